"""The one reader of tables, for every command.

    table = read_table(path)
    times = table.times("Timestamp", date_order=None, time_zone=None, key="log")
    column = table.column("TI-101", key="tube_side.inlet_temperature.column")   # or table.find("z", "x")
    kelvin = table.numbers(column, "temperature", unit=None, key="tube_side.inlet_temperature.unit", at=times)

A `key` is what an error tells the user to set. `table.lines` holds the file's line of each row, and
`table.warnings` and `times.warnings` what the user should hear about.
"""

from dataclasses import dataclass, replace
from itertools import compress, pairwise
from pathlib import Path

import numpy as np

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.paths import StrPath
from fem_fouling.readings.tables.block import Block, read_block, too_many_cells
from fem_fouling.readings.tables.cells import printable
from fem_fouling.readings.tables.column import Column, read_columns, unit_of
from fem_fouling.readings.tables.headings import fold
from fem_fouling.readings.tables.historian import as_scans
from fem_fouling.readings.tables.source import open_source, read_bytes
from fem_fouling.readings.times.columns import column_times, time_columns
from fem_fouling.readings.times.row_times import TimeOptions, Times
from fem_fouling.spelling import nearest
from fem_fouling.units.convert import Kind, to_si

_MOST_LISTED = 12  # columns that a message names
_LONGEST_BRIDGED_GAP = 3  # usual steps of a tag's own times; farther from a record, it has no value


def read_table(path: StrPath, *, sheet: str | None = None) -> "Table":
    return Table.of(read_block(open_source(Path(path), read_bytes(Path(path)), sheet)))


