"""A fluid that is only a bulk temperature B(z), and meets the wall through a film:

    ṁ c B′ = −∮ h (B − T) ds

B is a first-order field in the fluid's cells, mixed so hard across the pipe that it depends on z alone. So it
is shared among the ranks as any other field is, and its derivatives follow from its form.
"""

from math import pi

import numpy as np
import ufl
from dolfinx import fem

from fem_fouling.arrays import Floats
from fem_fouling.geometry.mesh.domain import INLET, WETTED, Domain
from fem_fouling.geometry.pipe import FLUID
from fem_fouling.models.conjugate.solvers.equation import Equation
from fem_fouling.models.conjugate.terms import forms
from fem_fouling.models.conjugate.terms.coefficients import Coefficients
from fem_fouling.models.conjugate.terms.flow import DevelopedFlow
from fem_fouling.models.conjugate.terms.forms import Expr, Frame, HeatTerms
from fem_fouling.physics.inner_film import (
    Entry,
    Stream,
    film_coefficient,
    gas_wall_factor,
    liquid_wall_factor,
)

# The conductivity across the pipe, over ρ c U R. The bulk then varies across it by St / 400 of the film's own
# drop, where the Stanton number St is about 0.004 for a gas and less for a liquid.
_MIXING = 100.0


class FilmFlow(DevelopedFlow):
    """`area` holds the open area of the bore at each node's z: a lopsided bore has one film all round."""

    def __init__(
        self, domain: Domain, given: Coefficients, temperature: fem.Function, terms: HeatTerms
    ) -> None:
        super().__init__(domain, None)
        self._temperature, self._terms, space = temperature, terms, domain.linear
        self.bulk, self.area = space.function(), domain.scalars.function()
        self._mixing_length = fem.Constant(domain.mesh, _MIXING * domain.radii[FLUID])
        idle = ~domain.in_fluid[space.node[: space.owned]]
        form = self.form(Frame(domain.mesh), given)
        self.balance = Equation(domain, "heat", form, self.bulk, idle, forms.TEMPERATURE_WEIGHT)

    def form(self, frame: Frame, given: Coefficients) -> ufl.Form:
        """The fluid's terms are taken on the reference mesh, so that no motion changes them."""
        domain, test = self._domain, ufl.TestFunction(self._domain.linear.space)
        backward = ufl.grad(ufl.as_vector([*self._labels, frame.z]))
        volume = ufl.det(backward) * (2 * pi * self._labels[0] if frame.axisymmetric else 1)
        (*across, along), (*tested, _) = (ufl.dot(ufl.grad(f), ufl.inv(backward)) for f in (self.bulk, test))
        mixing = self._mixing_length * sum(a * b for a, b in zip(across, tested, strict=True))
        return (
            given.heat_capacity_flux * (along * test + mixing) * volume * domain.dx(FLUID)
            + given.heat_capacity_flux * (self.bulk - self._terms.entering) * test * volume * domain.ds(INLET)
            + self.flux(frame, given) * test * frame.area * domain.ds(WETTED)
        )

    def flux(self, frame: Frame, given: Coefficients) -> Expr:
        """h (B − T), the heat flux from the fluid into the deposit."""
        bulk, wall = (each + given.inlet_temperature for each in (self.bulk, self._temperature))
        viscosity, factor, terms = given.fluid_viscosity, 1, self._terms
        if terms.wall_properties == "liquid":
            in_bulk = given.viscosity.logarithm(bulk)
            viscosity *= ufl.exp(in_bulk)
            factor = liquid_wall_factor(given.viscosity.logarithm(wall) - in_bulk, given.wall_exponent)
        elif terms.wall_properties == "gas":
            factor = gas_wall_factor(bulk, wall)
        stream = Stream(given.mass_flow, viscosity, given.fluid_conductivity, given.fluid_heat_capacity)
        entry = Entry(frame.z + given.upstream_length, given.conductance) if terms.may_be_laminar else None
        film = film_coefficient(stream, ufl.sqrt(4 * self.area / pi), entry, factor)
        return terms.film_factor(frame, given) * film * (self.bulk - self._temperature)

    def _speed_at(self, position: Floats) -> Floats:
        return np.ones(len(position))
