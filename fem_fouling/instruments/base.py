"""What every instrument gives the driver: where it reads a model, and how its readings may err."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.readings_table import ReadingsTable
from fem_fouling.geometry.spline import ProfileGrid
from fem_fouling.inference.bayes.checks import UNLIKELY
from fem_fouling.inference.bayes.priors import Block, Hyperprior, Matern
from fem_fouling.models.setup import Setup
from fem_fouling.readings.sensors import Readings, Sensors

BIAS, DISCREPANCY = "an error shared by all readings", "the model's own error"
FLUID_TEMPERATURE = "fluid.inlet_temperature"
ORDINARY_ERROR = 1.0  # K: about the tolerance of a plant's thermocouple, or of an infrared thermometer
USUAL_NOISE = 0.1  # K, of a clamped sensor or a camera's pixel, for a plan that states none
_MEDIAN_ERROR = 1.17  # relative standard error of a noise taken from the median of n values, times √n


@dataclass(frozen=True, eq=False, kw_only=True)
class Likelihood:
    """An instrument's values with their errors, and what they can say of the layer."""

    values: Floats  # the temperatures, then any pressure drop
    noise: Floats  # one standard deviation of each
    noise_factor: Hyperprior
    noise_stated: bool
    exponents: Floats  # how ln thickness follows each parameter of the model, at fixed readings
    errors: tuple[Block, ...] = ()  # that add to the readings
    parameters: tuple[Block, ...] = ()  # of the observation operator, which follow the model's own
    assumed_errors: tuple[Block, ...] = ()  # that the case does not state, and the verdict must survive
    groups: tuple[int, ...] = ()  # see `Problem`
    scope: Booleans | None = None  # see `Field`
    hidden: Floats | None = None
    scope_sentence: str = ""  # which points those are, to follow the verdict's reason
    prior: Matern | None = None  # of the layer, where the usual one does not suit these readings


@dataclass(frozen=True, eq=False)
class Instrument(ABC):
    """A case with what was read on it. Before anything is measured, its temperatures are NaN."""

    film_will_do: ClassVar[bool] = False  # whether its errors hide what a resolved turbulent fluid would add

    case: PipeCase
    table: ReadingsTable = field(default_factory=ReadingsTable.model_construct, kw_only=True)

    @property
    @abstractmethod
    def readings(self) -> Readings:
        """Every reading, each with its place."""

    @property
    def sensors(self) -> Sensors:
        """The places at which it reads the model."""
        return self.readings.sensors

    @property
    def span(self) -> float:
        """The size of the signal [K]: how far the readings lie from the surroundings, or move in time."""
        return float(np.abs(self.readings.temperature - self.case.outside.temperature).max()) + 1.0

    @property
    def reads_pressure_drop(self) -> bool:
        return False

    def suited(self, setup: Setup) -> Setup:
        """Adapt the model's resolution and drives to these readings."""
        return setup

    def observed(self, model: Any, setup: Setup) -> Any:
        """Return the model as this instrument sees it. Its outputs are then the `Likelihood`'s values."""
        return model

    def idle_parameters(self, setup: Setup) -> Floats:
        """Return the parameters that `observed` adds to the model's, each at its stated value."""
        return np.zeros(0)

    def fingerprint(self) -> dict[str, object]:
        """Name what else than the case and `readings` a checkpoint must share with a run that resumes it."""
        return {}

    @abstractmethod
    def likelihood(self, setup: Setup, grid: ProfileGrid) -> Likelihood: ...

    @abstractmethod
    def ideal(self) -> Self:
        """Return the instrument as `simulate` takes it: without errors, and reading temperatures alone."""

    @abstractmethod
    def simulated(self, temperatures: Floats) -> "Instrument":
        """Return the instrument with these readings, and with nothing else of what it had measured."""

    @abstractmethod
    def showing(self, outputs: Floats) -> Self:
        """Return the instrument as if it had read these outputs, with the errors that the case states."""


def noise_prior(stated: bool, count: int, lowest: float = 1e-3) -> Hyperprior:
    """Return the prior of the factor that scales the noise. Readings are never taken as better than stated.

    The factor passes twice a stated noise, or thrice a rough one, once in 1,000.
    """
    if stated:
        return Hyperprior(1.0, np.log(2) / UNLIKELY, 1.0, 1e4)
    return Hyperprior(1.0, np.hypot(np.log(3) / UNLIKELY, _MEDIAN_ERROR / count**0.5), min(lowest, 0.99), 1e4)
