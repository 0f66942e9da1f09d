"""A thickness tabulated along the pipe, and around it in 3-D."""

from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Floats


@dataclass(frozen=True, eq=False)
class Profile:
    """Thickness [m] of shape (len(z), len(theta)); one column, and theta None, when axisymmetric.

    z [m] and theta [rad, in 0..2π] increase. lower and upper bound the 95 % band of an estimate.
    """

    z: Floats
    """The stations along the pipe [m]."""
    theta: Floats | None
    """The angles around it [rad]; None when axisymmetric."""
    thickness: Floats
    """The thickness, with a row for each station and a column for each angle [m]."""
    lower: Floats | None = None
    """The lower edge of an estimate's 95 % band [m]."""
    upper: Floats | None = None
    """Its upper edge [m]."""

    @classmethod
    def uniform(cls, thickness: float, length: float) -> "Profile":
        """An even layer on a pipe of this length, both in metres."""
        return cls(np.array([0.0, length]), None, np.full((2, 1), thickness))

    def at(self, z: Floats, theta: Floats) -> Floats:
        """Thickness at points: linear between stations, periodic in theta, constant beyond the ends."""
        row, along = _bracket(self.z, z)
        if self.theta is None:
            return np.asarray((1 - along) * self.thickness[row, 0] + along * self.thickness[row + 1, 0])
        angles = np.append(self.theta, self.theta[0] + 2 * np.pi)
        table = np.column_stack([self.thickness, self.thickness[:, 0]])
        column, around = _bracket(angles, angles[0] + (theta - angles[0]) % (2 * np.pi))
        before, after = (
            (1 - around) * table[i, column] + around * table[i, column + 1] for i in (row, row + 1)
        )
        return np.asarray((1 - along) * before + along * after)


def _bracket(stations: Floats, at: Floats) -> tuple[np.ndarray, Floats]:
    """The interval that holds each point, and the fraction of it that lies before the point."""
    position = np.interp(at, stations, np.arange(len(stations)))
    index = np.minimum(position.astype(int), len(stations) - 2)
    return index, position - index
