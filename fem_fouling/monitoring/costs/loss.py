"""The lost duty: what the clean unit would pass at the same inlets and flows, less the actual duty."""

from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Floats, Integers
from fem_fouling.case.exchanger.unit import ExchangerTable
from fem_fouling.monitoring.deposit.reference import after_silence
from fem_fouling.monitoring.monitor import Fouling, Monitoring

_LEAST_SHARE = 0.1  # of the clean 1 / UA, that a negative deposit may leave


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
        """At the row's inlet temperatures and flows."""
        present, other = (
            np.maximum(self.clean + d, _LEAST_SHARE * self.clean) for d in (self.deposit, deposit)
        )
        units, ratio = self.transfer_units, self.capacity_ratio
        gain = effectiveness(units * present / other, ratio, self.unit) / effectiveness(
            units, ratio, self.unit
        )
        return self.duty * gain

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
    """ht has these for single numbers only."""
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
    """The running time that each usable row stands for.

    A row flagged for another cause than a shutdown counts with the usable row after it. Time for which the
    log is silent does not count.
    """
    assert found.log.seconds is not None
    end = fouling.rows[-1] + 1
    seconds, runs = found.log.seconds[:end], ~found.flags.of_kind("shutdown")[:end]
    steps = np.where(after_silence(seconds), 0.0, np.diff(seconds, prepend=seconds[0]))
    total = np.cumsum(runs * (steps + np.append(steps[1:], 0.0)) / 2)
    return np.diff(total[fouling.rows], prepend=0.0)
