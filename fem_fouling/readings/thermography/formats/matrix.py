"""A camera's export as text: a matrix of temperatures under a header, or a row for each pixel."""

import math
import re
from collections.abc import Iterator

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.limits import check_limit
from fem_fouling.readings.tables.block import Block
from fem_fouling.readings.tables.cells import choose_mark, content, printable, read_cell, read_numbers, sample
from fem_fouling.readings.tables.column import Column
from fem_fouling.readings.tables.headings import as_unit, fold, split_heading
from fem_fouling.readings.tables.table import Table
from fem_fouling.readings.thermography.image import Image, missing_pixels
from fem_fouling.readings.thermography.radiometry import Settings
from fem_fouling.units.convert import Kind, kind_of, to_si

_LEAST_SIDE = 3  # pixels; anything narrower is read as a table
_WIDEST_TABLE = 7  # columns; by judgement, a wider block of numbers without names is an image
_CAMERA_KEY = re.compile(r"emiss|image width|temp unit|^frame|^units$")
_UNIT_KEY = re.compile(
    r"(?:temp(?:erature)? ?|data |measurement )?units?|(?:temperatur)?einheit|(?:温度)?单位"
)
_WINDOW = r"(?:ext\w* optics|(?:ir )?window)"
_SETTING_KEYS: dict[str, tuple[str, Kind]] = {
    "emissivity": (r"emiss\w*|epsilon|发射率", "fraction"),
    "reflected_temperature": (r"refl\w* (?:apparent )?temp\w*|反射温度", "temperature"),
    "air_path": (r"(?:object )?distance|abstand|距离", "length"),
    "air_temperature": (r"atm\w* temp\w*", "temperature"),
    "humidity": (r"(?:rel\w* )?humidity|湿度", "fraction"),
    "window_transmission": (rf"{_WINDOW} trans\w*", "fraction"),
    "window_temperature": (rf"{_WINDOW} temp\w*", "temperature"),
}
_OTHER_CONTENT = re.compile(r"amplitude|phase|counts|radiance|signal|raw|difference", re.IGNORECASE)

_AXIS_NAMES = (r"x|col|column|spalte", r"y|row|line|zeile")


def is_matrix(block: Block, *, expected: bool) -> bool:
    """Whether the data are pixels: rows of numbers without times, and without names other than numbers."""
    layout = block.layout
    width = layout.pattern.count("number")
    if "time" in layout.pattern or width < _LEAST_SIDE or len(block.lines) < _LEAST_SIDE:
        return False
    if layout.names:
        numbers = [read_cell(cell, ".")[0] for cell in layout.names.cells[1:] if cell.strip()]
        return _counts_up(np.array(numbers)) or (expected and width > _WIDEST_TABLE)
    if expected or width > _WIDEST_TABLE or any(_CAMERA_KEY.search(name) for name, _ in _settings(block)):
        return True
    return width > _LEAST_SIDE and _is_even(block)


def _is_even(block: Block) -> bool:
    """Whether all columns are of one size, as no table of positions, times and temperatures is."""
    sizes = np.abs([read_cell(text[:80].partition("\n")[0], ",")[0] for text in block.columns])
    return bool(np.nanmax(sizes, initial=0) <= 3 * np.nanmin(sizes, initial=np.inf))


def read_matrix(block: Block) -> Image:
    path, layout = block.source.path, block.layout
    _check_one_frame(block)
    filled = [index for index, each in enumerate(layout.pattern) if each in ("number", "bad")]
    columns = block.columns[filled[0] :]
    while not columns[-1].strip():
        columns.pop()
    check_limit(path, len(columns) * len(block.lines), "pixels")
    settings = dict(_settings(block))
    if block.source.separator == "," and _has_split_decimals(columns):
        columns = [
            _join(whole, fraction) for whole, fraction in zip(columns[::2], columns[1::2], strict=True)
        ]
    trial = [cell for text in sample(columns, 10) for cell in sample(text.split("\n"), 20)]
    mark, _ = choose_mark(trial, ";", None)  # no pixel reads a thousand
    parts = []
    unit = _stated_unit(settings)
    for start in range(0, len(columns), 64):
        part, unit = read_numbers("\n".join(columns[start : start + 64]), mark, unit)
        parts.append(part)
    values = _without_indices(np.concatenate(parts).reshape(len(columns), -1).T)
    _check_size(block, settings, values.shape)
    return Image(
        path,
        values,
        unit,
        block.source.format,
        _camera_settings(settings, unit),
        content=_other_content(settings, unit),
        header_lines=int(block.lines[0]) - 1,
        warnings=(*block.source.warnings, *missing_pixels(path, values)),
    )


def _camera_settings(settings: dict[str, str], image_unit: str | None) -> Settings:
    found = {}
    for name, (key, kind) in _SETTING_KEYS.items():
        value, unit = read_cell(_setting(settings, re.compile(key)), ",")
        if kind == "fraction":
            value /= 100 if unit == "%" or (name == "humidity" and value > 1) else 1
            value = value if 0 < value <= 1 else math.nan
        else:
            unit = unit or (image_unit if kind == "temperature" else "m") or ""
            value = to_si(value, unit, kind) if kind_of(unit) == kind else math.nan
        if 0 <= value < math.inf:
            found[name] = value
    return Settings(**found)


