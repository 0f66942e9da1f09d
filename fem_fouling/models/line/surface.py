"""How a horizontal pipe gives heat to the air around it. The 1-D and finite-element pipes share this."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import Outside
from fem_fouling.units.convert import ATMOSPHERE, format_quantity

STEFAN_BOLTZMANN = 5.670374419e-8  # W/(m² K⁴)

# One relative deviation, by judgement: no real room is quite still, and no real wind quite steady.
CORRELATION_UNCERTAINTY = 0.15

GRAVITY = 9.80665
_PRANDTL = 0.705  # of air, to 2 % from 250 to 700 K
_CALM = 0.05  # K; rounds off the cusp that free convection has where surface and air are equally warm
_FILM_RANGE = (220.0, 700.0)  # K, where the formulas for air hold to 3 %
_RAYLEIGH_RANGE = (1e-5, 1e12)  # of Churchill and Chu, as the notes of ht give it
_LEAST_PECLET = 0.4  # of Churchill and Bernstein, likewise


class _AirFilm(NamedTuple):
    temperature: Floats
    conductivity: Floats
    grashof: Floats
    reynolds: Floats


def convection_coefficient[T: (float, Floats)](
    outside: Outside, diameter: float, surface_temperature: T
) -> T:
    """The outer film coefficient [W/(m² K)] without radiation; zero when the heat flux is given.

    Unless it is given itself: Churchill and Chu for still air, joined in a wind with Churchill and Bernstein
    for cross flow by Nu⁴ = Nu_free⁴ + Nu_forced⁴. It is smooth in every argument.
    """
    if not is_correlated(outside):
        return (outside.film_coefficient or 0.0) + 0 * surface_temperature
    import ht

    air = _air_film(outside, diameter, surface_temperature)
    free: Callable[..., Any] = ht.Nu_horizontal_cylinder_Churchill_Chu  # typed for floats; plain arithmetic
    forced: Callable[..., Any] = ht.Nu_cylinder_Churchill_Bernstein
    nusselt = free(_PRANDTL, air.grashof)
    if outside.wind_speed:
        nusselt = (nusselt**4 + forced(air.reynolds, _PRANDTL) ** 4) ** 0.25
    return cast(T, nusselt * air.conductivity / diameter)


def wind_reynolds(outside: Outside, diameter: float, surface_temperature: float) -> float:
    return float(_air_film(outside, diameter, surface_temperature).reynolds)


def radiation_coefficient[T: (float, Floats)](outside: Outside, surface_temperature: T) -> T:
    """ε σ (T⁴ − T_outside⁴) per kelvin of T − T_outside."""
    surface, around = surface_temperature, outside.temperature
    return outside.emissivity * STEFAN_BOLTZMANN * (surface**2 + around**2) * (surface + around)


def is_correlated(outside: Outside) -> bool:
    """Whether the film coefficient comes from a correlation, and so carries CORRELATION_UNCERTAINTY."""
    return outside.film_coefficient is None and outside.heat_flux is None


def surface_warnings(outside: Outside, diameter: float, surface_temperature: float) -> list[str]:
    """What is outside the range of the correlations, if they are in use."""
    if not is_correlated(outside):
        return []
    air = _air_film(outside, diameter, surface_temperature)
    rayleigh, faults = air.grashof * _PRANDTL, []
    if not _FILM_RANGE[0] <= air.temperature <= _FILM_RANGE[1]:
        at, low, high = (format_quantity(float(t), "temperature", 3) for t in (air.temperature, *_FILM_RANGE))
        faults.append(
            f"The air next to the pipe is at {at}, and its properties are known from {low} to {high}"
        )
    if not _RAYLEIGH_RANGE[0] <= rayleigh <= _RAYLEIGH_RANGE[1]:
        faults.append(
            f"The Rayleigh number outside is {rayleigh:.2g}, and the correlation for still air holds "
            f"from {_RAYLEIGH_RANGE[0]:g} to {_RAYLEIGH_RANGE[1]:g}"
        )
    if 0 < air.reynolds * _PRANDTL < _LEAST_PECLET:
        faults.append("The wind is too slight for the correlation for cross flow")
    return [f"{fault}: give outside.film_coefficient if you know it." for fault in faults]


def _air_film(outside: Outside, diameter: float, surface_temperature: float | Floats) -> _AirFilm:
    """Dry air at 1 atm, midway between surface and surroundings. CoolProp would take seconds to load."""
    from fluids.atmosphere import ATMOSPHERE_1976

    temperature = np.asarray((surface_temperature + outside.temperature) / 2)
    viscosity, conductivity = (
        np.asarray(np.frompyfunc(formula, 1, 1)(temperature), dtype=float)
        for formula in (ATMOSPHERE_1976.viscosity, ATMOSPHERE_1976.thermal_conductivity)
    )
    kinematic = viscosity / (ATMOSPHERE_1976.density(1.0, ATMOSPHERE) / temperature)
    buoyancy = GRAVITY * np.hypot(surface_temperature - outside.temperature, _CALM) / temperature
    return _AirFilm(
        temperature,
        conductivity,
        grashof=buoyancy * diameter**3 / kinematic**2,
        reynolds=(outside.wind_speed or 0.0) * diameter / kinematic,
    )
