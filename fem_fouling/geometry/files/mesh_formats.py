"""The cells and the regions in a mesh file, whatever its format."""

import io
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from fem_fouling.arrays import Floats, Integers
from fem_fouling.errors import FoulingError
from fem_fouling.geometry.files.mesh_dialects import MeshFault, read_abaqus, read_medit, read_vtk
from fem_fouling.geometry.mesh.data import REGIONS
from fem_fouling.geometry.mesh.shapes import SHAPES, Shape
from fem_fouling.toolchain.gmsh_session import gmsh_session

__all__ = ["MSH_OPTIONS", "READABLE", "Drawing", "MeshFault", "overheard", "read_drawing"]

# meshio's formats that can tell regions apart, by ending
READABLE = {
    ".msh": "gmsh",
    ".vtu": "vtu",
    ".vtk": "vtk",
    ".xdmf": "xdmf",
    ".xmf": "xdmf",
    ".med": "med",
    ".mesh": "medit",
    ".meshb": "medit",
    ".inp": "abaqus",
    ".avs": "avsucd",
}
MSH_OPTIONS = {"Mesh.MshFileVersion": 4.1, "Mesh.Binary": 0, "Mesh.SaveAll": 0, "Mesh.ScalingFactor": 1}
_NUMBERS = {name: number for number, name in enumerate(REGIONS, 1)}
_SYNONYMS = {"fouling": "deposit", "foulinglayer": "deposit", "pipewall": "wall", "lagging": "insulation"}
_NUMBERED_BY = ("region", "gmsh:physical", "cell_tags")  # of several integer cell data, these come first


@dataclass(frozen=True, eq=False)
class Drawing:
    """First-order cells as a file has them: vertices in three coordinates, and in Gmsh's order."""

    shape: Shape
    vertices: Floats
    cells: Integers
    labels: Integers  # each cell's region, or 0 for none; or any number, where the file has no names
    names: tuple[str, ...]  # the names of the file's groups of cells


def read_drawing(path: Path) -> Drawing:
    mesh = _open(path)
    dimension = max((block.dim for block in mesh.cells if len(block)), default=0)
    blocks = [index for index, block in enumerate(mesh.cells) if block.dim == dimension and len(block)]
    groups = _groups(mesh, blocks)
    by_block = _by_name(mesh, blocks, groups) if groups else _by_number(mesh, blocks)
    shape, cells, labels = _of_one_shape([mesh.cells[index] for index in blocks], by_block)
    if cells.min() < 0 or cells.max() >= len(mesh.points) or not np.isfinite(mesh.points).all():
        raise MeshFault("it is damaged: some cells have vertices that are not there. Save it again")
    # MSH 2.2 repeats a cell for each group that it is in.
    order = np.argsort(labels == 0, kind="stable")
    kept = np.sort(order[np.unique(np.sort(cells[order]), axis=0, return_index=True)[1]])
    used, cells = np.unique(cells[kept], return_inverse=True)
    vertices = np.pad(mesh.points[used].astype(float), ((0, 0), (0, 3 - mesh.points.shape[1])))
    return Drawing(shape, vertices, cells, labels[kept], tuple(groups))


@contextmanager
def overheard() -> Iterator[io.StringIO]:
    """Capture what is printed within the block, as meshio prints its complaints."""
    with io.StringIO() as words, redirect_stdout(words), redirect_stderr(words):
        yield words


def _open(path: Path) -> Any:
    import meshio

    ending = path.suffix.lower()
    if ending == ".geo":
        raise MeshFault(
            f"it is a geometry, not yet a mesh. Run `gmsh -3 {path.name}`, and name the .msh file"
        )
    if ending not in READABLE:
        raise MeshFault(
            f"a mesh with regions must be one of {', '.join(READABLE)}. Save it from Gmsh as .msh"
        )
    own = {".msh": _open_msh, ".vtk": read_vtk, ".mesh": read_medit, ".inp": read_abaqus}
    try:
        with overheard() as complaints:
            mesh = own[ending](path) if ending in own else meshio.read(path, READABLE[ending])
            if "not closed" in complaints.getvalue():
                raise EOFError(complaints.getvalue())
            return mesh
    except (FoulingError, MeshFault):
        raise
    except (Exception, SystemExit) as error:  # meshio's readers raise what they like, or exit
        raise MeshFault(
            f"it is damaged, or not a mesh in the {READABLE[ending]} format. Save it again from Gmsh as .msh"
        ) from error


