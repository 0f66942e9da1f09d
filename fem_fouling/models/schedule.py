"""The time steps, and how their snapshots combine to the response at any time.

The heat equation is linear and its coefficients are constant in time, so its response to a unit step is a sum
of modes 1 − exp(−λt). After m implicit Euler steps of length Δ, each mode stands at 1 − (1 + λΔ)⁻ᵐ instead.
Weights that turn the second expression into the first for every λ therefore turn the snapshots into the
response, without knowing the pipe's own λ. They are found once, by least squares.
"""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, log, log10

import numpy as np

from fem_fouling.arrays import Complexes, Floats

_RATIO = 20.0  # between the steps of two runs, at most
_RATES_PER_DECADE = 7  # at least, so that the fit has more rates than weights
_BEYOND = 100.0  # how far the fitted rates reach past the shortest and the longest time
# The rates lie on a ray off the real axis. By the maximum principle the fit then holds in the whole sector
# within it, where the flow puts the pipe's own; and no sensor's real rate can coincide with one of them.
_ANGLE = np.radians(25.0)
_CUTOFF = 1e-9  # of singular values: it keeps the weights below about 1e5, and so rounding below 1e-10


@dataclass(frozen=True, eq=False)
class Snapshots:
    """A pipe's response at its sensors, or the derivatives of that on a last axis."""

    steady: Floats  # by sensor: the temperature while every drive is at zero
    drives: Floats  # by sensor, drive and snapshot, after a unit step. The first is the final steady state
    transits: Floats  # by sensor: how much later than its snapshots a change of the inlet arrives [s]


@dataclass(frozen=True)
class Schedule:
    """Runs of `count` equal steps, which together resolve all times from `shortest` to `longest` [s]."""

    shortest: float
    longest: float
    count: int

    @property
    def runs(self) -> list[tuple[float, int]]:
        """The inverse step [1/s] and the number of steps of each run. The first is the steady state."""
        first, last = self.shortest / self.count, max(self.longest, 2 * self.shortest) / self.count
        steps = np.geomspace(first, last, ceil(log(last / first) / log(_RATIO)) + 1)
        return [(0.0, 1), *((float(1 / step), self.count) for step in steps)]

    @property
    def snapshots(self) -> int:
        return sum(count for _, count in self.runs)

    @cached_property
    def rates(self) -> Complexes:
        """The λ [1/s] at which the weights are fitted."""
        slowest, fastest = 1 / (_BEYOND * self.longest), _BEYOND / self.shortest
        count = ceil(max(_RATES_PER_DECADE, self.count) * log10(fastest / slowest))
        return np.asarray(np.geomspace(slowest, fastest, count) * np.exp(1j * _ANGLE))

    def weights(self, modes: Complexes) -> Floats:
        """Weigh the snapshots, given the exact response of each of the `rates`. Each row is a time."""
        return np.asarray(np.ascontiguousarray(modes).view(float) @ self._fit)

    @cached_property
    def _fit(self) -> Floats:
        stepped = [
            1 - (inverse / (inverse + self.rates)) ** step
            for inverse, count in self.runs
            for step in range(1, count + 1)
        ]
        return np.asarray(np.linalg.pinv(np.array(stepped).view(float), _CUTOFF))
