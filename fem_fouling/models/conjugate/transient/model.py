"""The conjugate pipe in time: its response to a unit step of each drive, as snapshots at the sensors.

The equations are the steady model's own, with stored heat and a linear outer loss. Every rank holds the whole
mesh and takes a share of the runs, which are independent of each other.
"""

from dataclasses import replace
from functools import reduce
from itertools import pairwise
from operator import add, matmul
from pathlib import Path
from typing import Literal

from mpi4py import MPI

# isort: split
import numpy as np
import ufl
from scipy import linalg, sparse
from scipy.integrate import cumulative_trapezoid

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.errors import InputError
from fem_fouling.geometry.pipe import DEPOSIT, FLUID
from fem_fouling.geometry.spline import interpolation
from fem_fouling.models.conjugate import fields
from fem_fouling.models.conjugate.direct import DirectProblem, State
from fem_fouling.models.conjugate.loads import ChainRule, Load, Variation
from fem_fouling.models.conjugate.resolution import choose_grid
from fem_fouling.models.conjugate.solvers.matrices import Operator
from fem_fouling.models.conjugate.transient.runs import Run
from fem_fouling.models.schedule import Snapshots
from fem_fouling.models.setup import Balance, Setup
from fem_fouling.physics.maths import numbers_of, with_numbers

type Source = Literal["inlet", "heater", "surface"]  # the last is what the surroundings cause, at all times


