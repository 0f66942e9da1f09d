"""Natural-parameter continuation: reaching a hard problem through easier ones."""

from collections.abc import Callable
from math import log
from typing import NamedTuple

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.errors import SolveError
from fem_fouling.models.conjugate.solvers.block import Block

_FIRST_SHARE, _LEAST_SHARE = 0.25, 1e-3  # of the Reynolds number; at the least, the flow is creeping
_FIRST_GAIN, _LEAST_GAIN = 2.0, 1.02  # one share over the last
_ROUGH = 1e-3  # tolerance on the way


class Budget(NamedTuple):
    """The most factorisations to spend, so that no search goes on for long."""

    one_solve: int
    continuation: int


def continue_to_one(
    block: Block, start: Floats, scale: Callable[[float], None], tolerance: float, budget: Budget
) -> float:
    """Solve the problems that `scale` sets for a rising share, in steps that shrink when one fails.

    `start` is near the solution for a small share. Each later step starts from the secant through the last
    two solutions, in the logarithm of the share. The search ends as soon as steps of the present size, at one
    factorisation each, would overrun the budget.

    Returns the largest share solved: 1 on success. The problem is left at a share of 1.
    """
    allowed = block.factorisations + budget.continuation
    reached, share, gain = 0.0, _FIRST_SHARE, _FIRST_GAIN
    values, slope = start, np.zeros_like(start)
    try:
        while reached < 1 and block.factorisations + 1 - log(share) / log(gain) <= allowed:
            scale(share)
            step = log(share / reached) if reached else 0.0
            block.values, block.staleness = values + step * slope, np.inf
            try:
                block.solve(tolerance if share == 1 else max(tolerance, _ROUGH), False, budget.one_solve)
                slope = (block.values - values) / step if step else slope
                reached, values = share, block.values
            except SolveError:
                gain = (share / reached) ** 0.5 if reached else gain
                if gain < _LEAST_GAIN or share < _LEAST_SHARE:
                    break
            share = min(1.0, reached * gain) if reached else share / 4
    finally:
        scale(1.0)
    return reached
