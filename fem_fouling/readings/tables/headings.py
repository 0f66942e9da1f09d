"""A column's name and unit, from the rows above its values."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from fem_fouling.readings.tables.cells import printable
from fem_fouling.units.convert import is_unit, kind_of, to_si

_TIME_WORDS = re.compile(
    r"\b(?:date|time|timestamp|datetime|elapsed|datum|zeit|uhrzeit|zeitstempel|heure|temps|fecha|hora|tijd|ts|t?stamp)\b"
    r"|^x value$|时间|日期|時刻|時間|日時|日付|время|дата"
)
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\}")
_LINK = re.compile(r"\s+in\s+|\s*[,;/]\s*|[\s_]+|(?=°)")
_OTHER_UNITS = re.compile(r"m?[VA]|Volts?|Hz|rpm|ppm|lux|Ohms?|%RH|N|Newtons|m/s\^?2")
_ALSO_LABELS = re.compile(r"in|[dghlst]|min|day|second|bar|hp|te|st|m[tiln]|kt|wk")  # as in "T in"


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str | None
    aliases: tuple[str, ...]  # folded; other names by which a case may call the column
    ending: str | None = None  # the end of a name such as flow_kg_s, which is a unit if nothing else is
    rival: str | None = None  # another unit that the header gives too


def fold(name: str) -> str:
    """A name without its letter case and punctuation, so that "TI-101" is "ti_101"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", name))
    return " ".join(re.findall(r"[^\W_]+|#", spaced.casefold()))


def is_time_word(name: str) -> bool:
    return bool(_TIME_WORDS.search(fold(name)))


def as_unit(cell: str) -> str | None:
    """The unit that a cell holds alone, as in a row of units."""
    text = _clean(cell)
    if found := _BRACKETS.fullmatch(text):
        return "".join(found.groups("")).strip() or None
    return text if _is_unit(text) else None


def split_heading(cell: str) -> tuple[str, str | None]:
    """The name and the unit of "z [m]", "T (°C)", "Temp, °C (S/N 1)", "z / mm", "T in K" or "flow_kg_s"."""
    text = _clean(cell)
    for found in reversed(list(_BRACKETS.finditer(text))):
        inside = "".join(found.groups("")).strip().removeprefix("in ")
        if _is_unit(inside) or (found[1] and not re.fullmatch(r"[\d\s-]*", inside)):
            return " ".join(f"{text[: found.start()]} {text[found.end() :]}".split()).strip(",;/"), inside
    bare = _BRACKETS.sub("", text).strip()
    for link in _LINK.finditer(bare):
        name, rest = bare[: link.start()], bare[link.end() :]
        if not name or (
            _ALSO_LABELS.fullmatch(rest.lower()) and not link[0].strip(" _") and not is_time_word(name)
        ):
            continue
        # "Sensor C" and "Type K" name no unit, nor does "T_in_C" name inches per degree.
        if len(rest) == 1 and link[0] == " " and rest in "CFK" and not fold(name).startswith(("temp", "t ")):
            continue
        for unit in (rest, rest.replace("_per_", "/").replace("_", "/")):
            if _is_unit(unit) and not re.match(r"(?:in|min)[ _/]", unit):
                return name, unit
    return text, None


def read_heading(number: int, name: str, unit: str, others: Sequence[str]) -> Heading:
    """Build a column's heading from its cells in the rows of names and of units, and in other header rows."""
    cells = [cell for cell in map(_clean, (name, *others)) if cell]
    parts = [split_heading(cell) for cell in cells]
    names = [part for part, _ in parts if part] or [f"column {number}"]
    found = [(unit, _is_marked(cell, unit)) for cell, (_, unit) in zip(cells, parts, strict=True) if unit]
    units, endings = ([unit for unit, marked in found if marked == wanted] for wanted in (True, False))
    if stated := as_unit(unit):
        units.insert(0, stated)
    aliases = [*names, *cells, *(_BRACKETS.sub("", each) for each in names)]
    aliases += [f"{group} {names[0]}" for group in names[1:]]
    joined = bool(cells) and cells[0].startswith(f"{names[0]}_")  # an identifier is shown whole
    return Heading(
        cells[0] if joined else names[0],
        next(iter(units), None),
        tuple(dict.fromkeys(map(fold, aliases))),
        ending=next(iter(endings), None),
        rival=next((other for other in units[1:] if _differ(units[0], other)), None),
    )


def _is_marked(cell: str, unit: str) -> bool:
    """Whether brackets, a comma, a slash, "in" or a degree sign set a unit apart from the name."""
    spelt = re.escape(unit)
    return "°" in unit or bool(re.search(rf"(?:[\[({{,;/]|\sin\s)\s*(?:in )?{spelt}\s*(?:[\])}}(]|$)", cell))


def _differ(one: str, other: str) -> bool:
    kind = kind_of(one)
    if kind is None or kind != kind_of(other):
        return False
    return abs(to_si(1.0, one, kind) / to_si(1.0, other, kind) - 1) > 1e-9


def _is_unit(text: str) -> bool:
    return len(text) <= 24 and text not in ("-", "1") and bool(is_unit(text) or _OTHER_UNITS.fullmatch(text))


def _clean(cell: str) -> str:
    folded = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", cell[:400]))
    return printable(folded.replace("\ufeff", "").replace("【", "[").replace("】", "]")).removeprefix("# ")
