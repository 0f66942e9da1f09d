"""The time of each row of a table: the order of its dates, its zone and its clock changes."""

import datetime as dt
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fem_fouling.arrays import Floats, Integers
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.tables.cells import printable
from fem_fouling.readings.times.stamps import DAY, HOUR, ORDERS, read_day, read_offset, split_stamps
from fem_fouling.units.convert import kind_of, to_si

_EPOCH = dt.datetime(1970, 1, 1)
_SPREADSHEET_EPOCH_DAYS = 25569  # a spreadsheet's serial number of 1 January 1970
_ZONE_IN_HEADING = re.compile(r"\b(?:UTC|GMT)(?: ?[+-]\d\d?(?::?\d\d)?)?", re.IGNORECASE)
_CLOCK_STEP = 900.0  # clocks change on a quarter of an hour


class AmbiguousDatesError(InputError):
    """The dates of a file fit more than one order."""


class TimeOptions(NamedTuple):
    path: Path
    lines: Integers
    key: str  # the table of the case that holds date_order and time_zone
    date_order: str | None = None
    time_zone: str | None = None

    def named(self, option: str) -> str:
        return f"{self.key}.{option}" if self.key else f"the case's {option}"


@dataclass(frozen=True, eq=False)
class Times:
    seconds: Floats  # since 1970, in UTC if the zone is known and else as written; NaN for a bad stamp
    dated: bool = True  # False for a time elapsed, or a clock without a day
    offsets: Floats | None = None  # the seconds by which each row's clock leads UTC, if known
    warnings: tuple[Caution, ...] = ()
    origin: tuple[int, TimeOptions] | None = None  # the number of the table's column, and how it was read

    def rows_in_order(self) -> Integers:
        """Return the rows that have a valid time, the earliest first."""
        return np.argsort(self.seconds, kind="stable")[: np.isfinite(self.seconds).sum()]

    def iso(self) -> list[str]:
        """Each row's time in ISO 8601, on the file's own clock; empty where it is bad."""
        return _iso(self.seconds, self.offsets, self.dated)

    def iso_at(self, seconds: float) -> str:
        moment = np.array([float(round(seconds))])
        if self.offsets is None:
            return _iso(moment, None, self.dated)[0]
        return _iso(moment, self.offsets[[np.nanargmin(np.abs(self.seconds - seconds))]], self.dated)[0]

    def seconds_at(self, moment: dt.date) -> float:
        """A moment from the case, on the scale of `seconds`. Without a zone it is on the file's clock."""
        if not isinstance(moment, dt.datetime):
            moment = dt.datetime.combine(moment, dt.time())
        written = (moment.replace(tzinfo=None) - _EPOCH).total_seconds()
        if self.offsets is None:
            return written
        if moment.tzinfo:
            return moment.timestamp()
        return written - float(self.offsets[np.nanargmin(np.abs(self.seconds + self.offsets - written))])


def shorter_reading(read: Callable[[str], Times]) -> Times:
    """Read ambiguous dates day-first and month-first, and return whichever makes the log shorter."""
    return min(map(read, ORDERS[:2]), key=lambda times: np.nanmax(times.seconds) - np.nanmin(times.seconds))


def times_from_text(cells: Sequence[str], heading: str, options: TimeOptions) -> Times:
    stamps = split_stamps(cells)
    timed = np.isfinite(stamps.clock)
    undated = np.array([not text for text in stamps.days])[stamps.day]
    if 2 * np.sum(timed & undated) > np.sum(timed):
        clock = np.where(undated, stamps.clock, np.nan)
        midnights = np.diff(clock[timed & undated], prepend=-np.inf) < -DAY / 2
        clock[timed & undated] += DAY * np.cumsum(midnights)
        return Times(clock, dated=False)
    written = _read_days(stamps.days, stamps.day, options)[stamps.day] + stamps.clock
    return _on_one_clock(written, stamps.offset, heading, options)


def times_from_numbers(values: Floats, unit: str | None, heading: str, options: TimeOptions) -> Times:
    """Read numbers as times elapsed, Unix times, or a spreadsheet's serial days."""
    valid = values[np.isfinite(values)]
    least, most = (valid.min(), valid.max()) if valid.size else (0.0, 0.0)
    if scale := next((scale for scale in (1, 1000) if 5e8 < least / scale <= most / scale < 5e9), None):
        zone, steps = _zone(options) or dt.UTC, values / scale // _CLOCK_STEP * _CLOCK_STEP
        offsets = _each_distinct(steps, lambda at: _offset(dt.datetime.fromtimestamp(at, zone)))
        return Times(values / scale, True, offsets)
    if unit and kind_of(unit) == "time":
        return Times(to_si(values, unit, "time"), dated=False)
    if _SPREADSHEET_EPOCH_DAYS < least <= most < 3 * _SPREADSHEET_EPOCH_DAYS:
        written = (values - _SPREADSHEET_EPOCH_DAYS) * DAY
        coarse = np.unique(np.round(written[np.isfinite(written)])).size == np.unique(valid).size
        return _on_one_clock(
            np.round(written, 0 if coarse else 3), np.full(len(values), np.nan), heading, options
        )
    raise InputError(
        f'{options.path}: column "{heading}" holds neither dates nor times with a unit. '
        f'Write dates such as 2025-01-31 14:30, or head it "{heading} [s]".'
    )


