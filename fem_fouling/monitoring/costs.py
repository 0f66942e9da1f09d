"""What a deposit costs, and when a cleaning pays.

The lost duty is what the clean unit would pass at the same inlets and flows, less the actual duty. The best
length T of a run makes the mean cost of the whole cycle least:

    c(T) = (C + ∫₀ᵀ l(t) dt) / (T + D)

C is the cost of a cleaning with its downtime D, and l the cost per second of the lost duty. At the least
c, the loss l(T) equals it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Floats, Integers
from fem_fouling.case.exchanger.file import ExchangerCase
from fem_fouling.case.exchanger.unit import ExchangerTable
from fem_fouling.inference.growth.forecast import HORIZON, Growth
from fem_fouling.interval import TAIL
from fem_fouling.monitoring.deposit.reference import after_silence
from fem_fouling.monitoring.monitor import Fouling, Monitoring

_LEAST_SHARE = 0.1  # a negative deposit leaves at least this share of the clean 1 / UA, so UA stays finite
_AGES = 600  # lengths of a run at which the cost is evaluated, a few per cent apart
_DRAWS = 1000  # growth curves behind the best date's range; 25 then lie beyond each end
_SAMPLE = 300  # rows that stand for the operation of a cycle; their mean has 6 % of the loads' scatter
_DEPOSITS = np.append(0.0, np.geomspace(1e-4, 1e3, 300))  # where the loss is tabulated, over the clean 1 / UA

type Range = tuple[float, float, float]  # an estimate, and the ends of its 95 % range


@dataclass(frozen=True, eq=False)
class Rating:
    """The effectiveness-NTU relation of each usable row, through its measured point."""

    unit: ExchangerTable
    duty: Floats  # W
    transfer_units: Floats
    capacity_ratio: Floats  # the smaller over the larger; zero against condensing or boiling
    clean: Floats  # 1 / UA
    deposit: Floats  # smoothed, K/W

    def __getitem__(self, rows: Integers) -> "Rating":
        arrays = (self.duty, self.transfer_units, self.capacity_ratio, self.clean, self.deposit)
        return Rating(self.unit, *(array[rows] for array in arrays))

    def duty_with(self, deposit: Floats | float) -> Floats:
        """Return the duty that another deposit would leave, at each row's inlet temperatures and flows."""
        least = _LEAST_SHARE * self.clean
        present, other = (np.maximum(self.clean + d, least) for d in (self.deposit, deposit))
        actual = effectiveness(self.transfer_units, self.capacity_ratio, self.unit)
        changed = effectiveness(self.transfer_units * present / other, self.capacity_ratio, self.unit)
        return self.duty * changed / actual

    def loss(self, deposit: Floats | float) -> Floats:
        return self.duty_with(0.0) - self.duty_with(deposit)


def rate(unit: ExchangerTable, found: Monitoring, fouling: Fouling) -> Rating:
    balance, rows = found.balance, fouling.rows
    changes = [
        np.zeros(rows.size) if passage.stream.bulk is None else np.abs(passage.change[rows])
        for passage in (balance.hot, balance.cold)
    ]
    most = np.maximum(np.maximum(*changes), 1e-6)  # of the stream with the smaller capacity rate
    units, ratio = most / balance.mean_difference[rows], np.minimum(*changes) / most
    return Rating(unit, balance.duty[rows], units, ratio, fouling.baseline.clean, fouling.history.level)


def effectiveness(units: Floats, ratio: Floats, unit: ExchangerTable) -> Floats:
    """Return the effectiveness at these transfer units and capacity ratios. ht has it for scalars only."""
    ratio = np.minimum(ratio, 1 - 1e-6)  # the formulas are 0 / 0 at equal capacity rates
    if unit.flow == "parallel":
        parallel: Floats = -np.expm1(-units * (1 + ratio)) / (1 + ratio)
        return parallel
    exponent = units * (1 - ratio)
    if unit.tube_passes > 1:  # shells in series act as one counterflow unit of this exponent
        root = np.hypot(1, ratio)
        one = np.minimum(2 / (1 + ratio + root / np.tanh(units / unit.shells * root / 2)), 1 - 1e-12)
        exponent = unit.shells * np.log1p(one * (1 - ratio) / (1 - one))
    reach = -np.expm1(-exponent)
    counter: Floats = reach / (1 - ratio + ratio * reach)
    return counter


def running_seconds(found: Monitoring, fouling: Fouling) -> Floats:
    """Return the running time that each usable row stands for.

    A row flagged for another cause than a shutdown counts with the usable row after it. Time for which the
    log is silent does not count.
    """
    assert found.log.seconds is not None
    end = fouling.rows[-1] + 1
    seconds, runs = found.log.seconds[:end], ~found.flags.of_kind("shutdown")[:end]
    steps = np.where(after_silence(seconds), 0.0, np.diff(seconds, prepend=seconds[0]))
    total = np.cumsum(runs * (steps + np.append(steps[1:], 0.0)) / 2)
    return np.diff(total[fouling.rows], prepend=0.0)


