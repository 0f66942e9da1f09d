"""A quantity measured over time: its errors, means and scatter, and the falls in it that may be cleanings."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.interval import Z95

DAY = 86400.0
YEAR = 365.25 * DAY
LEAST_SHARE = 0.25  # a cleaning removes at least this share of the deposit; a judgement
_SIGNIFICANCE = 6.0  # a sharp fall is this many times the scatter: every row is a chance to be wrong
_BLOCKS = 4000  # a longer history is searched in this many means of rows, to bound the cost
_WINDOWS = (1, 5)  # medians of so many blocks: the shorter for runs of a few rows, the longer for noisy rows


@dataclass(frozen=True, eq=False)
class Series:
    """Values in time, with errors that neighbouring points may share."""

    times: Floats  # s, rising
    values: Floats
    covariance: Floats
    shared: Floats  # what one standard deviation of a common error, such as a wrong scale, adds to each value

    def __getitem__(self, part: slice) -> "Series":
        return Series(self.times[part], self.values[part], self.covariance[part, part], self.shared[part])

    @property
    def deviation(self) -> Floats:
        """The standard deviation of each value, without the shared error."""
        return np.sqrt(np.diag(self.covariance))


def block_means(values: Floats, most: int) -> tuple[Floats, Floats]:
    """Return the means of at most `most` runs of consecutive rows, and the number of rows in each."""
    edges = np.linspace(0, len(values), min(most, len(values)) + 1).round().astype(int)
    return means_between(values, edges), np.diff(edges).astype(float)


def means_between(values: Floats, edges: Integers) -> Floats:
    """Return the means of the rows from each edge up to the next. The last edge is the number of rows."""
    means: Floats = (np.add.reduceat(values, edges[:-1], axis=0).T / np.diff(edges)).T
    return means


def running_median(values: Floats, window: int, overhang: int) -> Floats:
    """Return the median of each `window` consecutive rows, after mirroring `overhang` rows at both ends."""
    padded = np.pad(values, [(overhang, overhang)] + [(0, 0)] * (values.ndim - 1), mode="symmetric")
    medians: Floats = np.median(sliding_window_view(padded, window, axis=0), axis=-1)
    return medians


def row_noise(values: Floats) -> float:
    """Return the standard deviation from one row to the next. Steps, drift and spikes do not count."""
    steps = np.diff(values)
    steps = steps[np.isfinite(steps)]
    return _robust_deviation(steps) / 2**0.5 if steps.size >= 4 else 0.0


def _robust_deviation(values: Floats) -> float:
    """Estimate σ from the median absolute deviation, which is σ / 1.4826 for a normal law."""
    return float(1.4826 * np.median(np.abs(values - np.median(values))))


def is_cleaning(before: Floats, after: Floats, deviation: Floats) -> Booleans:
    """Return whether a fall, known to this standard deviation, removed a real share of the deposit."""
    fall = before - after
    return (fall > Z95 * deviation) & (fall > LEAST_SHARE * before)


def sharp_falls(values: Floats, least_fall: float) -> list[int]:
    """Return the first row after each fall that stands far out of a densely sampled history."""
    level, counts = block_means(values, _BLOCKS)
    edges = np.append(0, np.cumsum(counts)).astype(int)
    free, rows = np.ones(level.size - 1, dtype=bool), set()
    for window in _WINDOWS if level.size >= 10 * _WINDOWS[-1] else ():
        medians = running_median(level, window, window - 1)
        fall = medians[: level.size - 1] - medians[window:]
        found = fall > max(least_fall, _SIGNIFICANCE * _robust_deviation(fall))
        while (found & free).any():
            block = int(np.argmax(np.where(found & free, fall, -np.inf))) + 1
            first, last = edges[max(block - window - 1, 0)], edges[min(block + window + 1, level.size)]
            rows.add(int(first) + best_split(values[first:last]))
            free[max(block - _WINDOWS[-1], 0) : block + _WINDOWS[-1] - 1] = False
    return sorted(rows)


def best_split(values: Floats, preference: Floats | float = 1.0) -> int:
    """Return the row at which a step down fits best. `preference` weighs each row but the first."""
    taken = np.arange(1, values.size)
    surplus = np.cumsum(values - values.mean())[:-1]
    return int(np.argmax(preference * surplus / np.sqrt(taken * (values.size - taken)))) + 1
