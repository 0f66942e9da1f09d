"""The four shapes of cell, and how DOLFINx, Gmsh and VTK each number the nodes of a second-order one."""

from dataclasses import dataclass
from functools import cached_property
from math import factorial

from mpi4py import MPI  # noqa: F401  (before DOLFINx)

# isort: split
import basix
import dolfinx
import numpy as np

from fem_fouling.arrays import Floats, Integers

QUADRATURE_DEGREE = 4  # exact for the product of two second-order functions on a straight cell


@dataclass(frozen=True)
class Shape:
    """Nodes are in the order of DOLFINx, vertices first, unless a name says otherwise."""

    name: str
    meshio_name: str
    gmsh_types: tuple[int, int]  # at first and second order
    vtk_type: int
    vtk_nodes: str  # each of VTK's nodes, as the vertices that it lies between

    @cached_property
    def linear(self) -> basix.finite_element.FiniteElement:
        return self._lagrange(1)

    @cached_property
    def quadratic(self) -> basix.finite_element.FiniteElement:
        return self._lagrange(2)

    @property
    def dimension(self) -> int:
        return int(self.linear.points.shape[1])

    @property
    def corners(self) -> int:
        return int(self.linear.dim)

    @property
    def simplex(self) -> bool:
        return self.corners == self.dimension + 1

    @cached_property
    def blend(self) -> Floats:
        """The matrix from a first-order function's values at the vertices to those at all nodes."""
        return np.asarray(self.linear.tabulate(0, self.quadratic.points)[0, :, :, 0])

    @cached_property
    def bernstein(self) -> Floats:
        """The matrix from a second-order function's Bernstein control values to its values at the nodes."""
        points = self.quadratic.points
        if self.simplex:
            factors = [np.column_stack([1 - points.sum(axis=1), points])]
        else:
            factors = [np.column_stack([1 - axis, axis]) for axis in points.T]
        values = np.ones((len(points), len(points)))
        for barycentric in factors:
            powers = np.rint(2 * barycentric).astype(int)
            values *= 2 * (barycentric[:, None] ** powers / np.vectorize(factorial)(powers)).prod(axis=-1)
        return values

    @property
    def facets(self) -> Integers:
        """The nodes of each side."""
        return np.array(self.quadratic.entity_closure_dofs[self.dimension - 1])

    @property
    def gmsh_order(self) -> Integers:
        """For each node, its place in Gmsh's cell."""
        cell_type = dolfinx.mesh.CellType[self.name]
        return np.asarray(dolfinx.io.gmsh.cell_perm_array(cell_type, self.quadratic.dim))

    @property
    def vtk_order(self) -> Integers:
        """For each place in VTK's cell, which is also meshio's, its node."""
        vertices = self.linear.points
        places = [vertices[list(map(int, node))].mean(axis=0) for node in self.vtk_nodes.split()]
        return self._nodes_at(np.array(places))

    @property
    def mirror(self) -> Integers:
        """The order of nodes that reverses a cell's orientation."""
        return self._nodes_at(self.quadratic.points[:, ::-1])

    def volumes(self, nodes: Floats) -> Floats:
        """The signed volume, or area, at each quadrature point of cells with nodes at these positions."""
        weights, slopes = self._quadrature
        rows = [slope @ (nodes - nodes[:, :1]) for slope in slopes]
        if self.dimension == 2:
            return np.asarray(
                weights * (rows[0][..., 0] * rows[1][..., 1] - rows[0][..., 1] * rows[1][..., 0])
            )
        return np.asarray(weights * (np.cross(rows[0], rows[1]) * rows[2]).sum(axis=-1))

    @cached_property
    def _quadrature(self) -> tuple[Floats, Floats]:
        points, weights = basix.make_quadrature(basix.CellType[self.name], QUADRATURE_DEGREE)
        return weights, self.quadratic.tabulate(1, points)[1:, :, :, 0]

    def _lagrange(self, degree: int) -> basix.finite_element.FiniteElement:
        return basix.create_element(
            basix.ElementFamily.P, basix.CellType[self.name], degree, basix.LagrangeVariant.equispaced
        )

    def _nodes_at(self, places: Floats) -> Integers:
        return np.asarray(np.abs(places[:, None] - self.quadratic.points).sum(axis=-1).argmin(axis=1))


_HEXAHEDRON = "0 1 3 2 4 5 7 6  01 13 32 20 45 57 76 64 04 15 37 26  06 17 05 27 03 47  07"
SHAPES = {
    shape.name: shape
    for shape in (
        Shape("triangle", "triangle", (2, 9), 22, "0 1 2  01 12 20"),
        Shape("quadrilateral", "quad", (3, 10), 28, "0 1 3 2  01 13 32 20  03"),
        Shape("tetrahedron", "tetra", (4, 11), 24, "0 1 2 3  01 12 20 03 13 23"),
        Shape("hexahedron", "hexahedron", (5, 12), 29, _HEXAHEDRON),
    )
}
