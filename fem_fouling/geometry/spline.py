"""The thickness as a cubic B-spline, periodic around the pipe."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Floats, Integers

# Powers 0..3 of the position in a span, to the four uniform cubic B-splines that are not zero there.
_BASIS = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6


@dataclass(frozen=True)
class Spline:
    """Uniform spans over 0..length, and `around` spans in theta; one when axisymmetric.

    The basis is not negative and sums to one, so bounds on the coefficients bound the thickness.
    Coefficients are ordered by z, then theta.
    """

    length: float
    along: int
    around: int = 1

    @property
    def size(self) -> int:
        return (self.along + 3) * self.around

    @property
    def stations(self) -> Floats:
        """The z at which each ring of coefficients weighs most."""
        return np.arange(-1.0, self.along + 2) * self.length / self.along

    @property
    def angles(self) -> Floats:
        return np.arange(self.around, dtype=float) * 2 * np.pi / self.around

    def design(self, z: Floats, theta: Floats) -> sparse.csr_array:
        """The matrix from coefficients to thickness at points. Upstream, the thickness is that at z = 0."""
        columns, weights = _local(np.clip(z / self.length, 0, 1), self.along)
        if self.around > 1:
            sectors, shares = _local(theta / (2 * np.pi) % 1, self.around)
            columns = columns[:, :, None] * self.around + (sectors[:, None, :] - 1) % self.around
            weights = weights[:, :, None] * shares[:, None, :]
        starts = np.arange(len(z) + 1) * (16 if self.around > 1 else 4)
        return sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=(len(z), self.size))


def _local(fraction: Floats, spans: int) -> tuple[Integers, Floats]:
    """Indices and values of the four splines at each point of 0..1."""
    span = np.minimum((fraction * spans).astype(int), spans - 1)
    within = fraction * spans - span
    return span[:, None] + np.arange(4), np.maximum(within[:, None] ** np.arange(4) @ _BASIS, 0)
