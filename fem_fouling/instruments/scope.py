"""The part of the pipe that a survey saw, which is what its peak and its verdict are of."""

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.errors import InputError
from fem_fouling.geometry.spline import ProfileGrid
from fem_fouling.instruments.fittings import hidden_stretch
from fem_fouling.instruments.wall import WallResponse
from fem_fouling.readings.sensors import Readings
from fem_fouling.readings.thermography.scene.fins import runs
from fem_fouling.readings.thermography.view import ImageView, Mask
from fem_fouling.units.words import amount, percent

_BRIDGED = 1.0  # diameters: a gap along the pipe up to this long, such as a label, is bridged by its sides
_MOST_LISTED = 4  # stretches that one sentence can name


def survey_scope(case: PipeCase, readings: Readings, wall: WallResponse, grid: ProfileGrid) -> Booleans:
    """Tell which points of the grid the verdict covers, with a row for each z."""
    scope = np.full((len(grid.z), 1 if grid.theta is None else len(grid.theta)), not readings.views)
    for view in readings.views:
        scope |= _in_view(view, grid, scope.shape)
    step = grid.z[1] - grid.z[0]
    for column in scope.T:
        for first, last in runs(~column):
            open_end = first == 0 or last == len(column) - 1
            column[first : last + 1] = (last - first + 1) * step * (
                1 + open_end
            ) <= _BRIDGED * 2 * wall.radius
    for fitting in readings.fittings:
        start, end = hidden_stretch(fitting, wall)
        scope[(grid.z >= start) & (grid.z <= end)] = False
    if not scope.any():
        raise InputError(
            f"{case.source}: all of the pipe that was read lies beside a fitting, which draws heat from it "
            "and hides any deposit. Read a stretch that is two diameters or more from the fittings."
        )
    return scope


def scope_sentence(scope: Booleans, grid: ProfileGrid, readings: Readings) -> str:
    stretches = [
        f"{amount(grid.z[first], 'length')} to {amount(grid.z[last], 'length')}"
        for first, last in runs(scope.any(axis=1))
    ]
    if len(stretches) > _MOST_LISTED:
        stretches[_MOST_LISTED - 1 :] = [f"{len(stretches) - _MOST_LISTED + 1} more lengths"]
    lengths = f"z = {', '.join(stretches[:-1])}{' and ' if stretches[:-1] else ''}{stretches[-1]}"
    if grid.theta is not None and not scope.any(axis=0).all():
        lengths += f", on {_sides(scope.any(axis=0), grid.theta)}"
    beside = ", clear of the fittings" if readings.fittings else ""
    if not readings.views:
        return f"This covers {lengths}{beside}."
    share = percent(grid.mean(scope.ravel().astype(float)))
    return f"This covers the {share} of the surface that was seen: {lengths}{beside}."


def _in_view(view: ImageView, grid: ProfileGrid, shape: tuple[int, ...]) -> Booleans:
    """The points whose own cell of the grid holds a pixel that was used."""
    used, seen = view.mask == Mask.USED, np.zeros(shape, dtype=bool)
    rows = np.rint(view.z[used] / grid.z[1]).astype(int).clip(0, shape[0] - 1)
    seen[rows, np.rint(view.theta[used] / (2 * np.pi) * shape[1]).astype(int) % shape[1]] = True
    between = np.roll(seen, 1, axis=1) & np.roll(seen, -1, axis=1)  # a narrow pipe has few pixels across
    return np.asarray(seen | between)


def _sides(seen: Booleans, theta: Floats) -> str:
    turn = int(seen.argmin())  # start in a gap, so that no run wraps around
    degrees = np.roll(np.degrees(theta), -turn)
    return "the angles " + " and ".join(
        f"{degrees[a]:.0f}° to {degrees[b]:.0f}°" for a, b in runs(np.roll(seen, -turn))
    )
