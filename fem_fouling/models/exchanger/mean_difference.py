"""The mean temperature difference of an exchanger, for whole columns at once.

`ht` has the log mean and F for single numbers, and loses its digits as the capacity rates become equal. The
forms here have no such point. An impossible set of temperatures gives NaN.

Where a stream's temperature is not linear in the heat that it has passed,

    1 / ΔT_m = ∫ dq / ΔT(q),   with q the share of the duty, from the hot inlet.

The integral is a sum of log means over zones. Each dew and bubble point is the edge of a zone.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fem_fouling.arrays import Floats, Integers
from fem_fouling.models.exchanger.streams import Stream

_ZONES = 20  # zones of equal duty; they keep UA within 1 % of an integral in 300 steps
_SAMPLE = 200  # rows that are tried first, to learn cheaply whether zones are needed
_NEGLIGIBLE = 1e-3  # change of ΔT_m, as a share: less than a thermometer's resolution is worth


def log_mean(first: Floats, second: Floats) -> Floats:
    """Return (Δ₁ − Δ₂) / ln(Δ₁ / Δ₂) of the two end differences, which must be positive."""
    with np.errstate(all="ignore"):
        excess = (first - second) / second
        mean = second * np.where(excess == 0, 1.0, excess / np.log1p(excess))
    return np.where((first > 0) & (second > 0), mean, np.nan)


def correction_factor(
    hot_in: Floats, hot_out: Floats, cold_in: Floats, cold_out: Floats, shells: int = 1
) -> Floats:
    """Return F, for shells in series with an even number of tube passes in each.

    One shell has ΔT_m = D / (2 artanh(D / (Δ₁ + Δ₂))), with D² the sum of both streams' squared changes.
    Equal shells share one F, and their end differences form a geometric series: the first stands for all.
    """
    first = hot_in - cold_out
    with np.errstate(all="ignore"):
        ratio = ((hot_out - cold_in) / first) ** (1 / shells)
        change = np.hypot(hot_in - hot_out, cold_out - cold_in) / sum(ratio**k for k in range(shells))
        reach = change / (first * (1 + ratio))
        factor = change / (2 * np.arctanh(reach)) / log_mean(first, first * ratio)
    return np.where(change == 0, 1.0, np.where(reach < 1, factor, np.nan))


@dataclass(frozen=True, eq=False)
class Course:
    """A stream between its two ends."""

    stream: Stream
    outlet_enthalpy: Floats
    reverse: bool  # it runs against the hot stream

    def edges(self, rows: Integers) -> list[Floats]:
        """Return the shares of the duty at its dew and bubble points."""
        dome, start = self.stream.dome, self.stream.inlet_enthalpy[rows]
        ends = () if dome is None else (dome.liquid[rows], dome.vapour[rows])
        shares = [np.clip((end - start) / (self.outlet_enthalpy[rows] - start), 0, 1) for end in ends]
        return [1 - share if self.reverse else share for share in shares]

    def curvature(self, shares: NDArray[np.float32], rows: Integers) -> NDArray[np.float32]:
        """Return the stream's temperature at each share, less the straight line between its ends."""
        stream, found = self.stream, np.zeros_like(shares)
        if stream.medium is None:
            return found
        start, gain = stream.inlet_enthalpy[rows], (self.outlet_enthalpy - stream.inlet_enthalpy)[rows]
        pressure, rise = stream.pressures[0][rows], (stream.pressures[1] - stream.pressures[0])[rows]
        first = stream.medium.temperature(start, pressure)
        change = stream.medium.temperature(start + gain, pressure + rise) - first
        for index in range(1, len(shares) - 1):
            share = (1 - shares[index] if self.reverse else shares[index]).astype(float)
            temperature = stream.medium.temperature(start + share * gain, pressure + share * rise)
            found[index] = temperature - first - share * change
        return found


@dataclass(frozen=True, eq=False)
class Zones:
    """The zones' edges, by edge and row. They are in single precision, as a log may have a million rows."""

    shares: NDArray[np.float32]
    curvature: NDArray[np.float32]  # ΔT less the straight line between the ends' differences

    def mean_difference(self, first: Floats, second: Floats) -> Floats:
        """Return ΔT_m from ΔT at the hot inlet's end and at the other; NaN where the streams would cross."""
        edges = (
            (share, first + share * (second - first) + curved)
            for share, curved in zip(self.shares, self.curvature, strict=True)
        )
        inverse = np.zeros_like(first)
        for (start, before), (end, after) in pairwise(edges):
            inverse += (end - start) / log_mean(before, after)
        return 1 / inverse


def find_zones(hot: Course, cold: Course, first: Floats, second: Floats) -> Zones | None:
    """Return the zones, or None if the log mean of the end differences serves, as it does for two waters."""
    if hot.stream.dome is None and cold.stream.dome is None:
        valid = np.flatnonzero((first > 0) & (second > 0) & hot.stream.known & cold.stream.known)
        rows = valid[:: valid.size // _SAMPLE + 1]
        zoned = _zones(hot, cold, rows).mean_difference(first[rows], second[rows])
        agrees = np.abs(zoned / log_mean(first[rows], second[rows]) - 1) < _NEGLIGIBLE
        if not rows.size or np.mean(~agrees) <= 0.05:
            return None
    return _zones(hot, cold, np.arange(first.size))


def _zones(hot: Course, cold: Course, rows: Integers) -> Zones:
    even = [np.broadcast_to(share, rows.shape) for share in np.linspace(0, 1, _ZONES + 1)]
    shares = np.sort(np.array([*even, *hot.edges(rows), *cold.edges(rows)], dtype=np.float32), axis=0)
    return Zones(shares, hot.curvature(shares, rows) - cold.curvature(shares, rows))
