"""A pipe as resistances in series. These estimates only centre and size the accurate models."""

from math import pi

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.geometry.pipe import PipeShape
from fem_fouling.physics.inner_film import Entry, film_coefficient
from fem_fouling.physics.surfaces.base import Place

_SWEEPS = 8  # of a fixed point that gains about a digit in each


def open_radius(case: PipeCase) -> float:
    """Return the radius of the bore that the case's even deposit leaves."""
    return case.pipe.inner_radius - (case.fouling.thickness or 0.0)


def resistance_to(case: PipeCase, radius: float | Floats) -> Floats:
    """Return the resistance of a metre of pipe [K m/W], from the wetted surface out to a radius."""
    layers = PipeShape.of(case).layers
    edges = np.log([layers[0].inner_radius, *(layer.outer_radius for layer in layers)])
    steps = np.diff(edges) / [2 * pi * layer.solid.conductivity for layer in layers]
    return np.asarray(np.interp(np.log(radius), edges, np.append(0.0, np.cumsum(steps))))


def lagging_resistance(case: PipeCase) -> float:
    """Return the resistance of a metre [K m/W] of all that covers the wall."""
    return float(np.ptp(resistance_to(case, np.array([case.pipe.outer_radius, case.outermost_radius]))))


def outer_coefficient(case: PipeCase, temperature: float) -> float:
    """Return the outer loss for each kelvin above the surroundings [W/(m² K)], at this temperature."""
    return float(case.surface.total_film(temperature, Place(case.outermost_radius)))


def conductance_beyond(case: PipeCase, radius: float, temperature: float) -> float:
    """Return U [W/(m² K)] from a bore of this radius to the surroundings, at this temperature."""
    outer = 2 * pi * case.outermost_radius * outer_coefficient(case, temperature)
    return outer / (1 + outer * float(resistance_to(case, case.outermost_radius))) / (2 * pi * radius)


def inner_film(case: PipeCase, radius: float) -> float:
    """Return the film coefficient [W/(m² K)] halfway along a bore of this radius."""
    halfway = case.pipe.upstream_length + case.pipe.length / 2
    entry = Entry(halfway, conductance_beyond(case, radius, case.fluid.inlet_temperature))
    return case.closure.inner_film * float(film_coefficient(case.fluid.stream, 2 * radius, entry))


def inner_resistance(case: PipeCase, thickness: float) -> float:
    """Return the resistance [m² K/W] of an even deposit and the film, by the wall's outer area."""
    pipe, bore = case.pipe, case.pipe.inner_radius - thickness
    deposit = np.log(pipe.inner_radius / bore) / case.fouling.conductivity
    return float(pipe.outer_radius * (deposit + 1 / (bore * inner_film(case, bore))))


def clean_resistance(case: PipeCase) -> float:
    """Return the resistance [m² K/W] from a clean pipe's fluid to its outermost surface, by that area."""
    bore, outermost = case.pipe.inner_radius, case.outermost_radius
    solids = float(np.ptp(resistance_to(case, np.array([bore, outermost]))))
    return outermost * (1 / (bore * inner_film(case, bore)) + 2 * pi * solids)


def typical_surface_temperature(case: PipeCase) -> float:
    """Return the temperature of the clean pipe's outermost surface, near its inlet."""
    surface, place, resistance = case.surface, Place(case.outermost_radius), clean_resistance(case)
    temperature = inlet = case.fluid.inlet_temperature
    for _ in range(_SWEEPS):
        excess = temperature - inlet + resistance * surface.flux(temperature, place)
        temperature = max(temperature - excess / (1 + resistance * surface.slope(temperature, place)), 1.0)
    return float(temperature)


def is_cooled(case: PipeCase) -> bool:
    return bool(case.surface.flux(case.fluid.inlet_temperature, Place(case.outermost_radius)) > 0)


def thickness_per_kelvin(case: PipeCase, reading: float, under_insulation: bool) -> float:
    """Return how much of the unknown layer shifts a reading of this temperature by a kelvin, to a factor.

    What matters is how it changes with the inputs while the reading stays the same.
    """
    pipe = PipeShape.of(case)
    conductivity = pipe.layer(pipe.unknown).solid.conductivity
    if case.outside.heat_flux is not None:
        return conductivity / max(abs(case.outside.heat_flux), 1e-9)
    surface = typical_surface_temperature(case) if under_insulation else reading
    conductance = outer_coefficient(case, surface) + 1e-9
    if under_insulation and pipe.unknown == "deposit":
        conductance = 1 / (1 / conductance + 2 * pi * case.outermost_radius * lagging_resistance(case))
    ambient = case.outside.temperature
    span, excess = (abs(value - ambient) + 1.0 for value in (case.fluid.inlet_temperature, reading))
    return conductivity * span / (conductance * excess**2)
