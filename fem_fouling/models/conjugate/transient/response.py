"""The pipe's response to a unit step of each load, as snapshots at the sensors.

Every rank holds the whole mesh and takes a share of the runs, which are independent of each other.
"""

from dataclasses import dataclass

from mpi4py import MPI

# isort: split
import numpy as np
from scipy import sparse

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.geometry.files.mesh_files import read_mesh
from fem_fouling.geometry.mesh.domain import Domain
from fem_fouling.geometry.mesh.motion import Layering, Motion
from fem_fouling.geometry.mesh.standard import standard_mesh
from fem_fouling.models.conjugate.gauges import Thermometers
from fem_fouling.models.conjugate.transient.coefficients import CoefficientMap
from fem_fouling.models.conjugate.transient.runs import Run, System
from fem_fouling.models.conjugate.transient.setup import TransientSetup
from fem_fouling.models.conjugate.transient.terms import Role, Terms

_SIZES = ("pipe.inner_radius", "pipe.outer_radius", "insulation.thickness")


@dataclass(frozen=True, eq=False)
class Snapshots:
    """Values at the sensors, or their derivatives on a last axis."""

    surface: Floats  # by sensor: the steady state that the surroundings cause
    drives: Floats  # by sensor, drive and snapshot. The first snapshot is the steady state


class StepResponse:
    """Collective. The drives are those of the setup's signals: the inlet first, then the heater."""

    def __init__(self, setup: TransientSetup, derivatives: bool, comm: MPI.Intracomm) -> None:
        case, self._comm = setup.case, comm
        path = case.model.mesh
        self.domain = domain = Domain(
            MPI.COMM_SELF, lambda: read_mesh(path, case) if path else standard_mesh(setup.grid)
        )
        self.motion, self.law = Motion(domain, structured=path is None), CoefficientMap(setup)
        self.terms = Terms(setup, domain, self.law, any(item.key in _SIZES for item in setup.inputs))
        self._sensors = sparse.csr_array(Thermometers(domain, case, setup.sensors).matrix @ self.terms.view)
        self.drives = [role for role, on in ((Role.INLET, setup.inlet), (Role.HEATER, setup.heating)) if on]
        self._schedule = setup.schedule
        self._starts = np.cumsum([0, *(count for _, count in self._schedule.runs)])
        # The steady state is the cheapest run, and goes to the rank that has the fewest others.
        runs = len(self._schedule.runs)
        self._mine = [index for index in range(runs) if (index - 1) % runs % comm.size == comm.rank]
        self._runs: dict[int, Run] = {}
        self.system: System
        for integral in self.terms.integrals:
            if derivatives and integral.moves:
                integral.prepare()

    def solve(self, case: PipeCase, thickness: Floats) -> Snapshots:
        """For the thickness at each node."""
        self.motion.move(Layering.of(case), thickness)
        for integral in self.terms.integrals:
            if integral.moves or not hasattr(integral, "matrix"):
                integral.assemble()
        self.system = System(self.terms.all, self.law(case))
        self._release()
        for index in self._mine:
            loads = self.drives if index else [*self.drives, Role.SURFACE]
            self._runs[index] = Run(self.system, *self._schedule.runs[index], loads, self.domain.dimension)
        return self._gathered(
            {
                index: np.array([self._sensors @ load.T for load in run.fields]).transpose(1, 0, 2)
                for index, run in self._runs.items()
            }
        )

    def derivatives(self, radial_shifts: sparse.csr_array, adjoint: bool) -> Snapshots:
        """At the last solve: by each column of outward shifts of the nodes, then by each coefficient."""
        space = self.terms.spaces.shifts
        outward = self.motion.outward[space.node, space.component]
        shifts = sparse.csr_array(outward[:, None] * radial_shifts[space.node])
        method = Run.derivatives if adjoint else Run.tangents
        return self._gathered({i: method(run, self._sensors, shifts) for i, run in self._runs.items()})

    def field(self, weights: Floats, surface: float = 1.0) -> Floats:
        """The unknowns, for weights by drive and snapshot."""
        total = np.zeros(self.terms.view.shape[1])
        for index, run in self._runs.items():
            own = weights[:, self._starts[index] : self._starts[index + 1]]
            total += np.tensordot(own, run.fields[: len(weights)], 2)
            if index == 0:
                total += surface * run.fields[-1, 0]
        return np.asarray(self._comm.allreduce(total))

    def close(self) -> None:
        self._release()
        for integral in self.terms.integrals:
            integral.close()

    def _release(self) -> None:
        while self._runs:
            self._runs.popitem()[1].close()

    def _gathered(self, mine: dict[int, Floats]) -> Snapshots:
        runs = {index: values for part in self._comm.allgather(mine) for index, values in part.items()}
        drives = [runs[index][:, : len(self.drives)] for index in sorted(runs)]
        return Snapshots(runs[0][:, -1, 0], np.concatenate(drives, axis=2))
