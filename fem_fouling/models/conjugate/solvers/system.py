"""A list of equations with one block residual, and the solves with its Jacobian.

The forms say which equation depends on which. Equations that depend on each other make one diagonal block,
so the Jacobian is block lower triangular: flow, then heat, is the case of two blocks with one equation each.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.geometry.mesh.lattice import Lattice
from fem_fouling.models.conjugate.solvers.block import Block
from fem_fouling.models.conjugate.solvers.equation import Equation
from fem_fouling.models.conjugate.solvers.matrices import Operator
from fem_fouling.models.conjugate.solvers.options import warn_of_other_prefixes
from fem_fouling.models.conjugate.solvers.products import Products

type ByEquation = Mapping[Equation, Floats]
type BlockSolve = Callable[[Block, Floats], Floats]


class System:
    """Collective. `blocks` are in the order in which they can be solved. See `Block` for the arguments."""

    def __init__(
        self, equations: Sequence[Equation], options: str = "", lattice: Lattice | None = None
    ) -> None:
        self.equations, self._iterative = tuple(equations), lattice is not None
        self.blocks = [Block(group, options, lattice) for group in _groups(equations)]
        warn_of_other_prefixes(options, [block.name for block in self.blocks])

    def block_of(self, equation: Equation) -> Block:
        return next(block for block in self.blocks if equation in block.equations)

    @cached_property
    def couplings(self) -> dict[tuple[Equation, Equation], Operator | Products]:
        """The Jacobian below its diagonal blocks, by row and column. Only derivatives need it."""
        return {
            (row, column): Products([row], [column.unknown])
            if self._iterative
            else Operator(row.derivative(column))
            for row in self.equations
            for column in self.equations
            if row.depends_on(column) and self.block_of(row) is not self.block_of(column)
        }

    def forward(self, loads: ByEquation, solve: BlockSolve) -> ByEquation:
        """Solve with the Jacobian by forward substitution, for vectors or for blocks of columns."""
        loads = dict(loads)
        solution: dict[Equation, Floats] = {}
        for block in self.blocks:
            solution |= block.split(solve(block, _joined(block, loads)))
            for (row, column), coupling in self.couplings.items():
                if column in block.equations:
                    loads[row] = loads[row] - coupling.times(solution[column])
        return solution

    def backward(self, sources: ByEquation, tolerance: float) -> ByEquation:
        """Solve with the transposed Jacobian by back substitution."""
        sources = dict(sources)
        solution: dict[Equation, Floats] = {}
        for block in reversed(self.blocks):
            solution |= block.split(block.solve_linearised(_joined(block, sources), True, tolerance))
            for (row, column), coupling in self.couplings.items():
                if row in block.equations:
                    sources[column] = sources[column] - coupling.times(solution[row], transpose=True)
        return solution

    def close(self) -> None:
        for item in (*self.blocks, *self.__dict__.get("couplings", {}).values()):
            item.close()


def _joined(block: Block, parts: ByEquation) -> Floats:
    first, *others = (parts[equation] for equation in block.equations)
    return np.concatenate([first, *others]) if others else first


def _groups(equations: Sequence[Equation]) -> list[Sequence[Equation]]:
    """Cut the list wherever nothing before the cut depends on anything after it."""
    groups, start = [], 0
    for end in range(1, len(equations) + 1):
        if not any(row.depends_on(column) for row in equations[start:end] for column in equations[end:]):
            groups.append(equations[start:end])
            start = end
    return groups
