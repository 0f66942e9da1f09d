"""The line's solution across the pipe, for ParaView."""

from pathlib import Path

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.models.line.equations import LineState
from fem_fouling.models.shell.fields import CORE, REGIONS, write_mesh

_INSULATION = 4  # its region's number


def layers(state: LineState, stride: int) -> tuple[Floats, Floats, Floats]:
    """z, and by z the radii and the temperatures of the axis, the core's edge, and every interface."""
    terms, flux, (film, deposit), bulk = state.terms, state.loss[0], state.resistances, state.bulk
    case, bore = terms.case, terms.case.pipe.inner_radius - state.thickness
    radii: list[Floats | float] = [0.0, CORE * bore, bore, case.pipe.inner_radius, case.pipe.outer_radius]
    temperatures = [bulk, bulk, bulk - flux * film, bulk - flux * (film + deposit), state.wall]
    if case.insulation:
        radii.append(case.outermost_radius)
        temperatures.append(state.wall - flux * terms.lagging_to(np.full(1, np.nan)))
    rows = np.append(np.arange(0, len(state.z) - 1, stride), -1)
    radius, temperature = np.column_stack(np.broadcast_arrays(*radii)), np.column_stack(temperatures)
    return state.z[rows], radius[rows], temperature[rows]


def write(state: LineState, stride: int, folder: Path) -> None:
    """fields.pvd, on a half plane. The velocity is each cross-section's mean."""
    (z, radius, temperature), fluid = layers(state, stride), state.terms.case.fluid
    gradient, dynamic = state.terms.friction(state.thickness, state.bulk)
    total = np.cumsum((gradient * state.lengths)[::-1])[::-1] - dynamic
    pressure, speed = np.interp(z, state.z, total - total[-1]), np.sqrt(2 * dynamic / fluid.density)
    node, level = np.arange(radius.size).reshape(radius.shape), np.arange(radius.shape[1])
    cells = np.stack([node[:-1, :-1], node[:-1, 1:], node[1:, 1:], node[1:, :-1]], -1).reshape(-1, 4)
    by_node = {
        "temperature": temperature.ravel(),
        "velocity": np.outer(np.outer(np.interp(z, state.z, speed), level < 2), [0, 1, 0]),
        "pressure": np.outer(pressure, level <= 2).ravel(),
    }
    points = np.column_stack([radius.ravel(), np.repeat(z, len(level)), np.zeros(radius.size)])
    regions = np.tile(np.array([*REGIONS, _INSULATION][: len(level) - 1], dtype=np.int32), len(z) - 1)
    write_mesh(points, ("quad", cells), by_node, regions, folder)
