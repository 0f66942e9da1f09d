"""The direct problem: from a case and a thickness to the moved mesh, the flow, the heat and the readings."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from mpi4py import MPI

# isort: split
import numpy as np
import ufl
from dolfinx import fem

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.geometry.mesh.data import FLUID, MeshData
from fem_fouling.geometry.mesh.domain import Domain, NodalSpace
from fem_fouling.geometry.mesh.lattice import Lattice
from fem_fouling.geometry.mesh.motion import Layering, Motion
from fem_fouling.geometry.mesh.standard import standard_mesh
from fem_fouling.geometry.mesh.transfer import LatticeField
from fem_fouling.models.bore import Bore
from fem_fouling.models.conjugate.gauges import Thermometers, pressure_taps
from fem_fouling.models.conjugate.solvers.equation import Equation
from fem_fouling.models.conjugate.solvers.system import System
from fem_fouling.models.conjugate.steady_flow import SteadyFlow
from fem_fouling.models.conjugate.terms.coefficients import CoefficientMap, Coefficients
from fem_fouling.models.conjugate.terms.flow import CoupledFlow, DevelopedFlow, NavierStokesFlow
from fem_fouling.models.conjugate.terms.forms import Expr, Frame
from fem_fouling.models.conjugate.terms.heat import Heat, HeatTerms
from fem_fouling.models.conjugate.terms.viscosity import ViscosityLaw
from fem_fouling.models.line.film_shape import film_harmonics
from fem_fouling.models.setup import Setup

type FormBuilder = Callable[[Frame, Coefficients[Expr]], ufl.Form]

_ROUGH = 1e-3  # tolerance of a flow of which only the sign of the least speed is asked
_SMALL_MOVE = 0.02  # of the bore radius: after a smaller one, the heat equation's old factors are tried


def mesh_of(setup: Setup) -> MeshData:
    if not setup.case.model.mesh:
        return standard_mesh(setup.grid)
    from fem_fouling.geometry.files.mesh_files import read_mesh

    return read_mesh(setup.case.model.mesh, setup.case)


@dataclass(frozen=True)
class AtSites[T]:
    """One value for each set of points at which the thickness is needed."""

    nodes: T
    sensors: T
    bore: T

    def map[U](self, function: Callable[[T], U]) -> "AtSites[U]":
        return AtSites(function(self.nodes), function(self.sensors), function(self.bore))


@dataclass(frozen=True, eq=False)
class State:
    """What follows from the inputs and the thickness by closed formulas."""

    case: PipeCase
    thickness: AtSites[Floats]
    layering: Layering
    area: Floats  # of the bore, at its stations
    coefficients: Floats

    @property
    def given(self) -> Coefficients[float]:
        return Coefficients(*self.coefficients)

    @property
    def linear(self) -> bool:
        """Whether the loss from the surface is linear in its temperature."""
        return self.given.emissivity == 0 and self.given.difference_exponent == 0

    @property
    def pressure_scale(self) -> float:
        return self.case.fluid.density * self.given.speed**2


class DirectProblem:
    """The mesh, the list of equations on it, and the gauges that read their solution. Collective."""

    def __init__(
        self, setup: Setup, comm: MPI.Intracomm, partitioner: Callable[..., Any] | None = None
    ) -> None:
        self._setup, case, regime = setup, setup.case, setup.regime
        self.domain = domain = Domain(comm, lambda: mesh_of(setup), partitioner)
        self.motion = Motion(domain, structured=case.model.mesh is None)
        self.bore = Bore(setup.spline, regime.turbulent)
        self._reference_area = np.pi * domain.radii[FLUID] ** 2
        self._coefficients = CoefficientMap(case, regime, domain.radii[FLUID], domain.end)
        self.constants = fem.Constant(domain.mesh, np.ones(len(Coefficients._fields)))
        self.given = given = Coefficients(*self.constants)
        options = case.model.petsc_options
        temperature = domain.scalars.function()
        law = ViscosityLaw(domain.mesh, case.fluid.viscosity_curve if regime.variable_viscosity else None)
        self.flow: DevelopedFlow
        if regime.coupled:
            self.flow = CoupledFlow(domain, given, temperature, law)
        elif regime.solves_flow:
            self.flow = NavierStokesFlow(domain, given)
        else:
            self.flow = DevelopedFlow(domain, self._coefficients.reynolds if regime.turbulent else None)
        self._terms = HeatTerms(
            fixed_inlet=case.model.inlet == "fixed",
            uneven_film=any(item.key.startswith("closure.inner_film_") for item in setup.inputs),
            wall_viscosity=law if regime.turbulent and regime.variable_viscosity else None,
            film_harmonics=tuple(film_harmonics(case)) if regime.dimension == 3 else (),
        )
        self.heat = Heat(domain, self.flow, given, temperature, self._terms)
        self.forms: dict[Equation, FormBuilder] = {}
        if isinstance(self.flow, NavierStokesFlow):
            self.forms[self.flow.equation] = self.flow.form
        self.forms[self.heat.equation] = self.heat.form
        self.iterative = setup.iterative
        self.system = System(list(self.forms), options, self._lattice if self.iterative else None)
        self.steady_flow = None
        if isinstance(self.flow, NavierStokesFlow):
            block = self.system.block_of(self.flow.equation)
            self.steady_flow = SteadyFlow(self.flow, block, self.constants, options)
        self.thermometers = Thermometers(domain, case, setup.sensors)
        self.taps = pressure_taps(domain, case.pipe.length) if regime.solves_flow else np.zeros(0)
        self.sites = AtSites(
            (domain.z, domain.angle), (setup.sensors.z, setup.sensors.angles), (self.bore.z, self.bore.theta)
        )
        self._factored_at = np.full(len(self.bore.z), np.inf)

    def state(self, case: PipeCase, thickness: AtSites[Floats]) -> State:
        layering = Layering.of(case)
        area = self.bore.area(layering, thickness.bore)
        return State(case, thickness, layering, area, self.coefficients(case, area[0]))

    def coefficients(self, case: PipeCase, inlet_area: float) -> Floats:
        return self._coefficients(case, self.flow.inlet_area(inlet_area / self._reference_area))

    def solve(self, state: State, tolerance: float) -> None:
        """Solve each block of the system in turn. The tolerance is on the velocity over its mean."""
        self._solve_flow(state, tolerance)
        self.thermometers.follow(state.layering, state.thickness.sensors)
        for block in self.system.blocks:
            if self.flow.equation in block.equations:
                continue
            moved = np.abs(state.thickness.bore - self._factored_at).max() / state.case.pipe.inner_radius
            if self.domain.dimension == 2 or moved > _SMALL_MOVE:
                block.staleness, self._factored_at = np.inf, state.thickness.bore
            block.solve(tolerance, state.linear and not self._terms.wall_viscosity)

    def separates(self, state: State) -> bool:
        """Whether the flow has an eddy in this state. The next solve starts as if this had not been asked."""
        if not self.steady_flow:
            return False
        with self.steady_flow.aside():
            self._solve_flow(state, _ROUGH)
        return self.least_speed_ratio() < 0

    def solution(self) -> list[LatticeField]:
        """Of each equation on a standard mesh, for `start_from`. The flow's is less the developed flow."""
        values = {self.heat.equation: self.heat.equation.values}
        if self.steady_flow and self.steady_flow.offset is not None:
            values |= self.system.blocks[0].split(self.steady_flow.offset)
        return [LatticeField.gathered(self._lattice, self._space(each), values[each]) for each in self.forms]

    def start_from(self, solution: list[LatticeField]) -> None:
        """Let the next solve start from the solution on another standard mesh."""
        values = {
            equation: np.where(equation.fixed, 0.0, field.on(self._lattice, self._space(equation)))
            for equation, field in zip(self.forms, solution, strict=True)
        }
        self.heat.equation.values = values[self.heat.equation]
        if self.steady_flow:
            self.steady_flow.offset = np.concatenate(
                [values[each] for each in self.system.blocks[0].equations]
            )

    def least_speed_ratio(self) -> float:
        """The least axial speed of the last flow over that of the developed flow: below zero in an eddy."""
        return self.steady_flow.least_speed_ratio() if self.steady_flow else 1.0

    def bore_at_nodes(self, state: State) -> tuple[Floats, Floats]:
        """The bore's area, and the slope of its mean radius, at each node's z."""
        stations, z = self.bore.stations, self.domain.z
        slope = np.gradient(np.sqrt(state.area / np.pi), stations)
        return np.interp(z, stations, state.area), np.interp(z, stations, slope, left=0, right=0)

    def temperatures(self, state: State) -> Floats:
        return self.thermometers.read(self.heat.equation.values) + state.case.fluid.inlet_temperature

    def pressure_drop(self, state: State) -> float:
        """For Navier-Stokes, of the flow last solved."""
        if self.flow.equation is None:
            return float(self.bore.pressure(state.case, state.area)[0])
        return state.pressure_scale * self.domain.total(self.taps @ self.flow.equation.values)

    def close(self) -> None:
        self.system.close()

    @cached_property
    def _lattice(self) -> Lattice:
        return Lattice.of(self.domain, self._setup.grid)

    def _space(self, equation: Equation) -> NodalSpace:
        return self.domain.scalars if equation is self.heat.equation else self.domain.flow

    def _solve_flow(self, state: State, tolerance: float) -> None:
        """Move the mesh, and solve the block that holds the flow if there is one."""
        self.motion.move(state.layering, state.thickness.nodes)
        self.constants.value = state.coefficients
        if self.steady_flow:
            area, slope = self.bore_at_nodes(state)
            self.steady_flow.solve(state.area[0] / area, slope, tolerance)
