"""The rows that stand for the clean unit, and the cleanings that the case declares."""

from datetime import date, datetime

import numpy as np

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.case.exchanger.file import LogTable
from fem_fouling.errors import InputError
from fem_fouling.inference.growth.series import DAY
from fem_fouling.monitoring.flags import Flags
from fem_fouling.readings.exchanger_log import ExchangerLog

# A run's opening is short enough to hold little growth, and long enough to average the noise.
_OPENING_SHARE, _OPENING_MOST, _OPENING_LEAST_ROWS = 0.1, 10 * DAY, 3
_SILENCE = 3.5  # a gap of so many usual steps is a stop; a weekend in daily rows is not
_LEAST_SILENCE = 3600.0  # s; no unit is stopped, cleaned and started in less


def declared_reference(log: ExchangerLog, table: LogTable, flags: Flags) -> Booleans | None:
    """Return which usable rows lie in the case's clean periods; None if it says nothing of them."""
    if table.clean_rows is not None:
        key, position = "log.clean_rows", log.rows + 1.0
        periods = [(float(first), float(last)) for first, last in table.clean_rows]
        extent = f"has {len(log)} rows"
    elif table.clean:
        key = "log.clean"
        periods = [(_seconds(log, start, key), _end(log, start, end)) for start, end in table.clean]
        assert log.seconds is not None and log.clock is not None
        position = log.seconds
        extent = f"runs from {log.clock.iso_at(position[0])} to {log.clock.iso_at(np.nanmax(position))}"
    else:
        return None if table.clean is None else np.zeros(flags.usable.sum(), dtype=bool)
    inside = np.zeros(len(log), dtype=bool)
    for start, end in periods:
        if end < start:
            raise InputError(f"{key} ends before it starts: write [start, end]")
        inside |= (position >= start) & (position <= end)
    if periods and not inside[flags.usable].any():
        cause = f"{log.path.name} {extent}"
        if inside.any():
            cause = (
                f'its rows are flagged, most as "{flags.causes[np.bincount(flags.codes[inside]).argmax()]}"'
            )
        raise InputError(
            f"{key} holds no usable row: {cause}. Name a period in which the unit ran clean, "
            "or remove the key to measure from the start of the log"
        )
    return inside[flags.usable]


def opening(times: Floats, run: slice) -> Booleans:
    """Return the first rows of a run, which stand in for a clean period when the case names none."""
    first, last = times[run][0], times[run][-1]
    end = np.searchsorted(times, first + min(_OPENING_SHARE * (last - first), _OPENING_MOST), side="right")
    inside = np.zeros(times.size, dtype=bool)
    inside[run][: max(end - run.start, _OPENING_LEAST_ROWS)] = True
    return inside


def declared_cleanings(log: ExchangerLog, moments: tuple[date, ...], times: Floats) -> dict[int, float]:
    """Return the first usable row after each cleaning inside the log, and the cleaning's time."""
    seconds = sorted(_seconds(log, moment, "log.cleanings") for moment in moments)
    return {
        int(np.searchsorted(times, second)): second for second in seconds if times[0] < second <= times[-1]
    }


def stops(seconds: Floats, flags: Flags) -> Integers:
    """Return the first usable row after each shutdown or long silence of the log."""
    idle = np.cumsum(flags.of_kind("shutdown") | after_silence(seconds))[flags.usable]
    return np.flatnonzero(np.diff(idle)) + 1


def after_silence(seconds: Floats) -> Booleans:
    """Return the rows that end a gap in the log: an hour or more, and far longer than its usual step."""
    steps = np.diff(seconds, prepend=seconds[0])
    usual = np.quantile(steps[steps > 0], 0.9) if (steps > 0).any() else 0.0
    return np.greater(steps, max(_SILENCE * usual, _LEAST_SILENCE))


def _end(log: ExchangerLog, start: date, end: date) -> float:
    """A period ends just before the midnight that opens a bare date, unless it would then be empty."""
    if isinstance(end, datetime):
        return _seconds(log, end, "log.clean")
    return _seconds(log, end, "log.clean") + (DAY if start == end else 0.0) - 1e-3


def _seconds(log: ExchangerLog, moment: date, key: str) -> float:
    if log.clock is None or not log.clock.dated:
        raise InputError(
            f"{key} gives dates, but {log.path.name} has none. Name its time column in log.time; "
            "without one, log.clean_rows = [first, last] marks the clean rows"
        )
    return log.clock.seconds_at(moment)
