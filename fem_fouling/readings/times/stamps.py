"""Time stamps as people write them, with or without marks, cut into a day, a clock and a zone."""

import datetime as dt
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fem_fouling.arrays import Floats, Integers

DAY, HOUR = 86400.0, 3600.0
ORDERS = ("day-first", "month-first", "year-first")

_EPOCH = dt.date(1970, 1, 1).toordinal()
_MONTHS = (  # English, German, French and Spanish
    "jan jän ene",
    "feb fév fev",
    "mar mär mrz",
    "apr avr abr",
    "may mai",
    "jun juin",
    "jul juil",
    "aug aoû aou ago",
    "sep",
    "oct okt",
    "nov",
    "dec dez déc dic",
)
# Only the abbreviations that name one offset: CST, BST and IST each name several.
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2}
_ZONES |= {"EEST": 3, "JST": 9, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d?):?(\d\d)?", re.IGNORECASE)
_HEAD = re.compile(r"(?:(.*?)[\sT_,]+)?(\d+)")
_TAIL = re.compile(
    r"([0-5]\d)(?::([0-6]\d)(?:([.,:])(\d+))?)?\s*(?:([ap])\.? ?m\b\.?)?\s*(.*)", re.IGNORECASE
)
_DATE_AFTER_CLOCK = re.compile(r"(.*?)(\d+:[\d:.]+(?: ?[A-Za-z]{2,4})?),? (\d{4}|\d+[-/.]\d+[-/.]\d+)")

_DAY = r"((?:19[7-9]|20[0-6])\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])"
_STAMP = re.compile(
    rf"^ *{_DAY}(?:[T_ .-]?([01]\d|2[0-4])(?:([0-5]\d)(?:([0-6]\d)(?:[.,]?(\d{{1,9}}))?)?)?)?"
    r"(Z|[+-]\d\d:?\d\d)? *$",
    re.MULTILINE,
)
_DASHED = re.compile(r"^ *(\d{4})-(\d\d)-(\d\d)[T_ -](\d\d)[-_.]?(\d\d)[-_.]?(\d\d)()(Z?) *$", re.MULTILINE)


class Stamps(NamedTuple):
    days: list[str]  # each distinct text of a day; "" where a stamp is a clock alone
    day: Integers  # which of them each stamp has
    clock: Floats  # seconds since midnight; NaN for a bad stamp
    offset: Floats  # from UTC, in seconds; NaN where the stamp names none


def split_stamps(cells: Sequence[str]) -> Stamps:
    """Split stamps at their first colon. Each half has few distinct texts, so each is parsed only once."""
    if any(_DATE_AFTER_CLOCK.fullmatch(cell.strip()) for cell in cells[:5]):
        cells = [_DATE_AFTER_CLOCK.sub(r"\1 \3 \2", cell[:60]) for cell in cells]
    first_halves = [cell[: cell.find(":") + 1] or cell for cell in cells]
    head_texts, head_of = _distinct(first_halves)
    tail_texts, tail_of = _distinct(list(map(str.removeprefix, cells, first_halves)))
    days: dict[str, int] = {}
    heads = [_read_head(text) for text in head_texts]
    day = np.array([days.setdefault(text, len(days)) for text, _ in heads])[head_of]
    hour = np.array([hour for _, hour in heads])[head_of]
    seconds, half, offset = np.array([_read_tail(text) for text in tail_texts])[tail_of].T
    hour = np.where(np.isnan(half) | (hour > 12), hour, hour % 12 + half)
    hour[(hour > 24) & (day != days.get("", -1))] = np.nan
    return Stamps(list(days), day, hour * HOUR + seconds, offset)


def read_offset(text: str) -> float:
    """Seconds east of UTC of "+02:00", "GMT-4" or "CET"; NaN for anything else."""
    if found := _OFFSET.fullmatch(text):
        size = HOUR * int(found[2]) + 60 * int(found[3] or 0)
        return math.nan if size >= DAY else -size if found[1] == "-" else size
    return HOUR * _ZONES.get(text.upper(), math.nan)


