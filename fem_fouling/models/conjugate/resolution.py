"""Where the cells of the standard mesh go: the sizes that a case's sensors and boundary layers call for."""

from dataclasses import dataclass
from math import ceil, log

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.geometry.spline import Spline
from fem_fouling.models.regime import Regime, run_on_length
from fem_fouling.physics.turbulence import friction_reynolds
from fem_fouling.readings.sensors import Sensors

REFERENCE_BORE = 0.92  # of the clean one; the mesh is built with this much left open, then moved
CORE = 0.5  # the corners of the 3-D mesh's central square, over the bore radius
MOST_SPANS = {2: 600, 3: 60}
_AROUND = 12  # spans of the thickness in 3-D
_RUN_ON_GROWTH = 1.3  # of one cell over the last


@dataclass(frozen=True, eq=False)
class Grid:
    """Cell boundaries [m] of the reference mesh."""

    z: Floats
    layers: tuple[Floats, ...]  # radii in the fluid, the deposit, the wall and any insulation
    around: int  # cells in theta, a multiple of four; one when axisymmetric

    def unknowns(self, regime: Regime) -> tuple[int, int]:
        """The numbers of unknowns of the flow and of the heat equation."""
        rings = [len(layer) - 1 for layer in self.layers]

        def nodes(radial_cells: int, degree: int) -> int:
            section = degree * radial_cells + 1
            if self.around > 1:
                section = degree * self.around * (section - 1) + (degree * self.around // 4 + 1) ** 2
            return section * (degree * (len(self.z) - 1) + 1)

        flow = regime.dimension * nodes(rings[0], 2) + nodes(rings[0], 1)
        return flow if regime.solves_flow else 0, nodes(sum(rings), 2)


def choose_spline(case: PipeCase, regime: Regime, sensors: Sensors) -> Spline:
    """With the wanted spans, up to the limit. `workflows.pipe.spans` tells the user when they pass it."""
    along = int(np.clip(wanted_spans(case, regime, sensors), 16, MOST_SPANS[regime.dimension]))
    return Spline(case.pipe.length, along, _AROUND if regime.dimension == 3 else 1)


def wanted_spans(case: PipeCase, regime: Regime, sensors: Sensors) -> int:
    """About one span for two sensors where they are close, and none shorter than the wall can show."""
    length = case.pipe.length
    shortest = max(1.5 * (case.pipe.outer_radius - case.pipe.inner_radius), 0.1 * case.pipe.inner_radius)
    stations = np.unique(np.round(sensors.z / length, max(4, ceil(np.log10(length / shortest)))))
    wanted = len(stations) / max(np.ptp(stations), 0.25) / 2
    if regime.dimension == 3:
        wanted = min(wanted * 1.2, len(sensors) / _AROUND / 2)  # scattered sensors each have a z of their own
    return round(min(float(wanted), length / shortest))


def choose_grid(case: PipeCase, regime: Regime, spline: Spline, refinement: float) -> Grid:
    pipe = case.pipe
    planar = regime.dimension == 2
    along: float = spline.along
    if planar:
        along = max(along, 30) * (1.4 + 0.5 * _advection(case, regime))
    bore = REFERENCE_BORE * pipe.inner_radius
    layers = [
        bore * _fluid_levels(case, regime, pipe.length / along, refinement),
        _even(bore, pipe.inner_radius, (2 if planar else 1) * refinement),
        _solid(pipe.inner_radius, pipe.outer_radius, refinement),
    ]
    if case.insulation:
        layers.append(_solid(pipe.outer_radius, case.outermost_radius, refinement, least=3 if planar else 2))
    around = 1 if planar else 4 * max(2, round(spline.around * refinement / 4))
    z = _axial_levels(case, along, 2.0 if planar else 3.0, refinement)
    if run_on := run_on_length(case, regime):
        distance = np.linspace(0, run_on, 401)
        sizes = pipe.length / along + log(_RUN_ON_GROWTH) * distance
        z = np.append(z, pipe.length + spaced(distance, sizes / refinement)[1:])
    return Grid(z, tuple(layers), around)


def _advection(case: PipeCase, regime: Regime) -> float:
    """A weight for refinement: 0 up to a Péclet number of 10³, and 1 from 10⁴, for a solved flow."""
    return regime.solves_flow * float(np.clip(np.log10(case.reynolds * case.fluid.prandtl) - 3, 0, 1))


def _axial_levels(case: PipeCase, along: float, growth: float, refinement: float) -> Floats:
    """Even cells, and ever shorter ones toward the inlet, where the thermal boundary layer starts."""
    pipe = case.pipe
    cell = pipe.length / along
    first = max(min(cell / 4, pipe.inner_radius / 40), cell / 200)
    if pipe.upstream_length > 0:
        distance = np.linspace(0, 1, 4001) ** 2 * pipe.upstream_length  # from the inlet
        from_inlet = max(first, pipe.upstream_length / 500) + log(growth) * distance
        from_section = cell + log(growth) * (pipe.upstream_length - distance)
        size = np.minimum(np.minimum(from_inlet, from_section), max(pipe.upstream_length / 5, cell))
        upstream = spaced(distance, size / refinement) - pipe.upstream_length
        return np.append(upstream[:-1], _even(0, pipe.length, along * refinement))
    z = np.linspace(0, 1, 4001) ** 2 * pipe.length
    return spaced(z, np.minimum(log(growth) * (first / (growth - 1) + z), cell) / refinement)


def _fluid_levels(case: PipeCase, regime: Regime, cell: float, refinement: float) -> Floats:
    """Radii over the bore's, graded toward the deposit."""
    prandtl, planar = case.fluid.prandtl, regime.dimension == 2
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


def _solid(inner: float, outer: float, refinement: float, least: int = 1) -> Floats:
    """Equal steps in log r, in which steady conduction is linear."""
    return np.geomspace(inner, outer, _count(max(least, ceil(log(outer / inner) / 0.25)) * refinement) + 1)


def _even(start: float, end: float, cells: float) -> Floats:
    return np.linspace(start, end, _count(cells) + 1)


def spaced(position: Floats, size: Floats) -> Floats:
    """Levels from the first position to the last, about `size` apart."""
    cells = np.append(0.0, np.cumsum(2 * np.diff(position) / (size[1:] + size[:-1])))
    return np.interp(_even(0, cells[-1], cells[-1]), cells, position)


def _count(cells: float) -> int:
    return max(1, round(cells))
