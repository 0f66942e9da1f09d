"""The loss since the last cleaning, its cost, and the best time for the next."""

from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.exchanger.file import ExchangerCase
from fem_fouling.inference.growth.curves import Growth
from fem_fouling.monitoring.costs.cycle import Cycle, best_cycle
from fem_fouling.monitoring.costs.loss import Rating, rate, running_seconds
from fem_fouling.monitoring.monitor import Fouling, Monitoring

_SAMPLE = 300  # rows that stand for the operation of a cycle
_DEPOSITS = np.append(0.0, np.geomspace(1e-4, 1e3, 300))  # over the clean 1 / UA

type Range = tuple[float, float, float]  # an estimate, and the ends of its 95 % range


@dataclass(frozen=True, eq=False)
class Economics:
    lost_duty: Floats  # W, by usable row
    latest_loss: Range  # W
    lost_energy: Range | None  # J, since the last cleaning; None without times
    mean_loss: float | None  # W: of the latest deposit, over the loads and stops since then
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
            cycle = best_cycle(
                growth,
                start,
                lambda deposit: price * np.interp(deposit, deposits, table),
                cleaning,
                costs.downtime,
            )
    mean_loss = float(np.interp(history.level[-1], deposits, table))
    return Economics(losses[0], (now, least, most), (total, lower, upper), mean_loss, cleaning, cycle)


def _sample(rating: Rating, seconds: Floats, first: int) -> Rating:
    """Rows of the last run, drawn in proportion to the time they stand for."""
    chances = seconds / seconds.sum() if seconds.sum() > 0 else None
    # At random, because evenly spaced rows could all fall on one hour of the day.
    return rating[first + np.random.default_rng(0).choice(seconds.size, _SAMPLE, p=chances)]