def _read_days(days: list[str], day: Integers, options: TimeOptions) -> Floats:
    readings = {order: np.array([read_day(text, order) for text in days]) for order in ORDERS}
    fits = {order: np.isfinite(seconds) for order, seconds in readings.items()}

    def example(index: np.intp) -> str:
        return f'{options.path}, line {options.lines[np.argmax(day == index)]}: "{printable(days[index])}"'

    if options.date_order:
        order = options.date_order
    else:
        most = max(fit.sum() for fit in fits.values())
        orders = [order for order in ORDERS if fits[order].sum() == most]
        if most and len(orders) > 1:
            if all("." in text for text, fit in zip(days, fits[orders[0]], strict=True) if fit):
                orders = [order for order in orders if order != "month-first"]  # nobody writes 12.31.2025
            spans = {order: np.nanmax(readings[order]) - np.nanmin(readings[order]) for order in orders}
            # A year of two digits is seldom first: that is doubted only if it makes the log shorter.
            orders = [o for o in orders if o != "year-first" or spans[o] < spans[orders[0]]] or orders
        order = orders[0]
        for other in orders[1:]:
            if (differs := fits[order] & (readings[order] != readings[other])).any():
                raise AmbiguousDatesError(
                    f"{example(np.argmax(differs))} and all other dates can be read {order} or {other}. "
                    f'Set {options.named("date_order")} = "{order}" or "{other}".'
                )
    misfits = ~fits[order] & (fits["day-first"] | fits["month-first"])
    if misfits.any():
        fix = (
            f"Correct {options.named('date_order')}" if options.date_order else "Write all dates in one order"
        )
        raise InputError(f"{example(np.argmax(misfits))} is not a {order} date. {fix}.")
    return readings[order]


def _on_one_clock(written: Floats, stated: Floats, heading: str, options: TimeOptions) -> Times:
    """Put wall-clock times on one scale, by the offsets that the stamps, the heading or the case state."""
    valid = np.isfinite(written)
    zone = _zone(options)
    if in_heading := _ZONE_IN_HEADING.search(heading):
        stated = np.where(np.isnan(stated), read_offset(in_heading[0]), stated)
    if zone and np.isnan(stated[valid]).any():
        stated = np.where(np.isnan(stated), _offsets_in(zone, written), stated)
    if np.isfinite(stated[valid]).any():
        if (lacking := valid & np.isnan(stated)).any():
            raise InputError(
                f"{options.path}, line {options.lines[np.argmax(lacking)]}: this time names no known zone, "
                f'though others do. Set {options.named("time_zone")}, such as "Europe/Berlin".'
            )
        return Times(written - stated, True, stated)
    steps = np.diff(written[valid])
    back = np.flatnonzero((steps <= 0) & (steps >= -HOUR) & (written[valid][1:] % DAY <= 3 * HOUR))
    if not back.size or back.size > 1 + len(steps) // 100:
        return Times(written)
    warning = Caution(
        "repeated_times",
        f"{options.path.name}, line {options.lines[valid][back[0] + 1]}: the time repeats, as at the end of "
        f'summer time, and was taken as written. Set {options.named("time_zone")}, such as "Europe/Berlin".',
    )
    return Times(written, warnings=(warning,))


def _offsets_in(zone: dt.tzinfo, written: Floats) -> Floats:
    """Return each time's offset from UTC. The order of the rows settles the hour that summer time repeats."""

    def offsets(fold: int, at: Floats) -> Floats:
        return _each_distinct(
            at, lambda s: _offset((_EPOCH + dt.timedelta(0, s)).replace(tzinfo=zone, fold=fold))
        )

    steps = written // _CLOCK_STEP * _CLOCK_STEP
    first, second = offsets(0, steps), offsets(1, steps)
    twice = np.flatnonzero(first > second)
    valid = written[np.isfinite(written)]
    direction = -1 if valid.size and valid[0] > valid[-1] else 1
    for day in np.unique(written[twice] // DAY):
        rows = twice[written[twice] // DAY == day][::direction]
        repeated = rows[1:][np.cumsum(np.diff(written[rows]) <= 0) > 0]
        first[repeated] = second[repeated]
    return first


def _each_distinct(values: Floats, function: Callable[[float], float]) -> Floats:
    """Apply a slow function to many values that are mostly alike. NaN stays NaN."""
    distinct, index = np.unique(values, return_inverse=True)
    return np.array([math.nan if math.isnan(value) else function(value) for value in distinct])[index]


def _offset(moment: dt.datetime) -> float:
    return (moment.utcoffset() or dt.timedelta()).total_seconds()


def _zone(options: TimeOptions) -> dt.tzinfo | None:
    if not options.time_zone:
        return None
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(options.time_zone)
    except (KeyError, ValueError, OSError):
        offset = read_offset(options.time_zone)
    if math.isnan(offset):
        raise InputError(
            f'{options.named("time_zone")}: "{options.time_zone}" is not a known zone. '
            'Write a name such as "Europe/Berlin", or an offset such as "+01:00".'
        )
    return dt.timezone(dt.timedelta(seconds=offset))


def _iso(seconds: Floats, offsets: Floats | None, dated: bool) -> list[str]:
    valid = np.isfinite(seconds)
    if not dated:
        return [f"PT{value:.10g}S" if math.isfinite(value) else "" for value in seconds.tolist()]
    milliseconds = np.round(1000 * np.where(valid, seconds + (0 if offsets is None else offsets), 0))
    stamps = milliseconds.astype(np.int64).astype("datetime64[ms]")
    texts = np.datetime_as_string(stamps, unit="ms" if np.any(milliseconds % 1000) else "s")
    if offsets is not None:
        distinct, index = np.unique(np.where(valid, offsets, 0), return_inverse=True)
        zones = [
            f"{'-' if s < 0 else '+'}{abs(s) // HOUR:02.0f}:{abs(s) % HOUR // 60:02.0f}" for s in distinct
        ]
        texts = np.char.add(texts, np.array(zones)[index])
    texts[~valid] = ""
    return list(texts.tolist())
