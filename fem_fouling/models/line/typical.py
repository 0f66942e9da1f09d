"""Rough scales of a pipe, from resistances in series. They centre the accurate models and decide nothing."""

from math import log

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.models.line.surface import STEFAN_BOLTZMANN, convection_coefficient
from fem_fouling.physics.friction import LAMINAR_LIMIT


def typical_surface_temperature(case: PipeCase) -> float:
    """Of the outermost surface of the clean pipe, near its inlet."""
    inlet, ambient = case.fluid.inlet_temperature, case.outside.temperature
    resistance, surface = clean_resistance(case), inlet
    for _ in range(8):
        surface = ambient + (inlet - ambient) / (1 + resistance * _outer_conductance(case, surface))
    return surface


def clean_resistance(case: PipeCase) -> float:
    """Of the inner film and any insulation, per area of the outermost surface."""
    turbulent = 0.023 * case.reynolds**0.8 * case.fluid.prandtl ** (1 / 3)
    nusselt = 6 if case.reynolds < LAMINAR_LIMIT else turbulent
    return float(
        2 * case.outermost_radius / (nusselt * case.fluid.conductivity) + _insulation_resistance(case)
    )


def thickness_per_kelvin(case: PipeCase, reading: float, under_insulation: bool) -> float:
    """How much of the unknown layer shifts a reading of this temperature by one kelvin, to a constant factor.

    What matters is how it changes with the inputs while the reading stays the same.
    """
    insulating = case.inversion.unknown == "insulation" and case.insulation
    conductivity = (
        case.insulation.conductivity if case.insulation and insulating else case.fouling.conductivity
    )
    if case.outside.heat_flux is not None:
        return conductivity / max(abs(case.outside.heat_flux), 1e-9)
    ambient = case.outside.temperature
    conductance = _outer_conductance(case, typical_surface_temperature(case) if under_insulation else reading)
    if under_insulation and not insulating:
        conductance = 1 / (1 / conductance + _insulation_resistance(case))
    span, excess = (abs(value - ambient) + 1.0 for value in (case.fluid.inlet_temperature, reading))
    return conductivity * span / (conductance * excess**2)


def _outer_conductance(case: PipeCase, surface: float) -> float:
    """By convection and radiation, in W/(m² K)."""
    outside, ambient = case.outside, case.outside.temperature
    convection = case.closure.outer_film * convection_coefficient(outside, 2 * case.outermost_radius, surface)
    return (
        1e-9
        + convection
        + outside.emissivity * STEFAN_BOLTZMANN * (surface**2 + ambient**2) * (surface + ambient)
    )


def _insulation_resistance(case: PipeCase) -> float:
    """Per area of the outermost surface."""
    if not case.insulation:
        return 0.0
    return (
        case.outermost_radius
        * log(case.outermost_radius / case.pipe.outer_radius)
        / case.insulation.conductivity
    )
