"""The weak forms, one physical term at a time, for (r, z) and (x, y, z) alike. z is the last coordinate.

The velocity is stored over the inlet's mean speed U, the pressure over ρU², and the temperature as its
excess over the inlet's.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import pi
from typing import Any, Literal

import ufl
from dolfinx.mesh import Mesh

from fem_fouling.models.conjugate.terms.coefficients import Coefficients
from fem_fouling.physics.surfaces.base import Place
from fem_fouling.physics.turbulence import FRICTION_EXPONENT, eddy_conductivity

type Expr = Any  # UFL's operators are not annotated

TEMPERATURE_WEIGHT = 10.0**-2  # in the norm of a Newton step, ten kelvin count as much as the mean speed


@dataclass(frozen=True)
class Frame:
    """Calculus on the mesh, displaced across the axis by `shift` to first order.

    The shift is always zero. A form's derivative by it is the form's exact shape derivative.
    """

    mesh: Mesh[Any]
    shift: Expr | None = None

    @property
    def axisymmetric(self) -> bool:
        return bool(self.mesh.geometry.dim == 2)

    @property
    def z(self) -> Expr:
        return ufl.SpatialCoordinate(self.mesh)[self.mesh.geometry.dim - 1]

    @property
    def position(self) -> Expr:
        x = ufl.SpatialCoordinate(self.mesh)
        return x if self.shift is None else x + self._displacement

    @property
    def radius(self) -> Expr:
        x = self.position
        return x[0] if self.axisymmetric else ufl.sqrt(x[0] ** 2 + x[1] ** 2)

    @property
    def place(self) -> Place:
        """Where a surface law is taken. A point moves only along its radius, so it keeps its angle."""
        if self.axisymmetric:
            return Place(self.radius, self.z)
        x, y, _ = ufl.SpatialCoordinate(self.mesh)
        return Place(self.radius, self.z, x / ufl.sqrt(x**2 + y**2), y / ufl.sqrt(x**2 + y**2))

    @property
    def volume(self) -> Expr:
        """The weight of dx."""
        stretch = 1 if self.shift is None else 1 + ufl.div(self._displacement)
        return stretch * (2 * pi * self.radius if self.axisymmetric else 1)

    @property
    def area(self) -> Expr:
        """The weight of ds."""
        if self.shift is None:
            return self.volume
        normal = ufl.FacetNormal(self.mesh)
        return self.volume * (1 - ufl.dot(normal, ufl.grad(self._displacement) * normal))

    def grad(self, field: Expr) -> Expr:
        gradient = ufl.grad(field)
        return gradient if self.shift is None else gradient - ufl.dot(gradient, ufl.grad(self._displacement))

    def hoop(self, vector: Expr) -> Expr:
        """The strain u_r / r, which the (r, z) gradient lacks."""
        return vector[0] / self.radius if self.axisymmetric else 0

    def div(self, vector: Expr) -> Expr:
        return ufl.tr(self.grad(vector)) + self.hoop(vector)

    @property
    def _displacement(self) -> Expr:
        assert self.shift is not None
        return ufl.as_vector([*self.shift, 0])


@dataclass(frozen=True)
class HeatTerms:
    """The optional terms of the heat equation."""

    fixed_inlet: bool = False  # the inlet's temperature is set, not its flux
    uneven_film: bool = False  # the closure's factors on the inner film vary along and around the pipe
    wall_properties: Literal["liquid", "gas"] | None = None  # they correct a turbulent film
    may_be_laminar: bool = False  # a film needs its laminar law too
    # For readings in time:
    rate: Expr | None = None  # ∂T/∂t
    entering: Expr = 0  # the temperature of the fluid that enters
    heated: int | None = None  # the tag of the face that a heater lies on

    def film_factor(self, frame: Frame, given: Coefficients) -> Expr:
        return given.film_factor * (uneven_film(frame, given) if self.uneven_film else 1)


def axial(vector: Expr) -> Expr:
    return vector[len(vector) - 1]


def inertia(frame: Frame, velocity: Expr, test: Expr) -> Expr:
    """(u · ∇u) · v"""
    return ufl.dot(frame.grad(velocity) * velocity, test)


def viscous(frame: Frame, velocity: Expr, test: Expr) -> Expr:
    """∇u : ∇v, whose natural condition lets a developed flow leave undisturbed."""
    return ufl.inner(frame.grad(velocity), frame.grad(test)) + frame.hoop(velocity) * frame.hoop(test)


def viscous_stress(frame: Frame, velocity: Expr, test: Expr) -> Expr:
    """(∇u + ∇uᵀ) : ∇v, the full stress over the viscosity, which a varying viscosity needs."""
    gradient = frame.grad(velocity)
    return ufl.inner(gradient + gradient.T, frame.grad(test)) + 2 * frame.hoop(velocity) * frame.hoop(test)


def outlet_stress(frame: Frame, velocity: Expr, test: Expr) -> Expr:
    """−∇u_z · v. On the outlet it gives `viscous_stress` the natural condition of `viscous`."""
    return -ufl.dot(frame.grad(axial(velocity)), test)


def buoyancy(frame: Frame, temperature: Expr, test: Expr, given: Coefficients) -> Expr:
    """−g β (T − T_inlet) e_up · v / U², Boussinesq's force. The top of the pipe is at theta = 0.

    It fades out smoothly from z = `fade_start` on.
    """
    lift = given.buoyancy_along * axial(test) + (0 if frame.axisymmetric else given.buoyancy_across * test[0])
    fade = ufl.min_value(ufl.max_value((frame.z - given.fade_start) / given.fade_length, 0), 1)
    return -(1 - fade**2 * (3 - 2 * fade)) * temperature * lift


def grad_div(frame: Frame, velocity: Expr, test: Expr) -> Expr:
    """(∇ · u)(∇ · v). It vanishes for the exact flow, and keeps Newton's method on course past a jet."""
    return frame.div(velocity) * frame.div(test)


