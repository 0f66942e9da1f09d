"""What one cell holds, and a column of cells as numbers."""

import functools
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.readings.times.stamps import is_compact, month_of
from fem_fouling.units.convert import UnitError, from_si, kind_of, to_si
from fem_fouling.units.number_text import split_quantity

type Content = Literal["number", "time", "text", "bad", "empty"]
type Mark = Literal[".", ","]

VALUES = ("number", "time")

_PLAIN_NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?")
_MONTH = r"[^\W\d]{3,9}"
_DAY = (
    r"\d{1,4}[-/.年] ?\d{1,2}[-/.月] ?\d{1,4}日?|\d{8}"
    rf"|\d{{1,4}}[-./ ]*{_MONTH}[-./, ]*\d{{1,4}}|{_MONTH}[-. ]+\d{{1,2}}"
)
_TIME = re.compile(
    rf"(?:[^\W\d]{{2,9}}[.,]? )?(?:(?:{_DAY})(?:[-, ]+\d{{4}})?(?:,? +|[T_])?)?"
    r"(?:\d+:\d\d(?::\d\d(?:[.,:]\d+)?)?(?: ?[A-Za-z.]{1,4})*(?: ?[+-]\d\d?:?\d{0,2})?"
    r"(?: (?:[\d/.-]{4,10}))?)?"
)
_BAD_WORD = re.compile(
    r"[+-]?(?:nan|inf(?:inity)?|∞|1\.#\w+|over(?:load|flow| ?range)?|ovl?d?|ol)"
    r"|n\.?[/ ]?a\.?|null|none|[-–—?*#+]+"
    r"|#[\w/]+[!?]?|err(?:or)?|bad.*|calc failed|i/o timeout|shutdown|no (?:data|sample|result|good data.*)"
    r"|(?:comm|unit|scan) (?:fail|down|off|timeout)\w*|pt created|not connect\w*|intf shut|out of serv\w*"
    r"|under ?(?:range)?|open|burn ?out|invalid|missing|configure|arc off-line|failed",
    re.IGNORECASE,
)
_GROUPED = re.compile(r"(?<![\d.,])([1-9]\d{0,2})([.,])(\d{3})(?![\d.,eE])")  # a thousand, or three decimals
_LAST_MARK = re.compile(r"([.,])\d+[^.,]*$")
_OVERLOAD = 1e29  # instruments write a number such as 9.9e37 for an overload
# Loggers and databases write these for no value. The negative ones are never a reading; the others may be.
_NEVER_READINGS = (
    -888.88,
    -999,
    -999.25,
    -999.9,
    -999.99,
    -6999,
    -7999,
    -9999,
    -9999.9,
    -32767,
    -32768,
    -99999,
)
_FULL_SCALES = (999.9, 3276.7, 7999, 9999, 9999.9, 32767, 65535, 99999, 999999)
_SAMPLE = 200  # so many cells stand for a column, which bounds the work of classifying it


class Numbers(NamedTuple):
    values: Floats  # NaN where a cell is empty, a word or a sentinel
    unit: str | None


def printable(text: str, most: int = 120) -> str:
    """Put a user's text on one line, with nothing that a terminal would obey."""
    line = " ".join(text[: 2 * most].split())
    line = "".join(character if character.isprintable() else "?" for character in line)
    return line if len(line) <= most else line[: most - 1] + "…"


def content(cell: str) -> Content:
    cell = cell.strip()
    if not cell:
        return "empty"
    if _PLAIN_NUMBER.fullmatch(cell):
        return "number"
    return _content_of_words(cell) if len(cell) <= 60 else "text"


@functools.lru_cache(maxsize=4096)
def _content_of_words(cell: str) -> Content:
    if _BAD_WORD.fullmatch(cell):
        return "bad"
    # "Channel 1" has the shape of "March 1", so a time needs a clock or a year as well.
    if re.search(r"\d:\d|\d\D+\d", cell) and _TIME.fullmatch(" ".join(cell.split())):
        words = re.findall(r"[^\W\d_]{3,}", cell.lower())
        if ":" in cell or not words or any(map(month_of, words)):  # 12-TIC-4021 is a tag
            return "time"
    if is_compact(cell):
        return "time"
    return "text" if math.isnan(read_cell(cell, ".")[0]) else "number"


