"""The preconditioner: a correction from a Galerkin coarse level, then one Schwarz smoothing step."""

from typing import Any

from petsc4py import PETSc

from fem_fouling.arrays import Floats
from fem_fouling.models.conjugate.solvers.factors import Factors
from fem_fouling.models.conjugate.solvers.iterative.galerkin import galerkin
from fem_fouling.models.conjugate.solvers.iterative.level import Level
from fem_fouling.models.conjugate.solvers.iterative.schwarz import smoothers
from fem_fouling.models.conjugate.solvers.matrices import product

_COARSEST = 50_000  # unknowns of a level that is factored whole: a second or two, and half a gigabyte
_SMOOTHING, _COARSE_SOLVE = PETSc.Log.Event("SheetSolve"), PETSc.Log.Event("CoarsestSolve")
_SHEET_SETUP, _COARSE_SETUP = PETSc.Log.Event("SheetFactor"), PETSc.Log.Event("CoarsestFactor")


class Multigrid:
    """An approximate inverse of the matrix on the level's free unknowns. Collective."""

    def __init__(self, level: Level, matrix: Any, coupled: bool) -> None:
        self._matrix, self._coupled = matrix, coupled
        self._below, self._interpolation = level.coarsened()
        self._smoothers = smoothers(level, matrix, coupled)
        self._coarse: Multigrid | Factors | None = None
        self._coarse_matrix: Any = None

    def factor(self) -> bool:
        """From the matrix as it is now. Returns whether this rank's factorisations succeeded."""
        self._release()  # first, as the product needs much memory for a moment
        self._coarse_matrix = galerkin(self._matrix, self._interpolation)
        if self._below.size > _COARSEST:
            self._coarse = Multigrid(self._below, self._coarse_matrix, self._coupled)
            sound = self._coarse.factor()
        else:
            with _COARSE_SETUP:
                self._coarse = Factors(self._coarse_matrix, solid=True)
            self._coarse_matrix, sound = self._coarse_matrix.destroy(), self._coarse.sound
        with _SHEET_SETUP:
            factored = [smoother.factor() for smoother in self._smoothers]  # all, as each is collective
        return sound and all(factored)

    def solve(self, residual: Floats, transpose: bool) -> Floats:
        """One cycle, for the matrix or for its transpose."""
        assert self._coarse
        coarse = product(self._interpolation, residual, transpose=True)
        if isinstance(self._coarse, Factors):
            with _COARSE_SOLVE:
                coarse = self._coarse.solve(coarse, transpose)
        else:
            coarse = self._coarse.solve(coarse, transpose)
        found = product(self._interpolation, coarse)
        for smoother in self._smoothers:
            left = residual - product(self._matrix, found, transpose)
            with _SMOOTHING:
                found += smoother.apply(left, transpose)
        return found

    def close(self) -> None:
        self._release()
        for smoother in self._smoothers:
            smoother.close()
        self._interpolation.destroy()

    def _release(self) -> None:
        for smoother in self._smoothers:
            smoother.release()
        if self._coarse:
            self._coarse.close()
        if self._coarse_matrix:
            self._coarse_matrix.destroy()
        self._coarse = self._coarse_matrix = None
