"""Values that belie the unit in their header."""

from pathlib import Path

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.tables.column import Column
from fem_fouling.units.convert import format_quantity, from_si, kind_of, to_si

# These bounds are judgements, of how far a real pipe can stray from its case.
_MARGIN = 20.0  # K beyond the expected range, before another scale is suspected
OPEN_SENSOR = 30.0  # K beyond it, where a reading is taken for an open sensor's
HEATED_MARGIN = 150.0  # K that a heater or a given heat flux may add to the range
_ANY_FLUID = (200.0, 1500.0)  # K, the range that is expected when the inlet temperature is unknown
_NEVER_BELOW = 0.6  # readings below this share of the lowest expected kelvin are refused


def expected_temperatures(case: PipeCase) -> tuple[float, float]:
    """Return the range of temperatures [K] that a pipe's sensors can read."""
    low, high = sorted((case.fluid.inlet_temperature, case.outside.temperature))
    flux = case.outside.heat_flux or 0.0
    return low - HEATED_MARGIN * (flux < 0), high + HEATED_MARGIN * (flux > 0)


def check_scale(kelvin: Floats, unit: str, where: str, case: PipeCase) -> tuple[Caution, ...]:
    """Refuse readings that fit the expected range only on another scale.

    Celsius and Fahrenheit lie too near for certainty, so their confusion is returned as a warning.
    """
    low, high = expected_temperatures(case)
    if "fluid.inlet_temperature" in case.stand_ins:  # it is the unknown, and the case holds only a guess
        low, high = min(low, _ANY_FLUID[0]), max(high, _ANY_FLUID[1])
    if not np.isfinite(kelvin).any():
        return ()
    typical = float(np.nanmedian(kelvin))
    if low - _MARGIN <= typical <= high + _MARGIN:
        return ()
    written = from_si(typical, unit, "temperature")
    fitting = [
        name for name in ("°C", "K", "°F") if low - 2 <= to_si(written, name, "temperature") <= high + 2
    ]
    expected = " to ".join(format_quantity(end, "temperature") for end in (low, high))
    cause = f"{where}: temperatures near {written:.4g} {unit} do not fit the expected {expected}"
    guess = f", but would in {fitting[0]}" if fitting else ""
    message = f"{cause}{guess}. Correct the unit, or the temperatures of the case."
    in_kelvin = abs(written - typical) < 1e-6
    if typical < _NEVER_BELOW * low or (fitting and (in_kelvin or fitting[0] == "K")):
        raise InputError(message)
    return (Caution("doubtful_unit", message),) if fitting else ()


def length_hint(lengths: Floats, most: float) -> str:
    """Return a sentence that suggests a smaller unit, if one would bring the lengths within `most`."""
    for factor, wrong, right in ((1000, "m", "mm"), (100, "m", "cm"), (10, "cm", "mm")):
        if 0.1 * most < np.nanmax(lengths) / factor <= most:
            return (
                f" The values would fit if they were {factor} times smaller: are they {right} headed {wrong}?"
            )
    return ""


def fitting_unit(column: Column, given: str | None, case: PipeCase) -> str | None:
    """The unit that the case gives a column of temperatures, unless only the heading's fits the readings.

    One case serves many files: its readings.unit may be meant for a camera, and this file be a simulated one.
    `overruled_unit` then gives the warning.
    """
    own = column.unit
    if not (given and own and kind_of(own) == "temperature" and np.isfinite(column.values).any()):
        return given
    low, high = expected_temperatures(case)
    typical = float(np.nanmedian(column.values))
    fits = [low - _MARGIN <= to_si(typical, unit, "temperature") <= high + _MARGIN for unit in (given, own)]
    return None if fits == [False, True] and not column.unit_is_ending else given


def overruled_unit(used: str, given: str | None, path: Path) -> tuple[Caution, ...]:
    """Warn if the file names another temperature scale than the case does."""
    if given is None or to_si(0.0, used, "temperature") == to_si(0.0, given, "temperature"):
        return ()
    return (
        Caution("unit_conflict", f"{path.name} names its unit, {used}, so the case's {given} was not used."),
    )
