"""The smoother: Schwarz's method on sheets that run the whole length of the pipe, each solved exactly.

A thin sheet holds one line of the cross-section's vertices and the line of nodes on either side: along a ray
in the rings, and along a row in the central block. So it has all that is stiff: the advection along the pipe,
the short cells at the inlet, and the thin layers at the wall. What is left is the weak coupling around the
pipe. The sheets do not depend on the partition, so neither does the number of iterations.
"""

from typing import Any

from mpi4py import MPI

# isort: split
import numpy as np
from petsc4py import PETSc

from fem_fouling.arrays import Floats, Integers
from fem_fouling.models.conjugate.solvers.factors import Factors
from fem_fouling.models.conjugate.solvers.iterative.level import Level
from fem_fouling.models.conjugate.solvers.matrices import index_set, local_copy, owning


class Schwarz:
    """Each sheet is factored by one rank. Where sheets overlap, their solutions are averaged. Collective."""

    def __init__(self, level: Level, matrix: Any, sheets: list[Integers]) -> None:
        self._matrix, comm = matrix, level.comm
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
        """Whether all of this rank's sheets could be factored. All are fetched first, so that none waits."""
        self.release()
        wanted = [*self._rows, *[np.zeros(0, dtype=int)] * (self._rounds - len(self._rows))]
        for sheet in [local_copy(self._matrix, rows, rows) for rows in wanted]:
            with owning(sheet):
                if sheet.size[0]:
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


def smoothers(level: Level, matrix: Any, coupled: bool) -> list[Schwarz]:
    """Return the smoothers in order: thin sheets all at once or, if coupled, thick ones by colours.

    The coupled flow penalises the divergence hard, so a correction must be free of it. The smallest such
    field is three cells wide, and an average of overlapping ones is not one. So each sheet holds two lines of
    vertices, and those of one colour do not touch. That takes four times the memory.
    """
    rays, rows = _sheets(level, 2 if coupled else 1)
    if not coupled:
        return [Schwarz(level, matrix, rays + rows)]
    colours = [rays[i::4] for i in range(4)] + [rows[i::3] for i in range(min(3, len(rows)))]
    return [Schwarz(level, matrix, sheets) for sheets in colours]


def _sheets(level: Level, lines: int) -> tuple[list[Integers], list[Integers]]:
    """This rank's free unknowns in each sheet of so many lines of vertices: of the rays, and of the block."""
    _, ring, row, column, _ = level.labels.T
    side, thickness = len(level.axes[-1].nodes) - 1, 2 * lines + 1  # in nodes
    ray = np.select([column == 0, row == side, column == side], [row, side + column, 3 * side - row], -column)
    outer, inner = ~level.fixed & (ring >= 1), ~level.fixed & (ring <= thickness - 2)
    return (
        [
            np.flatnonzero(outer & ((ray - first) % (4 * side) < thickness))
            for first in range(-1, 4 * side - 1, 2)
        ],
        [
            np.flatnonzero(inner & (first <= row) & (row < first + thickness))
            for first in range(-1, side + 3 - thickness, 2)
        ],
    )


def _owners(sizes: Integers, ranks: int) -> Integers:
    """The largest sheet goes to the rank with the least so far, and so on. An empty sheet has owner -1."""
    owners, loads = np.full(len(sizes), -1), np.zeros(ranks)
    for sheet in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]:
        owners[sheet] = loads.argmin()
        loads[owners[sheet]] += sizes[sheet]
    return owners
