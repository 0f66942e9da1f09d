"""A second-order mesh of a straight pipe as plain arrays, and its way into and out of Gmsh."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fem_fouling.arrays import Floats, Integers
from fem_fouling.geometry.mesh.shapes import SHAPES
from fem_fouling.geometry.pipe import DEPOSIT, FLUID, radius_of

REGIONS = ("fluid", "deposit", "wall", "insulation")
WALL, INSULATION = DEPOSIT + 1, DEPOSIT + 2  # the regions of a user's mesh
GMSH_OPTIONS = {"Mesh.SecondOrderLinear": 1, "Mesh.SecondOrderIncomplete": 0}


@dataclass(frozen=True, eq=False)
class MeshData:
    """Nodes are (r, z) or (x, y, z) in metres. Cells list their nodes in the order of DOLFINx."""

    cell_type: str
    nodes: Floats
    cells: Integers
    regions: Integers

    @property
    def radii(self) -> Floats:
        """The axis, and the outer radius of each region."""
        radius = radius_of(self.nodes)
        outer = [radius[self.cells[self.regions == region]].max() for region in np.unique(self.regions)]
        return np.array([0.0, *outer])

    def size(self, solves_flow: bool) -> tuple[tuple[int, int], int]:
        """The unknowns of flow and heat, and about how many planes of nodes they lie in."""
        fluid, z = self.cells[self.regions == FLUID], self.nodes[:, -1]
        corners = fluid[:, : SHAPES[self.cell_type].corners]
        flow = self.nodes.shape[1] * len(np.unique(fluid)) + len(np.unique(corners))
        return (flow * solves_flow, len(z)), round(2 * np.ptp(z) / np.ptp(z[self.cells], axis=1).mean()) + 1


def in_space(vectors: Floats) -> Floats:
    """Give vectors a third component, as files want them: (r, z) becomes (r, z, 0)."""
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))


def into_gmsh(gmsh: Any, kind: int, nodes: Floats, cells: Integers, regions: Integers) -> list[int]:
    """Add one discrete entity for each region, tagged with its number. The cells are in Gmsh's order."""
    dimension = nodes.shape[1]
    tags = [gmsh.model.addDiscreteEntity(dimension, int(region)) for region in np.unique(regions)]
    gmsh.model.mesh.addNodes(dimension, tags[0], np.arange(len(nodes)) + 1, in_space(nodes).ravel())
    for tag in tags:
        gmsh.model.mesh.addElementsByType(tag, kind, [], cells[regions == tag].ravel() + 1)
    return tags


def from_gmsh(gmsh: Any, cell_type: str, entities: dict[int, list[int]], round_from: float) -> MeshData:
    """The cells of Gmsh's entities, given by region, raised to second order and all right-handed.

    Cells with all vertices beyond the radius `round_from`, and faces on it, are curved to follow circles.
    """
    gmsh.model.mesh.setOrder(2)
    shape = SHAPES[cell_type]
    order = shape.gmsh_order
    blocks = [
        (region, gmsh.model.mesh.getElementsByType(shape.gmsh_types[1], tag)[1].reshape(-1, len(order)))
        for region, tags in entities.items()
        for tag in tags
    ]
    used, cells = np.unique(np.concatenate([block for _, block in blocks])[:, order], return_inverse=True)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    by_tag = np.argsort(tags)
    nodes = coordinates.reshape(-1, 3)[by_tag[np.searchsorted(tags[by_tag], used)], : shape.dimension]
    regions = np.concatenate([np.full(len(block), region) for region, block in blocks])
    left_handed = shape.volumes(nodes[cells]).sum(axis=1) < 0
    cells[left_handed] = cells[left_handed][:, shape.mirror]
    if shape.dimension == 3:
        nodes = _rounded(shape.blend, nodes, cells, round_from)
    return MeshData(cell_type, nodes, cells, regions)


def _rounded(blend: Floats, nodes: Floats, cells: Integers, round_from: float) -> Floats:
    """Put each node that lies between vertices at their mean radius and their mean direction."""
    vertices = nodes[cells[:, : blend.shape[1]]]
    radius = radius_of(vertices)
    bent = (radius < round_from * (1 - 1e-6)) @ np.abs(blend.T) < 1e-9
    direction = (blend @ (vertices[..., :2] / np.maximum(radius, 1e-300)[..., None]))[bent]
    stretch = (radius @ blend.T)[bent] / np.maximum(np.hypot(*direction.T), 1e-300)
    rounded = nodes.copy()
    rounded[cells[bent], :2] = direction * stretch[:, None]
    return rounded
