"""The unknowns of one multigrid level, and the interpolation to them from the next coarser one."""

from dataclasses import dataclass
from typing import Any

from mpi4py import MPI

# isort: split
import numpy as np
from petsc4py import PETSc
from scipy import sparse

from fem_fouling.arrays import Booleans, Integers
from fem_fouling.geometry.mesh.lattice import Axis

PRESSURE, TEMPERATURE = 3, 4  # kinds of unknown; 0 to 2 are the velocity's components
_RATIO = 2  # cells that merge into one, in each direction


@dataclass(frozen=True, eq=False)
class Level:
    """This rank's own unknowns, in the order of the matrix's rows."""

    comm: MPI.Intracomm
    axes: tuple[Axis, ...]
    labels: Integers  # of each unknown: its plane, ring, row and column, and its kind
    fixed: Booleans

    @property
    def size(self) -> int:
        """The number of unknowns on all ranks. Collective."""
        return int(self.comm.allreduce(len(self.fixed)))

    def coarsened(self) -> tuple["Level", Any]:
        """The next coarser level, and PETSc's matrix that interpolates from it. Collective.

        Its space is Taylor-Hood again, on merged cells, so that its pressure is as stable as this level's.
        A coarse unknown that would move a fixed one is left out.
        """
        axes = tuple(axis.coarsened(_RATIO) for axis in self.axes)
        shape = (*(len(axis.nodes) for axis in axes), TEMPERATURE + 1)
        parts = [self._interpolation(axes, degree) for degree in (1, 2)]
        rows, keys, weights = (np.concatenate(each) for each in zip(*parts, strict=True))
        kept = ~np.isin(keys, np.concatenate(self.comm.allgather(np.unique(keys[self.fixed[rows]]))))
        rows, keys, weights = rows[kept], keys[kept], weights[kept]

        # A coarse unknown belongs to the lowest rank that needs it.
        needed = self.comm.allgather(np.unique(keys))
        known, first = np.unique(np.concatenate(needed), return_index=True)
        order, ends = np.argsort(first), np.cumsum([0, *map(len, needed)])
        start, stop = np.searchsorted(first[order], ends[self.comm.rank : self.comm.rank + 2])
        columns = np.argsort(order)[np.searchsorted(known, keys)]
        local = sparse.csr_array((weights, (rows, columns)), shape=(len(self.fixed), len(known)))
        matrix = PETSc.Mat().createAIJ(
            ((len(self.fixed), PETSc.DETERMINE), (stop - start, len(known))),
            csr=(local.indptr.astype(PETSc.IntType), local.indices.astype(PETSc.IntType), local.data),
            comm=self.comm,
        )
        labels = np.column_stack(np.unravel_index(known[order[start:stop]], shape))
        return Level(self.comm, axes, labels, np.zeros(len(labels), dtype=bool)), matrix

    def _interpolation(self, coarse: tuple[Axis, ...], degree: int) -> tuple[Any, Any, Any]:
        """Rows, flattened coarse labels and weights of the tensor product, for the unknowns of one degree."""
        kinds = self.labels[:, -1]
        rows = np.flatnonzero((kinds == PRESSURE) == (degree == 1))
        keys, weights = np.zeros(len(rows), dtype=np.int64), np.ones(len(rows))
        for axis, merged, place in zip(self.axes, coarse, self.labels[:, :-1].T, strict=True):
            factor = axis.interpolation(merged, degree)[place[rows]].tocoo()
            rows, weights = rows[factor.row], weights[factor.row] * factor.data
            keys = keys[factor.row] * len(merged.nodes) + factor.col
        return rows, keys * (TEMPERATURE + 1) + kinds[rows], weights
