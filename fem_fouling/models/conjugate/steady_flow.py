"""Finding the steady flow: where Newton's method starts, and the continuation that follows its failure."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.errors import NoSteadyFlowError, SolveError
from fem_fouling.models.conjugate.solvers.block import Block
from fem_fouling.models.conjugate.solvers.continuation import Budget, continue_to_one
from fem_fouling.models.conjugate.terms.flow import NavierStokesFlow

_FLOW_ALONE = Budget(60, 600)  # generous, as these factorisations are cheap
_WITH_HEAT = {2: Budget(10, 100), 3: Budget(8, 16)}  # by dimension: a second or two, and half a minute
_ROUGH = 1e-3  # tolerance of a first guess


class SteadyFlow:
    """Solves the block that holds the flow: the flow alone, or the flow and the heat. Collective."""

    def __init__(self, flow: NavierStokesFlow, block: Block, options: str) -> None:
        self._flow, self._block, self._options = flow, block, options
        self._others = [equation for equation in block.equations if equation is not flow.equation]
        self._budget = _WITH_HEAT[flow.equation.domain.dimension] if self._others else _FLOW_ALONE
        self.used_continuation = False  # in any solve so far
        self._developed = np.zeros(0)
        self.offset: Floats | None = None  # from the developed flow, at which the next solve starts

    def solve(
        self, narrowing: Floats, slope: Floats, tolerance: float, scale: Callable[[float], None]
    ) -> None:
        """Start from the last solution, or else from the developed flow. See `DevelopedFlow.following`.

        `scale` sets a share of inertia, buoyancy and the viscosity's response to heat, for continuation.
        """
        block = self._block
        self._developed = self._flow.developed(narrowing, slope)
        base = np.concatenate([self._developed, *(0 * equation.values for equation in self._others)])
        block.values = self._first_guess(base) if self.offset is None else base + self.offset
        try:
            block.solve(tolerance, most_factorisations=self._budget.one_solve)
        except SolveError:
            self.used_continuation = True
            self._continue(self._first_guess(base), tolerance, scale)
        self.offset = block.values - base

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Solves within it leave neither their solution nor their factors for the next to start from."""
        block, offset, factorisations = self._block, self.offset, self._block.factorisations
        try:
            yield
        finally:
            self.offset = offset
            if block.factorisations > factorisations:
                block.staleness = np.inf

    def least_speed_ratio(self) -> float:
        return self._flow.least_speed_ratio(self._developed)

    def _first_guess(self, base: Floats) -> Floats:
        """The developed flow, and the temperature that it gives."""
        self._block.values = base
        if self._others:
            with (
                closing(Block(self._others, self._options, self._block.lattice)) as heat,
                suppress(SolveError),
            ):
                heat.solve(_ROUGH)
        return self._block.values

    def _continue(self, start: Floats, tolerance: float, scale: Callable[[float], None]) -> None:
        reached = continue_to_one(self._block, start, scale, tolerance, self._budget)
        if reached < 1:
            forces = "the inertia and the buoyancy" if self._others else "the flow rate"
            last = 'model.solver = "direct"' if self._block.lattice else "a higher model.refinement"
            raise NoSteadyFlowError(
                f"no steady laminar flow was found past this deposit above {int(100 * reached)} % of "
                f'{forces}. It may be unsteady: try model.flow = "developed", or {last}'
            )
