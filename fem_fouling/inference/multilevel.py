"""The search for the posterior's mode: from several starts on a coarse mesh, then on finer ones."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.errors import SolveError
from fem_fouling.inference.bayes.checks import resolved
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.bayes.priors import Block
from fem_fouling.inference.bayes.sampling import SAMPLES, Mode
from fem_fouling.inference.model import Hierarchy, Model
from fem_fouling.inference.optimise.classic import classic
from fem_fouling.inference.optimise.conjugate_gradients import conjugate_gradients
from fem_fouling.inference.optimise.gauss_newton import gauss_newton
from fem_fouling.inference.optimise.iteration import Iterate, Observer, Outcome, backtrack
from fem_fouling.inference.problem import Forward, Problem

type Method = Literal["gauss-newton", "cgm"]

MESH_ERROR = "the mesh"  # the name of the block of errors that the search fills in


@dataclass(frozen=True)
class Search:
    hierarchy: Hierarchy
    method: Method
    most_iterations: int
    # Given the model's parameters at a mode on the coarse mesh, the coefficients of any further starts.
    other_starts: Callable[[Floats], Iterable[Floats]] = lambda _: ()
    # If given, level 0 is searched on this still smaller model, by Gauss-Newton. Its own gives J for level 1.
    smallest: Model | None = None

    def mode(self, problem: Problem, iterate: Iterate, observe: Observer) -> Outcome:
        """Find the mode. Go beyond level 1 while the mesh error is above both the noise and the misfit."""
        while True:
            try:
                outcome = self._minimised(problem, iterate, observe)
            except SolveError:
                if iterate.level == self.hierarchy.top:
                    raise
            else:
                iterate = outcome.iterate
                if iterate.final:
                    measured = self.measured(problem, replace(iterate, x=outcome.laplace.x))
                    if measured.final or iterate.number >= self.most_iterations:
                        return replace(outcome, iterate=replace(measured, x=iterate.x))
                elif iterate.level == 0 and iterate.number < self.most_iterations:
                    iterate = self._best_of_starts(problem, outcome)
            iterate = self._refined(problem, iterate)

    def classic(self, problem: Problem, start: Floats, iterate: Iterate, observe: Observer) -> Outcome:
        """The published method, on level 1. One linearisation at `start` finds the outliers and the noise."""
        coarse = self.hierarchy[0]
        predicted = Forward(coarse, problem).predict(start)
        jacobian = problem.jacobian(start, coarse.jacobian(problem.parameters(start)))
        screened = Laplace.fitted(problem, start, predicted, jacobian, None)
        if problem.noise_factor.lowest == problem.noise_factor.median:  # a stated noise stands
            screened = replace(screened, hyperparameters=np.append(1.0, screened.hyperparameters[1:]))
        iterate = replace(iterate, level=1, final=True)
        return classic(Forward(self.hierarchy[1], problem), screened, iterate, self.most_iterations, observe)

    def measured(self, problem: Problem, iterate: Iterate) -> Iterate:
        """Give the iterate its distance from the mesh below, and say whether this mesh will do."""
        hierarchy, parameters, level = self.hierarchy, problem.parameters(iterate.x), iterate.level
        try:
            difference = hierarchy[level].predict(parameters) - hierarchy[level - 1].predict(parameters)
        except SolveError:
            return replace(iterate, mesh_difference=None, final=level == hierarchy.top)
        factor = 1.0 if iterate.hyperparameters is None else iterate.hyperparameters[0]
        noise = factor * np.median(problem.noise[: problem.readings])
        misfit = iterate.history[-1].residual if iterate.history else 0.0
        accurate = bool(
            hierarchy.error_share * np.abs(difference[: problem.readings]).max() <= max(noise, misfit)
        )
        return replace(iterate, mesh_difference=difference, final=accurate or level == hierarchy.top)

    def _minimised(self, problem: Problem, iterate: Iterate, observe: Observer) -> Outcome:
        if iterate.mesh_difference is not None:
            error = self.hierarchy.error_share * iterate.mesh_difference
            problem = problem.with_errors(Block.error(MESH_ERROR, error))
        if self.smallest and iterate.level == 0:
            return gauss_newton(Forward(self.smallest, problem), iterate, self.most_iterations, observe)
        forward = Forward(self.hierarchy[iterate.level], problem)
        if self.method == "gauss-newton":
            return gauss_newton(forward, iterate, self.most_iterations, observe)
        coarse = self.hierarchy[max(iterate.level - 1, 0)]
        return conjugate_gradients(forward, coarse, iterate, self.most_iterations, observe)

    def _best_of_starts(self, problem: Problem, first: Outcome) -> Iterate:
        """The mode with the greatest evidence, and the others with their odds. The steps are not recorded."""
        found = [first]
        with suppress(SolveError):
            for coefficients in self.other_starts(problem.parameters(first.laplace.x)):
                x = first.iterate.x.copy()
                x[problem.u] = coefficients / problem.scale(x)
                found.append(self._minimised(problem, Iterate(x), lambda _: None))
        if len(found) == 1:
            return first.iterate
        costs = np.array([_negative_log_evidence(each) for each in found])
        best = found[costs.argmin()].iterate
        # A log evidence is only as sure as the prior: to about the spread of half a chi-square in the
        # resolved parameters. Averaging the odds over that error moderates them (the probit approximation).
        moderation = np.sqrt(1 + np.pi / 8 * resolved(first.laplace) / 2)
        modes = tuple(
            Mode((each.iterate.x - best.x)[problem.u], float(odds))
            for each, odds in zip(found, np.exp((costs.min() - costs) / moderation), strict=True)
            if each.iterate is not best and odds > 1 / SAMPLES
        )
        return replace(best, history=first.iterate.history, modes=modes)

    def _refined(self, problem: Problem, iterate: Iterate) -> Iterate:
        """Move to the next mesh, with a smaller field if that mesh cannot solve this one."""
        forward = Forward(self.hierarchy[iterate.level + 1], problem)
        self.hierarchy.lead_in(iterate.level + 1, problem.parameters(iterate.x))
        found = backtrack(forward, 0 * iterate.x, iterate.x, lambda *_: 0.0, 1.0)
        if not found:
            forward.predict(iterate.x)  # raises, with the cause
        x = found[0] if found else iterate.x
        return self.measured(problem, replace(iterate, x=x, level=iterate.level + 1, jacobian=None))


def _negative_log_evidence(outcome: Outcome) -> float:
    """Add to the linearised problem's value all that bounds or a stall have kept the mode from gaining."""
    laplace = outcome.laplace
    short = laplace.squared_length(laplace.gaussian.mean - outcome.iterate.x) / 2
    outliers = -np.log(np.maximum(laplace.inliers, 1e-6)).sum()
    return laplace.evidence.negative_log(laplace.hyperparameters) + short + float(outliers)
