"""Where the pipe lies in a frame, and the place on its surface that each pixel sees.

The case's outline is checked against the pipe's edges. Without one, the pipe is looked for.
"""

import math
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.survey.image_table import ImageTable
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.thermography.frame import Frame
from fem_fouling.readings.thermography.radiometry import LONG_WAVE
from fem_fouling.readings.thermography.scene.axis import (
    ABOVE_NOISE,
    Axis,
    Edges,
    Pixel,
    fit_edges,
    median,
    robust_deviation,
)
from fem_fouling.readings.thermography.scene.locate import Candidate, find_pipes
from fem_fouling.units.convert import format_quantity

NARROWEST = 8  # pixels across a pipe; blur takes two or three from each side
# These four are judgements.
_USUAL_BLUR = 0.7  # pixels, where the edges do not show it
_ROUNDING = 0.25  # pixels by which the edges may differ from the case, and leave it as it is
_OFF = 0.1  # edges farther from the case's outline than this share of the radius are warned of
_SCALE_ERROR = 0.03  # the relative error of a length that is scaled from the diameter

_SPOT = 3.3  # blurs from the outline, within which the background is over 0.05 % of a pixel


@dataclass(frozen=True)
class Placement:
    axis: Axis
    start_z: float
    end_z: float
    radius: float  # the outline's half-width, in pixels
    blur: float  # pixels
    warnings: tuple[Caution, ...] = ()
    inset: float = 0.0  # pixels by which the edges in the image lie inside the outline

    @property
    def pixel_size(self) -> float:
        """The length [m] that one pixel spans on the pipe's axis."""
        return (self.end_z - self.start_z) / self.axis.length


def place(frame: Frame, view: ImageTable, case: PipeCase) -> Placement:
    end_z = view.end_z or case.pipe.length
    if not view.start_z < end_z <= case.pipe.length:
        raise InputError(
            f"{case.source}: {frame.key}.end_z must exceed its start_z, and not exceed pipe.length."
        )
    if view.distance and view.distance < 2 * case.outermost_radius:
        raise InputError(
            f"{case.source}: {frame.key}.distance, from the camera to the axis, must exceed the diameter."
        )
    # A near camera sees the outline wider than the diameter at the axis.
    radius = case.outermost_radius / math.sqrt(1 - (case.outermost_radius / (view.distance or math.inf)) ** 2)
    if view.start and view.end:
        _check_ends(frame, {"start": view.start, "end": view.end}, case)
        axis = Axis(view.start, view.end)
        given = Placement(
            axis, view.start_z, end_z, radius * axis.length / (end_z - view.start_z), _USUAL_BLUR
        )
        return _checked(given, frame, case)
    return _found(frame, view.start_z, end_z, radius)


def too_narrow(frame: Frame, width: float) -> NoReturn:
    raise InputError(
        f"{frame.path}: the pipe is only {width:.0f} pixels wide, so too few valid pixels lie on it. It "
        f"takes {NARROWEST} in sharp focus, and 30 is good. Move closer or use a longer lens; if the pipe is "
        f"wider in the image, check {frame.key}.start and end, and the pipe's size."
    )


def _check_ends(frame: Frame, ends: dict[str, Pixel], case: PipeCase) -> None:
    rows, columns = frame.kelvin.shape
    for name, (column, row) in ends.items():
        if not (-1 <= column <= columns and -1 <= row <= rows):
            raise InputError(
                f"{case.source}: {frame.key}.{name} = [{column:g}, {row:g}] lies outside {frame.path.name}, "
                f"which has {columns} columns and {rows} rows. Give [column, row]; if the image shows only "
                "a part of the pipe, give two points in it, and their start_z and end_z."
            )


def _edges(frame: Frame, axis: Axis, radius: float) -> Edges | None:
    if 2 * radius < NARROWEST:
        too_narrow(frame, 2 * radius)
    return fit_edges(LONG_WAVE.radiance(frame.kelvin), axis, radius)


