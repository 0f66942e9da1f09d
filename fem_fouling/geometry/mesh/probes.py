"""Reading a field at points given in the reference mesh, which never moves, so no search goes stale."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Floats, Integers
from fem_fouling.errors import InputError
from fem_fouling.geometry.mesh.domain import Domain, NodalSpace
from fem_fouling.geometry.mesh.shapes import SHAPES

_FARTHEST = 0.2  # outside a cell, in its own size: a point on the true circle may miss a coarse mesh
_CHUNK = 2_000_000  # point and cell pairs tested at once


@dataclass(frozen=True, eq=False)
class Probes:
    """The points that this rank reads. Each point is read by exactly one rank."""

    domain: Domain
    count: int
    points: Integers
    cells: Integers
    local: Floats  # coordinates within the cell
    outward: Floats  # their rate of change with the reference radius

    def temperature(self, slope: bool = False) -> sparse.csr_array:
        """Return the matrix from this rank's unknowns to its share of the values or radial slopes."""
        table = SHAPES[self.domain.cell_type].quadratic.tabulate(1, self.local)[..., 0]
        weights = np.einsum("pd,dpn->pn", self.outward, table[1:]) if slope else table[0]
        space = self.domain.scalars
        return self._matrix(space, space.space.dofmap.list[self.cells], weights)

    def pressure(self) -> sparse.csr_array:
        weights = SHAPES[self.domain.cell_type].linear.tabulate(0, self.local)[0, :, :, 0]
        space = self.domain.flow
        unknowns = space.space.dofmap.list[np.searchsorted(self.domain.fluid_cells, self.cells)]
        return self._matrix(space, unknowns[:, -weights.shape[1] :], weights)

    def _matrix(self, space: NodalSpace, unknowns: Integers, weights: Floats) -> sparse.csr_array:
        """Each weight goes to the rank that owns its unknown, so that reading needs no ghosts."""
        index_map = space.space.dofmap.index_map
        columns = index_map.local_to_global(unknowns.ravel().astype(np.int32))
        mine = np.repeat(self.points, weights.shape[1]), columns, weights.ravel()
        rows, columns, values = (
            np.concatenate(part) for part in zip(*self.domain.comm.allgather(mine), strict=True)
        )
        start, end = index_map.local_range
        own = (start <= columns) & (columns < end)
        return sparse.csr_array(
            (values[own], (rows[own], columns[own] - start)), shape=(self.count, end - start)
        )


def locate(domain: Domain, radius: Floats, theta: Floats, z: Floats, regions: Integers) -> Probes:
    """Find each point in a cell of its region. Collective."""
    point, cell = _candidates(domain, radius, theta, z, regions)
    local, outward = _pull_back(domain, cell, np.column_stack([radius, theta, z])[point])
    simplex = SHAPES[domain.cell_type].simplex
    beyond = np.maximum(-local.min(axis=1), (local.sum(axis=1) if simplex else local.max(axis=1)) - 1)
    beyond = np.nan_to_num(beyond, nan=np.inf)
    order = np.lexsort((beyond, point))
    best = order[np.unique(point[order], return_index=True)[1]]
    distance = np.full(len(z), np.inf)
    distance[point[best]] = beyond[best]
    distances = np.array(domain.comm.allgather(distance))
    if (lost := np.flatnonzero(distances.min(axis=0) > _FARTHEST)).size:
        raise InputError(
            f"the point at z = {z[lost[0]]:.6g} m, r = {radius[lost[0]]:.6g} m is not in the mesh"
        )
    best = best[distances.argmin(axis=0)[point[best]] == domain.comm.rank]
    return Probes(domain, len(z), point[best], cell[best], local[best], outward[best])


def _candidates(
    domain: Domain, radius: Floats, theta: Floats, z: Floats, regions: Integers
) -> tuple[Integers, Integers]:
    """Pairs of a point and a cell whose extent in z and r, and whose side of the pipe, may hold it."""
    extents = []
    for nodal, margin in ((domain.z, 0.01), (domain.radius, 0.3)):
        low, high = nodal[domain.cells].min(axis=1), nodal[domain.cells].max(axis=1)
        extents.append((low - margin * (high - low), high + margin * (high - low)))
    (first, last), (inner, outer) = extents
    pairs = [np.zeros((2, 0), dtype=int)]
    step = max(1, _CHUNK // max(1, len(domain.cells)))
    for start in range(0, len(z), step):
        part = slice(start, start + step)
        point, cell = np.nonzero((first <= z[part, None]) & (z[part, None] <= last))
        point += start
        near = (domain.regions[cell] == regions[point]) & (radius[point] <= outer[cell])
        near &= (inner[cell] <= radius[point]) | (inner[cell] < 0.3 * outer[cell])
        pairs.append(np.array([point[near], cell[near]]))
    point, cell = np.concatenate(pairs, axis=1)
    if domain.dimension == 3:
        turn = _turn(domain.angle[domain.cells[cell]] - theta[point, None])
        near = (np.abs(turn).min(axis=1) < 0.5) | (inner[cell] < 0.3 * outer[cell])
        point, cell = point[near], cell[near]
    return point, cell


def _pull_back(domain: Domain, cell: Integers, points: Floats) -> tuple[Floats, Floats]:
    """Newton's method for each point's coordinates in its cell, and their slope along the radius.

    Away from the axis it works in (r, θ, z), where a thin curved cell is a plain box.
    """
    nodes = domain.cells[cell]
    radius, theta, z = points.T
    offset = np.stack([domain.radius[nodes] - radius[:, None], domain.z[nodes] - z[:, None]], axis=-1)
    if domain.dimension == 3:
        turn, nodal = _turn(domain.angle[nodes] - theta[:, None]), domain.radius[nodes]
        boxlike = ((np.ptp(turn, axis=1) < 1.0) & (nodal.min(axis=1) > 0.4 * domain.radii[1]))[:, None]
        offset[..., 0] = np.where(boxlike, offset[..., 0], nodal * np.cos(turn) - radius[:, None])
        offset = np.dstack(
            [offset, nodal * np.where(boxlike, 0, np.sin(turn)) + boxlike * turn * domain.radii[1]]
        )
    element = SHAPES[domain.cell_type].quadratic
    local = np.tile(element.points.mean(axis=0), (len(cell), 1))
    outward, step = np.zeros_like(local), np.zeros_like(local)
    moving = np.arange(len(cell))
    for _ in range(12):
        if not moving.size:
            break
        table = np.einsum("dpn,pnx->pxd", element.tabulate(1, local[moving])[..., 0], offset[moving])
        slopes = table[..., 1:]
        slopes[np.linalg.det(slopes) == 0] = np.eye(domain.dimension) * 1e-12  # only far outside a cell
        inverse = np.linalg.inv(slopes)
        outward[moving], step[moving] = inverse[..., 0], np.einsum("pdx,px->pd", inverse, table[..., 0])
        local[moving] = np.clip(local[moving] - step[moving], -1, 2)
        inside = (np.abs(local[moving] - 0.5) < 1.5).all(axis=1)
        moving = moving[inside & (np.abs(step[moving]).max(axis=1) > 1e-11)]
    local[np.abs(step).max(axis=1, initial=0) > 1e-6] = np.nan
    return local, outward


def _turn(angle: Floats) -> Floats:
    return np.asarray((angle + np.pi) % (2 * np.pi) - np.pi)
