"""A viscosity that follows the temperature."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from fem_fouling.physics import maths
from fem_fouling.physics.maths import Value

type Points = tuple[tuple[float, float], ...]  # (K, Pa s), by rising temperature

_BATCH = 8  # the bends are padded to a multiple of this, so that few tables need forms of their own
_COLDEST, _LOG_RANGE = 1.0, (-50.0, 20.0)  # guards against overflow in a trial step; no solution is near


@dataclass(frozen=True)
class Andrade:
    """Andrade's law in pieces: ln μ is a line in 1/T, plus a ramp from each bend of a table on."""

    intercept: Value = 0.0
    slope: Value = 0.0
    bends: tuple[tuple[Value, Value], ...] = ()  # 1/T, and the change of slope there

    @classmethod
    def through(cls, points: Points, unit: float = 1.0) -> Self:
        """Fit ln(μ / unit) through a table."""
        kelvin, viscosity = np.array(points)[::-1].T
        inverse, logarithm = 1 / kelvin, np.log(viscosity / unit)
        slopes = np.diff(logarithm) / np.diff(inverse)
        bends = [*zip(inverse[1:-1].tolist(), np.diff(slopes).tolist(), strict=True)]
        bends += [(0.0, 0.0)] * (-len(bends) % _BATCH)
        return cls(float(logarithm[0] - slopes[0] * inverse[0]), float(slopes[0]), tuple(bends))

    def logarithm(self, temperature: Value) -> Value:
        inverse = 1 / maths.maximum(temperature, _COLDEST)
        ramps = sum(change * maths.maximum(inverse - start, 0) for start, change in self.bends)
        return maths.clip(self.intercept + self.slope * inverse + ramps, *_LOG_RANGE)


@dataclass(frozen=True)
class ViscosityCurve:
    """A table of viscosities. ln μ is linear in 1/T between its points, and beyond the outer ones."""

    points: Points
    reference_temperature: float  # the inlet's as stated, at which `Fluid.viscosity` holds
    stated: bool = True  # by the case's table, not by the fluid's name

    @cached_property
    def law(self) -> Andrade:
        """The logarithm of `ratio`."""
        return Andrade.through(self.points, viscosity_from(self.points, self.reference_temperature))

    @property
    def thins(self) -> bool:
        """Whether the viscosity falls with the temperature, as a liquid's does and no gas's."""
        return self.points[0][1] > self.points[-1][1]

    def ratio(self, temperature: Value) -> Value:
        """Return the viscosity over that at the reference temperature."""
        return np.exp(self.law.logarithm(temperature))


def viscosity_from(points: Points, temperature: float) -> float:
    """Return the viscosity [Pa s] that a table gives at a temperature [K]."""
    return float(np.exp(Andrade.through(points).logarithm(temperature)))
