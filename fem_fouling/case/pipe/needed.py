"""The keys that a pipe case needs, and the bookkeeping of which were uncertain, absent or at fault."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field

from fem_fouling.case.faults import Faults
from fem_fouling.units.quantities import Exact, Measured

ROOM_TEMPERATURE = 293.15  # K; it stands in for a temperature that a command does not use

# For each key that may be needed: a harmless stand-in when it is not, and how to write it when it is.
_NEEDED: dict[str, tuple[float, str]] = {
    "pipe.length": (1.0, 'length = "2 m"'),
    "pipe.inner_radius": (
        0.025,
        'inner_radius = "25 mm", or inner_diameter; or size = "NPS 2" and its schedule',
    ),
    "pipe.outer_radius": (math.nan, 'outer_radius = "29 mm", or outer_diameter'),  # follows the inner one
    "pipe.conductivity": (16.0, 'conductivity = 16, or material = "stainless steel"'),
    "fouling.conductivity": (1.0, 'conductivity = 0.2, or material = "wax"'),
    "fluid.density": (1000.0, 'density = "983 kg/m3", or name = "water"'),
    "fluid.viscosity": (1e-3, 'viscosity = "0.467 cP", or name = "water"'),
    "fluid.conductivity": (0.6, 'conductivity = "0.65 W/(m K)", or name = "water"'),
    "fluid.heat_capacity": (4180.0, 'heat_capacity = "4185 J/(kg K)", or name = "water"'),
    "fluid.mass_flow": (1e-3, 'mass_flow = "400 kg/h", or volume_flow'),
    "fluid.inlet_temperature": (ROOM_TEMPERATURE, 'inlet_temperature = "80 degC"'),
    "outside.temperature": (ROOM_TEMPERATURE, 'temperature = "20 degC"'),
    "outside.film_coefficient": (10.0, 'film_coefficient = 10 or "natural"; or wind_speed; or heat_flux'),
    "insulation.thickness": (0.03, 'thickness = "30 mm"'),
    "insulation.conductivity": (0.04, 'conductivity = 0.04, or material = "mineral wool"'),
}
# The other keys of its table that can give a key its value.
_GIVEN_BY = {
    "inner_radius": ("inner_diameter", "size", "schedule"),
    "outer_radius": ("outer_diameter", "size", "schedule"),
    "conductivity": ("material", "name"),
    "mass_flow": ("volume_flow",),
    "film_coefficient": ("wind_speed", "heat_flux", "emissivity"),
    "temperature": ("heat_flux",),
} | dict.fromkeys(("density", "viscosity", "heat_capacity"), ("name",))


@dataclass(frozen=True)
class Inputs:
    """Hands out plain values. A missing one is a fault, and gets a stand-in so that checking can go on."""

    faults: Faults
    unused: Collection[str]
    uncertainties: dict[str, float] = field(default_factory=dict)
    stand_ins: set[str] = field(default_factory=set)
    exact: set[str] = field(default_factory=set)

    def optional(self, key: str, given: Measured | None) -> float | None:
        return self.needed(key, given) if given else None

    def needed(self, key: str, given: Measured | None) -> float:
        if given:
            if given.uncertainty:
                self.uncertainties[key] = given.uncertainty
            elif isinstance(given, Exact):
                self.exact.add(key)
            return given.value
        table, _, name = key.partition(".")
        stand_in, example = _NEEDED[key]
        explained = any(self.faults.covers(f"{table}.{each}") for each in (name, *_GIVEN_BY.get(name, ())))
        if not (key in self.unused or table in self.unused or explained):
            self.note(key, f"{key} is missing. Under [{table}], add a line such as: {example}")
        self.stand_ins.add(key)
        return stand_in

    def note(self, key: str, message: str) -> None:
        """Record a fault that leaves this key without a value."""
        self.faults.messages.append(message)
        self.faults.unread.add(key)
