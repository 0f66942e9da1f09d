"""The result of `identify`."""

from collections.abc import Mapping
from dataclasses import dataclass

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.interval import Interval
from fem_fouling.models.line.equations import LineState
from fem_fouling.readings.sensors import Readings
from fem_fouling.results.base import Result, detail
from fem_fouling.units.words import counted, degrees_apart, quantity, quantity_range

_NAMES = {
    "closure.inner_film": "correlation for the inner film",
    "closure.outer_film": "correlation for the outer film",
    "fluid.mass_flow": "mass flow",
    "fluid.inlet_temperature": "inlet temperature",
}


def in_words(key: str) -> str:
    """An unknown, or a source of error."""
    return _NAMES.get(key, key)


@dataclass(frozen=True, kw_only=True, eq=False)
class IdentifyResult(Result):
    """Mass flow, inlet temperature or both, by case key, such as "fluid.mass_flow"."""

    converged: bool
    """Whether the search ended, and the model explains the readings."""
    determined: bool
    """Whether the readings also determine every unknown."""
    stop_reason: str
    """Why the search ended, in words."""
    iterations: int
    """The number of its steps."""
    parameters: Mapping[str, Interval]
    """Each unknown, with its range from noise, correlations and uncertain inputs."""
    noise_only: Mapping[str, Interval]
    """The same as if correlations and inputs were exact."""
    error_budget: Mapping[str, Mapping[str, float]]
    """For each unknown, each source's share of the variance, largest first."""
    separable: bool | None
    """Whether the readings tell the two unknowns apart; None for one unknown."""
    correlation: float | None
    """Between the errors that noise causes in the two."""
    residual_rms_K: float
    """The root mean square of measured less predicted [K]."""
    noise_K: float
    """One standard deviation of a reading, as a root mean square over the readings [K]."""
    noise_source: str
    """"stated", "estimated", "assumed", or "raised" to the misfit."""
    reynolds: float
    """The Reynolds number at the inlet."""
    heat_loss_W: float
    """Over 0..length [W]."""
    outlet_temperature_K: float
    """The fluid's mixed temperature at z = length [K]."""
    case: PipeCase = detail()
    """The validated case with the estimates in it, for the report."""
    readings: Readings = detail()
    """The measured temperatures."""
    predicted: Floats = detail()
    """The model's temperature at each sensor [K]."""
    march: LineState = detail()
    """The model's solution along the pipe, for the report."""

    @property
    def headline(self) -> str:
        """The answer in one line."""
        if not self.converged:
            return f"No reliable answer: {self.stop_reason}"
        if self.separable is False:
            return "Undetermined: these readings cannot separate mass flow from inlet temperature"
        if not self.determined:
            unknowns = " or ".join(map(in_words, self.parameters))
            return f"Undetermined: these readings say little about the {unknowns}"
        found = ", ".join(f"{in_words(key)} {self.estimate(key)}" for key in self.parameters)
        return found[0].upper() + found[1:]

    @property
    def fit_sentence(self) -> str:
        """How well the model meets the readings."""
        noise = (
            f"; the noise is {degrees_apart(self.noise_K)} ({self.noise_source})" if self.converged else ""
        )
        return (
            f"After {counted(self.iterations, 'iteration')}, the model is "
            f"{degrees_apart(self.residual_rms_K)} rms from {counted(len(self.predicted), 'reading')}{noise}."
        )

    def estimate(self, key: str) -> str:
        """The estimate of one unknown with its unit, by case key."""
        return quantity(key, self.parameters[key].value, digits=4)

    def summary(self) -> str:
        ranges = [
            f"{in_words(key).capitalize()}: 95 % range {quantity_range(key, interval)}; from sensor noise "
            f"alone, {quantity_range(key, self.noise_only[key])}. Limited most by: "
            f"{in_words(next(iter(self.error_budget[key])))}."
            for key, interval in self.parameters.items()
        ]
        return "\n".join([f"{self.headline}.", *(ranges if self.converged else ()), self.fit_sentence])
