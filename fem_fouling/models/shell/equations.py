"""The shell's discrete equations. The unknowns are the surface's coefficients, then each ring's bulk."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from fem_fouling.arrays import Floats
from fem_fouling.errors import SolveError
from fem_fouling.models.shell.physics import Terms
from fem_fouling.models.shell.space import Space

_MOST_STEPS = 50
_SETTLED = 1e-8  # K
_SLOW = 0.1  # the ratio of two steps at which the matrix is factorised afresh
_KELVIN_STEP, _RELATIVE_STEP = 1e-3, 1e-6  # of central differences of closed formulas


@dataclass(frozen=True, eq=False)
class State:
    space: Space
    terms: Terms
    thickness: Floats  # at the Gauss points
    unknowns: Floats

    @property
    def coefficients(self) -> Floats:
        return self.unknowns[: self.space.spline.size]

    @property
    def bulk(self) -> Floats:
        return self.unknowns[self.space.spline.size :, None]

    @cached_property
    def surface(self) -> Floats:
        return np.asarray(self.space.basis @ self.coefficients).reshape(self.thickness.shape)

    @property
    def bore(self) -> Floats:
        return self.terms.case.pipe.inner_radius - self.thickness

    @cached_property
    def area(self) -> Floats:
        """Of the open bore, as a column."""
        return np.asarray(self.bore**2 @ self.space.arcs / 2)[:, None]

    @property
    def ring_losses(self) -> Floats:
        """To the air [W]."""
        radius = self.terms.case.pipe.outer_radius
        return np.asarray(radius * (self.space.weights * self.terms.loss(self.surface)).sum(axis=1))

    def residual(self) -> Floats:
        space, exchange = self.space, self.terms.exchange(self.surface, self.bulk, self.thickness, self.area)
        wall = self._conduction @ (self.coefficients - self.coefficients.mean())
        wall += (space.weights * exchange).ravel() @ space.basis
        rise = np.diff(self.bulk[:, 0], prepend=self.terms.case.fluid.inlet_temperature)
        return np.append(wall, rise + self._cooling @ self.ring_losses)

    def factorised(self) -> Any:
        """The derivative of the residual by the unknowns."""
        space, terms, count = self.space, self.terms, len(self.space.z)
        steps = (_KELVIN_STEP, -_KELVIN_STEP)
        warmer, colder = (terms.loss(self.surface + step) for step in steps)
        slope = (warmer - colder) / (2 * _KELVIN_STEP)
        resistance = np.add(*terms.resistances(self.thickness, self.area)) + terms.wall_resistance
        conductance = 1 / (resistance - terms.wall_resistance / 2)
        wall = (
            self._conduction
            + space.basis.T @ space.weighted((slope * resistance + 1) * conductance) @ space.basis
        )
        losses = terms.case.pipe.outer_radius * space.ring_sum @ space.weighted(slope) @ space.basis
        blocks = [
            [wall, -space.basis.T @ space.weighted(conductance) @ space.ring_sum.T],
            [self._cooling @ losses, sparse.eye_array(count) - sparse.eye_array(count, k=-1)],
        ]
        return splu(sparse.block_array(blocks, format="csc"), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0)

    def by_thickness(self, design: sparse.csr_array) -> Floats:
        """The derivative of the residual by the coefficients of the thickness."""
        space, exchange, at = self.space, self.terms.exchange, (self.surface, self.bulk)
        step = _RELATIVE_STEP * self.terms.case.pipe.inner_radius
        thicker, thinner = (exchange(*at, self.thickness + each, self.area) for each in (step, -step))
        wider, narrower = (
            exchange(*at, self.thickness, self.area * (1 + s * _RELATIVE_STEP)) for s in (1, -1)
        )
        direct = space.basis.T @ space.weighted((thicker - thinner) / (2 * step)) @ design
        by_area = space.weighted((wider - narrower) / (2 * _RELATIVE_STEP * self.area))
        wall = direct + space.basis.T @ by_area @ space.ring_sum.T @ self.area_derivative(design)
        return np.pad(wall.toarray(), ((0, len(space.z)), (0, 0)))

    def area_derivative(self, design: sparse.csr_array) -> sparse.csr_array:
        return self.space.ring_sum @ sparse.diags_array((-self.bore * self.space.arcs).ravel()) @ design

    def pressures(self, area: Floats) -> Floats:
        """Each ring's part in the pressure drop: its friction, and at the two ends its dynamic pressure."""
        gradient, dynamic = self.terms.friction(area[:, 0])
        parts = self.space.lengths * gradient
        parts[[0, -1]] += -dynamic[0], dynamic[-1]
        return parts

    @cached_property
    def _conduction(self) -> sparse.csr_array:
        (along, around), conductances = self.space.stiffness, self.terms.conductances
        return conductances[0] * along + conductances[1] * around

    @cached_property
    def _cooling(self) -> sparse.dia_array:
        """From the rings' losses to the bulk's fall before each. Any upstream length is like the first."""
        case, halves = self.terms.case, np.full(len(self.space.z), 0.5)
        own = halves.copy()
        own[0] += case.pipe.upstream_length / self.space.lengths[0]
        capacity = case.fluid.mass_flow * case.fluid.heat_capacity
        return sparse.diags_array([own / capacity, halves[1:] / capacity], offsets=[0, -1])


def solved(state: State, factors: Any = None) -> tuple[State, Any]:
    """By Newton's method from this state, with any earlier factors for as long as they serve."""
    if state.bore.min() <= 0:
        raise SolveError("the deposit closes the bore")
    last = np.inf
    for _ in range(_MOST_STEPS):
        factors = factors or state.factorised()
        step = factors.solve(state.residual())
        size = float(np.abs(step).max())
        if size < last:
            state = replace(state, unknowns=state.unknowns - step)
        if size < _SETTLED:
            return state, factors
        factors, last = (factors, size) if size < _SLOW * last else (None, np.inf)
    raise SolveError("the wall's temperature did not settle")
