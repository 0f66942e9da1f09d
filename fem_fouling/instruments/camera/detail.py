"""Detail in a survey's readings that a spline cannot follow, such as the edge of a bed of silt."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.geometry.spline import Spline
from fem_fouling.inference.bayes.priors import Hyperprior, Matern
from fem_fouling.instruments.camera.optics import NON_UNIFORMITY
from fem_fouling.instruments.fittings import hidden_stretch
from fem_fouling.instruments.wall import WallResponse
from fem_fouling.readings.sensors import Readings

_RIDGE = 1e-3  # holds a slope that the neighbours do not fix
_AT_ONCE = 500  # readings, to bound the memory
_CLEANEST = 0.1  # the quantile of a view's readings that stands for its cleanest wall
_CLEAR = 3.0  # an envelope that errors do not reach
_BED = (0.4, 1.5, 0.4, 2.5)  # range and smoothness along the pipe, and around it; judgements
_HELD = 0.01  # the spread of a hyperprior that the readings are not to move
_FILM = 0.3  # how much of the convective film may differ between places


def unresolved(readings: Readings, spline: Spline) -> Floats:
    """What smoothing takes from each patch's reading [K].

    A spline whose coefficients must not be negative rounds a corner as a kernel with a variance of a third of
    a span squared does. Each view is smoothed alone, by local planes, so its bias and borders leave nothing.
    """
    parts, start = [], 0
    for view in readings.views:
        rows = slice(start, start := start + len(view.patches.row))
        place = [readings.sensors.z[rows] * spline.along / spline.length]
        if spline.around > 1:
            turned = np.exp(1j * readings.sensors.angles[rows])
            place.append(np.angle(turned / turned.mean()) * spline.around / (2 * np.pi))
        values, spans = readings.temperature[rows], np.column_stack(place)
        parts += [
            _rough(spans, values, slice(first, first + _AT_ONCE)) for first in range(0, len(values), _AT_ONCE)
        ]
    return np.concatenate(parts)


def _rough(spans: Floats, values: Floats, rows: slice) -> Floats:
    offsets = spans - spans[rows, None]
    terms = np.dstack([np.ones(offsets.shape[:2]), offsets])
    weighted = (np.exp(-1.5 * (offsets**2).sum(axis=2, keepdims=True)) * terms).swapaxes(1, 2)
    normal = weighted @ terms + _RIDGE * np.diag(np.arange(terms.shape[2]) > 0)
    return np.asarray(values[rows] - np.linalg.solve(normal, weighted @ values[:, None])[:, 0, 0])


@dataclass(frozen=True, eq=False, kw_only=True)
class Enveloped(Matern):
    """A prior whose amplitude follows the image: a deposit varies most where it is thick.

    A stationary prior learns its amplitude from the whole surface. A bed of silt covers a sixth of that, so
    its depth would be many standard deviations, and be shrunk to a fraction of itself under a narrow band.
    """

    rounds_corners = False

    envelope: Floats  # a factor on the waves at each coefficient, of one or more

    @cached_property
    def basis(self) -> Floats:
        basis = self._plain.basis.copy()
        waves = np.ptp(basis.reshape(-1, self.around, basis.shape[1]), axis=1).any(axis=0)
        waves[: np.flatnonzero(waves)[-1]] = True  # the trend comes last, and is even around the pipe
        basis[:, waves] *= self.envelope[:, None]
        return basis

    @cached_property
    def hyperpriors(self) -> tuple[Hyperprior, ...]:
        """A clear bed's are held: its surface saturates, so a linearised evidence cannot tell them."""
        if self.envelope.max() < _CLEAR:
            return self._plain.hyperpriors
        held = (1 / float(self.envelope.max()), *_BED)
        return tuple(Hyperprior(each, _HELD, each / 2, each * 2) for each in held)

    def covariance(self, hyperparameters: Floats) -> Floats:
        """The reference prior owes nothing to the readings, so it has no envelope."""
        if np.array_equal(hyperparameters, self.reference):
            return self._plain.covariance(hyperparameters)
        return super().covariance(hyperparameters)

    @cached_property
    def _plain(self) -> Matern:
        return Matern(self.positions, self.around)


def enveloped(case: PipeCase, readings: Readings, wall: WallResponse, spline: Spline) -> Enveloped:
    """The envelope is one, plus the nearby readings' fall from the cleanest over what errors explain."""
    fall = readings.temperature * np.sign(case.outside.temperature - case.fluid.inlet_temperature)
    weight, start = np.zeros(len(fall)), 0
    for view in readings.views:
        rows = slice(start, start := start + len(view.patches.row))
        fall[rows], weight[rows] = fall[rows] - np.quantile(fall[rows], _CLEANEST), 1.0
    for first, last in (hidden_stretch(fitting, wall) for fitting in readings.fittings):
        weight[(wall.z > first) & (wall.z < last)] *= 1e-6
    size = np.maximum(fall, 0) / np.hypot(2 * NON_UNIFORMITY, _FILM * wall.convection)
    along = (spline.stations[:, None] - wall.z) * spline.along / spline.length
    around = (
        np.angle(np.exp(1j * (spline.angles[:, None] - readings.sensors.angles)))
        * spline.around
        / (2 * np.pi)
    )
    kernel = weight / (1 + along[:, None] ** 2 + around**2) ** 4  # its tail carries the nearest readings on
    envelope = 1 + (kernel @ size / kernel.sum(axis=2)).ravel()
    return Enveloped(spline.stations / spline.length, spline.around, envelope=envelope)