def read_day(text: str, order: str) -> float:
    """Seconds from 1970 to the start of a day, or NaN. The order counts only where the text is open."""
    numbers = re.findall(r"\d+", text[:60])
    named = list(filter(None, map(month_of, re.findall(r"[^\W\d_]{3,}", text[:60].lower()))))
    if len(numbers) == 1 and len(numbers[0]) == len("20250131"):
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if named and len(numbers) == 2:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        month = str(named[-1])
    elif len(numbers) != 3:
        return math.nan
    elif len(numbers[0]) == 4 or (order == "year-first" and len(numbers[2]) < 4):
        year, month, day = numbers
    elif order == "year-first":
        return math.nan
    else:
        day, month, year = numbers if order == "day-first" else (numbers[1], numbers[0], numbers[2])
    century = 0 if len(year) != 2 else 2000 if int(year) < 70 else 1900
    try:
        date = dt.date(century + int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return math.nan
    return DAY * (date.toordinal() - _EPOCH) if 1900 <= date.year < 3000 else math.nan


def _distinct(texts: list[str]) -> tuple[list[str], Integers]:
    """Return the distinct texts, and the index of each text among them."""
    place = {text: index for index, text in enumerate(dict.fromkeys(texts))}
    return list(place), np.fromiter(map(place.__getitem__, texts), int, len(texts))


def month_of(word: str) -> int | None:
    """Return the number, from 1, of a month's name in lower case; None for any other word."""
    return next((n for n, starts in enumerate(_MONTHS, 1) if word.startswith(tuple(starts.split()))), None)


def _read_head(text: str) -> tuple[str, float]:
    """The day and the hour of the text up to the first colon."""
    text = text.strip()
    if not text.endswith(":"):
        return text, 0.0 if text else math.nan
    found = _HEAD.fullmatch(text[:-1]) if len(text) < 60 else None
    return (found[1] or "", float(found[2])) if found else (text, math.nan)


def _read_tail(text: str) -> tuple[float, float, float]:
    """Seconds past the hour, the hours that AM or PM adds, and the offset from UTC."""
    found = _TAIL.fullmatch(text.strip())
    if not found:
        return math.nan if text else 0.0, math.nan, math.nan
    minutes, seconds, mark, fraction, half, zone = found.groups("")
    part = int(fraction[:9]) / 1000 if mark == ":" else float(f"0.{fraction}")  # after a colon, milliseconds
    halves = {"a": 0.0, "p": 12.0}
    return 60 * int(minutes) + int(seconds or 0) + part, halves.get(half.lower(), math.nan), read_offset(zone)


def is_compact(cell: str) -> bool:
    """Whether a cell is a stamp such as 20250131143000, 20250131T1430 or 2025-01-31_14-30-00."""
    return bool(_STAMP.fullmatch(cell) or _DASHED.fullmatch(cell))


def with_marks(text: str) -> str:
    """Rewrite compact stamps, one to a line, as 2025-01-31 14:30:00."""

    def marked(found: re.Match[str]) -> str:
        year, month, day, hour, minute, second, fraction, zone = found.groups("")
        clock = f" {hour}:{minute or '00'}:{second or '00'}{'.' * bool(fraction)}{fraction}{zone}"
        return f"{year}-{month}-{day}{clock if hour else ''}"

    return _DASHED.sub(marked, _STAMP.sub(marked, text))


def as_clocks(values: Sequence[float]) -> list[str] | None:
    """Rewrite parts of a day, or numbers such as 1430 or 143000, as times of day; None if they are not."""
    known = [value for value in values if value == value]
    if not known or min(known) < 0:
        return None
    if max(known) < 1:
        seconds = [round(86400 * value, 3) for value in values]
    elif max(known) > 240000 or any(value % 1 or value % 100 >= 60 or value % 1e4 >= 6e3 for value in known):
        return None
    elif max(known) > 2400:
        seconds = [value // 1e4 * 3600 + value // 100 % 100 * 60 + value % 100 for value in values]
    elif max(known) >= 100:
        seconds = [value // 100 * 3600 + value % 100 * 60 for value in values]
    else:
        return None  # hours, minutes or a count: nothing tells which
    return [f"{s // 3600:.0f}:{s // 60 % 60:02.0f}:{s % 60:06.3f}" if s == s else "" for s in seconds]
