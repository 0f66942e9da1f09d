"""The shell's equation along a line, by linear elements with lumped masses, and the fluid's cooling:

    −k t T″ + (q R − (T_bulk − T)) / (R − R_wall / 2) = 0,      ṁ c T_bulk′ = −2π r q

Both are banded. The wall couples over a few centimetres, and the fluid only downstream.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from fem_fouling.arrays import Floats
from fem_fouling.errors import SolveError
from fem_fouling.models.line.physics import LineTerms

_MOST_STEPS = 100
_SETTLED = 1e-6  # K
_RELATIVE_STEP = 1e-6  # of the bore radius, for the derivative of a closed formula


@dataclass(frozen=True, eq=False)
class LineState:
    """The arrays hold a value for each of the evenly spaced nodes."""

    terms: LineTerms
    z: Floats
    thickness: Floats
    wall: Floats
    bulk: Floats

    @property
    def cell(self) -> float:
        return float(self.z[1] - self.z[0])

    @cached_property
    def lengths(self) -> Floats:
        """That each node stands for."""
        return np.convolve(np.full(len(self.z) - 1, self.cell / 2), [1, 1])

    @cached_property
    def loss(self) -> tuple[Floats, Floats]:
        return self.terms.loss(self.wall)

    @cached_property
    def resistances(self) -> tuple[Floats, Floats]:
        return self.terms.resistances(self.thickness, self.bulk, self.loss[0])

    @cached_property
    def following(self) -> Floats:
        """The share of a change in the bulk's temperature that the wall follows."""
        return 1 / (1 + self.loss[1] * self._paths(*self.resistances)[0])

    @property
    def decay_length(self) -> float:
        """The longest over which the wall spreads a disturbance."""
        return float(np.sqrt(self.terms.conductance / self._uptake.min()))

    @cached_property
    def by_thickness(self) -> Floats:
        """The derivative of the wall's residual at each node by the thickness there."""
        step = _RELATIVE_STEP * self.terms.case.pipe.inner_radius
        thicker = self._exchange(*self.terms.resistances(self.thickness + step, self.bulk, self.loss[0]))
        return (thicker - self._exchange(*self.resistances)) * self.lengths / step

    def wall_response(self, residuals: Floats) -> Floats:
        """The change of the wall's temperature that cancels these, with the bulk's held."""
        link = np.full(len(self.z) - 1, self.terms.conductance / self.cell)
        diagonal = np.convolve(link, [1, 1]) + self.lengths * self._uptake
        return -np.asarray(lapack.dptsv(diagonal, -link, residuals)[2])

    def downstream(self, thickening: Floats) -> Floats:
        """The change of the wall's temperature through the bulk's, for each column of thickening."""
        fluxes = -self.loss[1] * self.by_thickness / (self.lengths * self._uptake)
        return self.following[:, None] * self._bulk_response(self._falls(fluxes[:, None] * thickening))

    def improved(self) -> "LineState":
        """After a Newton step, in which the bulk sees a wall without axial conduction."""
        flows = np.pad(self.terms.conductance / self.cell * np.diff(self.wall), 1)
        change = self.wall_response(self.lengths * self._exchange(*self.resistances) - np.diff(flows))
        rises = np.diff(self.bulk, prepend=self.terms.case.fluid.inlet_temperature)
        warming = self._bulk_response(rises + self._falls(self.loss[0] + self.loss[1] * change))
        return replace(self, wall=self.wall + change + self.following * warming, bulk=self.bulk + warming)

    def _paths(self, film: Floats, deposit: Floats) -> tuple[Floats, Floats]:
        """R, and the resistance from the fluid to the middle of the wall, which must stay positive."""
        wall = self.terms.wall_resistance
        return film + deposit + wall, film + np.maximum(deposit, 0) + wall / 2

    def _exchange(self, film: Floats, deposit: Floats) -> Floats:
        whole, inner = self._paths(film, deposit)
        return (self.loss[0] * whole - (self.bulk - self.wall)) / inner

    @cached_property
    def _uptake(self) -> Floats:
        """The derivative of the exchange by the wall's temperature."""
        return 1 / (self.following * self._paths(*self.resistances)[1])

    @property
    def _cooling(self) -> float:
        """The bulk's fall in a metre, for a unit flux."""
        case = self.terms.case
        return 2 * np.pi * case.pipe.outer_radius / (case.fluid.mass_flow * case.fluid.heat_capacity)

    def _falls(self, fluxes: Floats) -> Floats:
        """Of the bulk before each node. Any upstream length loses heat as the first node does."""
        upstream = self.terms.case.pipe.upstream_length * fluxes[:1]
        return self._cooling * np.concatenate([upstream, self.cell / 2 * (fluxes[1:] + fluxes[:-1])])

    def _bulk_response(self, residuals: Floats) -> Floats:
        gains = self._cooling * self.loss[1] * self.following
        bands = np.array([1 + self.cell / 2 * gains, self.cell / 2 * gains - 1])
        bands[0, 0] = 1 + self.terms.case.pipe.upstream_length * gains[0]
        return -np.asarray(lapack.dtbtrs(bands, residuals, uplo="L")[0])


def solved(state: LineState) -> LineState:
    if state.thickness.max() >= state.terms.case.pipe.inner_radius:
        raise SolveError("the deposit closes the bore")
    for _ in range(_MOST_STEPS):
        last, state = state, state.improved()
        if np.abs(state.wall - last.wall).max() < _SETTLED:
            return state
    raise SolveError("the wall's temperature did not settle")
