"""What the optimisers share: the state in a checkpoint, the outcome, the line search and when to stop."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.errors import SolveError
from fem_fouling.inference.bayes.checks import SIGNIFICANCE
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.bayes.sampling import Mode
from fem_fouling.inference.problem import Forward, Problem

CONVERGED = "a further step would change nothing"
STALLED = "the fit stalled"
OUT_OF_ITERATIONS = "inversion.max_iterations was reached"
_HALVINGS = 8  # of a step, after which it is under 1 % of itself
_DAMPING = 0.2  # of the residual: about what a Gauss-Newton step from a first guess leaves of it
_LINEAR = 0.1  # J is kept while it predicts a step's effect to this share, so that each step gains a digit
_TOLERANCE = 0.1  # of the objective: a step of a third of a posterior standard deviation


class Entry(NamedTuple):
    residual: float  # root mean square
    peak: float  # of the field
    level: int


@dataclass(frozen=True, eq=False)
class Iterate:
    x: Floats
    level: int = 0  # of the mesh
    final: bool = False  # whether that mesh will do for the answer
    history: tuple[Entry, ...] = ()
    hyperparameters: Floats | None = None
    mesh_difference: Floats | None = None  # of the outputs, from the mesh below
    modes: tuple[Mode, ...] = ()
    jacobian: Floats | None = None  # the model's, while it still holds
    correction: Floats | None = None  # of the gradient that this J gives
    direction: Floats | None = None  # the last one of `classic`,
    gradient_square: float = 0.0  # and the squared length of its gradient

    @property
    def number(self) -> int:
        return max(len(self.history) - 1, 0)

    @property
    def swings(self) -> int:
        """How often the residual has risen, beyond the one rise that is usual on going to a finer mesh."""
        residuals = np.array([entry.residual for entry in self.history])
        return max(int(np.count_nonzero(residuals[1:] > (1 + _LINEAR) * residuals[:-1])) - 1, 0)

    def advanced(self, laplace: Laplace, x: Floats, predicted: Floats, **changes: Any) -> "Iterate":
        problem, count = laplace.problem, laplace.problem.readings
        residual = (problem.values - predicted)[:count][laplace.inliers[:count] >= SIGNIFICANCE]
        peak = (problem.field.design @ problem.coefficients(x)).max()
        history = *self.history, Entry(float(np.sqrt(np.mean(residual**2))), float(peak), self.level)
        return replace(self, x=x, history=history, hyperparameters=laplace.hyperparameters, **changes)

    def stalled(self, over: int = 8, change: float = 0.01) -> bool:
        """Whether so many iterations on this mesh have lowered the residual by less than this share."""
        residuals = [entry.residual for entry in self.history if entry.level == self.level]
        return len(residuals) > over and min(residuals[:-over]) < (1 + change) * min(residuals[-over:])


@dataclass(frozen=True, eq=False)
class Outcome:
    iterate: Iterate
    predicted: Floats
    laplace: Laplace  # at the last point that was solved
    finished: bool
    reason: str


type Observer = Callable[[Iterate], None]


def tolerance(problem: Problem, final: bool, misfit: float) -> float:
    """The squared length of a step, in posterior standard deviations, that is taken without a solve.

    A mesh that only prepares the next need come no nearer the mode than a typical sample does. Where the
    misfit exceeds the noise, it takes the noise's place.
    """
    return (_TOLERANCE if final else problem.size) * max(1.0, misfit / len(problem.values))


def linearised(problem: Problem, iterate: Iterate, predicted: Floats, jacobian: Floats) -> Laplace:
    """Return the posterior linearised at the iterate, from the model's J.

    Far from the mode the linearisation errs by more than the noise, and a step that fitted that error could
    leave the mode's basin. So until the last mesh, a share of the residual counts as noise. That damps the
    step as Levenberg and Marquardt's method does, with a damping that vanishes with the residual.

    Where the model saturates, hyperparameters that are fitted afresh at each step can swing to and fro with
    the field. So each rise of the residual shortens their steps.
    """
    if not iterate.final:
        count, noise = problem.readings, problem.noise.copy()
        distance = np.median(np.abs(problem.values - predicted)[:count])
        noise[:count] = np.maximum(noise[:count], _DAMPING * distance)
        problem = replace(problem, noise=noise)
    last = iterate.hyperparameters
    laplace = Laplace.fitted(problem, iterate.x, predicted, problem.jacobian(iterate.x, jacobian), last)
    if last is None or not iterate.swings:
        return laplace
    return replace(laplace, hyperparameters=last * (laplace.hyperparameters / last) ** (4.0**-iterate.swings))


def concluded(laplace: Laplace, iterate: Iterate, predicted: Floats, step: Floats) -> Outcome:
    """End the search, with the last, short step taken on the linearised model."""
    x = laplace.problem.within_bounds(iterate.x + step)
    last = replace(iterate, x=x, hyperparameters=laplace.hyperparameters)
    return Outcome(last, predicted + laplace.jacobian @ (x - iterate.x), laplace, True, CONVERGED)


def stalled(laplace: Laplace, iterate: Iterate, predicted: Floats, step: Floats) -> Outcome:
    """End a stalled search. It has converged if the step left is within the posterior's typical spread.

    That proves nothing after swings: the model saturates, so the linearised spread is far too small.
    """
    near = not iterate.swings and laplace.squared_length(step) < np.sqrt(2 * laplace.problem.size)
    return Outcome(iterate, predicted, laplace, near, STALLED)


def stayed_linear(laplace: Laplace, step: Floats, change: Floats) -> bool:
    """Whether J foretold this change of the outputs, or missed it by less than one reading's noise."""
    expected = laplace.weights * (laplace.jacobian @ step)
    return bool(
        np.linalg.norm(laplace.weights * change - expected) < max(_LINEAR * np.linalg.norm(expected), 1)
    )


def backtrack(
    forward: Forward, x: Floats, step: Floats, objective: Callable[[Floats, Floats], float], to_beat: float
) -> tuple[Floats, Floats] | None:
    """The first point along the step, halving it, that can be solved and is better; and its outputs."""
    for share in 0.5 ** np.arange(_HALVINGS):
        trial = forward.problem.within_bounds(x + share * step)
        try:
            predicted = forward.predict(trial)
        except SolveError:
            continue
        if objective(trial, predicted) < to_beat:
            return trial, predicted
    return None
