"""The factors of the transient equation's terms, from a case. The equation is linear in each."""

from math import log, pi
from typing import NamedTuple

import numpy as np

from fem_fouling.case.pipe.inputs import Fouling, Insulation, Pipe, PipeCase
from fem_fouling.models.conjugate.transient.setup import TransientSetup
from fem_fouling.models.line.surface import convection_coefficient, radiation_coefficient
from fem_fouling.models.line.typical import typical_surface_temperature
from fem_fouling.physics.inner_film import local_nusselt

_NARROWED = 0.85  # of the clean bore: the film's power law passes through the correlation here too
_LEAST_SECANT = 0.1  # K


class Coefficients(NamedTuple):
    """In SI units. A capacity is per volume."""

    fluid_conductivity: float
    deposit_conductivity: float
    wall_conductivity: float
    insulation_conductivity: float
    fluid_capacity: float
    deposit_capacity: float
    wall_capacity: float
    insulation_capacity: float
    capacity_rate: float  # mass flow times heat capacity
    inner_film: float  # of turbulent flow, at the reference radius
    outer_film: float  # the slope of the loss from the outermost surface
    surface_flux: float  # into that surface, were it at fluid.inlet_temperature
    heater_flux: float


class CoefficientMap:
    """Coefficients for inputs near those of one setup, as a smooth function of them."""

    def __init__(self, setup: TransientSetup) -> None:
        case, self._turbulent = setup.case, setup.regime.turbulent
        self.film_radius = case.pipe.inner_radius
        self.film_exponent = 0.0  # the inner film follows this power of the bore's radius
        if self._turbulent:
            narrowed, clean = (inner_film(case, share * self.film_radius) for share in (_NARROWED, 1))
            self.film_exponent = log(narrowed / clean) / log(_NARROWED)
        start = case.fluid.inlet_temperature + (setup.inlet.values[0] if setup.inlet else 0.0)
        self._start, changed = (
            typical_surface_temperature(case.with_values({"fluid.inlet_temperature": temperature}))
            for temperature in (start, start + setup.swing)
        )
        self._secant = float(np.copysign(max(abs(changed - self._start), _LEAST_SECANT), setup.swing))

    def __call__(self, case: PipeCase) -> Coefficients:
        fluid, loss = case.fluid, _surface_loss(case, self._start)
        slope = (_surface_loss(case, self._start + self._secant) - loss) / self._secant
        return Coefficients(
            fluid_conductivity=fluid.conductivity * case.closure.inner_film,
            deposit_conductivity=case.fouling.conductivity,
            wall_conductivity=case.pipe.conductivity,
            insulation_conductivity=case.insulation.conductivity if case.insulation else 0.0,
            fluid_capacity=fluid.density * fluid.heat_capacity,
            deposit_capacity=capacity(case.fouling),
            wall_capacity=capacity(case.pipe),
            insulation_capacity=capacity(case.insulation),
            capacity_rate=fluid.mass_flow * fluid.heat_capacity,
            inner_film=inner_film(case, self.film_radius) if self._turbulent else 0.0,
            outer_film=slope,
            surface_flux=-loss - slope * (fluid.inlet_temperature - self._start),
            heater_flux=case.heater.heat_flux if case.heater else 0.0,
        )


def inner_film(case: PipeCase, radius: float) -> float:
    """The film coefficient [W/(m² K)] halfway along a bore of this radius: Gnielinski's, when turbulent."""
    fluid, one = case.fluid, np.ones(1)
    reynolds = 2 * fluid.mass_flow / (pi * radius * fluid.viscosity)
    diameters = case.pipe.length / (4 * radius)
    nusselt = local_nusselt(reynolds * one, fluid.prandtl * one, diameters * one, 0 * one, one)
    return case.closure.inner_film * float(nusselt[0]) * fluid.conductivity / (2 * radius)


def capacity(solid: Pipe | Fouling | Insulation | None) -> float:
    """In J/(m³ K)."""
    return (solid.density or 0.0) * (solid.heat_capacity or 0.0) if solid else 0.0


def _surface_loss(case: PipeCase, surface: float) -> float:
    """The heat flux that leaves the outermost surface at this temperature."""
    outside = case.outside
    if outside.heat_flux is not None:
        return -outside.heat_flux
    film = case.closure.outer_film * convection_coefficient(outside, 2 * case.outermost_radius, surface)
    return float((film + radiation_coefficient(outside, surface)) * (surface - outside.temperature))
