"""A historian's export as an ordinary table: a column for each tag, and a row for each scan.

Two layouts need it. The long one has a row for each tag and time. The sparse one has a column for each tag,
whose cell is empty unless the tag changed.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.limits import check_limit
from fem_fouling.readings.tables.block import Block
from fem_fouling.readings.tables.cells import content, printable, sample
from fem_fouling.readings.tables.column import Column
from fem_fouling.readings.tables.headings import as_unit, fold, read_heading
from fem_fouling.readings.times.columns import likeliest_times, stamp_columns, time_columns
from fem_fouling.readings.times.row_times import TimeOptions

_TAG = re.compile(
    r"(?:pi |ip |opc )?(?:tag|point|signal|channel|sensor|variable|var|item|parameter|param|metric|node"
    r"|series|field|measurement|messstelle|kanal|name|id|位号|测点|タグ)"
    r"(?: ?(?:name|id|no|number|path|string|名))?"
)
_VALUE = re.compile(
    r"(?:(?:ip|trend|tag|var|measured|float|real|mess) ?)*(?:value|val|wert|valeur|valor|reading|値|值|数值)"
)
_POSITION = re.compile(r"[rxz]|theta|θ|angle|position|distance")
_NO_ENTRY = re.compile(r"^ *(?:nan|null|none|n/?a) *$", re.IGNORECASE | re.MULTILINE)
_QUALITY = re.compile(r".*(?:quality|status|state|questionable|good|valid|integrity|qualität).*")
_BOOKKEEPING = re.compile(
    r".*\b(?:id|index|no|nr|row|record|seq|ms|millitm|annotated|substituted)|#|column \d+"
)
_BAD_QUALITY = re.compile(r"bad|uncertain|questionable|suspect|stale|false|no$|schlecht", re.IGNORECASE)
_OPC_GOOD = 192  # and above; OPC DA's qualities below it are uncertain or bad

# These four are judgements, of how historians and loggers behave.
_ONE_SCAN = 0.25  # tags logged within this share of the quickest tag's usual step belong to one row
_STEADY_BEAT = 0.9  # a tag with this share of its steps near the usual one is logged by the clock
_FEWEST_BEATS = 8  # fewer steps do not show whether it is
_LEAST_EMPTY = 0.25  # from this share of empty cells on, they mean "unchanged" and not "lost"


class _Tag(NamedTuple):
    column: Column  # with its heading, and the cell of each of its events
    rows: Integers  # the file's row of each event


def as_scans(block: Block, columns: tuple[Column, ...]) -> tuple[Block, tuple[Column, ...]]:
    """Rearrange a table that has one of the two layouts. Return any other as it is."""
    clocks = time_columns(columns)
    if not clocks:
        return block, columns
    parts = stamp_columns(columns, clocks[0])
    others = [column for column in columns if column not in parts and column not in clocks]
    name, warnings = block.source.path.name, list[Caution]()
    tags = _long_tags(block, others, warnings)
    is_long = bool(tags)
    if not is_long and all(column in parts for column in clocks):  # else each tag has times of its own
        tags = _sparse_tags(block, others)
    if not tags:
        return block, columns
    try:
        seconds = likeliest_times(columns, clocks[0], TimeOptions(block.source.path, block.lines, "")).seconds
    except InputError:
        if is_long:
            raise
        return block, columns
    check_limit(block.source.path, len(tags), "columns")
    found = _scans(block.source.path, [tag.rows for tag in tags], seconds)
    if found is None:
        return block, columns
    kept = [_picked(column, found.rows) for column in (parts if is_long else columns)]
    spread = [_picked(tag.column, events) for tag, events in zip(tags, found.events, strict=True)]
    if is_long:
        kept = [replace(column, number=number) for number, column in enumerate([*kept, *spread], 1)]
    else:
        by_number = {column.number: column for column in spread}
        kept = [by_number.get(column.number, column) for column in kept]
    if held := [tag.column.name for tag, holds in zip(tags, found.held, strict=True) if holds]:
        names = ", ".join(held[:5]) + (f" and {len(held) - 5} more" if len(held) > 5 else "")
        warnings.append(
            Caution(
                "held_values",
                f"{name}: some tags were not logged in every row, and each was taken to keep its last "
                f"value: {names}.",
            )
        )
    if found.stagger:
        words = f"{name}: tags logged within {found.stagger:.3g} s of each other were joined in one row."
        warnings.append(Caution("joined_rows", words))
    source = replace(
        block.source,
        format=f"{block.source.format}, {'a row for each tag and time' if is_long else 'logged on change'}",
        warnings=(*block.source.warnings, *warnings),
    )
    return replace(block, source=source, lines=block.lines[found.rows]), tuple(kept)


def _picked(column: Column, indices: Integers) -> Column:
    """The column with these of its cells; an index of -1 gives an empty one."""
    cells = np.array([*column.cells, ""], dtype=object)
    return replace(column, text="\n".join(cells[indices].tolist()))


def _sparse_tags(block: Block, columns: Sequence[Column]) -> list[_Tag]:
    """Find a sparse table's tags. NaN or null counts as an empty cell only if hardly any row is whole."""
    is_padded = len(columns) > 1 and all(_NO_ENTRY.search(column.text[:4000]) for column in columns)
    if is_padded and np.isfinite([column.values for column in columns]).all(axis=0).mean() < 0.1:
        columns = [replace(column, text=_NO_ENTRY.sub("", column.text)) for column in columns]
    if not any(column.text.count("\n\n") + column.text.count("\n \n") >= 2 for column in columns):
        return []
    numeric = [column for column in columns if _holds_numbers(column)]
    rows = [np.flatnonzero([bool(cell.strip()) for cell in column.cells]) for column in numeric]
    if len(numeric) < 2 or not any(_on_change(each, len(block.lines)) for each in rows):
        return []
    return [_Tag(_picked(column, each), each) for column, each in zip(numeric, rows, strict=True)]


