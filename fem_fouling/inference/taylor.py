"""Tests of a model's derivatives."""

from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.inference.model import Model


@dataclass(frozen=True, eq=False)
class DerivativeTest:
    steps: Floats
    remainders: Floats  # |F(p + h v) − F(p) − h J v|, which falls as h² if J is exact
    adjoint_error: float  # between w · J v and Jᵀ w · v, relative

    @property
    def rates(self) -> Floats:
        return np.asarray(np.log2(self.remainders[:-1] / self.remainders[1:]))


def derivative_test(model: Model, parameters: Floats, direction: Floats, weights: Floats) -> DerivativeTest:
    outputs = model.predict(parameters)
    change = model.sensitivity(parameters, direction)
    mismatch = weights @ change - model.adjoint(parameters, weights) @ direction
    steps = np.array([1, 1 / 2, 1 / 4, 1 / 8])
    remainders = [model.predict(parameters + step * direction) - outputs - step * change for step in steps]
    scale = max(float(np.abs(weights) @ np.abs(change)), 1e-300)
    return DerivativeTest(
        steps, np.maximum(np.linalg.norm(remainders, axis=1), 1e-300), abs(float(mismatch)) / scale
    )
