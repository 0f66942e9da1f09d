"""The standard mesh as a lattice: a whole number for each node in each direction.

A node has a plane along the pipe and a ring. In 3-D the rings are counted outward from the central block, and
a node also has a row and a column in that block: on a ring, those of the point where its ray starts.
"""

from dataclasses import dataclass

from mpi4py import MPI

# isort: split
import basix
import numpy as np
from scipy import sparse

from fem_fouling.arrays import Floats, Integers
from fem_fouling.geometry.mesh.domain import Domain
from fem_fouling.geometry.mesh.grid import Grid

_NEAR = 1e-7  # of the bore radius


@dataclass(frozen=True, eq=False)
class Axis:
    """The cell boundaries in one direction, in stretches whose ends every coarser mesh keeps."""

    stretches: tuple[Floats, ...]

    @property
    def edges(self) -> Floats:
        return np.concatenate([self.stretches[0][:1], *(stretch[1:] for stretch in self.stretches)])

    @property
    def nodes(self) -> Floats:
        """The cells' ends and middles."""
        edges = self.edges
        return np.interp(np.arange(2 * len(edges) - 1) / 2, np.arange(len(edges)), edges)

    def nearest(self, positions: Floats) -> Integers:
        """The number of the node that is nearest each position."""
        nodes = self.nodes
        return np.searchsorted((nodes[1:] + nodes[:-1]) / 2, positions)

    def coarsened(self, ratio: float) -> "Axis":
        """Return the axis with about so many cells merged into one."""
        kept = []
        for stretch in self.stretches:
            cells = len(stretch) - 1
            kept.append(stretch[np.linspace(0, cells, int(np.ceil(cells / ratio)) + 1).round().astype(int)])
        return Axis(tuple(kept))

    def interpolation(self, coarse: "Axis", degree: int) -> sparse.csr_array:
        """Interpolate to this axis's nodes from another's. Degree 1 leaves out the cells' middles."""
        edges, nodes = coarse.edges, self.nodes
        cell = np.clip(np.searchsorted(edges, nodes, "right") - 1, 0, len(edges) - 2)
        t = (nodes - edges[cell]) / np.diff(edges)[cell]
        shapes = (
            [1 - t, 0 * t, t] if degree == 1 else [(1 - t) * (1 - 2 * t), 4 * t * (1 - t), t * (2 * t - 1)]
        )
        weights = np.column_stack(shapes)
        rows, place = np.nonzero(np.abs(weights) > 1e-9)
        entries = weights[rows, place], (rows, 2 * cell[rows] + place)
        return sparse.csr_array(entries, shape=(len(nodes), 2 * len(edges) - 1))


@dataclass(frozen=True, eq=False)
class Lattice:
    comm: MPI.Intracomm
    axes: tuple[Axis, ...]  # of the planes, the rings, and in 3-D the rows and the columns
    places: Integers  # of each of this rank's nodes, along each axis

    @classmethod
    def of(cls, domain: Domain, grid: Grid) -> "Lattice":
        """Number the nodes of a standard mesh. Collective."""
        planes, rings = Axis((grid.z,)), Axis(grid.layers)
        plane = planes.nearest(domain.z)
        if domain.dimension == 2:
            return cls(domain.comm, (planes, rings), np.column_stack([plane, rings.nearest(domain.radius)]))
        from scipy.spatial import KDTree  # slow to load

        first = domain.reference[domain.cells[(plane[domain.cells] == 0).any(axis=1)], :2]
        points, in_section = _section(np.concatenate(domain.comm.allgather(first)), grid)
        places = np.column_stack([plane, in_section[KDTree(points).query(domain.reference[:, :2])[1]]])
        side = Axis((np.linspace(0, 1, grid.around // 4 + 1),))
        return cls(domain.comm, (planes, rings, side, side), places)


def _section(cells: Floats, grid: Grid) -> tuple[Floats, Integers]:
    """The points of a cross-section with the ring, row and column of each, from one layer of cells."""
    from scipy.sparse.csgraph import dijkstra
    from scipy.spatial import KDTree

    repeated = cells.reshape(-1, 2)
    twins = KDTree(repeated).query_ball_point(repeated, _NEAR * grid.layers[0][-1])
    kept, numbers = np.unique([min(each) for each in twins], return_inverse=True)
    points, numbers = repeated[kept], numbers.reshape(len(cells), -1)

    local = basix.ufl.element("P", "hexahedron", 2).basix_element.points
    start, end = np.nonzero(np.isclose(np.abs(local[:, None] - local).sum(axis=2), 0.5))
    links = numbers[:, start].ravel(), numbers[:, end].ravel()
    graph = sparse.csr_matrix((np.ones(len(links[0])), links))
    outermost = np.flatnonzero(np.hypot(*points.T) > grid.layers[-1][-1] * (1 - _NEAR))
    depth = dijkstra(graph, indices=outermost, unweighted=True, min_only=True).astype(int)

    # The points at one depth make a closed loop: a ring, or a square in the block with a corner at angle 0.
    rings, side = len(Axis(grid.layers).nodes) - 1, grid.around // 2
    angle = (np.arctan2(points[:, 1], points[:, 0]) + 1e-3) % (2 * np.pi)
    found = np.zeros((len(points), 3), dtype=int)
    for level in range(depth.max() + 1):
        loop = np.flatnonzero(depth == level)
        inset = max(level - rings, 0)
        length = side - 2 * inset
        step, corners = np.arange(len(loop)), length * np.arange(5)
        row = np.interp(step, corners, length * np.array([0, 1, 1, 0, 0]))
        column = np.interp(step, corners, length * np.array([0, 0, 1, 1, 0]))
        ring = np.full(len(loop), max(rings - level, 0))
        found[loop[np.argsort(angle[loop])]] = np.column_stack([ring, row + inset, column + inset]).round()
    return points, found