def _long_tags(block: Block, columns: Sequence[Column], warnings: list[Caution]) -> list[_Tag]:
    """Find a long table's tags. There are none unless one column names the tag and one alone holds values."""
    if not 2 <= len(columns) <= 12:
        return []
    quality = [c for c in columns if _QUALITY.fullmatch(fold(c.name))]
    rest = [c for c in columns if c not in quality]
    units = next((c for c in rest if _holds_units(c)), None)
    words = [c for c in rest if c is not units and not _holds_numbers(c)]
    named = [c for c in rest if _TAG.fullmatch(fold(c.name))]
    named.sort(key=lambda c: (c not in words, "tag" not in fold(c.name), -len(set(c.text[:4000].split()))))
    names = next(iter(named or words), None)
    numeric = [c for c in rest if c is not names and c is not units and c not in words]
    values = [c for c in rest if _VALUE.fullmatch(fold(c.name))] or numeric
    if len(values) > 1:
        values = [c for c in values if not _BOOKKEEPING.fullmatch(fold(c.name))]
    if names is None or len(values) != 1:
        return []
    unexplained = [
        c for c in numeric if c not in (*values, *named) and not _BOOKKEEPING.fullmatch(fold(c.name))
    ]
    if named and _VALUE.fullmatch(fold(values[0].name)):  # a database's further columns do not matter then
        unexplained = [c for c in unexplained if c.unit or _POSITION.fullmatch(fold(c.name))]
    if unexplained:
        return []
    places: dict[str, list[int]] = {}
    for row, cell in enumerate(names.cells):
        places.setdefault(cell.strip(), []).append(row)
    repeats = 2 * len(places) <= len(block.lines) or (names in named and names in words)
    if len(places) < 2 or not repeats or (not named and ("" in places or not _is_interleaved(block))):
        return []
    check_limit(block.source.path, len(places), "columns")
    cells = np.array([cell if cell.strip() else "NaN" for cell in values[0].cells], dtype=object)
    for column in quality:
        cells[_is_bad(column, block.source.path.name, warnings)] = "Bad"
    spelt = np.array([cell.strip(" .") for cell in units.cells] if units else [""] * len(cells), dtype=object)
    descriptions = [column.cells for column in words if column is not names and column not in values]
    tags = []
    for name, rows in places.items():
        own = set(spelt[rows]) - {""}
        texts = cells[rows] + " " + spelt[rows] if len(own) > 1 else cells[rows]
        unit = f"[{own.pop()}]" if len(own) == 1 else "" if own else values[0].heading.unit or ""
        heading = read_heading(0, name, unit, [each[rows[0]] for each in descriptions])
        tags.append(_Tag(replace(values[0], heading=heading, text="\n".join(texts)), np.array(rows)))
    return [tag for tag, name in zip(tags, places, strict=True) if name]


def _is_interleaved(block: Block) -> bool:
    """Whether stamps recur, as they do not in a log of one quantity with a column of notes."""
    stamps = [text for text, kind in zip(block.columns, block.layout.pattern, strict=False) if kind == "time"]
    moments = list(zip(*(text.split("\n") for text in stamps), strict=True))
    return bool(moments) and (3 * len(set(moments)) <= 2 * len(moments) or block.layout.names is None)


def _holds_numbers(column: Column) -> bool:
    contents = [content(cell) for cell in sample(column.text[:40_000].split("\n"))]
    if "text" not in contents:
        return "number" in contents or bool(np.isfinite(column.values).any())
    return contents.count("number") > contents.count("text")


def _holds_units(column: Column) -> bool:
    if re.search(r"\b(?:units?|uom|eu|engunits?|einheit|unité|unidad)\b|単位|单位", fold(column.name)):
        cells = {cell.strip() for cell in sample(column.text[:40_000].split("\n"))} - {""}
        return not cells or any(map(as_unit, cells))  # a "unit" may also be a part of the plant
    cells = {cell.strip() for cell in column.text[:4000].split("\n")[:-1]} - {""}
    return not _TAG.fullmatch(fold(column.name)) and bool(cells) and all(map(as_unit, cells))


