"""Finding a pipe in a frame: two long, parallel edges of opposite sign.

Edge pixels are Canny's, and lines are taken one by one from a Hough transform that knows their direction.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.readings.thermography.scene.axis import ABOVE_NOISE, Axis, Pixel, median, robust_deviation

# These sizes and thresholds are judgements.
_LONGEST_SIDE = 800  # pixels; a larger frame is searched at a fraction of its size
_WEAKEST = 0.1  # an edge has at least this share of the gradient of the frame's strong edges
_ANGLES, _VOTE_SPREAD = 720, 20  # steps of the Hough transform, and those either way that a pixel votes for
_MOST_LINES, _SHORTEST_LINE = 30, 20  # the lines that are tried, and the fewest pixels on one
_ON_LINE = 1.5  # pixels by which a point may miss its line
_PARALLEL = math.radians(4)  # perspective makes edges converge a little
_SLENDER = 2.0  # least length of a pipe, in widths
_CLEAR_LEAD = 3.0  # a pipe is certain only with so many times the score of any other candidate
_DOMINANT = 1 / 3  # and with this share of the strength of all edges; with less, the scene is cluttered
_MOST_CANDIDATES = 5  # a message offers no more


@dataclass(frozen=True)
class Candidate:
    start: Pixel  # where the axis enters the frame, at the left or the top
    end: Pixel
    width: float  # pixels
    contrast: float  # the pipe less its background, in the image's unit


@dataclass(frozen=True)
class Search:
    candidates: tuple[Candidate, ...] = ()  # the likeliest first
    pipe: Candidate | None = None  # the first of them, if the frame leaves no doubt


@dataclass(frozen=True, eq=False)
class _Line:
    points: Floats  # (column, row) of its edge pixels
    normal: Floats  # toward the warmer side
    strength: float  # the median gradient


def find_pipes(values: Floats) -> Search:
    """The straight pipes in an image of any unit, whether warmer or colder than their background."""
    if min(values.shape) < 5 or not np.isfinite(values).any():
        return Search()
    filled = np.where(np.isfinite(values), values, np.nanmedian(values))
    factor = min(math.ceil(max(values.shape) / _LONGEST_SIDE), min(values.shape) // 5)
    rows, columns = (side // factor for side in values.shape)
    small = filled[: rows * factor, : columns * factor].reshape(rows, factor, columns, factor).mean((1, 3))
    points, gradients = _edge_pixels(small)
    pairs = (_pair(*lines) for lines in combinations(_lines(points, gradients, small.shape), 2))
    scored = []
    for score, axis, width in sorted(filter(None, pairs), key=lambda pair: -pair[0])[:_MOST_CANDIDATES]:
        ends = (np.array(end) * factor + (factor - 1) / 2 for end in (axis.start, axis.end))
        if candidate := _traced(filled, Axis.between(*ends), width * factor):
            scored.append((score, candidate))
    if not scored:
        return Search()
    best, runner_up = scored[0][0], scored[1][0] if len(scored) > 1 else 0.0
    certain = best >= _CLEAR_LEAD * runner_up and best >= _DOMINANT * np.hypot(*gradients.T).sum()
    return Search(tuple(candidate for _, candidate in scored), scored[0][1] if certain else None)


def _edge_pixels(image: Floats) -> tuple[Floats, Floats]:
    """Return the points where the gradient peaks across an edge, to a fraction of a pixel, and its values."""
    from scipy import ndimage

    right, down = (ndimage.gaussian_filter(image, 1, order, mode="nearest") for order in ((0, 1), (1, 0)))
    size = np.hypot(right, down)
    noise = min(robust_deviation(each - np.median(each)) for each in (right, down))
    floor = math.hypot(np.median(right), np.median(down)) + 1e-6 * np.abs(image).max()
    row, column = np.nonzero(size > ABOVE_NOISE * noise + floor)
    points = np.column_stack([column, row])
    gradients = np.column_stack([right[row, column], down[row, column]])
    here = size[row, column]
    unit = gradients / here[:, None]
    before, after = (
        ndimage.map_coordinates(size, (points + side * unit).T[::-1], order=1, mode="nearest")
        for side in (-1, 1)
    )
    peak = (here > before) & (here >= after)
    if peak.any():
        peak &= here > _WEAKEST * np.quantile(here[peak], 0.9)
    shift = (after - before)[peak] / (2 * (2 * here - before - after)[peak])
    return points[peak] + shift[:, None] * unit[peak], gradients[peak]


def _lines(points: Floats, gradients: Floats, shape: tuple[int, ...]) -> list[_Line]:
    step, reach = 2 * np.pi / _ANGLES, math.ceil(math.hypot(*shape)) + 1
    direction = np.arctan2(gradients[:, 1], gradients[:, 0])
    nearest = np.rint(direction / step).astype(int)[:, None]
    angles = (nearest + np.arange(-_VOTE_SPREAD, _VOTE_SPREAD + 1)) % _ANGLES
    distances = points[:, :1] * np.cos(angles * step) + points[:, 1:] * np.sin(angles * step)
    cells = angles * reach + ((distances + reach) // 2).astype(int)  # two pixels wide
    votes = np.bincount(cells.ravel(), minlength=_ANGLES * reach)
    free, lines = np.ones(len(points), dtype=bool), list[_Line]()
    while len(lines) < _MOST_LINES and votes.max() >= _SHORTEST_LINE:
        cell = int(votes.argmax())
        voters = members = free & (cells == cell).any(axis=1)
        normal = np.array([math.cos(cell // reach * step), math.sin(cell // reach * step)])
        for _ in range(3):
            centre = points[members].mean(axis=0)
            fitted = np.linalg.eigh(np.cov(points[members].T))[1][:, 0]
            normal = fitted * math.copysign(1, fitted @ normal)
            facing = np.cos(direction - math.atan2(normal[1], normal[0])) > math.cos(2 * _VOTE_SPREAD * step)
            members = voters | (free & facing & (np.abs((points - centre) @ normal) < _ON_LINE))
        lines.append(_Line(points[members], normal, float(np.median(np.hypot(*gradients[members].T)))))
        np.subtract.at(votes, cells[members].ravel(), 1)
        free &= ~members
    return lines


def _pair(first: _Line, second: _Line) -> tuple[float, Axis, float] | None:
    """The score, axis and width of the strip between two lines, if it is like a pipe."""
    if first.normal @ second.normal > -math.cos(_PARALLEL):
        return None
    normal = (first.normal - second.normal) / np.linalg.norm(first.normal - second.normal)
    along = np.array([-normal[1], normal[0]])
    along *= math.copysign(1, along[np.abs(along).argmax()])  # from the left, or from the top
    positions = [line.points @ along for line in (first, second)]
    common = np.intersect1d(*(each // 4 for each in positions))  # the shared stretches, each 4 pixels long
    if 4 * len(common) < _SHORTEST_LINE:
        return None
    shared: list[Booleans] = [np.isin(each // 4, common) for each in positions]
    sides = [line.points[each].mean(axis=0) for line, each in zip((first, second), shared, strict=True)]
    width = abs(float((sides[0] - sides[1]) @ normal))
    if width < 1 or 4 * len(common) < _SLENDER * width or 2 * len(common) < np.ptp(common):
        return None
    middle = (sides[0] + sides[1]) / 2
    ends = (middle + (u - middle @ along) * along for u in (4 * common[0], 4 * common[-1] + 4))
    score = 2 * min(each.sum() for each in shared) * min(first.strength, second.strength)
    return float(score), Axis.between(*ends), width


def _traced(image: Floats, axis: Axis, width: float) -> Candidate | None:
    """Follow a strip both ways, to the frame's border or to where it fades into the background."""
    reach = math.ceil(math.hypot(*image.shape))
    u = np.arange(-reach, reach + 1.0, 0.25)
    inside = axis.sample(image, u, width * np.array([-0.3, 0, 0.3]))
    beside = median(axis.sample(image, u, (width / 2 + max(3, width / 10)) * np.array([-1, 1])), 0)
    known = (u >= 0) & (u <= axis.length)
    background = median(beside[known], 0)
    contrast = float(median(inside[1, known], 0) - background)
    if not abs(contrast) > 0:
        return None
    shows = np.flatnonzero(((inside - background) / contrast > 0.4).any(axis=0) & np.isfinite(inside[1]))
    runs = np.split(shows, np.flatnonzero(np.diff(u[shows]) > width) + 1)
    joined = np.concatenate([run for run in runs if known[run].any()])
    traced = Axis.between(axis.point(u[joined[0]]), axis.point(u[joined[-1]]))
    return Candidate(traced.start, traced.end, width, contrast)
