"""The readings of a pipe case, from a table of sensors, a logger's file or thermograms."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.readings_table import ColumnChoice, ReadingsTable
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.data_file import read_data
from fem_fouling.readings.fibre import in_bins, is_trace, measured_at, stretch_on_pipe
from fem_fouling.readings.logger import channel_sensors, logger_readings
from fem_fouling.readings.plausible import check_scale, fitting_unit, overruled_unit
from fem_fouling.readings.positions import find_column, inside_pipe, read_positions, require_column
from fem_fouling.readings.sensors import Readings, Sensors
from fem_fouling.readings.tables.table import Table, read_table
from fem_fouling.readings.thermography.image import Image
from fem_fouling.units.conventions import remark

USUAL_PRESSURE_ERROR = 0.05  # of a pressure drop that is given without an uncertainty


def load_readings(case: PipeCase, table: ReadingsTable, file: Path | None = None) -> Readings:
    """Read the temperatures. `file` takes the place of the one that the case names."""
    data = _open(case, table, file)
    if not isinstance(data, Table):
        readings = _survey_readings(data, case, table)
    elif table.channels and not (file and _lists_sensors(data)):
        readings = logger_readings(data, case, table)
    else:
        readings = _listed_readings(data, case, table)
    readings = replace(readings, fittings=readings.fittings or case.fittings)
    if table.offset and readings.views:
        remark(
            Caution(
                "unused_key",
                "readings.offset had no effect: it is for separate sensors. A camera's is readings.bias.",
            )
        )
    elif table.offset:  # with one reading from each sensor, its own offset acts as noise does
        own = np.zeros(len(readings.sensors)) if readings.noise is None else readings.noise
        readings = replace(readings, noise=np.hypot(own, table.offset))
    if table.gain or table.response_time:
        remark(
            Caution(
                "unused_key",
                'readings.gain and readings.response_time count only with model.time = "transient".',
            )
        )
    pressure_drop, warnings = None, readings.warnings
    if drop := table.pressure_drop:
        pressure_drop = drop.value, drop.uncertainty or USUAL_PRESSURE_ERROR * drop.value
        if not drop.uncertainty:
            warnings += (
                Caution(
                    "assumed_value",
                    f"readings.pressure_drop has no uncertainty, so {USUAL_PRESSURE_ERROR:.0%} was assumed. "
                    'Give it as { value = ..., uncertainty = "1 %" }.',
                ),
            )
    date = table.date or readings.measured_at
    return replace(
        readings, bias=table.bias, pressure_drop=pressure_drop, measured_at=date, warnings=warnings
    )


def load_layout(case: PipeCase, table: ReadingsTable) -> Readings:
    """Read the positions alone, so a table needs no temperatures and a logger no file. Those are then NaN.

    A table of positions may stand in for a single thermogram, as it may for `load_readings`.
    """
    if table.channels:
        sensors = channel_sensors(case, table)
    elif isinstance(
        data := _open(case, table, None if any(v.file for v in table.views) else table.file), Table
    ):
        sensors = _listed_sensors(data, case, table)[1]
    else:
        return _survey_readings(data, case, table)
    return Readings(sensors, np.full(len(sensors), np.nan), fittings=case.fittings)


def missing_file(table: ReadingsTable) -> list[Caution]:
    """Warn if the file that would place the sensors does not exist yet."""
    files = [] if table.channels else [view.file or table.file for view in table.views] or [table.file]
    return [
        Caution("missing_file", f"{file.name} does not exist yet, so the case has no sensors of its own.")
        for file in files
        if file and not os.path.lexists(file)
    ][:1]


def _open(case: PipeCase, table: ReadingsTable, file: Path | None) -> Table | list[Image]:
    if len(table.views) > 1 and not file:
        paths = [view.file for view in table.views]
    else:
        paths = [file or next((view.file for view in table.views), None) or table.file]
    if not all(paths):
        raise InputError(
            f'{case.source}: readings.file is missing. Add file = "readings.csv" under [readings].'
        )
    if table.channels or table.columns.z.column:
        return read_table(paths[0] or "", sheet=table.sheet)
    contents = [
        read_data(Path(path), sheet=table.sheet, expect_image=bool(table.views)) for path in paths if path
    ]
    first = contents[0]
    if isinstance(first, Table) and (not table.views or (file and _lists_sensors(first))):
        return first
    images = []
    for each in contents:
        if isinstance(each, Table):
            raise InputError(
                f"{each.path}: this is a table, but [readings.image] expects a matrix of temperatures. "
                f"{each.listing()} Name the camera's export, or remove [readings.image]."
            )
        images.append(each)
    if len(images) != len(table.views):
        images[0].require_temperatures()
        rows, columns = images[0].values.shape
        fix = "Name each view's file in its [[readings.image]]"
        if not table.views:
            fix = (
                "Add [readings.image]; with no start and end of the pipe's axis in it, the pipe is looked for"
            )
        raise InputError(f"{images[0].path}: this is one thermogram of {columns} × {rows} pixels. {fix}.")
    return images


def _survey_readings(images: list[Image], case: PipeCase, table: ReadingsTable) -> Readings:
    """Where each view names its own file, readings.file may list contact readings."""
    from fem_fouling.readings.thermography.thermogram import thermogram_readings, with_contacts

    readings, listed = thermogram_readings(images, case, table), None
    if table.file and all(view.file for view in table.views):
        if not os.path.lexists(table.file):
            absent = Caution(
                "missing_file",
                f"readings.file, {table.file.name}, does not exist, so it adds no contact readings.",
            )
            readings = replace(readings, warnings=(*readings.warnings, absent))
        elif isinstance(data := read_data(table.file, sheet=table.sheet), Table):
            listed = _listed_readings(data, case, table.model_copy(update={"noise": None}))  # a pixel's
    return with_contacts(readings, listed, case, table)


def _lists_sensors(data: Table) -> bool:
    return find_column(data, "z", ColumnChoice(), key=None) is not None


def _listed_sensors(
    data: Table, case: PipeCase, table: ReadingsTable
) -> tuple[Table, Sensors, list[Caution]]:
    """The rows that lie on the pipe, their sensors, and warnings."""
    stretch = stretch_on_pipe(data, case, table)
    rows = stretch.data if stretch else data
    sensors, warnings = read_positions(rows, case, table.columns, stretch.z if stretch else None)
    sensors = replace(sensors, spread=stretch.spread if stretch else 0.0)
    return rows, inside_pipe(sensors, case, lambda row: f"{rows.path}, line {rows.lines[row]}"), warnings


def _listed_readings(data: Table, case: PipeCase, table: ReadingsTable) -> Readings:
    data, sensors, warnings = _listed_sensors(data, case, table)
    choice = table.columns.temperature
    column = require_column(data, "temperature", choice, key="readings.columns.temperature")
    given = choice.unit or table.unit
    stated = fitting_unit(column, given, case)
    kelvin = data.complete(column, "temperature", unit=stated, key="readings.unit")
    unit, place = (
        data.unit_of(column, "temperature", stated, "readings.unit"),
        f'{data.path}, column "{column.name}"',
    )
    warnings += check_scale(kelvin, unit, place, case)
    warnings += overruled_unit(unit, given, data.path)
    for row in np.flatnonzero(kelvin <= 0)[:1]:
        raise data.bad_cell(column, int(row))
    noise, date = _read_noise(data, table, unit), measured_at(data) if is_trace(data) else None
    return in_bins(Readings(sensors, kelvin, noise, measured_at=date, warnings=(*data.warnings, *warnings)))


def _read_noise(data: Table, table: ReadingsTable, temperature_unit: str) -> Floats | None:
    """A column of noise wins over readings.noise, which fills only its empty cells."""
    choice = table.columns.noise
    column = find_column(data, "noise", choice, key="readings.columns.noise")
    if column is None or not column.text.strip():
        return None if table.noise is None else np.full(len(data), table.noise)
    noise = data.numbers(
        column, "temperature_difference", unit=choice.unit or (None if column.unit else temperature_unit)
    )
    if table.noise is not None:
        noise[[not cell.strip() for cell in column.cells]] = table.noise
    for row in np.flatnonzero(np.isnan(noise))[:1]:
        raise data.bad_cell(column, int(row))
    for row in np.flatnonzero(noise <= 0)[:1]:
        raise InputError(
            f'{data.path}, line {data.lines[row]}: the noise in column "{column.name}" must be above zero. '
            "Give one standard deviation of the reading, or delete the column."
        )
    return noise
