"""The fields of the form. Each shows some keys of a case as text, writes text back, and names its faults."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from fem_fouling.errors import InputError
from fem_fouling.units.conventions import Units
from fem_fouling.units.convert import UNITS, Kind, kind_of
from fem_fouling.units.quantities import PLUS_MINUS

type Tables = dict[str, Any]
type Values = Mapping[str, str]
type Choice = tuple[str, str]  # a value and its label

_BARE = re.compile(r"(?:[-−+\d.,/ ]|(?<=\d)[eE]|to)*\d[. ]*")  # a number, a fraction or a range
_BARE_START = re.compile(f"^{_BARE.pattern}")


@dataclass(frozen=True)
class Field:
    name: str  # the case's key, as "table.key"
    label: str
    kind: Kind | None = None  # the kind of quantity, if it is one
    units: tuple[str, str] = ("", "")  # the unit of a number typed alone: metric, and US
    control: Literal["text", "number", "select", "date", "flow", "column", "period"] = "text"
    choices: Sequence[Choice] = ()  # the options of a list, or suggestions for a text
    required: bool = False
    unless: Sequence[str] = ()  # keys of the case, any of which makes it optional
    hint: str = ""

    @property
    def path(self) -> list[str]:
        return self.name.split(".", 2) if self.name.startswith("readings.channels.") else self.name.split(".")

    def unit(self, units: Units) -> str:
        return self.units[units == "us"]

    def read(self, tables: Tables) -> dict[str, str]:
        return {self.name: as_text(get(tables, self.path), self.kind)}

    def write(self, tables: Tables, values: Values, units: Units) -> None:
        text = values.get(self.name, "").strip()
        value = self._number(text) if self.control == "number" else with_unit(text, self.unit(units))
        put(tables, self.path, value)

    def _number(self, text: str) -> float | str:
        for kind in (int, float):
            with suppress(ValueError):
                return kind(text)
        return text


@dataclass(frozen=True)
class Flow(Field):
    """A flow, kept as TABLE.volume_flow or TABLE.mass_flow, as its unit says."""

    def read(self, tables: Tables) -> dict[str, str]:
        kind = _flow_kind(tables, self.path[0])
        return {self.name: as_text(get(tables, [self.path[0], kind]), kind)}

    def write(self, tables: Tables, values: Values, units: Units) -> None:
        text = with_unit(values.get(self.name, "").strip(), self.unit(units))
        _put_flow(tables, self.path[0], text, unit_in(text))


@dataclass(frozen=True)
class Column(Field):
    """A column from a list. Beside it stands its unit or, with no column, a constant."""

    known_units: Mapping[str, str | None] | None = None  # the unit that the file names for each column

    def read(self, tables: Tables) -> dict[str, str]:
        kind = _flow_kind(tables, self.path[0]) if self.kind == "volume_flow" else self.kind
        value = get(tables, [self.path[0], str(kind)] if self.kind == "volume_flow" else self.path)
        if self.path[0] == "readings" and not isinstance(value, dict):  # where a name alone is a column
            value = {"column": value}
        if isinstance(value, dict) and "value" not in value:
            return {self.name: as_text(value.get("column")), f"{self.name}:with": as_text(value.get("unit"))}
        return {self.name: "", f"{self.name}:with": as_text(value, kind)}

    def write(self, tables: Tables, values: Values, units: Units) -> None:
        column, beside = values.get(self.name, ""), values.get(f"{self.name}:with", "").strip()
        if column or self.path[0] == "readings":
            own = (self.known_units or {}).get(column)
            value: object = {key: text for key, text in (("column", column), ("unit", beside)) if text}
            unit = beside or own or ""
        else:
            value = text = with_unit(beside, self.unit(units))
            unit = unit_in(text)
        if self.kind == "volume_flow":
            _put_flow(tables, self.path[0], value, unit)
        else:
            put(tables, self.path, value)


@dataclass(frozen=True)
class Period(Field):
    """A period with a start and an end. Any further periods of the case are kept."""

    def read(self, tables: Tables) -> dict[str, str]:
        first = [*next(iter(self._periods(tables)), []), None, None]
        return {self.name: as_text(first[0]), f"{self.name}:with": as_text(first[1])}

    def write(self, tables: Tables, values: Values, units: Units) -> None:
        ends = [values.get(name, "").strip() for name in (self.name, f"{self.name}:with")]
        if any(ends) and not all(ends):
            raise InputError(f"{self.name} needs both its first and its last day.")
        periods = [ends] * all(ends) + self._periods(tables)[1:]
        put(tables, self.path, periods[0] if len(periods) == 1 else periods)

    def _periods(self, tables: Tables) -> list[list[Any]]:
        value = get(tables, self.path)
        if not (isinstance(value, list) and value):
            return []
        return value if all(isinstance(item, list) for item in value) else [value]


@dataclass(frozen=True)
class Section:
    title: str
    fields: Sequence[Field]
    more: Sequence[Field] = ()  # folded away
    more_title: str = "More"
    note: str = ""

    @property
    def all_fields(self) -> list[Field]:
        return [*self.fields, *self.more]


def fields_of(sections: Iterable[Section]) -> list[Field]:
    return [field for section in sections for field in section.all_fields]


def choices(*values: str) -> list[Choice]:
    return [(value, value) for value in values]


def as_text(value: object, kind: Kind | None = None) -> str:
    """Return a case's value as the form shows it. A number alone is in SI units, so it gets its unit."""
    match value:
        case None:
            return ""
        case int() | float() if kind:
            return f"{value:.12g} {UNITS[kind][0]}".strip()
        case {"value": stated, "uncertainty": spread}:
            return f"{as_text(stated, kind)} ± {as_text(spread, kind)}"
        case {"value": stated}:
            return as_text(stated, kind)
    return str(value)


