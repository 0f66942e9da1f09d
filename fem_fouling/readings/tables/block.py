"""The data of a file, cut into columns of text, with every other line accounted for."""

import re
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from fem_fouling.arrays import Integers
from fem_fouling.errors import InputError
from fem_fouling.readings.limits import check_limit
from fem_fouling.readings.tables.cells import VALUES, content, printable
from fem_fouling.readings.tables.headings import fold
from fem_fouling.readings.tables.layout import Layout, find_layout, pattern_of
from fem_fouling.readings.tables.source import Source, split

_CHUNK_CELLS = 20_000  # are split at a time, so that one odd line slows only its own chunk
_DIGITS = frozenset("0123456789")
_SUMMARY = re.compile(
    r"(?:grand |sub)?(?:totals?|sum|summe|gesamt|mean|average|avg|mittelwert|moyenne|median|min(?:imum)?"
    r"|max(?:imum)?|std|stdev|std dev|standard deviation|count|合计|平均值?)"
)
_WHOLE = re.compile(r"\s*[+-]?\d+\s*")


@dataclass(frozen=True, eq=False)
class Block:
    source: Source
    layout: Layout
    columns: list[str]  # each column's cells, one to a line: a tenth of the memory of separate strings
    lines: Integers  # the file's line of each row
    skipped: dict[int, str]  # line to text, for the lines among and below the data that are not data
    misshapen: dict[int, int]  # line to its count of cells, for rows with too many; they are left empty


def read_block(source: Source) -> Block:
    layout = find_layout(source)
    sorter = _RowSorter(source, layout, _width(layout))
    first = layout.data[0].line
    check_limit(source.path, sorter.width * (len(source.lines) - first), "cells")
    pieces: list[list[str]] = []
    numbers: list[int] = []
    step = max(64, _CHUNK_CELLS // sorter.width)
    for start in range(first, len(source.lines) + 1, step):
        lines = source.lines[start - 1 : start - 1 + step]
        separators = {line.count(source.separator.strip() or "\t") for line in lines}
        check_limit(source.path, max(separators), "columns")
        if separators == {sorter.width - 1} and (cells := _plain_cells(lines, source.separator)):
            pieces.append(["\n".join(cells[k :: sorter.width]) for k in range(sorter.width)])
            numbers.extend(range(start, start + len(lines)))
            continue
        kept = []
        for number, row in enumerate(split(lines, source.separator), start):
            plain = len(row) == sorter.width and (row[0][:1] in _DIGITS or row[0] in sorter.tags)
            if plain or (row := sorter.as_data(number, row)):
                kept.append(row)
                numbers.append(number)
        if kept:
            pieces.append(["\n".join(cells) for cells in zip(*kept, strict=True)])
    if 2 * len(sorter.misshapen) > len(numbers):
        line, count = next(iter(sorter.misshapen.items()))
        raise InputError(f"{source.path}, line {line}: {too_many_cells(count, sorter.width)}")
    if not numbers:
        raise InputError(f"{source.path}, line {first}: no rows of data were found. Export the data again.")
    columns = ["\n".join(column) for column in zip(*pieces, strict=True)]
    return Block(source, layout, columns, np.array(numbers), sorter.skipped, sorter.misshapen)


def _plain_cells(lines: list[str], separator: str) -> list[str]:
    """Split all cells into one list, which is faster than by rows, if no line needs a closer look."""
    text = separator.join(lines)
    plain = separator in ",;\t|" and '"' not in text and f"{separator} " not in text
    return text.split(separator) if plain and {line[:1] for line in lines} <= _DIGITS else []


def too_many_cells(count: int, width: int) -> str:
    return (
        f"the row has {count} cells, but the table has {width} columns. "
        "Name every column; if the comma marks decimals, separate the cells with semicolons."
    )


def _width(layout: Layout) -> int:
    if layout.names:
        return max(len(row.cells) for row in (layout.names, layout.units, *layout.others[:1]) if row)
    return max(len(row.cells) for row in layout.data if row.pattern == layout.pattern)


@dataclass
class _RowSorter:
    """Decides about each row that is not plainly data."""

    source: Source
    layout: Layout
    width: int
    skipped: dict[int, str] = field(default_factory=dict)
    misshapen: dict[int, int] = field(default_factory=dict)
    tags: set[str] = field(default_factory=set)  # words that have led a row with a time, and so lead data

    def __post_init__(self) -> None:
        self._labels = {row.cells[0].strip() for row in self.layout.above if row.pattern[:1] == ("text",)}
        self._header = [_folded(row.cells) for row in self.layout.above]

    def as_data(self, line: int, row: list[str]) -> list[str]:
        """The row at the table's width, or an empty list if it holds no data."""
        leading = next((cell.strip() for cell in row if cell.strip()), None)
        if leading is None or leading.startswith("```"):
            return []
        if leading[0] not in _DIGITS and content(leading) == "text" and self._is_note(line, row, leading):
            self.skipped[line] = printable(self.source.lines[line - 1], 60)
            return []
        if any(content(cell) == "number" for cell in row[self.width :]):
            splits_decimals = self.source.separator == "," and len(self.layout.pattern) > self.width
            joined = _join_decimals(row) if splits_decimals else row
            if len(pattern_of(joined)) > self.width or len(joined) < self.width:
                self.misshapen[line] = len(pattern_of(row))
                joined = [cell if content(cell) == "time" else "" for cell in row]
            row = joined
        if self.layout.pattern[:2] == ("text", "time") and leading == row[0] and leading not in self._labels:
            self.tags.add(leading)
        return row[: self.width] + [""] * (self.width - len(row))

    def _is_note(self, line: int, row: list[str], leading: str) -> bool:
        """Whether a row that starts with a word is a comment, a total or a header, and not data."""
        if leading.startswith(("#", "//")) or _SUMMARY.fullmatch(fold(leading)):
            return True
        usual, names = self.layout.pattern[0], self.layout.names
        own = pattern_of(row)
        if not any(each in VALUES for each in own):
            if names and len(own) > 1 and _folded(row) not in self._header and self._heads_data(line, own):
                raise InputError(
                    f"{self.source.path}, line {line}: another table starts here, with other headings than "
                    f"in line {names.line}. Keep one table in a file."
                )
            return usual != "text" or _folded(row) in self._header or len(own) == 1
        if usual == "text" or not row[0].strip():
            return False
        is_label = leading.endswith(":") or (usual == "time" and not _DIGITS.intersection(leading))
        return is_label or leading in self._labels

    def _heads_data(self, line: int, own: tuple[str, ...]) -> bool:
        following = split(self.source.lines[line : line + 2], self.source.separator)
        covers = own.count("text") >= sum(each != "empty" for each in self.layout.pattern)
        return covers and any(pattern_of(row) == self.layout.pattern for row in following)


def _folded(cells: list[str]) -> list[str]:
    return [fold(cell) for cell in cells if cell.strip()]


def _join_decimals(row: list[str]) -> list[str]:
    """Rejoin a row whose commas are separators and decimal marks at once: "0,5,20,1" is 0.5 and 20.1."""
    joined: list[str] = []
    for is_whole, group in groupby(row, key=lambda cell: bool(_WHOLE.fullmatch(cell))):
        cells = list(group)
        if is_whole and (len(cells) % 2 or not all(cell.strip().isdigit() for cell in cells[1::2])):
            return row
        joined += map(".".join, zip(cells[::2], cells[1::2], strict=True)) if is_whole else cells
    return joined
