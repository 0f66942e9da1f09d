"""Valid meshes that meshio 5.3 cannot read as they are.

It knows few of Abaqus's element types, none of them axisymmetric triangles, and misplaces a set that several
blocks share. It takes no second-order Medit cells, and needs a line end that Gmsh's binary VTK lacks.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from fem_fouling.arrays import Integers
from fem_fouling.case.text import decode

# An Abaqus type names its family and its number of nodes, as in DCAX6 or C3D20R. The corners come first.
_SOLID = re.compile(r"(?:D|DC|A)?C3D(\d+)")
_PLANE = re.compile(r"(?:(?:DC|D|A)?C(?:G?AX|PS|PEG?|2D)|[MR]3D|D?S)(\d)|STRI(\d)")
_SOLID_CELLS = {4: "tetra", 10: "tetra", 8: "hexahedron", 20: "hexahedron", 27: "hexahedron"}
_SOLID_CELLS |= {6: "wedge", 15: "wedge", 18: "wedge", 5: "pyramid"}
_PLANE_CELLS = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}
_CORNERS = {"triangle": 3, "quad": 4, "tetra": 4, "hexahedron": 8, "wedge": 6, "pyramid": 5}
_MEDIT_CELLS = re.compile(
    r"\b(Edges|Triangles|Quadrilaterals|Tetrahedra|Prisms|Pyramids|Hexahedra)"
    r"(?:[PQ]\d)?\s+(\d+)\s*\n([\d\s-]*)"
)
_MEDIT_CORNERS = {"Edges": 2, "Triangles": 3, "Prisms": 6, "Pyramids": 5, "Hexahedra": 8}  # the others have 4
_DEEPEST_INCLUDE = 5  # levels; a file that includes itself has no end


class MeshFault(Exception):
    """What is wrong with a mesh and how to mend it, in words that follow the name of its file."""


def read_vtk(path: Path) -> Any:
    return _read_mended(path.read_bytes() + b"\n", "vtk")


def read_medit(path: Path) -> Any:
    def first_order(block: re.Match[str]) -> str:
        name, count = block[1], int(block[2])
        rows = np.array(block[3].split(), dtype=object).reshape(count, -1) if count else np.empty((0, 9))
        kept = rows[:, [*range(_MEDIT_CORNERS.get(name, 4)), -1]]  # the last is the region
        return "\n".join([name, str(count), *map(" ".join, kept), ""])

    text = "\n".join(decode(path.read_bytes()).splitlines())
    return _read_mended(_MEDIT_CELLS.sub(first_order, text).encode(), "medit")


def _read_mended(data: bytes, file_format: str) -> Any:
    import meshio

    with TemporaryDirectory() as folder:
        (copy := Path(folder, "mended")).write_bytes(data)
        return meshio.read(copy, file_format)


def read_abaqus(path: Path) -> Any:
    """Read the corners of surface and solid elements, with their sets. A section's material is a set too."""
    import meshio

    nodes: dict[int, list[float]] = {}
    blocks: list[tuple[str, Integers]] = []
    sets: defaultdict[str, set[int]] = defaultdict(set)
    for keyword, options, lines in _cards(path):
        words = " ".join(lines).replace(",", " ").split()
        if keyword == "node":
            for number, *place in (line.replace(",", " ").split() for line in lines):
                if int(number) in nodes:
                    raise MeshFault("it has several parts. Merge them into one, with a set for each region")
                nodes[int(number)] = [*map(float, place), 0.0, 0.0][:3]
        elif keyword == "element" and (kind := _element(options["type"].upper())):
            rows = np.array(words, dtype=int).reshape(-1, kind[1] + 1)
            blocks.append((kind[0], rows[:, : _CORNERS[kind[0]] + 1]))
            sets[options.get("elset", "")].update(rows[:, 0].tolist())
        elif keyword == "elset":
            sets[options["elset"]] |= _members(lines, "generate" in options, sets)
        elif keyword.endswith("section") and {"elset", "material"} <= options.keys():
            sets[options["material"]] |= sets[options["elset"]]
    index = np.vectorize({number: place for place, number in enumerate(nodes)}.__getitem__, otypes=[int])
    if not nodes:
        raise ValueError("no nodes")
    return meshio.Mesh(
        np.array(list(nodes.values())),
        [(kind, index(rows[:, 1:])) for kind, rows in blocks],
        cell_sets={
            name: [np.flatnonzero(np.isin(rows[:, 0], list(members))) for _, rows in blocks]
            for name, members in sets.items()
            if name
        },
    )


def _element(name: str) -> tuple[str, int] | None:
    """Return the cell and the number of nodes of an Abaqus type; None for one that fills no region."""
    for pattern, cells in ((_SOLID, _SOLID_CELLS), (_PLANE, _PLANE_CELLS)):
        if (found := pattern.match(name)) and (count := int(found[found.lastindex or 1])) in cells:
            return cells[count], count
    return None


def _members(lines: list[str], generate: bool, sets: dict[str, set[int]]) -> set[int]:
    members: set[int] = set()
    for line in lines:
        words = [word.strip(' "') for word in line.lower().split(",") if word.strip()]
        if generate:
            first, last, step = [*map(int, words), 1][:3]
            known = set().union(*sets.values())
            members |= {number for number in known if number in range(first, last + 1, step)}
        else:
            for word in words:
                members |= {int(word)} if word.isdecimal() else sets.get(word, set())
    return members


def _cards(path: Path) -> Iterator[tuple[str, dict[str, str], list[str]]]:
    """Yield each keyword with its options, in lower case, and its lines of data."""
    for card in re.split(r"^\*", "\n".join(_lines(path)), flags=re.MULTILINE)[1:]:
        head, *lines = card.splitlines()
        keyword, *options = (part.strip() for part in head.lower().split(","))
        pairs = (option.partition("=") for option in options)
        yield keyword, {key.strip(): value.strip(' "') for key, _, value in pairs}, lines


def _lines(path: Path, depth: int = 0) -> Iterator[str]:
    for line in map(str.strip, decode(path.read_bytes()).splitlines()):
        if line[:8].lower() == "*include":
            other = path.parent / line.rpartition("=")[2].strip(' "')
            if depth >= _DEEPEST_INCLUDE or not other.is_file():
                raise MeshFault(f"it includes {other.name}, which cannot be read. Save the mesh as one file")
            yield from _lines(other, depth + 1)
        elif line and not line.startswith("**"):
            yield line
