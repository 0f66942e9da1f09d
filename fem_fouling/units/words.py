"""Numbers as an engineer writes them, for summaries and pages. Arguments are in SI units."""

import math
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any

from fem_fouling.interval import Interval
from fem_fouling.units.conventions import current_units
from fem_fouling.units.display import Shown, Unit, shown

MISSING = "–"


# The first pattern that a case key fits decides what it measures.
_KINDS: Mapping[str, Shown] = {
    "*noise *bias *accuracy *.offset": "temperature_difference",
    "*temperature *liquid_range": "temperature",
    "*radius *diameter *thickness *.limit *pitch *spacing *tube_wall": "thickness",
    "*length *.z *.r *distance *.origin *.air_path *resolution heater.start heater.end fittings*": "length",
    "*area": "area",
    "*conductivity": "conductivity",
    "*film_coefficient *clean_U": "film_coefficient",
    "*resistance *resistance_limit": "resistance",
    "*heat_flux": "heat_flux",
    "*power": "power",
    "*density": "density",
    "*viscosity": "viscosity",
    "*heat_capacity": "heat_capacity",
    "*latent_heat": "specific_energy",
    "*mass_flow": "mass_flow",
    "*volume_flow": "volume_flow",
    "*pressure_drop": "pressure_difference",
    "*pressure": "pressure",
    "*_time *.downtime heater.on heater.off": "time",
    "*flow_uncertainty *balance_tolerance *shutdown_flow *.gain": "fraction",
    "*speed": "speed",
    "*expansion": "expansion",
    "*facing *theta *angle *wind_from *.orientation *slope": "angle",
}
_NAMED_KINDS: dict[str, Shown] = {}
_PREFIXED: Mapping[str, Shown] = {"W": "power", "Pa": "pressure_difference", "W/K": "entropy_rate"}
_PREFIXES = ((1e6, "M"), (1e3, "k"), (1.0, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n"), (1e-12, "p"))


def number(value: float | None, digits: int = 3) -> str:
    """Write a number to significant digits, with an exponent only if it is very large or small."""
    if value is None or not math.isfinite(value):
        return MISSING
    if 10**digits - 0.5 <= abs(value) < 1e9:
        return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}"


def prefixed(value: float, unit: str) -> str:
    """Write 0.0123 W as "12.3 mW". In US units, W is heat and W/K entropy."""
    if current_units() == "us" and unit in _PREFIXED:
        return amount(value, _PREFIXED[unit])
    size, prefix = next((pair for pair in _PREFIXES if abs(value) >= 0.9995 * pair[0]), (1.0, ""))
    if size < 1 and unit == "Pa":  # mPa is too easily taken for MPa
        size, prefix = 1.0, ""
    return f"{number(value / size)} {prefix}{unit}"


def amount(value: float, kind: Shown, digits: int = 3) -> str:
    """A quantity in the reader's units: "12.5 kW", or "42,652 Btu/h"."""
    unit = shown(kind, value)
    return f"{_in(unit, value, digits)} {unit.name}"


def degrees_apart(difference: float, digits: int = 2) -> str:
    """A temperature difference: "0.05 K", or "0.09 °F"."""
    return amount(difference, "temperature_difference", digits)


def thickness_text(length: float) -> str:
    """Write a thickness to a micrometre, or a ten-thousandth of an inch, at the finest."""
    return f"{_thickness(length, _decimals(length))} {shown('thickness').name}"


def thickness_range(interval: Interval) -> str:
    """Write a range with the decimals of its estimate, or more if the ends would look alike."""
    decimals = max(_decimals(interval.value), _decimals(10 * (interval.upper - interval.lower)))
    lower, upper = (_thickness(end, decimals) for end in (interval.lower, interval.upper))
    return f"{lower} to {upper} {shown('thickness').name}"


def _decimals(length: float) -> int:
    return (1 if abs(length) >= 0.01 else 2 if abs(length) >= 2e-4 else 3) + (current_units() == "us")


def _thickness(length: float, decimals: int) -> str:
    return f"{shown('thickness')(length):.{decimals}f}" if math.isfinite(length) else MISSING


def temperature_text(temperature: float) -> str:
    unit = shown("temperature")
    return f"{unit(temperature):.2f} {unit.name}" if math.isfinite(temperature) else MISSING


def percent(fraction: float, *, signed: bool = False) -> str:
    if not math.isfinite(fraction):
        return MISSING
    decimals = 1 if abs(fraction) < 0.0995 else 0
    return f"{100 * fraction:{'+' if signed else ''}z,.{decimals}f} %"


def probability(chance: float) -> str:
    """Write a probability in whole per cent, and never as a certainty."""
    return "over 99 %" if chance > 0.99 else "under 1 %" if chance < 0.01 else f"{100 * chance:.0f} %"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quantity(key: str, value: float, *, digits: int = 5) -> str:
    """The value of a case key, such as "fluid.mass_flow", in its usual unit."""
    unit = _unit(key, value)
    return f"{_in(unit, value, digits)} {unit.name}".strip()


def quantity_range(key: str, interval: Interval, *, digits: int = 4) -> str:
    unit = _unit(key, interval.value)
    return f"{_in(unit, interval.lower, digits)} to {_in(unit, interval.upper, digits)} {unit.name}".strip()


def uncertain_quantity(key: str, value: float, deviation: float) -> str:
    unit = _unit(key, value)
    return f"{_in(unit, value, 5)} ± {number(deviation / unit.size, 2)} {unit.name}".strip()


def settings(inputs: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each key of nested inputs, with its value in words. Keys that are not set are left out.

    A deviation stands in {value, uncertainty}, or under its key in the table "uncertainties".
    """
    tables = {name: table for name, table in inputs.items() if name != "uncertainties"}
    return _settings(tables, "", inputs.get("uncertainties") or {})


def _settings(
    table: Mapping[str, Any], prefix: str, deviations: Mapping[str, float]
) -> Iterator[tuple[str, str]]:
    for name, value in table.items():
        key = prefix + name
        match value:
            case None | "" | []:
                pass
            case float() | int() if key in deviations:
                yield key, uncertain_quantity(key, value, deviations[key])
            case {"value": float() | int() as mean, "uncertainty": float() | int() as deviation} if deviation:
                yield key, uncertain_quantity(key, mean, deviation)
            case {"value": float() | int() as mean}:
                yield key, quantity(key, mean)
            case Mapping():
                yield from _settings(value, key + ".", deviations)
            case [Mapping(), *_]:
                for index, each in enumerate(value):
                    yield from _settings(each, f"{key}[{index}].", deviations)
            case _:
                yield key, _setting(key, value)


def _setting(key: str, value: object) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case float() | int():
            return quantity(key, value)
        case [float() as temperature, float() as viscosity] if key.endswith("viscosity_table"):
            return f"{amount(viscosity, 'viscosity', 4)} at {amount(temperature, 'temperature', 4)}"
        case list():
            return ", ".join(_setting(key, item) for item in value)
    return MISSING if value is None else str(value)


def show_key_as(key: str, kind: Shown) -> None:
    """Say what a key measures, ahead of any pattern that it fits."""
    _NAMED_KINDS[key] = kind


def _unit(key: str, value: float) -> Unit:
    if key in _NAMED_KINDS:
        return shown(_NAMED_KINDS[key], value)
    for patterns, kind in _KINDS.items():
        if any(fnmatchcase(key, pattern) for pattern in patterns.split()):
            return shown(kind, value)
    return Unit("")


def _in(unit: Unit, value: float, digits: int) -> str:
    return number(round(unit(value), 12), digits)
