"""The result of `invert`, and its sentences."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.inference.verdict import Verdict
from fem_fouling.interval import Z95, Interval
from fem_fouling.results.base import detail
from fem_fouling.results.pipe.base import SolvedPipe, layer_name, thickest_place
from fem_fouling.results.pipe.cost import Cost, cost_sentence
from fem_fouling.units.words import (
    counted,
    degrees_apart,
    percent,
    quantity,
    quantity_range,
    thickness_range,
    thickness_text,
)

_NAMES_SHOWN = 5  # sensors set aside that the summary names, to keep to one line


@dataclass(frozen=True)
class Iteration:
    """The state after one step of an inversion."""

    number: int
    """The step's number. The first guess is step 0."""
    residual_rms_K: float
    """Root mean square of the readings less the model [K]."""
    max_thickness_m: float
    """The greatest thickness of the estimate after this step [m]."""
    stage: str
    """The mesh that the step ran on: "coarse" or "fine"."""


@dataclass(frozen=True, kw_only=True, eq=False)
class InvertResult(SolvedPipe):
    """The estimated layer with its 95 % band, the verdict, and how well the readings are explained."""

    converged: bool
    """False if the fit did not finish or does not explain the readings. No figure should then be used."""
    stop_reason: str
    """Why the iterations ended, or why their answer cannot be trusted."""
    iterations: int
    """The number of steps taken, on all meshes."""
    residual_rms_K: float
    """Root mean square of the readings less the model, without outliers [K]."""
    noise_K: float
    """Standard deviation of a reading, as a root mean square over all of them [K]."""
    noise_estimated: bool
    """Whether the noise was estimated from the readings, as the case states none."""
    max_thickness_m: float
    """The estimate's greatest thickness [m]."""
    max_thickness: Interval
    """The estimate's greatest thickness, with the 95 % range of the true greatest thickness [m]."""
    mean_thickness_m: float
    """The estimate's mean thickness over the surface [m]."""
    mean_thickness: Interval
    """The mean thickness with its 95 % range [m]."""
    limit_m: float | None
    """The case's `fouling.limit` [m]."""
    probability_over_limit: float | None = None
    """The probability that the deposit passes the limit anywhere. None without a limit or convergence."""
    detection_limit_m: float | None
    """The thinnest patch that would show wherever it lay [m]; None if none would."""
    verdict: Verdict
    """One of "clean", "fouled", "over_limit" and "undetermined"."""
    verdict_reason: str
    """The reason for the verdict, with what it assumes and what leaves it in doubt."""
    next_step: str = ""
    """What to do now: where the verdict is in doubt, the one measurement that would settle it."""
    parameters: Mapping[str, Interval]
    """Each uncertain input as estimated, by its case key, in SI units."""
    error_budget: Mapping[str, float]
    """Each source's share of the thickness's variance, the largest first."""
    set_aside: tuple[str, ...]
    """Names of the sensors that were left out as outliers."""
    unseen_fraction: float
    """The share of the surface about which the readings say little."""
    measured_at: str | None
    """When the readings were taken, in ISO 8601."""
    cost: Cost | None
    """What the deposit costs against the clean pipe."""
    history: tuple[Iteration, ...]
    """The state at the first guess, and after each step."""
    predicted: Floats = detail()
    """The model's temperature at every sensor [K]."""
    used: Booleans = detail()
    """False for each reading that was set aside."""
    seen: Booleans = detail()
    """False where the readings say little, on the profile's grid."""
    scope: Booleans | None = detail(default=None)
    """The points of the profile's grid that the peak and the verdict cover; None for all."""

    @property
    def peak_place(self) -> str:
        """Where the greatest thickness lies, in words."""
        within = np.where(True if self.scope is None else self.scope, self.profile.thickness, -1.0)
        return thickest_place(replace(self.profile, thickness=within))

    @property
    def sensor_names(self) -> tuple[str, ...]:
        return self.readings.sensors.labels

    def summary(self) -> str:
        lines = [invert_headline(self) + ".", self.verdict_reason]
        if self.converged and is_doubtful(self):
            lines.append(
                f"The greatest thickness may be anything from {thickness_range(self.max_thickness)}."
            )
        elif self.converged and self.verdict != "clean":
            lines.append(
                f"Thickest at {self.peak_place}: {thickness_range(self.max_thickness)} "
                f"(95 % range). Mean thickness {thickness_text(self.mean_thickness_m)}."
            )
        if self.converged and self.unseen_fraction > 0:
            lines.append(unseen_sentence(self))
        lines += [fit_sentence(self), stop_sentence(self)]
        if names := self.set_aside:
            more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
            lines.append(f"Set aside: {', '.join(names[:_NAMES_SHOWN])}{more}.")
        if not is_doubtful(self):
            lines += [
                f"Estimated {key}: {quantity(key, found.value, digits=4)} ({quantity_range(key, found)})."
                for key, found in self.parameters.items()
                if key in self.case.uncertainties and _is_revised(self, key)
            ]
            if self.cost and self.verdict != "clean":
                lines.append(cost_sentence(self.cost))
        if self.next_step:
            lines.append(f"Next step: {self.next_step}")
        return "\n".join(lines)


def is_doubtful(result: InvertResult) -> bool:
    """Return whether the answer is in doubt. Insulation has no verdict, and is judged by its band."""
    if not result.converged:
        return True
    if layer_name(result.case) == "insulation":
        mean = result.mean_thickness
        return mean.upper - mean.lower > mean.value
    return result.verdict == "undetermined"


def invert_headline(result: InvertResult) -> str:
    greatest, profile = thickness_text(result.max_thickness_m), result.profile
    if not result.converged:
        return "No reliable answer from these readings"
    if is_doubtful(result):
        return "Undetermined: these readings cannot say"
    if layer_name(result.case) == "insulation":
        return f"Insulation from {thickness_text(profile.thickness.min())} to {greatest} thick"
    return {
        "clean": "Clean: no deposit found",
        "fouled": f"Fouled: deposit up to {greatest}",
        "over_limit": f"Over the limit: deposit up to {greatest}",
    }[result.verdict]


def fit_sentence(result: InvertResult) -> str:
    noise = "an estimated" if result.noise_estimated else "a"
    return (
        f"The model differs from {counted(int(result.used.sum()), 'reading')} by "
        f"{degrees_apart(result.residual_rms_K)} rms, against {noise} noise "
        f"of {degrees_apart(result.noise_K)}."
    )


def stop_sentence(result: InvertResult) -> str:
    ended = "Converged" if result.converged else "Stopped"
    why = "" if result.stop_reason in result.verdict_reason else f": {result.stop_reason}"
    return f"{ended} after {counted(result.iterations, 'iteration')}{why}."


def unseen_sentence(result: InvertResult) -> str:
    return f"The readings say little about {percent(result.unseen_fraction)} of the surface."


def _is_revised(result: InvertResult, key: str) -> bool:
    """Return whether the readings moved an input by a tenth of its uncertainty, or narrowed it a tenth."""
    estimate, deviation = result.parameters[key], result.case.uncertainties[key]
    moved = abs(estimate.value - result.case.value(key)) > deviation / 10
    return moved or estimate.upper - estimate.lower < 0.9 * 2 * Z95 * deviation
