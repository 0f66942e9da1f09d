"""The dense posterior of a pipe, and the search that finds it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.caution import Caution
from fem_fouling.driver.advice import MORE_ITERATIONS, Failure, unexplained
from fem_fouling.driver.build import PipeProblem, foresee
from fem_fouling.driver.meshes import Meshes
from fem_fouling.driver.posteriors.base import Detection, Fit, Posterior
from fem_fouling.driver.posteriors.corners import sharpening
from fem_fouling.driver.posteriors.detection import detect, detect_unread
from fem_fouling.driver.posteriors.starts import separated_starts, tempered_start
from fem_fouling.driver.setup import first_guess, without_deposit
from fem_fouling.driver.spans import span_shortfall
from fem_fouling.driver.validity.fit import (
    fit_warnings,
    is_model_error,
    is_noisier_than_stated,
    mode_warnings,
    unseen_warnings,
)
from fem_fouling.errors import SolveError
from fem_fouling.inference.bayes.budget import variance_shares
from fem_fouling.inference.bayes.checks import SIGNIFICANCE, Conflicts, conflicts
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.bayes.priors import Block
from fem_fouling.inference.bayes.ranges import DenseRanges, visibility
from fem_fouling.inference.bayes.sampling import sample
from fem_fouling.inference.multilevel import Search
from fem_fouling.inference.optimise.iteration import OUT_OF_ITERATIONS, Iterate, Observer, Outcome


@dataclass(frozen=True, eq=False)
class DensePosterior(Posterior):
    pipe: PipeProblem
    search: Search
    outcome: Outcome
    shown: Outcome  # the same, or that of `classic`
    laplace: Laplace
    quadrature: tuple[Floats, Floats]
    sharpening: Floats
    seen: Booleans

    @classmethod
    def find(cls, pipe: PipeProblem, meshes: Meshes, start: Iterate | None, observe: Observer) -> Self:
        """Search from the first guess, or from a `start` that a checkpoint held."""
        problem, setup, settings = pipe.problem, pipe.setup, pipe.setup.case.inversion
        guess, published = problem.unknowns(first_guess(setup.case)), None
        iterate = start or (tempered_start(pipe, meshes, guess) if setup.drives else Iterate(guess))
        search = Search(
            meshes,
            "cgm" if settings.method == "cgm" or meshes.smallest else "gauss-newton",
            settings.max_iterations,
            smallest=meshes.smallest,
        )
        if setup.regime.solves_flow:
            search = replace(
                search, other_starts=partial(separated_starts, meshes.smallest or meshes[0], setup.spline)
            )
        if settings.method == "classic":  # it has no posterior, so one is found afterwards, for the band
            published = search.classic(problem, guess, iterate, observe)
            outcome = search.mode(problem, Iterate(published.iterate.x), lambda _: None)
            published = replace(published, iterate=search.measured(problem, published.iterate))
        else:
            outcome = search.mode(problem, iterate, observe)
        return cls._about(pipe, search, outcome, published)

    @classmethod
    def _about(cls, pipe: PipeProblem, search: Search, outcome: Outcome, published: Outcome | None) -> Self:
        laplace, scope = outcome.laplace, pipe.likelihood.scope
        coefficients_seen, seen = visibility(laplace)
        quadrature = laplace.evidence.quadrature(laplace.hyperparameters)
        corners = sharpening(pipe.setup.spline, laplace, coefficients_seen)
        seen = seen if scope is None else seen & scope
        return cls(pipe, search, outcome, published or outcome, laplace, quadrature, corners, seen)

    def with_errors(self, blocks: tuple[Block, ...]) -> Self:
        return replace(self, laplace=self.laplace.with_problem(self.laplace.problem.with_errors(*blocks)))

    def refitted(self) -> Self:
        problem, iterate = self.laplace.problem, self.outcome.iterate
        iterate = replace(iterate, x=np.pad(iterate.x, (0, problem.size - len(iterate.x))), correction=None)
        outcome = self.search.mode(problem, iterate, lambda _: None)
        return self._about(
            self.pipe, self.search, outcome, None if self.shown is self.outcome else self.shown
        )

    @cached_property
    def ranges(self) -> DenseRanges:
        samples = sample(self.laplace, *self.quadrature, self.outcome.iterate.modes)
        return DenseRanges(self.laplace.problem, self._coefficients, samples, self.sharpening)

    @cached_property
    def detection(self) -> Detection:
        return detect(self.pipe, self.laplace)

    @cached_property
    def detection_limit(self) -> float:
        """Where a deposit is found, the limit is that of the clean pipe, as `plan` foresees it.

        Linearised on the deposit, its pattern would part an even layer from an error that all readings share.
        """
        pipe, meshes = self.pipe, self.search.hierarchy
        if self.detection.found:
            with suppress(SolveError):
                model, layer = self.search.smallest or meshes[0], without_deposit(pipe.setup.case)
                clean, laplace = foresee(pipe.instrument, pipe.setup, model, layer)
                if self.fit.noisier or not pipe.likelihood.noise_stated:
                    noise = self.laplace.noise_factor * np.median(pipe.problem.noise)
                    factor = noise / np.median(clean.problem.noise)
                    laplace = replace(laplace, hyperparameters=np.append(factor, laplace.hyperparameters[1:]))
                return detect_unread(clean, laplace).limit
        return self.detection.limit

    @cached_property
    def fit(self) -> Fit:
        laplace, shown, problem = self.laplace, self.shown, self.laplace.problem
        return Fit(
            problem=problem,
            iterate=shown.iterate,
            reason=shown.reason,
            parameters=shown.laplace.problem.parameters(
                laplace.x if shown is self.outcome else shown.iterate.x
            ),
            predicted=shown.predicted[: problem.readings],
            used=self._used,
            outliers=~self._used,
            noise_factor=laplace.noise_factor,
            noisier=is_noisier_than_stated(laplace),
            inputs=(laplace.mode[problem.z], laplace.gaussian.root[problem.z]),
            seen=self.seen,
        )

    @property
    def reason(self) -> str:
        return self.outcome.reason

    @property
    def strained(self) -> bool:
        return self.conflicted or not self.outcome.finished

    @property
    def conflicted(self) -> bool:
        return bool(self._conflicts)

    @cached_property
    def failure(self) -> Failure | None:
        if OUT_OF_ITERATIONS in (self.outcome.reason, self.shown.reason):
            return MORE_ITERATIONS
        found, laplace = self._conflicts, self.laplace
        blocked = (self.pipe.grid.design @ self._coefficients).max() > 0.99 * laplace.problem.field.largest
        missed = is_model_error(self.pipe, self._residual, self._used)
        found = replace(found, bounds=found.bounds or blocked, noise=found.noise or missed)
        # Along one row of sensors, a patch between the spans passes for several outliers.
        lost = self.pipe.setup.spline.around == 1 and np.count_nonzero(~self._used) > 1
        if (found or lost) and (shortfall := span_shortfall(self.pipe.setup)):
            return Failure(f"the profile cannot follow the readings: {shortfall[0]}", shortfall[1])
        if found:
            return unexplained(self.pipe, laplace, found)
        if not self.outcome.finished:
            step = "Run again with another fouling.initial_thickness, or a higher model.refinement."
            return Failure("the fit stalled before it converged", step)
        return None

    def variances(self) -> tuple[float, float, dict[str, float]]:
        return variance_shares(self.laplace)

    def scope_sentences(self, fouled: bool) -> list[str]:
        return [self.pipe.likelihood.scope_sentence]

    def warnings(self, noise: float) -> list[Caution]:
        pipe, unseen = self.pipe, self.pipe.grid.mean(np.where(self.seen, 0.0, 1.0))
        return [
            *fit_warnings(pipe, self._residual, self._used, noise),
            *unseen_warnings(unseen if pipe.likelihood.scope is None else 0.0),
            *mode_warnings(pipe, self.laplace, self.outcome.iterate.modes),
        ]

    @cached_property
    def _conflicts(self) -> Conflicts:
        return conflicts(self.laplace)

    @property
    def _coefficients(self) -> Floats:
        return self.shown.laplace.problem.true_coefficients(self.shown.iterate.x)

    @property
    def _residual(self) -> Floats:
        problem = self.laplace.problem
        return (problem.values - self.shown.predicted)[: problem.readings]

    @property
    def _used(self) -> Booleans:
        return self.laplace.inliers[: self.laplace.problem.readings] >= SIGNIFICANCE
