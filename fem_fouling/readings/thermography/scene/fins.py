"""Fittings that a thermogram shows, as stretches of its axis. Lengths are in pixels."""

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.readings.thermography.scene.axis import ABOVE_NOISE, Axis, median, robust_deviation

type Stretch = tuple[float, float]

# These thresholds are judgements.
_SOLID = 0.25  # a thing that stands out of the outline has this share of the pipe's contrast, or more
_LONGEST = 6.0  # radii; anything longer beside the pipe is scenery
_COVERED = 0.7  # a clamp covers more than this share of the pipe's width
_STEEPER = 1.5  # a fin's dip grows toward it; a deposit's levels off toward its peak


def protrusions(kelvin: Floats, axis: Axis, radius: float, blur: float) -> list[tuple[Stretch, int]]:
    """Find the stretches where something as warm as the pipe stands out of it, and on how many sides."""
    u = axis.stations
    pipe = median(axis.sample(kelvin, u, np.zeros(1))[0], 0)
    sides = []
    for side in (-1, 1):
        beside = axis.sample(
            kelvin, u, side * (radius + max(1.0, blur, 0.03 * radius) * np.array([1.5, 2.5]))
        )
        background = median(beside, 1)[:, None]
        contrast = pipe - background
        with np.errstate(divide="ignore", invalid="ignore"):
            solid = ((beside - background) / contrast > _SOLID).all(axis=0)
        sides.append(
            solid & bool(_SOLID * abs(contrast[1, 0]) > ABOVE_NOISE * robust_deviation(np.diff(beside)))
        )
    return [
        ((float(first), float(last)), sum(bool(each[first : last + 1].any()) for each in sides))
        for first, last in runs(sides[0] | sides[1])
        if 1 <= last - first <= _LONGEST * radius
    ]


def clamps(contrast: Floats, marked: Booleans, reach: float) -> list[Stretch]:
    """Find the marks across the whole pipe that draw heat: the contrast dips within `reach` on each side."""
    used = np.isfinite(contrast)
    profile = median(np.where(marked, np.nan, contrast), 0)
    step, found = max(4, round(reach)), []
    noise = robust_deviation(np.diff(profile, 2))
    for first, last in runs((marked & used).sum(axis=0) > _COVERED * used.sum(axis=0)):
        if first <= 2 * step or last + 2 * step + 1 >= len(profile):
            continue
        dips = [
            np.diff(profile[edge + side * (1 + step * np.arange(3))])
            for edge, side in ((first, -1), (last, 1))
        ]
        near, far = np.transpose(dips)  # each has both sides, so a slope along the pipe cancels in its sum
        if near.sum() > _STEEPER * max(far.sum(), 0) and (near - far).min() > ABOVE_NOISE / 2 * noise:
            found.append((float(first), float(last)))
    return found


def runs(flags: Booleans) -> list[tuple[int, int]]:
    """The first and last index of each run of true values."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [(int(first), int(after) - 1) for first, after in changes.reshape(-1, 2)]
