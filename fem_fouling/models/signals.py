"""What drives the pipe, and the exact response of one decaying mode to it."""

from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Complexes, Floats


@dataclass(frozen=True, eq=False)
class Signal:
    """Straight lines between knots, and constant beyond them. Two knots at one time make a jump."""

    times: Floats
    values: Floats

    @classmethod
    def pulse(cls, on: float, off: float) -> "Signal":
        return cls(np.array([on, on, off, off]), np.array([0.0, 1.0, 1.0, 0.0]))

    @property
    def slopes(self) -> Floats:
        """The slope after each knot, which is zero at a jump."""
        spans = np.diff(self.times)
        return np.append(np.diff(self.values) / np.where(spans > 0, spans, np.inf), 0.0)


class Lags:
    """First-order lags m' = λ (u − m) of a signal u, for several rates λ, each starting in equilibrium."""

    def __init__(self, signal: Signal, rates: Complexes | Floats) -> None:
        self._signal, self._rates, self._slopes = signal, rates, signal.slopes
        spans = np.diff(signal.times)[:, None]
        decayed = np.expm1(-spans * rates)
        gained = np.diff(signal.values)[:, None] * (spans == 0) - self._slopes[:-1, None] * decayed / rates
        self._behind = np.zeros((len(signal.times), len(rates)), rates.dtype)
        for knot, (kept, added) in enumerate(zip(1 + decayed, gained, strict=True)):
            self._behind[knot + 1] = kept * self._behind[knot] + added

    def at(self, times: Floats, which: slice = slice(None)) -> tuple[Floats, Complexes]:
        """How far u has changed since its start, and u − m for each rate, with a row for each time."""
        signal, rates = self._signal, self._rates[which]
        knot = np.maximum(np.searchsorted(signal.times, times) - 1, 0)
        since, slope = np.maximum(times - signal.times[knot], 0)[:, None], self._slopes[knot, None]
        change = signal.values[knot, None] - signal.values[0] + slope * since
        steady = slope / rates
        behind = self._behind[knot, which]
        return change, behind + (behind - steady) * np.expm1(-since * rates)