def read_cell(cell: str, mark: Mark) -> tuple[float, str]:
    """The number in a cell, or NaN, and the unit beside it. The decimal mark settles a form like 1,234."""
    text = _GROUPED.sub(lambda found: found[1] + "." * (found[2] == mark) + found[3], cell[:80].lstrip("' "))
    try:
        number, unit = split_quantity(text)
    except ValueError:
        return math.nan, ""
    if unit and (unit[0] in "([" or not kind_of(unit)):  # "101 (C)" is a heading
        return math.nan, ""
    return number, unit


def sample[T](items: Sequence[T], size: int = _SAMPLE) -> Sequence[T]:
    return items[:: len(items) // size + 1]


def decimal_mark(cells: Iterable[str]) -> Mark | None:
    """Return the mark that most of these cells use, if any of them proves that it marks decimals."""
    used: Counter[str] = Counter()
    proven = set()
    for cell in cells:
        if (last := _LAST_MARK.search(cell[:80])) and cell.count(last[1]) == 1 and content(cell) == "number":
            used[last[1]] += 1
            if not _GROUPED.search(cell):
                proven.add(last[1])
    mark: Mark = "," if used[","] > used["."] else "."
    return mark if mark in proven else None


def choose_mark(cells: Sequence[str], separator: str, elsewhere: Mark | None) -> tuple[Mark, str | None]:
    """The decimal mark of a column, and a doubt if neither the column nor the rest of its file settles it."""
    if mark := decimal_mark(cells):
        return mark, None
    grouped = [found for cell in cells if (found := _GROUPED.search(cell[:80]))]
    if not grouped:
        return elsewhere or ".", None
    used: Mark = "," if 2 * sum(found[2] == "," for found in grouped) > len(grouped) else "."
    example = next(found for found in grouped if found[2] == used)
    if used == elsewhere or (elsewhere is None and (used == "." or separator == ";")):
        return used, None
    if elsewhere is None and not any(cell.strip().isdigit() for cell in cells):
        mark = used
    else:
        mark = "." if used == "," else ","
    return mark, (
        f"{example[0]} may have three decimals or a thousands separator, and was read as "
        f"{read_cell(example[0], mark)[0]:g}. If that is wrong, save the file without thousands separators."
    )


def read_numbers(text: str, mark: Mark, unit: str | None) -> Numbers:
    """Read cells, one to a line, as numbers in the given unit, or else in the first that a cell names."""
    # Where commas mark decimals, a point is made to fail `float`, so that its cell takes the careful way.
    quick = text if mark == "." else text.replace(".", "!").replace(",", ".")
    stream = map(float, quick.split("\n"))
    values: list[float] = []
    cells: list[str] = []
    known: dict[str, float] = {}
    while True:
        try:
            values.extend(stream)
            break
        except ValueError:
            cells = cells or text.split("\n")
            cell = cells[len(values)]
            if cell not in known:
                number, own = read_cell(cell, mark)
                unit = unit or own or None
                known[cell] = _convert(number, own, unit) if own and unit else number
            values.append(known[cell])
    return Numbers(_without_sentinels(np.array(values)), unit)


def _convert(number: float, unit: str, wanted: str) -> float:
    kind = kind_of(unit)
    if unit == wanted or kind is None:
        return number
    try:
        return from_si(to_si(number, unit, kind), wanted, kind)
    except UnitError:
        return math.nan


def _without_sentinels(values: Floats) -> Floats:
    values[~(np.abs(values) < _OVERLOAD) | np.isin(values, _NEVER_READINGS)] = np.nan
    suspect = np.isin(values, _FULL_SCALES)
    if suspect.any():  # a counter or a large flow may pass through these honestly
        others = np.abs(values[~suspect & np.isfinite(values)])
        values[suspect & (values > 2 * (np.quantile(others, 0.99) if others.size else 0))] = np.nan
    return values
