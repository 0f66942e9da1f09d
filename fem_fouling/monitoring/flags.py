"""Which rows of a log cannot be used, and why. A row keeps the first cause that fits it."""

from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.case.exchanger.file import MonitorTable
from fem_fouling.inference.growth.series import row_noise, running_median
from fem_fouling.interval import Z95
from fem_fouling.models.exchanger.balance import Balance
from fem_fouling.models.exchanger.streams import usual
from fem_fouling.readings.exchanger_log import ExchangerLog

LEAST_CORRECTION = 0.5  # below this F, a tenth of a kelvin moves U by several per cent
_STANDSTILL = 0.05  # of the usual inlet difference, or of the usual duty
_FLOW_STEP, _INLET_STEP = 0.05, 0.03  # of the usual flow, and of the usual inlet difference
_SPIKE_WINDOW, _LEAST_SPIKE = 5, 0.03  # rows on each side, and share of 1 / UA
_FROZEN_ROWS, _JITTER = 24, 0.35  # and the share of rows at which a noisy value turns round


@dataclass(frozen=True, eq=False)
class Flags:
    codes: Integers  # into the causes
    causes: tuple[str, ...] = ("",)  # each is "kind" or "kind: detail"

    @property
    def usable(self) -> Booleans:
        return np.equal(self.codes, 0)

    def marked(self, rows: Booleans, cause: str) -> "Flags":
        fresh = rows & self.usable
        return (
            Flags(np.where(fresh, len(self.causes), self.codes), (*self.causes, cause))
            if fresh.any()
            else self
        )

    def of_kind(self, kind: str) -> Booleans:
        return np.isin(self.codes, [code for code, cause in enumerate(self.causes) if cause.startswith(kind)])

    def rows_by_cause(self) -> dict[str, Integers]:
        return {cause: np.flatnonzero(self.codes == code) for code, cause in enumerate(self.causes) if code}


def flag_rows(log: ExchangerLog, balance: Balance, model: MonitorTable) -> Flags:
    flags = Flags(np.zeros(len(log), dtype=np.int16))
    for rows, cause in (
        *_not_running(log, balance, model),
        *_frozen(log),
        *_impossible(balance, model),
        *_unsteady(log, balance, model),
        *_unreliable(balance, model),
    ):
        flags = flags.marked(rows, cause)
    return flags


def spikes(excess: Floats, resistance: float) -> Booleans:
    """Rows that leave their neighbours and come straight back, which no deposit does."""
    if excess.size < 5 * _SPIKE_WINDOW:
        return np.zeros(excess.size, dtype=bool)
    threshold = max(7 * float(np.median(np.abs(np.diff(excess)))), _LEAST_SPIKE * resistance)
    medians = running_median(excess, _SPIKE_WINDOW, _SPIKE_WINDOW)
    before, after = medians[: excess.size], medians[_SPIKE_WINDOW + 1 :]
    return (excess - np.maximum(before, after) > threshold) | (np.minimum(before, after) - excess > threshold)


def _not_running(log: ExchangerLog, balance: Balance, model: MonitorTable) -> list[tuple[Booleans, str]]:
    streams = (balance.hot.stream, balance.cold.stream)
    found = [
        (flow <= model.shutdown_flow * usual(flow), "shutdown: little or no flow")
        for flow in (stream.mass_flow for stream in streams)
        if flow is not None
    ]
    found = [(np.logical_or.reduce([rows for rows, _ in found]), found[0][1])]
    found += [(rows, f"bad cell: {column}") for column, rows in log.bad_cells.items()]
    if log.seconds is not None:
        found.append((np.isnan(log.seconds), "bad cell: time"))
    found.append((np.abs(balance.drive) <= _STANDSTILL * usual(balance.drive), "shutdown: both inlets alike"))
    found += [
        (~stream.known, f"out of range: the {stream.side}-side fluid has no such state") for stream in streams
    ]
    return found


def _frozen(log: ExchangerLog) -> list[tuple[Booleans, str]]:
    """An instrument that jitters as a rule, and then repeats one value for long, has stopped reporting."""
    found = []
    for side, logged in log.sides.items():
        for key, values in logged.items():
            steps = np.diff(values, prepend=np.nan)
            if (
                key.endswith(("temperature", "flow"))
                and np.sum(steps[1:] * steps[:-1] < 0) > _JITTER * steps.size
            ):
                spell = np.cumsum(steps != 0)
                found.append((np.bincount(spell)[spell] >= _FROZEN_ROWS, f"frozen value: {side}_side.{key}"))
    return found


def _impossible(balance: Balance, model: MonitorTable) -> list[tuple[Booleans, str]]:
    hot, cold, margin = balance.hot, balance.cold, 3 * model.temperature_accuracy
    return [
        (balance.drive < 0, "swapped temperatures: the hot inlet is below the cold inlet"),
        (hot.change > margin, f"swapped temperatures: the hot ({hot.stream.side}) side warms up"),
        (cold.change < -margin, f"swapped temperatures: the cold ({cold.stream.side}) side cools down"),
        (np.isnan(balance.log_mean), "crossed temperatures: an outlet has passed the other stream"),
        (np.isnan(balance.correction), "crossed temperatures: beyond what these passes can reach"),
        (np.isnan(balance.mean_difference), "crossed temperatures: the streams would cross inside the unit"),
        (~(balance.duty > _STANDSTILL * usual(balance.duty)), "shutdown: no heat passes"),
    ]


def _unsteady(log: ExchangerLog, balance: Balance, model: MonitorTable) -> list[tuple[Booleans, str]]:
    if log.seconds is None:
        return []
    earlier = np.searchsorted(log.seconds, log.seconds - model.settling_time)
    earlier = np.where(log.seconds[earlier] < log.seconds, earlier, np.arange(earlier.size))

    def moved(values: Floats, least: float) -> Booleans:
        return np.abs(values - values[earlier]) > max(least, 7 * row_noise(values))

    found = []
    for stream in (balance.hot.stream, balance.cold.stream):
        if (flow := stream.mass_flow) is not None:
            found.append((moved(flow, _FLOW_STEP * usual(flow)), f"transient: {stream.side}-side flow"))
        least = _INLET_STEP * usual(balance.drive)
        found.append((moved(stream.inlet, least), f"transient: {stream.side}-side inlet temperature"))
    return found


def _unreliable(balance: Balance, model: MonitorTable) -> list[tuple[Booleans, str]]:
    allowed = np.maximum(model.balance_tolerance, Z95 * balance.imbalance_deviation)
    found = [
        (balance.imbalance > allowed, "open heat balance: the hot side gives more than the cold side takes"),
        (balance.imbalance < -allowed, "open heat balance: the cold side takes more than the hot side gives"),
        (balance.correction < LEAST_CORRECTION, f"low F: under {LEAST_CORRECTION}, where U is unreliable"),
    ]
    for passage in (balance.hot, balance.cold):
        if passage.stream.bulk is not None and (flow := passage.mass_flow) is not None:
            cause = f"no change: the {passage.stream.side} side's temperatures cannot tell its flow"
            found.append((~(np.isfinite(flow) & (flow > 0)), cause))
    return found
