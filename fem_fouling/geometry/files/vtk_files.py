"""VTK's XML files with quadratic cells, in the plain binary form that both ParaView and meshio read.

DOLFINx writes text with cells that meshio cannot number. meshio writes no index of several ranks' pieces, and
its import takes 0.05 s, which every run would pay: 3 % of a small inversion.
"""

from base64 import b64encode
from collections.abc import Iterable, Mapping

import numpy as np

from fem_fouling.geometry.mesh.data import MeshData, in_space
from fem_fouling.geometry.mesh.shapes import SHAPES

_TYPES = {"<f8": "Float64", "<i4": "Int32", "|u1": "UInt8"}

type Arrays = Mapping[str, np.ndarray]


def piece(mesh: MeshData, by_node: Arrays) -> str:
    """Return the text of a .vtu file."""
    sections = "".join(
        _tag(
            section,
            "".join(_tag("DataArray", _encoded(values), _kind(name, values)) for name, values in arrays),
        )
        for section, arrays in _sections(mesh, by_node).items()
    )
    counts = f'NumberOfPoints="{len(mesh.nodes)}" NumberOfCells="{len(mesh.cells)}"'
    return _file("UnstructuredGrid", _tag("Piece", sections, counts))


def index(mesh: MeshData, by_node: Arrays, pieces: Iterable[str]) -> str:
    """Return the text of a .pvtu file that joins the named pieces, given the content of any of them."""
    sections = "".join(
        _tag(f"P{section}", "".join(_tag("PDataArray", "", _kind(*array)) for array in arrays))
        for section, arrays in _sections(mesh, by_node).items()
        if section != "Cells"
    )
    sources = "".join(_tag("Piece", "", f'Source="{name}"') for name in pieces)
    return _file("PUnstructuredGrid", sections + sources)


def collection(name: str) -> str:
    """Return the text of a .pvd file with one data set."""
    return _file("Collection", _tag("DataSet", "", f'timestep="0" part="0" file="{name}"'))


def _sections(mesh: MeshData, by_node: Arrays) -> dict[str, list[tuple[str, np.ndarray]]]:
    shape, count = SHAPES[mesh.cell_type], len(mesh.cells)
    return {
        "Points": [("Points", in_space(mesh.nodes).astype("<f8"))],
        "Cells": [
            ("connectivity", mesh.cells[:, shape.vtk_order].ravel().astype("<i4")),
            ("offsets", (mesh.cells.shape[1] * np.arange(1, count + 1)).astype("<i4")),
            ("types", np.full(count, shape.vtk_type, "u1")),
        ],
        "PointData": [(name, values.astype("<f8")) for name, values in by_node.items()],
        "CellData": [("region", mesh.regions.astype("<i4"))],
    }


def _kind(name: str, values: np.ndarray) -> str:
    components = f' NumberOfComponents="{values.shape[1]}"' if values.ndim > 1 else ""
    return f'Name="{name}" type="{_TYPES[values.dtype.str]}" format="binary"{components}'


def _encoded(values: np.ndarray) -> str:
    return b64encode(values.nbytes.to_bytes(8, "little") + values.tobytes()).decode()


def _tag(name: str, content: str, attributes: str = "") -> str:
    return f"<{name} {attributes}".rstrip() + f">\n{content}\n</{name}>\n"


def _file(kind: str, content: str) -> str:
    attributes = f'type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64"'
    return '<?xml version="1.0"?>\n' + _tag("VTKFile", _tag(kind, content), attributes)
