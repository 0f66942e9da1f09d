"""Least squares in a few bounded unknowns, for a model that is cheap enough for finite differences."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fem_fouling.arrays import Booleans, Floats

type Function = Callable[[Floats], Floats]

_STEP = 1e-5  # of an unknown; they are of order one, as logarithms are
_AT_BOUND = 1e-4  # the optimiser stays strictly inside its bounds, so it never reaches one


@dataclass(frozen=True, eq=False)
class Fit:
    point: Floats
    residuals: Floats
    at_bound: Booleans
    iterations: int
    finished: bool  # False if it ran out of steps

    @property
    def sum_of_squares(self) -> float:
        return float(self.residuals @ self.residuals)


def levenberg_marquardt(residuals: Function, start: Floats, bounds: Floats, most_steps: int) -> Fit:
    """Minimise the sum of squares by steps (JᵀJ + μ diag(JᵀJ)) δ = −Jᵀr, with μ set by a trust region.

    `bounds` has two rows: the lowest point and the highest. SciPy's "trf" takes that step, and unlike its
    "lm" it keeps bounds and allows fewer readings than unknowns.

    It runs to the minimum: a stop at the noise level would leave the answer leaning toward the first guess.
    """
    from scipy.optimize import least_squares

    @lru_cache(1)  # the Jacobian is asked for where the residuals just were
    def remembered(*point: float) -> Floats:
        return residuals(np.array(point))

    lower, upper = bounds
    found = least_squares(
        lambda point: remembered(*point),
        np.clip(start, lower, upper),
        jac=lambda point: jacobian(residuals, point, remembered(*point)),
        bounds=(lower, upper),
        method="trf",
        x_scale="jac",
        xtol=1e-9,
        ftol=1e-9,
        gtol=1e-12,
        max_nfev=most_steps + 1,
    )
    at_bound = np.minimum(found.x - lower, upper - found.x) < _AT_BOUND
    return Fit(found.x, found.fun, at_bound, iterations=found.njev - 1, finished=found.success)


def jacobian(function: Function, point: Floats, value: Floats, step: float = _STEP) -> Floats:
    """Take forward differences from the function's value at the point: a column for each unknown."""
    columns = [(function(point + shift) - value) / step for shift in step * np.eye(len(point))]
    return np.reshape(columns, (len(point), len(value))).T
