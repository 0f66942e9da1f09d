"""Field types for case tables: quantities with a unit, and with an uncertainty.

`Annotated[float, quantity("length")]` is a value in SI units. `Annotated[Measured, measured("length")]` may
also be written `{ value = "2 mm", uncertainty = "5 %" }`, `"2 mm ± 5 %"`, or as a range, `"1 to 3 mm"`.
"""

import math
import numbers
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import PlainValidator

from fem_fouling.spelling import suggestion
from fem_fouling.units.convert import (
    UNITS,
    Kind,
    difference_of,
    format_quantity,
    is_unit,
    kind_of,
    parse_quantity,
    to_si,
)
from fem_fouling.units.number_text import split_quantity

type Sign = Literal["positive", "non-negative", "any"]

PLUS_MINUS = re.compile(r"±|\+/?-")
_RANGE = re.compile(
    r"(?:from |between )?(.*?\d.*?)(?: (?:to|and|bis) |\.{2,3}|…|~|(?<![eE^]) ?[-–—] ?(?=[\d.]))(.*\d.*)"
)
_LEAST_KELVIN = 200.0  # colder than any weather; the sign "any" lets a cryogen pass
_LEAST_BARE_PRESSURE = 500.0  # Pa; a smaller number without a unit was meant as bar, psi or kPa


@dataclass(frozen=True)
class Measured:
    """A value and one standard deviation of it, in SI units."""

    value: float
    uncertainty: float = 0.0


@dataclass(frozen=True)
class Exact(Measured):
    """A value whose uncertainty was written as zero, and not merely left out."""


def quantity(kind: Kind, sign: Sign = "positive") -> PlainValidator:
    return PlainValidator(lambda raw: read_quantity(raw, kind, sign))


def measured(kind: Kind, sign: Sign = "positive") -> PlainValidator:
    return PlainValidator(lambda raw: read_measured(raw, kind, sign))


def read_quantity(raw: object, kind: Kind, sign: Sign = "positive") -> float:
    """The SI value of a number or a text from a case. Raises ValueError with the cause and the fix."""
    if isinstance(raw, Mapping) and set(raw) == {"value"}:
        raw = raw["value"]
    if isinstance(raw, Mapping) or (isinstance(raw, str) and PLUS_MINUS.search(raw)):
        raise ValueError("this input takes no uncertainty: give its value alone")
    text = _as_text(raw, kind)
    if _ends(text):
        raise ValueError("this input takes no range: give one value")
    value = parse_quantity(text, kind)
    if not math.isfinite(value):
        raise ValueError(f"{text} is too large")
    if kind == "temperature" and value <= 0:
        raise ValueError(f"{text} is not above absolute zero")
    if sign != "any" and (value < 0 or (value == 0 and sign == "positive")):
        raise ValueError(f"must be {'above zero' if sign == 'positive' else 'zero or more'}, not {text}")
    unit = split_quantity(text)[1]
    if kind == "temperature" and sign != "any" and value < _LEAST_KELVIN and to_si(0.0, unit, kind) == 0:
        raise ValueError(
            f'{text} looks like degrees Celsius: write "{value:g} degC" or, if it is truly that cold, '
            f'"{format_quantity(value, kind, 8)}"'
        )
    if not unit:
        if kind == "angle" and abs(value) > 2 * math.pi:
            raise ValueError(f'a number alone is in radians: for degrees, write "{value:g} deg"')
        if kind == "pressure" and value < _LEAST_BARE_PRESSURE:
            raise ValueError(f'a number alone is in pascals: add the unit, as in "{value:g} bar"')
    return value


def read_measured(raw: object, kind: Kind, sign: Sign = "positive") -> Measured:
    if isinstance(raw, Measured):
        return raw
    stated, spread = value_and_uncertainty(raw)
    if isinstance(stated, str) and (ends := _ends(stated)):
        if spread is not None:
            raise ValueError("a range is its own uncertainty: give one or the other")
        return _read_range(ends, kind, sign)
    value = read_quantity(stated, kind, sign)
    if spread is None:
        return Measured(value)
    try:
        uncertainty = _read_uncertainty(spread, value, kind)
    except ValueError as error:
        raise ValueError(f"its uncertainty: {error}") from None
    if sign == "positive" and uncertainty > value:
        raise ValueError(
            f"its uncertainty ({format_quantity(uncertainty, difference_of(kind))}) exceeds its value "
            f'({format_quantity(value, kind)}): give the uncertainty a unit, or a per cent as in "10 %"'
        )
    return Measured(value, uncertainty) if uncertainty else Exact(value)


def written_unit(raw: object) -> str:
    """The unit of a value as a case writes it, with or without a range or an uncertainty; empty if none."""
    try:
        stated = value_and_uncertainty(raw)[0]
        return split_quantity((_ends(stated) or (stated,))[-1])[1] if isinstance(stated, str) else ""
    except ValueError:
        return ""


def with_unit(raw: object, unit: str, other: str) -> object:
    """Replace one unit by another throughout a value as a case writes it."""
    if isinstance(raw, Mapping):
        return {key: with_unit(item, unit, other) for key, item in raw.items()}
    return unicodedata.normalize("NFKC", raw).replace(unit, other) if isinstance(raw, str) else raw


