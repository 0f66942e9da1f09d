"""A quantity measured over time, with errors that neighbouring points may share."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fem_fouling.arrays import Floats, Integers

DAY = 86400.0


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
