"""The regular grid on which a profile is given."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Floats
from fem_fouling.geometry.spline import Spline


@dataclass(frozen=True, eq=False)
class ProfileGrid:
    """Its points are ordered by z, then theta."""

    z: Floats
    theta: Floats | None
    design: sparse.csr_array  # from the spline's coefficients to the thickness at each point

    @classmethod
    def of(cls, spline: Spline) -> Self:
        planar = spline.around == 1
        z = np.linspace(
            0, spline.length, (300 if planar else 120) * -(-spline.along // (75 if planar else 30)) + 1
        )
        theta = np.zeros(1) if planar else np.radians(np.arange(0.0, 360, 10))
        return cls(
            z, None if planar else theta, spline.design(np.repeat(z, len(theta)), np.tile(theta, len(z)))
        )

    def shaped[T: np.ndarray](self, values: T) -> T:
        """With a row for each z and a column for each angle."""
        return values.reshape(len(self.z), -1)  # type: ignore[return-value]

    @cached_property
    def areas(self) -> Floats:
        """Each point's share of the surface."""
        weights = np.repeat(
            np.convolve(np.ones(len(self.z) - 1), [1, 1]), self.design.shape[0] // len(self.z)
        )
        return np.asarray(weights / weights.sum())

    def mean(self, values: Floats) -> float:
        return float(self.areas @ values)
