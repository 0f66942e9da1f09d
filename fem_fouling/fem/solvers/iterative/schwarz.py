"""The smoother: additive Schwarz on thin sheets that run the whole length of the pipe, each solved exactly.

A sheet holds one line of the cross-section's vertices and the line of nodes on either side: along a ray in
the rings, and along a row in the central block. So it has all that is stiff: the advection along the pipe,
the short cells at the inlet, and the thin layers at the wall. What is left is the weak coupling around the
pipe. The sheets do not depend on the partition, so neither does the number of iterations.
"""

from typing import Any

from mpi4py import MPI

# isort: split
import numpy as np
from petsc4py import PETSc

from fem_fouling.arrays import Floats, Integers
from fem_fouling.fem.solvers.iterative.factors import Factors
from fem_fouling.fem.solvers.iterative.level import Level
from fem_fouling.fem.solvers.matrices import index_set, local_copy, owning


class Schwarz:
    """Each sheet is factored by one rank. Where sheets overlap, their solutions are averaged. Collective."""

    def __init__(self, level: Level, matrix: Any) -> None:
        self._matrix, comm = matrix, level.comm
        sheets = _sheets(level)
        self._share = 1 / np.maximum(np.bincount(np.concatenate(sheets), minlength=len(level.fixed)), 1)
        sizes = comm.allreduce(np.array([len(sheet) for sheet in sheets]))
        owners, first = _owners(sizes, comm.size), matrix.getOwnershipRange()[0]
        sent = [
            [sheets[each] + first for each in np.flatnonzero(owners == rank)] for rank in range(comm.size)
        ]
        self._rows = [np.concatenate(parts) for parts in zip(*comm.alltoall(sent), strict=True)]
        self._rounds = int(np.bincount(owners[owners >= 0]).max())
        self._factors: list[Factors] = []

        wanted = index_set(np.concatenate([np.zeros(0, dtype=int), *self._rows]))
        self._spread, self._gathered = (
            matrix.createVecLeft(),
            PETSc.Vec().createSeq(wanted.size, comm=MPI.COMM_SELF),
        )
        self._scatter = PETSc.Scatter().create(self._spread, wanted, self._gathered, None)
        wanted.destroy()

    def factor(self) -> bool:
        """Whether all of this rank's sheets could be factored. One is fetched at a time, to save memory."""
        self.release()
        for turn in range(self._rounds):
            rows = self._rows[turn] if turn < len(self._rows) else np.zeros(0, dtype=int)
            with owning(local_copy(self._matrix, rows, rows)) as sheet:
                if rows.size:
                    self._factors.append(Factors(sheet))
        return all(factors.sound for factors in self._factors)

    def apply(self, residual: Floats, transpose: bool) -> Floats:
        self._spread.array[:] = residual
        self._scatter.scatter(self._spread, self._gathered)
        start = 0
        for rows, factors in zip(self._rows, self._factors, strict=True):
            part = slice(start, start := start + len(rows))
            self._gathered.array[part] = factors.solve(self._gathered.array_r[part], transpose)
        self._spread.zeroEntries()
        self._scatter.scatter(self._gathered, self._spread, PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        return np.asarray(self._share * self._spread.array_r)

    def release(self) -> None:
        """Free the factors."""
        while self._factors:
            self._factors.pop().close()

    def close(self) -> None:
        self.release()
        for item in (self._scatter, self._spread, self._gathered):
            item.destroy()


def _sheets(level: Level) -> list[Integers]:
    """This rank's free unknowns in each sheet. The rays' sheets and the block's share one ring of nodes."""
    _, ring, row, column, _ = level.labels.T
    side = len(level.axes[-1].nodes) - 1
    ray = np.select([column == 0, row == side, column == side], [row, side + column, 3 * side - row], -column)
    outer, inner = ~level.fixed & (ring >= 1), ~level.fixed & (ring <= 1)
    return [
        *(np.flatnonzero(outer & ((ray - middle + 1) % (4 * side) <= 2)) for middle in range(0, 4 * side, 2)),
        *(np.flatnonzero(inner & (np.abs(row - middle) <= 1)) for middle in range(0, side + 1, 2)),
    ]


def _owners(sizes: Integers, ranks: int) -> Integers:
    """The largest sheet goes to the rank with the least so far, and so on. An empty sheet has owner -1."""
    owners, loads = np.full(len(sizes), -1), np.zeros(ranks)
    for sheet in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]:
        owners[sheet] = loads.argmin()
        loads[owners[sheet]] += sizes[sheet]
    return owners
