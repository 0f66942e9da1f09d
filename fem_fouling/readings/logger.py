"""A logger's file as readings: the mean of each channel over a steady window."""

import datetime as dt
from dataclasses import replace

import numpy as np

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.readings_table import Moment, ReadingsTable
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.plausible import (
    OPEN_SENSOR,
    check_scale,
    expected_temperatures,
    fitting_unit,
    overruled_unit,
)
from fem_fouling.readings.positions import inside_pipe
from fem_fouling.readings.sensors import Readings, Sensors
from fem_fouling.readings.tables.table import Table
from fem_fouling.readings.times.row_times import AmbiguousDatesError, Times, shorter_reading
from fem_fouling.readings.times.stamps import DAY, HOUR
from fem_fouling.readings.times.steady import channel_mean, find_window, resolution
from fem_fouling.units.convert import format_quantity

# Both are judgements.
_LEAST_DISAGREEMENT = 0.01  # K between channels that were calibrated together; averaging does not lessen it
_LEAST_VALID = 0.25  # a channel with less than this share of the median count of valid cells is dead


def channel_sensors(case: PipeCase, table: ReadingsTable) -> Sensors:
    names, channels = list(table.channels), table.channels.values()
    has_angles = [channel.theta is not None for channel in channels]
    if any(has_angles) and not all(has_angles):
        raise InputError(
            f"{case.source}: readings.channels.{names[has_angles.index(False)]} has no theta, "
            "though others do. Give it to all or to none."
        )
    has_radii = any(channel.r is not None for channel in channels)
    sensors = Sensors(
        np.array([channel.z for channel in channels]),
        np.array([channel.theta for channel in channels]) if all(has_angles) else None,
        np.array([channel.r for channel in channels], float) if has_radii else None,
        tuple(f"channel {name}" for name in names),
    )
    return inside_pipe(sensors, case, lambda index: f"{case.source}: readings.channels.{names[index]}")


