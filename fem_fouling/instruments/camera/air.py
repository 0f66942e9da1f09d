"""The uncertain part of the outer film: its shape around the pipe, and draughts along it.

Readings fix the outer film times the resistance behind it. So a relative error ε of the film acts in two
ways: on the clean pipe's resistance it adds to the readings, and on the deposit's it divides the thickness
that they mean. The two are kept independent, or a deposit that looks like a film would be divided by that
film as well.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.geometry.spline import Spline
from fem_fouling.instruments.wall import WallResponse
from fem_fouling.models.series import typical_surface_temperature
from fem_fouling.physics.surfaces.air import ORDERS, Air, FilmShape

# Relative standard deviations of the film, all judgements; docs/survey-theory.md gives their reasons.
_STILL_SHAPE, _WIND_SHAPE, _DRAUGHTS = 0.1, 0.2, 0.1
_WIND_DIRECTION = np.radians(15)
_DRAUGHT_LENGTH = 3.0  # diameters, of the Gaussian correlation
_SHAPE_ORDERS, _DRAUGHT_ORDERS, _MOST_WAVES = 6, 3, 12  # higher ones hold under a tenth of the variance


@dataclass(frozen=True)
class _Wave:
    size: float
    order: int
    turn: float = 0.0  # the phase around the pipe
    wavenumber: float = 0.0
    shift: float = 0.0  # the phase along it

    def at(self, z: Floats, theta: Floats) -> Floats:
        return self.size * np.cos(self.order * theta - self.turn) * np.cos(self.wavenumber * z - self.shift)


def film_errors(case: PipeCase, wall: WallResponse, spline: Spline) -> tuple[Floats, Floats]:
    """Return columns for the readings [K], and for the logarithm of the thickness's coefficients.

    The error of the film's mean is an input of the model, and is left out.
    """
    air = case.surface
    assert isinstance(air, Air)
    shape = air.shape(case.outermost_radius, typical_surface_temperature(case))
    waves = [*_shape(shape), *_draughts(case)]
    if wall.theta is None:  # the model has the mean film, and the camera saw the film of one side
        side = sum(wave.size**2 / 2 for wave in _shape(shape)) + np.sum(np.abs(shape.harmonics) ** 2) / 2
        waves = [_Wave(float(np.sqrt(side)), 0), *(wave for wave in waves if not wave.order)]
    theta = 0 * wall.z if wall.theta is None else wall.theta
    columns = [
        wall.convection * wall.damping(wave.order, wave.wavenumber) * wave.at(wall.z, theta) for wave in waves
    ]
    places = np.repeat(spline.stations, spline.around), np.tile(spline.angles, len(spline.stations))
    rescaling = -wall.convective_share * np.column_stack([wave.at(*places) for wave in waves])
    return np.column_stack(columns), rescaling


def _shape(shape: FilmShape) -> Iterator[_Wave]:
    """Yield what is the same all along: the curve's error, a veer of the wind, and what has no known side."""
    orders = np.arange(1, _SHAPE_ORDERS + 1)
    variances = np.interp(shape.wind_share, [0, 1], [_STILL_SHAPE, _WIND_SHAPE]) ** 2 / orders**2
    variances /= np.sum(1.0 / orders**2)
    veer = shape.wind_share * _WIND_DIRECTION * ORDERS * np.abs(shape.harmonics)
    variances[: len(ORDERS)] += (shape.unplaced**2 + veer**2) / 2
    for order, variance in zip(orders, variances, strict=True):
        yield from (_Wave(np.sqrt(variance), int(order), turn) for turn in (0, np.pi / 2))


def _draughts(case: PipeCase) -> Iterator[_Wave]:
    """The longest wave is over twice the pipe's length, so that its two ends are independent."""
    correlation = _DRAUGHT_LENGTH * 2 * case.outermost_radius
    step = np.pi / (case.pipe.length + correlation)
    wavenumbers = step * np.arange(min(int(3 / (correlation * step)), _MOST_WAVES) + 1)
    along = np.exp(-((wavenumbers * correlation) ** 2) / 2) * np.where(wavenumbers > 0, 2, 1)
    around = 1 / (1 + np.arange(_DRAUGHT_ORDERS)) ** 2
    for wavenumber, share in zip(wavenumbers[1:], along[1:] / along.sum(), strict=True):
        for order, part in enumerate(around / around.sum()):
            for turn in (0, np.pi / 2)[: 1 + bool(order)]:
                size = _DRAUGHTS * np.sqrt(share * part)
                yield from (_Wave(size, order, turn, wavenumber, shift) for shift in (0, np.pi / 2))