class StepResponse:
    """A moment is given by its weights, by drive and snapshot. Collective."""

    def __init__(self, setup: Setup, derivatives: bool = True, exact: bool = False) -> None:
        """Every solve is exact. With `exact`, J comes from the adjoint problem, for `check` to test."""
        assert setup.drives
        self._by_adjoint = exact
        self._comm, self._direct = MPI.COMM_WORLD, DirectProblem(setup, MPI.COMM_SELF)
        direct, drives, heat = self._direct, setup.drives, self._direct.heat.equation
        (self._block,) = direct.system.blocks
        self._chain = ChainRule(direct) if derivatives else None
        self._free = np.flatnonzero(~np.concatenate([each.fixed for each in self._block.equations]))
        # From the free unknowns to the temperature's, which come last.
        whole = sparse.eye_array(len(self._block.values), format="csr")
        self._to_heat = whole[-len(heat.fixed) :][:, self._free]
        ends = np.cumsum([0, *(len(each.fixed) for each in self._block.equations)])
        self._to_free = [whole[self._free][:, slice(*rows)].tocsc() for rows in pairwise(ends)]  # by equation
        self._sensors = sparse.csr_array(direct.thermometers.matrix @ self._to_heat)
        self._by_rate = Operator(direct.domain.compile(ufl.derivative(heat.form, direct.terms.rate)))
        self._recycled = self._recycling() if drives.inlet and not setup.regime.film else None
        present: dict[Source, object] = {"inlet": drives.inlet, "heater": drives.heating}
        self._drives = [source for source, signal in present.items() if signal]
        self._steps = drives.schedule(setup.case.model.refinement).runs
        # The steady state is the cheapest run, and goes to the rank that has the fewest others.
        runs, size = len(self._steps), self._comm.size
        self._mine = [index for index in range(runs) if (index - 1) % runs % size == self._comm.rank]
        # From the bore's area at its stations to the volume upstream of each sensor. A fluid that is
        # resolved brings its own delay.
        stations = direct.bore.stations
        volumes = cumulative_trapezoid(np.eye(len(stations)), stations, axis=0, initial=0)
        self._upstream = (
            interpolation(stations, setup.sensors.z) @ volumes * bool(setup.regime.film and drives.inlet)
        )
        self._runs: dict[int, Run] = {}
        self._state: State
        self.unknowns, self.ranks = len(self._free), min(size, runs)

    def respond(self, parameters: Floats | Profile) -> Snapshots:
        """Solve for the model's parameters, or for a tabulated thickness with the inputs as stated."""
        direct, free = self._direct, self._free
        state = (
            direct.state_under(parameters) if isinstance(parameters, Profile) else direct.state_at(parameters)
        )
        direct.move(state)
        self._state = state
        self._release()
        stiffness = self._block.jacobian.whole()[free][:, free]
        if self._recycled:
            stiffness += self._to_heat.T @ self._recycled[0].whole() @ self._recycled[1]
        storage = self._to_heat.T @ self._by_rate.whole() @ self._to_heat
        sources = np.column_stack([self._source(each) for each in self._sources(0)])
        for index in self._mine:
            (inverse_step, count), loads = self._steps[index], len(self._sources(index))
            solid = direct.domain.dimension == 3
            self._runs[index] = Run(stiffness, inverse_step * storage, sources[:, :loads], count, solid)
        readings = {
            i: np.array([self._sensors @ load.T for load in run.fields]) for i, run in self._runs.items()
        }
        by_run = {index: values.transpose(1, 0, 2) for index, values in readings.items()}
        return self._gathered(by_run, state.case.fluid.inlet_temperature, self._transits(state.area))

    def derivatives(self, inputs: Floats, direction: Floats | None = None) -> Snapshots:
        """Differentiate the last response by each parameter, or along one direction, on a last axis.

        J takes the cheaper of the adjoint and the sensitivity problem.
        """
        assert self._chain, "the model was built without derivatives"
        state, variation = self._state, self._chain.variation(self._state, inputs)
        if direction is not None:
            variation = variation.along(direction)
        cheaper = self._sensors.shape[0] < variation.amounts.shape[1] * len(self._drives)
        method = Run.adjoints if direction is None and (cheaper or self._by_adjoint) else Run.tangents
        by_run = {
            i: method(run, self._sensors, self._residuals(i, variation)) for i, run in self._runs.items()
        }
        faster = variation.directions[:, 0] @ variation.amounts / state.given.speed  # the first coefficient
        transits = self._transits(variation.area) - np.outer(self._transits(state.area), faster)
        return self._gathered(by_run, variation.inlet_temperature, transits)

    def balance(self, weights: Floats) -> Balance:
        """Return the balances of a steady moment. The imbalance is that with every drive at one."""
        driven = np.zeros_like(weights)
        driven[:, 0] = 1
        brought = sum(self._source(each).sum() for each in self._drives)
        self._impose(self._field(driven, surface=0.0), *self._drives)
        integrals = self._direct.heat.integrals()
        imbalance = abs((integrals.whole_loss + integrals.outflow) / brought - 1)
        self._impose(self._field(weights), "surface")
        return replace(fields.balance(self._direct, self._state), imbalance=float(imbalance))

    def extremes(self, weights: Floats) -> Floats:
        """Return the least and greatest temperature of the deposit's wetted face, then of its other face."""
        self._impose(self._field(weights))
        domain, temperature = self._direct.domain, fields.temperature_by_node(self._direct, self._state)
        faces = [temperature[domain.at_radius(domain.radii[region])] for region in (FLUID, DEPOSIT)]
        return np.array([extreme(face) for face in faces for extreme in (np.min, np.max)])

    def write_fields(self, folder: Path, weights: Floats) -> None:
        self._impose(self._field(weights))
        if self._comm.rank == 0:
            fields.write(self._direct, self._state, folder)

    def padding(self) -> float:
        return self._direct.motion.padding

    def close(self) -> None:
        self._release()
        for part in (self._by_rate, self._recycled and self._recycled[0], self._chain, self._direct):
            if part:
                part.close()

    def _sources(self, run: int) -> list[Source]:
        return self._drives if run else [*self._drives, "surface"]

    def _switches(self, *sources: Source) -> Floats:
        """Return one for each coefficient, but zero for that of each source which is off."""
        ones = with_numbers(self._direct.nominal, np.ones(len(self._direct.constants.value)))
        surface = replace(ones.surface, heat_flux=float("surface" in sources))  # type: ignore[call-arg]
        return numbers_of(replace(ones, heater_flux=float("heater" in sources), surface=surface))

    def _impose(self, field: Floats, *sources: Source, rate: Floats | None = None) -> None:
        """Put the forms at these free unknowns, under these sources."""
        direct, values = self._direct, np.zeros(len(self._block.values))
        values[self._free] = field
        self._block.values = values
        direct.set_constants(numbers_of(self._state.given) * self._switches(*sources))
        assert direct.terms.rate is not None
        direct.terms.rate.x.array[:] = 0.0 if rate is None else self._to_heat @ rate
        recycled = self._recycled[1] @ field if self._recycled else 0.0
        direct.terms.entering.x.array[:] = ("inlet" in sources) + recycled

    def _source(self, source: Source) -> Floats:
        self._impose(np.zeros(len(self._free)), source)
        return -np.concatenate([each.residual() for each in self._block.equations])[self._free]

    def _residuals(self, index: int, variation: Variation) -> list[list[Load]]:
        """Return R_p of each load and step of a run, in the free unknowns."""
        assert self._chain
        found: list[list[Load]] = []
        for source, steps in zip(self._sources(index), self._runs[index].fields, strict=True):
            switched = replace(variation, directions=variation.directions * self._switches(source))
            found.append([])
            for field, rate in zip(
                steps, self._steps[index][0] * np.diff(steps, axis=0, prepend=0), strict=True
            ):
                self._impose(field, source, rate=rate)
                loads = self._chain.loads(switched).values()
                shape = reduce(add, map(matmul, self._to_free, (each.shape for each in loads)))
                vectors = linalg.block_diag(*(each.vectors for each in loads))[:, self._free]
                found[-1].append(Load(shape, vectors, np.vstack([each.amounts for each in loads])))
        return found

    def _transits(self, area: Floats | sparse.csr_array) -> Floats:
        """Return the time that the fluid takes from z = 0 to each sensor, for these areas of the bore."""
        fluid = self._state.case.fluid
        return np.asarray(self._upstream @ area * fluid.density / fluid.mass_flow)

    def _field(self, weights: Floats, surface: float = 1.0) -> Floats:
        total, starts = np.zeros(len(self._free)), np.cumsum([0, *(count for _, count in self._steps)])
        for index, run in self._runs.items():
            total += np.tensordot(
                weights[:, starts[index] : starts[index + 1]], run.fields[: len(weights)], 2
            )
            if index == 0:
                total += surface * run.fields[-1, 0]
        return np.asarray(self._comm.allreduce(total))

    def _gathered(self, mine: dict[int, Floats], inlet: Floats | float, transits: Floats) -> Snapshots:
        runs = {index: values for part in self._comm.allgather(mine) for index, values in part.items()}
        drives = [runs[index][:, : len(self._drives)] for index in sorted(runs)]
        return Snapshots(inlet + runs[0][:, -1, 0], np.concatenate(drives, axis=2), transits)

    def _release(self) -> None:
        while self._runs:
            self._runs.popitem()[1].close()

    def _recycling(self) -> tuple[Operator, sparse.csr_array]:
        """Make the flow arrive developed: it brings the profile one cell downstream, less its mixed mean.

        Returns the residual's derivative by the entering temperature, and that temperature from the unknowns.
        """
        from scipy.spatial import KDTree

        direct, setup = self._direct, self._direct.setup
        if setup.case.model.mesh:
            raise InputError(
                f"{setup.case.source}: a laminar flow with a logged inlet temperature needs the standard "
                "mesh. Remove model.mesh."
            )
        domain, node = direct.domain, direct.domain.scalars.node
        by_entering = Operator(
            domain.compile(ufl.derivative(direct.heat.equation.form, direct.terms.entering))
        )
        points, inlet = domain.reference[node], np.flatnonzero(domain.at_inlet[node])
        flows = by_entering.whole().sum(axis=0)[inlet]
        beyond = np.column_stack([points[inlet, :-1], np.full(len(inlet), choose_grid(setup).z[1])])
        rows, columns = np.meshgrid(inlet, KDTree(points).query(beyond)[1], indexing="ij")
        entries = (np.eye(len(inlet)) - flows / flows.sum()).ravel(), (rows.ravel(), columns.ravel())
        return by_entering, sparse.csr_array(entries, shape=(len(node),) * 2) @ self._to_heat
