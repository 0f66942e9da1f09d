"""A manufactured solution of the flow and heat equations, and the error of the program's own forms on it.

The sources come from the strong equations, which are written out here apart from the program's forms.
The pipe is 2 long, its clean bore has radius 1, and its wall ends at 1.3.
"""

from contextlib import closing
from itertools import pairwise

from mpi4py import MPI

# isort: split
import numpy as np
import ufl
from dolfinx import fem
from scipy.constants import Stefan_Boltzmann

from fem_fouling.geometry.mesh.data import WALL
from fem_fouling.geometry.mesh.domain import INLET, OUTLET, OUTSIDE, Domain
from fem_fouling.geometry.mesh.grid import Grid
from fem_fouling.geometry.mesh.motion import Motion
from fem_fouling.geometry.mesh.standard import standard_mesh
from fem_fouling.geometry.pipe import DEPOSIT, FLUID, Centreline, Layering
from fem_fouling.launcher import one_thread
from fem_fouling.models.conjugate.solvers.equation import Equation
from fem_fouling.models.conjugate.solvers.system import System
from fem_fouling.models.conjugate.terms.coefficients import Coefficients
from fem_fouling.models.conjugate.terms.flow import CoupledFlow, NavierStokesFlow
from fem_fouling.models.conjugate.terms.heat import Heat, HeatTerms
from fem_fouling.physics.maths import numbers_of, with_numbers
from fem_fouling.physics.surfaces.given import GivenLoss
from fem_fouling.physics.viscosity import Andrade

# Of the L2 error, for second-order velocity and temperature and first-order pressure.
ORDERS = {"velocity": 3, "velocity gradient": 2, "pressure": 2, "temperature": 3, "heat flux": 2}
SHORTFALL = 0.1  # of an order measured between two finite meshes

_LENGTH, _OUTER = 2.0, 1.3
_CONDUCTIVITY = {FLUID: 1.0, DEPOSIT: 0.3, WALL: 5.0}
_ACTIVATION = 9e4  # K, of ln μ in 1/T: the viscosity changes about sixfold across the fluid
_GIVEN = Coefficients(
    viscous_length=0.2,
    grad_div_length=0.1,
    heat_capacity_flux=5.0,
    fluid_conductivity=_CONDUCTIVITY[FLUID],
    conductivities=(_CONDUCTIVITY[DEPOSIT], _CONDUCTIVITY[WALL]),
    inlet_temperature=300.0,
    surface=GivenLoss(ambient=299.0, emissivity=0.5, film_coefficient=2.0, heat_flux=1.0),
    viscosity=Andrade(-_ACTIVATION / 300, _ACTIVATION),
    buoyancy_along=0.6,
    buoyancy_across=0.8,
    fade_start=2 * _LENGTH,
)
_TOLERANCE = 1e-10


def errors(dimension, level, coupled=False):
    """The L2 errors, by the names of ORDERS, on a mesh whose cells are 1 / level of the coarsest's.

    A coupled flow has buoyancy, and a viscosity that follows the temperature.
    """
    with one_thread():
        domain = moved_mesh(dimension, level)
        given = with_numbers(_GIVEN, fem.Constant(domain.mesh, np.array(numbers_of(_GIVEN))))
        temperature = domain.scalars.function()
        flow = CoupledFlow(domain, given, temperature) if coupled else NavierStokesFlow(domain, given)
        heat = Heat(domain, flow, given, temperature, HeatTerms())
        exact = _Exact(domain)
        equations = [
            _forced_flow(domain, flow, given, exact, coupled),
            _forced_heat(domain, heat, given, exact),
        ]
        with closing(System(equations)) as system:
            for block in system.blocks:
                block.solve(_TOLERANCE)
        return _distances(domain, flow, heat, exact)


def orders(levels, table):
    """Between the last two of several levels' errors."""
    return {
        name: np.log(table[-2][name] / table[-1][name]) / np.log(levels[-1] / levels[-2]) for name in ORDERS
    }


def moved_mesh(dimension, level):
    """The standard mesh, built straight and moved to the wavy bore as an inversion moves it."""
    radii = (0.0 if dimension == 2 else 0.45, 0.9, 1.0, _OUTER)
    layers = tuple(np.linspace(*ends, level + 1) for ends in pairwise(radii))
    grid = Grid(np.linspace(0, _LENGTH, 3 * level + 1), layers, 1 if dimension == 2 else 8 * level)
    domain = Domain(MPI.COMM_WORLD, lambda: standard_mesh(grid), Centreline(0.0, _LENGTH))
    offset, radius = _bore(np, domain.z, dimension)
    reach = offset * np.cos(domain.angle) + np.sqrt(radius**2 - (offset * np.sin(domain.angle)) ** 2)
    layering = Layering(fixed=np.array([0, 1, 1, _OUTER]), growth=np.array([0, -1, 0, 0]))
    Motion(domain, structured=True).move(layering, 1 - reach)
    return domain


def _bore(math, z, dimension):
    """The open bore is a circle: how far its centre lies off the axis, and its radius."""
    return (0.08 * math.sin(z + 0.5) if dimension == 3 else 0), 0.75 + 0.1 * math.cos(2 * z)


def _velocity(math, x):
    """Neither free of divergence nor at rest on the deposit, so that no term vanishes."""
    *across, z = x
    square = sum(each**2 for each in across)
    radial = [0.3 * each * math.cos(square + 2 * z) for each in across]
    if len(across) == 2:
        radial[1] += 0.2 * math.sin(x[0] + z)
    return [*radial, 1 + math.cos(2 * square) * (1 + 0.3 * math.sin(2 * z))]


