"""How the wall at each reading answers a small change in its loss, from resistances in series.

This sizes the errors that readings share. The readings themselves give the resistance to the fluid, so it
needs no solve and holds for any flow model.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.models.series import clean_resistance, outer_coefficient
from fem_fouling.physics.surfaces.base import Place
from fem_fouling.readings.sensors import Readings

_LEAST_EXCESS = 0.1  # K, of the surface over the air


@dataclass(frozen=True, eq=False)
class WallResponse:
    """The response of the wall under each reading."""

    z: Floats
    theta: Floats | None  # None in an axisymmetric model
    radius: float
    loss: Floats  # K: the change in temperature from twice the loss, to first order
    convection: Floats  # K: the same from twice its convective part, through the clean resistance alone
    convective_share: float  # of the loss
    reach: Floats  # m: √(k t R), over which the wall spreads a change

    @classmethod
    def of(cls, case: PipeCase, readings: Readings, planar: bool) -> Self:
        outside, pipe, surface = case.outside, case.pipe, readings.temperature
        fluid, typical = case.fluid.inlet_temperature, float(np.median(surface))
        place, outer = Place(case.outermost_radius), outer_coefficient(case, typical)
        film = float(replace(case.surface, emissivity=0.0).total_film(typical, place))
        excess = np.maximum(np.abs(surface - outside.temperature), _LEAST_EXCESS)
        flux = outer * excess + abs(case.surface.gain(place)) + 1e-9
        clean = clean_resistance(
            replace(case, insulation=None) if case.inversion.unknown == "insulation" else case
        )
        # The readings' bias may hide a part of the drop, which is at least that of a clean pipe.
        drop = np.hypot(np.maximum(np.sign(fluid - typical) * (fluid - surface), flux * clean), readings.bias)
        conductance = flux / drop + outer
        reach = np.sqrt(pipe.conductivity * (pipe.outer_radius - pipe.inner_radius) / conductance)
        return cls(
            readings.sensors.z,
            None if planar else readings.sensors.angles,
            case.outermost_radius,
            loss=flux / conductance,
            convection=np.sign(outside.temperature - typical)
            * film
            * excess
            * clean
            * (1 - outer / conductance),
            convective_share=film / (outer + 1e-9),
            reach=np.full(len(surface), case.insulation.thickness) if case.insulation else reach,
        )

    def waves(self, order: int) -> Floats:
        """The harmonics of one order around the pipe, as columns: one, two, or none without a theta."""
        if not order:
            return np.ones((len(self.z), 1))
        if self.theta is None:
            return np.zeros((len(self.z), 0))
        return np.column_stack([np.cos(order * self.theta), np.sin(order * self.theta)])

    def damping(self, order: int, wavenumber: float = 0.0) -> Floats:
        """What the wall leaves of a wave, by `order` around the pipe and `wavenumber` along it."""
        return 1 / (1 + self.reach**2 * ((order / self.radius) ** 2 + wavenumber**2))
