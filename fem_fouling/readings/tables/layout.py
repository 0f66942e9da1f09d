"""Where the header and the data lie among a file's titles, settings and notes.

Instruments are not told apart. The data are the rows of the pattern (say a time, then numbers) that holds
most values; the header is what stands directly above them and covers their columns.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

from fem_fouling.errors import InputError
from fem_fouling.readings.limits import check_limit
from fem_fouling.readings.tables.cells import VALUES, Content, content
from fem_fouling.readings.tables.headings import as_unit, fold, is_time_word, split_heading
from fem_fouling.readings.tables.source import SEPARATORS, Source, split
from fem_fouling.units.convert import kind_of

type Pattern = tuple[Content, ...]

_HEAD_ROWS, _HEAD_CELLS, _HEAD_WIDE_ROWS = 600, 200_000, 16  # the head ends at the first that is reached
_MOST_HEADER_ROWS = 6  # a judgement: names, tags, descriptions, units and statistics, and one to spare
_STATISTIC = re.compile(r"(?:avg|smp|min|max|tot|std|tmx|tmn|wvc|[-=_:]*)", re.IGNORECASE)  # or a ruled line


class Row(NamedTuple):
    line: int  # from 1
    cells: list[str]
    pattern: Pattern  # without the empty cells at its end


@dataclass(frozen=True, eq=False)
class Layout:
    above: list[Row]  # everything before the data
    names: Row | None
    units: Row | None
    others: list[Row]  # further rows of the header, the nearest first
    data: list[Row]  # the first rows only
    pattern: Pattern

    @property
    def heads_a_log(self) -> bool:
        """Whether the first column is headed as a time, a scan or a position, which no row of pixels is."""
        for row in (self.names, *self.above[-1:], self.data[0]):
            if row and row.pattern[:1] == ("text",) and len(row.pattern) >= len(self.pattern) > 2:
                name, unit = split_heading(row.cells[0])
                is_log = is_time_word(name) or fold(name) in ("scan", "sweep", "record", "sample")
                if self.pattern[0] in VALUES and (is_log or kind_of(unit or "") in ("time", "length")):
                    return True
        return False


def pattern_of(cells: list[str]) -> Pattern:
    contents = [content(cell) for cell in cells]
    while contents and contents[-1] == "empty":
        contents.pop()
    return tuple(contents)


def find_layout(source: Source) -> Layout:
    rows = _head(source)
    weights: defaultdict[Pattern, float] = defaultdict(float)
    for row in rows:
        values, words = sum(each in VALUES for each in row.pattern), row.pattern.count("text")
        if values:  # a list of settings can be longer than the data, but it is wordier
            weights[row.pattern] += values * (values / (values + words)) ** 4
    if not weights:
        raise InputError(
            f"{source.path}: no rows of numbers were found; it ends at line {rows[-1].line if rows else 1}. "
            "It needs a header that names each column with its unit, and a row for each reading."
        )
    pattern = max(reversed(weights), key=weights.__getitem__)
    typical = [index for index, row in enumerate(rows) if _has_pattern(row, pattern)]
    first = _around(rows, typical[0], pattern)
    width = len(first.names.pattern) if first.names else 1
    if len(pattern) > 1 and (width == 1 or (source.separator == " " and width != len(pattern))):
        above = range(max(typical[0] - _MOST_HEADER_ROWS, 0), typical[0])
        rows = [_cut_again(row, source, pattern) if i in above else row for i, row in enumerate(rows)]
        first = _around(rows, typical[0], pattern)
        if first.names and len(first.names.pattern) == 1 and source.separator != ",":  # a title
            first = replace(first, names=None)
    if first.names is None:  # a line of settings may have the pattern of the data by chance
        later = (_around(rows, i, pattern) for i in typical[1:3])
        return next((each for each in later if each.names and len(each.names.pattern) >= len(pattern)), first)
    return first


def _cut_again(row: Row, source: Source, pattern: Pattern) -> Row:
    """Split a header row again at its own separator, where that differs from the data's."""
    line = source.lines[row.line - 1].lstrip("# ")
    if len(row.pattern) == 1 or source.separator.isspace():
        line = row.cells[0].lstrip("# ") if len(row.pattern) == 1 else line
        for separator in SEPARATORS:
            (cells,) = split([line], separator)
            own = pattern_of(cells)
            if len(own) == len(pattern) and not set(own) & set(VALUES) and _reads_as_header(cells, separator):
                return Row(row.line, cells, own)
    return row


def _reads_as_header(cells: list[str], separator: str) -> bool:
    """Whether cells are headings and not pieces of a title, which has commas and spaces but no units."""
    if separator not in (",", " ") or is_time_word(cells[0]):
        return True
    is_terse = separator == "," and all(len(cell.split()) == 1 for cell in cells)
    return is_terse or any(split_heading(cell)[1] or as_unit(cell) for cell in cells)


def _has_pattern(row: Row, pattern: Pattern) -> bool:
    """Whether a row has the data's pattern, with a word for a bad value allowed in any cell."""
    if len(row.pattern) != len(pattern) or not any(each in VALUES for each in row.pattern):
        return False
    return all(own in (usual, "bad") for own, usual in zip(row.pattern, pattern, strict=True))


