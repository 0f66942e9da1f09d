"""Implicit Euler runs after a unit step of each load, and their exact derivatives.

With s the inverse step and A = K + s M, a run solves A T_m = load + s M T_(m−1) from T_0 = 0. If ∂R_m is the
derivative of that step's residual by a parameter, the sensors C read

    ∂(C T_m) = −Σ_(k ≤ m) ψ_(m−k)ᵀ ∂R_k,   where   Aᵀ ψ_0 = Cᵀ   and   Aᵀ ψ_j = s M ψ_(j−1).

All steps of a run share one factorisation, and all loads share the adjoint fields ψ.
"""

from collections.abc import Sequence

from mpi4py import MPI

# isort: split
import numpy as np
from petsc4py import PETSc
from scipy import sparse
from scipy.sparse.linalg import splu

from fem_fouling.arrays import Floats
from fem_fouling.errors import SolveError
from fem_fouling.models.conjugate.loads import Load
from fem_fouling.models.conjugate.solvers.factors import Factors
from fem_fouling.models.conjugate.solvers.matrices import owning

type Residuals = Sequence[Sequence[Load]]  # ∂R, by load and step

_BLOCK = 2**23  # entries of the adjoint fields that are held at once, about
_FAILED = "the heat equations could not be factored: they are singular, or memory ran out"


class Run:
    """`fields[load, m]` holds the unknowns after step m + 1. `memory` is s M."""

    def __init__(
        self, stiffness: sparse.csr_array, memory: sparse.csr_array, sources: Floats, count: int, solid: bool
    ) -> None:
        self._memory, self._factors = memory, _factored(stiffness + memory, solid)
        fields = [np.zeros_like(sources)]
        for _ in range(count):
            fields.append(self._solve(sources + memory @ fields[-1]))
        self.fields: Floats = np.ascontiguousarray(np.transpose(fields[1:], (2, 0, 1)))

    def adjoints(self, sensors: sparse.csr_array, residuals: Residuals) -> Floats:
        """Differentiate the readings with a solve for each sensor. Axes: sensor, load, step, parameter."""
        loads, count, size = self.fields.shape
        result = np.zeros((sensors.shape[0], loads, count, residuals[0][0].amounts.shape[1]))
        width = max(1, _BLOCK // (count * size))
        for start in range(0, sensors.shape[0], width):
            block = slice(start, start + width)
            source = sensors[block].T.toarray()
            for lag in range(count):
                adjoint = np.ascontiguousarray(self._solve(source, transpose=True))
                for load, steps in enumerate(residuals):
                    for step, residual in enumerate(steps[: count - lag], lag):
                        result[block, load, step] -= residual.weighted(adjoint).T
                source = self._memory @ adjoint
        return result

    def tangents(self, sensors: sparse.csr_array, residuals: Residuals) -> Floats:
        """Return the same as `adjoints`, with a solve for each parameter."""
        result = []
        for steps in residuals:
            change, readings = 0.0, []
            for residual in steps:
                solution = self._solve(change - residual.columns(slice(None)))
                change = self._memory @ solution
                readings.append(sensors @ solution)
            result.append(readings)
        return np.transpose(result, (2, 0, 1, 3))

    def close(self) -> None:
        if isinstance(self._factors, Factors):
            self._factors.close()

    def _solve(self, values: Floats, transpose: bool = False) -> Floats:
        factors = self._factors
        found: Floats = (
            factors.solve(values, transpose)
            if isinstance(factors, Factors)
            else factors.solve(values, "NT"[transpose])
        )
        if not np.isfinite(found).all():
            raise SolveError(_FAILED)
        return found


def _factored(matrix: sparse.csr_array, solid: bool) -> "Factors | sparse.linalg.SuperLU":
    """SuperLU takes a third of MUMPS's time on a plane, and several times as long for a block in a solid."""
    if not solid:
        try:
            return splu(matrix.tocsc(), "MMD_AT_PLUS_A", 1e-4, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise SolveError(_FAILED) from error
    matrix.sort_indices()
    rows = matrix.indptr.astype(PETSc.IntType), matrix.indices.astype(PETSc.IntType), matrix.data
    with owning(PETSc.Mat().createAIJ(matrix.shape, csr=rows, comm=MPI.COMM_SELF)) as copy:
        factors = Factors(copy, solid=True)
    if not factors.sound:
        factors.close()
        raise SolveError(_FAILED)
    return factors
