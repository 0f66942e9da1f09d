"""Corners of a deposit, which the wall, the spline and the prior all round off.

Readings cannot tell a smooth bend from a corner within their resolution. If a bend of the estimate is a
corner, the truth lies beyond it by a length that is proportional to the estimate's curvature. The factor is
found by passing exact corners through the posterior's resolution matrix.
"""

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.geometry.spline import Spline
from fem_fouling.inference.bayes.laplace import Laplace

_TRIAL_CORNERS = 23  # in each direction; a prime, so that they fall anywhere within the spline's spans
_POINTS_IN_A_SPAN = 8  # at which a corner is fitted


def sharpening(spline: Spline, laplace: Laplace, seen: Booleans) -> Floats:
    """What u lacks if every bend is a corner. `seen` tells which coefficients the readings fix."""
    if not laplace.problem.field.prior.rounds_corners:
        return np.zeros(spline.size)
    u, own = laplace.problem.u, laplace.gaussian.own
    fractions = (np.arange(_TRIAL_CORNERS) + 0.5) / _TRIAL_CORNERS
    lacking = np.zeros(spline.size)
    for around in (False, True)[: 1 + (spline.around > 1)]:
        corners, tips = _corners(spline, fractions, around)
        estimates = own[u] @ (own.T @ (laplace.misfit.gram[:, u] @ corners))
        curvatures = _second_differences(spline, estimates, around)
        where = np.concatenate([tip @ seen.astype(float) > 0.5 for tip in tips])
        rounding, bend = (
            np.concatenate([tip @ column for tip, column in zip(tips, values.T, strict=True)])[where]
            for values in (estimates, curvatures)
        )
        if where.any() and np.median(bend) < 0:
            factor = max(np.median(rounding) / np.median(bend), 0)
            lacking -= factor * _second_differences(spline, laplace.mode[u, None], around)[:, 0]
    return lacking


def _corners(spline: Spline, fractions: Floats, around: bool) -> tuple[Floats, list[Floats]]:
    """The coefficients nearest to ridges of height zero, and for each the matrix to points on its crest."""
    count = spline.around if around else spline.along
    points = np.linspace(0, 1, _POINTS_IN_A_SPAN * count + 1)
    apart = np.abs(points[:, None] - fractions)
    if around:
        design = Spline(1.0, 1, count).design(0 * points, 2 * np.pi * points).toarray()
        ring = np.linalg.lstsq(design.reshape(-1, 4, count).sum(axis=1), -np.sin(np.pi * apart))[0]
        z = spline.stations[1:-1]
        tips = [spline.design(z, np.full(len(z), 2 * np.pi * each)) for each in fractions]
        return np.tile(ring, (spline.along + 3, 1)), tips
    line = np.linalg.lstsq(Spline(1.0, count).design(points, points).toarray(), -apart)[0]
    tips = [spline.design(np.full(spline.around, each * spline.length), spline.angles) for each in fractions]
    return line.repeat(spline.around, axis=0), tips


def _second_differences(spline: Spline, columns: Floats, around: bool) -> Floats:
    shaped = columns.reshape(-1, spline.around, columns.shape[1])
    if around:
        return (np.roll(shaped, 1, axis=1) - 2 * shaped + np.roll(shaped, -1, axis=1)).reshape(columns.shape)
    return np.pad(np.diff(shaped, 2, axis=0), ((1, 1), (0, 0), (0, 0))).reshape(columns.shape)
