"""From wall readings to an operating point with its ranges, and to what is doubtful about it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.caution import Caution
from fem_fouling.driver.operating_point.fit import MASS_FLOW, WallModel, fit_operating_point
from fem_fouling.driver.operating_point.noise import Judgement, judge, weights
from fem_fouling.driver.operating_point.uncertainty import Uncertainty, uncertain_inputs
from fem_fouling.driver.validity.line import line_warnings, unused_key_warnings
from fem_fouling.inference.optimise.levenberg_marquardt import Fit
from fem_fouling.models.line.equations import LineState
from fem_fouling.readings.sensors import Readings
from fem_fouling.units.words import degrees_apart

# Ratios of the two ends of a 95 % range:
_SEPARATED = 1.6  # of the flow, from noise alone, when the inlet temperature is unknown too
_DETERMINED = 4.0  # of any unknown


@dataclass(frozen=True, eq=False)
class Identification:
    """A fitted operating point. Its ranges have a row for each unknown: the logarithms of the two ends."""

    model: WallModel
    readings: Readings
    fit: Fit
    state: LineState
    judgement: Judgement
    ranges: Floats
    noise_ranges: Floats
    budgets: list[dict[str, float]]
    correlation: float | None

    @property
    def predicted(self) -> Floats:
        return self.state.temperature(self.model.z, self.model.r)

    @property
    def failure(self) -> str | None:
        if not self.fit.finished:
            return "the search reached inversion.max_iterations"
        if not self.judgement.explained:
            return "the model cannot explain the readings"
        return None if self.state.settled else "the 1-D model did not settle"

    @property
    def separable(self) -> bool | None:
        if len(self.model.unknowns) == 1:
            return None
        flow = self.model.unknowns.index(MASS_FLOW)
        return bool(np.ptp(self.noise_ranges[flow]) < np.log(_SEPARATED) and not self.fit.at_bound[flow])

    @property
    def determined(self) -> bool:
        return self.failure is None and self.separable is not False and not self._vague.any()

    @property
    def warnings(self) -> list[Caution]:
        cautions = self._failure_warnings() if self.failure else self._range_warnings()
        # The regime of a flow that was not found is no news.
        return [
            *cautions,
            *self._sensor_warnings(),
            *(line_warnings(self.state) if not self.failure else ()),
            *unused_key_warnings(self.model.case),
        ]

    @property
    def _open_ends(self) -> Booleans:
        return np.isclose(self.ranges, self.model.bounds.T, rtol=0, atol=1e-9)

    @property
    def _vague(self) -> Booleans:
        """A liquid's temperature may well lie next to its boiling point, so only width counts against it."""
        is_flow = np.array(self.model.unknowns) == MASS_FLOW
        wide = np.ptp(self.ranges, axis=1) > np.log(_DETERMINED)
        return np.asarray(wide | np.where(is_flow, self._open_ends.any(axis=1), self._open_ends.all(axis=1)))

    def _failure_warnings(self) -> Iterator[Caution]:
        if not self.fit.finished or self.judgement.explained:
            yield Caution("unexplained", f"The estimate is not final: {self.failure}.")
            return
        residuals, sensors = self.readings.temperature - self.predicted, self.readings.sensors
        worst = int(np.abs(self.fit.residuals).argmax())
        name = sensors.names[worst] if sensors.names else f"reading {worst + 1}"
        yield Caution(
            "unexplained",
            f"No value of {' and '.join(self.model.unknowns)} explains the readings. The best fit "
            f"misses by {degrees_apart(np.sqrt(np.mean(residuals**2)))} rms, and by "
            f"{'+' * int(residuals[worst] > 0)}{degrees_apart(residuals[worst])} at {name}. Check that "
            "sensor, the noise and the other inputs. An uneven deposit does this too: invert finds one.",
        )

    def _range_warnings(self) -> Iterator[Caution]:
        noise = float(np.sqrt(np.mean(self.judgement.noise**2)))
        if self.separable is False:
            yield Caution(
                "inseparable",
                "These readings cannot separate mass flow from inlet temperature: a faster flow and "
                "one nearer the outside temperature give nearly the same wall temperatures. Measure "
                "one of the two, or spread the sensors over a longer stretch.",
            )
        for key, vague, ends in zip(self.model.unknowns, self._vague, self._open_ends, strict=True):
            if sides := " or ".join(np.array(["lower", "upper"])[ends]):
                yield Caution(
                    "weak_signal",
                    f"The readings set no {sides} limit to {key}: its range ends where the search does.",
                )
            elif vague:
                yield Caution(
                    "weak_signal",
                    f"The readings say little about {key}: its range spans more than a factor of "
                    f"{_DETERMINED:g}.",
                )
        if self.judgement.source == "assumed":
            yield Caution(
                "assumed_value",
                f"There are too few readings to estimate their noise, so {degrees_apart(noise)} is "
                "assumed: give readings.noise.",
            )
        if self.judgement.source == "raised":
            yield Caution(
                "noise_understated",
                "The model misses the readings by more than their stated noise, so the ranges use "
                f"{degrees_apart(noise)}.",
            )

    def _sensor_warnings(self) -> Iterator[Caution]:
        if (self.model.r == 0).any():
            yield Caution(
                "sensor_in_fluid",
                "A sensor in the fluid is taken to read its mixed mean temperature, which is rough in "
                "laminar flow.",
            )
        if self.readings.pressure_drop:
            yield Caution(
                "unused_key", "readings.pressure_drop is not used: identify fits temperatures alone."
            )


def identify_operating_point(model: WallModel, readings: Readings) -> Identification:
    fit = fit_operating_point(model, readings.temperature, weights(readings))
    judgement = judge(model, readings, fit)
    uncertainty = Uncertainty(
        model, fit.point, judgement.noise, uncertain_inputs(model, fit.point), readings.bias
    )
    unknowns = range(len(fit.point))
    ranges = noise_ranges = model.bounds.T  # a fit that failed rules nothing out
    if fit.finished and judgement.explained:
        ranges, noise_ranges = (
            np.array([errors.ends(index, judgement.deviations) for index in unknowns])
            for errors in (uncertainty, uncertainty.noise_only())
        )
    covariance = uncertainty.noise_only().response(fit.point).noise_covariance
    correlation = float(covariance[0, 1] / np.sqrt(np.diag(covariance).prod())) if len(unknowns) > 1 else None
    state = model.solve(model.case_at(fit.point))
    return Identification(
        model, readings, fit, state, judgement, ranges, noise_ranges, uncertainty.budgets(), correlation
    )
