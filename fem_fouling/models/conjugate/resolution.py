"""Where the cells of the standard mesh go: the sizes that a case's sensors and boundary layers call for."""

from itertools import pairwise
from math import ceil, log, sqrt

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.geometry.mesh.grid import CORE, REFERENCE_BORE, Grid, levels, spaced
from fem_fouling.geometry.pipe import Layer, PipeShape
from fem_fouling.geometry.spline import Spline
from fem_fouling.models.setup import Regime, Setup, run_on_length
from fem_fouling.physics.turbulence import friction_reynolds
from fem_fouling.readings.sensors import Sensors

# The sizes here keep the mesh error under the noise of the cases in docs/verification.md, and a run measures
# that error again. Those in braces go by dimension.
MOST_SPANS = {2: 600, 3: 60}  # of the thickness, beyond which the dense posterior takes minutes
_LEAST_SPANS = 16
_AROUND = 12  # spans of the thickness in 3-D
_RUN_ON_GROWTH = 1.3  # of one cell over the last
# For readings in time:
_LEAST_CELLS, _MOST_CELLS = {2: 3, 3: 2}, 6  # across a layer; the next coarser mesh must have fewer
_CELLS_PER_SPAN = {2: 1.5, 3: 1.0}
_EDGE_CELL = {2: 1.0, 3: 3.0}  # at a heater's edge, in wall thicknesses
_EDGE_GROWTH = {2: 1.6, 3: 2.0}
_EARLY = 0.005  # of the log's length: a cell is no thicker than heat diffuses in that time
_NEAR = 1e-4  # of the pipe's length: an edge so near an end gets no cell boundary of its own


def choose_spline(case: PipeCase, regime: Regime, sensors: Sensors) -> Spline:
    """Take the wanted spans, up to the limit. `span_shortfall` tells the user when they pass it."""
    along = int(np.clip(wanted_spans(case, regime, sensors), _LEAST_SPANS, MOST_SPANS[regime.dimension]))
    return Spline(case.pipe.length, along, _AROUND if regime.dimension == 3 else 1)


def wanted_spans(case: PipeCase, regime: Regime, sensors: Sensors) -> int:
    """Allow one span for two sensors where they are close, and none shorter than the wall can show."""
    length = case.pipe.length
    shortest = max(1.5 * (case.pipe.outer_radius - case.pipe.inner_radius), 0.1 * case.pipe.inner_radius)
    stations = np.unique(np.round(sensors.z / length, max(4, ceil(np.log10(length / shortest)))))
    wanted = len(stations) / max(np.ptp(stations), 0.25) / 2
    if regime.dimension == 3:
        wanted = min(wanted * 1.2, len(sensors) / _AROUND / 2)  # scattered sensors each have a z of their own
    return round(min(float(wanted), length / shortest))


def choose_grid(setup: Setup) -> Grid:
    case, regime, spline, drives = setup.case, setup.regime, setup.spline, setup.drives
    pipe, planar, refinement = case.pipe, regime.dimension == 2, case.model.refinement
    along = max(spline.along, 30) * (1.4 + 0.5 * _advection(case, regime)) if planar else spline.along
    bore = REFERENCE_BORE * pipe.inner_radius
    layers = [bore * _fluid_levels(case, regime, pipe.length / along, refinement)]
    for layer in PipeShape.of(case).layers:
        cells = _cells_in_time(layer, regime, drives.duration) if drives else _steady_cells(layer, planar)
        # Steady conduction is linear in log r. The deposit's levels only share out its moving thickness.
        spacing = np.linspace if layer.name == "deposit" else np.geomspace
        layers.append(spacing(layers[-1][-1], layer.outer_radius, levels(cells * refinement)))
    around = 1 if planar else 4 * max(2, round(spline.around * refinement / 4))
    z = _axial_levels(case, regime, along)
    if drives:
        z = np.append(z[z < -_NEAR * pipe.length], _levels_at_edges(case, regime, spline))
    if run_on := run_on_length(case, regime):
        distance = np.linspace(0, run_on, 401)
        sizes = pipe.length / along + log(_RUN_ON_GROWTH) * distance
        z = np.append(z, pipe.length + spaced(distance, sizes / refinement)[1:])
    return Grid(z, tuple(layers), around)


def _steady_cells(layer: Layer, planar: bool) -> int:
    if layer.name == "deposit":
        return 2 if planar else 1
    least = 1 if layer.name == "wall" else 3 if planar else 2
    return max(least, ceil(log(layer.outer_radius / layer.inner_radius) / 0.25))


