"""The terms of the shell's heat balance, per area of the outer surface, whose temperature is T:

    −∇ · (k t ∇T) + (q R − (T_bulk − T)) / (R − R_wall / 2) = 0

q is the flux to the air and R the resistance from the fluid to the surface. The equation is the wall's own,
to second order in its thickness t. The deposit conducts only across itself.
"""

from collections.abc import Callable
from math import log
from typing import Any

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.models.line.film_shape import film_factor, film_harmonics
from fem_fouling.models.line.surface import convection_coefficient, radiation_coefficient
from fem_fouling.physics.friction import turbulent_darcy_factor

_CALM = 0.1  # K: free convection is levelled off below this difference, where its slope is infinite
_FITTED_AT = (1.0, 0.6)  # of the fluid's difference from the air: the film is the power law through both


class Terms:
    """For one set of inputs, at the angles `theta`."""

    def __init__(self, case: PipeCase, theta: Floats) -> None:
        self.case, pipe, air = case, case.pipe, case.outside.temperature
        logarithm = log(pipe.outer_radius / pipe.inner_radius)
        self.wall_resistance = pipe.outer_radius * logarithm / pipe.conductivity
        # The wall's conductance along and around itself, per dz dθ and over the outer radius.
        section = (pipe.outer_radius**2 - pipe.inner_radius**2) / 2
        self.conductances = pipe.conductivity * np.array([section, logarithm]) / pipe.outer_radius
        span = case.fluid.inlet_temperature - air
        self._span = float(np.copysign(max(abs(span), 1.0), span))
        full, less = (
            convection_coefficient(case.outside, 2 * pipe.outer_radius, air + share * self._span)
            for share in _FITTED_AT
        )
        self._exponent = log(less / full) / log(_FITTED_AT[1]) if full > 0 else 0.0
        shape = film_factor(film_harmonics(case), theta) if len(theta) > 1 else 1.0
        self._film = case.closure.outer_film * full * shape

    def loss(self, surface: Floats) -> Floats:
        """q [W/m²], by convection and radiation, less any that is imposed."""
        outside = self.case.outside
        excess = surface - outside.temperature
        film = self._film * (np.hypot(excess, _CALM) / abs(self._span)) ** self._exponent
        return np.asarray(
            (film + radiation_coefficient(outside, surface)) * excess - (outside.heat_flux or 0)
        )

    def inner_film(self, area: Floats) -> Floats:
        """Gnielinski's coefficient of developed flow, in a round bore of this area."""
        import ht

        fluid, (diameter, reynolds) = self.case.fluid, self._flow(area)
        gnielinski: Callable[..., Any] = ht.turbulent_Gnielinski  # typed for floats, but plain arithmetic
        nusselt = gnielinski(reynolds, fluid.prandtl, turbulent_darcy_factor(reynolds))
        return np.asarray(self.case.closure.inner_film * nusselt * fluid.conductivity / diameter)

    def resistances(self, thickness: Floats, area: Floats) -> tuple[Floats, Floats]:
        """Of the inner film and of the deposit."""
        pipe = self.case.pipe
        bore = pipe.inner_radius - thickness
        deposit = pipe.outer_radius * np.log(pipe.inner_radius / bore) / self.case.fouling.conductivity
        return pipe.outer_radius / (bore * self.inner_film(area)), deposit

    def exchange(self, surface: Floats, bulk: Floats, thickness: Floats, area: Floats) -> Floats:
        """The second term of the balance [W/m²]."""
        resistance = sum(self.resistances(thickness, area)) + self.wall_resistance
        shortfall = self.loss(surface) * resistance - (bulk - surface)
        return np.asarray(shortfall / (resistance - self.wall_resistance / 2))

    def friction(self, area: Floats) -> tuple[Floats, Floats]:
        """Darcy's pressure gradient, and the dynamic pressure."""
        fluid, (diameter, reynolds) = self.case.fluid, self._flow(area)
        dynamic = (fluid.mass_flow / area) ** 2 / (2 * fluid.density)
        return self.case.closure.friction * turbulent_darcy_factor(reynolds) * dynamic / diameter, dynamic

    def _flow(self, area: Floats) -> tuple[Floats, Floats]:
        fluid, diameter = self.case.fluid, np.sqrt(4 * area / np.pi)
        return diameter, fluid.mass_flow * diameter / (area * fluid.viscosity)
