"""The thickness along a long line, with a knot under each of its readings."""

from dataclasses import dataclass
from math import ceil
from typing import Self

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.geometry.spline import Spline
from fem_fouling.readings.sensors import Sensors

_BREAK = 4.0  # times the usual gap between readings, beyond which a gap is a break in the row
_UNEVEN = 0.25  # of a step, by which the positions of an even row may have been rounded


@dataclass(frozen=True)
class LineSpline(Spline):
    """Readings in mid-span would miss its shortest wave, so its `first` knot may lie before the inlet."""

    first: float = 0.0
    step: float = 1.0

    @classmethod
    def under(cls, sensors: Sensors, case: PipeCase) -> Self:
        """No span is shorter than the pipe's radius, below which heat does not just flow straight outward."""
        stations, length = np.unique(sensors.z), case.pipe.length
        gaps = np.diff(stations)
        gaps = gaps[gaps <= _BREAK * np.quantile(gaps, 0.75)]
        steps = np.round(gaps / np.median(gaps))  # more than one where a reading of an even row is missing
        even = steps.min() >= 1 and np.abs(gaps / np.median(gaps) - steps).max() < _UNEVEN
        step = float(gaps.sum() / steps.sum() if even else gaps.mean())
        step *= ceil(max(case.outermost_radius, sensors.spread) / step)
        first = float(stations[0] - step * ceil(stations[0] / step - 1e-6))
        return cls(length, ceil((length - first) / step - 1e-6), 1, first, step)

    @property
    def stations(self) -> Floats:
        return self.first + self.step * np.arange(-1.0, self.along + 2)

    def design(self, z: Floats, theta: Floats) -> sparse.csr_array:
        return Spline(self.step * self.along, self.along).design(z - self.first, theta)