def _cells_in_time(layer: Layer, regime: Regime, duration: float) -> int:
    least = _LEAST_CELLS[regime.dimension]
    if layer.name == "deposit" or not layer.capacity:
        return least
    reach = sqrt(layer.solid.conductivity / layer.capacity * _EARLY * duration)
    return int(np.clip(ceil((layer.outer_radius - layer.inner_radius) / reach), least, _MOST_CELLS))


def _advection(case: PipeCase, regime: Regime) -> float:
    """A weight for refinement: 0 up to a Péclet number of 10³, and 1 from 10⁴, for a solved flow."""
    return regime.solves_flow * float(np.clip(np.log10(case.reynolds * case.fluid.prandtl) - 3, 0, 1))


def _axial_levels(case: PipeCase, regime: Regime, along: float) -> Floats:
    """Return even cells, and ever shorter ones toward an inlet where a thermal boundary layer starts."""
    pipe, refinement, growth = case.pipe, case.model.refinement, 2.0 if regime.dimension == 2 else 3.0
    cell = pipe.length / along
    first = max(min(cell / 4, pipe.inner_radius / 40), cell / 200)
    if regime.film and regime.turbulent:
        first = cell * (growth - 1) / log(growth)
    if pipe.upstream_length > 0:
        distance = np.linspace(0, 1, 4001) ** 2 * pipe.upstream_length  # from the inlet
        from_inlet = max(first, pipe.upstream_length / 500) + log(growth) * distance
        from_section = cell + log(growth) * (pipe.upstream_length - distance)
        size = np.minimum(np.minimum(from_inlet, from_section), max(pipe.upstream_length / 5, cell))
        upstream = spaced(distance, size / refinement) - pipe.upstream_length
        return np.append(upstream[:-1], np.linspace(0, pipe.length, levels(along * refinement)))
    z = np.linspace(0, 1, 4001) ** 2 * pipe.length
    return spaced(z, np.minimum(log(growth) * (first / (growth - 1) + z), cell) / refinement)


def _levels_at_edges(case: PipeCase, regime: Regime, spline: Spline) -> Floats:
    """Return even cells, and ever shorter ones toward each edge of the heater and toward a laminar inlet."""
    pipe, dimension = case.pipe, regime.dimension
    cell = pipe.length / (max(spline.along, _LEAST_SPANS) * _CELLS_PER_SPAN[dimension])
    ends = (case.heater.start, case.heater.end) if case.heater else ()
    edges = [z for z in ends if _NEAR < z / pipe.length < 1 - _NEAR]
    first = max(_EDGE_CELL[dimension] * (pipe.outer_radius - pipe.inner_radius), cell / 50)
    found = [np.zeros(1)]
    for start, end in pairwise([0.0, *edges, pipe.length]):
        z = np.linspace(start, end, 2001)
        size = np.full(len(z), cell)
        for edge in edges if regime.turbulent else [0.0, *edges]:
            size = np.minimum(size, first + log(_EDGE_GROWTH[dimension]) * np.abs(z - edge))
        found.append(spaced(z, size / case.model.refinement)[1:])
    return np.concatenate(found)


def _fluid_levels(case: PipeCase, regime: Regime, cell: float, refinement: float) -> Floats:
    """Return radii over the bore's, graded toward the deposit. A bulk temperature needs no grading."""
    prandtl, planar = case.fluid.prandtl, regime.dimension == 2
    if regime.film:
        return np.array([0.0 if planar else CORE, 1.0])
    # Lévêque's layer, half a cell from the inlet
    first = 0.5 * (2.25 * cell / case.pipe.inner_radius / (case.reynolds * prandtl)) ** (1 / 3)
    first = float(np.clip(first, 0.004, 0.06))
    growth, largest = 1.5, 0.2 if planar else 0.3
    if regime.turbulent:
        first = min(3 / friction_reynolds(case.reynolds) / max(prandtl, 1) ** (1 / 3), 0.03)
        growth, largest = (1.6, 0.2) if planar else (2.4, 0.4)
    if not planar:
        first *= 1.5 if regime.turbulent else 1.8
    depth = np.linspace(0, 1, 2001) ** 3 * (1 if planar else 1 - CORE)
    # The thin layer between a jet and its eddy lies in the outer half.
    finer = planar * 0.55 * _advection(case, regime) * np.interp(depth, [0.45, 0.7], [1, 0])
    size = np.minimum(log(growth) * (first / (growth - 1) + depth), largest * (1 - finer))
    return np.asarray(1 - spaced(depth, size / refinement)[::-1])