class _Exact:
    """The solution, and the operators of the strong equations in cylindrical or Cartesian coordinates."""

    def __init__(self, domain):
        self.x = x = ufl.SpatialCoordinate(domain.mesh)
        self.axisymmetric = domain.dimension == 2
        self.weight = 2 * np.pi * x[0] if self.axisymmetric else 1
        *across, z = x
        square = sum(each**2 for each in across)
        offset, radius = _bore(ufl, z, domain.dimension)
        self.velocity = ufl.as_vector(_velocity(ufl, x))
        self.pressure = ufl.cos(square + z)
        # The temperature is this over the conductivity. As it is smooth and vanishes on both interfaces,
        # temperature and flux are continuous there, while the gradient jumps.
        self.potential = (
            (square - 2 * offset * x[0] + offset**2 - radius**2) * (square - 1) * (2 + ufl.sin(z))
        )

    def temperature(self, region):
        return self.potential / _CONDUCTIVITY[region]

    def divergence(self, vector):
        return ufl.div(vector) + (vector[0] / self.x[0] if self.axisymmetric else 0)

    def laplacian(self, scalar):
        return self.divergence(ufl.grad(scalar))

    def vector_laplacian(self, vector):
        components = [self.laplacian(each) for each in vector]
        if self.axisymmetric:
            components[0] -= vector[0] / self.x[0] ** 2
        return ufl.as_vector(components)

    def stress_divergence(self, viscosity, vector):
        """Of μ (∇u + ∇uᵀ)."""
        stress = 2 * viscosity * ufl.sym(ufl.grad(vector))
        components = [self.divergence(stress[row, :]) for row in range(len(vector))]
        if self.axisymmetric:
            components[0] -= 2 * viscosity * vector[0] / self.x[0] ** 2
        return ufl.as_vector(components)


def _forced_flow(domain, flow, given, exact, coupled):
    u, p, normal = exact.velocity, exact.pressure, ufl.FacetNormal(domain.mesh)
    v, q = ufl.TestFunctions(domain.flow.space)
    viscosity, force = given.viscous_length, ufl.grad(u) * u + ufl.grad(p)
    if coupled:
        excess = exact.temperature(FLUID)
        viscosity *= ufl.exp(_ACTIVATION * (1 / (300 + excess) - 1 / 300))
        across = [0] if exact.axisymmetric else [given.buoyancy_across, 0]
        force -= exact.stress_divergence(viscosity, u) + excess * ufl.as_vector(
            [*across, given.buoyancy_along]
        )
    else:
        force -= viscosity * exact.vector_laplacian(u)
    force -= given.grad_div_length * ufl.grad(exact.divergence(u))  # nil for a real flow
    traction = viscosity * ufl.grad(u) * normal - p * normal
    traction += given.grad_div_length * exact.divergence(u) * normal
    source = (ufl.dot(force, v) - exact.divergence(u) * q) * exact.weight * domain.dx(FLUID)
    source += ufl.dot(traction, v) * exact.weight * domain.ds(OUTLET)
    nodes = domain.mesh.geometry.x[:, : domain.dimension].T
    # The exact velocity gives the boundary values, and the first guess.
    flow.unknown.x.array[:] = domain.flow.function(
        np.column_stack([*_velocity(np, nodes), 0 * nodes[0]])
    ).x.array
    return _forced(flow.equation, source)


def _forced_heat(domain, heat, given, exact):
    test = exact.weight * ufl.TestFunction(domain.scalars.space)
    dx, ds, normal = domain.dx, domain.ds, ufl.FacetNormal(domain.mesh)
    carried = given.heat_capacity_flux * exact.velocity
    surface, law = exact.temperature(WALL) + given.inlet_temperature, given.surface
    loss = law.film_coefficient * (surface - law.ambient) - law.heat_flux
    loss += law.emissivity * Stefan_Boltzmann * (surface**4 - law.ambient**4)
    source = (
        ufl.dot(carried, ufl.grad(exact.temperature(FLUID))) * test * dx(FLUID)
        - exact.laplacian(exact.potential) * test * dx
        + ufl.dot(ufl.grad(exact.potential), normal) * test * ds
        - ufl.dot(carried, normal) * exact.temperature(FLUID) * test * ds(INLET)
        + loss * test * ds(OUTSIDE)
    )
    return _forced(heat.equation, source)


def _forced(equation, source):
    """The program's equation, with the source in its residual."""
    return Equation(equation.domain, equation.name, equation.form - source, equation.unknown, equation.fixed)


def _distances(domain, flow, heat, exact):
    velocity, pressure = ufl.split(flow.unknown)
    temperature = {region: heat.unknown - exact.temperature(region) for region in _CONDUCTIVITY}
    differences = {
        "velocity": {FLUID: velocity - exact.velocity},
        "velocity gradient": {FLUID: ufl.grad(velocity - exact.velocity)},
        "pressure": {FLUID: pressure - exact.pressure},
        "temperature": temperature,
        "heat flux": {region: _CONDUCTIVITY[region] * ufl.grad(each) for region, each in temperature.items()},
    }
    dx = domain.dx(metadata={"quadrature_degree": 8})  # the solver's own points flatter a gradient

    def norm(by_region):
        square = sum(ufl.inner(each, each) * exact.weight * dx(region) for region, each in by_region.items())
        return np.sqrt(domain.integrate(domain.compile(square)))

    return {name: norm(by_region) for name, by_region in differences.items()}