def _checked(given: Placement, frame: Frame, case: PipeCase) -> Placement:
    name, key = frame.path.name, frame.key
    edges = _edges(frame, given.axis, given.radius)
    if edges is None:
        return replace(given, warnings=_unseen(given, frame, case))
    moved = max(math.dist(edges.axis.start, given.axis.start), math.dist(edges.axis.end, given.axis.end))
    wider, tolerance, warnings = edges.radius - given.radius, max(2.0, _OFF * given.radius), []
    if moved > tolerance:
        warnings.append(
            Caution(
                "pipe_outline",
                f"{name}: the pipe's edges put its axis at {_ends(edges.axis)}, {moved:.0f} pixels from "
                f"{key}.start and end. The edges were followed.",
            )
        )
    if abs(wider) > tolerance:
        warnings.append(
            Caution(
                "pipe_outline",
                f"{name}: the pipe is {2 * edges.radius:.0f} pixels wide, where its diameter, its length and "
                f"{key}.start and end make it {2 * given.radius:.0f}. Check them: positions along the pipe "
                "may be out of scale.",
            )
        )
    return Placement(
        edges.axis if moved > _ROUNDING else given.axis,
        given.start_z,
        given.end_z,
        edges.radius if abs(wider) > tolerance else given.radius,
        edges.blur,
        tuple(warnings),
        inset=-wider if -tolerance <= wider < 0 else 0.0,
    )


def _unseen(given: Placement, frame: Frame, case: PipeCase) -> tuple[Caution, ...]:
    """Refuse, or warn of, an outline along which the image has no edges."""
    across = given.radius * np.array([-1.3, 0, 1.3])
    left, middle, right = median(given.axis.sample(frame.kelvin, given.axis.stations, across), 1)
    if math.isnan(left) and math.isnan(right):  # the pipe fills the frame
        return ()
    search = find_pipes(frame.kelvin)
    if search.pipe and search.pipe.width < NARROWEST:
        too_narrow(frame, search.pipe.width)
    noise = robust_deviation(np.diff(frame.kelvin)) / math.sqrt(2)
    blank = abs(middle - np.nanmean([left, right])) <= ABOVE_NOISE * noise
    like_air = abs(middle - case.outside.temperature) < abs(middle - case.fluid.inlet_temperature)
    hint = f" A pipe shows at {_ends(search.pipe)}." if search.pipe else ""
    if blank and like_air:
        raise InputError(
            f"{frame.path}: no pipe shows between {frame.key}.start and end: the image there is at "
            f"{format_quantity(float(middle), 'temperature', 3)}, like its background.{hint} Check the "
            "file and those keys. A pipe at the temperature of the air cannot be surveyed."
        )
    return (
        Caution(
            "pipe_outline",
            f"{frame.path.name}: the pipe does not seem to fill its outline, so {frame.key}.start and end "
            f"may be off.{hint} Look at the outline in the report.",
        ),
    )


