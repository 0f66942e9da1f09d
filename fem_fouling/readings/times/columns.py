"""The times in a table's columns: one of stamps, one of numbers, or a day and a clock apart."""

import re
from collections.abc import Sequence

import numpy as np

from fem_fouling.readings.tables.column import Column
from fem_fouling.readings.tables.headings import fold, is_time_word
from fem_fouling.readings.times.row_times import (
    AmbiguousDatesError,
    TimeOptions,
    Times,
    shorter_reading,
    times_from_numbers,
    times_from_text,
)
from fem_fouling.readings.times.stamps import as_clocks

_MIDNIGHT = re.compile(r"[ T]+0?0:00(?::00(?:\.0+)?)?$")


def time_columns(columns: Sequence[Column]) -> list[Column]:
    """Return the columns with dates or clock times; failing that, with numbers under a word for time."""
    stamped = [column for column in columns if column.holds_stamps]
    if len(stamped) == 2 and stamped[0].holds_days and not (stamped[1].holds_days or stamped[1].holds_clocks):
        return stamped[::-1]  # the second has the day as well as the clock
    return stamped or [c for c in columns if is_time_word(c.name) and np.isfinite(c.values).any()]


def stamp_columns(columns: Sequence[Column], column: Column) -> list[Column]:
    """Return the column alone, or the pair of a day and a clock to which it belongs."""
    for other in sorted(columns, key=lambda each: abs(each.number - column.number)):
        apart = abs(other.number - column.number)
        if apart == 1 or (apart and sum(each.holds_stamps for each in columns) <= 2):
            for day, clock in ((column, other), (other, column)):
                is_day = day.holds_days or (apart == 1 and _holds_serial_days(day))
                if is_day and (clock.holds_clocks or _clocks_in_numbers(clock)):
                    return [day, clock]
    return [column]


def column_times(columns: Sequence[Column], column: Column, options: TimeOptions) -> Times:
    parts = stamp_columns(columns, column)
    if len(parts) == 1 and not column.holds_stamps:
        unit = column.unit or ("s" if column.name == "X_Value" else None)  # LabVIEW's, always in seconds
        return times_from_numbers(column.values, unit, column.name, options)
    cells = column.cells
    if len(parts) == 2:
        day, clock = parts
        days = (
            day.cells if day.holds_stamps else times_from_numbers(day.values, None, day.name, options).iso()
        )
        bare = {text: _MIDNIGHT.sub("", text.strip()) for text in set(days)}
        pairs = zip(days, _clocks_in_numbers(clock) or clock.cells, strict=True)
        cells = [f"{bare[text]} {time}" if text and time else "" for text, time in pairs]
    return times_from_text(cells, " ".join(f"{part.name} {part.unit or ''}" for part in parts), options)


def likeliest_times(columns: Sequence[Column], column: Column, options: TimeOptions) -> Times:
    """Read times to order the rows before a case is known. Ambiguous dates are read as the shorter log."""
    try:
        return column_times(columns, column, options)
    except AmbiguousDatesError:
        return shorter_reading(
            lambda order: column_times(columns, column, options._replace(date_order=order))
        )


def _clocks_in_numbers(column: Column) -> list[str] | None:
    named = re.search(r"\b(?:time|zeit|uhrzeit|heure|hora|tijd)\b|时间|時刻|時間|время", fold(column.name))
    return as_clocks(column.values.tolist()) if named and not (column.holds_stamps or column.unit) else None


def _holds_serial_days(column: Column) -> bool:
    """Whether it has a spreadsheet's day numbers, of 1970 to 2109."""
    if column.holds_stamps or not is_time_word(column.name):
        return False
    days = column.values[np.isfinite(column.values)]
    return bool(days.size and not (days % 1).any() and days.min() > 25569 and days.max() < 76707)