def _head(source: Source) -> list[Row]:
    rows: list[Row] = []
    cells = wide_rows = 0
    for number, line in enumerate(source.lines, 1):
        if not line.strip(f' \t"{source.separator}') or line.startswith("```"):
            continue
        (row,) = split([line], source.separator)
        check_limit(source.path, len(row), "columns")
        rows.append(Row(number, row, pattern_of(row)))
        cells += len(rows[-1].pattern)
        wide_rows += rows[-1].pattern.count("number") > 100
        if len(rows) >= _HEAD_ROWS or cells >= _HEAD_CELLS or wide_rows >= _HEAD_WIDE_ROWS:
            break
    return rows


def _around(rows: list[Row], typical: int, pattern: Pattern) -> Layout:
    """Find the layout around one typical row of the data. Rows with bad cells may come before it."""
    start = typical
    while start and _may_be_data(rows[start - 1], pattern):
        start -= 1
    names, units, others = _header(rows[:start], pattern)
    if names is None:
        start = typical
        while start and _is_clean_data(rows[start - 1], pattern):
            start -= 1
        if start and _is_numbered_header(rows[start - 1], pattern):
            names, units = rows[start - 1], None
    return Layout(rows[:start], names, units, others, rows[start:], pattern)


def _may_be_data(row: Row, pattern: Pattern) -> bool:
    if row.pattern[:1] == ("text",) and pattern[0] != "text" and is_time_word(row.cells[0]):
        return False
    if "text" not in row.pattern:
        return not all(_STATISTIC.fullmatch(cell.strip()) for cell in row.cells)
    return "time" in row.pattern or 0 < row.pattern.count("number") >= _clashes(row, pattern)


def _is_clean_data(row: Row, pattern: Pattern) -> bool:
    if "time" in pattern:
        return row.pattern[pattern.index("time") :][:1] == ("time",) and _clashes(row, pattern) < len(pattern)
    numbers = row.pattern.count("number")
    is_mostly_numbers = 2 * numbers > pattern.count("number") and 8 * _clashes(row, pattern) <= numbers
    return is_mostly_numbers and not _is_numbered_header(row, pattern)


def _is_numbered_header(row: Row, pattern: Pattern) -> bool:
    """Whether a row is a header such as Time,101,102."""
    if not len(row.pattern) >= len(pattern) > 2 or "empty" in row.pattern[1:] or not _clashes(row, pattern):
        return False
    numbers = [cell for cell, each in zip(row.cells, row.pattern, strict=False) if each == "number"]
    return (
        is_time_word(row.cells[0])
        or bool(split_heading(row.cells[0])[1])
        or all(cell.strip().isdigit() for cell in numbers)
    )


def _clashes(row: Row, pattern: Pattern) -> int:
    """How many of a row's cells are words where the data have values."""
    return sum(own == "text" and usual in VALUES for own, usual in zip(row.pattern, pattern, strict=False))


def _header(above: list[Row], pattern: Pattern) -> tuple[Row | None, Row | None, list[Row]]:
    """The row of names, the row of units, and other rows that describe each column."""
    columns = [index for index, each in enumerate(pattern) if each != "empty"]
    covering: list[Row] = []
    units = None
    for row in reversed(above[-_MOST_HEADER_ROWS:]):
        filled = [cell for cell in row.cells if cell.strip()]
        if all(_STATISTIC.fullmatch(cell.strip()) for cell in filled):
            continue
        adjacent = not covering or row.line + 1 == covering[-1].line
        adjacent |= bool(covering and units and units.line < covering[-1].line)  # the names of these units
        if units is None and 2 * len(row.cells) > len(pattern) and _is_unit_row(filled):
            units = row
            continue
        covered = sum(index < len(row.pattern) and row.pattern[index] != "empty" for index in columns)
        has_values = any(each in VALUES for each in row.pattern)
        if has_values and (covering or not _is_numbered_header(row, pattern)):
            break
        is_setting = len(row.pattern) < len(pattern) and bool(re.search(r":\s*$|=", row.cells[0]))
        if 2 * covered >= len(columns) and "text" in row.pattern and adjacent and not is_setting:
            covering.append(row)
    if units and units.line - (covering[0].line if covering else -1) > 3:
        covering.clear()
    if not covering:
        is_full = units and len(units.pattern) >= len(pattern)  # names that merely look like units
        return units if is_full else None, None, []
    # A note of one cell may stand between the names and the data, and a title above them.
    wide = [row for row in covering if len(row.cells) > 1] or covering[:1]
    if wide[-1].cells[0].strip() == "TOA5" and len(wide) > 1:  # its first row describes the station
        wide.pop()
    names = next((row for row in wide if units and row.line < units.line), wide[0])  # descriptions may follow
    return names, units, [row for row in wide if row is not names and len(row.pattern) > 1]


def _is_unit_row(filled: list[str]) -> bool:
    units = sum(bool(as_unit(cell)) for cell in filled)
    fillers = sum(
        cell.strip() in ("TS", "RN", "-") or ":mm" in cell or "yy" in cell.lower() for cell in filled
    )
    return "TS" in filled[:1] or (units > 0 and 2 * units + fillers > len(filled) - (len(filled) > 2))
