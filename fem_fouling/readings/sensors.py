"""Where the sensors of a pipe are, and what they read, in SI units."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.case.survey.fittings import Fitting
from fem_fouling.caution import Caution
from fem_fouling.readings.thermography.view import ImageView as ImageView

REACH = 3.0  # standard deviations of a sensor's spread, beyond which 0.1 % of its weight lies on each side


@dataclass(frozen=True, eq=False)
class Sensors:
    """Where the temperatures are read."""

    z: Floats
    """The axial position of each sensor [m]."""
    theta: Floats | None = None
    """Its angle [rad]; None when the file gives no angles."""
    r: Floats | None = None
    """Its radius [m]; NaN, or None for all, on the outermost surface."""
    names: tuple[str, ...] = ()
    """How a message points at each: "line 12", or a channel's name."""
    spread: float = 0.0
    """Each reads a Gaussian mean along z, of this standard deviation [m], as a fibre does; 0 for a point."""

    def __len__(self) -> int:
        return len(self.z)

    def only(self, kept: Booleans) -> "Sensors":
        """Return the sensors for which `kept` is true."""
        theta, r = (None if each is None else each[kept] for each in (self.theta, self.r))
        return Sensors(self.z[kept], theta, r, tuple(compress(self.names, kept)), self.spread)

    def footprint(self) -> tuple[Floats, Floats]:
        """Return the offsets along z [m] and the weights of the mean that each sensor reads."""
        steps = np.linspace(-REACH, REACH, 25) if self.spread else np.zeros(1)
        weights = np.exp(-(steps**2) / 2)
        return self.spread * steps, weights / weights.sum()

    @property
    def labels(self) -> tuple[str, ...]:
        """The names, or numbers where there are none."""
        return self.names or tuple(f"sensor {index + 1}" for index in range(len(self)))

    @property
    def angles(self) -> Floats:
        """The angle of each sensor [rad], which is zero if the file gives none."""
        return np.zeros(len(self)) if self.theta is None else self.theta

    @property
    def radii(self) -> Floats:
        """The radius of each sensor [m], which is NaN on the outermost surface."""
        return np.full(len(self), np.nan) if self.r is None else self.r


@dataclass(frozen=True, eq=False)
class Readings:
    """Temperatures with their places and errors."""

    sensors: Sensors
    """Where they were read."""
    temperature: Floats
    """The temperature at each sensor [K]."""
    noise: Floats | None = None
    """One standard deviation of each reading [K]; None when it is to be estimated."""
    bias: float = 0.0
    """One standard deviation of an error that all readings share [K]."""
    pressure_drop: tuple[float, float] | None = None
    """The pressure drop over 0..length, and one standard deviation of it [Pa]."""
    measured_at: str | None = None
    """The time of the readings, in ISO 8601."""
    views: tuple[ImageView, ...] = ()
    """The thermograms that they come from. Their patches come first, and any contact readings last."""
    warnings: tuple[Caution, ...] = ()
    """What the reader found ambiguous."""
    fittings: tuple[Fitting, ...] = ()
    """The fittings that the case lists, and those that the thermograms show."""


def rows_inside(sensors: Sensors, radius: float) -> Integers:
    """Return the sensors that lie inside this radius. One that is on it, to rounding, does not."""
    return np.flatnonzero(sensors.radii < radius * (1 - 1e-6))
