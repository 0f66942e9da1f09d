"""The inner film halfway along a pipe, with buoyancy and the wall's viscosity by correlations.

It sizes what a model without them leaves out, and stands in where no steady flow exists. The formulas are
written out, and tested against `ht`, whose import would slow every laminar run.
"""

from dataclasses import dataclass
from math import cos, exp, log, pi, sin

import numpy as np

from fem_fouling.case.pipe.inputs import Fluid, PipeCase
from fem_fouling.models.line.layers import open_radius, resistance_to, reynolds_number
from fem_fouling.models.line.surface import GRAVITY, convection_coefficient, radiation_coefficient
from fem_fouling.physics.friction import LAMINAR_LIMIT
from fem_fouling.physics.inner_film import laminar_nusselt

_USUAL_EXPANSION = 7e-4  # 1/K: between hot water's and an oil's
_DENSEST_GAS = 100.0  # kg/m³
_LAMINAR_EXPONENT = 0.14  # Sieder and Tate's, of the viscosity in the bulk over that at the wall
_COOLING_EXPONENT, _HEATING_EXPONENT = 0.25, 0.11  # Kays and Crawford's, for a turbulent liquid
_TURBULENT_GRASHOF = 1e9  # of a vertical wall
_WIDEST_RATIO = 100.0  # of viscosities: under a set flux, a power law of a wider one runs away
_SWEEPS = 12


@dataclass(frozen=True)
class Film:
    """Of the pipe under its stated uniform deposit, if any."""

    nusselt: float
    difference: float  # K, of the wetted surface over the fluid
    grashof: float  # of that difference and the bore's diameter
    conductivity_factor: float  # on the fluid's, with which forced flow alone would have this film


def inner_film(case: PipeCase, *, buoyant: bool, variable_viscosity: bool) -> Film:
    """What the case does not state is taken as usual: a level pipe, and a liquid's typical properties."""
    fluid, diameter = case.fluid, 2 * open_radius(case)
    solids, length = (
        float(resistance_to(case, case.outermost_radius)),
        case.pipe.upstream_length + case.pipe.length,
    )
    reynolds = reynolds_number(case, fluid.viscosity)
    laminar = case.reynolds <= LAMINAR_LIMIT
    graetz = reynolds * fluid.prandtl * diameter / (length - case.pipe.length / 2)
    buoyancy = GRAVITY * abs(expansion_of(fluid)) * diameter**3 * (fluid.density / fluid.viscosity) ** 2
    difference, surface = 0.0, fluid.inlet_temperature
    for _ in range(_SWEEPS):
        outer = _outer_conductance(case, surface)
        biot = outer / (1 + outer * solids) / (pi * fluid.conductivity)
        forced = float(laminar_nusselt(graetz, biot))
        if not laminar:
            forced = 0.023 * reynolds**0.8 * fluid.prandtl ** (1 / 3)  # Colburn
        nusselt = forced
        if variable_viscosity and not is_gas(fluid):
            turbulent = _COOLING_EXPONENT if difference < 0 else _HEATING_EXPONENT
            thickening = viscosity_ratio(fluid, fluid.inlet_temperature + difference)
            nusselt *= thickening ** -(_LAMINAR_EXPONENT if laminar else turbulent)
        if buoyant:
            natural = natural_nusselt(
                buoyancy * abs(difference), fluid.prandtl, case.pipe.orientation or 0.0, length / diameter
            )
            nusselt = (nusselt**3 + natural**3) ** (1 / 3)
        film = 1 / (pi * fluid.conductivity * nusselt)
        heat = outer * (case.outside.temperature - fluid.inlet_temperature) / (1 + outer * (film + solids))
        if case.outside.heat_flux is not None:
            heat = 2 * pi * case.outermost_radius * case.outside.heat_flux
        difference = max(heat * film, -0.9 * fluid.inlet_temperature)
        surface = (surface + max(fluid.inlet_temperature + heat * (film + solids), 1.0)) / 2
    factor = nusselt / forced
    for _ in range(_SWEEPS if laminar else 0):
        factor = nusselt / float(laminar_nusselt(graetz / factor, biot / factor))
    return Film(nusselt, difference, buoyancy * abs(difference), factor)


def stirring_factor(case: PipeCase) -> float:
    """On the conductivity of a developed laminar flow, to give it the film of mixed convection."""
    known = case.fluid.viscosity_curve is not None
    return inner_film(case, buoyant=True, variable_viscosity=known).conductivity_factor


def natural_nusselt(grashof: float, prandtl: float, slope: float, diameters: float) -> float:
    """By the diameter, for a pipe of this slope and so many diameters: the larger of its two components."""
    return max(
        morgan_nusselt(grashof * prandtl * abs(cos(slope))),
        mcadams_nusselt(grashof * diameters**3 * abs(sin(slope)), prandtl) / diameters,
    )


def morgan_nusselt(rayleigh: float) -> float:
    """Morgan's laws for a level cylinder above Ra = 10⁴, without the conduction that those below it hold."""
    return float(max(0.48 * rayleigh**0.25, 0.125 * rayleigh**0.333))


def mcadams_nusselt(grashof: float, prandtl: float) -> float:
    """McAdams's laws for a vertical wall, by its height."""
    rayleigh = grashof * prandtl
    return float(0.13 * rayleigh ** (1 / 3) if grashof > _TURBULENT_GRASHOF else 0.59 * rayleigh**0.25)


def is_gas(fluid: Fluid) -> bool:
    return fluid.density < _DENSEST_GAS


def expansion_of(fluid: Fluid) -> float:
    """As stated, or else an ideal gas's or a usual liquid's."""
    if fluid.expansion is not None:
        return fluid.expansion
    return 1 / fluid.inlet_temperature if is_gas(fluid) else _USUAL_EXPANSION


def viscosity_ratio(fluid: Fluid, temperature: float) -> float:
    """Over the inlet's: by the fluid's curve, or else by Lewis and Squires's chart for liquids.

    That chart is μ^−0.2661 = μ₀^−0.2661 + (T − T₀) / 233 K, with μ in cP. Its slope at the inlet is used.
    """
    if fluid.viscosity_curve:
        return float(np.clip(fluid.viscosity_curve.ratio(temperature), 1 / _WIDEST_RATIO, _WIDEST_RATIO))
    slope = -((1e3 * fluid.viscosity) ** 0.2661) / (0.2661 * 233.0)
    return exp(
        float(
            np.clip(slope * (temperature - fluid.inlet_temperature), -log(_WIDEST_RATIO), log(_WIDEST_RATIO))
        )
    )


def _outer_conductance(case: PipeCase, surface: float) -> float:
    """Of a metre of pipe, in W/(m K)."""
    if case.outside.heat_flux is not None:
        return 0.0
    diameter = 2 * case.outermost_radius
    film = convection_coefficient(case.outside, diameter, surface) + radiation_coefficient(
        case.outside, surface
    )
    return pi * diameter * film
