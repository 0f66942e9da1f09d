"""What a dense posterior says, about the end of a search."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.driver import advice, cautions
from fem_fouling.driver.corners import sharpening
from fem_fouling.driver.findings import Figures, estimated_inputs
from fem_fouling.driver.pipe.spans import span_shortfall
from fem_fouling.driver.problem import PipeProblem
from fem_fouling.driver.ranges import Ranges, visibility
from fem_fouling.driver.verdict import Judgement, judge
from fem_fouling.inference.bayes.budget import variance_shares
from fem_fouling.inference.bayes.checks import SIGNIFICANCE, Conflicts, conflicts
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.bayes.priors import Block
from fem_fouling.inference.bayes.sampling import sample
from fem_fouling.inference.optimise.iteration import OUT_OF_ITERATIONS, Outcome
from fem_fouling.inference.verdict import Verdict
from fem_fouling.readings.inversions import NOISE_SOURCE, RESOLUTION_SOURCE


@dataclass(frozen=True, eq=False)
class DenseAssessment:
    """An `Assessment`."""

    pipe: PipeProblem
    outcome: Outcome
    shown: Outcome  # the same, or that of `classic`
    laplace: Laplace
    quadrature: tuple[Floats, Floats]
    sharpening: Floats
    seen: Booleans

    @classmethod
    def of(cls, pipe: PipeProblem, outcome: Outcome, published: Outcome | None) -> Self:
        laplace = outcome.laplace
        coefficients_seen, seen = visibility(pipe, laplace)
        seen = seen if pipe.scope is None else seen & pipe.scope
        quadrature = laplace.evidence.quadrature(laplace.hyperparameters)
        corners = sharpening(pipe.setup.spline, laplace, coefficients_seen)
        return cls(pipe, outcome, published or outcome, laplace, quadrature, corners, seen)

    def with_errors(self, blocks: tuple[Block, ...]) -> Self:
        return replace(self, laplace=self.laplace.with_problem(self.laplace.problem.with_errors(*blocks)))

    @property
    def coefficients(self) -> Floats:
        return self.shown.laplace.problem.true_coefficients(self.shown.iterate.x)

    @property
    def residual(self) -> Floats:
        problem = self.laplace.problem
        return (problem.values - self.shown.predicted)[: problem.readings]

    @property
    def used(self) -> Booleans:
        return self.laplace.inliers[: self.laplace.problem.readings] >= SIGNIFICANCE

    @cached_property
    def ranges(self) -> Ranges:
        samples = sample(self.laplace, *self.quadrature, self.outcome.iterate.modes)
        return Ranges(self.pipe, self.laplace, samples, self.sharpening)

    @cached_property
    def judgement(self) -> Judgement:
        return judge(self.pipe, self.laplace, self.ranges, self.coefficients)

    @property
    def verdict(self) -> Verdict:
        return self.judgement.verdict

    @cached_property
    def shares(self) -> dict[str, float]:
        """Of the thickness's variance, the largest first."""
        noise, resolution, blocks = variance_shares(self.laplace, self.pipe.scope)
        shares = {NOISE_SOURCE: noise, RESOLUTION_SOURCE: resolution, **blocks}
        return dict(sorted(shares.items(), key=lambda share: -share[1]))

    @cached_property
    def conflicts(self) -> Conflicts:
        return conflicts(self.laplace)

    @cached_property
    def failure(self) -> advice.Failure | None:
        if OUT_OF_ITERATIONS in (self.outcome.reason, self.shown.reason):
            return advice.Failure(
                OUT_OF_ITERATIONS, "Raise inversion.max_iterations, and run again with --resume."
            )
        found, laplace = self.conflicts, self.laplace
        blocked = (self.pipe.grid.design @ self.coefficients).max() > 0.99 * laplace.problem.field.largest
        missed = cautions.is_model_error(self.pipe, self.residual, self.used)
        found = replace(found, bounds=found.bounds or blocked, noise=found.noise or missed)
        # Along one row of sensors, a patch between the spans passes for several outliers.
        lost = self.pipe.setup.spline.around == 1 and np.count_nonzero(~self.used) > 1
        if (found or lost) and (shortfall := span_shortfall(self.pipe.setup)):
            return advice.Failure(f"the profile cannot follow the readings: {shortfall[0]}", shortfall[1])
        if found:
            return advice.unexplained(self.pipe, laplace, found)
        if not self.outcome.finished:
            step = "Run again with another fouling.initial_thickness, or a higher model.refinement."
            return advice.Failure("the fit stalled before it converged", step)
        return None

    def figures(self) -> Figures:
        laplace, shown, problem = self.laplace, self.shown, self.laplace.problem
        return Figures(
            problem=problem,
            iterate=shown.iterate,
            reason=shown.reason,
            parameters=shown.laplace.problem.parameters(
                laplace.x if shown is self.outcome else shown.iterate.x
            ),
            predicted=shown.predicted[: problem.readings],
            used=self.used,
            outliers=~self.used,
            noise_factor=laplace.noise_factor,
            noisier=cautions.is_noisier_than_stated(laplace),
            band=self.ranges.band(self.coefficients),
            peak=self.judgement.peak,
            mean=self.ranges.mean(self.coefficients),
            inputs=estimated_inputs(self.pipe, laplace.mode[problem.z], laplace.gaussian.root[problem.z]),
            seen=self.seen,
            scope=self.pipe.scope,
        )

    def scope_sentences(self, judgement: Judgement) -> list[str]:
        return [self.pipe.scope_sentence]

    def warnings(self, noise: float) -> list[str]:
        pipe, unseen = self.pipe, self.pipe.grid.mean(np.where(self.seen, 0.0, 1.0))
        return [
            *cautions.fit_warnings(pipe, self.residual, self.used, noise),
            *cautions.unseen_warnings(unseen if pipe.scope is None else 0.0),
            *cautions.mode_warnings(pipe, self.laplace, self.outcome.iterate.modes),
        ]
