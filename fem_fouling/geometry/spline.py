"""The thickness as a cubic B-spline, periodic around the pipe, and the grid on which it is reported."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import Self

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Floats, Integers
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.readings.sensors import Sensors

# Powers 0..3 of the position in a span, to the four uniform cubic B-splines that are not zero there.
_BASIS = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
_BREAK = 4.0  # times the usual gap between readings, beyond which a gap is a break in the row
_UNEVEN = 0.25  # of a step, by which the positions of an even row may have been rounded


@dataclass(frozen=True)
class Spline:
    """Uniform spans over 0..length, and `around` spans in theta; one when axisymmetric.

    The basis is not negative and sums to one, so bounds on the coefficients bound the thickness.
    Coefficients are ordered by z, then theta.
    """

    length: float
    along: int
    around: int = 1

    @property
    def size(self) -> int:
        return (self.along + 3) * self.around

    @property
    def stations(self) -> Floats:
        """The z at which each ring of coefficients weighs most."""
        return np.arange(-1.0, self.along + 2) * self.length / self.along

    @property
    def angles(self) -> Floats:
        return np.arange(self.around, dtype=float) * 2 * np.pi / self.around

    def design(self, z: Floats, theta: Floats) -> sparse.csr_array:
        """The matrix from coefficients to thickness at points. Upstream, the thickness is that at z = 0."""
        columns, weights = _local(np.clip(z / self.length, 0, 1), self.along)
        if self.around > 1:
            sectors, shares = _local(theta / (2 * np.pi) % 1, self.around)
            columns = columns[:, :, None] * self.around + (sectors[:, None, :] - 1) % self.around
            weights = weights[:, :, None] * shares[:, None, :]
        starts = np.arange(len(z) + 1) * (16 if self.around > 1 else 4)
        return sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=(len(z), self.size))


def _local(fraction: Floats, spans: int) -> tuple[Integers, Floats]:
    """Indices and values of the four splines at each point of 0..1."""
    span = np.minimum((fraction * spans).astype(int), spans - 1)
    within = fraction * spans - span
    return span[:, None] + np.arange(4), np.maximum(within[:, None] ** np.arange(4) @ _BASIS, 0)


@dataclass(frozen=True)
class LineSpline(Spline):
    """The spline of a long line, with a knot under each reading.

    Readings in mid-span would miss its shortest wave, so its `first` knot may lie before the inlet.
    """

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


@dataclass(frozen=True, eq=False)
class ProfileGrid:
    """The regular grid of a profile. Its points are ordered by z, then theta."""

    z: Floats
    theta: Floats | None
    design: sparse.csr_array  # from the spline's coefficients to the thickness at each point

    @classmethod
    def of(cls, spline: Spline) -> Self:
        planar = spline.around == 1
        z = np.linspace(
            0, spline.length, (300 if planar else 120) * -(-spline.along // (75 if planar else 30)) + 1
        )
        theta = np.zeros(1) if planar else np.radians(np.arange(0.0, 360, 10))
        return cls(
            z, None if planar else theta, spline.design(np.repeat(z, len(theta)), np.tile(theta, len(z)))
        )

    def shaped[T: np.ndarray](self, values: T) -> T:
        """Give values by point a row for each z and a column for each angle."""
        return values.reshape(len(self.z), -1)  # type: ignore[return-value]

    @cached_property
    def areas(self) -> Floats:
        """Each point's share of the surface."""
        weights = np.repeat(
            np.convolve(np.ones(len(self.z) - 1), [1, 1]), self.design.shape[0] // len(self.z)
        )
        return np.asarray(weights / weights.sum())

    def mean(self, values: Floats) -> float:
        return float(self.areas @ values)


def interpolation(stations: Floats, z: Floats) -> sparse.csr_array:
    """Return the matrix from values at the stations to those at z: linear, and constant beyond the ends."""
    place = np.interp(z, stations, np.arange(len(stations)))
    before = np.minimum(place.astype(int), len(stations) - 2)
    weights, columns = np.column_stack([before + 1 - place, place - before]), before[:, None] + np.arange(2)
    return sparse.csr_array(
        (weights.ravel(), columns.ravel(), 2 * np.arange(len(z) + 1)), (len(z), len(stations))
    )
