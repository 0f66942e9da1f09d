"""Where the cells of a transient model go: across the layers that store heat, and at the heater's edges."""

from itertools import pairwise
from math import ceil, log, sqrt

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import Insulation, Pipe, PipeCase
from fem_fouling.geometry.spline import Spline
from fem_fouling.models.conjugate.resolution import CORE, REFERENCE_BORE, Grid, choose_grid, spaced
from fem_fouling.models.regime import Regime

# By dimension
_LEAST_CELLS = {2: 3, 3: 2}  # across a layer, so that the next coarser mesh has fewer
_CELLS_PER_SPAN = {2: 1.5, 3: 1.0}
_EDGE_CELL = {2: 1.0, 3: 3.0}  # at a heater's edge, in wall thicknesses
_GROWTH = {2: 1.6, 3: 2.0}
_MOST_CELLS = 6
_LEAST_SPANS = 16
_EARLY = 0.005  # of the log's length: a cell is no thicker than heat diffuses in that time
_NEAR = 1e-4  # of the pipe's length: an edge so near an end gets no cell boundary of its own


def transient_grid(case: PipeCase, regime: Regime, spline: Spline, duration: float) -> Grid:
    """A turbulent fluid is a film and a bulk temperature, so its cells are few and hold no unknowns."""
    pipe, dimension, refinement = case.pipe, regime.dimension, case.model.refinement
    steady = choose_grid(case, regime, spline, refinement)
    bore = REFERENCE_BORE * pipe.inner_radius

    def across(inner: float, outer: float, solid: Pipe | Insulation | None = None) -> Floats:
        cells = _LEAST_CELLS[dimension]
        if solid and solid.density and solid.heat_capacity:
            reach = sqrt(solid.conductivity / (solid.density * solid.heat_capacity) * _EARLY * duration)
            cells = int(np.clip(ceil((outer - inner) / reach), cells, _MOST_CELLS))
        return np.geomspace(inner, outer, max(1, round(cells * refinement)) + 1)

    fluid = bore * np.array([CORE * (dimension == 3), 1.0]) if regime.turbulent else steady.layers[0]
    layers = [fluid, across(bore, pipe.inner_radius), across(pipe.inner_radius, pipe.outer_radius, pipe)]
    if case.insulation:
        layers.append(across(pipe.outer_radius, case.outermost_radius, case.insulation))
    z = np.append(steady.z[steady.z < -_NEAR * pipe.length], _axial_levels(case, regime, spline))
    return Grid(z, tuple(layers), steady.around)


def _axial_levels(case: PipeCase, regime: Regime, spline: Spline) -> Floats:
    """Even cells, and ever shorter ones toward each edge of the heater and toward a laminar inlet."""
    pipe, dimension = case.pipe, regime.dimension
    cell = pipe.length / (max(spline.along, _LEAST_SPANS) * _CELLS_PER_SPAN[dimension])
    ends = (case.heater.start, case.heater.end) if case.heater else ()
    edges = [z for z in ends if _NEAR < z / pipe.length < 1 - _NEAR]
    first = max(_EDGE_CELL[dimension] * (pipe.outer_radius - pipe.inner_radius), cell / 50)
    levels = [np.zeros(1)]
    for start, end in pairwise([0.0, *edges, pipe.length]):
        z = np.linspace(start, end, 2001)
        size = np.full(len(z), cell)
        for edge in edges if regime.turbulent else [0.0, *edges]:
            size = np.minimum(size, first + log(_GROWTH[dimension]) * np.abs(z - edge))
        levels.append(spaced(z, size / case.model.refinement)[1:])
    return np.concatenate(levels)
