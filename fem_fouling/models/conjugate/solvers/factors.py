"""Plain LU factors by MUMPS: of one piece of a preconditioner, or of one length of time step."""

from typing import Any

import numpy as np
from petsc4py import PETSc

from fem_fouling.arrays import Floats
from fem_fouling.models.conjugate.solvers.matrices import dense, owning

_ORDERING, _WORKSPACE, _SWEEP = 7, 14, 27  # MUMPS's controls
_AMF, _PORD = 2, 4  # its orderings
_COLUMNS = 128  # right-hand sides in one sweep
_SPARE = (20, 100, 500)  # per cent of workspace for pivoting, tried in turn
_AS_GIVEN = 9  # the control that chooses A x = b, or else its transpose


class Factors:
    """Factors that do not keep their matrix alive. Collective on its ranks."""

    def __init__(self, matrix: Any, solid: bool = False) -> None:
        """`solid` says that the matrix is that of a volume, not of a sheet."""
        self._right, self._found = matrix.createVecs()
        self._factors: Any = None
        for spare in _SPARE:
            lu = PETSc.PC().create(matrix.comm)
            lu.setOptionsPrefix("multigrid_")
            lu.setOperators(matrix)
            lu.setType("lu")
            lu.setFactorSolverType("mumps")
            lu.setFactorSetUpSolverType()
            factors = lu.getFactorMatrix()
            factors.setMumpsIcntl(_ORDERING, _PORD if solid else _AMF)
            factors.setMumpsIcntl(_WORKSPACE, spare)
            factors.setMumpsIcntl(_SWEEP, _COLUMNS)
            lu.setUp()
            lu.destroy()
            if factors.getMumpsInfog(1) >= 0:
                self._factors = factors
                return
            factors.destroy()

    @property
    def sound(self) -> bool:
        return self._factors is not None

    def solve(self, values: Floats, transpose: bool) -> Floats:
        """Solve for a vector, or on one rank for a block of columns."""
        if values.ndim == 2:
            with dense(self._right.comm, values) as block, owning(block.duplicate()) as found:
                self._factors.setMumpsIcntl(_AS_GIVEN, int(not transpose))  # petsc4py has no call for it
                self._factors.matSolve(block, found)
                self._factors.setMumpsIcntl(_AS_GIVEN, 1)
                return np.array(found.getDenseArray(readonly=True), order="C")
        self._right.array[:] = values
        (self._factors.solveTranspose if transpose else self._factors.solve)(self._right, self._found)
        return np.array(self._found.array_r)

    def close(self) -> None:
        for item in (self._factors, self._right, self._found):
            if item:
                item.destroy()
