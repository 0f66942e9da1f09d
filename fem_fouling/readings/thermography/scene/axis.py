"""A pipe's axis in an image, the image resampled along it, and its two edges. Lengths are in pixels."""

import math
from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.readings.thermography.radiometry import relative_emissivity

type Pixel = tuple[float, float]  # (column, row)

# These thresholds are judgements.
ABOVE_NOISE = 6.0  # standard deviations of the noise, from which a feature of an image counts as real
_LEAST_SHARE = 0.3  # an edge must show along this share of the pipe's length
_STATIONS = 200  # the places along the pipe at which an edge is sought
_FINE = 0.05  # the least blur of the modelled edge


@dataclass(frozen=True)
class Axis:
    """A line in an image. u runs from its start to its end, and v across: downward if u runs to the right."""

    start: Pixel
    end: Pixel

    @classmethod
    def between(cls, start: Floats, end: Floats) -> "Axis":
        return cls((float(start[0]), float(start[1])), (float(end[0]), float(end[1])))

    @property
    def length(self) -> float:
        return math.dist(self.start, self.end)

    @property
    def along(self) -> Floats:
        return np.asarray(np.subtract(self.end, self.start) / self.length)

    @property
    def across(self) -> Floats:
        return np.array([-self.along[1], self.along[0]])

    @property
    def stations(self) -> Floats:
        """Values of u, a pixel apart."""
        return np.arange(math.floor(self.length) + 1.0)

    def point(self, u: float, v: float = 0.0) -> Floats:
        return np.asarray(self.start + u * self.along + v * self.across)

    def coordinates(self, columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
        """Return u and v of the pixels in these columns and rows."""
        right, down = columns - self.start[0], rows - self.start[1]
        along, across = self.along, self.across
        return right * along[0] + down * along[1], right * across[0] + down * across[1]

    def sample(self, image: Floats, u: Floats, v: Floats) -> Floats:
        """Resample the image bilinearly, with a row for each v and a column for each u; NaN outside it."""
        from scipy import ndimage

        column, row = (
            self.start[k] + u[None, :] * self.along[k] + v[:, None] * self.across[k] for k in (0, 1)
        )
        return np.asarray(ndimage.map_coordinates(image, [row, column], order=1, cval=np.nan))


def median(values: Floats, axis: int) -> Floats:
    """Return the median of the values that are not NaN; NaN, without a warning, where there are none."""
    ordered, count = np.sort(values, axis), np.isfinite(values).sum(axis, keepdims=True)
    middle = [np.take_along_axis(ordered, np.maximum(count - k, 0) // 2, axis) for k in (1, 0)]
    return np.asarray((middle[0] + middle[1]).squeeze(axis) / 2)


def robust_deviation(values: Floats) -> float:
    """The standard deviation of normal values of mean zero, from their median size."""
    finite = values[np.isfinite(values)]
    return 1.4826 * float(np.median(np.abs(finite))) if finite.size else 0.0


@dataclass(frozen=True)
class Edges:
    axis: Axis
    radius: float
    blur: float  # the standard deviation of the lens's spot


def fit_edges(radiance: Floats, axis: Axis, radius: float) -> Edges | None:
    """Fit the pipe's edges to a fraction of a pixel. Return None unless both show near the given outline."""
    u = np.linspace(0, axis.length, _STATIONS)
    reach = max(3.0, 0.3 * radius)
    offsets = np.arange(max(radius - reach, 0.0), radius + reach + 0.5, 0.5)
    noise = robust_deviation(np.diff(radiance[:: -(-len(radiance) // _STATIONS)])) / np.sqrt(2)
    lines = [_edge_line(axis.sample(radiance, u, side * offsets), u, offsets, noise) for side in (-1, 1)]
    if lines[0] is None or lines[1] is None:
        return None
    shift = np.polyval((lines[1] - lines[0]) / 2, [0, axis.length])
    centred = Axis.between(axis.point(0, shift[0]), axis.point(axis.length, shift[1]))
    steepest = float(np.polyval((lines[0] + lines[1]) / 2, axis.length / 2))
    return Edges(centred, *_fit_limb(radiance, centred, steepest))


def _edge_line(profiles: Floats, u: Floats, offsets: Floats, noise: float) -> Floats | None:
    """The slope and the intercept of the line on which the profiles fall most steeply."""
    from scipy.stats import siegelslopes

    contrast = profiles[0] - profiles[-1]
    fall = np.nan_to_num((profiles[:-2] - profiles[2:]) * np.sign(contrast))  # over one pixel
    weights = np.maximum(fall - fall.max(axis=0) / 2, 0)
    shows = (np.abs(contrast) > ABOVE_NOISE * noise) & (weights.sum(axis=0) > 0)
    shows &= (fall.argmax(axis=0) > 0) & (fall.argmax(axis=0) < len(fall) - 1)
    if shows.mean() < _LEAST_SHARE:
        return None
    position = offsets[1:-1] @ weights[:, shows] / weights[:, shows].sum(axis=0)
    line = np.array(siegelslopes(position, u[shows])[:2])
    near = np.abs(position - np.polyval(line, u[shows])) < max(1.0, 0.02 * offsets[-1])
    return np.polyfit(u[shows][near], position[near], 1) if near.sum() >= _LEAST_SHARE * len(u) else None


def _fit_limb(radiance: Floats, axis: Axis, steepest: float) -> tuple[float, float]:
    """Fit the radius and the blur. Emissivity falls toward the limb, so the steepest point lies inside it."""
    from scipy import optimize, special

    reach = min(max(5.0, 0.1 * steepest), 0.9 * steepest)
    rows, columns = np.arange(len(radiance))[:, None], np.arange(radiance.shape[1])
    u, v = axis.coordinates(columns.astype(float), rows.astype(float))
    near = (np.abs(np.abs(v) - steepest) < reach) & (u >= 0) & (u <= axis.length)
    levels = axis.sample(
        radiance, axis.stations, np.outer([-1, 1], [steepest - reach, steepest + reach]).ravel()
    )
    inside, outside = (levels[2 * (v[near] > 0) + k, u[near].astype(int)] for k in (0, 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        share = (radiance[near] - outside) / (inside - outside)
    rings = np.rint(4 * np.abs(v[near])) / 4
    distances = np.unique(rings)
    profile = np.array([median(share[rings == each], 0) for each in distances])
    distances, profile = distances[np.isfinite(profile)], profile[np.isfinite(profile)]
    if len(distances) < 4:
        return steepest, 0.5

    def misfit(unknowns: Floats) -> Floats:
        radius, blur, falloff, height = unknowns
        borders = radius * np.linspace(0, 1, 200) ** 0.3  # closer toward the limb
        emissivity = relative_emissivity(np.arcsin((borders[1:] + borders[:-1]) / (2 * radius)))
        spread = special.ndtr((borders - distances[:, None]) / blur)
        return np.asarray(height * (np.diff(spread) @ (1 - falloff * (1 - emissivity))) - profile)

    bounds = ([steepest - min(1, reach), _FINE, 0, 0.8], [steepest + reach, reach + _FINE, 1.2, 1.5])
    start = [steepest, (_FINE + min(1, reach)) / 2, 0.6, 1.0]
    radius, blur = optimize.least_squares(misfit, start, bounds=bounds, xtol=1e-3, ftol=1e-4).x[:2]
    return float(radius), float(blur)
