"""PETSc's solvers behind NumPy arrays of this rank's own rows. Everything here is collective."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol

from mpi4py import MPI

# isort: split
import numpy as np
from petsc4py import PETSc

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.errors import InputError, SolveError
from fem_fouling.models.conjugate.solvers.matrices import dense, owning
from fem_fouling.models.conjugate.solvers.options import options_in_force, warn_of_unused

_DEFAULTS = {
    "ksp_type": "preonly",
    "pc_type": "lu",
    "pc_factor_mat_solver_type": "mumps",
    "mat_mumps_icntl_8": 0,  # no scaling, which would take a fifth of a small factorisation
    "mat_mumps_icntl_27": 320,  # right-hand sides in one sweep
}
_ORDERINGS = {2: 2, 3: 4}  # of MUMPS, by dimension: AMF is the quickest to find, PORD fills in least
_SCALED = {"mat_mumps_icntl_8": 7}  # flow and heat differ in scale, which would defeat the choice of pivots
_WORKSPACE = 14  # MUMPS's control of it
_WORKSPACE_ERRORS = (-8, -9, -14, -15, -17, -20)  # MUMPS's codes for too little of it
_RETRIES = 6  # each with more workspace than the last
# A solver of the user's choice must bring each residual down to this share of its right-hand side, or to the
# backward error of rounding. Our own is checked once for each factorisation, against gross failure.
_RESIDUAL, _ROUNDING, _GROSS_BACKWARD_ERROR = 1e-9, 1e-14, 1e-6
_REFINEMENTS = 4


class LinearSolver(Protocol):
    """Solves with an operator as it was when last factored, on the free unknowns; the fixed ones get zero.

    Both steps raise SolveError on all ranks if they fail.
    """

    def factor(self) -> None:
        """Factorise the operator as it is now assembled, or build a preconditioner for it."""

    def solve(self, values: Floats, transpose: bool = False) -> Floats:
        """Solve for a vector, or, if direct and untransposed, for a block of columns."""

    def close(self) -> None: ...


class Solver:
    """A `LinearSolver` by PETSc: MUMPS, unless the options with its name as prefix choose another."""

    def __init__(self, matrix: Any, free: Booleans, name: str, dimension: int, options: str) -> None:
        self._source, self._name = matrix, name
        self._comm: MPI.Intracomm = matrix.comm.tompi4py()
        self._free = np.flatnonzero(free)
        rows = (self._free + matrix.getOwnershipRange()[0]).astype(PETSc.IntType)
        self._rows = PETSc.IS().createGeneral(rows, comm=self._comm)
        self._defaults = _DEFAULTS | {"mat_mumps_icntl_7": _ORDERINGS[dimension]}
        if name == "coupled":
            self._defaults |= _SCALED
        self._options = options
        self._matrix: Any = None
        self._ksp: Any = None
        self._workspace: int | None = None
        self._custom = False  # whether the user's options address this solver
        self._unchecked = True  # whether no solve with the present factors has been checked

    def factor(self) -> None:
        self._matrix = self._source.createSubMatrix(self._rows, self._rows, self._matrix)
        self._unchecked = True
        for _ in range(_RETRIES):
            self._ksp = self._ksp or self._configured()
            self._ksp.setOperators(self._matrix)
            with self._explained():
                self._ksp.setUp()
            preconditioner = self._ksp.getPC()
            if not self._comm.allreduce(preconditioner.getFailedReason() != 0, MPI.LOR):
                return
            short = False
            if preconditioner.getType() == "lu" and preconditioner.getFactorSolverType() == "mumps":
                factors = preconditioner.getFactorMatrix()
                short = factors.getMumpsInfog(1) in _WORKSPACE_ERRORS
                if short:
                    self._workspace = 2 * max(factors.getMumpsIcntl(_WORKSPACE), 20)
            self._ksp = self._ksp.destroy()  # a failed preconditioner stays failed
            if not short:
                break
        raise SolveError(
            f"the {self._name} equations could not be factored: they are singular, or memory ran out"
        )

    def solve(self, values: Floats, transpose: bool = False) -> Floats:
        """Solve for a vector, or, untransposed, for a block of columns."""
        right = values[self._free]
        with self._explained():
            found = self._apply(right, transpose)
            if self._custom:
                found = self._refined(found, right, transpose)
            elif self._unchecked and values.ndim == 1:
                self._unchecked = False
                residual, scale = self._residual(found, right, transpose)
                if self._largest(residual) > _GROSS_BACKWARD_ERROR * scale:
                    raise SolveError(f"the factors of the {self._name} equations do not solve them")
        solution = np.zeros(values.shape, order="F")
        solution[self._free] = found
        return solution

    def close(self) -> None:
        for item in (self._ksp, self._matrix, self._rows):
            if item:
                item.destroy()

    def _apply(self, right: Floats, transpose: bool) -> Floats:
        if right.ndim == 2:
            with dense(self._comm, right) as block, owning(block.duplicate()) as result:
                self._ksp.matSolve(block, result)
                found = np.array(result.getDenseArray(readonly=True), order="F")
        else:
            with owning(self._matrix.createVecLeft()) as vector, owning(vector.duplicate()) as result:
                vector.array[:] = right
                (self._ksp.solveTranspose if transpose else self._ksp.solve)(vector, result)
                found = np.array(result.array_r)
        if self._comm.allreduce(self._ksp.getConvergedReason() < 0 or not np.isfinite(found).all(), MPI.LOR):
            raise self._unconverged()
        return found

    def _refined(self, found: Floats, right: Floats, transpose: bool) -> Floats:
        """Iterative refinement makes up for a loose tolerance. What does not solve at all is an error."""
        for _ in range(_REFINEMENTS + 1):
            residual, scale = self._residual(found, right, transpose)
            if np.all(self._largest(residual) <= _RESIDUAL * self._largest(right) + _ROUNDING * scale):
                return found
            found = found + self._apply(residual, transpose)
        raise self._unconverged()

    def _residual(self, found: Floats, right: Floats, transpose: bool) -> tuple[Floats, Floats]:
        """b − A x, and for each column ‖A‖ ‖x‖ + ‖b‖, over which its norm is the backward error."""
        residual, matrix = np.array(right, order="F"), self._matrix
        with owning(matrix.createVecRight()) as vector, owning(matrix.createVecLeft()) as product:
            for column in np.ndindex(right.shape[1:]):
                vector.array[:] = found[:, *column]
                (matrix.multTranspose if transpose else matrix.mult)(vector, product)
                residual[:, *column] -= product.array_r
        return residual, matrix.norm(PETSc.NormType.INFINITY) * self._largest(found) + self._largest(right)

    def _largest(self, values: Floats) -> Floats:
        largest = np.array(np.abs(values).max(axis=0, initial=0.0))
        self._comm.Allreduce(MPI.IN_PLACE, largest, MPI.MAX)
        return largest

    def _unconverged(self) -> SolveError:
        fix = ". Change or remove the PETSc options for it" if self._custom else ""
        return SolveError(f"the linear solver of the {self._name} equations did not converge{fix}")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except PETSc.Error as error:
            if not self._custom:
                raise
            cause = str(error).splitlines()[-1].removeprefix(f"[{self._comm.rank}] ")
            raise InputError(f"PETSc refuses the options for the {self._name} solver: {cause}") from error

    def _configured(self) -> Any:
        prefix, self._custom = f"{self._name}_", bool(self._options)
        with ExitStack() as on_failure:
            ksp = PETSc.KSP().create(self._comm)
            on_failure.callback(ksp.destroy)
            with self._explained(), options_in_force(prefix, self._defaults, self._options) as given:
                self._custom = bool(given)
                if self._workspace:
                    PETSc.Options()[f"{prefix}mat_mumps_icntl_{_WORKSPACE}"] = self._workspace
                ksp.setOptionsPrefix(prefix)
                ksp.setFromOptions()
                ksp.setOperators(self._matrix)
                ksp.setUp()  # MUMPS reads its options here
                if given:
                    ksp.setUpOnBlocks()  # and the solvers inside a preconditioner theirs here
                    warn_of_unused(given)
            on_failure.pop_all()
        return ksp
