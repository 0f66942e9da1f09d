"""What defines one finite-element model of a pipe. It needs no DOLFINx, and travels between ranks."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.uncertain import UncertainInput
from fem_fouling.errors import InputError
from fem_fouling.geometry.spline import Spline
from fem_fouling.models.conjugate.resolution import Grid, choose_grid
from fem_fouling.models.regime import Regime
from fem_fouling.readings.sensors import Sensors

# The iterative solver takes over from here, where it is quicker: see docs/performance.md.
_LEAST_REFINEMENT, _LEAST_UNKNOWNS = 1.5, 100_000
_PREFIXES = ("-flow_", "-heat_", "-coupled_")


@dataclass(frozen=True, eq=False)
class Setup:
    """The model's parameters are the spline's coefficients [m], then the standardised inputs.

    Its outputs are the sensors' temperatures [K], then, if asked for, the pressure drop [Pa].
    """

    case: PipeCase
    regime: Regime
    spline: Spline
    sensors: Sensors
    inputs: tuple[UncertainInput, ...] = ()
    reads_pressure_drop: bool = False

    @property
    def size(self) -> int:
        return self.spline.size + len(self.inputs)

    @property
    def grid(self) -> Grid:
        return choose_grid(self.case, self.regime, self.spline, self.case.model.refinement)

    @property
    def iterative(self) -> bool:
        """Whether the equations get Krylov solves. "auto" takes them for a large model, where it can."""
        model = self.case.model
        obstacles = {
            "an axisymmetric model": self.regime.dimension == 2,
            "a mesh of your own": model.mesh,
            'inversion.method = "gauss-newton"': self.case.inversion.method == "gauss-newton",
            "model.petsc_options": model.petsc_options,
            "these PETSC_OPTIONS": any(key in os.environ.get("PETSC_OPTIONS", "") for key in _PREFIXES),
        }
        obstacle = next((name for name, present in obstacles.items() if present), None)
        if model.solver == "iterative" and obstacle:
            raise InputError(
                f'{self.case.source.name}: model.solver = "iterative" cannot be used with {obstacle}. '
                "Leave model.solver out"
            )
        if model.solver != "auto" or obstacle:
            return model.solver == "iterative"
        return (
            model.refinement >= _LEAST_REFINEMENT and sum(self.grid.unknowns(self.regime)) >= _LEAST_UNKNOWNS
        )

    def refined(self, factor: float) -> Self:
        """The same problem on the standard mesh, with `factor` times the cells in each direction."""
        values = {"model.refinement": self.case.model.refinement * factor, "model.mesh": None}
        return self.with_values(values)

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """With these values in its case, by "table.key"."""
        return replace(self, case=self.case.with_values(values))
