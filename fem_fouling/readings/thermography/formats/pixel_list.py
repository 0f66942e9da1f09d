"""An image written with one row for each pixel: its column, its row and its temperature."""

import re

import numpy as np

from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.limits import check_limit
from fem_fouling.readings.tables.column import Column
from fem_fouling.readings.tables.headings import fold
from fem_fouling.readings.tables.table import Table
from fem_fouling.readings.thermography.image import Image, missing_pixels

_AXIS_NAMES = (r"x|col|column|spalte", r"y|row|line|zeile")
_LEAST_SIDE = 3


def as_pixel_list(table: Table, *, expected: bool) -> Image | None:
    """None if the table is anything else. Columns without names count only if an image is `expected`."""
    if table.block.layout.names:
        across, down = (_named(table, names) for names in _AXIS_NAMES)
    elif expected and len(table.columns) == 3:
        across, down = table.columns[:2]
    else:
        return None
    others = [column for column in table.columns if column is not across and column is not down]
    if len(others) > 1:
        others = [column for column in others if re.match(r"t\b|temp", fold(column.name))]
    if not (across and down and len(others) == 1 and _counts_pixels(across) and _counts_pixels(down)):
        return None
    column, row = ((each.values - each.values.min()).astype(int) for each in (across, down))
    shape = int(row.max()) + 1, int(column.max()) + 1
    check_limit(table.path, shape[0] * shape[1], "pixels")
    _, first = np.unique(row * shape[1] + column, return_index=True)
    if len(first) < len(row):
        again = np.setdiff1d(np.arange(len(row)), first)[0]
        raise InputError(
            f"{table.path}, line {table.lines[again]}: this pixel is listed twice. Export a single frame."
        )
    values = np.full(shape, np.nan)
    values[row, column] = others[0].values
    warnings = [*table.warnings, *missing_pixels(table.path, values)]
    if across.values.min() or down.values.min():
        warnings.append(
            Caution(
                "pixel_origin",
                f"{table.path.name}: its first pixel, ({across.values.min():g}, {down.values.min():g}), "
                "is [0, 0] in the case and in the report.",
            )
        )
    return Image(
        table.path,
        values,
        others[0].unit,
        f"{table.block.source.format}, one row for each pixel",
        header_lines=int(table.lines[0]) - 1 - bool(table.block.layout.names),
        warnings=tuple(warnings),
    )


def _named(table: Table, names: str) -> Column | None:
    pattern = re.compile(rf"(?:pixel|px|pos)? ?(?:{names}) ?(?:pixels?|px|index|pos)?")
    return next((column for column in table.columns if pattern.fullmatch(fold(column.name))), None)


def _counts_pixels(column: Column) -> bool:
    """Whether it holds whole numbers without a gap, and in no unit of length."""
    if column.holds_stamps or fold(column.unit or "px") not in ("px", "pixel", "pixels"):
        return False
    levels = np.unique(column.values)
    return len(levels) >= _LEAST_SIDE and levels[0] % 1 == 0 and bool(np.all(np.diff(levels) == 1))
