"""Marks on a pipe's surface: labels, scuffs, bands and cables, found by their sharp edges.

The wall conducts along itself, so nothing under it can make a step in the temperature. The arrays are strips,
with a column for each pixel along the pipe and NaN where a pixel is not used.
"""

import math
from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.readings.thermography.scene.axis import robust_deviation

# These thresholds are judgements. An edge is a run of likely steps that holds at least one sure step.
_SURE, _LIKELY = 5.0, 3.0  # standard deviations of the noise
_LEAST_STEP = 0.05  # K: finer than any camera's fixed pattern
_ALONG_EDGE = 3  # pixels that are averaged along an edge
_ISLAND = 8  # spans squared: a smaller region among edges is too small to judge
_SMALL = 0.1  # a brighter patch under this share of its neighbour's area is a glint or a piece of tape
_DIM = 0.25  # no mark brightens paint by this share of the contrast, so the dimmer side is then the mark


@dataclass(frozen=True)
class Wall:
    """The properties of the wall that limit the sharpness of a deposit's image, in pixels."""

    thickness: float
    curvature: float  # K / pixel²: q / (k t), the most that the outer heat flux q lets the temperature bend

    def sharpest(self, span: int) -> float:
        """The greatest second difference over `span` pixels that a step in a deposit can cause."""
        return self.curvature * span**2 / math.cosh(min(math.pi * self.thickness / (2 * span), 50))


def find_marks(contrast: Floats, wall: Wall, blur: float) -> Booleans:
    """Find the marked pixels in a strip of contrasts with the surroundings [K], negated for a cold pipe."""
    from scipy import ndimage

    span = max(3, round(3 * blur))
    strength = np.zeros(contrast.shape)
    for axis in (0, 1):
        strength = np.maximum(strength, _edge_strength(contrast, axis, span, wall))
    margin = max(1, round(blur))
    edges = ndimage.binary_dilation(
        (strength > 0) | _lines_along(contrast, wall), np.ones((3, 3), dtype=bool), iterations=margin
    )
    regions, count = ndimage.label(np.isfinite(contrast) & ~edges)
    if not (count and edges.any()):
        return np.asarray(edges)
    strength = ndimage.maximum_filter(strength, 2 * span + 1)
    return np.asarray(edges | np.isin(regions, _marked_regions(contrast, regions, strength, span)))


def _lines_along(contrast: Floats, wall: Wall) -> Booleans:
    """Find thin, dim lines along the pipe, such as a tracer, whose steps may be too near the limb to see."""
    from scipy import ndimage

    smooth = np.where(np.isfinite(contrast), _local_mean(contrast, (1, 3 * _ALONG_EDGE)), np.nan)
    rises = np.diff(smooth, axis=0, prepend=np.nan, append=np.nan)
    least = max(_SURE * robust_deviation(np.diff(rises, axis=0)), wall.curvature, _LEAST_STEP)
    pair = np.minimum(-rises[:-2], rises[2:])  # a line between two rows
    found = np.minimum(-rises[:-1], rises[1:]) > least
    found[:-1] |= pair > least
    return np.asarray(ndimage.binary_dilation(found, np.ones((3, 3), dtype=bool)))


def _edge_strength(contrast: Floats, axis: int, span: int, wall: Wall) -> Floats:
    """The height of each step along one axis, on the pixels that it spans; zero elsewhere."""
    from scipy import ndimage

    values = np.moveaxis(contrast, axis, 1)
    rise = values[:, span:] - values[:, :-span]
    strength = np.zeros(values.shape)
    if rise.shape[1] <= 2 * span:
        return np.moveaxis(strength, 1, axis)
    rise = np.where(np.isfinite(rise), _local_mean(rise, (_ALONG_EDGE, 1)), np.nan)
    before, after = rise[:, span:-span] - rise[:, : -2 * span], rise[:, span:-span] - rise[:, 2 * span :]
    step = np.where(before * after > 0, np.minimum(np.abs(before), np.abs(after)), 0.0)
    noise = robust_deviation(before - np.roll(before, _ALONG_EDGE, 0)) / math.sqrt(2)
    least = max(wall.sharpest(span), _LEAST_STEP)
    parts, _ = ndimage.label(step > max(_LIKELY * noise, least * _LIKELY / _SURE), np.ones((3, 3)))
    step *= np.isin(parts, parts[step > max(_SURE * noise, least)])
    for shift in range(span, 2 * span + 1):
        window = strength[:, shift : shift + step.shape[1]]
        np.maximum(window, step, out=window)
    return np.moveaxis(strength, 1, axis)


def _marked_regions(contrast: Floats, regions: Integers, strength: Floats, span: int) -> list[int]:
    """List the regions that are marks: of two with a step between, as a rule that nearer the surroundings."""
    from scipy import ndimage

    nearest = tuple(ndimage.distance_transform_edt(regions == 0, return_distances=False, return_indices=True))
    owner, inside = regions[nearest], np.where(regions > 0, contrast, np.nan)
    extended = _local_mean(inside, 3)[nearest]  # each region, continued to its border with the next
    for axis, position in enumerate(np.indices(regions.shape)):
        slope = _local_mean(np.diff(inside, axis=axis, append=np.nan), 2 * span + 1)
        extended += slope[nearest] * (position - nearest[axis])
    borders = []
    for here, there in ((np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:])):
        meet = (owner[here] != owner[there]) & (strength[here] > 0)
        first, second, step = owner[here][meet], owner[there][meet], (extended[there] - extended[here])[meet]
        step = np.where(first < second, step, -step)
        level = np.maximum(extended[here], extended[there])[meet]
        borders.append(
            [np.minimum(first, second), np.maximum(first, second), step, strength[here][meet], level]
        )
    first, second, step, height, level = np.concatenate(borders, axis=1)
    area, marked = np.bincount(regions.ravel()), []
    for pair in np.unique(np.column_stack([first, second]).astype(int), axis=0):
        border = (first == pair[0]) & (second == pair[1])
        rise, sharp = float(np.median(step[border])), float(np.median(height[border]))
        # Less, and a thin line parts two pieces of one surface. More, and the change is mostly gradual.
        if sharp / 2 < abs(rise) < 2 * sharp:
            dim, bright = pair if rise > 0 else pair[::-1]
            glint = area[bright] < _SMALL * area[dim] and abs(rise) < _DIM * abs(np.median(level[border]))
            marked.append(int(bright if glint else dim))
    return marked + np.flatnonzero(area < _ISLAND * span**2).tolist()


def _local_mean(values: Floats, size: int | tuple[int, int]) -> Floats:
    """The mean of the nearby values that are not NaN; zero where there are none."""
    from scipy import ndimage

    total, weight = (
        ndimage.uniform_filter(each, size) for each in (np.nan_to_num(values), np.isfinite(values) * 1.0)
    )
    return np.where(weight > 1e-6, total / np.maximum(weight, 1e-6), 0.0)