def _settings(block: Block) -> Iterator[tuple[str, str]]:
    """The header's pairs, written `key = value`, `key: value`, or in neighbouring cells."""
    for row in block.layout.above:
        line = block.source.lines[row.line - 1].strip(f' "{block.source.separator}')
        cells = [cell.strip() for cell in row.cells if cell.strip()]
        for key, value in zip(cells, [*cells[1:], ""], strict=True):
            if content(key) == "text":
                if value.isdigit() and (number := re.search(rf"{re.escape(key)},(\d+,\d+[^,]*)", line)):
                    value = number[1]  # the comma separates, and marks decimals too
                name, unit = split_heading(key)
                yield fold(name), f"{value} {unit or ''}".strip()
        if pair := re.fullmatch(r"([^=:,;\t]+)[=:] *([^,;\t].*)", line[:200]):
            yield fold(pair[1]), pair[2].strip()


def _setting(settings: dict[str, str], key: re.Pattern[str]) -> str:
    return next((value for name, value in settings.items() if key.fullmatch(name)), "")


def _stated_unit(settings: dict[str, str]) -> str | None:
    stated = _setting(settings, _UNIT_KEY)
    if not stated:
        title = settings.get("temperature", "")  # a title such as "Temperature [°C]"
        return title if kind_of(title) == "temperature" else None
    return as_unit(stated) or split_heading(stated)[1] or printable(stated, 30)


def _other_content(settings: dict[str, str], unit: str | None) -> str | None:
    if found := _OTHER_CONTENT.search(settings.get("content", "")):
        lock_in = "lock-in " if any(name.startswith("lit ") for name in settings) else ""
        return f"{lock_in}{found[0].lower()} values" + (f" in {unit}" if unit else "")
    if unit and (kind_of(unit) not in (None, "temperature") or _OTHER_CONTENT.search(unit) or "sr" in unit):
        return f"values in {unit}"
    return None


def _check_one_frame(block: Block) -> None:
    path = block.source.path
    for line, count in block.misshapen.items():
        raise InputError(
            f"{path}, line {line}: this row of the image has {count} cells, more than the others. "
            "Export it again, with a separator that is not the decimal mark."
        )
    labelled = [
        row for row, cell in enumerate(block.columns[0].split("\n")) if fold(cell).startswith("frame")
    ]
    breaks = [line for line in block.skipped if line < block.lines[-1]]
    breaks += [block.lines[row] for row in labelled[1:]]
    if breaks:
        raise InputError(
            f"{path}, line {min(breaks)}: a second frame seems to start here. Export a single frame."
        )


def _has_split_decimals(columns: list[str]) -> bool:
    """Whether "28,8,28,9" is two pixels: every second cell is then unsigned, and unlike its neighbours."""
    if len(columns) % 2 or not all(re.fullmatch(r"[-\d\s]*", text) for text in columns):
        return False
    if any("-" in text for text in columns[1::2]):
        return False
    if any(re.search(r"(?m)^0\d", text) for text in columns[1::2]):
        return True
    values = read_numbers("\n".join(columns), ".", None).values.reshape(len(columns), -1)
    to_next, to_second = np.abs(values[:-2:2] - values[1:-1:2]), np.abs(values[:-2:2] - values[2::2])
    return bool(np.nanmean(to_next) > 2 * np.nanmean(to_second))


def _join(wholes: str, fractions: str) -> str:
    return "\n".join(map(".".join, zip(wholes.split("\n"), fractions.split("\n"), strict=True)))


def _without_indices(values: Floats) -> Floats:
    """Drop the row and the column of indices that some cameras write."""
    if _counts_up(values[0, 1:]):
        values = values[1:]
    return np.ascontiguousarray(values[:, 1:] if _counts_up(values[:, 0]) else values)


def _counts_up(values: Floats) -> bool:
    return len(values) > 2 and 0 <= values[0] <= 1 and bool(np.all(np.diff(values) == 1))


def _check_size(block: Block, settings: dict[str, str], shape: tuple[int, ...]) -> None:
    stated = [settings.get(f"image {side}", settings.get(side, "")) for side in ("width", "height")]
    for row in block.layout.above:
        if row.pattern == ("number", "number") and len(block.layout.above) == 1:
            stated = [cell.strip() for cell in row.cells[:2]]
    is_stated = all(side.isdecimal() and len(side) < 9 for side in stated)
    if is_stated and sorted(map(int, stated)) != sorted(shape):
        raise InputError(
            f"{block.source.path}: the header states {stated[0]} × {stated[1]} pixels, but "
            f"{shape[1]} × {shape[0]} follow. It is cut short, or holds several frames: export one again."
        )


def as_pixel_list(table: Table, *, expected: bool) -> Image | None:
    """Read a table with a row for each pixel, or return None. Unnamed columns count only if `expected`."""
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
