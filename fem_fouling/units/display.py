"""The kinds of quantity, and the unit in which each is shown to the reader: metric, or US customary.

Every summary, warning, table and chart takes its units from `shown`. Files stay in SI units.
"""

import math
from typing import Literal, NamedTuple, overload

from fem_fouling.arrays import Floats
from fem_fouling.units.conventions import current_units

type Kind = Literal[
    "length",
    "area",
    "volume",
    "angle",
    "temperature",
    "temperature_difference",
    "pressure",
    "pressure_difference",
    "mass",
    "mass_flow",
    "volume_flow",
    "speed",
    "power",
    "conductance",
    "conductivity",
    "film_coefficient",
    "heat_flux",
    "resistance",
    "density",
    "viscosity",
    "kinematic_viscosity",
    "heat_capacity",
    "specific_energy",
    "expansion",
    "time",
    "fraction",
]
# Radii and diameters count as a thickness. A thermal resistance is 1 / UA, and a resistance 1 / U.
type Shown = Kind | Literal["thickness", "shaft_power", "energy", "entropy_rate", "thermal_resistance"]


class Unit(NamedTuple):
    """A unit to show. Calling it converts SI values."""

    name: str
    size: float = 1.0  # in SI units
    zero: float = 0.0  # the SI value at which it reads nought
    least: float = 0.0  # the smallest magnitude, in SI units, for which it is chosen

    @overload
    def __call__(self, values: float) -> float: ...
    @overload
    def __call__(self, values: Floats) -> Floats: ...
    def __call__(self, values: float | Floats) -> float | Floats:
        return (values - self.zero) / self.size

    def label(self, text: str) -> str:
        """Return the label of an axis or a column, such as "Thickness [mm]"."""
        return f"{text} [{self.name}]"


INCH, POUND, GRAVITY, BTU = 0.0254, 0.45359237, 9.80665, 1055.05585262  # exact; the International Table Btu
FOOT, GALLON, PSI = 12 * INCH, 231 * INCH**3, POUND * GRAVITY / INCH**2
BARREL = 42 * GALLON  # the oil barrel
_RANKINE, _BTU_H = 5 / 9, BTU / 3600

# Of each quantity's units, the last whose `least` the value reaches is chosen.
_SI: dict[Shown, list[Unit]] = {
    "thickness": [Unit("mm", 1e-3)],
    "length": [Unit("mm", 1e-3), Unit("m", least=1)],
    "area": [Unit("m²")],
    "volume": [Unit("m³")],
    "angle": [Unit("°", math.pi / 180)],
    "temperature": [Unit("°C", zero=273.15)],
    "temperature_difference": [Unit("K")],
    "pressure": [Unit("bar abs", 1e5)],
    "pressure_difference": [Unit("Pa"), Unit("kPa", 1e3, least=1e3)],
    "mass": [Unit("kg")],
    "mass_flow": [Unit("kg/h", 1 / 3600), Unit("kg/s", least=1)],
    "volume_flow": [Unit("m³/h", 1 / 3600)],
    "speed": [Unit("m/s")],
    "power": [Unit("W"), Unit("kW", 1e3, least=1e3), Unit("MW", 1e6, least=1e7)],
    "shaft_power": [Unit("W"), Unit("kW", 1e3, least=1e3)],
    "energy": [Unit("kWh", 3.6e6), Unit("MWh", 3.6e9, least=3.6e9)],
    "conductance": [Unit("W/K"), Unit("kW/K", 1e3, least=1e3)],
    "entropy_rate": [Unit("W/K")],
    "conductivity": [Unit("W/(m K)")],
    "film_coefficient": [Unit("W/(m² K)")],
    "heat_flux": [Unit("W/m²"), Unit("kW/m²", 1e3, least=1e3)],
    "resistance": [Unit("m² K/kW", 1e-3)],
    "thermal_resistance": [Unit("K/kW", 1e-3)],
    "density": [Unit("kg/m³")],
    "viscosity": [Unit("mPa s", 1e-3)],
    "kinematic_viscosity": [Unit("cSt", 1e-6)],
    "heat_capacity": [Unit("J/(kg K)")],
    "specific_energy": [Unit("kJ/kg", 1e3)],
    "expansion": [Unit("1/K")],
    "time": [Unit("s"), Unit("min", 60, least=60), Unit("h", 3600, least=3600)],
    "fraction": [Unit("%", 0.01)],
}
_US: dict[Shown, list[Unit]] = _SI | {
    "thickness": [Unit("in", INCH)],
    "length": [Unit("in", INCH), Unit("ft", FOOT, least=1)],
    "area": [Unit("ft²", FOOT**2)],
    "volume": [Unit("gal", GALLON)],
    "temperature": [Unit("°F", _RANKINE, zero=459.67 * _RANKINE)],
    "temperature_difference": [Unit("°F", _RANKINE)],
    "pressure": [Unit("psia", PSI)],
    "pressure_difference": [Unit("inH2O", 1000 * GRAVITY * INCH), Unit("psi", PSI, least=0.1 * PSI)],
    "mass": [Unit("lb", POUND)],
    "mass_flow": [Unit("lb/h", POUND / 3600)],
    "volume_flow": [Unit("gpm", GALLON / 60)],
    "speed": [Unit("ft/s", FOOT)],
    "power": [Unit("Btu/h", _BTU_H), Unit("MMBtu/h", 1e6 * _BTU_H, least=1e6 * _BTU_H)],
    "shaft_power": [Unit("hp", 550 * FOOT * POUND * GRAVITY)],
    "energy": [Unit("MMBtu", 1e6 * BTU)],
    "conductance": [Unit("Btu/(h °F)", _BTU_H / _RANKINE)],
    "entropy_rate": [Unit("Btu/(h °R)", _BTU_H / _RANKINE)],
    "conductivity": [Unit("Btu/(h ft °F)", _BTU_H / FOOT / _RANKINE)],
    "film_coefficient": [Unit("Btu/(h ft² °F)", _BTU_H / FOOT**2 / _RANKINE)],
    "heat_flux": [Unit("Btu/(h ft²)", _BTU_H / FOOT**2)],
    "resistance": [Unit("h ft² °F/Btu", FOOT**2 * _RANKINE / _BTU_H)],
    "thermal_resistance": [Unit("h °F/Btu", _RANKINE / _BTU_H)],
    "density": [Unit("lb/ft³", POUND / FOOT**3)],
    "viscosity": [Unit("cP", 1e-3)],
    "heat_capacity": [Unit("Btu/(lb °F)", BTU / POUND / _RANKINE)],
    "specific_energy": [Unit("Btu/lb", BTU / POUND)],
    "expansion": [Unit("1/°F", 1 / _RANKINE)],
}


def shown(kind: Shown, size: float = 0.0) -> Unit:
    """The unit of the running command for a quantity of about this size, in SI units."""
    units = (_US if current_units() == "us" else _SI)[kind]
    return next((unit for unit in reversed(units) if abs(size) >= unit.least), units[0])
