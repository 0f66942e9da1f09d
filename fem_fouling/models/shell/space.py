"""Cubic splines on the pipe's outer surface, with Gauss points in rings."""

from functools import cached_property

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Floats
from fem_fouling.geometry.spline import Spline

_GAUSS_POINTS = 3  # in a span, each way
_STEP = 1e-5  # of a span, for the slopes of the basis


class Space:
    """Arrays over the Gauss points have a row for each ring and a column for each angle."""

    def __init__(self, spline: Spline) -> None:
        self.spline = spline
        self.z, self.lengths = _gauss(spline.along, spline.length)
        even: tuple[Floats, Floats] = np.zeros(1), np.full(1, 2 * np.pi)
        self.theta, self.arcs = even if spline.around == 1 else _gauss(spline.around, 2 * np.pi)
        self.weights = np.outer(self.lengths, self.arcs)  # dz dθ
        self.basis = self.design(spline)
        rings = sparse.eye_array(len(self.z))
        self.ring_sum = sparse.kron(rings, np.ones((1, len(self.theta))), format="csr")

    def design(self, spline: Spline, dz: float = 0.0, dtheta: float = 0.0) -> sparse.csr_array:
        """From any spline's coefficients to the Gauss points, shifted if asked."""
        return spline.design(
            np.repeat(self.z + dz, len(self.theta)), np.tile(self.theta + dtheta, len(self.z))
        )

    def weighted(self, values: Floats) -> sparse.dia_array:
        return sparse.diags_array((self.weights * values).ravel())

    @cached_property
    def stiffness(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """∫ ∂T/∂z ∂v/∂z dz dθ and ∫ ∂T/∂θ ∂v/∂θ dz dθ"""
        spline, unit = self.spline, self.weighted(np.ones(1))
        dz, dtheta = _STEP * spline.length / spline.along, _STEP * 2 * np.pi / spline.around
        along = (self.design(spline, dz=dz) - self.design(spline, dz=-dz)) / (2 * dz)
        around = (self.design(spline, dtheta=dtheta) - self.design(spline, dtheta=-dtheta)) / (2 * dtheta)
        return along.T @ unit @ along, around.T @ unit @ around


def _gauss(spans: int, extent: float) -> tuple[Floats, Floats]:
    points, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    size = extent / spans
    return size * (np.arange(spans)[:, None] + (1 + points) / 2).ravel(), np.tile(size * weights / 2, spans)
