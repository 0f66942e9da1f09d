"""Readings in time, in SI units."""

from dataclasses import dataclass, replace

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.caution import Caution
from fem_fouling.readings.sensors import Sensors


@dataclass(frozen=True)
class Gap:
    """A period in which the fluid's temperature changed unrecorded."""

    start: float
    """The time of the last record before the gap [s]."""
    end: float
    """The time of the first record after the gap [s]."""
    deviation: float
    """One standard deviation of the temperature from a straight line across the gap [K]."""


@dataclass(frozen=True, eq=False)
class InletLog:
    """The fluid's mixed mean temperature at z = 0."""

    times: Floats
    """The increasing times of the records, on the scale of `Log.times` [s]."""
    temperature: Floats
    """The fluid's temperature at each time [K]."""
    gaps: tuple[Gap, ...] = ()
    """The gaps in the log during which the temperature changed."""


@dataclass(frozen=True, eq=False)
class Log:
    """The sensors' temperatures in time, and what drove them."""

    sensors: Sensors
    """Where each channel's sensor sits."""
    channels: tuple[str, ...]
    """Each channel's name in the case."""
    times: Floats
    """The increasing times [s]: as the file counts them, or since its first row if it has a clock."""
    temperature: Floats
    """The readings [K], with a row for each channel and a column for each time; NaN where there is none."""
    noise: Floats
    """One standard deviation of each channel's readings [K]: as stated, or from their scatter."""
    pulse: tuple[float, float] | None = None
    """When the heater went on and off [s]."""
    inlet: InletLog | None = None
    """The fluid's inlet temperature, if a column of the log gives it."""
    measured_at: str | None = None
    """The case's date, or else the middle of the log, in ISO 8601."""
    warnings: tuple[Caution, ...] = ()
    """Warnings on how the file was read."""

    @property
    def valid(self) -> Booleans:
        return np.isfinite(self.temperature)

    @property
    def places(self) -> Sensors:
        """The sensor of each valid reading, channel by channel."""
        sensors, index = self.sensors, np.nonzero(self.valid)[0]
        theta, r = (None if each is None else each[index] for each in (sensors.theta, sensors.r))
        labels = sensors.labels
        return Sensors(sensors.z[index], theta, r, tuple(labels[i] for i in index))

    def only(self, kept: Booleans) -> "Log":
        """Keep the channels for which `kept` is true."""
        names = tuple(name for name, keep in zip(self.channels, kept, strict=True) if keep)
        return replace(
            self,
            sensors=self.sensors.only(kept),
            channels=names,
            temperature=self.temperature[kept],
            noise=self.noise[kept],
        )
