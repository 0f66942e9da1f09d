"""Detail in a survey's readings that a spline cannot follow, such as the edge of a bed of silt."""

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.geometry.spline import Spline
from fem_fouling.readings.sensors import Readings

_RIDGE = 1e-3  # holds a slope that the neighbours do not fix
_AT_ONCE = 500  # readings, to bound the memory


def unresolved(readings: Readings, spline: Spline) -> Floats:
    """What smoothing takes from each patch's reading [K].

    A spline whose coefficients must not be negative rounds a corner as a kernel with a variance of a third of
    a span
    squared does. Each view is smoothed alone, by local planes, so its bias and its borders leave nothing.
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