def _is_bad(column: Column, file: str, warnings: list[Caution]) -> list[bool]:
    cells = [cell.strip().lower() for cell in column.cells]
    distinct, codes = set(cells) - {""}, {cell for cell in set(cells) if cell.isdecimal()}
    if "questionable" in fold(column.name):
        bad = distinct & {"true", "1", "yes", "q"}
    elif str(_OPC_GOOD) in codes:
        bad = {code for code in codes if int(code) < _OPC_GOOD}
    elif len(codes) > 1:  # 0 is good in some systems and bad in others
        usual = max(codes, key=cells.count) if len(codes) < 50 else "0"
        bad = codes - {usual}
        words = f'{file}: values whose "{printable(column.name)}" is not the usual {usual} were taken as bad.'
        warnings.append(Caution("quality_codes", words))
    else:
        bad = {cell for cell in distinct if content(cell) == "bad" or _BAD_QUALITY.match(cell)} - {"-"}
    return [cell in bad for cell in cells]


class _Scans(NamedTuple):
    rows: Integers  # the file's row that opens each scan
    events: list[Integers]  # for each tag, which of its events holds in each scan; -1 for none
    held: list[bool]  # for each tag, whether an event serves a later scan too
    stagger: float  # the longest time from the first event of a scan to its last [s]


def _on_change(filled: Integers, rows: int) -> bool:
    """Whether a column is mostly empty, and not as by an outage: in many runs, or after single cells."""
    gaps = np.diff(filled) > 1
    singles = len(filled) > 0 and filled[0] == 0 and gaps.all() and len(filled) <= _LEAST_EMPTY * rows
    return bool(len(filled) <= (1 - _LEAST_EMPTY) * rows and (gaps.sum() >= 2 or singles))


def _scans(path: Path, tags: Sequence[Integers], row_times: Floats) -> _Scans | None:
    """Gather the tags' events, given as rows of the file, into scans. Return None if no event has a time."""
    tag = np.repeat(np.arange(len(tags)), [len(each) for each in tags])
    event = np.concatenate([np.arange(len(each)) for each in tags])
    rows, own_times = np.concatenate(tags), [row_times[each] for each in tags]
    seconds, recurrence = row_times[rows], np.concatenate([_recurrence(each) for each in own_times])
    order = np.lexsort((recurrence, seconds))[: np.isfinite(seconds).sum()]
    if not order.size:
        return None
    tag, event, rows, seconds = tag[order], event[order], rows[order], seconds[order]
    steps = [np.diff(np.unique(each[np.isfinite(each)])) for each in own_times]
    quickest = min((float(np.median(each)) for each in steps if each.size), default=np.inf)
    opens = _openings(tag, seconds, _ONE_SCAN * quickest)
    scan, times = np.cumsum(opens) - 1, seconds[opens]
    check_limit(path, len(times) * len(tags), "cells")
    latest = np.full((len(tags), len(times)), -1)
    latest[tag, scan] = np.arange(len(scan))
    events, held = [], []
    for own, step in zip(latest, steps, strict=True):
        last = np.maximum.accumulate(own)
        last[(own < 0) & (times - times[scan[last]] >= _lifetime(step))] = -1
        events.append(np.where(last < 0, -1, event[last]))
        held.append(bool((last != own).any()))
    return _Scans(rows[opens], events, held, float((seconds - times[scan]).max()))


def _recurrence(seconds: Floats) -> Integers:
    """Count how often each time has come before, as in the hour that the end of summer time repeats."""
    order = np.argsort(seconds, kind="stable")
    counts = np.empty(len(seconds), dtype=int)
    counts[order] = np.arange(len(seconds)) - np.searchsorted(seconds[order], seconds[order])
    return counts


def _openings(tag: Integers, seconds: Floats, span: float) -> Booleans:
    """Whether each event starts a scan: its tag is in the running scan already, or that scan is over."""
    opens, start = [], -np.inf
    present: set[int] = set()
    for own, moment in zip(tag.tolist(), seconds.tolist(), strict=True):
        opens.append(own in present or moment - start >= span)
        if opens[-1]:
            start, present = moment, set()
        present.add(own)
    return np.array(opens)


def _lifetime(steps: Floats) -> float:
    """Return how long a value holds [s]. A tag that is logged by the clock is lost once it misses a beat."""
    if len(steps) < _FEWEST_BEATS:
        return np.inf
    usual = float(np.median(steps))
    by_clock = np.mean(np.abs(steps - usual) <= _ONE_SCAN * usual) >= _STEADY_BEAT
    return (1 - _ONE_SCAN / 10) * usual if by_clock else np.inf