@dataclass(frozen=True, eq=False)
class Table:
    block: Block
    columns: tuple[Column, ...]

    @classmethod
    def of(cls, block: Block) -> "Table":
        return cls(*as_scans(block, read_columns(block)))

    def only(self, kept: Booleans) -> "Table":
        """Keep the rows for which `kept` is true, of which there must be at least one."""
        columns = [replace(each, text="\n".join(compress(each.cells, kept))) for each in self.columns]
        return Table(replace(self.block, lines=self.lines[kept]), tuple(columns))

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def path(self) -> Path:
        return self.block.source.path

    @property
    def lines(self) -> Integers:
        return self.block.lines

    @property
    def warnings(self) -> tuple[Caution, ...]:
        name, block = self.path.name, self.block
        found = [*block.source.warnings]
        found += [
            Caution("decimal_mark", f'{name}, column "{column.name}": {column.doubt}')
            for column in self.columns
            if column.doubt
        ]
        found += [
            Caution(
                "unit_conflict",
                f'{name}, column "{column.name}": the file gives two units, {column.unit} and '
                f"{column.heading.rival}. Unless the case states one, the first is used.",
            )
            for column in self.columns
            if column.heading.rival
        ]
        for line, text in list(block.skipped.items())[:1]:
            more = f", as were {len(block.skipped) - 1} more lines" if len(block.skipped) > 1 else ""
            found.append(
                Caution("skipped_lines", f'{name}, line {line}: "{text}" is not data and was skipped{more}.')
            )
        for line, count in list(block.misshapen.items())[:1]:
            cause = too_many_cells(count, len(block.columns))
            found.append(
                Caution(
                    "skipped_lines",
                    f"{name}, line {line}: {cause} Rows not read for this: {len(block.misshapen)}.",
                )
            )
        return tuple(found)

    @property
    def time_columns(self) -> list[Column]:
        """The columns with dates or clock times; failing that, with numbers under a word for time."""
        return time_columns(self.columns)

    def matching(self, name: str) -> list[Column]:
        """The columns of this name, whatever its letter case, punctuation and unit."""
        wanted = fold(name)
        bare = wanted.replace(" ", "")
        return (
            [column for column in self.columns if column.name == name.strip()]
            or [column for column in self.columns if wanted in column.heading.aliases[:1]]
            or [column for column in self.columns if wanted in column.heading.aliases]
            or [c for c in self.columns if bare in (alias.replace(" ", "") for alias in c.heading.aliases)]
        )

    def find(self, *synonyms: str, key: str | None = None) -> Column | None:
        """The column of the first of these names that the table has."""
        for name in synonyms:
            found = self.matching(name)
            if len(found) > 1:
                fix = f"Give the number of the right one in {key}" if key else "Rename one"
                raise InputError(
                    f"{self.path}: columns {found[0].number} and {found[1].number} are both called "
                    f'"{name}". {fix}.'
                )
            if found:
                return found[0]
        return None

    def column(self, name: str | int, *, key: str) -> Column:
        """The column that a case asks for, by name or by number from 1."""
        text = str(name).strip()
        numbered = [column for column in self.columns if str(column.number) == text]
        if isinstance(name, int) and numbered:
            return numbered[0]
        if found := self.find(text, key=key):
            return found
        # A logger's "Channel 1" may be headed "Channel 1 Ave.", and its "101" be headed "101 <Inlet>".
        starting = [
            c for c in self.columns if fold(c.name).startswith(f"{fold(text)} ") and not c.holds_stamps
        ]
        if len(starting) == 1:
            return starting[0]
        if numbered and not any(column.name[:1].isdigit() for column in self.columns):
            return numbered[0]
        near = nearest(text, [column.name for column in self.columns])
        hint = f'Did you mean "{near}"? ' if near else ""
        raise InputError(
            f'{self.path}: there is no column "{text}", which {key} names. {hint}{self.listing()}'
        )

    def listing(self) -> str:
        """A sentence that names the columns, for a message."""
        names = self.block.layout.names
        if names is None and self.columns[-1].name.startswith("column "):
            return f"The file has no header: its columns go by their numbers, 1 to {self.columns[-1].number}."
        listed = ", ".join(f'"{column.name}"' for column in self.columns[:_MOST_LISTED])
        where = f"Line {names.line}" if names and "each tag" not in self.block.source.format else "It"
        return f"{where} names {listed}{' and more' * (len(self.columns) > _MOST_LISTED)}."

    def numbers(
        self,
        column: Column,
        kind: Kind,
        *,
        unit: str | None = None,
        key: str | None = None,
        at: Times | None = None,
    ) -> Floats:
        """Return a column in SI units, with NaN for a bad cell. `unit` is the case's, and beats the file's.

        A column that has time stamps of its own is interpolated to the times `at`.
        """
        values = to_si(column.values, self.unit_of(column, kind, unit, key), kind)
        return self.aligned(column, values, at)

    def unit_of(self, column: Column, kind: Kind, unit: str | None = None, key: str | None = None) -> str:
        """Return the case's `unit` if it gives one, and otherwise the column's own."""
        return unit_of(self.path, column, kind, unit, key)

    def complete(
        self, column: Column, kind: Kind, *, unit: str | None = None, key: str | None = None
    ) -> Floats:
        """Return a column in SI units. Unlike in `numbers`, a bad cell is an InputError."""
        for row in np.flatnonzero(np.isnan(column.values))[:1]:
            raise self.bad_cell(column, int(row))
        return self.numbers(column, kind, unit=unit, key=key)

    def bad_cell(self, column: Column, row: int) -> InputError:
        line, cell = int(self.lines[row]), printable(column.cells[row], 40)
        if count := self.block.misshapen.get(line):
            return InputError(f"{self.path}, line {line}: {too_many_cells(count, len(self.block.columns))}")
        cause = f'holds "{cell}", which is not a valid number' if cell else "is empty"
        return InputError(
            f'{self.path}, line {line}: column "{column.name}" {cause}. Correct or delete the row.'
        )

    def times(
        self,
        name: str | int | None = None,
        *,
        date_order: str | None = None,
        time_zone: str | None = None,
        key: str = "readings",
    ) -> Times:
        """Read the times in the named column, or the first with times. A day and its clock are joined."""
        if name is None and not self.time_columns:
            raise InputError(f"{self.path}: no column holds times. Name one in {key}.time. {self.listing()}")
        column = self.time_columns[0] if name is None else self.column(name, key=f"{key}.time")
        options = TimeOptions(self.path, self.lines, key, date_order, time_zone)
        times = column_times(self.columns, column, options)
        if not np.isfinite(times.seconds).any():
            raise InputError(
                f'{self.path}, line {self.lines[0]}: "{printable(column.cells[0], 40)}" in column '
                f'"{column.name}" is not a known form of time. Write times such as 2025-01-31 14:30.'
            )
        return replace(times, origin=(column.number, options))

    def aligned(self, column: Column, values: Floats, at: Times | None) -> Floats:
        """Interpolate a column's values to the times `at`, if it has time stamps of its own."""
        if at is None or at.origin is None:
            return values
        main, options = self.column(at.origin[0], key="time"), at.origin[1]
        stamped = [each for each in self.columns if each.holds_stamps]
        own = next((each for each in reversed(stamped) if each.number < column.number), main)
        one_per_tag = len(stamped) > 1 and all(b.number - a.number > 1 for a, b in pairwise(stamped))
        if not one_per_tag or own.text == main.text:
            return values
        seconds = column_times(self.columns, own, options).seconds
        rows = np.flatnonzero(np.isfinite(seconds))
        rows = rows[np.argsort(seconds[rows], kind="stable")]
        if len(rows) < 2:
            return np.full(len(self), np.nan)
        seconds, values = seconds[rows], values[rows]
        step = np.median(np.diff(seconds))
        after = np.clip(np.searchsorted(seconds, at.seconds), 1, len(rows) - 1)
        distance = np.minimum(np.abs(seconds[after] - at.seconds), np.abs(seconds[after - 1] - at.seconds))
        return np.where(
            distance <= _LONGEST_BRIDGED_GAP * step, np.interp(at.seconds, seconds, values), np.nan
        )
