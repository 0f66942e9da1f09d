"""Where the 1-D pipe does not hold."""

from collections.abc import Iterator
from math import pi

import numpy as np

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.models.line.fluid_curves import FluidCurves
from fem_fouling.models.line.layers import open_radius
from fem_fouling.models.line.march import March
from fem_fouling.models.line.surface import surface_warnings
from fem_fouling.physics.friction import LAMINAR_LIMIT, TURBULENT_LIMIT
from fem_fouling.physics.inner_film import THERMAL_ENTRY
from fem_fouling.units.convert import format_quantity

_MOST_REYNOLDS, _PRANDTL_RANGE = 5e6, (0.5, 2000.0)  # of Gnielinski, as the notes of ht give them
_GAS_TEMPERATURE_RATIO = (0.5, 2.0)  # of fluid to wall, beyond which no power law is trusted
_FASTEST_GAS = 100.0  # m/s; about Mach 0.3, where friction starts to warm the wall


def march_warnings(state: March, curves: FluidCurves) -> list[str]:
    case = state.case
    farthest = float(state.surface[np.abs(state.surface - case.outside.temperature).argmax()])
    return [
        *_film_warnings(state),
        *_fluid_warnings(state, curves),
        *surface_warnings(case.outside, 2 * case.outermost_radius, max(farthest, 1.0)),
    ]


def unused_key_warnings(case: PipeCase) -> list[str]:
    """These hold whether or not the readings are explained, and may be why they are not."""
    if case.pipe.orientation is None or not case.fluid.expansion or case.reynolds >= LAMINAR_LIMIT:
        return []
    return [
        "The 1-D model does not solve for the buoyancy of pipe.orientation, as `simulate` and `invert` do."
    ]


def _film_warnings(state: March) -> Iterator[str]:
    slowest, fastest = state.reynolds.min(), state.reynolds.max()
    if fastest < LAMINAR_LIMIT:
        entry = THERMAL_ENTRY * 2 * open_radius(state.case) * slowest * state.prandtl[0]
        developing = (
            f" The temperature profile develops over the first {format_quantity(entry, 'length', 2)}, so "
            "pipe.upstream_length must be right."
        )
        yield (
            f"The flow is laminar (Reynolds number {fastest:,.0f}). The 1-D model leaves out buoyancy, "
            "which can stir or layer such a slow flow, and the viscosity's change across the bore."
            + (developing if state.case.pipe.upstream_length < entry else "")
        )
        return
    if slowest < TURBULENT_LIMIT:
        yield (
            f"The flow is transitional (Reynolds number {max(slowest, LAMINAR_LIMIT):,.0f}): no correlation "
            f"is reliable from {LAMINAR_LIMIT:,.0f} to {TURBULENT_LIMIT:,.0f}, and the range is wider for it."
        )
    if fastest > _MOST_REYNOLDS:
        yield (
            f"The Reynolds number, {fastest:.2g}, is above the {_MOST_REYNOLDS:g} of Gnielinski's "
            "correlation."
        )
    low, high = _PRANDTL_RANGE
    if len(beyond := state.prandtl[(state.prandtl < low) | (state.prandtl > high)]):
        yield (
            f"The Prandtl number, {beyond[0]:.3g}, is outside the {low:g} to {high:g} of Gnielinski's "
            "correlation."
        )


def _fluid_warnings(state: March, curves: FluidCurves) -> Iterator[str]:
    fluid, (low, high) = state.case.fluid, curves.range
    touched = np.concatenate([state.fluid, state.wetted])
    if len(beyond := touched[(touched < low) | (touched > high)]):
        reached, start, end = (format_quantity(at, "temperature") for at in (beyond[-1], low, high))
        yield (
            f"The fluid or the wall reaches {reached}, and {fluid.name or 'the fluid'} is known as a "
            f"{'gas' if curves.is_gas else 'liquid'} from {start} to {end}. The model has no change of phase."
        )
    if not curves.is_gas:
        return
    ratio = state.fluid / np.maximum(state.wetted, 1.0)
    if ratio.min() < _GAS_TEMPERATURE_RATIO[0] or ratio.max() > _GAS_TEMPERATURE_RATIO[1]:
        yield "Gas and wall differ in temperature by more than a factor of 2: the inner film is doubtful."
    density = curves.at(fluid, "density", state.fluid).min()
    if (speed := fluid.mass_flow / (density * pi * open_radius(state.case) ** 2)) > _FASTEST_GAS:
        yield (
            f"The gas moves at {format_quantity(speed, 'speed', 3)}, and the model leaves out compression "
            "and heating by friction."
        )
