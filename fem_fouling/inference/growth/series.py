"""A quantity measured over time, with errors that neighbouring points may share."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.interval import Z95

DAY = 86400.0
LEAST_SHARE = 0.25  # of the deposit, that a cleaning removes
_SIGNIFICANCE = 6.0  # times the scatter; high, because every row is a chance to be wrong
_BLOCKS, _WINDOWS = 4000, (1, 5)  # the shorter for runs of a few rows, the longer for noisy rows


@dataclass(frozen=True, eq=False)
class Series:
    times: Floats  # s, rising
    values: Floats
    covariance: Floats
    shared: Floats  # what one standard deviation of a common error, such as a wrong scale, adds to each value

    def __getitem__(self, part: slice) -> "Series":
        return Series(self.times[part], self.values[part], self.covariance[part, part], self.shared[part])

    @property
    def deviation(self) -> Floats:
        """Of each value, without the shared error."""
        return np.sqrt(np.diag(self.covariance))


def block_means(values: Floats, most: int) -> tuple[Floats, Floats]:
    """Means of at most `most` runs of consecutive rows, and the number of rows in each."""
    edges = np.linspace(0, len(values), min(most, len(values)) + 1).round().astype(int)
    return means_between(values, edges), np.diff(edges).astype(float)


def means_between(values: Floats, edges: Integers) -> Floats:
    """Means of the rows from each edge up to the next. The last edge is the number of rows."""
    means: Floats = (np.add.reduceat(values, edges[:-1], axis=0).T / np.diff(edges)).T
    return means


def running_median(values: Floats, window: int, overhang: int) -> Floats:
    """Medians of each `window` consecutive rows, after mirroring `overhang` rows at both ends."""
    padded = np.pad(values, [(overhang, overhang)] + [(0, 0)] * (values.ndim - 1), mode="symmetric")
    medians: Floats = np.median(sliding_window_view(padded, window, axis=0), axis=-1)
    return medians


def row_noise(values: Floats) -> float:
    """Standard deviation of the scatter from one row to the next. Steps, drift and spikes do not count."""
    steps = np.diff(values)
    steps = steps[np.isfinite(steps)]
    if steps.size < 4:
        return 0.0
    median_deviation = np.median(np.abs(steps - np.median(steps)))
    return float(1.4826 * median_deviation / np.sqrt(2))  # 1.4826: σ over that median, for a normal law


def is_cleaning(before: Floats, after: Floats, deviation: Floats) -> Booleans:
    """Whether a fall, known to this standard deviation, removed a real share of the deposit."""
    fall = before - after
    return (fall > Z95 * deviation) & (fall > LEAST_SHARE * before)


def sharp_falls(values: Floats, least_fall: float) -> list[int]:
    """The first row after each fall that stands far out of a densely sampled history."""
    level, counts = block_means(values, _BLOCKS)
    edges = np.append(0, np.cumsum(counts)).astype(int)
    free, rows = np.ones(level.size - 1, dtype=bool), set()
    for window in _WINDOWS if level.size >= 10 * _WINDOWS[-1] else ():
        medians = running_median(level, window, window - 1)
        fall = medians[: level.size - 1] - medians[window:]
        scatter = 1.4826 * np.median(np.abs(fall - np.median(fall)))
        found = fall > max(least_fall, _SIGNIFICANCE * scatter)
        while (found & free).any():
            block = int(np.argmax(np.where(found & free, fall, -np.inf))) + 1
            first, last = edges[max(block - window - 1, 0)], edges[min(block + window + 1, level.size)]
            rows.add(int(first) + best_split(values[first:last]))
            free[max(block - _WINDOWS[-1], 0) : block + _WINDOWS[-1] - 1] = False
    return sorted(rows)


def best_split(values: Floats, preference: Floats | float = 1.0) -> int:
    """The row at which a step down fits best, by least squares. `preference` weighs all but the first."""
    taken = np.arange(1, values.size)
    surplus = np.cumsum(values - values.mean())[:-1]
    return int(np.argmax(preference * surplus / np.sqrt(taken * (values.size - taken)))) + 1
