"""The 1-D pipe: the fluid's mixed temperature along z, and the heat that flows radially at each station.

With q' the heat that a metre of pipe takes in, G c_p dT/dz = q'.
"""

from dataclasses import dataclass
from math import pi

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.models.line.fluid_curves import FluidCurves
from fem_fouling.models.line.layers import open_radius, resistance_to, reynolds_number
from fem_fouling.models.line.surface import STEFAN_BOLTZMANN, convection_coefficient, radiation_coefficient
from fem_fouling.physics.inner_film import laminar_share, local_nusselt

_STATIONS = 32  # beside the sensors' own, crowded toward the inlet where a laminar film starts from nothing
_MOST_SENSOR_STATIONS = 256
_DECIMALS = 7  # of a station in metres, so that no two differ by rounding error alone
_NEAREST = 0.02  # diameters from the inlet; the laminar film is singular there
_SETTLED = 1e-9  # K; far below what a finite difference of the result could feel
_BOLD_SWEEPS, _MOST_SWEEPS = 30, 200


@dataclass(frozen=True, eq=False)
class March:
    """The state at each station, from the start of the upstream length on. Temperatures are in kelvin."""

    case: PipeCase
    z: Floats
    fluid: Floats  # mixed mean
    wetted: Floats  # the surface that the fluid touches
    surface: Floats  # the outermost one
    heat: Floats  # W/m, into the fluid
    reynolds: Floats
    prandtl: Floats
    settled: bool

    def temperature(self, z: Floats, r: Floats) -> Floats:
        """In the solids; on the outermost surface where r is NaN; the fluid's mixed mean where r is 0."""
        depth = resistance_to(self.case, np.where(r > 0, r, self.case.outermost_radius))
        solid = np.interp(z, self.z, self.wetted) + depth * np.interp(z, self.z, self.heat)
        return np.where(r == 0, np.interp(z, self.z, self.fluid), solid)


def stations(case: PipeCase, wanted: Floats) -> Floats:
    """Stations that include the wanted positions or, if those are very many, lie densely among them."""
    start, end = -case.pipe.upstream_length, case.pipe.length
    wanted = np.unique(wanted)
    if len(wanted) > _MOST_SENSOR_STATIONS:
        wanted = np.quantile(wanted, np.linspace(0, 1, _MOST_SENSOR_STATIONS))
    graded = start + (end - start) * np.linspace(0, 1, _STATIONS, endpoint=False) ** 2
    return np.unique(np.concatenate([graded, wanted, [0.0, end]]).round(_DECIMALS))


def march(case: PipeCase, curves: FluidCurves, z: Floats) -> March:
    """Sweep all stations at once, with the properties and films of the sweep before, until nothing moves."""
    solids = resistance_to(case, case.outermost_radius)
    diameter = 2 * open_radius(case)
    diameters = np.maximum((z - z[0]) / diameter, _NEAREST)
    state = np.full((3, len(z)), float(case.fluid.inlet_temperature))
    for sweep in range(_MOST_SWEEPS):
        fluid, wetted, surface = np.maximum(state, 1.0)  # a trial flow may be absurd
        conductivity = curves.at(case.fluid, "conductivity", fluid)
        reynolds = reynolds_number(case, curves.at(case.fluid, "viscosity", fluid))
        prandtl = curves.prandtl(case.fluid, fluid)
        capacity = case.fluid.mass_flow * curves.at(case.fluid, "heat_capacity", fluid)
        outer, outer_slope = _outer_conductance(case, surface)
        biot = outer / (1 + outer * solids) / (pi * conductivity)
        if curves.is_gas:
            wall_factor = np.clip(fluid / wetted, 0.1, 10) ** 0.45
        else:
            wall_factor = (prandtl / curves.prandtl(case.fluid, wetted)) ** 0.11
        nusselt = case.closure.inner_film * local_nusselt(reynolds, prandtl, diameters, biot, wall_factor)
        film = 1 / (pi * conductivity * nusselt)
        inner = film + solids

        if case.outside.heat_flux is not None:
            heat = np.full(len(z), 2 * pi * case.outermost_radius * case.outside.heat_flux)
            fluid = case.fluid.inlet_temperature + _integral(heat / capacity, z)
            surface = fluid + heat * inner
        else:
            around = case.outside.temperature
            decay = np.exp(-_integral(outer / (1 + outer * inner) / capacity, z))
            fluid = around + (case.fluid.inlet_temperature - around) * decay
            # A Newton step: plain substitution diverges on a pipe that glows.
            surface -= (surface - fluid + inner * outer * (surface - around)) / (1 + inner * outer_slope)
            heat = (surface - fluid) / inner

        change = np.array([fluid, fluid + heat * film, surface]) - state
        state += change if sweep < _BOLD_SWEEPS else change / 2
        if settled := bool(np.abs(change).max() < _SETTLED):
            break

    radial = np.array([state[1], state[2], heat])
    if share := float(laminar_share(reynolds[0])):
        within = resistance_to(case, case.pipe.inner_radius)
        leak = 1 / (film + within) + outer / (1 + outer * (solids - within))
        radial += share * (_spread_along_wall(case, z, leak, radial) - radial)
    wetted, surface, heat = radial
    return March(case, z, state[0], wetted, surface, heat, reynolds, prandtl, settled)


def _spread_along_wall(case: PipeCase, z: Floats, leak: Floats, rows: Floats) -> Floats:
    """Each row T₀ as a fin with adiabatic ends carries it: k A T″ = leak (T − T₀), with leak in W/(m K).

    It matters only where a laminar film starts, which is abrupt on the scale of the wall.
    """
    from scipy.linalg import solveh_banded

    pipe, steps = case.pipe, np.diff(z)
    links = pipe.conductivity * pi * (pipe.outer_radius**2 - pipe.inner_radius**2) / steps
    weights = leak * (np.append(steps, 0) + np.append(0, steps)) / 2
    bands = [np.append(0, -links), weights + np.append(links, 0) + np.append(0, links)]
    return np.asarray(solveh_banded(bands, (weights * rows).T).T)


def _outer_conductance(case: PipeCase, surface: Floats) -> tuple[Floats, Floats]:
    """Heat given off by a metre of pipe per kelvin above the surroundings, and nearly its slope."""
    outside, diameter = case.outside, 2 * case.outermost_radius
    convection = case.closure.outer_film * convection_coefficient(outside, diameter, surface)
    still = outside.film_coefficient is None and not outside.wind_speed
    slope = (1.25 if still else 1) * convection + 4 * outside.emissivity * STEFAN_BOLTZMANN * surface**3
    return pi * diameter * (convection + radiation_coefficient(outside, surface)), pi * diameter * slope


def _integral(rate: Floats, z: Floats) -> Floats:
    return np.append(0.0, np.cumsum(np.diff(z) * (rate[1:] + rate[:-1]) / 2))