def _open_msh(path: Path) -> Any:
    """Read a .msh file with meshio. Gmsh is not asked first: it would run what is no mesh as a script."""
    import meshio

    try:
        return meshio.gmsh.read(path)
    except ValueError as error:
        if "'gmsh:physical'" not in str(error):
            raise
    # meshio has parsed all of it, but cannot take cells outside any group (Mesh.SaveAll). Gmsh drops those.
    with TemporaryDirectory() as folder, gmsh_session(MSH_OPTIONS) as gmsh:
        copy = shutil.copyfile(path, Path(folder, "mesh.msh"))  # away from any .opt script beside it
        gmsh.merge(str(copy))
        gmsh.write(str(copy))
        return meshio.gmsh.read(copy)


def _groups(mesh: Any, blocks: list[int]) -> dict[str, list[Integers]]:
    """Return each named group that has cells in these blocks, with its cells in each."""
    groups = {
        name: [np.asarray([] if cells[index] is None else cells[index], dtype=int) for index in blocks]
        for name, cells in mesh.cell_sets.items()
        if not name.startswith("gmsh:") and len(cells) == len(mesh.cells)
    }
    tags: dict[str, tuple[str, list[int]]] = {}
    for name, entry in mesh.field_data.items():  # Gmsh's physical groups, as (tag, dimension)
        if np.shape(entry) == (2,) and blocks and entry[1] == mesh.cells[blocks[0]].dim:
            tags[name] = "gmsh:physical", [entry[0]]
    for tag, names in getattr(mesh, "cell_tags", {}).items():  # MED's families
        for name in names:
            tags.setdefault(name, ("cell_tags", []))[1].append(tag)
    for name, (key, wanted) in tags.items():
        if name not in groups and key in mesh.cell_data:
            groups[name] = [np.flatnonzero(np.isin(mesh.cell_data[key][index], wanted)) for index in blocks]
    return {name: members for name, members in groups.items() if any(map(len, members))}


def _by_name(mesh: Any, blocks: list[int], groups: dict[str, list[Integers]]) -> list[Integers]:
    labels = [np.zeros(len(mesh.cells[index]), dtype=int) for index in blocks]
    for name, members in groups.items():
        plain = re.sub(r"[\W_]", "", name.lower())
        if region := _NUMBERS.get(_SYNONYMS.get(plain, plain)):
            for block, cells in zip(labels, members, strict=True):
                if other := np.setdiff1d(block[cells], [0, region]).tolist():
                    raise MeshFault(
                        f'some cells are in both "{REGIONS[other[0] - 1]}" and "{name}". Choose one'
                    )
                block[cells] = region
    return labels


def _by_number(mesh: Any, blocks: list[int]) -> list[Integers]:
    """Label the cells by the first cell data that could be regions: a few different whole numbers."""
    for key in (*_NUMBERED_BY, *mesh.cell_data):
        if key in mesh.cell_data and key != "gmsh:geometrical" and blocks:
            labels = [np.ravel(mesh.cell_data[key][index]) for index in blocks]
            values = np.concatenate(labels)
            one_each = len(values) == sum(len(mesh.cells[index]) for index in blocks)
            if one_each and 1 < len(np.unique(values)) <= len(REGIONS) and (values % 1 == 0).all():
                return [block.astype(int) for block in labels]
    return [np.zeros(len(mesh.cells[index]), dtype=int) for index in blocks]


def _of_one_shape(blocks: list[Any], labels: list[Integers]) -> tuple[Shape, Integers, Integers]:
    """Return the shape, the cells and their labels. Quadrilaterals among triangles are cut in two."""
    shapes = {shape.meshio_name: shape for shape in SHAPES.values()}
    kinds = [block.type.rstrip("0123456789") for block in blocks]
    mixed = set(kinds) == {"triangle", "quad"}
    if not mixed and (len(set(kinds)) != 1 or kinds[0] not in shapes):
        found = " and ".join(sorted(set(kinds))) or "no"
        raise MeshFault(
            f"it has {found} cells, but needs triangles or quadrilaterals, or else all tetrahedra or all "
            f"hexahedra. Mesh the surfaces or volumes of {', '.join(REGIONS[:3])}, in 3-D without Recombine"
        )
    shape = shapes["triangle" if mixed else kinds[0]]
    pieces = [
        (block.data[:, corners], label)
        for block, kind, label in zip(blocks, kinds, labels, strict=True)
        for corners in ([[0, 1, 2], [0, 2, 3]] if mixed and kind == "quad" else [range(shape.corners)])
    ]
    cells, joined = (np.concatenate(part).astype(int) for part in zip(*pieces, strict=True))
    return shape, cells, joined
