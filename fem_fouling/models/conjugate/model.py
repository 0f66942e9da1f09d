"""The steady conjugate pipe, as the driver and the optimisers see it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from mpi4py import MPI

# isort: split
import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.geometry.mesh.transfer import LatticeField
from fem_fouling.models.conjugate import fields
from fem_fouling.models.conjugate.direct import DirectProblem, State
from fem_fouling.models.conjugate.sensitivity import Sensitivity
from fem_fouling.models.setup import Balance, Setup

_IMPOSED = 1e-8  # tolerance of simulated readings, so that no digit that is written depends on the start
_DEAR_STEP = 1e-4  # tolerance of an iterative step, which is taken, and leaves a thirtieth of itself
_STEP_LENGTH = 0.03  # tolerance of an iterative J v, which only sets a step's length: it costs its square


class PipeModel:
    """Outputs from parameters, and their derivatives; `Setup` says what both are. Collective."""

    def __init__(
        self,
        setup: Setup,
        derivatives: bool = True,
        exact: bool = False,
        partitioner: Callable[..., Any] | None = None,
    ) -> None:
        """`exact` solves to rounding, as a Taylor test needs; otherwise, to far below any noise."""
        self._setup, self._direct = setup, DirectProblem(setup, MPI.COMM_WORLD, partitioner)
        self._tolerance, self._adjoint_tolerance = (1e-12, 1e-12) if exact else (1e-5, 1e-3)
        self._sensitivity_tolerance = 1e-12
        if self._direct.iterative and not exact:
            self._tolerance, self._sensitivity_tolerance = _DEAR_STEP, _STEP_LENGTH
        self._sensitivity = Sensitivity(self._direct) if derivatives else None
        self._outputs = slice(None if setup.reads_pressure_drop else -1)
        self._solved: Floats | None = None
        self._linearised = False
        self._balance: Balance | None = None
        self._state: State
        self.unknowns, self.ranks = self._direct.unknowns, self._direct.domain.comm.size

    def predict(self, parameters: Floats) -> Floats:
        """The outputs for these parameters. Repeating the last parameters costs no solve."""
        if self._solved is None or not np.array_equal(parameters, self._solved):
            self._solve(self._direct.state_at(parameters), self._tolerance)
            self._solved = parameters.copy()
        return self._read()

    def impose(self, profile: Profile) -> Floats:
        """The outputs for a tabulated thickness, with the inputs as stated."""
        state = self._direct.state_under(profile)
        self._solve(state, self._tolerance if self._direct.iterative else min(self._tolerance, _IMPOSED))
        return self._read()

    def jacobian(self, parameters: Floats, exact: bool = False) -> Floats:
        """J, the outputs' derivatives by the parameters. Unless `exact`, it may come from older factors."""
        if self._direct.iterative:  # a solve for each column: the commands take J from a smaller mesh
            return np.column_stack([self.sensitivity(parameters, unit) for unit in np.eye(len(parameters))])
        return self._linearise(parameters).matrix(exact)[self._outputs]

    def sensitivity(self, parameters: Floats, direction: Floats) -> Floats:
        """J v, by one linearised solve."""
        return self._linearise(parameters).forward(direction, self._sensitivity_tolerance)[self._outputs]

    def adjoint(self, parameters: Floats, weights: Floats) -> Floats:
        """Jᵀ w, by one adjoint solve."""
        weights = weights if self._setup.reads_pressure_drop else np.append(weights, 0.0)
        return self._linearise(parameters).adjoint(weights, self._adjoint_tolerance)

    def solution(self) -> list[LatticeField]:
        """Return the solution of the last solve, on a standard mesh."""
        return self._direct.solution()

    def start_from(self, solution: list[LatticeField]) -> None:
        """Let the next solve start from the `solution` of this pipe on another standard mesh."""
        self._solved = None
        self._direct.start_from(solution)

    def separates(self, parameters: Floats) -> bool:
        """Whether the flow past this deposit has an eddy, by a rough solve."""
        self._solved = None
        return self._direct.separates(self._direct.state_at(parameters))

    def least_speed_ratio(self) -> float:
        """The least axial speed of the last flow over that of the developed flow: below zero in an eddy."""
        return self._direct.steady_flow.least_speed_ratio() if self._direct.steady_flow else 1.0

    def used_continuation(self) -> bool:
        """Whether Newton's method alone has failed on the flow, in any solve so far."""
        return bool(self._direct.steady_flow and self._direct.steady_flow.used_continuation)

    def krylov_iterations(self) -> int:
        """Count the Krylov iterations of all solves so far."""
        return sum(block.krylov.iterations for block in self._direct.system.blocks if block.krylov)

    def balance(self) -> Balance:
        """The balances of energy, pressure and entropy of the last solve."""
        self._balance = self._balance or fields.balance(self._direct, self._state)
        return self._balance

    def padding(self) -> float:
        """The mean thickness [m] that folded cells of a user's mesh add to the layer."""
        return self._direct.motion.padding

    def temperature_range(self) -> tuple[float, float]:
        """The coldest and the warmest point of the fluid."""
        return fields.fluid_extremes(self._direct, self._state)

    def section(self, theta: float) -> tuple[Floats, Floats, Floats]:
        return fields.section(self._direct, self._state, theta)

    def cross_sections(self) -> tuple[Floats, ...]:
        return fields.cross_sections(self._direct, self._state)

    def write_fields(self, folder: Path) -> None:
        fields.write(self._direct, self._state, folder)

    def close(self) -> None:
        if self._sensitivity:
            self._sensitivity.close()
        self._direct.close()

    def _solve(self, state: State, tolerance: float) -> None:
        self._solved, self._linearised, self._balance = None, False, None
        self._direct.solve(state, tolerance)
        self._state = state

    def _read(self) -> Floats:
        temperatures = self._direct.temperatures(self._state)
        if not self._setup.reads_pressure_drop:
            return temperatures
        return np.append(temperatures, self._direct.pressure_drop(self._state))

    def _linearise(self, parameters: Floats) -> Sensitivity:
        assert self._sensitivity, "the model was built without derivatives"
        self.predict(parameters)
        if not self._linearised:
            self._sensitivity.update(self._state, parameters[self._setup.spline.size :])
            self._linearised = True
        return self._sensitivity
