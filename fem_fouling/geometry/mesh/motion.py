"""Moving the mesh: nodes slide along rays, so that each region fills the room its radii leave it."""

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Floats, Integers
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.errors import SolveError
from fem_fouling.geometry.mesh.data import MeshData
from fem_fouling.geometry.mesh.domain import Domain
from fem_fouling.geometry.mesh.shapes import SHAPES, Shape
from fem_fouling.geometry.pipe import FLUID, Centreline, Layering, PipeShape

_LEAST_PADDING, _MOST_PADDING = 1e-4, 0.01  # of the bore radius: worth a warning, and too much


def shares(radius: Floats, radii: Floats) -> Floats:
    """How much of each interface's motion a point at this reference radius follows."""
    return np.column_stack([np.interp(radius, radii, unit) for unit in np.eye(len(radii))])


class Placement:
    """Where the nodes of some cells go for a thickness.

    A quadratic through thicknesses that are not negative can dip below zero between them. It cannot if its
    Bernstein control values are not negative, so those are clipped. Each node's share of the motion is
    applied to control values too, which keeps a triangle the right way out where the layer tapers to nothing.
    """

    def __init__(
        self, shape: Shape, cells: Integers, reference: Floats, radii: Floats, centreline: Centreline
    ) -> None:
        radius, self.theta, self.z = centreline.coordinates(reference)
        self._centreline, self._dimension = centreline, shape.dimension
        self.shares = shares(radius, radii)
        self._to_nodes = _spread(shape.bernstein, cells)
        self._to_control = _spread(np.linalg.inv(shape.bernstein), cells)
        self._control_shares = self._to_control @ self.shares

    def nodes(self, layering: Layering, thickness: Floats) -> Floats:
        control = self._control_shares @ layering.growth * np.maximum(self._to_control @ thickness, 0)
        radius = self.shares @ layering.fixed + self._to_nodes @ control
        return self._centreline.points(radius, self.theta, self.z, self._dimension)

    def slopes(self, layering: Layering, thickness: Floats) -> sparse.csr_array:
        """Return the derivative of each node's radius by the thickness at each node."""
        rates = self._control_shares @ layering.growth * (self._to_control @ thickness > -1e-15)
        scaled = self._to_nodes.copy()
        scaled.data *= rates[scaled.indices]
        return scaled @ self._to_control


def moved_nodes(data: MeshData, pipe: PipeShape, profile: Profile) -> Floats:
    """The nodes of a whole mesh, moved to a profile."""
    placement = Placement(SHAPES[data.cell_type], data.cells, data.nodes, data.radii, pipe.centreline)
    return placement.nodes(pipe.motion, profile.at(placement.z, placement.theta))


class Motion:
    """Moves this rank's nodes. Collective.

    No cell of the standard mesh may turn inside out. In an unstructured one, corners of cells do where the
    layer tapers steeply. The faces of the layer stay where they belong, and a folded corner only counts twice
    more, so a little of that is allowed and measured.
    """

    def __init__(self, domain: Domain, structured: bool) -> None:
        self._domain, self._shape = domain, SHAPES[domain.cell_type]
        self._placement = Placement(
            self._shape, domain.cells, domain.reference, domain.radii, domain.centreline
        )
        self.outward = domain.centreline.outward(domain.angle, domain.dimension)
        self._thickness = np.zeros(len(domain.z))
        bore = domain.radii[FLUID]
        self._surface = (domain.end - domain.start) * (1 if domain.dimension == 2 else 2 * np.pi * bore)
        self._most_padding = 0.0 if structured else _MOST_PADDING * bore
        self._least_padding = _LEAST_PADDING * bore
        self.padding = 0.0  # the mean thickness that folded corners add to the model, if it could matter

    def move(self, layering: Layering, thickness: Floats) -> None:
        """Place the nodes for a thickness at each. Raises, and moves nothing, if cells would invert."""
        domain = self._domain
        nodes = self._placement.nodes(layering, thickness)
        folded = -np.minimum(self._shape.volumes(nodes[domain.cells]), 0).sum()
        if not (np.diff(layering.radii(np.maximum(thickness, 0))) > 0).all():
            folded = np.inf
        padding = 2 * domain.total(folded) / self._surface
        if not padding <= self._most_padding:
            remedy = ". Give model.mesh smaller cells, or leave it out" if self._most_padding else ""
            raise SolveError(f"the mesh cannot follow this thickness: a cell would turn inside out{remedy}")
        self.padding, self._thickness = padding if padding > self._least_padding else 0.0, thickness
        domain.mesh.geometry.x[:, : domain.dimension] = nodes

    def derivative(self, layering: Layering, design: sparse.csr_array, radii: Floats) -> sparse.csr_array:
        """Differentiate each node's radius at the last move, by the thickness's coefficients, then by inputs.

        `design` gives the thickness at the nodes, and `radii` how each input moves the interfaces.
        """
        by_thickness = self._placement.slopes(layering, self._thickness) @ design
        if not radii.size:
            return by_thickness
        return sparse.hstack([by_thickness, sparse.csr_array(self._placement.shares @ radii)], format="csr")


def _spread(local: Floats, cells: Integers) -> sparse.csr_array:
    """One cell's matrix between nodal and control values, for a whole mesh."""
    # Either value at a node depends only on the edge or face it lies on, so any cell that has it will do.
    _, first = np.unique(cells, return_index=True)
    cell, place = np.divmod(first, len(local))
    rows, columns = np.nonzero(np.abs(local[place]) > 1e-12)
    entries = local[place[rows], columns], (rows, cells[cell[rows], columns])
    return sparse.csr_array(entries, shape=(len(first), len(first)))
