"""The numbers in the forms, from a case. They are run-time constants: changing one compiles nothing."""

from dataclasses import dataclass, field
from math import cos, log, sin

import numpy as np

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.geometry.pipe import PipeShape
from fem_fouling.models.mixed_convection import stirring_factor
from fem_fouling.models.series import conductance_beyond, is_cooled, typical_surface_temperature
from fem_fouling.models.setup import Setup
from fem_fouling.physics.friction import reynolds_number
from fem_fouling.physics.inner_film import viscosity_exponent
from fem_fouling.physics.maths import Value
from fem_fouling.physics.surfaces.base import Place, Surface
from fem_fouling.physics.surfaces.given import GivenLoss
from fem_fouling.physics.turbulence import FRICTION_EXPONENT, friction_reynolds
from fem_fouling.physics.viscosity import Andrade
from fem_fouling.units.display import GRAVITY

_GRAD_DIV = 0.1  # of the bore radius
# Buoyancy's hydrostatic pressure in a thin layer is more than linear elements can hold, and what they miss
# drives a false flow unless the divergence is penalised harder. On a coarse mesh of a level oil line, 0.1
# left errors of 0.6 K and took 11 factorisations; 1 to 20 left 0.1 K and took 4; 100 began to lock. At 1 the
# divergence that remained cost 0.3 % of the energy balance, and at 10 under 0.1 %.
_COUPLED_GRAD_DIV = {2: 1.0, 3: 10.0}  # by dimension
_SHORTEST_FADE = 0.01  # of the bore radius
_LEAST_SECANT = 0.1  # K, over which the outer loss is linearised
_LAYERS = 4  # lists by layer are padded to a multiple of this, so that bare and lagged pipes share forms


@dataclass(frozen=True, kw_only=True)
class Coefficients:
    """Floats, or the UFL constants that stand for them. The parts whose length varies come last."""

    speed: Value = 1.0  # U, by which the velocity is scaled
    viscous_length: Value = 1.0  # ν / U
    grad_div_length: Value = 0.0
    viscosity_exponent: Value = 1.0  # of μ(T) / μ_reference in the stress: 1, but less during continuation
    buoyancy_along: Value = 0.0  # g β / U², times the upward share of the axis
    buoyancy_across: Value = 0.0  # and of the direction theta = 0
    section_length: Value = 1.0  # `pipe.length`
    fade_start: Value = 1.0  # of the buoyancy, beyond the section
    fade_length: Value = 1.0
    inlet_temperature: Value = 0.0
    heat_capacity_flux: Value = 1.0  # ρ c U
    fluid_conductivity: Value = 1.0
    film_factor: Value = 1.0  # on the film, or on the conductivity of a fluid that is resolved
    film_along: Value = 0.0  # ln of a further factor, at the end of the section
    film_upward: Value = 0.0  # and for each metre toward theta = 0
    film_sideways: Value = 0.0  # and toward theta = 90°
    wall_exponent: Value = 0.0  # of a turbulent liquid's viscosity at the wall
    friction_reynolds: Value = 0.0  # of the reference bore
    mass_flow: Value = 1.0
    fluid_viscosity: Value = 1.0  # at the reference temperature
    fluid_heat_capacity: Value = 1.0
    upstream_length: Value = 0.0
    conductance: Value = 0.0  # from the wetted surface to the surroundings, for a laminar film
    heater_flux: Value = 0.0
    heater_start: Value = 0.0
    heater_end: Value = 0.0
    conductivities: tuple[Value, ...] = ()  # of each layer
    capacities: tuple[Value, ...] = ()  # likewise, per volume
    viscosity: Andrade = field(default_factory=Andrade)  # ln(μ / μ_reference)
    surface: Surface = field(default_factory=GivenLoss)


