"""The flow models: a developed profile that follows the bore, and Navier-Stokes without or with the heat."""

import numpy as np
import ufl
from dolfinx import fem

from fem_fouling.arrays import Floats
from fem_fouling.geometry.mesh.domain import INLET, OUTLET, Domain
from fem_fouling.geometry.pipe import FLUID
from fem_fouling.models.conjugate.solvers.equation import Equation
from fem_fouling.models.conjugate.terms import forms
from fem_fouling.models.conjugate.terms.coefficients import Coefficients
from fem_fouling.models.conjugate.terms.forms import Expr, Frame
from fem_fouling.physics.turbulence import turbulent_profile


class DevelopedFlow:
    """Each streamline keeps its place in the cross-section, so no equation of motion is solved."""

    equation: Equation | None = None

    def __init__(self, domain: Domain, turbulent_reynolds: float | None) -> None:
        self._domain, self._reynolds = domain, turbulent_reynolds
        self._position = np.minimum(domain.radius / domain.radii[FLUID], 1)
        self._speed = self._speed_at(self._position)
        self._profile = domain.scalars.function(self._speed)
        self._moving_position = domain.scalars.function(self._position)
        self._labels = [domain.scalars.function(axis) for axis in domain.reference.T[:-1]]
        self._inlet_area = domain.integrate(
            domain.compile(self._profile * Frame(domain.mesh).area * domain.ds(INLET))
        )

    def velocity(self, frame: Frame) -> Expr:
        return self._profile * forms.streamlines(frame, self._labels)

    def mixing(self, frame: Frame, given: Coefficients) -> Expr:
        """Return the fluid's effective conductivity over its own."""
        if self._reynolds is None:
            return 1
        narrowing = forms.axial(forms.streamlines(frame, self._labels))
        return forms.turbulent_mixing(self._moving_position, narrowing, given)

    def _speed_at(self, position: Floats) -> Floats:
        return (
            2 * (1 - position**2) if self._reynolds is None else turbulent_profile(position, self._reynolds)
        )

    def inlet_area(self, open_share: float) -> float:
        """The volume flow at unit speed, when the inlet has this share of its reference area."""
        return self._inlet_area

    def following(self, narrowing: Floats, slope: Floats) -> Floats:
        """Velocity by node where the area has shrunk by `narrowing` and the bore's radius has this slope."""
        along = self._speed * narrowing
        across = along * self._position * slope
        outward = self._domain.centreline.outward(self._domain.angle, self._domain.dimension)
        return np.column_stack([across[:, None] * outward, along])


class NavierStokesFlow(DevelopedFlow):
    """Steady laminar flow with a parabolic inlet and constant properties."""

    equation: Equation

    def __init__(self, domain: Domain, given: Coefficients) -> None:
        super().__init__(domain, None)
        space = domain.flow
        self.unknown = space.function()
        self._parts, self._tests = ufl.split(self.unknown), ufl.TestFunctions(space.space)
        node, component = space.node[: space.owned], space.component[: space.owned]
        self._node, self._component = node, component
        is_velocity = component < domain.dimension
        fixed = (domain.at_inlet | domain.at_radius(domain.radii[FLUID]))[node] & is_velocity
        if domain.dimension == 2:
            fixed |= domain.at_radius(0)[node] & (component == 0)
        form = self.form(Frame(domain.mesh), given)
        self.equation = Equation(domain, "flow", form, self.unknown, fixed, is_velocity.astype(float))

    def form(self, frame: Frame, given: Coefficients) -> ufl.Form:
        friction = given.viscous_length * forms.viscous(frame, self.velocity(frame), self._tests[0])
        return (
            (forms.euler(frame, self._parts, self._tests, given) + friction)
            * frame.volume
            * self._domain.dx(FLUID)
        )

    def velocity(self, frame: Frame) -> Expr:
        return self._parts[0]

    def viscosity(self, given: Coefficients) -> Expr:
        """Return the viscosity over `fluid.viscosity`."""
        return 1

    def inlet_area(self, open_share: float) -> float:
        return self._inlet_area * open_share

    def developed(self, narrowing: Floats, slope: Floats) -> Floats:
        """The unknowns of the developed flow, which has the right boundary values. See `following`."""
        nodal = self.following(narrowing, slope * ~self._domain.at_inlet)
        return np.column_stack([nodal, np.zeros(len(nodal))])[self._node, self._component]

    def least_speed_ratio(self, developed: Floats) -> float:
        """The least ratio of the axial speed to that of the developed flow: below zero in an eddy."""
        axial = (self._component == self._domain.dimension - 1) & ~self.equation.fixed
        ratios = self.equation.values[axial] / developed[axial]
        return float(min(self._domain.comm.allgather(ratios.min(initial=1.0))))


class CoupledFlow(NavierStokesFlow):
    """Navier-Stokes flow with Boussinesq's buoyancy and a viscosity that follows the temperature."""

    def __init__(self, domain: Domain, given: Coefficients, temperature: fem.Function) -> None:
        self._temperature = temperature
        super().__init__(domain, given)

    def form(self, frame: Frame, given: Coefficients) -> ufl.Form:
        velocity, v = self.velocity(frame), self._tests[0]
        viscous_length = given.viscous_length * self.viscosity(given)
        inside = forms.euler(frame, self._parts, self._tests, given)
        inside += viscous_length * forms.viscous_stress(frame, velocity, v)
        inside += forms.buoyancy(frame, self._temperature, v, given)
        outlet = viscous_length * forms.outlet_stress(frame, velocity, v)
        return inside * frame.volume * self._domain.dx(FLUID) + outlet * frame.area * self._domain.ds(OUTLET)

    def viscosity(self, given: Coefficients) -> Expr:
        absolute = self._temperature + given.inlet_temperature
        return ufl.exp(given.viscosity_exponent * given.viscosity.logarithm(absolute))
