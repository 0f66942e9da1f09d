"""How the outer film of convection varies around a pipe, over its mean:

    1 + Σ Re(c_m exp(i m θ)),  m = 1 … 4

docs/survey-theory.md gives the two curves. Four harmonics round off their cusps, as the wall and real air do.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.models.line.surface import convection_coefficient, is_correlated, wind_reynolds
from fem_fouling.models.line.typical import typical_surface_temperature

type Harmonics = NDArray[np.complex128]

ORDERS = np.arange(1, 5)
_ANGLES = np.radians(np.arange(0.5, 180))  # from where the air meets the pipe
_SEPARATION = np.radians(80)  # of a laminar boundary layer in cross flow
_EVEN_WAKE = 8e4  # the Reynolds number at which the rear cools as fast as the front
_CRITICAL = 2e5  # and above which the layer turns turbulent, and the curve is only a guess


@dataclass(frozen=True, eq=False)
class FilmShape:
    harmonics: Harmonics  # of the part whose direction is known
    unplaced: Floats  # the amplitudes of the part whose direction is not
    wind_share: float  # of the film; the rest is free convection


def film_shape(case: PipeCase) -> FilmShape:
    """Even, if the case gives the film coefficient or the heat flux."""
    harmonics, unplaced, outside = np.zeros(len(ORDERS), dtype=complex), np.zeros(len(ORDERS)), case.outside
    if not is_correlated(outside):
        return FilmShape(harmonics, unplaced, 0.0)
    surface, diameter = typical_surface_temperature(case), 2 * case.outermost_radius
    still = convection_coefficient(replace(outside, wind_speed=None), diameter, surface)
    wind_share = 1 - (still / convection_coefficient(outside, diameter, surface)) ** 4  # as they are joined
    rising_from = None if case.pipe.orientation is None else np.pi * (surface > outside.temperature)
    parts = [] if case.pipe.vertical else [(1 - wind_share, _free_convection(), rising_from)]
    if outside.wind_speed:
        parts.append((wind_share, _cross_flow(wind_reynolds(outside, diameter, surface)), outside.wind_from))
    for share, curve, direction in parts:
        amplitudes = share * 2 * np.cos(np.outer(ORDERS, _ANGLES)) @ curve / curve.sum()
        if direction is None:
            unplaced = np.hypot(unplaced, amplitudes)
        else:
            harmonics += amplitudes * np.exp(-1j * ORDERS * direction)
    return FilmShape(harmonics, unplaced, wind_share)


def film_harmonics(case: PipeCase) -> Harmonics:
    return film_shape(case).harmonics


def film_factor(harmonics: Harmonics, theta: Floats) -> Floats:
    return np.asarray(1 + (np.exp(1j * theta[..., None] * ORDERS) @ harmonics).real)


def _free_convection() -> Floats:
    """A thin laminar layer, driven by the part of gravity along the surface: sin^⅓ φ / (∫ sin^⅓ φ dφ)^¼."""
    drive = np.cbrt(np.sin(_ANGLES))
    return np.asarray(drive / (np.cumsum(drive) - drive / 2) ** 0.25)


def _cross_flow(reynolds: float) -> Floats:
    """Over that at the front: 1 − (φ / 90°)³ up to separation, then a straight line to the rear."""
    laminar = 1 - (np.minimum(_ANGLES, _SEPARATION) / (np.pi / 2)) ** 3
    rear = (min(reynolds, _CRITICAL) / _EVEN_WAKE) ** 0.25
    return np.asarray(
        laminar + (rear - laminar[-1]) * np.maximum(_ANGLES - _SEPARATION, 0) / (np.pi - _SEPARATION)
    )
