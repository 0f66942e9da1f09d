"""The sensitivity and adjoint problems: the direct problem, differentiated by the chain rule.

For the system's residual R(x, p) = 0 and the outputs y(x, p):   J = y_p − y_x R_x⁻¹ R_p.
"""

from functools import partial

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.models.conjugate.direct import DirectProblem, State
from fem_fouling.models.conjugate.loads import ChainRule
from fem_fouling.models.conjugate.solvers.block import Block
from fem_fouling.models.conjugate.solvers.system import BlockSolve, ByEquation

_BLOCK = 2**20  # entries of a dense block on one rank, about; PETSc moves larger ones between ranks slowly
# By dimension: factors that leave more of an error than this are renewed before all of J is computed. In 2-D
# that is cheap, and the 3-D value doubled the iterations on a deposit with an eddy behind it.
_STALEST = {2: 1e-3, 3: 0.15}


class Sensitivity:
    """The derivative J of the outputs by the parameters, where `update` last took it. Collective."""

    def __init__(self, direct: DirectProblem) -> None:
        self._direct, self._comm, self._chain = direct, direct.domain.comm, ChainRule(direct)
        self._system, self._flow, self._heat = direct.system, direct.flow.equation, direct.heat.equation
        self._couplings = list(self._system.couplings.values())
        if self._flow and direct.domain.dimension == 3:
            self._system.block_of(self._flow).use_matrix_free_products()

    def update(self, state: State, inputs: Floats) -> None:
        """Linearise at the state that the direct problem has just solved."""
        direct, variation = self._direct, self._chain.variation(state, inputs)
        self._loads = self._chain.loads(variation)
        for coupling in self._couplings:
            coupling.assemble()
        for block in () if direct.iterative else self._system.blocks:
            if not block.current and block.staleness > _STALEST[direct.domain.dimension]:
                block.refactor()
        drift = direct.thermometers.drift(direct.heat.equation.values)
        by_thickness = (drift @ state.layering.growth)[:, None] * direct.design.sensors.toarray()
        readings = np.hstack([by_thickness, drift @ variation.radii]) + variation.inlet_temperature
        self._explicit = np.vstack([readings, variation.pressure_drop])
        self._taps = state.pressure_scale * direct.taps

    def forward(self, direction: Floats, tolerance: float) -> Floats:
        """J v: the sensitivity problem."""
        loads = {equation: load.times(direction) for equation, load in self._loads.items()}
        solve = partial(Block.solve_linearised, tolerance=tolerance)
        return np.asarray(self._explicit @ direction - self._response(loads, solve))

    def matrix(self, exact: bool) -> Floats:
        """Form all of J by block solves: with the present factors, or if it must be exact with fresh ones."""
        for block in self._system.blocks:
            if exact and not block.current:
                block.refactor()
        count, rows = self._direct.setup.size, max(self._comm.allgather(len(self._heat.fixed)))
        responses = []
        for batch in np.array_split(np.arange(count), -(-count // max(64, _BLOCK // (2 * rows)))):
            part = slice(batch[0], batch[-1] + 1)
            loads = {equation: load.columns(part) for equation, load in self._loads.items()}
            responses.append(self._response(loads, _with_present_factors))
        return np.asarray(self._explicit - np.hstack(responses))

    def adjoint(self, weights: Floats, tolerance: float) -> Floats:
        """Jᵀ w: the adjoint problem, with the weights as point sources."""
        sources = {equation: np.zeros(len(equation.fixed)) for equation in self._loads}
        sources[self._heat] = weights[:-1] @ self._direct.thermometers.matrix
        if self._flow:
            sources[self._flow] = weights[-1] * self._taps
        adjoints = self._system.backward(sources, tolerance)
        gradient = -sum(load.weighted(adjoints[equation]) for equation, load in self._loads.items())
        return np.asarray(self._comm.allreduce(gradient) + weights @ self._explicit)

    def close(self) -> None:
        self._chain.close()

    def _response(self, loads: ByEquation, solve: BlockSolve) -> Floats:
        """y_x R_x⁻¹ times the loads, which are vectors or blocks of columns."""
        changes = self._system.forward(loads, solve)
        readings = self._direct.thermometers.matrix @ changes[self._heat]
        drop = self._taps @ changes[self._flow] if self._flow else np.zeros(readings.shape[1:])
        return np.asarray(self._comm.allreduce(np.concatenate([readings, [drop]])))


def _with_present_factors(block: Block, load: Floats) -> Floats:
    return block.solver.solve(load)
