"""The mean temperature difference of an exchanger, for whole columns at once.

`ht` has these for single numbers, and loses its digits as the capacity rates become equal. The forms here
have no such point. An impossible set of temperatures gives NaN.
"""

import numpy as np

from fem_fouling.arrays import Floats


def log_mean(first: Floats, second: Floats) -> Floats:
    """(Δ₁ − Δ₂) / ln(Δ₁ / Δ₂) of the two end differences, which must be positive."""
    with np.errstate(all="ignore"):
        excess = (first - second) / second
        mean = second * np.where(excess == 0, 1.0, excess / np.log1p(excess))
    return np.where((first > 0) & (second > 0), mean, np.nan)


def correction_factor(
    hot_in: Floats, hot_out: Floats, cold_in: Floats, cold_out: Floats, shells: int = 1
) -> Floats:
    """F, for shells in series with an even number of tube passes in each.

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
