"""Falls in a deposit's history that may be cleanings."""

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.inference.growth.series import block_means, running_median
from fem_fouling.interval import Z95

LEAST_SHARE = 0.25  # of the deposit, that a cleaning removes
_SIGNIFICANCE = 6.0  # times the scatter; high, because every row is a chance to be wrong
_BLOCKS, _WINDOWS = 4000, (1, 5)  # the shorter for runs of a few rows, the longer for noisy rows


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