@dataclass(frozen=True, eq=False)
class Cycle:
    """The best time [s] for the next cleaning, and the cost of others. Infinity stands for never."""

    best: float
    earliest: float  # the ends of the best time's 95 % range
    latest: float
    times: Floats  # the times of cleaning that were tried
    cost: Floats  # the mean cost per second for each time
    lower: Floats  # the ends of the cost's 95 % band
    upper: Floats


def best_cycle(
    growth: Growth, start: float, loss: Callable[[Floats], Floats], cleaning: float, downtime: float
) -> Cycle:
    """Find the best end of the cycle that began at `start`. `loss` maps deposits to costs per second."""
    ages = np.append(0.0, np.geomspace((growth.end - start) / 100, HORIZON, _AGES))
    with np.errstate(over="ignore", invalid="ignore"):  # accelerating growth, decades on
        deposits = np.vstack([growth.best.at(start + ages), growth.draws.first(_DRAWS).at(start + ages)])
    rates = loss(np.nan_to_num(deposits))
    lost = np.cumsum((rates[:, 1:] + rates[:, :-1]) / 2 * np.diff(ages), axis=1)
    ages, rates = ages[1:], rates[:, 1:]
    cost = (cleaning + lost) / (ages + downtime)
    best, *others = start + np.array([_least(ages, *pair) for pair in zip(cost, rates, strict=True)])
    earliest, latest = np.quantile(others, [TAIL, 1 - TAIL], method="nearest")
    lower, upper = np.quantile(cost[1:], [TAIL, 1 - TAIL], axis=0)
    ends = float(best), float(min(earliest, best)), float(max(latest, best))
    return Cycle(*ends, start + ages, cost[0], lower, upper)


def _least(ages: Floats, cost: Floats, rate: Floats) -> float:
    least = int(np.argmin(cost))
    if least == ages.size - 1:
        return np.inf
    near = slice(max(least - 1, 0), least + 2)
    surplus = (rate - cost)[near]
    return float(np.interp(0.0, surplus, ages[near]) if (np.diff(surplus) > 0).all() else ages[least])


@dataclass(frozen=True, eq=False)
class Economics:
    """The loss since the last cleaning, and the best time for the next."""

    lost_duty: Floats  # W, by usable row
    latest_loss: Range  # W
    lost_energy: Range | None  # J, since the last cleaning; None without times
    mean_loss: float | None  # W that the latest deposit would lose, over the loads and stops of this run
    cleaning_cost: float | None  # with the duty lost in its downtime
    cycle: Cycle | None  # None without both prices, or without growth


def economics(case: ExchangerCase, found: Monitoring, fouling: Fouling, growth: Growth | None) -> Economics:
    rating, history = rate(case.exchanger, found, fouling), fouling.history
    losses = [rating.loss(deposit) for deposit in (history.level, *history.band(fouling.scale_uncertainty))]
    now, least, most = (max(float(loss[-1]), 0.0) for loss in losses)
    if fouling.times is None:
        return Economics(losses[0], (now, least, most), None, None, None, None)

    run = history.runs[-1]
    seconds = running_seconds(found, fouling)[run]
    total, lower, upper = (max(float(loss[run] @ seconds), 0.0) for loss in losses)
    span = fouling.times[-1] - fouling.times[run.start]
    running = min(seconds.sum() / span, 1.0) if span > 0 else 1.0
    sample = _sample(rating, seconds, run.start)
    deposits = _DEPOSITS * np.median(sample.clean)
    table = running * sample.loss(deposits[:, None]).mean(axis=1)
    costs, cleaning, cycle = case.costs, None, None
    if costs and costs.cleaning is not None:
        price = costs.energy_price
        cleaning = costs.cleaning + price * costs.downtime * running * float(sample.duty_with(0.0).mean())
        if growth and growth.grows:
            start = fouling.cleanings[-1] if fouling.cleanings else float(fouling.times[0])
            rates, downtime = price * table, costs.downtime
            cycle = best_cycle(growth, start, lambda at: np.interp(at, deposits, rates), cleaning, downtime)
    mean_loss = float(np.interp(history.level[-1], deposits, table))
    return Economics(losses[0], (now, least, most), (total, lower, upper), mean_loss, cleaning, cycle)


def _sample(rating: Rating, seconds: Floats, first: int) -> Rating:
    """Draw rows of the last run, in proportion to the time they stand for."""
    chances = seconds / seconds.sum() if seconds.sum() > 0 else None
    # At random, because evenly spaced rows could all fall on one hour of the day.
    return rating[first + np.random.default_rng(0).choice(seconds.size, _SAMPLE, p=chances)]
