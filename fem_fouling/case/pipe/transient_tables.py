"""The keys of a transient case as they are written. `transient.py` says which are needed."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import nan
from typing import Annotated

from fem_fouling.case.pipe.readings_table import WindowEnd
from fem_fouling.case.schema import Table
from fem_fouling.spelling import suggestion
from fem_fouling.units.convert import to_si
from fem_fouling.units.quantities import Measured, measured, quantity, read_quantity

_LOGGED_KEYS = ("column", "unit", "uncertainty")


class SolidTable(Table):
    """The keys that say how much heat a wall, a deposit or a lagging stores."""

    density: Annotated[Measured, measured("density")] | None = None
    heat_capacity: Annotated[Measured, measured("heat_capacity")] | None = None


class HeaterTable(Table):
    alternatives = (("heat_flux", "power"),)

    start: Annotated[float, quantity("length", "any")] | None = None
    end: Annotated[float, quantity("length", "any")] | None = None
    heat_flux: Annotated[Measured, measured("heat_flux")] | None = None
    power: Annotated[Measured, measured("power")] | None = None
    on: WindowEnd | None = None
    off: WindowEnd | None = None


@dataclass(frozen=True)
class Logged(Measured):
    """A temperature that a column of the log gives. The uncertainty is that of the thermometer's offset."""

    column: str | int = ""
    unit: str | None = None


def read_logged(raw: object) -> Logged | None:
    """Read a temperature that names a column, or return None. Raises ValueError with the cause and fix."""
    if not isinstance(raw, Mapping) or "column" not in raw:
        return None
    if "value" in raw:
        raise ValueError("has both a value and a column: give only one")
    for key in raw:
        if key not in _LOGGED_KEYS:
            raise ValueError(f'unknown key "{key}". {suggestion(str(key), _LOGGED_KEYS)}')
    column, unit = raw["column"], raw.get("unit")
    if isinstance(column, bool) or not isinstance(column, str | int) or not str(column).strip():
        raise ValueError('column must be a heading of the log, such as "Fluid", or its number from 1')
    if unit is not None:
        to_si(0.0, unit := str(unit), "temperature")
    try:
        uncertainty = read_quantity(raw.get("uncertainty", 0), "temperature_difference", "non-negative")
    except ValueError as error:
        raise ValueError(f"its uncertainty: {error}") from None
    return Logged(nan, uncertainty, column, unit)
