"""The result of `mesh`."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from fem_fouling.results.base import Result


@dataclass(frozen=True, kw_only=True, eq=False)
class MeshResult(Result):
    """The mesh file that was written."""

    path: Path
    """The path of the mesh file."""
    cell_type: str
    """The shape of the mesh's cells."""
    nodes: int
    """The number of the mesh's nodes."""
    cells: Mapping[str, int]
    """The number of cells in each region."""

    def summary(self) -> str:
        regions = ", ".join(f"{count:,} {name}" for name, count in self.cells.items())
        return f"A mesh of {self.nodes:,} nodes, with second-order {self.cell_type} cells: {regions}."