def _found(frame: Frame, start_z: float, end_z: float, radius: float) -> Placement:
    """Place the pipe where it is found in the frame. `radius` is that of its outline [m]."""
    search, key = find_pipes(frame.kelvin), frame.key
    if not search.candidates:
        raise InputError(
            f"{frame.path}: no pipe was found in this frame: it has no two long, parallel edges. If it does "
            f"show the pipe, give {key}.start and end, the [column, row] of its axis at both ends."
        )
    if search.pipe is None:
        listing = "".join(f"\n  {_ends(each)}  ({each.width:.0f} pixels wide)" for each in search.candidates)
        raise InputError(
            f"{frame.path}: the scene is too busy to tell which pipe is meant. Which is it? Give its start "
            f"and end in [{key}], and pipe.length between them. The candidates are:{listing}"
        )
    rough = Axis(search.pipe.start, search.pipe.end)
    edges = _edges(frame, rough, search.pipe.width / 2) or Edges(rough, search.pipe.width / 2, _USUAL_BLUR)
    size = radius / edges.radius
    shown, wanted = size * edges.axis.length, end_z - start_z
    if abs(shown / wanted - 1) < _SCALE_ERROR:  # the frame was cut to the length, which is the better scale
        size, shown = wanted / edges.axis.length, wanted
    axis = Axis.between(edges.axis.point(0), edges.axis.point(min(shown, wanted) / size))
    note = (
        f"{frame.path.name}: the pipe was found at {_ends(axis)}. The flow was taken to run from the "
        f"{'left' if abs(axis.along[0]) >= abs(axis.along[1]) else 'top'}; if it does not, give "
        f"{key}.start and end."
    )
    if shown != wanted:
        note += (
            f" By its diameter, the frame shows {format_quantity(shown, 'length', 3)} of it, where the "
            f"case has {format_quantity(wanted, 'length', 3)}."
        )
    warnings = (Caution("pipe_found", note),)
    return Placement(axis, start_z, start_z + min(shown, wanted), edges.radius, edges.blur, warnings)


def _ends(line: Axis | Candidate) -> str:
    return "start = [{:z.0f}, {:z.0f}], end = [{:z.0f}, {:z.0f}]".format(*line.start, *line.end)


@dataclass(frozen=True, eq=False)
class Projection:
    """The place on the pipe's surface that each kept pixel sees."""

    rows: Integers
    columns: Integers
    z: Floats
    angle: Floats  # theta less that which faces the camera
    incidence: Floats  # between the surface's normal and the line of sight, signed as the angle

    def only(self, kept: Booleans) -> "Projection":
        return replace(self, **{name: values[kept] for name, values in vars(self).items()})


def usable_half_width(placed: Placement, view: ImageTable) -> float:
    """Return the half-width [pixels] of the strip clear of the outline's blur and within `max_angle`."""
    sharp = placed.radius - placed.inset - max(1.0, _SPOT * placed.blur)
    return max(0.0, min(placed.radius * math.sin(view.max_angle), sharp))


def corners(placed: Placement, half_width: float) -> Floats:
    """Return (column, row) of a strip's four corners, with the two at its start first and last."""
    axis = placed.axis
    return np.array(
        [axis.point(u * axis.length, v * half_width) for u, v in ((0, -1), (1, -1), (1, 1), (0, 1))]
    )


def project(shape: tuple[int, ...], view: ImageTable, placed: Placement) -> Projection:
    """Project the pixels onto the pipe, for a camera that looks squarely at its axis.

    Theta is right-handed: it grows downward if z runs to the right.
    """
    axis, size = placed.axis, placed.pixel_size
    # Lengths are in pixels from here on. A ray leaves the camera, at a height above the middle of the image,
    # and meets the plane of the axis at (u, v).
    height = view.distance / size if view.distance else 1e6 * max(shape)
    reach = placed.radius / math.hypot(1, placed.radius / height)
    camera_u, camera_v = axis.coordinates(*((np.array(shape[::-1]) - 1) / 2))
    u, v = axis.coordinates(np.arange(shape[1] * 1.0), np.arange(shape[0] * 1.0)[:, None])
    row, column = np.nonzero(np.abs(v) <= usable_half_width(placed, view))
    u, v = u[row, column], v[row, column]
    slope = (camera_v - v) / height
    miss = v / np.hypot(1, slope)  # the ray's distance from the axis
    around = np.arcsin(np.clip(miss / reach, -1, 1))
    angle = around + np.arctan(slope)
    oblique = np.hypot(1, (u - camera_u) / np.hypot(height, camera_v - v))
    incidence = np.copysign(np.arccos(np.cos(around) / oblique), around)
    u += (camera_u - u) * reach * np.cos(angle) / height
    inset = max(0.5, 2 * placed.blur)  # the pipe may end where its length does
    seen = Projection(row, column, placed.start_z + size * u, angle, incidence)
    return seen.only((u >= inset) & (u <= axis.length - inset))
