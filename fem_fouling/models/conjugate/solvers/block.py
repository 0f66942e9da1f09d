"""Equations that are solved together, by Newton's method with factors that are kept while they work.

PETSc's SNES has no rule that renews the factors when convergence slows, which is where the time goes. Over
four deposits in turn, as in an inversion, its Newton's method took 1.6 times as long as this one in 2-D and 3
times in 3-D. With a fixed lag it took 1.5 times as long, and diverged on a buoyant oil. Its Anderson
iteration took 1.3 and 0.9 times as long, but it never renews the factors, and they must stay good enough to
give J.
"""

from collections.abc import Sequence

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.errors import SolveError
from fem_fouling.geometry.mesh.lattice import Lattice
from fem_fouling.models.conjugate.size import MOST_SHARED
from fem_fouling.models.conjugate.solvers.anderson import Anderson
from fem_fouling.models.conjugate.solvers.equation import Equation
from fem_fouling.models.conjugate.solvers.linear import LinearSolver, Solver
from fem_fouling.models.conjugate.solvers.matrices import Operator
from fem_fouling.models.conjugate.solvers.options import are_given
from fem_fouling.models.conjugate.solvers.products import Products
from fem_fouling.models.conjugate.solvers.shared import SharedSolver

_MOST_STEPS = 60  # of Newton's method, which needs tens only on old factors
_LEAST_DAMPING = 0.1  # a step that must be shorter leaves the solve to continuation
_ROUNDING = 1e-8  # where fresh factors gain nothing on a step below this size, rounding is the cause


