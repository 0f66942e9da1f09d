"""The direct problem: from a case and a thickness to the moved mesh, the flow, the heat and the readings."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from mpi4py import MPI

# isort: split
import numpy as np
import ufl
from dolfinx import fem

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.case.pipe.uncertain import varied
from fem_fouling.geometry.mesh.data import MeshData
from fem_fouling.geometry.mesh.domain import Domain, NodalSpace, outer_face
from fem_fouling.geometry.mesh.lattice import Lattice
from fem_fouling.geometry.mesh.motion import Motion
from fem_fouling.geometry.mesh.standard import standard_mesh
from fem_fouling.geometry.mesh.transfer import LatticeField
from fem_fouling.geometry.pipe import FLUID, Layering, PipeShape
from fem_fouling.geometry.spline import interpolation
from fem_fouling.models.bore import Bore
from fem_fouling.models.conjugate.gauges import Thermometers, pressure_taps
from fem_fouling.models.conjugate.resolution import choose_grid
from fem_fouling.models.conjugate.size import is_iterative
from fem_fouling.models.conjugate.solvers.equation import Equation
from fem_fouling.models.conjugate.solvers.system import System
from fem_fouling.models.conjugate.steady_flow import SteadyFlow
from fem_fouling.models.conjugate.terms.coefficients import CoefficientMap, Coefficients
from fem_fouling.models.conjugate.terms.film import FilmFlow
from fem_fouling.models.conjugate.terms.flow import CoupledFlow, DevelopedFlow, NavierStokesFlow
from fem_fouling.models.conjugate.terms.forms import Frame, HeatTerms
from fem_fouling.models.conjugate.terms.heat import Heat
from fem_fouling.models.setup import Setup, own_mesh
from fem_fouling.physics.friction import TURBULENT_LIMIT
from fem_fouling.physics.maths import numbers_of, with_numbers

type FormBuilder = Callable[[Frame, Coefficients], ufl.Form]

_ROUGH = 1e-3  # tolerance of a flow of which only the sign of the least speed is asked
_SMALL_MOVE = 0.02  # of the bore radius: after a smaller one, the heat equation's old factors are tried
_CONSTANTS = 128  # their number is padded to a multiple of this, so that a form does not change with it
_SURELY_TURBULENT = 2 * TURBULENT_LIMIT  # whatever the uncertain flow and viscosity turn out to be


def mesh_of(setup: Setup) -> MeshData:
    return own_mesh(setup.case) or standard_mesh(choose_grid(setup))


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
    given: Coefficients

    @property
    def pressure_scale(self) -> float:
        return float(self.case.fluid.density * self.given.speed**2)


class DirectProblem:
    """The mesh, the list of equations on it, and the gauges that read their solution. Collective."""

    def __init__(
        self, setup: Setup, comm: MPI.Intracomm, partitioner: Callable[..., Any] | None = None
    ) -> None:
        self.setup, case, regime = setup, setup.case, setup.regime
        self.domain = domain = Domain(
            comm, lambda: mesh_of(setup), PipeShape.of(case).centreline, partitioner
        )
        self.motion = Motion(domain, structured=case.model.mesh is None)
        self.bore = Bore(setup.spline, regime.turbulent)
        self.along_bore = interpolation(self.bore.stations, domain.z)  # from the stations to the nodes
        self._coefficients = CoefficientMap(setup, domain.radii[FLUID], domain.end)
        self.nominal = nominal = self._coefficients(case, 1.0)
        self.constants = fem.Constant(
            domain.mesh, np.ones(-(-len(numbers_of(nominal)) // _CONSTANTS) * _CONSTANTS)
        )
        self.given = given = with_numbers(nominal, self.constants)
        temperature, self.terms = domain.scalars.function(), _terms(setup, domain)
        self.flow: DevelopedFlow
        self.forms: dict[Equation, FormBuilder] = {}
        if regime.solves_flow:
            self.flow = (
                CoupledFlow(domain, given, temperature) if regime.coupled else NavierStokesFlow(domain, given)
            )
            self.forms[self.flow.equation] = self.flow.form
        elif regime.film:
            self.flow = FilmFlow(domain, given, temperature, self.terms)
            self.forms[self.flow.balance] = self.flow.form
        else:
            self.flow = DevelopedFlow(domain, self._coefficients.reynolds if regime.turbulent else None)
        self.heat = Heat(domain, self.flow, given, temperature, self.terms)
        self.forms[self.heat.equation] = self.heat.form
        self.iterative, options = is_iterative(setup), "" if setup.drives else case.model.petsc_options
        self.system = System(list(self.forms), options, self._lattice if self.iterative else None)
        self.steady_flow = None
        if isinstance(self.flow, NavierStokesFlow):
            self.steady_flow = SteadyFlow(self.flow, self.system.block_of(self.flow.equation), options)
        self.thermometers = Thermometers(domain, case, setup.sensors)
        self.taps = pressure_taps(domain, case.pipe.length) if regime.solves_flow else np.zeros(0)
        self.sites = AtSites(
            (domain.z, domain.angle), (setup.sensors.z, setup.sensors.angles), (self.bore.z, self.bore.theta)
        )
        self.design = self.sites.map(lambda site: setup.spline.design(*site))
        counts = (np.sum(~each.fixed) if regime.film else len(each.fixed) for each in self.forms)
        self.unknowns = int(domain.total(sum(counts)))
        self._factored_at = np.full(len(self.bore.z), np.inf)

    def state(self, case: PipeCase, thickness: AtSites[Floats]) -> State:
        layering = PipeShape.of(case).motion
        area = self.bore.area(layering, thickness.bore)
        return State(case, thickness, layering, area, self.coefficients(case, area[0]))

    def state_at(self, parameters: Floats) -> State:
        coefficients, inputs = np.split(parameters, [self.setup.spline.size])
        thickness = self.design.map(lambda design: design @ coefficients)
        return self.state(varied(self.setup.case, self.setup.inputs, inputs), thickness)

    def state_under(self, profile: Profile) -> State:
        """Return the state for a tabulated thickness, with the inputs as stated."""
        return self.state(self.setup.case, self.sites.map(lambda site: profile.at(*site)))

    def coefficients(self, case: PipeCase, inlet_area: float) -> Coefficients:
        open_share = inlet_area / (np.pi * self.domain.radii[FLUID] ** 2)
        return self._coefficients(case, self.flow.inlet_area(open_share))

    def set_constants(self, numbers: Floats) -> None:
        """Give the forms these `numbers_of` the coefficients."""
        self.constants.value[: len(numbers)] = numbers

    def move(self, state: State) -> None:
        """Put the mesh and the forms in this state."""
        self.motion.move(state.layering, state.thickness.nodes)
        self.set_constants(numbers_of(state.given))
        if isinstance(self.flow, FilmFlow):
            self.flow.area.x.array[:] = (self.along_bore @ state.area)[self.domain.scalars.node]

    def solve(self, state: State, tolerance: float) -> None:
        """Solve each block of the system in turn. The tolerance is on the velocity over its mean."""
        self._solve_flow(state, tolerance)
        self.thermometers.follow(state.layering, state.thickness.sensors)
        linear = not self.terms.wall_properties and state.given.surface.is_linear(state.case.outermost_radius)
        for block in self.system.blocks:
            if self.flow.equation in block.equations:
                continue
            moved = np.abs(state.thickness.bore - self._factored_at).max() / state.case.pipe.inner_radius
            if self.domain.dimension == 2 or moved > _SMALL_MOVE:
                block.staleness, self._factored_at = np.inf, state.thickness.bore
            block.solve(tolerance, linear)

    def separates(self, state: State) -> bool:
        """Tell whether the flow has an eddy in this state. The next solve starts as if this was not asked."""
        if not self.steady_flow:
            return False
        with self.steady_flow.aside():
            self._solve_flow(state, _ROUGH)
        return self.steady_flow.least_speed_ratio() < 0

    def solution(self) -> list[LatticeField]:
        """Return each equation's solution on a standard mesh. The flow's is less the developed flow."""
        values = {equation: equation.values for equation in self.forms}
        if self.steady_flow and self.steady_flow.offset is not None:
            values |= self.system.blocks[0].split(self.steady_flow.offset)
        return [LatticeField.gathered(self._lattice, self._space(each), values[each]) for each in self.forms]

    def start_from(self, solution: list[LatticeField]) -> None:
        """Let the next solve start from the `solution` on another standard mesh."""
        for equation, field in zip(self.forms, solution, strict=True):
            equation.values = np.where(equation.fixed, 0.0, field.on(self._lattice, self._space(equation)))
        if self.steady_flow:
            self.steady_flow.offset = self.system.blocks[0].values

    def bore_at_nodes(self, state: State) -> tuple[Floats, Floats]:
        """Return the bore's area, and the slope of its mean radius, at each node's z."""
        slope = np.gradient(np.sqrt(state.area / np.pi), self.bore.stations)
        return self.along_bore @ state.area, np.interp(
            self.domain.z, self.bore.stations, slope, left=0, right=0
        )

    def temperatures(self, state: State) -> Floats:
        return self.thermometers.read(self.heat.equation.values) + state.case.fluid.inlet_temperature

    def pressure_drop(self, state: State) -> float:
        """Return the drop over 0..length. For Navier-Stokes it is that of the flow last solved."""
        if self.flow.equation is None:
            return float(self.bore.pressure(state.case, state.area)[0])
        return state.pressure_scale * self.domain.total(self.taps @ self.flow.equation.values)

    def close(self) -> None:
        self.system.close()

    @cached_property
    def _lattice(self) -> Lattice:
        return Lattice.of(self.domain, choose_grid(self.setup))

    def _space(self, equation: Equation) -> NodalSpace:
        if equation is self.heat.equation:
            return self.domain.scalars
        return self.domain.flow if equation is self.flow.equation else self.domain.linear

    def _solve_flow(self, state: State, tolerance: float) -> None:
        """Move the mesh, and solve the block that holds the flow if there is one."""
        self.move(state)
        if self.steady_flow:
            area, slope = self.bore_at_nodes(state)
            self.steady_flow.solve(state.area[0] / area, slope, tolerance, partial(self._scale, state.given))

    def _scale(self, given: Coefficients, share: float) -> None:
        eased = replace(given, viscous_length=given.viscous_length / share, viscosity_exponent=share)
        self.set_constants(numbers_of(eased))


def _terms(setup: Setup, domain: Domain) -> HeatTerms:
    case, regime, fluid = setup.case, setup.regime, setup.case.fluid
    terms = HeatTerms(may_be_laminar=case.reynolds < _SURELY_TURBULENT)
    if setup.drives:  # which need an equation that is linear
        heated = outer_face(PipeShape.of(case).region("wall"))
        return replace(
            terms, rate=domain.scalars.function(), entering=domain.scalars.function(), heated=heated
        )
    if regime.turbulent and regime.variable_viscosity:
        terms = replace(terms, wall_properties="liquid")
    elif regime.film and fluid.is_gas and not fluid.condensing_film_coefficient:
        terms = replace(terms, wall_properties="gas")
    uneven = any(item.key.startswith("closure.inner_film_") for item in setup.inputs)
    return replace(terms, fixed_inlet=case.model.inlet == "fixed", uneven_film=uneven)
