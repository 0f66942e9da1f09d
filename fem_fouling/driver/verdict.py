"""The verdict on a pipe under one posterior, with its reason."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.driver.detection import Detection, detect
from fem_fouling.driver.problem import PipeProblem
from fem_fouling.driver.ranges import Ranges
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.verdict import Verdict
from fem_fouling.interval import TAIL, Interval
from fem_fouling.units.words import probability as odds_text
from fem_fouling.units.words import thickness_text

_STAND_IN_LIMIT = 0.1  # of the bore radius: what must have shown, for a case without a limit to be clean


@dataclass(frozen=True, eq=False)
class Judgement:
    verdict: Verdict
    reason: str
    peak: Interval
    probability_over_limit: float | None
    detection: Detection

    @property
    def settled(self) -> bool:
        """Whether no further measurement is needed to act on it."""
        probability = self.probability_over_limit
        return self.verdict != "undetermined" and (probability is None or not TAIL < probability < 1 - TAIL)


def judge(pipe: PipeProblem, laplace: Laplace, ranges: Ranges, estimate: Floats) -> Judgement:
    return judged(pipe.setup.case, detect(pipe, laplace), ranges.peak(estimate), ranges.probability_over)


def judged(
    case: PipeCase, detection: Detection, peak: Interval, probability_over: Callable[[float], float]
) -> Judgement:
    """A deposit must pass the detection test and have a range above zero. Its odds then decide."""
    if not detection.found:
        peak = replace(peak, lower=0.0)
    elif peak.lower == 0:  # an error that all readings share can sink every sample of a thin patch
        peak = replace(peak, lower=min(detection.least_peak, peak.value))
    if case.inversion.unknown == "insulation":
        reason = "The insulation was estimated, so nothing is said of a deposit."
        return Judgement("undetermined", reason, peak, None, detection)
    limit = case.fouling.limit
    probability = detection.probability * probability_over(limit) if limit else None
    verdict, reason = _found(case, peak, probability) if peak.lower > 0 else _not_found(case, peak, detection)
    return Judgement(verdict, reason, peak, probability, detection)


def _not_found(case: PipeCase, peak: Interval, detection: Detection) -> tuple[Verdict, str]:
    limit = case.fouling.limit
    matters = limit or _STAND_IN_LIMIT * case.pipe.inner_radius
    named = f"{'at the limit ' if limit else ''}of {thickness_text(matters)}"
    if max(detection.limit, peak.upper) < matters:
        return "clean", f"Any deposit is too thin to detect, and one {named} would have shown."
    return "undetermined", f"These readings fit a clean pipe, but they could have missed a deposit {named}."


def _found(case: PipeCase, peak: Interval, probability: float | None) -> tuple[Verdict, str]:
    found, limit = f"The deposit is up to {thickness_text(peak.value)} thick", case.fouling.limit
    if limit is None or probability is None:
        return "fouled", f"{found}."
    verdict: Verdict = "over_limit" if probability > 0.5 and peak.value > limit else "fouled"
    named = f"the limit of {thickness_text(limit)}"
    if probability > TAIL and (probability < 1 - TAIL or verdict == "fouled"):
        return verdict, f"{found}, with a chance of {odds_text(probability)} that it passes {named}."
    return verdict, f"{found}, {'above' if probability > 0.5 else 'below'} {named}."
