"""The factors of a sparse matrix that is whole on this rank, for blocks of loads and of adjoint sources."""

from contextlib import ExitStack
from typing import Any

from mpi4py import MPI

# isort: split
import numpy as np
from petsc4py import PETSc
from scipy import sparse
from scipy.sparse.linalg import splu

from fem_fouling.arrays import Floats
from fem_fouling.errors import SolveError

_FAILED = "the heat equations could not be factored: they are singular, or memory ran out"
# MUMPS's controls: the PORD ordering, spare workspace in per cent, and right-hand sides in one sweep
_CONTROLS = {7: 4, 14: 50, 27: 128}


class PlanarFactors:
    """By SuperLU, which on a thousand unknowns takes a third of the time of MUMPS."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        try:
            self._factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 1e-4, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise SolveError(_FAILED) from error

    def solve(self, values: Floats, transpose: bool = False) -> Floats:
        return _finite(self._factors.solve(values, "T" if transpose else "N"))

    def close(self) -> None:
        del self._factors


class SpatialFactors:
    """By MUMPS, which in 3-D solves a block several times faster than SuperLU."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        matrix.sort_indices()
        rows = matrix.indptr.astype(PETSc.IntType), matrix.indices.astype(PETSc.IntType), matrix.data
        self._matrix = PETSc.Mat().createAIJ(matrix.shape, csr=rows, comm=MPI.COMM_SELF)
        self._solver = PETSc.KSP().create(MPI.COMM_SELF)
        self._solver.setType("preonly")
        self._solver.setOperators(self._matrix)
        factors = self._solver.getPC()
        factors.setType("lu")
        factors.setFactorSolverType("mumps")
        factors.setFactorSetUpSolverType()
        for control, value in _CONTROLS.items():
            factors.getFactorMatrix().setMumpsIcntl(control, value)
        self._solver.setUp()
        if factors.getFailedReason():
            self.close()
            raise SolveError(_FAILED)

    def solve(self, values: Floats, transpose: bool = False) -> Floats:
        with ExitStack() as owning:
            block: Any = PETSc.Mat().createDense(
                values.shape, array=np.asfortranarray(values), comm=MPI.COMM_SELF
            )
            owning.callback(block.destroy)
            owning.callback((solution := block.duplicate()).destroy)
            (self._solver.matSolveTranspose if transpose else self._solver.matSolve)(block, solution)
            return _finite(np.array(solution.getDenseArray(readonly=True), order="C"))

    def close(self) -> None:
        self._solver.destroy()
        self._matrix.destroy()


type Factors = PlanarFactors | SpatialFactors


def factorise(matrix: sparse.csr_array, dimension: int) -> Factors:
    return PlanarFactors(matrix) if dimension == 2 else SpatialFactors(matrix)


def _finite(solution: Floats) -> Floats:
    if not np.isfinite(solution).all():
        raise SolveError(_FAILED)
    return solution
