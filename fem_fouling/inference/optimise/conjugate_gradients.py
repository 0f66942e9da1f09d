"""Preconditioned conjugate gradients on the posterior, by adjoint and sensitivity solves.

An iteration solves the direct, the adjoint and the sensitivity problem once each. All of J is formed only
on a coarser mesh, where it gives the preconditioner, the outliers and the hyperparameters.
"""

from dataclasses import replace

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.model import Model
from fem_fouling.inference.optimise.iteration import (
    OUT_OF_ITERATIONS,
    Iterate,
    Observer,
    Outcome,
    backtrack,
    concluded,
    linearised,
    stalled,
    stayed_linear,
    tolerance,
)
from fem_fouling.inference.problem import Forward


def conjugate_gradients(
    forward: Forward, coarse: Model, iterate: Iterate, most_iterations: int, observe: Observer
) -> Outcome:
    """Minimise. The method restarts, with new hyperparameters, on convergence or after a nonlinear step."""
    problem, predicted, restart = forward.problem, forward.predict(iterate.x), True
    while True:
        x, jacobian = iterate.x, iterate.jacobian
        if jacobian is None:
            jacobian, restart = coarse.jacobian(problem.parameters(x)), True
        if restart:
            laplace = linearised(problem, iterate, predicted, jacobian)
            direction, last_descent, last_slope = 0 * x, 0 * x, np.inf
        if not iterate.history:
            iterate = iterate.advanced(laplace, x, predicted)
        residual = laplace.weights * (problem.values - predicted)
        descent = forward.adjoint(x, laplace.weights * residual) - laplace.penalty(x)[1]
        step = laplace.bounded(x, laplace.preconditioned(descent))
        if laplace.squared_length(step) < tolerance(problem, iterate.final, float(residual @ residual)):
            if restart:
                return concluded(laplace, iterate, predicted, step)
            iterate, restart = replace(iterate, jacobian=jacobian), True
            continue
        if iterate.number >= most_iterations:
            return Outcome(iterate, predicted, laplace, False, OUT_OF_ITERATIONS)
        if iterate.stalled(over=20):
            return stalled(laplace, iterate, predicted, step)

        polak_ribiere = float(step @ (descent - last_descent)) / last_slope
        conjugate = step + max(polak_ribiere, 0.0) * direction
        conjugate = problem.within_bounds(x + conjugate) - x
        direction = conjugate if conjugate @ descent > 0 else step
        move = _step_length(forward, laplace, x, direction, descent) * direction
        found = backtrack(forward, x, move, laplace.objective, laplace.objective(x, predicted))
        if found:
            holds = stayed_linear(laplace, found[0] - x, found[1] - predicted)
            iterate = iterate.advanced(laplace, *found, jacobian=jacobian if holds else None)
            predicted, last_descent, last_slope, restart = found[1], descent, float(step @ descent), False
            observe(iterate)
        elif restart:
            return stalled(laplace, iterate, predicted, step)
        else:
            restart = True


def _step_length(forward: Forward, laplace: Laplace, x: Floats, direction: Floats, descent: Floats) -> float:
    """Find the least objective along the direction, by the sensitivity problem."""
    change = laplace.weights * forward.sensitivity(x, direction)
    curvature = change @ change + direction @ (laplace.penalty(x + direction)[1] - laplace.penalty(x)[1])
    return float(direction @ descent / curvature) if curvature > 0 else 1.0
