"""The sensitivity and adjoint problems: the direct problem, differentiated by the chain rule.

For the system's residual R(x, p) = 0 and the outputs y(x, p):   J = y_p − y_x R_x⁻¹ R_p.
"""

from functools import partial

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.uncertain import varied
from fem_fouling.models.conjugate.direct import AtSites, DirectProblem, State
from fem_fouling.models.conjugate.loads import Partials
from fem_fouling.models.conjugate.solvers.block import Block
from fem_fouling.models.conjugate.solvers.system import BlockSolve, ByEquation
from fem_fouling.models.setup import Setup

_STEP = 1e-4  # of central differences of closed formulas, which they get to nine digits
_BLOCK = 2**20  # entries of a dense block on one rank, about; PETSc moves larger ones between ranks slowly
# By dimension: factors that leave more of an error than this are renewed before all of J is computed. In 2-D
# that is cheap, and the 3-D value doubled the iterations on a deposit with an eddy behind it.
_STALEST = {2: 1e-3, 3: 0.15}


class Sensitivity:
    """The derivative J of the outputs by the parameters, where `update` last took it. Collective."""

    def __init__(self, setup: Setup, direct: DirectProblem, design: AtSites[sparse.csr_array]) -> None:
        self._setup, self._direct, self._design = setup, direct, design
        domain = direct.domain
        self._comm = domain.comm
        shifts = domain.vectors(domain.dimension - 1)
        self._nodes = shifts.node[: shifts.owned : domain.dimension - 1]
        self._outward = direct.motion.outward[self._nodes, : domain.dimension - 1]
        self._system, self._flow, self._heat = direct.system, direct.flow.equation, direct.heat.equation
        self._partials = {equation: Partials(direct, shifts, equation) for equation in direct.forms}
        self._couplings = list(self._system.couplings.values())
        if self._flow and domain.dimension == 3:
            self._system.block_of(self._flow).use_matrix_free_products()

    def update(self, state: State, inputs: Floats) -> None:
        """Linearise at the state that the direct problem has just solved."""
        setup, direct = self._setup, self._direct
        count, layering = len(setup.inputs), state.layering
        area = direct.bore.area_derivative(layering, state.thickness.bore) @ self._design.bore
        at_inlet = np.eye(1, area.shape[0])[0] @ area
        change = _STEP * state.area[0]
        wider, narrower = (direct.coefficients(state.case, state.area[0] + sign * change) for sign in (1, -1))
        by_area = (wider - narrower) / (2 * change)
        by_inputs, radii, explicit = self._by_inputs(state, inputs)

        shift = direct.motion.derivative(layering, self._design.nodes, radii)[self._nodes]
        directions = np.vstack([by_area, by_inputs])
        weights = np.vstack([np.append(at_inlet, np.zeros(count)), np.eye(count, setup.size, len(at_inlet))])
        self._loads = {
            equation: partials.by_parameters(self._outward, shift, directions, weights)
            for equation, partials in self._partials.items()
        }
        for coupling in self._couplings:
            coupling.assemble()
        for block in () if direct.iterative else self._system.blocks:
            if not block.current and block.staleness > _STALEST[direct.domain.dimension]:
                block.refactor()

        drift = direct.thermometers.drift(direct.heat.equation.values)
        by_thickness = (drift @ layering.growth)[:, None] * self._design.sensors.toarray()
        if self._flow:  # the pressure is stored over ρU², and U falls as the inlet opens
            drop = -2 * direct.pressure_drop(state) / state.area[0] * at_inlet
        else:
            drop = direct.bore.drop_derivative(state.case, state.area) @ area
        self._explicit = np.block([[by_thickness, drift @ radii + explicit[0]], [drop, explicit[1]]])
        self._taps = state.pressure_scale * direct.taps

    def forward(self, direction: Floats, tolerance: float) -> Floats:
        """J v: the sensitivity problem."""
        loads = {equation: load.times(direction) for equation, load in self._loads.items()}
        solve = partial(Block.solve_linearised, tolerance=tolerance)
        return np.asarray(self._explicit @ direction - self._response(loads, solve))

    def matrix(self, exact: bool) -> Floats:
        """All of J, by block solves: with the present factors, or if it must be exact with fresh ones."""
        for block in self._system.blocks:
            if exact and not block.current:
                block.refactor()
        count, rows = self._setup.size, max(self._comm.allgather(len(self._heat.fixed)))
        responses = []
        for batch in np.array_split(np.arange(count), -(-count // max(64, _BLOCK // (2 * rows)))):
            part = slice(batch[0], batch[-1] + 1)
            loads = {equation: load.columns(part) for equation, load in self._loads.items()}
            responses.append(self._response(loads, _with_present_factors))
        return np.asarray(self._explicit - np.hstack(responses))

    def adjoint(self, weights: Floats, tolerance: float) -> Floats:
        """Jᵀ w: the adjoint problem, with the weights as point sources."""
        sources = {self._heat: weights[:-1] @ self._direct.thermometers.matrix}
        if self._flow:
            sources[self._flow] = weights[-1] * self._taps
        adjoints = self._system.backward(sources, tolerance)
        gradient = -sum(load.weighted(adjoints[equation]) for equation, load in self._loads.items())
        return np.asarray(self._comm.allreduce(gradient) + weights @ self._explicit)

    def close(self) -> None:
        for partials in self._partials.values():
            partials.close()

    def _response(self, loads: ByEquation, solve: BlockSolve) -> Floats:
        """y_x R_x⁻¹ times the loads, which are vectors or blocks of columns."""
        changes = self._system.forward(loads, solve)
        readings = self._direct.thermometers.matrix @ changes[self._heat]
        drop = self._taps @ changes[self._flow] if self._flow else np.zeros(readings.shape[1:])
        return np.asarray(self._comm.allreduce(np.concatenate([readings, [drop]])))

    def _by_inputs(self, state: State, inputs: Floats) -> tuple[Floats, Floats, Floats]:
        """Derivatives by each standardised input, with the fields held.

        They are those of the coefficients, of the interfaces' radii, and of T_inlet and the pressure drop.
        """
        setup, direct = self._setup, self._direct

        def formulas(at: Floats) -> Floats:
            moved = direct.state(varied(setup.case, setup.inputs, at), state.thickness)
            outputs = [moved.case.fluid.inlet_temperature, direct.pressure_drop(moved)]
            return np.concatenate([moved.coefficients, moved.layering.fixed, outputs])

        count = len(state.coefficients)
        slopes = np.zeros((len(inputs), count + len(state.layering.fixed) + 2))
        for row, step in zip(slopes, _STEP * np.eye(len(inputs)), strict=True):
            row[:] = (formulas(inputs + step) - formulas(inputs - step)) / (2 * _STEP)
        return slopes[:, :count], slopes[:, count:-2].T, slopes[:, -2:].T


def _with_present_factors(block: Block, load: Floats) -> Floats:
    return block.solver.solve(load)
