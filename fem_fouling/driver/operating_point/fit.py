"""Mass flow, inlet temperature or both, fitted to wall readings with the 1-D pipe.

A point holds the logarithms of the unknowns. The other inputs and the correlations stay as they are stated,
so that the estimate scatters with the sensors' noise alone; `Uncertainty` adds what they may be off by.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.inference.optimise.levenberg_marquardt import Fit, levenberg_marquardt
from fem_fouling.models.line.equations import LineState, stations
from fem_fouling.models.line.fluid_curves import FluidCurves
from fem_fouling.models.series import open_radius
from fem_fouling.readings.sensors import Sensors

MASS_FLOW, INLET_TEMPERATURE = "fluid.mass_flow", "fluid.inlet_temperature"

_REYNOLDS_RANGE = (0.1, 1e8)  # that the search for a flow keeps to
_OTHER_STARTS = (300.0, 3e4)  # Reynolds numbers
_SETTLED = 1e-9  # K; far below what a finite difference of the result could feel
_ON_SURFACE = 1e-4  # of its radius


@dataclass(frozen=True, eq=False)
class WallModel:
    """Readings as a function of the unknowns. The case holds their first guess."""

    case: PipeCase
    unknowns: tuple[str, ...]
    curves: FluidCurves
    stations: Floats
    z: Floats
    r: Floats  # as LineState.temperature takes it
    holds_volume_flow: bool  # the mass flow then follows the density at the inlet

    @classmethod
    def of(
        cls, case: PipeCase, sensors: Sensors, unknowns: Sequence[str], *, by_volume: bool = False
    ) -> Self:
        # Settled once, so that a sensor stays on its surface when an uncertain radius is varied.
        r = np.where(sensors.radii < (1 - _ON_SURFACE) * open_radius(case), 0.0, sensors.radii)
        r[r > (1 - _ON_SURFACE) * case.outermost_radius] = np.nan
        curves, grid = FluidCurves.of(case.fluid), stations(case, sensors.z)
        return cls(case, tuple(unknowns), curves, grid, sensors.z, r, by_volume and MASS_FLOW not in unknowns)

    @property
    def first_guess(self) -> Floats:
        return np.log([self.case.value(key) for key in self.unknowns])

    @property
    def bounds(self) -> Floats:
        """The lowest point and the highest."""
        ranges = {MASS_FLOW: [*map(self.flow_at, _REYNOLDS_RANGE)], INLET_TEMPERATURE: self.curves.range}
        return np.log([ranges[key] for key in self.unknowns]).T

    def flow_at(self, reynolds: float) -> float:
        return self.case.fluid.mass_flow * reynolds / self.case.reynolds

    def case_at(self, point: Floats) -> PipeCase:
        case = self.case.with_values(dict(zip(self.unknowns, np.exp(point).tolist(), strict=True)))
        if not self.holds_volume_flow:
            return case
        density = float(self.curves.at(case.fluid, "density", np.array(case.fluid.inlet_temperature)))
        return case.with_values({MASS_FLOW: case.fluid.mass_flow * density / case.fluid.density})

    def solve(self, case: PipeCase) -> LineState:
        return LineState.first_guess(case, self.curves, self.stations, open_ends=True).solved(_SETTLED)

    def read(self, case: PipeCase) -> Floats:
        return self.solve(case).temperature(self.z, self.r)

    def predict(self, point: Floats) -> Floats:
        return self.read(self.case_at(point))


def fit_operating_point(model: WallModel, temperature: Floats, noise: Floats) -> Fit:
    """Fit from the first guess and, if that leaves more than noise, from a laminar and a turbulent flow too.

    A flow far too slow or too fast lies on a plateau, where the readings do not show the way back.
    """

    def fit_from(start: Floats) -> Fit:
        return levenberg_marquardt(
            lambda point: (model.predict(point) - temperature) / noise,
            start,
            model.bounds,
            most_steps=model.case.inversion.max_iterations,
        )

    best = fit_from(model.first_guess)
    is_flow = np.array(model.unknowns) == MASS_FLOW
    for reynolds in _OTHER_STARTS if is_flow.any() and best.finished else ():
        if best.sum_of_squares > 2 * len(temperature) or best.at_bound.any():
            other = fit_from(np.where(is_flow, np.log(model.flow_at(reynolds)), model.first_guess))
            best = other if other.sum_of_squares < 0.999 * best.sum_of_squares else best
    return best
