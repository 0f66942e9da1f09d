"""The length of a run that makes the mean cost per day of the whole cycle least.

    c(T) = (C + ∫₀ᵀ l(t) dt) / (T + D)

C is the cost of a cleaning with its downtime D, and l the cost per second of the lost duty. At the least
c, the loss l(T) equals it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.inference.growth.curves import Growth
from fem_fouling.inference.growth.forecast import HORIZON

_AGES = 600  # at which the cost is evaluated, a few per cent apart
_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Cycle:
    """Times are in seconds. Infinity stands for never: the longer the run, the lower its mean cost."""

    best: float
    earliest: float  # its 95 % range
    latest: float
    times: Floats  # of the cleaning
    cost: Floats  # per second, for each of those
    lower: Floats  # and its 95 % band
    upper: Floats


def best_cycle(
    growth: Growth, start: float, loss: Callable[[Floats], Floats], cleaning: float, downtime: float
) -> Cycle:
    """The cycle began at `start`. `loss` gives the cost per second for any array of deposits."""
    ages = np.append(0.0, np.geomspace((growth.end - start) / 100, HORIZON, _AGES))
    with np.errstate(over="ignore", invalid="ignore"):  # accelerating growth, decades on
        deposits = np.vstack([growth.best.at(start + ages), growth.draws.first(_DRAWS).at(start + ages)])
    rates = loss(np.nan_to_num(deposits))
    lost = np.cumsum((rates[:, 1:] + rates[:, :-1]) / 2 * np.diff(ages), axis=1)
    ages, rates = ages[1:], rates[:, 1:]
    cost = (cleaning + lost) / (ages + downtime)
    best, *others = start + np.array([_least(ages, *pair) for pair in zip(cost, rates, strict=True)])
    earliest, latest = np.quantile(others, [0.025, 0.975], method="nearest")
    lower, upper = np.quantile(cost[1:], [0.025, 0.975], axis=0)
    ends = float(best), float(min(earliest, best)), float(max(latest, best))
    return Cycle(*ends, start + ages, cost[0], lower, upper)


def _least(ages: Floats, cost: Floats, rate: Floats) -> float:
    least = int(np.argmin(cost))
    if least == ages.size - 1:
        return np.inf
    near = slice(max(least - 1, 0), least + 2)
    surplus = (rate - cost)[near]
    return float(np.interp(0.0, surplus, ages[near]) if (np.diff(surplus) > 0).all() else ages[least])
