"""PETSc's GMRES under the multigrid preconditioner, as the linear solver of a block of equations."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from mpi4py import MPI

# isort: split
import numpy as np
from petsc4py import PETSc

from fem_fouling.arrays import Floats
from fem_fouling.errors import SolveError
from fem_fouling.geometry.mesh.lattice import Lattice
from fem_fouling.models.conjugate.solvers.equation import Equation
from fem_fouling.models.conjugate.solvers.iterative.level import TEMPERATURE, Level
from fem_fouling.models.conjugate.solvers.iterative.multigrid import Multigrid
from fem_fouling.models.conjugate.solvers.matrices import Operator, product
from fem_fouling.models.conjugate.solvers.options import options_in_force

type Times = Callable[[Floats, bool], Floats]  # the product with an operator, or with its transpose

_ROUGH = 0.03  # of the residual: a step of Newton's method with a kept Jacobian gains no more
_RESIDUAL_PER_ERROR = 0.1  # relative, both; measured against the direct solver
_ROUNDING = 1e-11  # the least reduction that is asked for
_MOST_PER_DIGIT, _RESTART = 100, 200  # iterations; a digit takes 2 to 4
_SETUP_ITERATIONS = 40  # that cost as much as building the preconditioner


class _Task(NamedTuple):
    times: Times
    transpose: bool
    reduction: float  # of the residual


class KrylovSolver:
    """An inexact `LinearSolver` on the standard 3-D mesh.

    The preconditioner outlives the operator that it was built for. It is built again once the iterations that
    its age has added would have paid for that. Collective.
    """

    def __init__(
        self, operator: Operator, equations: Sequence[Equation], name: str, lattice: Lattice
    ) -> None:
        self._matrix, self._name = operator.matrix, name
        self._matrix.setOption(PETSc.Mat.Option.USE_INODES, False)  # whose product takes twice as long
        level = finest_level(equations, lattice)
        self._comm, self._free = level.comm, ~level.fixed
        self._multigrid = Multigrid(level, self._matrix, coupled=len(equations) > 1)
        self._equations = equations
        self._scales: dict[bool, Floats] = {}  # of each row, or if transposed of each column
        self._task: _Task
        self._last_adjoint: Floats | None = None
        self._built = self._stale = False
        self._usual = 0.0  # the most iterations for a digit while the preconditioner was fresh
        self._wasted = 0.0  # iterations beyond those, since
        self.iterations = 0  # in all
        self._shell = PETSc.Mat().createPython(self._matrix.getSizes(), _Shell(self), comm=self._comm)
        self._shell.setUp()
        self._ksp = ksp = PETSc.KSP().create(self._comm)
        ksp.setOperators(self._shell)
        ksp.setType("fgmres")  # which keeps the preconditioned vectors, and so saves the last cycle
        ksp.setGMRESRestart(_RESTART)
        ksp.getPC().setType("python")
        ksp.getPC().setPythonContext(_Shell(self))

    def factor(self) -> None:
        """The preconditioner is left until a solve needs it."""
        self._stale = True

    def solve(self, values: Floats, transpose: bool = False) -> Floats:
        """Roughly, with the operator as it was last assembled."""
        return self._solve(_Task(partial(product, self._matrix), transpose, _ROUGH), values)

    def solve_with(self, times: Times, values: Floats, transpose: bool, tolerance: float) -> Floats:
        """Solve with another operator that is near the assembled one, to this relative error.

        An adjoint solve starts from the last one, as the misfit changes little from step to step.
        """
        task = _Task(times, transpose, max(tolerance * _RESIDUAL_PER_ERROR, _ROUNDING))
        found = self._solve(task, values, self._last_adjoint if transpose else None)
        if transpose:
            self._last_adjoint = found
        return found

    def close(self) -> None:
        self._ksp.destroy()
        self._shell.destroy()
        self._multigrid.close()

    def times(self, values: Floats) -> Floats:
        return np.asarray(self._free * self._scale * self._task.times(values, self._task.transpose))

    def preconditioned(self, residual: Floats) -> Floats:
        return self._multigrid.solve(residual / self._scale, self._task.transpose)

    @property
    def _scale(self) -> Floats:
        """So that no kind of equation outweighs the others."""
        return self._scales[self._task.transpose]

    def _solve(self, task: _Task, values: Floats, guess: Floats | None = None) -> Floats:
        self._task = task
        if not self._built or (self._stale and self._wasted > _SETUP_ITERATIONS):
            self._build()
        found = self._iterate(values, guess)
        if found is None and self._stale:
            self._build()
            found = self._iterate(values, guess)
        if found is None:
            self._built = False
            raise SolveError(
                f"the iterative solver of the {self._name} equations did not converge. "
                'Try model.solver = "direct"'
            )
        return found

    def _build(self) -> None:
        self._built = False
        if not self._comm.allreduce(self._multigrid.factor(), MPI.LAND):
            raise SolveError(
                f"the {self._name} equations could not be factored: they are singular, or memory ran out"
            )
        rows = _row_scale(self._matrix)
        self._scales = {False: rows, True: _by_unknowns(rows, self._equations)}
        self._built, self._stale, self._usual, self._wasted = True, False, 0.0, 0.0

    def _iterate(self, values: Floats, guess: Floats | None) -> Floats | None:
        """None if GMRES fails, or if a stale preconditioner wastes what a new one would cost."""
        digits = -np.log10(self._task.reduction)
        most = _MOST_PER_DIGIT * digits
        if self._stale:
            most = min(most, self._usual * digits + _SETUP_ITERATIONS)
        found, right = self._shell.createVecs()
        try:
            right.array[:] = self._free * self._scale * values
            if guess is not None:  # its multiple that leaves the least residual
                image = self.times(guess)
                along, square = self._comm.allreduce(np.array([image @ right.array_r, image @ image]))
                found.array[:] = guess * (along / square if square else 0.0)
            self._ksp.setInitialGuessNonzero(guess is not None)
            self._ksp.setTolerances(rtol=self._task.reduction, atol=0.0, max_it=int(most))
            self._ksp.solve(right, found)
            iterations = self._ksp.getIterationNumber()
            self.iterations += iterations
            if self._stale:
                self._wasted += max(iterations - self._usual * digits, 0.0)
            else:
                self._usual = max(iterations / digits, self._usual)
            return np.array(found.array_r) if self._ksp.getConvergedReason() > 0 else None
        finally:
            found.destroy()
            right.destroy()


class _Shell:
    """The solver's operator and preconditioner, under the names by which PETSc calls them."""

    def __init__(self, solver: KrylovSolver) -> None:
        self._solver = solver

    def mult(self, _: Any, source: Any, target: Any) -> None:
        target.array[:] = self._solver.times(source.array_r)

    def apply(self, _: Any, source: Any, target: Any) -> None:
        target.array[:] = self._solver.preconditioned(source.array_r)


