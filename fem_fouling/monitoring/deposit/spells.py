"""The spells for which the operating point holds still."""

import operator

import numpy as np

from fem_fouling.arrays import Floats, Integers
from fem_fouling.inference.growth.series import means_between, row_noise

LEAST_MOVE = 0.01  # in ln(flow): a smaller change of the operating point begins no new spell
_NOISE_WIDTHS, _MOST_NOISE = 4.0, 0.02  # more scatter than a flow meter's is itself a change of load
_MOST_CELLS = 20_000  # a longer log is searched in means of several rows


def find_spells(scaled: Floats) -> Integers:
    """The first row of each spell, and the number of rows.

    A spell ends when two successive points leave its mean, or one leaves it by half as much again.
    """
    edges = np.linspace(0, len(scaled), min(len(scaled), _MOST_CELLS) + 1).round().astype(int)
    cells = means_between(scaled, edges)
    noise = np.minimum([row_noise(column) for column in cells.T], _MOST_NOISE)
    points = (cells / np.maximum(_NOISE_WIDTHS * noise, LEAST_MOVE)).tolist()
    starts, mean = [0], points[0]

    def distance(point: list[float]) -> float:
        return float(max(map(abs, map(operator.sub, point, mean))))

    for index, (point, following) in enumerate(zip(points, [*points[1:], points[-1]], strict=True)):
        moved = distance(point)
        if moved > 1.5 or (moved > 1 and distance(following) > 1):
            starts.append(index)
        count = index - starts[-1] + 1
        mean = [centre + (value - centre) / count for value, centre in zip(point, mean, strict=True)]
    return np.append(edges[starts], len(scaled))
