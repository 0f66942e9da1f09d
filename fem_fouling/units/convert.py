"""Quantities as people and instruments write them, to SI and back."""

import functools
import re
from typing import NamedTuple, overload

from fem_fouling.arrays import Floats
from fem_fouling.units.conventions import STANDARD_ATMOSPHERE, current_atmosphere, current_units
from fem_fouling.units.display import Kind as Kind
from fem_fouling.units.display import shown
from fem_fouling.units.number_text import UnitError as UnitError
from fem_fouling.units.number_text import split_quantity
from fem_fouling.units.spellings import Dimension, ambiguity
from fem_fouling.units.standard import NEEDS_NAME, standard_flow
from fem_fouling.units.symbols import meanings, tidy

ATMOSPHERE = STANDARD_ATMOSPHERE
ZERO_CELSIUS = 273.15

# The SI unit of each kind, then others that messages offer.
UNITS: dict[Kind, tuple[str, ...]] = {
    "length": ("m", "mm", "in"),
    "area": ("m2", "ft2"),
    "volume": ("m3", "L"),
    "angle": ("rad", "deg"),
    "temperature": ("K", "degC", "degF"),
    "temperature_difference": ("K", "mK", "degF"),
    "pressure": ("Pa", "bar", "barg", "psi"),
    "pressure_difference": ("Pa", "mbar", "psi"),
    "mass": ("kg", "g"),
    "mass_flow": ("kg/s", "kg/h", "t/h", "lb/h"),
    "volume_flow": ("m3/s", "m3/h", "L/min", "gpm"),
    "speed": ("m/s", "km/h", "mph"),
    "power": ("W", "kW"),
    "conductance": ("W/K", "kW/K"),
    "conductivity": ("W/(m K)", "Btu/(h ft degF)"),
    "film_coefficient": ("W/(m2 K)", "Btu/(h ft2 degF)"),
    "heat_flux": ("W/m2", "kW/m2"),
    "resistance": ("m2 K/W", "h ft2 degF/Btu"),
    "density": ("kg/m3", "g/cm3", "lb/ft3"),
    "viscosity": ("Pa s", "cP"),
    "kinematic_viscosity": ("m2/s", "cSt"),
    "heat_capacity": ("J/(kg K)", "kJ/(kg K)"),
    "specific_energy": ("J/kg", "kJ/kg"),
    "expansion": ("1/K",),
    "time": ("s", "min", "h", "d"),
    "fraction": ("", "%"),
}
_DIFFERENCES: dict[Kind, Kind] = {"temperature": "temperature_difference", "pressure": "pressure_difference"}
_ABSOLUTE_ZERO = {"K": 0.0, "°C": -ZERO_CELSIUS, "C": -ZERO_CELSIUS, "°F": -459.67, "F": -459.67, "°R": 0.0}
_PRESSURE_DATUM = re.compile(
    r"(.*(?:bar|pa|psi|cm\^?2|WC|Hg))[ _-]?[(\[]?(?:(g|gauge|gage|ü|e|eff|rel)|a|abs|absolute)\.?[)\]]?",
    re.IGNORECASE,
)


class _Conversion(NamedTuple):
    factor: float
    zero: float = 0.0  # what the unit reads when the SI value is nought
    gauge: bool = False


@overload
def to_si(values: float, unit: str, kind: Kind) -> float: ...
@overload
def to_si(values: Floats, unit: str, kind: Kind) -> Floats: ...
def to_si(values: float | Floats, unit: str, kind: Kind) -> float | Floats:
    """Convert values to SI units. A "pressure" comes out absolute; the two differences take no offset."""
    factor, zero, gauge = _conversion(unit, kind)
    return (values - zero) * factor + gauge * current_atmosphere()


@overload
def from_si(values: float, unit: str, kind: Kind) -> float: ...
@overload
def from_si(values: Floats, unit: str, kind: Kind) -> Floats: ...
def from_si(values: float | Floats, unit: str, kind: Kind) -> float | Floats:
    factor, zero, gauge = _conversion(unit, kind)
    return (values - gauge * current_atmosphere()) / factor + zero


def parse_quantity(text: str, kind: Kind) -> float:
    """The SI value of a text such as "80°C". A number alone is SI, but a temperature needs its unit."""
    number, unit = split_quantity(text)
    if unit:
        return to_si(number, unit, kind)
    if kind == "temperature":
        raise UnitError(f'a temperature needs its unit: write "{number:g} degC" or "{number:g} K"')
    return number


