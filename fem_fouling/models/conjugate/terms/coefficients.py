"""The numbers in the forms, from a case. They are run-time constants: changing one compiles nothing."""

from math import cos, log, sin
from typing import NamedTuple

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.models.line.mixed_convection import stirring_factor
from fem_fouling.models.line.surface import GRAVITY, convection_coefficient
from fem_fouling.models.line.typical import typical_surface_temperature
from fem_fouling.models.regime import Regime
from fem_fouling.physics.turbulence import FRICTION_EXPONENT, friction_reynolds, wall_viscosity_exponent

_GRAD_DIV = 0.1  # of the bore radius
# Buoyancy's hydrostatic pressure in a thin layer is more than linear elements can hold, and what they miss
# drives a false flow unless the divergence is penalised harder. On a coarse mesh of a level oil line, 0.1
# left errors of 0.6 K and took 11 factorisations; 1 to 20 left 0.1 K and took 4; 100 began to lock. At 1 the
# divergence that remained cost 0.3 % of the energy balance, and at 10 under 0.1 %.
_COUPLED_GRAD_DIV = {2: 1.0, 3: 10.0}  # by dimension
_SHORTEST_FADE = 0.01  # of the bore radius


class Coefficients[T](NamedTuple):
    speed: T  # U, by which the velocity is scaled
    viscous_length: T  # ν / U
    grad_div_length: T
    viscosity_exponent: T  # of μ(T) / μ_reference in the stress: 1, but less during continuation
    buoyancy_along: T  # g β / U², times the upward share of the axis
    buoyancy_across: T  # and of the direction theta = 0
    section_length: T  # `pipe.length`
    fade_start: T  # of the buoyancy, beyond the section
    fade_length: T
    heat_capacity_flux: T  # ρ c U
    fluid_conductivity: T
    film_along: T  # ln of a factor on it, at the end of the section
    film_upward: T  # and for each metre toward theta = 0
    film_sideways: T  # and toward theta = 90°
    wall_viscosity_exponent: T  # of μ(T) / μ_reference in the turbulent conductivity
    deposit_conductivity: T
    wall_conductivity: T
    insulation_conductivity: T
    friction_reynolds: T  # of the reference bore
    prandtl: T
    inlet_temperature: T
    ambient_temperature: T
    heat_flux: T
    emissivity: T
    film: T  # at the typical difference and radius, about which it follows a power of each
    typical_difference: T
    typical_radius: T
    difference_exponent: T
    size_exponent: T


class CoefficientMap:
    """Coefficients for inputs near those of one case, as a smooth function of them."""

    def __init__(self, case: PipeCase, regime: Regime, reference_bore: float, end: float) -> None:
        """`reference_bore` is the radius of the reference mesh's fluid, and `end` the z of its outlet."""
        self._buoyant, self._bore = regime.buoyant, case.pipe.inner_radius
        self._stirring = stirring_factor(case) if regime.flow == "mixed convection" else 1.0
        self._reynolds_per_flow = 2 / (np.pi * reference_bore)
        self.reynolds = self._reynolds_per_flow * case.fluid.mass_flow / case.fluid.viscosity
        self._friction_reynolds = friction_reynolds(self.reynolds) if regime.turbulent else 0.0
        self._grad_div_length = (
            _COUPLED_GRAD_DIV[regime.dimension] if regime.coupled else _GRAD_DIV
        ) * reference_bore
        self._radius = case.outermost_radius
        difference = typical_surface_temperature(case) - case.outside.temperature
        self._difference = float(np.copysign(max(abs(difference), 1.0), difference))
        cooled = case.outside.temperature < case.fluid.inlet_temperature
        if case.outside.heat_flux is not None:
            cooled = case.outside.heat_flux < 0
        self._wall_viscosity_exponent = wall_viscosity_exponent(cooled)
        # Buoyancy that opposes the flow may reverse it, and the outlet's condition allows no inflow. So it
        # fades over the second half of the run-on. Any other stays: its end would stir up false waves.
        lift = (case.fluid.expansion or 0.0) * (case.pipe.orientation or 0.0) * (-1 if cooled else 1)
        self._fade_length = max((end - case.pipe.length) / 2, _SHORTEST_FADE * self._bore)
        self._fade_start = (end + case.pipe.length) / 2 if lift < 0 else end
        self._exponents = (0.0, 0.0)
        if self._film(case) > 0:
            self._exponents = (
                log(self._film(case, difference=1.2) / self._film(case, difference=1 / 1.2)) / log(1.2**2),
                log(self._film(case, size=1.2) / self._film(case, size=1 / 1.2)) / log(1.2**2),
            )

    def __call__(self, case: PipeCase, inlet_area: float) -> Floats:
        """`inlet_area` is the volume flow at U = 1."""
        fluid, outside = case.fluid, case.outside
        speed = fluid.mass_flow / (fluid.density * inlet_area)
        reynolds = self._reynolds_per_flow * fluid.mass_flow / fluid.viscosity
        lift = self._buoyant * GRAVITY * (fluid.expansion or 0.0) / speed**2
        slope, closure = case.pipe.orientation or 0.0, case.closure
        return np.array(
            Coefficients(
                speed=speed,
                viscous_length=fluid.viscosity / (fluid.density * speed),
                grad_div_length=self._grad_div_length,
                viscosity_exponent=1.0,
                buoyancy_along=lift * sin(slope),
                buoyancy_across=lift * cos(slope),
                section_length=case.pipe.length,
                fade_start=self._fade_start,
                fade_length=self._fade_length,
                heat_capacity_flux=fluid.density * fluid.heat_capacity * speed,
                fluid_conductivity=fluid.conductivity * self._stirring * closure.inner_film,
                film_along=log(closure.inner_film_along),
                film_upward=log(closure.inner_film_upward) / self._bore,
                film_sideways=log(closure.inner_film_sideways) / self._bore,
                wall_viscosity_exponent=self._wall_viscosity_exponent,
                deposit_conductivity=case.fouling.conductivity,
                wall_conductivity=case.pipe.conductivity,
                insulation_conductivity=case.insulation.conductivity if case.insulation else 0.0,
                friction_reynolds=self._friction_reynolds * (reynolds / self.reynolds) ** FRICTION_EXPONENT,
                prandtl=fluid.prandtl,
                inlet_temperature=fluid.inlet_temperature,
                ambient_temperature=outside.temperature,
                heat_flux=outside.heat_flux or 0.0,
                emissivity=outside.emissivity,
                film=self._film(case) * closure.outer_film,
                typical_difference=self._difference,
                typical_radius=self._radius,
                difference_exponent=self._exponents[0],
                size_exponent=self._exponents[1],
            )
        )

    def _film(self, case: PipeCase, difference: float = 1.0, size: float = 1.0) -> float:
        if case.outside.heat_flux is not None:
            return 0.0
        surface = case.outside.temperature + difference * self._difference
        return convection_coefficient(case.outside, 2 * size * self._radius, surface)
