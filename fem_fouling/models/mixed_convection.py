"""The inner film halfway along a pipe, with buoyancy and the wall's viscosity by correlations.

It sizes what a model without them leaves out, and stands in where no steady flow exists. The formulas are
written out, and tested against `ht`, whose import would slow every laminar run.
"""

from dataclasses import dataclass
from math import cos, log, pi, sin

import numpy as np

from fem_fouling.case.pipe.inputs import Fluid, PipeCase
from fem_fouling.models.series import conductance_beyond, open_radius, outer_coefficient, resistance_to
from fem_fouling.physics.friction import LAMINAR_LIMIT, reynolds_number
from fem_fouling.physics.inner_film import (
    Entry,
    film_coefficient,
    laminar_nusselt,
    liquid_wall_factor,
    viscosity_exponent,
)
from fem_fouling.physics.surfaces.base import Place
from fem_fouling.units.display import GRAVITY

_USUAL_EXPANSION = 7e-4  # 1/K: between hot water's and an oil's
_LAMINAR_EXPONENT = 0.14  # Sieder and Tate's, of the viscosity in the bulk over that at the wall
_TURBULENT_GRASHOF = 1e9  # of a vertical wall
_WIDEST_RATIO = 100.0  # of viscosities: under a set flux, a power law of a wider one runs away
_SWEEPS = 12  # of a fixed point that is damped by half: enough for three digits


@dataclass(frozen=True)
class Film:
    """The film of a pipe under its stated even deposit, if any."""

    nusselt: float
    difference: float  # K, of the wetted surface over the fluid
    grashof: float  # of that difference and the bore's diameter
    conductivity_factor: float  # on the fluid's, with which forced flow alone would have this film


def mixed_film(case: PipeCase, *, buoyant: bool, variable_viscosity: bool) -> Film:
    """What the case does not state is taken as usual: a level pipe, and a liquid's typical properties."""
    fluid, diameter, outermost = case.fluid, 2 * open_radius(case), case.outermost_radius
    solids, length = float(resistance_to(case, outermost)), case.pipe.upstream_length + case.pipe.length
    laminar, halfway = case.reynolds <= LAMINAR_LIMIT, length - case.pipe.length / 2
    graetz = reynolds_number(fluid.mass_flow, diameter, fluid.viscosity) * fluid.prandtl * diameter / halfway
    buoyancy = GRAVITY * abs(expansion_of(fluid)) * diameter**3 * (fluid.density / fluid.viscosity) ** 2
    gain, difference, surface = case.surface.gain(Place(outermost)), 0.0, fluid.inlet_temperature
    for _ in range(_SWEEPS):
        entry = Entry(halfway, conductance_beyond(case, diameter / 2, surface))
        biot = entry.conductance * diameter / fluid.conductivity
        nusselt = forced = float(laminar_nusselt(graetz, biot))
        if not laminar:
            nusselt = forced = (
                float(film_coefficient(fluid.stream, diameter, entry)) * diameter / fluid.conductivity
            )
        if variable_viscosity and not fluid.is_gas:
            thickening = log(viscosity_ratio(fluid, fluid.inlet_temperature + difference))
            nusselt *= liquid_wall_factor(
                thickening, _LAMINAR_EXPONENT if laminar else viscosity_exponent(difference < 0)
            )
        if buoyant:
            natural = natural_nusselt(
                buoyancy * abs(difference), fluid.prandtl, case.pipe.orientation or 0.0, length / diameter
            )
            nusselt = (nusselt**3 + natural**3) ** (1 / 3)
        film, outer, area = (
            1 / (pi * fluid.conductivity * nusselt),
            outer_coefficient(case, surface),
            2 * pi * outermost,
        )
        driving = outer * (case.outside.temperature - fluid.inlet_temperature) + gain
        heat = area * driving / (1 + area * outer * (film + solids))
        difference = max(heat * film, -0.9 * fluid.inlet_temperature)
        surface = (surface + max(fluid.inlet_temperature + heat * (film + solids), 1.0)) / 2
    factor = nusselt / forced
    for _ in range(_SWEEPS if laminar else 0):
        factor = nusselt / float(laminar_nusselt(graetz / factor, biot / factor))
    return Film(nusselt, difference, buoyancy * abs(difference), factor)


def stirring_factor(case: PipeCase) -> float:
    """Return the factor on a developed laminar flow's conductivity that gives it a mixed-convection film."""
    known = case.fluid.viscosity_curve is not None
    return mixed_film(case, buoyant=True, variable_viscosity=known).conductivity_factor


def natural_nusselt(grashof: float, prandtl: float, slope: float, diameters: float) -> float:
    """Return Nu by the diameter, for a pipe of this slope and length: the larger of its two components."""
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


def expansion_of(fluid: Fluid) -> float:
    """Return the stated thermal expansion [1/K], or else an ideal gas's or a usual liquid's."""
    if fluid.expansion is not None:
        return fluid.expansion
    return 1 / fluid.inlet_temperature if fluid.is_gas else _USUAL_EXPANSION


def viscosity_ratio(fluid: Fluid, temperature: float) -> float:
    """Return the viscosity over the inlet's: by the fluid's curve, or else by Lewis and Squires's chart.

    That chart is μ^−0.2661 = μ₀^−0.2661 + (T − T₀) / 233 K, with μ in cP. Its slope at the inlet is used.
    """
    if fluid.viscosity_curve:
        return float(np.clip(fluid.viscosity_curve.ratio(temperature), 1 / _WIDEST_RATIO, _WIDEST_RATIO))
    slope = -((1e3 * fluid.viscosity) ** 0.2661) / (0.2661 * 233.0)
    return float(
        np.clip(np.exp(slope * (temperature - fluid.inlet_temperature)), 1 / _WIDEST_RATIO, _WIDEST_RATIO)
    )
