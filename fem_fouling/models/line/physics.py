"""The shell's terms for a long line, which may be lagged, and whose fluid may thicken as it cools."""

from math import log

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.models.shell.physics import Terms
from fem_fouling.physics.friction import LAMINAR_LIMIT, turbulent_darcy_factor
from fem_fouling.physics.turbulence import wall_viscosity_exponent

_KELVIN_STEP, _SETTLED, _MOST_STEPS = 1e-3, 1e-9, 50
_VISCOSITIES = 200  # points of the table that stands for the curve


class LineTerms:
    """Fluxes and resistances are per area of the wall's outer surface, whose temperature is `wall`."""

    def __init__(self, case: PipeCase) -> None:
        self.case, pipe = case, case.pipe
        bare = Terms(case, np.zeros(1))
        self.wall_resistance, self.conductance = bare.wall_resistance, float(bare.conductances[0])
        self._outside = Terms(case.with_values({"pipe.outer_radius": case.outermost_radius}), np.zeros(1))
        self._widening = case.outermost_radius / pipe.outer_radius
        self._lagging = 0.0
        if case.insulation:
            self._lagging = pipe.outer_radius * log(self._widening) / case.insulation.conductivity
        self._viscosities = _viscosity_table(case)
        self._thins = self._viscosities[1][0] > self._viscosities[1][-1]  # as a liquid does, and no gas

    def loss(self, wall: Floats) -> tuple[Floats, Floats]:
        """The flux to the air [W/m²], and its derivative by the wall's temperature."""
        surface = wall
        for _ in range(_MOST_STEPS):
            flux, more = (self._widening * self._outside.loss(surface + each) for each in (0, _KELVIN_STEP))
            slope = (more - flux) / _KELVIN_STEP
            step = (surface + flux * self._lagging - wall) / (1 + slope * self._lagging)
            if np.abs(step).max() < _SETTLED:
                break
            surface = surface - step
        return flux, slope / (1 + slope * self._lagging)

    def lagging_to(self, radii: Floats) -> Floats:
        """The resistance from the wall to each radius, of which NaN is the outermost."""
        if not self._lagging:
            return np.zeros(len(radii))
        shares = np.log(radii / self.case.pipe.outer_radius) / log(self._widening)
        return self._lagging * np.clip(np.nan_to_num(shares, nan=1.0), 0, 1)

    def resistances(self, thickness: Floats, bulk: Floats, flux: Floats) -> tuple[Floats, Floats]:
        """Of the inner film and of the deposit. A negative thickness continues the deposit's in a line."""
        import ht

        case, (bore, viscosity, reynolds) = self.case, self._flow(thickness, bulk)
        fluid, pipe = case.fluid, case.pipe
        prandtl = viscosity * fluid.heat_capacity / fluid.conductivity
        nusselt = ht.turbulent_Gnielinski(reynolds, prandtl, turbulent_darcy_factor(reynolds))  # type: ignore[arg-type]
        film = fluid.condensing_film_coefficient or nusselt * fluid.conductivity / (2 * bore)
        layer = np.log(pipe.inner_radius / bore) + np.minimum(thickness, 0) / pipe.inner_radius
        resistance = pipe.outer_radius / (bore * case.closure.inner_film * film)
        if self._thins:
            at_wall = np.exp(np.interp(bulk - flux * resistance, *self._viscosities))
            resistance *= (viscosity / at_wall) ** (wall_viscosity_exponent(bool(flux.mean() > 0)) / 2)
        return resistance, pipe.outer_radius * layer / case.fouling.conductivity

    def friction(self, thickness: Floats, bulk: Floats) -> tuple[Floats, Floats]:
        """Darcy's pressure gradient, and the dynamic pressure."""
        fluid, (bore, _, reynolds) = self.case.fluid, self._flow(thickness, bulk)
        dynamic = (fluid.mass_flow / (np.pi * bore**2)) ** 2 / (2 * fluid.density)
        return self.case.closure.friction * turbulent_darcy_factor(reynolds) * dynamic / (2 * bore), dynamic

    def _flow(self, thickness: Floats, bulk: Floats) -> tuple[Floats, Floats, Floats]:
        """The open bore's radius, the viscosity, and a Reynolds number at which the correlations exist."""
        bore = self.case.pipe.inner_radius - np.maximum(thickness, 0)
        viscosity = np.exp(np.interp(bulk, *self._viscosities))
        reynolds = 2 * self.case.fluid.mass_flow / (np.pi * bore * viscosity)
        return bore, viscosity, np.maximum(reynolds, LAMINAR_LIMIT)


def _viscosity_table(case: PipeCase) -> tuple[Floats, Floats]:
    """The temperatures that the fluid can reach, and the logarithm of its viscosity at each."""
    fluid, end = case.fluid, case.outside.temperature
    if case.outside.heat_flux is not None:
        area = 2 * np.pi * case.outermost_radius * (case.pipe.length + case.pipe.upstream_length)
        gain = case.outside.heat_flux * area / (fluid.mass_flow * fluid.heat_capacity)
        end = fluid.inlet_temperature + gain
    temperatures = np.sort(np.linspace(fluid.inlet_temperature, end, _VISCOSITIES))
    return temperatures, np.log([fluid.viscosity_at(each) for each in temperatures])
