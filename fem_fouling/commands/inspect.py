"""Show how a data file is understood."""

import numpy as np

from fem_fouling.caution import Caution
from fem_fouling.commands.api.command import command
from fem_fouling.commands.api.sources import DataSource, data_path
from fem_fouling.errors import InputError
from fem_fouling.readings.data_file import read_data
from fem_fouling.readings.tables.cells import content, printable
from fem_fouling.readings.tables.column import Column
from fem_fouling.readings.tables.table import Table
from fem_fouling.readings.thermography.image import Image, saturated_pixels
from fem_fouling.readings.thermography.settings import implausible_settings
from fem_fouling.readings.times.row_times import AmbiguousDatesError
from fem_fouling.results.inspect import ColumnSummary, InspectResult

_MOST_EXAMPLES, _MOST_SKIPPED = 3, 10  # keep the description to one screen


@command
def inspect(file: DataSource) -> InspectResult:
    """Read a table, a logger's file or a thermogram as the other commands would, and describe it.

    Args:
        file: The data: a path, a DataFrame, or a mapping from headings to arrays.

    Returns:
        Its kind, size, units and ranges, in the file's own units.

    Raises:
        InputError: If it cannot be read.
    """
    return describe_data(read_data(data_path(file, "file")))


def describe_data(data: Table | Image) -> InspectResult:
    return _describe_table(data) if isinstance(data, Table) else _describe_image(data)


def _describe_image(image: Image) -> InspectResult:
    rows, columns = image.values.shape
    name, warnings = image.path.name, []
    if image.objection:
        warnings.append(Caution("not_temperatures", f"{name} cannot serve as readings: {image.objection}"))
    for fault in implausible_settings(image.settings).values():
        warnings.append(Caution("camera_setting", f"{name}: {fault}"))
    if count := int(saturated_pixels(image).sum()):
        words = f"{name}: pixels that are saturated, at an end of the camera's range: {count:,}."
        warnings.append(Caution("saturated_pixels", words))
    return InspectResult(
        file=printable(name),
        kind="image",
        file_format=image.format,
        skipped=_preamble(image.header_lines),
        warnings=(*warnings, *image.warnings),
        rows=rows,
        shape=(rows, columns),
        unit=image.unit,
        min=float(np.nanmin(image.values)),
        max=float(np.nanmax(image.values)),
        emissivity=image.settings.emissivity,
        settings=image.settings.known,
    )


def _describe_table(table: Table) -> InspectResult:
    layout, warnings = table.block.layout, list(table.warnings)
    columns = tuple(
        _describe_times(table, column, warnings) if column.holds_stamps else _describe_numbers(column)
        for column in table.columns
    )
    top = min(row.line for row in (layout.data[0], layout.names, layout.units, *layout.others) if row)
    notes = [f"line {line}: {text}" for line, text in table.block.skipped.items()]
    if len(notes) > _MOST_SKIPPED:
        notes[_MOST_SKIPPED:] = [f"{len(notes) - _MOST_SKIPPED} more lines."]
    return InspectResult(
        file=printable(table.path.name),
        kind="table",
        file_format=table.block.source.format,
        skipped=(*_preamble(top - 1), *notes),
        warnings=tuple(dict.fromkeys(warnings)),
        rows=len(table),
        columns=columns,
    )


def _preamble(lines: int) -> tuple[str, ...]:
    return (f"{f'lines 1 to {lines}' if lines > 1 else 'line 1'}, above the data.",) if lines else ()


def _describe_numbers(column: Column) -> ColumnSummary:
    valid = np.isfinite(column.values)
    cells = column.cells
    rejected = [cell for cell in dict.fromkeys(cells[row].strip() for row in np.flatnonzero(~valid)) if cell]
    examples = tuple(f'"{printable(cell, 20)}"' for cell in rejected[:_MOST_EXAMPLES])
    if not valid.any():
        return ColumnSummary(column.name, column.unit, 0, rejected=examples)
    least, most = float(np.nanmin(column.values)), float(np.nanmax(column.values))
    return ColumnSummary(column.name, column.unit, int(valid.sum()), least, most, rejected=examples)


def _describe_times(table: Table, column: Column, warnings: list[Caution]) -> ColumnSummary:
    try:
        times = table.times(column.number, key="")
    except InputError as error:  # a case can settle what the file leaves open
        code = "ambiguous_dates" if isinstance(error, AmbiguousDatesError) else "unreadable_times"
        warnings.append(Caution(code, str(error)))
        stamps = [cell for cell in column.cells if content(cell) == "time"]
        return ColumnSummary(
            column.name, None, len(stamps), first=printable(stamps[0]), last=printable(stamps[-1])
        )
    warnings += times.warnings
    valid = times.seconds[np.isfinite(times.seconds)]
    return ColumnSummary(
        column.name, None, len(valid), first=times.iso_at(valid[0]), last=times.iso_at(valid[-1])
    )
