"""Warnings for where the 1-D line does not hold, at an operating point that `identify` has found."""

from collections.abc import Iterator
from math import pi

import numpy as np

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.caution import Caution
from fem_fouling.models.line.equations import LineState
from fem_fouling.models.series import open_radius
from fem_fouling.physics.friction import LAMINAR_LIMIT, TURBULENT_LIMIT
from fem_fouling.physics.inner_film import PRANDTL_RANGE, REYNOLDS_RANGE, THERMAL_ENTRY
from fem_fouling.units.convert import format_quantity

_GAS_TEMPERATURE_RATIO = (0.5, 2.0)  # of fluid to wall, beyond which no power law is trusted
_FASTEST_GAS = 100.0  # m/s; about Mach 0.3, where friction starts to warm the wall


def line_warnings(state: LineState) -> list[Caution]:
    case = state.case
    farthest = float(state.surface[np.abs(state.surface - case.outside.temperature).argmax()])
    return [
        *_film_warnings(state),
        *_fluid_warnings(state),
        *case.surface.cautions(case.outermost_radius, max(farthest, 1.0)),
    ]


def unused_key_warnings(case: PipeCase) -> list[Caution]:
    """Warn of keys that the line ignores, even if the readings are unexplained: they may be the cause."""
    if case.pipe.orientation is None or not case.fluid.expansion or case.reynolds >= LAMINAR_LIMIT:
        return []
    return [
        Caution(
            "omitted_effect",
            "The 1-D model does not solve for the buoyancy of pipe.orientation, as `simulate` and `invert` "
            "do.",
        )
    ]


def _film_warnings(state: LineState) -> Iterator[Caution]:
    slowest, fastest = state.reynolds.min(), state.reynolds.max()
    if fastest < LAMINAR_LIMIT:
        entry = THERMAL_ENTRY * 2 * open_radius(state.case) * slowest * state.prandtl[0]
        developing = (
            f" The temperature profile develops over the first {format_quantity(entry, 'length', 2)}, so "
            "pipe.upstream_length must be right."
        )
        yield Caution(
            "laminar_flow",
            f"The flow is laminar (Reynolds number {fastest:,.0f}). The 1-D model leaves out buoyancy, "
            "which can stir or layer such a slow flow, and the viscosity's change across the bore."
            + (developing if state.case.pipe.upstream_length < entry else ""),
        )
        return
    if slowest < TURBULENT_LIMIT:
        yield Caution(
            "transitional_flow",
            f"The flow is transitional (Reynolds number {max(slowest, LAMINAR_LIMIT):,.0f}): no "
            f"correlation is reliable from {LAMINAR_LIMIT:,.0f} to {TURBULENT_LIMIT:,.0f}, and the "
            "range is wider for it.",
        )
    if fastest > REYNOLDS_RANGE[1]:
        yield Caution(
            "inner_film_range",
            f"The Reynolds number, {fastest:.2g}, is above the {REYNOLDS_RANGE[1]:g} of Gnielinski's "
            "correlation.",
        )
    low, high = PRANDTL_RANGE
    if len(beyond := state.prandtl[(state.prandtl < low) | (state.prandtl > high)]):
        yield Caution(
            "inner_film_range",
            f"The Prandtl number, {beyond[0]:.3g}, is outside the {low:g} to {high:g} of Gnielinski's "
            "correlation.",
        )


def _fluid_warnings(state: LineState) -> Iterator[Caution]:
    fluid, curves = state.case.fluid, state.curves
    low, high = curves.range
    touched = np.concatenate([state.fluid, state.wetted])
    if len(beyond := touched[(touched < low) | (touched > high)]):
        reached, start, end = (format_quantity(at, "temperature") for at in (beyond[-1], low, high))
        yield Caution(
            "phase_change",
            f"The fluid or the wall reaches {reached}, and {fluid.name or 'the fluid'} is known as a "
            f"{'gas' if curves.is_gas else 'liquid'} from {start} to {end}. The model has no change of "
            "phase.",
        )
    if not curves.is_gas:
        return
    ratio = state.fluid / np.maximum(state.wetted, 1.0)
    if ratio.min() < _GAS_TEMPERATURE_RATIO[0] or ratio.max() > _GAS_TEMPERATURE_RATIO[1]:
        yield Caution(
            "inner_film_range",
            "Gas and wall differ in temperature by more than a factor of 2: the inner film is doubtful.",
        )
    density = curves.at(fluid, "density", state.fluid).min()
    if (speed := fluid.mass_flow / (density * pi * open_radius(state.case) ** 2)) > _FASTEST_GAS:
        yield Caution(
            "omitted_effect",
            f"The gas moves at {format_quantity(speed, 'speed', 3)}, and the model leaves out "
            "compression and heating by friction.",
        )
