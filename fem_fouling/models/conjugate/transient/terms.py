"""The terms of M dT/dt + K T = Σ loads: each is a coefficient times a matrix.

T is the excess over fluid.inlet_temperature. A load is its matrix times a temperature of one.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import ufl
from dolfinx import fem
from scipy import sparse

from fem_fouling.arrays import Floats
from fem_fouling.errors import InputError
from fem_fouling.geometry.mesh.data import DEPOSIT, FLUID, INSULATION, WALL
from fem_fouling.geometry.mesh.domain import Domain
from fem_fouling.models.conjugate.terms import forms
from fem_fouling.models.conjugate.terms.forms import Expr, Frame
from fem_fouling.models.conjugate.transient.coefficients import CoefficientMap
from fem_fouling.models.conjugate.transient.integrals import Fixed, Follower, Integral, Spaces
from fem_fouling.models.conjugate.transient.setup import TransientSetup

_REGIONS = {FLUID: "fluid", DEPOSIT: "deposit", WALL: "wall", INSULATION: "insulation"}
_STATIONS = 25  # of the bulk temperature, on a mesh whose cells may not lie in rings
_SAME = 1e-7  # of the bore radius: nodes so near are at the same place


class Role(Enum):
    STIFFNESS = auto()
    STORAGE = auto()
    SURFACE = auto()  # the loads, from here on
    INLET = auto()
    HEATER = auto()


@dataclass(frozen=True, eq=False)
class Term:
    role: Role
    coefficient: str  # a field of `Coefficients`
    integral: Integral | Fixed


def conduction(frame: Frame, temperature: Expr, test: Expr) -> Expr:
    """∇T · ∇v"""
    return forms.conduction(frame, temperature, test, 1)


def product(frame: Frame, temperature: Expr, test: Expr) -> Expr:
    """T v: stored heat in a volume, or a film on a surface."""
    return temperature * test


class Terms:
    """One model's terms. `view` takes its unknowns to the nodes, and `outlet` to the outlet's mean."""

    def __init__(self, setup: TransientSetup, domain: Domain, law: CoefficientMap, resizes: bool) -> None:
        """`resizes` says that uncertain inputs move the wall and the lagging too."""
        self._domain, self.spaces, self._resizes = domain, Spaces(domain), resizes
        self._node = domain.scalars.node
        self.all: list[Term] = []
        self.view: sparse.csr_array
        self.outlet: Floats
        if setup.regime.turbulent:
            self._add_film_and_bulk(setup, law)
        else:
            self._add_laminar_fluid(developed=setup.inlet is not None, setup=setup)
        outermost = len(domain.radii) - 1
        for region in range(DEPOSIT, outermost + 1):
            self._add_region(region)
        outside = self.spaces.faces(outermost, domain.at_radius(domain.radii[-1]))
        surface = Integral(self.spaces, product, outside, self.view, resizes)
        self.all += [Term(Role.STIFFNESS, "outer_film", surface), Term(Role.SURFACE, "surface_flux", surface)]
        self.watched_surface = self._band(outermost, 0.0, domain.end)
        if heater := setup.case.heater:
            self.all.append(Term(Role.HEATER, "heater_flux", self._band(WALL, heater.start, heater.end)))

    @property
    def integrals(self) -> list[Integral]:
        each = [*(term.integral for term in self.all), self.watched_surface]
        return [integral for integral in dict.fromkeys(each) if isinstance(integral, Integral)]

    def _add_region(self, region: int) -> None:
        cells, moves = self.spaces.cells(region), self._resizes or region <= DEPOSIT
        for role, name, integrand in (
            (Role.STIFFNESS, "conductivity", conduction),
            (Role.STORAGE, "capacity", product),
        ):
            integral = Integral(self.spaces, integrand, cells, self.view, moves)
            self.all.append(Term(role, f"{_REGIONS[region]}_{name}", integral))

    def _band(self, region: int, start: float, end: float) -> Integral:
        """The outer surface of a region, between two stations."""
        domain = self._domain
        ends = fem.Constant(domain.mesh, np.array([start, end]))

        def within(frame: Frame, temperature: Expr, test: Expr) -> Expr:
            return ufl.conditional(ufl.And(frame.z > ends[0], frame.z < ends[1]), temperature * test, 0)

        faces = self.spaces.faces(region, domain.at_radius(domain.radii[region]))
        return Integral(self.spaces, within, faces, self.view, self._resizes)

    def _add_film_and_bulk(self, setup: TransientSetup, law: CoefficientMap) -> None:
        """The unknowns are the solids' nodes, then the bulk temperature at stations, linear between them.

        The fluid's own storage only delays the inlet's signal, which `Curves` does exactly.
        """
        domain = self._domain
        z, on_bore = domain.z[self._node], domain.at_radius(domain.radii[FLUID])
        inside = (domain.in_fluid & ~on_bore)[self._node]
        levels = np.unique(z[on_bore[self._node]])
        levels = levels[np.diff(levels, prepend=-np.inf) > _SAME * domain.radii[FLUID]]
        # A station at every node would get unequal shares of the heat, and the bulk would zigzag.
        stations = np.linspace(domain.start, domain.end, _STATIONS) if setup.case.model.mesh else levels[::2]
        count, solid = len(stations), sparse.eye_array(len(z), format="csc")[:, ~inside]
        bulk = _interpolation(stations, z)
        self.view = sparse.hstack([solid, inside[:, None] * bulk], format="csr")
        self.view.eliminate_zeros()
        jump = sparse.hstack([solid, -bulk], format="csr")
        shape = fem.Constant(domain.mesh, np.array([law.film_radius, law.film_exponent]))

        radius = self._mean_radius(sparse.csr_array(on_bore[self._node][:, None] * _interpolation(levels, z)))

        def film(frame: Frame, temperature: Expr, test: Expr) -> Expr:
            """(r / r₀)ⁿ (T − T_bulk) (v − v_bulk), where r is the bore's mean radius at that z."""
            return ufl.exp(shape[1] * ufl.ln(radius.function / shape[0])) * temperature * test

        def on_bulk(matrix: sparse.sparray) -> Fixed:
            return Fixed(sparse.block_diag([sparse.csr_array((solid.shape[1],) * 2), matrix], format="csr"))

        # ∫ T' v dz + T(0) v(0), for linear elements
        ends = np.zeros(count)
        ends[[0, -1]] = 0.5
        advection = sparse.diags_array([-0.5, ends, 0.5], offsets=[-1, 0, 1], shape=(count, count))
        inflow = sparse.csr_array(([1.0], ([0], [0])), shape=(count, count))
        bore = Integral(self.spaces, film, self.spaces.faces(DEPOSIT, on_bore), jump, True, radius)
        self.outlet = np.append(np.zeros(self.view.shape[1] - 1), 1.0)
        self.all += [
            Term(Role.STIFFNESS, "inner_film", bore),
            Term(Role.STIFFNESS, "capacity_rate", on_bulk(advection)),
            Term(Role.INLET, "capacity_rate", on_bulk(inflow)),
        ]

    def _mean_radius(self, rings: sparse.csr_array) -> Follower:
        """`rings` takes a value for each z to the bore's nodes. A lopsided bore has one film all round."""
        domain, shifts = self._domain, self.spaces.shifts
        outward = np.column_stack([np.cos(domain.angle), np.sin(domain.angle)])[shifts.node, shifts.component]
        dofs = np.argsort(self._node)[shifts.node]
        radial = sparse.csr_array((outward, (dofs, np.arange(len(dofs)))))
        mean = sparse.diags_array(1 / rings.sum(axis=0)) @ rings.T
        return Follower(domain.scalars.function(), sparse.csr_array(rings @ mean @ radial))

    def _add_laminar_fluid(self, developed: bool, setup: TransientSetup) -> None:
        """A parabolic flow that follows the bore. The mesh must still stand where it was built."""
        domain, spaces = self._domain, self.spaces
        self.view = sparse.eye_array(len(self._node), format="csr")
        bore = domain.radii[FLUID]
        profile = domain.scalars.function(2 * np.maximum(1 - (domain.radius / bore) ** 2, 0))
        labels = [domain.scalars.function(axis) for axis in domain.reference.T[:-1]]

        def through(z: float) -> sparse.csr_array:
            """∫ u_z T v over a cross-section, which is the same for every shape."""
            faces = spaces.faces(FLUID, np.abs(domain.z - z) < _SAME * bore)
            integral = Integral(spaces, lambda _, t, v: profile * t * v, faces, self.view, False)
            integral.assemble()
            integral.close()
            return integral.matrix

        inflow, outflow = through(domain.start), through(domain.end)
        per_flow = fem.Constant(domain.mesh, 1 / inflow.sum())
        inflow, self.outlet = inflow / inflow.sum(), outflow.sum(axis=0) / outflow.sum()

        def advection(frame: Frame, temperature: Expr, test: Expr) -> Expr:
            """u · ∇T v, for a volume flow of one."""
            return (
                per_flow * profile * ufl.dot(forms.streamlines(frame, labels), frame.grad(temperature)) * test
            )

        entering = inflow - inflow @ self._recycled(inflow, setup) if developed else inflow
        self._add_region(FLUID)
        self.all += [
            Term(
                Role.STIFFNESS,
                "capacity_rate",
                Integral(spaces, advection, spaces.cells(FLUID), self.view, True),
            ),
            Term(Role.STIFFNESS, "capacity_rate", Fixed(entering)),
            Term(Role.INLET, "capacity_rate", Fixed(inflow)),
        ]

    def _recycled(self, inflow: sparse.csr_array, setup: TransientSetup) -> sparse.csr_array:
        """The profile one cell downstream less its mixed mean, at the inlet: the flow arrives developed."""
        if setup.case.model.mesh:
            raise InputError(
                f"{setup.case.source}: a laminar flow with a logged inlet temperature needs the standard "
                "mesh. Remove model.mesh."
            )
        from scipy.spatial import KDTree

        points = self._domain.reference[self._node]
        inlet = np.flatnonzero(self._domain.at_inlet[self._node])
        beyond = np.column_stack([points[inlet, :-1], np.full(len(inlet), setup.grid.z[1])])
        rows, columns = np.meshgrid(inlet, KDTree(points).query(beyond)[1], indexing="ij")
        entries = np.eye(len(inlet)) - inflow.sum(axis=0)[inlet]
        return sparse.csr_array((entries.ravel(), (rows.ravel(), columns.ravel())), shape=inflow.shape)


def _interpolation(stations: Floats, z: Floats) -> sparse.csr_array:
    """From values at the stations to those at z, linearly."""
    place = np.round(np.interp(z, stations, np.arange(len(stations))), 6)
    before = np.minimum(place.astype(int), len(stations) - 2)
    weights, columns = np.column_stack([before + 1 - place, place - before]), before[:, None] + np.arange(2)
    matrix = sparse.csr_array(
        (weights.ravel(), columns.ravel(), 2 * np.arange(len(z) + 1)), shape=(len(z), len(stations))
    )
    matrix.eliminate_zeros()
    return matrix
