"""Bounded Gauss-Newton steps, with the outliers and the hyperparameters judged anew at each."""

from dataclasses import replace

from fem_fouling.arrays import Floats
from fem_fouling.inference.bayes.laplace import Laplace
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


def gauss_newton(forward: Forward, iterate: Iterate, most_iterations: int, observe: Observer) -> Outcome:
    problem, predicted = forward.problem, forward.predict(iterate.x)
    while True:
        x, kept, correction = iterate.x, iterate.jacobian, iterate.correction
        jacobian = forward.model.jacobian(problem.parameters(x)) if kept is None else kept
        laplace = linearised(problem, iterate, predicted, jacobian)
        if kept is None or correction is None:
            correction = _gradient_error(forward, laplace) if iterate.final else 0 * x
        step = laplace.bounded(x, laplace.gaussian.mean - x + laplace.preconditioned(correction))
        if not iterate.history:
            iterate = iterate.advanced(laplace, x, predicted)
        if laplace.squared_length(step) < tolerance(problem, iterate.final, laplace.misfit(step)):
            return concluded(laplace, iterate, predicted, step)
        if iterate.number >= most_iterations:
            return Outcome(iterate, predicted, laplace, False, OUT_OF_ITERATIONS)
        if iterate.stalled():
            return stalled(laplace, iterate, predicted, step)
        found = backtrack(forward, x, step, laplace.objective, laplace.objective(x, predicted))
        if found:
            holds = stayed_linear(laplace, found[0] - x, found[1] - predicted)
            iterate = iterate.advanced(
                laplace, *found, jacobian=jacobian if holds else None, correction=correction
            )
            predicted = found[1]
            observe(iterate)
        elif kept is not None:
            iterate = replace(iterate, jacobian=None)
        else:
            return stalled(laplace, iterate, predicted, step)


def _gradient_error(forward: Forward, laplace: Laplace) -> Floats:
    """What the adjoint problem adds to the gradient that J gives, as J may come from stale factors.

    It is taken on the residual that the step will leave, where it decides the answer. On the rest of
    the residual it would only be magnified by the Hessian's poorly known directions.
    """
    left = laplace.weights * (
        laplace.residual - laplace.weights * (laplace.jacobian @ (laplace.mode - laplace.x))
    )
    return forward.adjoint(laplace.x, left) - left @ laplace.jacobian
