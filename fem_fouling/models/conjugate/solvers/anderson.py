"""Anderson's acceleration of a fixed-point iteration."""

from collections.abc import Callable

import numpy as np

from fem_fouling.arrays import Floats


class Anderson:
    """Anderson's acceleration of x ← x + step(x). On a linear problem it is GMRES."""

    _DEPTH = 8

    def __init__(self, products: Callable[[Floats], Floats]) -> None:
        self._products = products
        self._points: list[Floats] = []
        self._steps: list[Floats] = []

    def next(self, x: Floats, step: Floats) -> Floats:
        self._points = [*self._points[-self._DEPTH :], x + step]
        self._steps = [*self._steps[-self._DEPTH :], step]
        if len(self._steps) == 1:
            return self._points[0]
        products = self._products(np.vstack([np.diff(self._steps, axis=0), step]))
        scale = np.sqrt(np.diag(products)[:-1]) + 1e-300
        weights = np.linalg.lstsq(
            products[:-1, :-1] / np.outer(scale, scale), products[:-1, -1] / scale, rcond=1e-12
        )[0]
        return np.asarray(self._points[-1] - (weights / scale) @ np.diff(self._points, axis=0))
