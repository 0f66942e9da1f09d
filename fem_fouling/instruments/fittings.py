"""A fitting as an unknown loss at each of its ends, whose effect fades along the wall."""

from collections.abc import Sequence

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.survey.fittings import Fitting, FittingKind
from fem_fouling.geometry.spline import Spline
from fem_fouling.instruments.wall import WallResponse

# One standard deviation of the loss at each end, as that of so many diameters of bare pipe. Judgements: a
# flange pair has the surface of about two diameters, and a valve that of six.
_LOSS: dict[FittingKind, float] = {"weld": 0.1, "flange": 1.0, "support": 1.0, "other": 1.0, "valve": 3.0}
_AT_AN_END = 0.15  # the same for what flows along the wall where a model ends
_REACHES = ((1.0, 1.0), (0.5, 0.4), (1.5, 0.15))  # factors on the estimated reach, and their weights
_ORDERS = 6  # around the pipe; a higher one fades within a fifth of the radius
_WAKE = 0.2  # of the loss's effect beside the fitting, one reach behind it in laminar flow
_NEAR = 3.0  # reaches, within which readings tell the reach
_HIDDEN_DEPOSIT = 0.5  # of a sizeable deposit: a gasket's step, or the cold wall at a fin, collects its own
_HIDDEN = 2.0  # reaches, within which a fitting leaves the deposit out of the verdict


def fitting_errors(fittings: Sequence[Fitting], wall: WallResponse, laminar: bool) -> Floats:
    """Return columns in kelvin. In laminar flow, the fluid that a fitting has cooled stays on the wall."""
    columns = [np.zeros((len(wall.z), 0))]
    for fitting in fittings:
        middle, loss = (fitting.start + fitting.end) / 2, _LOSS[fitting.kind]
        before, after = np.maximum(fitting.start - wall.z, 0), np.maximum(wall.z - fitting.end, 0)
        columns += _halo(wall, np.where(wall.z < middle, before, np.inf), loss)
        columns += _halo(wall, np.where(wall.z >= middle, after, np.inf), loss)
        if laminar and (wall.z >= middle).any():
            reach, size = _beside(wall, np.where(wall.z >= middle, after, np.inf), loss)
            fading = (wall.z >= middle) * (2 / (1 + after / reach)) ** (2 / 3)  # Lévêque's, behind a sink
            columns += [_WAKE * size * fading[:, None] * wall.waves(order) for order in range(3)]
    return np.hstack(columns)


def end_errors(length: float, wall: WallResponse) -> Floats:
    """The model's ends are insulated, but the pipe goes on, and its deposit may change just beyond them."""
    return np.hstack([*_halo(wall, wall.z, _AT_AN_END), *_halo(wall, length - wall.z, _AT_AN_END)])


def hidden_deposit(fittings: Sequence[Fitting], wall: WallResponse, spline: Spline) -> Floats:
    """Return columns of u for a deposit at each fitting, whatever lies elsewhere."""
    columns, span = [np.zeros((spline.size, 0))], spline.length / spline.along
    around = [np.ones(spline.around)] + [wave(spline.angles) / 2 for wave in (np.cos, np.sin)] * (
        spline.around > 1
    )
    for fitting in fittings:
        start, end = hidden_stretch(fitting, wall)
        outside = np.abs(spline.stations - (start + end) / 2) / max((end - start) / 2, span)
        along = _HIDDEN_DEPOSIT * min(_LOSS[fitting.kind], 1) * np.maximum(1 - outside**2, 0) ** 2
        columns.append(np.column_stack([np.kron(along, each) for each in around]))
    return np.hstack(columns)


def hidden_stretch(fitting: Fitting, wall: WallResponse) -> tuple[float, float]:
    before, after = (
        _HIDDEN
        * _beside(wall, np.where(distance > 0, distance, np.inf), 1.0)[0]
        * min(_LOSS[fitting.kind], 1)
        for distance in (fitting.start - wall.z, wall.z - fitting.end)
    )
    return fitting.start - before, fitting.end + after


def _halo(wall: WallResponse, distance: Floats, loss: float) -> list[Floats]:
    """A harmonic around the pipe fades the faster, the higher its order."""
    reach, size = _beside(wall, distance, loss)
    columns = []
    for order in range(_ORDERS):
        for factor, weight in _REACHES:
            own = 1 / np.hypot(1 / (factor * reach), order / wall.radius)
            fading = size * weight * min(own / reach, 1) / (1 + order / 2) * np.exp(-distance / own)
            columns.append(fading[:, None] * wall.waves(order))
    return columns


def _beside(wall: WallResponse, distance: Floats, loss: float) -> tuple[float, float]:
    """The reach, and the fall in temperature that this loss makes at its place, from the nearest readings."""
    nearest = int(distance.argmin())
    near = distance <= distance[nearest] + _NEAR * wall.reach[nearest]
    reach = float(np.median(wall.reach[near]))
    return reach, float(np.median(wall.loss[near])) * loss * 2 * wall.radius / reach
