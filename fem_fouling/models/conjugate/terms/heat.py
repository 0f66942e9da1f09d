"""Conjugate heat in fluid, deposit, wall and insulation, and the balances that follow from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import ufl
from dolfinx import fem

from fem_fouling.geometry.mesh.data import DEPOSIT, FLUID, INSULATION, WALL
from fem_fouling.geometry.mesh.domain import INLET, OUTLET, OUTSIDE, Domain
from fem_fouling.models.conjugate.solvers.equation import Equation
from fem_fouling.models.conjugate.terms import forms
from fem_fouling.models.conjugate.terms.coefficients import Coefficients
from fem_fouling.models.conjugate.terms.flow import DevelopedFlow, NavierStokesFlow
from fem_fouling.models.conjugate.terms.forms import Expr, Frame
from fem_fouling.models.conjugate.terms.viscosity import ViscosityLaw

_KELVIN = 10.0  # in the norm of a Newton step, so many kelvin count as much as the mean speed


class Integrals[T](NamedTuple):
    """Over 0..length, but for the first three."""

    whole_loss: T  # W, the upstream length and the run-on included
    run_on_loss: T  # W
    outflow: T  # W of enthalpy, above the inlet's
    loss: T  # W
    fluid_entropy: T  # W/K
    deposit_entropy: T  # W/K
    friction_entropy: T  # W/K, over μU²
    dissipation: T  # W, over μU²


@dataclass(frozen=True)
class HeatTerms:
    """The optional terms of the heat equation."""

    fixed_inlet: bool = False  # the inlet's temperature is set, not its flux
    uneven_film: bool = False  # the closure's factors on the inner film vary along and around the pipe
    wall_viscosity: ViscosityLaw | None = None  # corrects the turbulent film
    film_harmonics: tuple[complex, ...] = ()  # of the outer film around a 3-D pipe


class Heat:
    """The equation for `temperature`, a function in `domain.scalars`."""

    def __init__(
        self,
        domain: Domain,
        flow: DevelopedFlow,
        given: Coefficients[Expr],
        temperature: fem.Function,
        terms: HeatTerms,
    ) -> None:
        self._domain, self._flow, self._given, self._terms = domain, flow, given, terms
        space = domain.scalars
        self.unknown = temperature
        self.region = fem.Function(fem.functionspace(domain.mesh, ("DG", 0)), name="region")
        self.region.x.array[self.region.function_space.dofmap.list[:, 0]] = domain.regions
        fixed = domain.at_inlet[space.node[: space.owned]] & terms.fixed_inlet
        self._film_shape: Expr = 1
        if any(terms.film_harmonics):
            parts = np.column_stack([np.real(terms.film_harmonics), np.imag(terms.film_harmonics)])
            self._film_shape = forms.film_shape(Frame(domain.mesh), fem.Constant(domain.mesh, parts))
        form = self.form(Frame(domain.mesh), given)
        self.equation = Equation(domain, "heat", form, self.unknown, fixed, _KELVIN**-2)

    def form(self, frame: Frame, given: Coefficients[Expr]) -> ufl.Form:
        dx, ds = self._domain.dx, self._domain.ds
        temperature, test = self.unknown, ufl.TestFunction(self._domain.scalars.space)
        velocity = self._flow.velocity(frame)
        in_fluid = forms.advection(frame, temperature, test, velocity, given)
        in_fluid += forms.conduction(frame, temperature, test, self._fluid_conductivity(frame, given))
        in_solids = forms.conduction(frame, temperature, test, self._solid_conductivity(given))
        return (
            in_fluid * frame.volume * dx(FLUID)
            + in_solids * frame.volume * dx((DEPOSIT, WALL, INSULATION))
            + forms.enthalpy_flux(temperature, velocity, given) * test * frame.area * ds(INLET)
            + forms.surface_loss(frame, temperature, given, self._film_shape)
            * test
            * frame.area
            * ds(OUTSIDE)
        )

    def integrals(self) -> Integrals[float]:
        form, weights = self._weighted_integrals
        values = []
        for unit in np.eye(len(Integrals._fields)):
            weights.value = unit
            values.append(self._domain.integrate(form))
        return Integrals(*values)

    def inlet_conduction(self) -> float:
        """The heat [W] that a fixed inlet temperature feeds in."""
        return float(self._domain.comm.allreduce(self.equation.residual()[self.equation.fixed].sum()))

    def _fluid_conductivity(self, frame: Frame, given: Coefficients[Expr]) -> Expr:
        conductivity = given.fluid_conductivity * self._flow.mixing(frame, given)
        if self._terms.uneven_film:
            conductivity *= forms.uneven_film(frame, given)
        if law := self._terms.wall_viscosity:
            thickening = law.logarithm(self.unknown + given.inlet_temperature)
            conductivity *= ufl.exp(given.wall_viscosity_exponent * thickening)
        return conductivity

    def _solid_conductivity(self, given: Coefficients[Expr]) -> Expr:
        beyond = ufl.conditional(
            ufl.eq(self.region, WALL), given.wall_conductivity, given.insulation_conductivity
        )
        return ufl.conditional(ufl.eq(self.region, DEPOSIT), given.deposit_conductivity, beyond)

    @cached_property
    def _weighted_integrals(self) -> tuple[fem.Form[Any], Any]:
        """One form for them all, as each form costs a compilation."""
        dx, ds, given, frame = self._domain.dx, self._domain.ds, self._given, Frame(self._domain.mesh)
        weights = fem.Constant(self._domain.mesh, np.zeros(len(Integrals._fields)))
        weight = Integrals(*weights)
        velocity, absolute = self._flow.velocity(frame), self.unknown + given.inlet_temperature
        beyond = ufl.conditional(frame.z > given.section_length, 1.0, 0.0)
        in_section = ufl.conditional(frame.z > 0, 1.0, 0.0) - beyond
        entropy = forms.conduction(frame, self.unknown, self.unknown, 1) / absolute**2
        in_fluid = weight.fluid_entropy * self._fluid_conductivity(frame, given) * entropy
        if isinstance(self._flow, NavierStokesFlow):
            friction = self._flow.viscosity(given) * forms.dissipation(frame, velocity)
            in_fluid += (weight.dissipation + weight.friction_entropy / absolute) * friction
        loss = weight.whole_loss + weight.run_on_loss * beyond + weight.loss * in_section
        loss *= forms.surface_loss(frame, self.unknown, given, self._film_shape)
        form = (
            loss * frame.area * ds(OUTSIDE)
            + weight.outflow * forms.enthalpy_flux(self.unknown, velocity, given) * frame.area * ds(OUTLET)
            + in_section * in_fluid * frame.volume * dx(FLUID)
            + in_section
            * weight.deposit_entropy
            * given.deposit_conductivity
            * entropy
            * frame.volume
            * dx(DEPOSIT)
        )
        return self._domain.compile(form), weights
