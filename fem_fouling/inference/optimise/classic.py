"""The published method: Fletcher-Reeves conjugate gradients on the misfit, stopped at the noise level."""

from dataclasses import replace

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.optimise.iteration import (
    OUT_OF_ITERATIONS,
    STALLED,
    Iterate,
    Observer,
    Outcome,
    backtrack,
)
from fem_fouling.inference.problem import Forward, Problem


def classic(
    forward: Forward, screened: Laplace, iterate: Iterate, most_iterations: int, observe: Observer
) -> Outcome:
    """There is no prior, and the inputs stay as stated. `screened` gives only the weights."""
    problem, predicted, weights = forward.problem, forward.predict(iterate.x), screened.weights**2
    if not iterate.history:
        iterate = iterate.advanced(screened, iterate.x, predicted)

    def misfit(_: Floats, outputs: Floats) -> float:
        return float(weights @ (outputs - problem.values) ** 2)

    while (before := misfit(iterate.x, predicted)) > screened.inliers.sum():
        if iterate.number >= most_iterations:
            return Outcome(iterate, predicted, screened, False, OUT_OF_ITERATIONS)
        x, residual = iterate.x, weights * (predicted - problem.values)
        direction = gradient = _movable(problem, x, forward.adjoint(x, residual))
        if iterate.direction is not None:
            conjugate = gradient + gradient @ gradient / iterate.gradient_square * iterate.direction
            direction = _movable(problem, x, conjugate)
        found = None
        if direction.any() and not iterate.stalled(change=0.003):
            change = forward.sensitivity(x, direction)
            step = -(change @ residual) / (weights @ change**2) * direction
            found = backtrack(forward, x, step, misfit, before)
        if found:
            iterate = iterate.advanced(
                screened, *found, direction=direction, gradient_square=gradient @ gradient
            )
            predicted = found[1]
            observe(iterate)
        elif iterate.direction is not None:
            iterate = replace(iterate, direction=None)
        else:  # half of all draws of noise exceed their standard deviation, so this is a regular end
            return Outcome(iterate, predicted, screened, True, STALLED)
    return Outcome(iterate, predicted, screened, True, "the residual fell to the noise level")


def _movable(problem: Problem, x: Floats, ascent: Floats) -> Floats:
    """Drop the parts that would move a nuisance parameter, or a coefficient through its bound."""
    lowest, highest = problem.bounds(x)
    blocked = np.where(ascent > 0, x <= lowest, x >= highest)
    blocked[problem.u.stop :] = True
    return np.where(blocked, 0.0, ascent)