def with_unit(text: str, unit: str) -> str:
    """Put the unit after a value that has none. A value and its uncertainty may share one, as in 5 ± 1 m."""
    if not unit:
        return text
    parts, unit = [part.strip() for part in PLUS_MINUS.split(text, 1)], unit_in(text) or unit
    return " ± ".join(f"{part} {unit}" if _BARE.fullmatch(part) else part for part in parts)


def unit_in(text: str) -> str:
    """Return the value's unit, or else its uncertainty's. "80 ± 1 K" does not put the 80 in kelvin."""
    value, spread = (_BARE_START.sub("", part).strip() for part in [*PLUS_MINUS.split(text, 1), ""][:2])
    return value or ("" if spread in ("%", "K") else spread)


def get(tables: Any, path: Sequence[str]) -> Any:
    for key in path:
        tables = tables.get(key) if isinstance(tables, dict) else None
    return tables


def put(tables: Tables, path: Sequence[str], value: object) -> None:
    """Set the key at a path. An empty value removes the key, and the tables that it leaves empty."""
    key, *rest = path
    if rest:
        table = tables[key] if isinstance(tables.get(key), dict) else {}
        put(table, rest, value)
        value = table
    if value in ("", None, [], {}):
        tables.pop(key, None)
    else:
        tables[key] = value


def _flow_kind(tables: Tables, table: str) -> Kind:
    return "mass_flow" if get(tables, [table, "mass_flow"]) is not None else "volume_flow"


def _put_flow(tables: Tables, table: str, value: object, unit: str) -> None:
    by_mass = kind_of(unit) == "mass_flow"
    put(tables, [table, "mass_flow"], value if by_mass else None)
    put(tables, [table, "volume_flow"], None if by_mass else value)


class FormError(InputError):
    """A fault in the form, with the names of the fields that it speaks of, for the page to mark."""

    def __init__(self, message: str, fields: Iterable[str]) -> None:
        super().__init__(message)
        self.fields = list(fields)


def check_filled(sections: Sequence[Section], values: Values, tables: Tables) -> None:
    """Name every required field that is empty. `tables` are the case as the form makes it."""
    labels, empty = _labels(sections), []
    for field in (field for field in fields_of(sections) if field.required):
        typed = any(values.get(name, "").strip() for name in (field.name, f"{field.name}:with"))
        if not typed and all(get(tables, key.split(".")) is None for key in field.unless):
            empty.append(field.name)
    if empty:
        raise FormError(f"Still to be filled in: {', '.join(labels[name] for name in empty)}.", empty)


def in_words_of_form(message: str, sections: Sequence[Section]) -> FormError:
    """Turn a message about a case file into an error with the form's labels in place of its keys."""
    labels, named = _labels(sections), []

    def label_of(key: re.Match[str]) -> str:
        name = re.sub(r"\.(mass|volume)_flow$", ".flow", key[1])
        if name not in labels:
            return key[0]
        named.append(name)
        return labels[name]

    message = re.sub(r"(\w+): (\w+) and (\w+) exclude", r"\1.\2 and \1.\3 exclude", message)
    message = re.sub(r"Under \[\w+\], add a line such as:", "In a case file it would read:", message)
    message = re.sub(r"\b([a-z_]+\.(?:columns\.)?\w+)(?:\.unit|\.column)?\b", label_of, message)
    return FormError(re.sub(r"\b(hot|cold|tube|shell)_side\b(?!\.)", r"\1 side", message), named)


def _labels(sections: Sequence[Section]) -> dict[str, str]:
    def label(section: Section, field: Field) -> str:
        return f"“{section.title}: {field.label}”" if "_side." in field.name else f"“{field.label}”"

    return {field.name: label(section, field) for section in sections for field in section.all_fields}
