"""Entropy made in a pipe with a uniform deposit, in closed form (Wu, Zeng and Li, 2001).

The flow is developed and the properties are constant. With q' the heat that a metre takes in, it makes

    q' (1/T_fluid − 1/T_surface)   by convection,
    G (−dp/dz) / (ρ T_fluid)       by friction,
    q' (1/T_surface − 1/T_wall)    in the deposit.

Under a constant flux, and toward a constant temperature, each T is linear in the heat taken in so far. So
∫ q'/T dz is the whole heat over the logarithmic mean of that T at the two ends.
"""

from dataclasses import dataclass
from math import exp, expm1, isinf, log1p, pi

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.models.series import open_radius, outer_coefficient, resistance_to
from fem_fouling.physics.friction import LAMINAR_LIMIT, darcy_factor, reynolds_number
from fem_fouling.physics.inner_film import laminar_nusselt
from fem_fouling.physics.surfaces.base import Place


class BelowAbsoluteZero(ValueError):
    """More heat is to be taken out than the fluid has, or the surroundings are to be colder than can be."""


@dataclass(frozen=True)
class Balance:
    """One pipe over 0..length. Pairs of temperatures [K] are those at z = 0 and at the end."""

    reynolds: float  # of the open bore
    heat: float  # W, into the fluid
    pressure_drop: float
    reach: float  # m, over which the difference to the outside falls by e; infinite under a given flux
    fluid: tuple[float, float]
    surface: tuple[float, float]  # that the fluid touches
    outermost: float  # the mean temperature of that surface
    convection: float  # W/K, as the next two
    friction: float
    deposit: float

    @property
    def total(self) -> float:
        return self.convection + self.friction + self.deposit


def relative_increase(clean: Balance, fouled: Balance) -> float:
    """η = S_fouled / S_clean − 1."""
    return fouled.total / clean.total - 1


def per_heat(increase: float, clean_heat: float, fouled_heat: float) -> float:
    """η for each unit of heat transferred: a deposit that chokes the heat must not look like a saving."""
    return (1 + increase) * clean_heat / fouled_heat - 1 if clean_heat and fouled_heat else increase


def clean_and_fouled(case: PipeCase) -> tuple[Balance, Balance]:
    return balance(case.with_values({"fouling.thickness": 0.0})), balance(case)


def balance(case: PipeCase) -> Balance:
    """An infinite outside.film_coefficient holds the outermost surface at the outside temperature.

    A film that depends on the surface's temperature is taken at its mean.
    """
    from scipy.optimize import brentq

    outside = case.outside
    if outside.heat_flux is not None:
        return _balance(case, 0.0)
    if outside.temperature <= 1:
        raise BelowAbsoluteZero

    if outside.film_coefficient is not None and not outside.emissivity:
        return _balance(case, outside.film_coefficient)

    def with_film_at(surface: float) -> Balance:
        film = outer_coefficient(case, surface)
        around = outside.temperature + case.surface.gain(Place(case.outermost_radius)) / film
        return _balance(case.with_values({"outside.temperature": float(around)}), film)

    ends = outside.temperature, case.fluid.inlet_temperature
    return with_film_at(brentq(lambda at: with_film_at(at).outermost - at, min(ends) - 1, max(ends) + 1))


def _balance(case: PipeCase, outer_film: float) -> Balance:
    import ht

    fluid, length, diameter = case.fluid, case.pipe.length, 2 * open_radius(case)
    deposit, solids = (float(resistance_to(case, r)) for r in (case.pipe.inner_radius, case.outermost_radius))
    beyond = solids + 1 / (2 * pi * case.outermost_radius * outer_film) if outer_film else float("inf")
    reynolds = reynolds_number(fluid.mass_flow, diameter, fluid.viscosity)
    if reynolds < LAMINAR_LIMIT:
        biot = 1 / (pi * fluid.conductivity * beyond) if beyond else float("inf")
        nusselt, darcy = float(laminar_nusselt(0.0, biot)), float(darcy_factor(reynolds))
    else:  # the source's pair, whichever way the heat flows
        nusselt, darcy = ht.turbulent_Dittus_Boelter(reynolds, fluid.prandtl), 0.184 * reynolds**-0.2
    film = 1 / (pi * fluid.conductivity * nusselt)
    mass_flux = fluid.mass_flow / (pi * diameter**2 / 4)
    pressure_drop = darcy * length / diameter * mass_flux**2 / (2 * fluid.density)

    start, heat, rates = _heating(case, film + beyond)
    end = start + heat / (fluid.mass_flow * fluid.heat_capacity)
    surface, wall = (
        (start + rates[0] * resistance, end + rates[1] * resistance) for resistance in (film, film + deposit)
    )
    if min(start, end, *wall) <= 0:
        raise BelowAbsoluteZero
    at_fluid, at_surface, at_wall = (heat / _log_mean(*pair) for pair in ((start, end), surface, wall))
    if isinf(beyond):
        mean, coldness = (start + end) / 2, 1 / _log_mean(start, end)
    else:  # both follow from integrating q' = (T_outside − T) / R, as it is and over T
        mean = case.outside.temperature - heat * (film + beyond) / length
        coldness = (1 + at_fluid * (film + beyond) / length) / case.outside.temperature
    return Balance(
        reynolds,
        heat,
        pressure_drop,
        reach=fluid.mass_flow * fluid.heat_capacity * (film + beyond),
        fluid=(start, end),
        surface=surface,
        outermost=mean + heat / length * (film + solids),
        convection=at_fluid - at_surface,
        friction=fluid.mass_flow * pressure_drop / fluid.density * coldness,
        deposit=at_surface - at_wall,
    )


def _heating(case: PipeCase, resistance: float) -> tuple[float, float, tuple[float, float]]:
    """The fluid's temperature at z = 0, the heat it takes in from there on, and q' at both ends."""
    capacity, inlet = case.fluid.mass_flow * case.fluid.heat_capacity, case.fluid.inlet_temperature
    upstream, length = case.pipe.upstream_length, case.pipe.length
    if isinf(resistance):
        rate = 2 * pi * case.outermost_radius * (case.outside.heat_flux or 0.0)
        return inlet + rate * upstream / capacity, rate * length, (rate, rate)
    reach = capacity * resistance
    difference = (case.outside.temperature - inlet) * exp(-upstream / reach)
    rates = difference / resistance, difference * exp(-length / reach) / resistance
    return case.outside.temperature - difference, -capacity * difference * expm1(-length / reach), rates


def _log_mean(first: float, second: float) -> float:
    """Return the logarithmic mean, to full precision for nearly equal ends."""
    return (second - first) / log1p((second - first) / first) if first != second else first
