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
# The rest are judgements, set well outside what a running unit with sound instruments shows.
_STANDSTILL = 0.05  # a stopped unit has under this share of its usual inlet difference, or of its duty
_FLOW_STEP, _INLET_STEP = 0.05, 0.03  # a transient moves this share of the flow, or of the inlet difference
_SPIKE_WINDOW, _LEAST_SPIKE = 5, 0.03  # a spike leaves so many rows on each side by this share of 1 / UA
_FROZEN_ROWS = 24  # a noisy instrument that repeats one value so often is frozen
_JITTER = 0.35  # an instrument is noisy if it turns round at this share of its rows; white noise does at 2/3


@dataclass(frozen=True, eq=False)
class Flags:
    """Why each row is not used, if it is not."""

    codes: Integers  # each row's index into the causes; 0 for a usable row
    causes: tuple[str, ...] = ("",)  # each is "kind" or "kind: detail"

    @property
    def usable(self) -> Booleans:
        return np.equal(self.codes, 0)

    def marked(self, rows: Booleans, cause: str) -> "Flags":
        fresh = rows & self.usable
        if not fresh.any():
            return self
        return Flags(np.where(fresh, len(self.causes), self.codes), (*self.causes, cause))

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
    """Return the rows that leave their neighbours and come straight back, which no deposit does."""
    if excess.size < 5 * _SPIKE_WINDOW:
        return np.zeros(excess.size, dtype=bool)
    threshold = max(7 * float(np.median(np.abs(np.diff(excess)))), _LEAST_SPIKE * resistance)
    medians = running_median(excess, _SPIKE_WINDOW, _SPIKE_WINDOW)
    before, after = medians[: excess.size], medians[_SPIKE_WINDOW + 1 :]
    return (excess - np.maximum(before, after) > threshold) | (np.minimum(before, after) - excess > threshold)


def _not_running(log: ExchangerLog, balance: Balance, model: MonitorTable) -> list[tuple[Booleans, str]]:
    streams = (balance.hot.stream, balance.cold.stream)
    flows = [stream.mass_flow for stream in streams if stream.mass_flow is not None]
    idle = np.logical_or.reduce([flow <= model.shutdown_flow * usual(flow) for flow in flows])
    found = [(idle, "shutdown: little or no flow")]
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
            jitters = np.sum(steps[1:] * steps[:-1] < 0) > _JITTER * steps.size
            if jitters and key.endswith(("temperature", "flow")):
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