def _ends(text: str) -> tuple[str, str] | None:
    """The two ends of "100 to 200 gpm", each with a unit. "1-1/2 in" and "5 W m-2 K-1" are no ranges."""
    found = _RANGE.fullmatch(text.strip()) if len(text) < 100 else None
    if not found or re.fullmatch(r"\d+-\d+/\d+\D*", found[0]):
        return None
    try:
        (_, first), (_, second) = map(split_quantity, found.groups())
    except ValueError:
        return None
    if first and not ((is_unit(first) and first == second) or (kind_of(first) and re.search(" to ", text))):
        return None
    return found[1] if first else f"{found[1]} {second}", found[2]


def _read_range(ends: tuple[str, str], kind: Kind, sign: Sign) -> Measured:
    """The mean and the standard deviation of a value that may lie anywhere between the ends."""
    units = [split_quantity(end)[1] for end in ends]
    if any(units) and not all(units):
        raise ValueError('the end of a range needs its unit, as in "100 to 200 gpm"')
    low = read_quantity(ends[0], kind, "non-negative" if sign == "positive" else sign)
    high = read_quantity(ends[1], kind, sign)
    if high < low:
        raise ValueError('a range runs from the lower value to the higher, as in "100 to 200 gpm"')
    return Measured((low + high) / 2, (high - low) / math.sqrt(12))


def value_and_uncertainty(raw: object) -> tuple[object, object | None]:
    if isinstance(raw, Mapping):
        known = ("value", "uncertainty")
        for key in raw:
            if key not in known:
                raise ValueError(f'unknown key "{key}". {suggestion(str(key), known)}')
        if "value" not in raw:
            raise ValueError('has no value: write { value = ..., uncertainty = "10 %" }')
        return raw["value"], raw.get("uncertainty")
    if not (isinstance(raw, str) and PLUS_MINUS.search(raw)):
        return raw, None
    value, spread = (part.strip() for part in PLUS_MINUS.split(raw, maxsplit=1))
    value_unit, spread_unit = split_quantity(value)[1], split_quantity(spread)[1]
    if not value_unit and kind_of(spread_unit) != "fraction":  # one unit serves both, as in 80 ± 0.5 °C
        return f"{value} {spread_unit}", spread
    return value, spread if spread_unit else f"{spread} {value_unit}"


def _read_uncertainty(raw: object, value: float, kind: Kind) -> float:
    number, unit = split_quantity(_as_text(raw, difference_of(kind)))
    if kind_of(unit) != "fraction":
        return read_quantity(raw, difference_of(kind), "non-negative")
    if kind == "temperature":
        raise ValueError(
            'a per cent of a temperature depends on its scale: write a difference, such as "0.5 K"'
        )
    if number < 0:
        raise ValueError(f"must be zero or more, not {raw}")
    return abs(value) * to_si(number, unit, "fraction")


def _as_text(raw: object, kind: Kind) -> str:
    if isinstance(raw, str):
        return raw.strip()
    if isinstance(raw, bool) or not isinstance(raw, numbers.Real):
        example = f'"1 {UNITS[kind][-1 if kind == "fraction" else 0]}"'
        shown = str(raw).lower() if isinstance(raw, bool) else raw
        raise ValueError(f"must be a number, or a text such as {example}, not {shown}")
    if isinstance(raw, numbers.Integral):
        return str(raw)
    if not math.isfinite(raw):
        raise ValueError(f"must be a finite number, not {raw}")
    return repr(float(raw))


def _read_number(raw: object) -> float:
    """Read a number above zero that has no unit."""
    if isinstance(raw, bool) or not isinstance(raw, str | numbers.Real):
        raise ValueError(f"must be a plain number, not {str(raw).lower()}")
    return read_quantity(raw, "fraction")


def read_api_gravity(raw: object) -> float:
    """Read an API gravity, written as 33 or "33 °API"."""
    return _read_number(re.sub(r"(?i)°|deg|api", "", raw) if isinstance(raw, str) else raw)


def _read_count(raw: object) -> int:
    number = _read_number(raw)
    if not number.is_integer():
        raise ValueError(f"must be a whole number, not {raw}")
    return int(number)


Count = Annotated[int, PlainValidator(_read_count)]  # 1, 2, 3...
PositiveNumber = Annotated[float, PlainValidator(_read_number)]
Fraction = Annotated[float, quantity("fraction", "non-negative")]
Angle = Annotated[float, quantity("angle", "any")]
Length = Annotated[float, quantity("length")]
NonNegativeLength = Annotated[float, quantity("length", "non-negative")]
Area = Annotated[float, quantity("area")]
Temperature = Annotated[float, quantity("temperature")]
TemperatureDifference = Annotated[float, quantity("temperature_difference")]
Pressure = Annotated[float, quantity("pressure")]
Conductivity = Annotated[float, quantity("conductivity")]
MeasuredLength = Annotated[Measured, measured("length")]
MeasuredTemperature = Annotated[Measured, measured("temperature")]
MeasuredPressureDifference = Annotated[Measured, measured("pressure_difference")]
MeasuredConductivity = Annotated[Measured, measured("conductivity")]