class Block:
    """One residual and one Jacobian for some equations. Collective.

    A vector holds this rank's own unknowns of each equation in turn. `options` is a PETSc command line.
    With a 3-D `lattice` the solver is iterative, and its "factors" are the Jacobian itself.
    """

    def __init__(
        self, equations: Sequence[Equation], options: str = "", lattice: Lattice | None = None
    ) -> None:
        self.equations, self.lattice = tuple(equations), lattice
        self.name = equations[0].name if len({each.name for each in equations}) == 1 else "coupled"
        self._domain = domain = equations[0].domain
        ends = np.cumsum([0, *(len(equation.fixed) for equation in equations)])
        self._rows = {equation: slice(*ends[i : i + 2]) for i, equation in enumerate(equations)}
        self._weights = np.concatenate([equation.weights for equation in equations])
        self._count = domain.comm.allreduce(np.count_nonzero(self._weights))
        self.jacobian = Operator([[row.derivative(column) for column in equations] for row in equations])
        self.solver: LinearSolver
        self.krylov = None
        if lattice:
            from fem_fouling.models.conjugate.solvers.iterative.krylov import KrylovSolver

            self.solver = self.krylov = KrylovSolver(self.jacobian, equations, self.name, lattice)
        else:
            free = ~np.concatenate([equation.fixed for equation in equations])
            matrix = self.jacobian.matrix
            if domain.comm.size > 1 and matrix.size[0] <= MOST_SHARED and not are_given(self.name, options):
                self.solver = SharedSolver(matrix, free, self.name, domain.dimension)
            else:
                self.solver = Solver(matrix, free, self.name, domain.dimension, options)
        self.factorisations = 0
        self.staleness = np.inf  # the share of its error that a step with the present factors leaves
        self.current = False  # whether the factors solve with the Jacobian at the present values
        self._assembled = False  # and whether the matrix is that Jacobian
        self._matrix_free: Products | None = None
        # In 3-D a factorisation costs as much as fifty steps; in 2-D, as five.
        self._slowest_rate = 0.6 if domain.dimension == 3 else 0.3

    @property
    def values(self) -> Floats:
        return np.concatenate([equation.values for equation in self.equations])

    @values.setter
    def values(self, values: Floats) -> None:
        for equation, part in self.split(values).items():
            equation.values = part

    def split(self, vector: Floats) -> dict[Equation, Floats]:
        """Each equation's rows of a vector, or of a block of columns."""
        return {equation: vector[rows] for equation, rows in self._rows.items()}

    def use_matrix_free_products(self) -> None:
        """Spare the matrix for the adjoint problem and, if iterative, for the sensitivity problem."""
        self._matrix_free = Products(self.equations, [equation.unknown for equation in self.equations])

    def refactor(self) -> None:
        self.staleness = np.inf
        self.jacobian.assemble()
        self.factorisations += 1
        self.solver.factor()
        self.staleness, self.current, self._assembled = 0.0, not self.lattice, True

    def solve(self, tolerance: float, linear: bool = False, most_factorisations: int = _MOST_STEPS) -> None:
        """Iterate from the present values until a step's weighted root mean square is below the tolerance.

        Steps with fresh factors are damped until the next step is shorter: the natural monotonicity test.
        """
        allowed, linear = self.factorisations + most_factorisations, linear and not self.lattice
        fresh = self.staleness == np.inf
        if fresh:
            self.refactor()
        x = self.values
        step = self._step(x)
        mixer, damping, sizes = Anderson(self._products), 1.0, [self._size(step)]
        for _ in range(_MOST_STEPS):
            if sizes[-1] < tolerance or (linear and fresh):
                self.values = x + step
                rate = (sizes[-1] / sizes[0]) ** (1 / (len(sizes) - 1)) if len(sizes) > 1 else 0.0
                self.staleness = max(rate, self.staleness)
                self.current = self._assembled = linear and fresh
                return
            trial = mixer.next(x, step) if damping == 1 else x + damping * step
            trial_step = self._step(trial)
            size = self._size(trial_step)
            if size < sizes[-1]:
                slow = size > self._slowest_rate * sizes[-1] and size > 10 * tolerance
                x, step, fresh = trial, trial_step, False
                sizes.append(size)
                if not slow and damping == 1:
                    continue
                damping = min(1.0, 2 * damping)
            elif fresh:
                if sizes[-1] < _ROUNDING:
                    self.values = x
                    return
                damping /= 2
                if damping < _LEAST_DAMPING:
                    break
                continue
            if self.factorisations == allowed:
                break
            self.values = x
            self.refactor()
            step = self._step(x)
            mixer, fresh, sizes = Anderson(self._products), True, [self._size(step)]
        self.staleness, self.current, self._assembled = np.inf, False, False
        raise SolveError(f"Newton's method did not converge on the {self.name} equations")

    def solve_linearised(self, values: Floats, transpose: bool = False, tolerance: float = 1e-12) -> Floats:
        """Solve with the Jacobian at the present values, however stale its factors."""
        if self.krylov:
            return self.krylov.solve_with(self._times, values, transpose, tolerance)
        x = self.solver.solve(values, transpose)
        if self.current:
            return x
        mixer, first = Anderson(self._products), self._size(x)
        for _ in range(_MOST_STEPS):
            step = self.solver.solve(values - self._times(x, transpose), transpose)
            if self._size(step) <= tolerance * first:
                return x + step
            x = mixer.next(x, step)
        self.refactor()
        return self.solver.solve(values, transpose)

    def close(self) -> None:
        self.solver.close()
        self.jacobian.close()

    def _times(self, x: Floats, transpose: bool) -> Floats:
        """The product with the Jacobian at the present values."""
        if self._matrix_free and not self._assembled and (transpose or self.lattice):
            return self._matrix_free.times(x, transpose)
        if not self._assembled:
            self.jacobian.assemble()
            self._assembled = True
        return self.jacobian.times(x, transpose)

    def _step(self, x: Floats) -> Floats:
        self.values = x
        return self.solver.solve(-np.concatenate([equation.residual() for equation in self.equations]))

    def _products(self, vectors: Floats) -> Floats:
        """Inner products of each row with each."""
        return np.asarray(self._domain.comm.allreduce((vectors * self._weights) @ vectors.T))

    def _size(self, vector: Floats) -> float:
        return float(np.sqrt(self._domain.total(self._weights @ vector**2) / self._count))
