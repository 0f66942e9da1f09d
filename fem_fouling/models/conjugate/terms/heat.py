"""Conjugate heat in the fluid and the layers, steady or in time, and the balances that follow from it."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import ufl
from dolfinx import fem

from fem_fouling.geometry.mesh.domain import INLET, OUTLET, OUTSIDE, WETTED, Domain
from fem_fouling.geometry.pipe import DEPOSIT, FLUID
from fem_fouling.models.conjugate.solvers.equation import Equation
from fem_fouling.models.conjugate.terms import forms
from fem_fouling.models.conjugate.terms.coefficients import Coefficients
from fem_fouling.models.conjugate.terms.film import FilmFlow
from fem_fouling.models.conjugate.terms.flow import DevelopedFlow, NavierStokesFlow
from fem_fouling.models.conjugate.terms.forms import Expr, Frame, HeatTerms
from fem_fouling.physics.inner_film import liquid_wall_factor


class Integrals[T](NamedTuple):
    """Integrals of the solution. All but the first three are over 0..length."""

    whole_loss: T  # W, the upstream length and the run-on included
    run_on_loss: T  # W
    outflow: T  # W of enthalpy, above the inlet's
    loss: T  # W
    fluid_entropy: T  # W/K
    deposit_entropy: T  # W/K
    friction_entropy: T  # W/K, over μU²
    dissipation: T  # W, over μU²


class Heat:
    """The equation for `temperature`, a function in `domain.scalars`. Under a film it has no fluid."""

    def __init__(
        self,
        domain: Domain,
        flow: DevelopedFlow,
        given: Coefficients,
        temperature: fem.Function,
        terms: HeatTerms,
    ) -> None:
        self._domain, self._flow, self._given, self._terms = domain, flow, given, terms
        self.unknown, space = temperature, domain.scalars
        self.region = fem.Function(fem.functionspace(domain.mesh, ("DG", 0)), name="region")
        self.region.x.array[self.region.function_space.dofmap.list[:, 0]] = domain.regions
        fixed = domain.at_inlet & terms.fixed_inlet
        if isinstance(flow, FilmFlow):
            fixed = domain.in_fluid & ~domain.at_radius(domain.radii[FLUID])
        form, own = self.form(Frame(domain.mesh), given), space.node[: space.owned]
        self.equation = Equation(domain, "heat", form, self.unknown, fixed[own], forms.TEMPERATURE_WEIGHT)

    def form(self, frame: Frame, given: Coefficients) -> ufl.Form:
        dx, ds, terms = self._domain.dx, self._domain.ds, self._terms
        temperature, test = self.unknown, ufl.TestFunction(self._domain.scalars.space)
        in_solids = forms.conduction(frame, temperature, test, self._by_layer(given.conductivities))
        if terms.rate is not None:
            in_solids += self._by_layer(given.capacities) * terms.rate * test
        form = in_solids * frame.volume * dx(tuple(range(DEPOSIT, DEPOSIT + len(given.conductivities))))
        form += forms.surface_loss(frame, temperature, given) * test * frame.area * ds(OUTSIDE)
        if terms.heated:
            form -= forms.heating(frame, given) * test * frame.area * ds(terms.heated)
        if isinstance(self._flow, FilmFlow):
            return form - self._flow.flux(frame, given) * test * frame.area * ds(WETTED)
        velocity = self._flow.velocity(frame)
        in_fluid = forms.advection(frame, temperature, test, velocity, given)
        in_fluid += forms.conduction(frame, temperature, test, self._fluid_conductivity(frame, given))
        if terms.rate is not None:
            in_fluid += given.heat_capacity_flux / given.speed * terms.rate * test
        inflow = forms.enthalpy_flux(temperature - terms.entering, velocity, given)
        return form + in_fluid * frame.volume * dx(FLUID) + inflow * test * frame.area * ds(INLET)

    def integrals(self) -> Integrals[float]:
        form, weights = self._weighted_integrals
        values = []
        for unit in np.eye(len(Integrals._fields)):
            weights.value = unit
            values.append(self._domain.integrate(form))
        return Integrals(*values)

    def inlet_conduction(self) -> float:
        """Return the heat [W] that a fixed inlet temperature feeds in."""
        return self._domain.total(self.equation.residual()[self.equation.fixed].sum())

    def _fluid_conductivity(self, frame: Frame, given: Coefficients) -> Expr:
        conductivity = (
            given.fluid_conductivity * self._terms.film_factor(frame, given) * self._flow.mixing(frame, given)
        )
        if self._terms.wall_properties == "liquid":
            # The film's mean temperature lies halfway to the wall, so the exponent is doubled.
            thickening = given.viscosity.logarithm(self.unknown + given.inlet_temperature)
            conductivity *= liquid_wall_factor(thickening, 2 * given.wall_exponent)
        return conductivity

    def _by_layer(self, values: tuple[Expr, ...]) -> Expr:
        chosen = values[0]
        for region, value in enumerate(values[1:], DEPOSIT + 1):
            chosen = ufl.conditional(ufl.eq(self.region, region), value, chosen)
        return chosen

    @cached_property
    def _weighted_integrals(self) -> tuple[fem.Form[Any], Any]:
        """One form serves them all, as each form costs a compilation."""
        dx, ds, given, frame = self._domain.dx, self._domain.ds, self._given, Frame(self._domain.mesh)
        weights, flow = fem.Constant(self._domain.mesh, np.zeros(len(Integrals._fields))), self._flow
        weight, velocity, absolute = (
            Integrals(*weights),
            flow.velocity(frame),
            self.unknown + given.inlet_temperature,
        )
        beyond = ufl.conditional(frame.z > given.section_length, 1.0, 0.0)
        in_section = ufl.conditional(frame.z > 0, 1.0, 0.0) - beyond
        entropy = in_section * forms.conduction(frame, self.unknown, self.unknown, 1) / absolute**2
        loss = weight.whole_loss + weight.run_on_loss * beyond + weight.loss * in_section
        fluid = flow.bulk if isinstance(flow, FilmFlow) else self.unknown
        form = (
            loss * forms.surface_loss(frame, self.unknown, given) * frame.area * ds(OUTSIDE)
            + weight.outflow * forms.enthalpy_flux(fluid, velocity, given) * frame.area * ds(OUTLET)
            + weight.deposit_entropy * given.conductivities[0] * entropy * frame.volume * dx(DEPOSIT)
        )
        if isinstance(flow, FilmFlow):
            across_film = flow.flux(frame, given) * (1 / absolute - 1 / (fluid + given.inlet_temperature))
            form += weight.fluid_entropy * in_section * across_film * frame.area * ds(WETTED)
        else:
            in_fluid = weight.fluid_entropy * self._fluid_conductivity(frame, given) * entropy
            if isinstance(flow, NavierStokesFlow):
                friction = in_section * flow.viscosity(given) * forms.dissipation(frame, velocity)
                in_fluid += (weight.dissipation + weight.friction_entropy / absolute) * friction
            form += in_fluid * frame.volume * dx(FLUID)
        return self._domain.compile(form), weights