def finest_level(equations: Sequence[Equation], lattice: Lattice) -> Level:
    domain = equations[0].domain
    by_node, labels = lattice.places, []
    for equation in equations:
        scalar = equation.unknown.function_space is domain.scalars.space
        space = domain.scalars if scalar else domain.flow
        labels.append(
            np.column_stack([by_node[space.node], space.component + scalar * TEMPERATURE])[: space.owned]
        )
    fixed = np.concatenate([equation.fixed for equation in equations])
    return Level(domain.comm, lattice.axes, np.vstack(labels), fixed)


def _row_scale(matrix: Any) -> Floats:
    """One over the root of each row's largest entry. The diagonal would not do: the pressure's is zero."""
    jacobi = PETSc.PC().create(matrix.comm)
    source, target = matrix.createVecs()
    try:
        jacobi.setOperators(matrix)
        jacobi.setOptionsPrefix("scale_")
        with options_in_force("scale_", {"pc_type": "jacobi", "pc_jacobi_type": "rowmax"}, ""):
            jacobi.setFromOptions()
        source.set(1.0)
        jacobi.apply(source, target)
        return np.asarray(np.sqrt(np.abs(target.array_r)))
    finally:
        for item in (jacobi, source, target):
            item.destroy()


def _by_unknowns(scale: Floats, equations: Sequence[Equation]) -> Floats:
    """Rescale each equation's part to the usual size of its unknowns, as a geometric mean.

    An adjoint's residual errs the gradient by its product with a change of the unknowns. Without this, the
    flow's residual outweighs the heat's by hundreds, and two more digits are solved for nothing.
    """
    parts = np.split(scale, np.cumsum([len(equation.fixed) for equation in equations])[:-1])
    balanced = []
    for equation, part in zip(equations, parts, strict=True):
        counted, total = equation.weights > 0, equation.domain.total
        logarithms = np.log(part[counted] * np.sqrt(equation.weights[counted]))
        balanced.append(part * np.exp(-total(logarithms.sum()) / total(counted.sum())))
    return np.concatenate(balanced)
