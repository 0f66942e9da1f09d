"""What every model and every camera asks of the outer surface, and the laws that a case table can choose."""

import functools
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from importlib import import_module
from math import pi
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from fem_fouling.caution import Caution
from fem_fouling.physics.maths import Value
from fem_fouling.units.convert import Kind
from fem_fouling.units.words import show_key_as

STEFAN_BOLTZMANN = 5.670374419e-8  # W/(m² K⁴)
_KELVIN_STEP = 1e-3  # of a difference of the flux, which gets its slope to six digits

_laws: dict[str, type["Surface"]] = {}


class Place(NamedTuple):
    """A point of the outermost surface. Without an angle it stands for the mean around the pipe."""

    radius: Value
    z: Value = 0.0
    cosine: Value | None = None  # of theta
    sine: Value | None = None


@dataclass(frozen=True, kw_only=True)
class Surface(ABC):
    """The outermost surface with its surroundings.

    A law implements `exchange` with `physics.maths`. In the conjugate model each of its numbers is a UFL
    constant, so it may branch only on what is not a number. Derivatives then follow by themselves.
    """

    table: ClassVar[str] = "outside"  # of the case, which holds the law's own keys
    uncertainty: ClassVar[float] = 0.0  # relative standard deviation of `exchange`

    ambient: Value = 0.0  # outside.temperature
    emissivity: Value = 0.0
    factor: Value = 1.0  # on `exchange`; an inversion estimates it within `uncertainty`

    @abstractmethod
    def exchange(self, temperature: Value, place: Place) -> Value:
        """Return the heat flux [W/m²] that leaves the surface other than by radiation."""

    def radiance(self, place: Place) -> Value:
        """Return the radiance [W/(m² sr)] that falls on the surface, and that a camera sees mirrored."""
        return STEFAN_BOLTZMANN * self.ambient**4 / pi

    def flux(self, temperature: Value, place: Place) -> Value:
        """Return the whole heat flux [W/m²] that leaves the surface at this absolute temperature."""
        radiation = self.emissivity * (STEFAN_BOLTZMANN * temperature**4 - pi * self.radiance(place))
        return self.factor * self.exchange(temperature, place) + radiation

    def around(self, radius: float, temperature: float) -> Self:
        """Return the surface of a 3-D model, with whatever shape it has at this typical state."""
        return self

    def cautions(self, radius: float, temperature: float) -> list[Caution]:
        """Warn of what lies outside the law's range at this state."""
        return []

    def slope(self, temperature: Value, place: Place) -> Value:
        """Return the derivative of the flux by the temperature [W/(m² K)]."""
        warmer, colder = (self.flux(temperature + side * _KELVIN_STEP, place) for side in (1, -1))
        return (warmer - colder) / (2 * _KELVIN_STEP)

    def total_film(self, temperature: Value, place: Place) -> Value:
        """Return h [W/(m² K)] of flux = h (T − ambient) − gain, radiation included."""
        excess = temperature - self.ambient
        excess = np.copysign(np.maximum(np.abs(excess), _KELVIN_STEP), excess)
        return (self.flux(self.ambient + excess, place) + self.gain(place)) / excess

    def gain(self, place: Place) -> Value:
        """Return the flux [W/m²] into a surface that is as warm as its surroundings."""
        return -self.flux(self.ambient, place)

    def reflected_temperature(self, place: Place) -> Value:
        """Return the temperature of a black body that would send the same `radiance`."""
        return (pi * self.radiance(place) / STEFAN_BOLTZMANN) ** 0.25

    def is_linear(self, radius: float) -> bool:
        """Tell whether the flux is a straight line in the temperature, so that one solve finds it."""
        fluxes = np.array([self.flux(self.ambient + excess, Place(radius)) for excess in (-40.0, 10.0, 60.0)])
        return bool(abs(np.diff(fluxes, 2)[0]) <= 1e-12 * np.abs(fluxes).max())


def key(kind: Kind) -> Any:
    """Declare a field of a law as a key of its case table: a positive quantity, which may be uncertain."""
    return field(metadata={"kind": kind})


def law[S: type[Surface]](table: str) -> Callable[[S], S]:
    """Let a case choose this surface by a table of this name, in place of the air."""

    def register(surface: S) -> S:
        if taken := [name for name in keys_of(surface) if hasattr(Surface, name)]:
            raise TypeError(f"{surface.__name__}.{taken[0]} would hide that of Surface: rename the key")
        surface.table, _laws[table] = table, surface
        for name, kind in keys_of(surface).items():
            show_key_as(f"{table}.{name}", kind)
        return surface

    return register


def keys_of(surface: type[Surface]) -> dict[str, Kind]:
    return {each.name: each.metadata["kind"] for each in fields(surface) if "kind" in each.metadata}


def laws() -> Mapping[str, type[Surface]]:
    """Return each law by its table: those of this folder, and any that the running script has declared."""
    _load_folder()
    return _laws


@functools.cache
def _load_folder() -> None:
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        import_module(f"{__package__}.{module.name}")
