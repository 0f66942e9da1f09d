"""What a long line's posterior says, about the end of a search."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.driver.advice import Failure
from fem_fouling.driver.findings import Figures, estimated_inputs
from fem_fouling.driver.line import cautions
from fem_fouling.driver.line.detection import detect
from fem_fouling.driver.line.posterior import LinePosterior
from fem_fouling.driver.line.ranges import LineRanges
from fem_fouling.driver.line.search import LineOutcome
from fem_fouling.driver.line.setup import LineHierarchy
from fem_fouling.driver.problem import PipeProblem
from fem_fouling.driver.verdict import Judgement, judged

# Times the stated noise, from which a warning says so. Among thousands of readings any excess is significant.
_NOISIER = 1.1


@dataclass(frozen=True, eq=False)
class LineAssessment:
    """An `Assessment`, about x."""

    pipe: PipeProblem
    meshes: LineHierarchy
    outcome: LineOutcome
    posterior: LinePosterior
    x: Floats

    @classmethod
    def of(cls, pipe: PipeProblem, meshes: LineHierarchy, outcome: LineOutcome) -> "LineAssessment":
        return cls(pipe, meshes, outcome, outcome.posterior, outcome.iterate.x)

    @cached_property
    def ranges(self) -> LineRanges:
        return LineRanges(self.posterior, self.pipe.grid, self.x)

    @cached_property
    def judgement(self) -> Judgement:
        detection, ranges = detect(self.pipe, self.posterior, self.meshes.line(1)), self.ranges
        return judged(self.pipe.setup.case, detection, ranges.peak(), ranges.probability_over)

    @cached_property
    def failure(self) -> Failure | None:
        return cautions.failure(self.pipe, self.posterior, self.x, self.outcome.reason)

    @cached_property
    def shares(self) -> dict[str, float]:
        return self.ranges.shares()

    def figures(self) -> Figures:
        posterior, iterate, peak = self.posterior, self.outcome.iterate, self.judgement.peak
        problem, screening, factor = posterior.problem, posterior.screening, posterior.smoother.noise_factor
        count, parameters = problem.readings, problem.parameters(self.x)
        predicted = self.meshes.line(iterate.level).predict(parameters)[:count]
        if not self.failure:
            predicted += problem.error_columns[:count] @ self.x[problem.z.stop :]
        return Figures(
            problem=problem,
            iterate=iterate,
            reason=self.outcome.reason,
            parameters=parameters,
            predicted=predicted,
            used=screening.used,
            outliers=screening.outliers,
            noise_factor=factor,
            noisier=factor > _NOISIER,
            band=self.ranges.band(),
            peak=replace(peak, upper=max(peak.upper, self._hidden)),
            mean=self.ranges.mean(),
            inputs=estimated_inputs(self.pipe, self.x[posterior.shared], posterior.shared_gaussian[1]),
            seen=screening.seen,
            scope=None if screening.seen.all() else screening.seen,
        )

    def scope_sentences(self, judgement: Judgement) -> list[str]:
        limit = self.pipe.setup.case.fouling.limit
        matters = judgement.verdict == "fouled" and limit and self._hidden > limit
        return cautions.scope_sentences(self.pipe, self.posterior, self._hidden if matters else None)

    def warnings(self, noise: float) -> list[str]:
        return cautions.line_warnings(self.pipe, self.posterior, noise)

    @cached_property
    def _hidden(self) -> float:
        """A patch too faint to detect is smoothed away, and may stand on whatever is found there."""
        detection = self.judgement.detection
        beneath = np.interp(detection.z, self.pipe.grid.z, self.ranges.thickness)
        return min(
            float(np.median(beneath + detection.patch_limits[:, 0])), self.posterior.problem.field.largest
        )
