"""The open bore along the pipe, and the pressure drop of a flow that is everywhere developed."""

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.geometry.pipe import FLUID, Layering
from fem_fouling.geometry.spline import Spline
from fem_fouling.physics.friction import gradient_and_head

_STEP = 1e-5  # relative, of central differences of closed formulas


class Bore:
    """Samples the bore at stations from z = 0 to the length. `z` and `theta` list the sample points."""

    def __init__(self, spline: Spline, turbulent: bool) -> None:
        self.stations = np.linspace(0, spline.length, 8 * spline.along + 1)
        self._around = 1 if spline.around == 1 else 3 * spline.around
        self.z = np.repeat(self.stations, self._around)
        self.theta = np.tile(np.arange(self._around) * 2 * np.pi / self._around, len(self.stations))
        self._turbulent = turbulent
        self._weights = np.full(len(self.stations), self.stations[1])
        self._weights[[0, -1]] /= 2

    def area(self, layering: Layering, thickness: Floats) -> Floats:
        """Return the open area at each station, for the thickness at the sample points."""
        return np.asarray(
            np.pi * (layering.radii(thickness)[:, FLUID] ** 2).reshape(-1, self._around).mean(axis=1)
        )

    def area_derivative(self, layering: Layering, thickness: Floats) -> sparse.csr_array:
        """Differentiate each station's area by the thickness at the sample points."""
        slope = 2 * np.pi * layering.radii(thickness)[:, FLUID] * layering.growth[FLUID] / self._around
        starts = np.arange(len(self.stations) + 1) * self._around
        return sparse.csr_array((slope, np.arange(len(slope)), starts))

    def pressure(self, case: PipeCase, area: Floats) -> Floats:
        """Return the pressure at each station, above that at the last."""
        gradient, head = self._gradient_and_head(case, area)
        lost = np.append(0.0, np.cumsum((gradient[1:] + gradient[:-1]) / 2 * np.diff(self.stations)))
        return np.asarray(lost[-1] - lost + head[-1] - head)

    def friction_drop(self, case: PipeCase, area: Floats) -> float:
        return float(self._weights @ self._gradient_and_head(case, area)[0])

    def drop_derivative(self, case: PipeCase, area: Floats) -> Floats:
        """Differentiate the whole pressure drop by each station's area."""
        wider, narrower = (np.array(self._gradient_and_head(case, area * (1 + s))) for s in (_STEP, -_STEP))
        gradient, head = (wider - narrower) / (2 * _STEP * area)
        derivative = self._weights * gradient
        derivative[[0, -1]] += -head[0], head[-1]
        return np.asarray(derivative)

    def _gradient_and_head(self, case: PipeCase, area: Floats) -> tuple[Floats, Floats]:
        fluid = case.fluid
        gradient, head = gradient_and_head(
            fluid.mass_flow, fluid.density, fluid.viscosity, area, self._turbulent
        )
        return case.closure.friction * gradient, head
