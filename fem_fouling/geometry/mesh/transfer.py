"""Carrying a field from one standard mesh to another, to start a fine solve from a coarse solution."""

from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.geometry.mesh.domain import NodalSpace
from fem_fouling.geometry.mesh.lattice import Axis, Lattice


@dataclass(frozen=True, eq=False)
class LatticeField:
    """A whole field by component and place in the lattice. It holds nothing of the mesh or the ranks."""

    axes: tuple[Axis, ...]
    values: Floats

    @classmethod
    def gathered(cls, lattice: Lattice, space: NodalSpace, own: Floats) -> "LatticeField":
        """Gather the field from each rank's own unknowns. Collective."""
        values = np.zeros((len(space.degrees), *(len(axis.nodes) for axis in lattice.axes)))
        values[space.component[: space.owned], *lattice.places[space.node[: space.owned]].T] = own
        return cls(lattice.axes, lattice.comm.allreduce(values))

    def on(self, lattice: Lattice, space: NodalSpace) -> Floats:
        """This rank's own unknowns of the same space on another mesh."""
        places, own = lattice.places[space.node[: space.owned]], np.zeros(space.owned)
        for component, (values, degree) in enumerate(zip(self.values, space.degrees, strict=True)):
            for theirs, ours in zip(self.axes, lattice.axes, strict=True):
                # Each product takes the first direction, and leaves it last.
                values = np.tensordot(values, ours.interpolation(theirs, degree).toarray(), (0, 1))
            chosen = space.component[: space.owned] == component
            own[chosen] = values[*places[chosen].T]
        return own
