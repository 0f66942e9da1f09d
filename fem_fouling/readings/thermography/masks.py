"""Which pixels on the pipe say nothing of its wall, and why."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.survey.fittings import Fitting, FittingKind
from fem_fouling.case.survey.image_table import ImageTable
from fem_fouling.physics.surfaces.base import Place
from fem_fouling.readings.thermography.frame import Frame
from fem_fouling.readings.thermography.placement import Placement, Projection, usable_half_width
from fem_fouling.readings.thermography.scene.fins import Stretch, clamps, protrusions
from fem_fouling.readings.thermography.scene.marks import Wall, find_marks
from fem_fouling.readings.thermography.view import Mask

_SATURATED_MARGIN = (
    2  # pixels; among saturated pixels, the others are those that noise pulled inside the range
)
# The greatest local loss over the mean one. A film's front has up to 1.65 times its mean, and the rest allows
# for draughts that the case does not state. It only sets how sharp a deposit's edge could be.
_GREATEST_LOSS = 2.0


@dataclass(frozen=True, eq=False)
class Scene:
    """One view, before its pixels are averaged."""

    frame: Frame
    view: ImageTable
    placed: Placement
    pixels: Projection
    kelvin: Floats  # of those pixels, as if each were seen squarely


@dataclass(frozen=True, eq=False)
class Findings:
    marked: Booleans  # for each pixel of the scene
    fittings: tuple[Fitting, ...]


def examine(scene: Scene, case: PipeCase) -> Findings:
    """The marks and the fittings that one view shows."""
    placed, pixels, axis = scene.placed, scene.pixels, scene.placed.axis
    contrast = scene.kelvin - case.outside.temperature
    contrast *= np.sign(np.nanmedian(contrast))
    image = np.full(scene.frame.kelvin.shape, np.nan)
    image[pixels.rows, pixels.columns] = np.where(_ignored(scene) | _saturated(scene), np.nan, contrast)
    half = int(usable_half_width(placed, scene.view))
    strip = axis.sample(image, axis.stations, np.arange(-half, half + 1.0))

    def fitting(kind: FittingKind, stretch: Stretch) -> Fitting:
        start, end = (placed.start_z + placed.pixel_size * each for each in stretch)
        return Fitting(kind, start, end, listed=False)

    outlined = protrusions(scene.frame.kelvin, axis, placed.radius, placed.blur)
    found = [fitting("flange" if sides == 2 else "support", stretch) for stretch, sides in outlined]
    # A fitting's own edges say nothing of the paint beside it.
    z = placed.start_z + placed.pixel_size * axis.stations
    strip[:, _covered(z, [*case.fittings, *found], fitting_margin(placed, case))] = np.nan
    wall, reach = _wall(case, float(np.nanquantile(contrast, 0.9)), placed.pixel_size)
    marked = find_marks(strip, wall, placed.blur)
    found += [fitting("other", stretch) for stretch in clamps(strip, marked, reach)]
    u, v = axis.coordinates(pixels.columns.astype(float), pixels.rows.astype(float))
    row, column = _nearest_used(strip, np.rint(v + half), np.rint(u))
    return Findings(marked[row, column], tuple(found))


def merged(listed: Sequence[Fitting], found: Sequence[Fitting], tolerance: float) -> tuple[Fitting, ...]:
    """The case's fittings, and those found that reach beyond them by more than `tolerance` [m]."""
    new: list[Fitting] = []
    for fitting in sorted(found, key=lambda each: each.start):
        if any(
            each.start - tolerance <= fitting.start and fitting.end <= each.end + tolerance for each in listed
        ):
            continue
        if new and fitting.start <= new[-1].end + tolerance:
            new[-1] = replace(new[-1], end=max(new[-1].end, fitting.end))
        else:
            new.append(fitting)
    return (*listed, *new)


def mask_of(scene: Scene, marked: Booleans, fittings: Sequence[Fitting], case: PipeCase) -> Integers:
    """A `Mask` for each pixel of the scene."""
    covered = _covered(scene.pixels.z, fittings, fitting_margin(scene.placed, case))
    return np.select(
        [_ignored(scene), covered, _saturated(scene), marked, np.isnan(scene.kelvin)],
        [Mask.IGNORED, Mask.FITTING, Mask.SATURATED, Mask.MARK, Mask.INVALID],
        Mask.USED,
    )


def fitting_margin(placed: Placement, case: PipeCase) -> float:
    """Beside a fitting [m]: its blur, and a wall's thickness, within which heat flows across the wall too."""
    return (1 + 3 * placed.blur) * placed.pixel_size + case.pipe.outer_radius - case.pipe.inner_radius


def _covered(z: Floats, fittings: Sequence[Fitting], margin: float) -> Booleans:
    covered = np.zeros(len(z), dtype=bool)
    for fitting in fittings:
        covered |= (z > fitting.start - margin) & (z < fitting.end + margin)
    return covered


def _ignored(scene: Scene) -> Booleans:
    columns, rows = scene.pixels.columns, scene.pixels.rows
    inside = np.zeros(len(rows), dtype=bool)
    for left, top, right, bottom in scene.view.ignore:
        inside |= (columns >= left) & (columns <= right) & (rows >= top) & (rows <= bottom)
    return inside


def _saturated(scene: Scene) -> Booleans:
    from scipy import ndimage

    at, on_pipe = (scene.pixels.rows, scene.pixels.columns), np.zeros(scene.frame.saturated.shape, dtype=bool)
    on_pipe[at] = scene.frame.saturated[at]
    return np.asarray(ndimage.maximum_filter(on_pipe, 2 * _SATURATED_MARGIN + 1)[at])


def _nearest_used(strip: Floats, row: Floats, column: Floats) -> tuple[Integers, Integers]:
    """Interpolation costs the strip its border pixels, which take their neighbours' marks."""
    from scipy import ndimage

    nearest = ndimage.distance_transform_edt(np.isnan(strip), return_distances=False, return_indices=True)
    at = tuple(
        each.astype(int).clip(0, size - 1) for each, size in zip((row, column), strip.shape, strict=True)
    )
    return nearest[0][at], nearest[1][at]


def _wall(case: PipeCase, contrast: float, size: float) -> tuple[Wall, float]:
    """Return the wall, and a typical reach of a fitting along it, in pixels of this size."""
    thickness = case.pipe.outer_radius - case.pipe.inner_radius
    conductance = case.pipe.conductivity * thickness
    excess = math.copysign(contrast, case.fluid.inlet_temperature - case.outside.temperature)
    surface = replace(case.surface, factor=_GREATEST_LOSS if case.surface.uncertainty else 1.0)
    flux = abs(surface.flux(max(case.outside.temperature + excess, 1.0), Place(case.outermost_radius)))
    if case.insulation:  # it smooths all that lies under it, and its own defects are what may be looked for
        curvature = np.inf if case.inversion.unknown == "insulation" else 0.0
        return Wall(0.0, curvature), thickness / size
    return Wall(thickness / size, flux / conductance * size**2), 3 * thickness / size
