"""The cell boundaries of the standard mesh."""

from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Floats

REFERENCE_BORE = 0.92  # of the clean one; the mesh is built with this much left open, then moved
CORE = 0.5  # the corners of the 3-D mesh's central square, over the bore radius


@dataclass(frozen=True, eq=False)
class Grid:
    """Cell boundaries [m] of the reference mesh."""

    z: Floats
    layers: tuple[Floats, ...]  # radii in the fluid, then in each layer
    around: int  # cells in theta, a multiple of four; one when axisymmetric

    def nodes(self, regions: int, degree: int) -> int:
        """Count the nodes of elements of this degree in so many regions, from the axis outward."""
        section = degree * sum(len(layer) - 1 for layer in self.layers[:regions]) + 1
        if self.around > 1:
            section = degree * self.around * (section - 1) + (degree * self.around // 4 + 1) ** 2
        return section * (degree * (len(self.z) - 1) + 1)


def spaced(position: Floats, size: Floats) -> Floats:
    """Return levels from the first position to the last, about `size` apart."""
    cells = np.append(0.0, np.cumsum(2 * np.diff(position) / (size[1:] + size[:-1])))
    return np.asarray(np.interp(np.linspace(0, cells[-1], levels(cells[-1])), cells, position))


def levels(cells: float) -> int:
    """Count the boundaries of about so many cells in a row."""
    return max(1, round(cells)) + 1