@functools.lru_cache(maxsize=1024)
def kind_of(unit: str) -> Kind | None:
    """Return the kind that a common unit measures, or None. It is cheap, as pint is not asked.

    A unit that serves a level and its difference alike gives "temperature" or "pressure".
    """
    if not unit.strip():
        return None
    return next((kind for kind in UNITS if _find(tidy(unit), kind, ask_pint=False)), None)


def is_unit(text: str) -> bool:
    """Whether a word is meant as a unit, even one that is ambiguous or needs a fluid."""
    return bool(kind_of(text)) or _needs_more(tidy(text))


def difference_of(kind: Kind) -> Kind:
    """The kind of a difference between two values, such as an uncertainty."""
    return _DIFFERENCES.get(kind, kind)


def format_quantity(value: float, kind: Kind, digits: int = 4) -> str:
    """An SI value as an engineer says it: "12.5 mm", "80 °C", "3 bar", or the like in US units.

    `parse_quantity` reads it back.
    """
    unit = _customary_unit(abs(value), kind)
    number = from_si(value, unit, kind)
    if kind == "temperature":
        number = round(number, 9) + 0.0  # so that 273.15 K is not 5.7e-14 °C
    return f"{float(f'{number:.{digits}g}'):.12g} {unit}".strip()


def format_difference(kelvin: float) -> str:
    """Format a difference in temperature to two digits."""
    return format_quantity(float(kelvin), "temperature_difference", 2)


def _customary_unit(size: float, kind: Kind) -> str:
    if current_units() == "us" and kind not in ("angle", "time"):
        return shown(kind, size).name
    match kind:
        case "length" if size < 1:
            return "mm"
        case "temperature":
            return "°C"
        case "angle":
            return "deg"
        case "pressure" | "pressure_difference" if size >= 1e4:
            return "bar"
        case "mass_flow" if size < 0.1:
            return "kg/h"
        case "volume_flow":
            return "m³/h"
        case "power" if size >= 1e4:
            return "kW"
        case "time" if size >= 7200:
            return "h" if size < 172800 else "d"
        case "fraction":
            return "%"
    return UNITS[kind][0].replace("2", "²").replace("3", "³")


@functools.lru_cache(maxsize=1024)
def _conversion(unit: str, kind: Kind) -> _Conversion:
    text = tidy(unit)
    if conversion := _find(text, kind, ask_pint=False):
        return conversion
    if choices := ambiguity(text):
        raise UnitError(f'"{unit}" is ambiguous: {choices}')
    if standard_flow(text):
        raise UnitError(f'"{unit}" {NEEDS_NAME}')
    other = kind_of(unit)
    if other is None and (conversion := _find(text, kind, ask_pint=True)):
        return conversion
    if re.search(r"\s(?:at\s|@)|@", unit):
        raise UnitError(
            f'"{unit}" holds a condition: give the value as it is in the line. A viscosity may be a table, '
            'as in [["40 degC", "12 cSt"], ["100 degC", "3 cSt"]]'
        )
    wanted = kind.replace("_", " ")
    cause = f"is a unit of {other.replace('_', ' ')}, not" if other else "is not a known unit"
    offered = ", ".join(name or "a plain number" for name in UNITS[kind])
    raise UnitError(f'"{unit}" {cause} of {wanted}: use, for example, {offered}')


def _find(text: str, kind: Kind, *, ask_pint: bool) -> _Conversion | None:
    if kind == "temperature" and text.upper() not in _ABSOLUTE_ZERO:
        return None
    if _needs_more(text):
        return None
    gauge = False
    if kind in ("pressure", "pressure_difference") and (datum := _PRESSURE_DATUM.fullmatch(text)):
        text, gauge = datum[1], bool(datum[2])
    for factor, dimension in meanings(text, ask_pint=ask_pint):
        if dimension != _dimension(kind):
            continue
        if kind == "temperature":
            return _Conversion(factor, _ABSOLUTE_ZERO[text.upper()])
        if kind in ("conductivity", "film_coefficient") and factor >= 1e6 and text[:2] in ("MW", "mw"):
            factor *= 1e-9  # mW in one letter case: nothing conducts megawatts
        if kind == "viscosity" and factor >= 1e6:
            factor *= 1e-9  # "MPA.S" is mPa s in capitals: nothing in a pipe has megapascal seconds
        return _Conversion(factor, gauge=gauge and kind == "pressure")
    return None


@functools.lru_cache(maxsize=1024)
def _needs_more(text: str) -> bool:
    return bool(ambiguity(text) or standard_flow(text))


@functools.cache
def _dimension(kind: Kind) -> Dimension:
    return next(meanings(UNITS[kind][0], ask_pint=False)).dimension
