"""How the properties of a case's fluid change with temperature, tabulated once for many solves."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.fluids.properties import NamedFluid
from fem_fouling.case.pipe.inputs import Fluid
from fem_fouling.physics.inner_film import Stream
from fem_fouling.units.convert import ATMOSPHERE

type Property = Literal["density", "viscosity", "conductivity", "heat_capacity"]

_PROPERTIES: tuple[Property, ...] = ("density", "viscosity", "conductivity", "heat_capacity")
_ANY_TEMPERATURE = (20.0, 3000.0)  # K, for a fluid with no name
_POINTS = 600  # with which a straight line between two of them errs by under 1e-5
_MARGIN = 0.01  # K, kept from a change of phase


@dataclass(frozen=True, eq=False)
class FluidCurves:
    """Each property relative to the case's value, in the phase that the case's inlet temperature gives.

    A property that the case states by one value is constant. So is every property beyond the phase's range.
    """

    is_gas: bool
    temperature: Floats
    ratios: Mapping[Property, Floats]

    @classmethod
    def of(cls, fluid: Fluid) -> Self:
        if fluid.name is None or fluid.condensing_film_coefficient:
            temperature = np.geomspace(*_ANY_TEMPERATURE, 8 * _POINTS if fluid.viscosity_curve else 2)
            return cls(
                fluid.is_gas and not fluid.condensing_film_coefficient,
                temperature,
                _tabulated(fluid, temperature),
            )
        named = NamedFluid(fluid.name, fluid.pressure or ATMOSPHERE)
        low, high = fluid.liquid_range or (named.liquid_range[1], named.temperature_range[1])
        temperature = np.geomspace(low + _MARGIN, high - _MARGIN, _POINTS)
        table, at_inlet = named.properties(temperature), named.properties(fluid.inlet_temperature)
        ratios = {
            name: getattr(table, name) / getattr(fluid, name)
            for name in _PROPERTIES
            if math.isclose(getattr(fluid, name), getattr(at_inlet, name))
        }
        ratios |= _tabulated(fluid, temperature)
        known = np.isfinite(sum(ratios.values(), temperature))
        ratios = {name: ratio[known] for name, ratio in ratios.items()}
        return cls(fluid.liquid_range is None, temperature[known], ratios)

    @property
    def range(self) -> tuple[float, float]:
        return float(self.temperature[0]), float(self.temperature[-1])

    def at(self, fluid: Fluid, name: Property, temperature: Floats) -> Floats:
        if name not in self.ratios:
            return np.full(np.shape(temperature), getattr(fluid, name))
        return np.asarray(getattr(fluid, name) * np.interp(temperature, self.temperature, self.ratios[name]))

    def stream(self, fluid: Fluid, temperature: Floats) -> Stream:
        return Stream(fluid.mass_flow, *(self.at(fluid, name, temperature) for name in _PROPERTIES[1:]))


def _tabulated(fluid: Fluid, temperature: Floats) -> dict[Property, Floats]:
    """The ratios of a viscosity that the case gives as a table."""
    curve = fluid.viscosity_curve
    return {"viscosity": curve.ratio(temperature)} if curve and curve.stated else {}
