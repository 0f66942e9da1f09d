"""A small system on several ranks: each factors all of it, and they share out the columns of a block.

MUMPS gains next to nothing from more ranks on such a system, and returns a block of solutions more slowly.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from mpi4py import MPI

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.errors import SolveError
from fem_fouling.models.conjugate.size import MOST_COPIES
from fem_fouling.models.conjugate.solvers.linear import Solver
from fem_fouling.models.conjugate.solvers.matrices import local_copy


class SharedSolver:
    """A `LinearSolver`. Ranks beyond `MOST_COPIES` wait. Collective."""

    def __init__(self, matrix: Any, free: Booleans, name: str, dimension: int) -> None:
        self._matrix, self._name, self._dimension = matrix, name, dimension
        self._comm: MPI.Intracomm = matrix.comm.tompi4py()
        self._ranges = matrix.getOwnershipRanges()
        self._free = np.concatenate(self._comm.allgather(free))
        self._copies = min(self._comm.size, MOST_COPIES)
        self._rows = np.arange(len(self._free) if self._comm.rank < self._copies else 0)
        self._whole: Any = None
        self._solver: Solver | None = None

    def factor(self) -> None:
        self._whole = local_copy(self._matrix, self._rows, self._rows, self._whole)
        if len(self._rows) and not self._solver:
            self._solver = Solver(self._whole, self._free, self._name, self._dimension, "")
        self._agreed(self._solver.factor if self._solver else None)

    def solve(self, values: Floats, transpose: bool = False) -> Floats:
        """A vector is the first rank's to solve."""
        comm, solver = self._comm, self._solver
        block = values if values.ndim == 2 else values[:, None]
        ends = np.minimum(-(-np.arange(comm.size + 1) * block.shape[1] // self._copies), block.shape[1])
        # Transposed, so that each column stays contiguous.
        mine = np.hstack(comm.alltoall([block.T[start:stop] for start, stop in pairwise(ends)]))

        def solve() -> None:
            assert solver
            mine[:] = solver.solve(mine.T if values.ndim == 2 else mine[0], transpose).T

        self._agreed(solve if len(mine) else None)
        parts = comm.alltoall([np.ascontiguousarray(mine[:, a:b]) for a, b in pairwise(self._ranges)])
        return np.vstack(parts).T.reshape(values.shape)

    def close(self) -> None:
        if self._solver:
            self._solver.close()
        if self._whole:
            self._whole.destroy()

    def _agreed(self, work: Callable[[], None] | None) -> None:
        """Do this rank's work, if it has any. A failure on one rank is raised on all."""
        failure = ""
        try:
            if work:
                work()
        except SolveError as error:
            failure = str(error)
        if failure := max(self._comm.allgather(failure)):
            raise SolveError(failure)
