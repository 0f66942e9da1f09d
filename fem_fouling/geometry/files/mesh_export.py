"""A mesh, written for other programs."""

from pathlib import Path
from typing import Any

import numpy as np

from fem_fouling.caution import Caution
from fem_fouling.errors import InputError, InstallationError
from fem_fouling.geometry.files.mesh_formats import MSH_OPTIONS, READABLE, MeshFault, overheard, read_drawing
from fem_fouling.geometry.mesh.data import REGIONS, MeshData, in_space, into_gmsh
from fem_fouling.geometry.mesh.shapes import SHAPES
from fem_fouling.toolchain.gmsh_session import gmsh_session

_CURVED = ("gmsh", "vtu", "vtk", "xdmf")  # the formats that get second-order cells
_REMEDY = "Use .msh, .vtu, .vtk or .xdmf."


def write_mesh(target: Path, data: MeshData, folder: Path) -> list[Caution]:
    """Make the target's files in a scratch folder, and return warnings of what its format loses."""
    name, path = _format_of(target), folder / target.name
    try:
        if name == "gmsh":
            _write_msh(path, data)
        else:
            _write_other(path, data, name)
        # Gmsh and NumPy can lose the end of a file without a word.
        if path.suffix.lower() in READABLE and len(read_drawing(path).cells) != len(data.cells):
            raise MeshFault("cells are missing")
    except (OSError, MeshFault) as error:
        raise InstallationError(
            f"cannot write {target}: the disk is full, or does not take this name. An earlier file is "
            "untouched; free some space or choose another -o"
        ) from error
    if name in _CURVED:
        return []
    regions = "" if path.suffix.lower() in READABLE else ", and may not keep the regions"
    words = f"The {name} format gets first-order cells{regions}. .msh, .vtu, .vtk and .xdmf lose nothing."
    return [Caution("lossy_mesh_format", words)]


def _format_of(path: Path) -> str:
    """Return meshio's name for the format that the path's ending asks for."""
    import meshio

    for ending in ("".join(path.suffixes[-2:]).lower(), path.suffix.lower()):
        if names := meshio.extension_to_filetypes.get(ending):
            return READABLE.get(ending) or str(names[0])
    raise InputError(f"{path}: -o must name a file with the ending of a mesh format. {_REMEDY}")


def _write_msh(path: Path, data: MeshData) -> None:
    shape = SHAPES[data.cell_type]
    cells = data.cells[:, np.argsort(shape.gmsh_order)]
    interim = path.with_name("mesh.msh")  # Gmsh minds the ending's letter case
    with gmsh_session(MSH_OPTIONS) as gmsh:
        for region in into_gmsh(gmsh, shape.gmsh_types[1], data.nodes, cells, data.regions):
            gmsh.model.addPhysicalGroup(shape.dimension, [region], region, REGIONS[region - 1])
        try:
            gmsh.write(str(interim))
        except Exception as error:  # the only kind that Gmsh raises
            raise OSError(str(error)) from error
    interim.replace(path)


def _write_other(path: Path, data: MeshData, name: str) -> None:
    options = {"data_format": "XML"} if name == "xdmf" else {}  # one file, without HDF5
    cannot = f"{path.name}: meshio cannot write {data.cell_type} cells in the {name} format. {_REMEDY}"
    if name == "cgns" and data.cell_type != "tetrahedron":  # it would leave them out without a word
        raise InputError(cannot)
    try:
        with overheard() as complaints:
            _for_meshio(data, name).write(path, name, **options)
            if any(word in complaints.getvalue().lower() for word in ("skip", "discard", "only", "not supp")):
                raise ValueError(complaints.getvalue())
    except OSError:
        raise
    except ImportError as error:
        raise InputError(f"the {name} format needs a package: pip install {error.name}. {_REMEDY}") from error
    except Exception as error:  # meshio's writers raise what they like
        raise InputError(cannot) from error


def _for_meshio(data: MeshData, name: str) -> Any:
    """Return the mesh with its regions where the format looks: in named sets, families or cell data."""
    import meshio

    shape, regions = SHAPES[data.cell_type], data.regions.astype(np.int32)
    kind, order = shape.meshio_name, shape.vtk_order
    kind, order = (f"{kind}{len(order)}", order) if name in _CURVED else (kind, order[: shape.corners])
    used, cells = np.unique(data.cells[:, order], return_inverse=True)
    points = data.nodes[used] if name == "su2" else in_space(data.nodes[used])
    mesh = meshio.Mesh(points, [(kind, cells)], cell_data={"region": [regions]})
    names = dict(enumerate(REGIONS[: regions.max()], 1))
    if name == "abaqus":
        mesh.cell_sets = {label: [np.flatnonzero(regions == region)] for region, label in names.items()}
    if name == "med":
        mesh.cell_data = {"cell_tags": [-regions]}
        mesh.cell_tags = {-region: [label] for region, label in names.items()}
    return mesh
