"""One side's stream: its temperatures, enthalpies, mass flow and properties in each row."""

from dataclasses import dataclass, replace

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.case.exchanger.file import SideName
from fem_fouling.case.fluids.properties import Properties
from fem_fouling.models.exchanger.medium import Dome, Medium


@dataclass(frozen=True, eq=False)
class Stream:
    """Of a single-phase stream, one of `outlet` and `mass_flow` may be unmeasured."""

    side: SideName
    inlet: Floats  # K
    outlet: Floats | None
    mass_flow: Floats | None
    inlet_enthalpy: Floats  # J/kg; NaN where the fluid has no such state
    outlet_enthalpy: Floats | None
    pressures: tuple[Floats, Floats]  # at the inlet and the outlet
    medium: Medium | None = None  # None: it condenses or boils at one temperature
    bulk: Properties[Floats] | None = None  # at the mean temperature; None if the phase changes
    gaseous: bool = False
    dome: Dome | None = None  # only if it crosses that

    @property
    def known(self) -> Booleans:
        """The rows in which the fluid can be in its logged state."""
        total = self.inlet + self.inlet_enthalpy
        return np.isfinite(total if self.outlet_enthalpy is None else total + self.outlet_enthalpy)

    @property
    def level(self) -> Floats:
        """The temperature at which most of its heat is on offer: saturation, or else the inlet's."""
        return self.inlet if self.dome is None else (self.dome.bubble + self.dome.dew) / 2

    def at_mean_temperature(self, outlet: Floats) -> "Stream":
        assert self.medium is not None
        mean = (self.inlet + outlet) / 2
        return replace(self, bulk=self.medium.properties(mean, self.pressures[0], gas=self.gaseous))


def usual(values: Floats) -> float:
    """The size of a quantity while the unit runs, even if it stands for most of the log."""
    finite = np.abs(values[np.isfinite(values)])
    return float(np.quantile(finite, 0.9)) if finite.size else 0.0