class CoefficientMap:
    """Coefficients for inputs near those of one setup, as a smooth function of them."""

    def __init__(self, setup: Setup, reference_bore: float, end: float) -> None:
        """`reference_bore` is the radius of the reference mesh's fluid, and `end` the z of its outlet."""
        case, regime = setup.case, setup.regime
        self._setup, self._reference_bore, self._cooled = setup, reference_bore, is_cooled(case)
        self._stirring = stirring_factor(case) if regime.flow == "mixed convection" else 1.0
        self.reynolds = reynolds_number(case.fluid.mass_flow, 2 * reference_bore, case.fluid.viscosity)
        self._friction_reynolds = friction_reynolds(self.reynolds) if regime.turbulent else 0.0
        inlet = setup.drives.inlet.values[0] if setup.drives and setup.drives.inlet else 0.0
        self._typical = self._surface_temperature(inlet)
        self._conductance = conductance_beyond(case, case.pipe.inner_radius, self._typical)
        if drives := setup.drives:
            change = abs(self._surface_temperature(inlet + drives.swing) - self._typical)
            self._secant = float(np.copysign(max(change, _LEAST_SECANT), drives.swing))
        # Buoyancy that opposes the flow may reverse it, and the outlet's condition allows no inflow. So it
        # fades over the second half of the run-on. Any other stays: its end would stir up false waves.
        lift = (case.fluid.expansion or 0.0) * (case.pipe.orientation or 0.0) * (-1 if self._cooled else 1)
        self._fade_length = max((end - case.pipe.length) / 2, _SHORTEST_FADE * case.pipe.inner_radius)
        self._fade_start = (end + case.pipe.length) / 2 if lift < 0 else end

    def __call__(self, case: PipeCase, inlet_area: float) -> Coefficients:
        """`inlet_area` is the volume flow at U = 1."""
        fluid, closure, regime, heater = case.fluid, case.closure, self._setup.regime, case.heater
        speed, bore = fluid.mass_flow / (fluid.density * inlet_area), self._setup.case.pipe.inner_radius
        reynolds = reynolds_number(fluid.mass_flow, 2 * self._reference_bore, fluid.viscosity)
        lift, slope = (
            regime.buoyant * GRAVITY * (fluid.expansion or 0.0) / speed**2,
            case.pipe.orientation or 0.0,
        )
        grad_div = _COUPLED_GRAD_DIV[regime.dimension] if regime.coupled else _GRAD_DIV
        layers, curve = (
            PipeShape.of(case).layers,
            fluid.viscosity_curve if regime.variable_viscosity else None,
        )
        padding = (0.0,) * (-len(layers) % _LAYERS)
        return Coefficients(
            speed=speed,
            viscous_length=fluid.viscosity / (fluid.density * speed),
            grad_div_length=grad_div * self._reference_bore,
            buoyancy_along=lift * sin(slope),
            buoyancy_across=lift * cos(slope),
            section_length=case.pipe.length,
            fade_start=self._fade_start,
            fade_length=self._fade_length,
            inlet_temperature=fluid.inlet_temperature,
            heat_capacity_flux=fluid.density * fluid.heat_capacity * speed,
            fluid_conductivity=fluid.conductivity,
            film_factor=self._stirring * closure.inner_film,
            film_along=log(closure.inner_film_along),
            film_upward=log(closure.inner_film_upward) / bore,
            film_sideways=log(closure.inner_film_sideways) / bore,
            wall_exponent=viscosity_exponent(self._cooled),
            friction_reynolds=self._friction_reynolds * (reynolds / self.reynolds) ** FRICTION_EXPONENT,
            mass_flow=fluid.mass_flow,
            fluid_viscosity=fluid.viscosity,
            fluid_heat_capacity=fluid.heat_capacity,
            upstream_length=case.pipe.upstream_length,
            conductance=self._conductance,
            heater_flux=heater.heat_flux if heater else 0.0,
            heater_start=heater.start if heater else 0.0,
            heater_end=heater.end if heater else 0.0,
            conductivities=(*(layer.solid.conductivity for layer in layers), *padding),
            capacities=(*(layer.capacity for layer in layers), *padding),
            viscosity=curve.law if curve else Andrade(),
            surface=self._surface(case),
        )

    def _surface(self, case: PipeCase) -> Surface:
        """Readings in time need a linear loss, so they get the secant of the case's law."""
        surface, radius = case.surface, self._setup.case.outermost_radius
        if not self._setup.drives:
            return surface.around(radius, self._typical) if self._setup.regime.dimension == 3 else surface
        place, inlet = Place(case.outermost_radius, case.pipe.length / 2), case.fluid.inlet_temperature
        loss, more = (float(surface.flux(self._typical + each, place)) for each in (0.0, self._secant))
        slope = (more - loss) / self._secant
        return GivenLoss(
            ambient=inlet, film_coefficient=slope, heat_flux=-loss - slope * (inlet - self._typical)
        )

    def _surface_temperature(self, warming: float) -> float:
        case = self._setup.case
        inlet = case.fluid.inlet_temperature + warming
        return typical_surface_temperature(case.with_values({"fluid.inlet_temperature": inlet}))