def euler(frame: Frame, flow: Sequence[Expr], test: Sequence[Expr], given: Coefficients) -> Expr:
    """The Navier-Stokes equations without viscosity and body force, for pairs of velocity and pressure."""
    (velocity, pressure), (v, q) = flow, test
    momentum = inertia(frame, velocity, v) + given.grad_div_length * grad_div(frame, velocity, v)
    return momentum - pressure * frame.div(v) - q * frame.div(velocity)


def streamlines(frame: Frame, labels: Expr) -> Expr:
    """∇a × ∇b, for the cross-section's reference coordinates (a, b) that move with the mesh.

    It is free of divergence on any shape, and (0, 0, 1) on the reference mesh.
    """
    a = frame.grad(labels[0])
    if frame.axisymmetric:
        return labels[0] / frame.radius * ufl.as_vector([-a[1], a[0]])
    return ufl.cross(a, frame.grad(labels[1]))


def turbulent_mixing(position: Expr, narrowing: Expr, given: Coefficients) -> Expr:
    """The fluid's effective conductivity over its own, in a bore of 1 / narrowing of the reference area."""
    friction_reynolds = given.friction_reynolds * ufl.max_value(narrowing, 1e-3) ** (FRICTION_EXPONENT / 2)
    prandtl = given.fluid_viscosity * given.fluid_heat_capacity / given.fluid_conductivity
    return 1 + eddy_conductivity(position, friction_reynolds, prandtl)


def uneven_film(frame: Frame, given: Coefficients) -> Expr:
    """A factor on the inner film that varies along the pipe and, in 3-D, across it."""
    along = ufl.min_value(ufl.max_value(2 * frame.z / given.section_length - 1, -1), 1)
    exponent = given.film_along * along
    if not frame.axisymmetric:
        x, y, _ = frame.position
        exponent += given.film_upward * x + given.film_sideways * y
    return ufl.exp(exponent)


def conduction(frame: Frame, temperature: Expr, test: Expr, conductivity: Expr) -> Expr:
    """k ∇T · ∇v"""
    return conductivity * ufl.dot(frame.grad(temperature), frame.grad(test))


def advection(frame: Frame, temperature: Expr, test: Expr, velocity: Expr, given: Coefficients) -> Expr:
    """ρ c u · ∇T v"""
    return given.heat_capacity_flux * ufl.dot(velocity, frame.grad(temperature)) * test


def enthalpy_flux(temperature: Expr, velocity: Expr, given: Coefficients) -> Expr:
    """ρ c u_z (T − T_inlet). On the inlet it is Danckwerts's condition."""
    return given.heat_capacity_flux * axial(velocity) * temperature


def surface_loss(frame: Frame, temperature: Expr, given: Coefficients) -> Expr:
    """The heat flux that leaves the outermost surface, by the case's law."""
    return given.surface.flux(temperature + given.inlet_temperature, frame.place)


def heating(frame: Frame, given: Coefficients) -> Expr:
    """The heat flux that a heater feeds into the wall, between its two ends."""
    within = ufl.And(frame.z > given.heater_start, frame.z < given.heater_end)
    return ufl.conditional(within, given.heater_flux, 0)


def dissipation(frame: Frame, velocity: Expr) -> Expr:
    """2 ε : ε, the heat made by friction over the viscosity."""
    strain = ufl.sym(frame.grad(velocity))
    return 2 * (ufl.inner(strain, strain) + frame.hoop(velocity) ** 2)
