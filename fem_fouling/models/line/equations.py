"""The 1-D line: a wall of temperature W(z) that conducts along itself, around a fluid of bulk B(z).

    −k t W″ + q − q_in = 0,      ṁ c B′ = −2π r q_in,      q_in = (B − W − q R_wall / 2) / (R − R_wall / 2)

W is taken on the wall's outer surface, and every flux and resistance is by that area. q leaves to the
surroundings, and R is the resistance from the fluid. The first equation is the wall's own, to second order in
its thickness t. The deposit and any lagging conduct only across themselves.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import log, pi
from typing import Self

import numpy as np
from scipy.linalg import lapack

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.models.line.fluid_curves import FluidCurves
from fem_fouling.models.series import lagging_resistance, resistance_to
from fem_fouling.physics.friction import gradient_and_head, reynolds_number
from fem_fouling.physics.inner_film import (
    Entry,
    Stream,
    film_coefficient,
    gas_wall_factor,
    laminar_share,
    liquid_wall_factor,
    viscosity_exponent,
)
from fem_fouling.physics.surfaces.base import Place

_BOLD_STEPS, _MOST_STEPS = 30, 200  # of Newton's method, which halves its steps after the first so many
_SURFACE_SETTLED = 1e-9  # K
_WALL_SWEEPS = 4  # for the properties at the wall; each gains most of a digit
_RELATIVE_STEP = 1e-6  # of the bore radius, for the derivative of a closed formula
_STATIONS = 32  # beside the sensors' own, crowded toward the inlet where a laminar film starts from nothing
_MOST_SENSOR_STATIONS = 256  # more would resolve nothing that an even deposit leaves
_DECIMALS = 7  # of a station in metres, so that no two differ by rounding error alone


@dataclass(frozen=True, eq=False)
class LineState:
    """The line at each station, from the start of the upstream length on. Temperatures are in kelvin."""

    case: PipeCase
    curves: FluidCurves
    z: Floats
    thickness: Floats  # a negative one continues the deposit's resistance in a straight line
    wall: Floats
    fluid: Floats  # the bulk, or mixed mean
    open_ends: bool = False  # whether the wall goes on beyond both ends, where a turbulent flow is developed
    settled: bool = False

    @classmethod
    def first_guess(cls, case: PipeCase, curves: FluidCurves, z: Floats, open_ends: bool = False) -> Self:
        """Start from the inlet's temperature everywhere, under the case's even deposit."""
        inlet = np.full(len(z), float(case.fluid.inlet_temperature))
        return cls(case, curves, z, np.full(len(z), case.fouling.thickness or 0.0), inlet, inlet, open_ends)

    def solved(self, tolerance: float) -> Self:
        """Take Newton steps until none moves a temperature by this much. The result says if it `settled`."""
        state = self
        for step in range(_MOST_STEPS):
            fluid, wall = state._newton_step() * (1 if step < _BOLD_STEPS else 0.5)
            settled = bool(max(np.abs(fluid).max(), np.abs(wall).max()) < tolerance)
            fluid, wall = np.maximum([state.fluid + fluid, state.wall + wall], 1.0)  # a trial may be absurd
            state = replace(state, fluid=fluid, wall=wall, settled=settled)
            if settled:
                break
        return state

    @cached_property
    def lengths(self) -> Floats:
        """The length of pipe that each station stands for."""
        return np.convolve(np.diff(self.z) / 2, [1, 1])

    @cached_property
    def loss(self) -> tuple[Floats, Floats]:
        """q, and its derivative by the wall's temperature."""
        surface, place = self.case.surface, Place(self.case.outermost_radius, self.z)
        widening, temperature = self.case.outermost_radius / self.case.pipe.outer_radius, self.wall
        for _ in range(_MOST_STEPS):
            flux, slope = (
                widening * surface.flux(temperature, place),
                widening * surface.slope(temperature, place),
            )
            step = (temperature + flux * self._lagging - self.wall) / (1 + slope * self._lagging)
            if np.abs(step).max() < _SURFACE_SETTLED:
                break
            temperature = np.maximum(temperature - step, 1.0)
        return flux, slope / (1 + slope * self._lagging)

    @cached_property
    def resistances(self) -> tuple[Floats, Floats]:
        """The resistance of the inner film, and that of the deposit."""
        case, pipe, (flux, slope) = self.case, self.case.pipe, self.loss
        layer = np.log(pipe.inner_radius / self._bore) + np.minimum(self.thickness, 0) / pipe.inner_radius
        deposit, widening = (
            pipe.outer_radius * layer / case.fouling.conductivity,
            pipe.outer_radius / self._bore,
        )
        beyond = widening * slope / (1 + slope * (np.maximum(deposit, 0) + self._wall_resistance))
        entry, film = Entry(self.z - self.z[0], beyond), np.zeros(len(flux))
        varies = self.curves.is_gas or "viscosity" in self.curves.ratios
        for _ in range(_WALL_SWEEPS if varies else 1):
            factor = self._wall_factor(np.maximum(self.fluid - flux * film, 1.0)) if varies else 1.0
            film = widening / (
                case.closure.inner_film * film_coefficient(self._stream, 2 * self._bore, entry, factor)
            )
        return film, deposit

    @property
    def heat(self) -> Floats:
        """The heat that a metre of pipe takes in from its surroundings [W/m]."""
        return -2 * pi * self.case.pipe.outer_radius * self.loss[0]

    @property
    def inflow(self) -> Floats:
        """q_in, the flux from the fluid into the wall."""
        return self.loss[0] - self._excess

    @property
    def wetted(self) -> Floats:
        """The temperature of the surface that the fluid touches."""
        return self.fluid - self.inflow * self.resistances[0]

    @property
    def surface(self) -> Floats:
        """The temperature of the outermost surface."""
        return self.wall - self.loss[0] * self._lagging

    @property
    def reynolds(self) -> Floats:
        return np.asarray(reynolds_number(self._stream.mass_flow, 2 * self._bore, self._stream.viscosity))

    @property
    def prandtl(self) -> Floats:
        return np.asarray(self._stream.prandtl)

    def temperature(self, z: Floats, r: Floats) -> Floats:
        """Read the solids at these places: the outermost surface where r is NaN, the bulk where it is 0."""
        solid = np.interp(z, self.z, self.wall) - self.beyond_wall(r) * np.interp(z, self.z, self.loss[0])
        return np.where(r == 0, np.interp(z, self.z, self.fluid), solid)

    def beyond_wall(self, radii: Floats) -> Floats:
        """Return the resistance from the wall's outer surface to each radius: negative inward of it."""
        case, wall = self.case, self.case.pipe.outer_radius
        depths = resistance_to(case, np.where(radii > 0, radii, case.outermost_radius))
        return 2 * pi * wall * (depths - resistance_to(case, wall))

    def friction(self, thickness: Floats) -> tuple[Floats, Floats]:
        """Return Darcy's pressure gradient and the dynamic pressure, of turbulent flow past this deposit."""
        fluid, area = self.case.fluid, pi * (self.case.pipe.inner_radius - np.maximum(thickness, 0)) ** 2
        gradient, head = gradient_and_head(fluid.mass_flow, fluid.density, self._stream.viscosity, area, True)
        return self.case.closure.friction * gradient, head

    @property
    def decay_length(self) -> float:
        """The longest distance over which the wall spreads a disturbance."""
        return float(np.sqrt(self._conductance / self._uptake.min()))

    @cached_property
    def by_thickness(self) -> Floats:
        """The derivative of the wall's residual at each station by the thickness there."""
        step = _RELATIVE_STEP * self.case.pipe.inner_radius
        return (replace(self, thickness=self.thickness + step)._excess - self._excess) * self.lengths / step

    def wall_response(self, residuals: Floats) -> Floats:
        """Return the change of the wall's temperature that cancels these, with the bulk's held."""
        diagonal = np.convolve(self._links, [1, 1]) + self.lengths * self._uptake
        return -np.asarray(lapack.dptsv(diagonal, -self._links, residuals)[2])

    def downstream(self, thickening: Floats) -> Floats:
        """Return the wall's change through the bulk's, for each column of thickening.

        The bulk changes over far longer lengths than the wall spreads heat, so it sees no such spreading.
        """
        following = 1 / (self._uptake * self._paths[1])  # the share of the bulk's change that the wall takes
        rates = -self._cooling * self.loss[1] * self.by_thickness / (self.lengths * self._uptake)
        falls, halves = rates[:, None] * thickening, np.diff(self.z) / 2
        falls = np.vstack([0 * falls[:1], halves[:, None] * (falls[1:] + falls[:-1])])
        gains = self._cooling * self.loss[1] * following
        bands = np.array([1 + np.append(0, halves) * gains, np.append(halves, 0) * gains - 1])
        return -following[:, None] * np.asarray(lapack.dtbtrs(bands, falls, uplo="L")[0])

    def _newton_step(self) -> Floats:
        """Return the step of the bulk and of the wall. The properties are held, so it converges linearly."""
        (flux, slope), (whole, inner), links, steps = self.loss, self._paths, self._links, np.diff(self.z)
        # The bulk's fall weighs the two ends of a step so as to be exact for an exponential.
        decays = steps * np.convolve(self._cooling * slope / (1 + slope * whole), [0.5, 0.5], "valid")
        decays = np.maximum(decays, 1e-4)  # below which the weight is a half, to rounding
        weights = -1 / np.expm1(-decays) - 1 / decays
        ahead, behind = steps * weights * self._cooling[1:], steps * (1 - weights) * self._cooling[:-1]
        inward, by_wall, conducting = self.inflow, slope - self._uptake, np.ones(len(flux))
        if self.open_ends:  # as much heat then enters an end along the wall as leaves it
            conducting[[0, -1]] = laminar_share(self.reynolds[[0, -1]])
        residuals, bands = np.empty((len(flux), 2)), np.zeros((7, len(flux), 2))
        residuals[:, 0] = np.diff(self.fluid, prepend=self.case.fluid.inlet_temperature)
        residuals[1:, 0] += ahead * inward[1:] + behind * inward[:-1]
        conducted = np.diff(links * np.diff(self.wall), prepend=0, append=0)
        residuals[:, 1] = self.lengths * self._excess - conducting * conducted
        # LAPACK's band storage, with each station's bulk and wall side by side, and row 4 as the diagonal.
        of_bulk, of_wall = bands[..., 0], bands[..., 1]
        of_bulk[4], of_bulk[5] = np.append(1, 1 + ahead / inner[1:]), -self.lengths / inner
        of_bulk[6, :-1] = behind / inner[:-1] - 1
        of_wall[2, 1:], of_wall[6, :-1] = -links * conducting[:-1], -links * conducting[1:]
        of_wall[3, 1:], of_wall[5, :-1] = ahead * by_wall[1:], behind * by_wall[:-1]
        of_wall[4] = conducting * np.convolve(links, [1, 1]) + self.lengths * self._uptake
        return -np.asarray(lapack.dgbsv(2, 2, bands.reshape(7, -1), residuals.ravel())[2]).reshape(-1, 2).T

    def _wall_factor(self, wetted: Floats) -> Floats:
        if self.curves.is_gas:
            return np.asarray(gas_wall_factor(self.fluid, wetted))
        thickening = np.log(self.curves.at(self.case.fluid, "viscosity", wetted) / self._stream.viscosity)
        return np.asarray(liquid_wall_factor(thickening, viscosity_exponent(wetted < self.fluid)))

    @cached_property
    def _paths(self) -> tuple[Floats, Floats]:
        """R, and the resistance from the fluid to the middle of the wall, which must stay positive."""
        (film, deposit), wall = self.resistances, self._wall_resistance
        return film + deposit + wall, film + np.maximum(deposit, 0) + wall / 2

    @cached_property
    def _excess(self) -> Floats:
        """q − q_in"""
        return (self.loss[0] * self._paths[0] - (self.fluid - self.wall)) / self._paths[1]

    @cached_property
    def _uptake(self) -> Floats:
        """The derivative of q − q_in by the wall's temperature."""
        return (1 + self.loss[1] * self._paths[0]) / self._paths[1]

    @cached_property
    def _stream(self) -> Stream:
        return self.curves.stream(self.case.fluid, self.fluid)

    @cached_property
    def _bore(self) -> Floats:
        return self.case.pipe.inner_radius - np.maximum(self.thickness, 0)

    @cached_property
    def _cooling(self) -> Floats:
        """The bulk's fall in a metre, for a unit flux."""
        return np.asarray(
            2 * pi * self.case.pipe.outer_radius / (self._stream.mass_flow * self._stream.heat_capacity)
        )

    @cached_property
    def _lagging(self) -> float:
        return (
            2 * pi * self.case.pipe.outer_radius * lagging_resistance(self.case)
            if self.case.insulation
            else 0.0
        )

    @cached_property
    def _links(self) -> Floats:
        return self._conductance / np.diff(self.z)

    @property
    def _conductance(self) -> float:
        """k t, of the wall along itself."""
        pipe = self.case.pipe
        return pipe.conductivity * (pipe.outer_radius**2 - pipe.inner_radius**2) / (2 * pipe.outer_radius)

    @property
    def _wall_resistance(self) -> float:
        pipe = self.case.pipe
        return pipe.outer_radius * log(pipe.outer_radius / pipe.inner_radius) / pipe.conductivity


def stations(case: PipeCase, wanted: Floats) -> Floats:
    """Return stations that include the wanted positions or, if those are too many, lie densely among them."""
    start, end = -case.pipe.upstream_length, case.pipe.length
    wanted = np.unique(wanted)
    if len(wanted) > _MOST_SENSOR_STATIONS:
        wanted = np.quantile(wanted, np.linspace(0, 1, _MOST_SENSOR_STATIONS))
    graded = start + (end - start) * np.linspace(0, 1, _STATIONS, endpoint=False) ** 2
    return np.unique(np.concatenate([graded, wanted, [0.0, end]]).round(_DECIMALS))