def logger_readings(data: Table, case: PipeCase, table: ReadingsTable) -> Readings:
    sensors, warnings = channel_sensors(case, table), list(data.warnings)
    times = read_times(data, table, warnings)
    kelvin = read_channels(data, case, table, times, warnings)
    rows = times.rows_in_order() if times else np.arange(len(data))
    if times and table.window:
        rows = given_rows(data, times, rows, table.window)
    possible = _without_impossible(kelvin[rows], case)
    alive = alive_channels(possible, data)
    window = find_window(possible[:, alive], case.outside.temperature)
    if table.window:
        if window is None or window.stop - window.start < len(rows) / 2:
            warnings.append(
                Caution(
                    "not_steady", f"{data.path.name}: the temperatures are not steady over readings.window."
                )
            )
    elif window is None:
        raise InputError(
            f"{data.path}: the temperatures never settle, and the model needs a steady state. "
            'Log for longer, or choose the period yourself with readings.window = ["20 min", "30 min"].'
        )
    elif window.stop - window.start < len(rows):
        rows, possible = rows[window], possible[window]
        alive &= alive_channels(possible, data)
        warnings.append(
            Caution(
                "steady_window",
                f"{data.path.name}: only the steady part was used, lines {data.lines[rows].min()} to "
                f"{data.lines[rows].max()}. Set readings.window to choose another.",
            )
        )
    warnings += [set_aside_warning(data, sensors.names[i], kelvin[rows, i]) for i in np.flatnonzero(~alive)]
    step = resolution(kelvin)
    value, error = np.array([channel_mean(each[np.isfinite(each)], step) for each in possible.T[alive]]).T
    known = table.noise is not None or len(rows) > 2  # else the inversion estimates it
    return Readings(
        sensors.only(alive),
        value,
        np.hypot(error, table.noise or _LEAST_DISAGREEMENT) if known else None,
        measured_at=times.iso_at(float(np.median(times.seconds[rows]))) if times and times.dated else None,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def read_times(data: Table, table: ReadingsTable, warnings: list[Caution]) -> Times | None:
    """Read the rows' times. They may be absent or doubtful as long as the case does not rely on them."""

    def read(order: str | None) -> Times:
        return data.times(table.columns.time, date_order=order, time_zone=table.time_zone)

    needed = table.window or table.columns.time or table.date_order or table.time_zone
    try:
        times = read(table.date_order)
    except AmbiguousDatesError as error:
        if any(isinstance(end, dt.datetime) for end in table.window or ()):
            raise
        if not table.date:
            warnings.append(Caution("ambiguous_dates", f"The readings are left undated: {error}"))
        return replace(shorter_reading(read), dated=False)
    except InputError:
        if needed:
            raise
        return None
    warnings += times.warnings
    return times


def read_channels(
    data: Table, case: PipeCase, table: ReadingsTable, times: Times | None, warnings: list[Caution]
) -> Floats:
    """Return the temperatures [K], with a row for each row of the file and a column for each channel."""
    columns = [data.column(name, key="readings.channels") for name in table.channels]
    for name, column in zip(table.channels, columns, strict=True):
        if columns.count(column) > 1:
            raise InputError(f'{case.source}: readings.channels names the column "{name}" twice. Keep one.')
    given = table.columns.temperature.unit or table.unit
    kelvin = np.full((len(data), len(columns)), np.nan)
    by_unit: dict[str, list[int]] = {}
    for index, column in enumerate(columns):
        if np.isfinite(column.values).any():
            stated = fitting_unit(column, given, case)
            kelvin[:, index] = data.numbers(column, "temperature", unit=stated, key="readings.unit", at=times)
            by_unit.setdefault(data.unit_of(column, "temperature", stated, "readings.unit"), []).append(index)
    for unit, indices in by_unit.items():
        warnings += check_scale(kelvin[:, indices], unit, str(data.path), case)
        warnings += overruled_unit(unit, given, data.path)
    return kelvin


def given_rows(data: Table, times: Times, rows: Integers, window: tuple[Moment, Moment]) -> Integers:
    seconds = times.seconds[rows]
    start = seconds_of(window[0], times, seconds[0], seconds[-1], data)
    end = seconds_of(window[1], times, seconds[0], seconds[-1], data)
    inside = rows[(seconds >= start) & (seconds <= end)]
    if not len(inside):
        span = f"{times.iso_at(seconds[0])} to {times.iso_at(seconds[-1])}, " if times.dated else "over "
        raise InputError(
            f"{data.path}: no row lies in readings.window. The log runs {span}"
            f"{format_quantity(seconds[-1] - seconds[0], 'time')}. Give a start and a later end within it."
        )
    return inside


def seconds_of(
    moment: Moment, times: Times, first: float, last: float, data: Table, key: str = "readings.window"
) -> float:
    """Convert a moment of the case to the scale of `times`, for a log from `first` to `last`."""
    if isinstance(moment, float):
        return first + moment
    if isinstance(moment, dt.datetime):
        if not times.dated:
            raise InputError(
                f'{data.path}: the log has no dates. Give {key} as times since its start, such as "20 min".'
            )
        return times.seconds_at(moment)
    if last - first > DAY:
        raise InputError(f"{data.path}: the log spans more than a day, so give dates in {key}.")
    offset = 0.0 if times.offsets is None else float(np.nanmedian(times.offsets))
    clock = HOUR * moment.hour + 60 * moment.minute + moment.second - offset
    return clock + DAY * round(((first + last) / 2 - clock) / DAY)  # on the day that is nearest to the log


def _without_impossible(kelvin: Floats, case: PipeCase) -> Floats:
    """Blank the readings far from both the case's range and other channels, as an open sensor's are."""
    if not np.isfinite(kelvin).any():
        return kelvin
    low, high = expected_temperatures(case)
    usual = np.nanquantile(kelvin, [0.3, 0.7])
    low, high = min(low, usual[0]), max(high, usual[1])
    margin = max(OPEN_SENSOR, (high - low) / 4)
    return np.where((kelvin > low - margin) & (kelvin < high + margin), kelvin, np.nan)


def alive_channels(kelvin: Floats, data: Table) -> Booleans:
    valid = np.isfinite(kelvin).sum(axis=0)
    if not valid.any():
        raise InputError(
            f"{data.path}: no channel has a valid reading. Check readings.channels and the window."
        )
    return np.asarray(valid >= _LEAST_VALID * np.median(valid[valid > 0]))


def set_aside_warning(data: Table, name: str, kelvin: Floats) -> Caution:
    cause = "has too few valid readings"
    if np.isfinite(kelvin).mean() > 0.5:
        typical = format_quantity(float(np.nanmedian(kelvin)), "temperature", 3)
        cause = f"reads about {typical}, as an open sensor may"
    return Caution("dead_channel", f"{data.path.name}: {name} {cause}, and was set aside.")
