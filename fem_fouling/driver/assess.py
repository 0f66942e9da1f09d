"""From a posterior to its ranges, detection limit and verdict. Every pipe is judged here."""

from dataclasses import dataclass, replace

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.driver.posteriors.base import Posterior
from fem_fouling.inference.ranges import Band
from fem_fouling.inference.verdict import Verdict, verdict_of
from fem_fouling.interval import TAIL, Interval
from fem_fouling.units.words import probability as odds_text
from fem_fouling.units.words import thickness_text

_STAND_IN_LIMIT = 0.1  # of the bore radius, which raises the pressure drop by a half or more


@dataclass(frozen=True, eq=False)
class Assessment:
    posterior: Posterior
    peak: Interval
    probability_over_limit: float | None
    verdict: Verdict
    reason: str

    @property
    def settled(self) -> bool:
        """Whether no further measurement is needed to act on the verdict."""
        probability = self.probability_over_limit
        return self.verdict != "undetermined" and (probability is None or not TAIL < probability < 1 - TAIL)

    def ranges(self, trusted: bool) -> tuple[Band, Interval, Interval]:
        """Return the band, the peak and the mean. They reach zero unless a deposit is found and trusted."""
        posterior, ranges = self.posterior, self.posterior.ranges
        band, mean = ranges.band(), ranges.mean()
        peak = replace(self.peak, upper=max(self.peak.upper, posterior.hidden_peak))
        if trusted and posterior.detection.found:
            return band, peak, mean
        top = 0.0 if trusted else ranges.field.largest
        peak, mean = (Interval(each.value, 0.0, max(each.upper, top)) for each in (peak, mean))
        return band.widened(0.0, top), peak, mean


def assess(posterior: Posterior) -> Assessment:
    """A deposit must pass the detection test and have a range above zero. Its odds then decide."""
    case, detection, peak = posterior.pipe.setup.case, posterior.detection, posterior.ranges.peak()
    if not detection.found:
        peak = replace(peak, lower=0.0)
    elif peak.lower == 0:  # an error that all readings share can sink every sample of a thin patch
        peak = replace(peak, lower=min(detection.least_peak, peak.value))
    if case.inversion.unknown == "insulation":
        reason = "The insulation was estimated, so nothing is said of a deposit."
        return Assessment(posterior, peak, None, "undetermined", reason)
    limit = case.fouling.limit
    probability = detection.probability * posterior.ranges.probability_over(limit) if limit else None
    would_show = peak.lower == 0 and max(posterior.detection_limit, peak.upper) < what_matters(case)
    verdict = verdict_of(
        found=peak.lower > 0, estimate=peak.value, limit=limit, probability=probability, would_show=would_show
    )
    return Assessment(posterior, peak, probability, verdict, _reason(case, verdict, peak.value, probability))


def what_matters(case: PipeCase) -> float:
    """Return the thickness that must show for a pipe to be called clean."""
    return case.fouling.limit or _STAND_IN_LIMIT * case.pipe.inner_radius


def _reason(case: PipeCase, verdict: Verdict, peak: float, probability: float | None) -> str:
    limit, size = case.fouling.limit, thickness_text(what_matters(case))
    named = f"{'at the limit ' if limit else ''}of {size}"
    if verdict == "clean":
        return f"Any deposit is too thin to detect, and one {named} would have shown."
    if verdict == "undetermined":
        return f"These readings fit a clean pipe, but they could have missed a deposit {named}."
    found = f"The deposit is up to {thickness_text(peak)} thick"
    if probability is None:
        return f"{found}."
    if probability > TAIL and (probability < 1 - TAIL or verdict == "fouled"):
        return f"{found}, with a chance of {odds_text(probability)} that it passes the limit of {size}."
    return f"{found}, {'above' if probability > 0.5 else 'below'} the limit of {size}."
