"""The columns of a table, and the unit of each, from the case and from the file."""

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from fem_fouling.arrays import Floats
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.tables.block import Block
from fem_fouling.readings.tables.cells import (
    Mark,
    Numbers,
    choose_mark,
    content,
    decimal_mark,
    read_numbers,
    sample,
)
from fem_fouling.readings.tables.headings import Heading, fold, is_time_word, read_heading
from fem_fouling.readings.tables.layout import Row
from fem_fouling.readings.times.stamps import is_compact, with_marks
from fem_fouling.units.conventions import remark
from fem_fouling.units.convert import UNITS, Kind, UnitError, kind_of, to_si
from fem_fouling.units.standard import standard_flow
from fem_fouling.units.symbols import tidy

_UNIT_SETTINGS = ("y unit label",)  # a line of settings that gives the unit of each column, as in LabVIEW

_FLOWS = ("mass_flow", "volume_flow")


@dataclass(frozen=True, eq=False)
class Column:
    number: int  # from 1
    heading: Heading
    text: str  # the cells, one to a line
    holds_stamps: bool  # dates or clock times
    mark: Mark
    doubt: str | None  # a sentence, if the decimal mark is not certain

    @property
    def name(self) -> str:
        return self.heading.name

    @property
    def unit(self) -> str | None:
        """The unit as the file spells it in the header or in the cells; failing both, as the name ends."""
        if self.heading.unit or self.holds_stamps:
            return self.heading.unit
        return self._numbers.unit or self.heading.ending

    @property
    def unit_is_ending(self) -> bool:
        """Whether `unit` is only the end of the name, as in T_in_c, and so may mean something else."""
        return bool(self.heading.ending) and not (self.heading.unit or self._numbers.unit)

    @property
    def cells(self) -> list[str]:
        return self.text.split("\n")

    @property
    def values(self) -> Floats:
        """The numbers in the file's own unit; NaN where a cell is empty, a word or an overload sentinel."""
        return self._numbers.values

    @property
    def holds_days(self) -> bool:
        """Whether its stamps are days without a clock; a workbook writes those with a clock at midnight."""
        return self.holds_stamps and not re.search(r"[1-9]\d?:|:\d?[1-9]", self.text)

    @property
    def holds_clocks(self) -> bool:
        return self.holds_stamps and bool(re.match(r"\s*\d+:", self.text))

    @cached_property
    def _numbers(self) -> Numbers:
        return read_numbers(self.text, self.mark, self.heading.unit)


def read_columns(block: Block) -> tuple[Column, ...]:
    """Return every column that has a heading or a value."""
    layout = block.layout
    units = layout.units or next((row for row in layout.above if fold(row.cells[0]) in _UNIT_SETTINGS), None)
    samples = [_sample(text, len(block.lines)) for text in block.columns]
    file_mark = decimal_mark(cell for cells in samples for cell in sample(cells, 20))
    columns: list[Column] = []
    for index, (text, cells) in enumerate(zip(block.columns, samples, strict=True)):
        name, others = _cell(layout.names, index), [_cell(row, index) for row in layout.others]
        if not name and (not text or text.isspace()):
            continue
        heading = read_heading(index + 1, name, _cell(units, index), others)
        if not name and columns and columns[-1].holds_stamps and _names_a_tag(columns[-1], layout.names):
            heading = columns[-1].heading  # a historian writes a tag's name over its times, not its values
            columns[-1] = replace(columns[-1], heading=read_heading(index, f"{heading.name} time", "", []))
        if _holds_compact_stamps(heading, cells):
            text, cells = with_marks(text), [with_marks(cell) for cell in cells]
        contents = [content(cell) for cell in cells]
        holds_stamps = contents.count("time") > contents.count("number")
        mark, doubt = choose_mark([] if holds_stamps else cells, block.source.separator, file_mark)
        columns.append(Column(index + 1, heading, text, holds_stamps, mark, doubt))
    return tuple(columns)


def _holds_compact_stamps(heading: Heading, cells: list[str]) -> bool:
    """Whether bare digits are time stamps: under a word for time, or too many for a reading."""
    compact = [cell.strip() for cell in cells if is_compact(cell.strip())]
    if 10 * len(compact) <= 9 * len(cells):
        return False
    return is_time_word(heading.name) or (len(compact[0]) >= len("202501311430") and not heading.unit)


def _names_a_tag(column: Column, names: Row | None) -> bool:
    return bool(_cell(names, column.number - 1)) and not is_time_word(column.name)


def _cell(row: Row | None, index: int) -> str:
    return row.cells[index].strip() if row and index < len(row.cells) else ""


def _sample(text: str, rows: int, pieces: int = 20, size: int = 400) -> list[str]:
    """Sample filled cells from all along a column, without splitting the whole of it."""
    if rows <= 200 or len(text) <= pieces * size:
        return list(sample([cell for cell in text.split("\n") if cell.strip()]))
    starts = range(0, len(text), len(text) // pieces)
    return [
        cell for start in starts for cell in text[start : start + size].split("\n")[1:-1][:10] if cell.strip()
    ]


def unit_of(path: Path, column: Column, kind: Kind, stated: str | None, key: str | None) -> str:
    """Choose a column's unit. The one `stated` in the case, under `key`, beats the file's with a warning."""
    place, own = f'{path}, column "{column.name}"', column.unit
    if own and column.unit_is_ending and _fault(own, kind) and kind_of(own):
        own = None  # the "c" of m_c stands for cold
    if stated:
        if fault := _fault(stated, kind):
            raise InputError(f"{place}: {fault}.")
        other = kind_of(own or "")
        if own and len(own) > 1 and other and _fault(own, kind) and not (kind in _FLOWS and other in _FLOWS):
            raise InputError(f"{place}: {_fault(own, kind)}. Is it the right column?")
        if own and (other or standard_flow(tidy(own))) and not _same_unit(own, stated, kind):
            warn_of_conflict(path, column, stated, key)
        return stated
    if own is None:
        fix = f"Set {key}, or write" if key else "Write"
        raise InputError(
            f'{place}: no unit is named. {fix} it in the header, as in "{column.name} [{UNITS[kind][0]}]".'
        )
    if fault := _fault(own, kind):
        raise InputError(f"{place}: {fault}{f', or set {key}' if key else ''}.")
    if column.unit_is_ending and own in ("c", "f", "k"):
        remark(
            Caution(
                "assumed_unit",
                f'{path.name}, column "{column.name}": the ending of its name was taken for its unit, '
                f"{'K' if own == 'k' else f'°{own.upper()}'}. If it is none, set {key or 'the unit'}.",
            )
        )
    return own


def warn_of_conflict(path: Path, column: Column, stated: str, key: str | None) -> None:
    where = "name ends in" if column.unit_is_ending else "heading says"
    remark(
        Caution(
            "unit_conflict",
            f'{path.name}, column "{column.name}": its {where} {column.unit}, but {key or "the case"} says '
            f"{stated}, which was used.",
        )
    )


def _same_unit(one: str, other: str, kind: Kind) -> bool:
    try:
        return all(math.isclose(to_si(at, one, kind), to_si(at, other, kind)) for at in (1.0, 1000.0))
    except UnitError:
        return False


def _fault(unit: str, kind: Kind) -> UnitError | None:
    try:
        to_si(1.0, unit, kind)
    except UnitError as error:
        return error
    return None
