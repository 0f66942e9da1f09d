"""The robust likelihood: each reading's noise is normal or, if it is an outlier, Cauchy."""

import numpy as np

from fem_fouling.arrays import Floats

# The share of outliers has the prior Beta(1, 39): one reading in 40, and over 16 % in one case in 1,000.
OUTLIER_PRIOR = 39
_MEDIAN_TO_DEVIATION = 1.4826  # of a normal distribution
_MOST_PASSES = 50  # each costs a product with all of J; outliers beyond these are judged together


def inlier_probabilities(response: Floats, residual: Floats, count: int) -> Floats:
    """The probability that each of the first `count` values is no outlier, given all the others.

    `residual` is whitened, and `response` is the whitened J times the posterior's root. An outlier spoils
    the prediction of its neighbours, so the worst are left out one at a time, each by a rank-one change.
    Where the model misses most readings, their median miss takes the place of the noise.
    """
    left, diagonal = residual - response @ (residual @ response), 1 - (response**2).sum(axis=1)
    errors, inside = np.zeros(len(residual)), np.arange(len(residual)) < count
    removed = np.zeros((len(residual), 0))
    for _ in range(min(_MOST_PASSES, count // 2 + 1)):
        errors[inside] = (np.abs(left) / np.sqrt(np.maximum(diagonal, 1e-12)))[inside]  # leave-one-out
        standard = errors / max(1.0, _MEDIAN_TO_DEVIATION * float(np.median(errors[inside])))
        normal = OUTLIER_PRIOR * np.exp(-(standard**2) / 2) / np.sqrt(2 * np.pi)
        probabilities, worst = normal / (normal + 1 / (np.pi * (1 + standard**2))), (errors * inside).argmax()
        if probabilities[worst] > 0.5:
            break
        column = -response @ response[worst] - removed @ removed[worst]
        column[worst] += 1
        column /= np.sqrt(diagonal[worst])
        left, diagonal = left - column * (column @ residual), diagonal - column**2
        removed, inside[worst] = np.column_stack([removed, column]), False
    return np.append(probabilities[:count], np.ones(len(residual) - count))


def rough_noise(positions: Floats, values: Floats) -> float:
    """The scatter of each value about a quadratic through its neighbours; it needs no model.

    `positions` has one row for each value, in any Euclidean coordinates.
    """
    from scipy.spatial import KDTree

    count = min(len(values) - 1, 6 if positions.shape[1] == 1 else 20)
    near = KDTree(positions).query(positions, count + 1)[1]
    own = np.arange(len(values))[:, None]
    near = np.take_along_axis(near, np.argsort(near == own, axis=1, kind="stable"), axis=1)[:, :count]
    offsets = positions[near] - positions[:, None]
    offsets /= np.abs(offsets).max(axis=(1, 2), keepdims=True) + 1e-300
    first, second = np.triu_indices(positions.shape[1])
    terms = np.dstack([np.ones(near.shape), offsets, offsets[..., first] * offsets[..., second]])
    weights = np.linalg.pinv(terms, rcond=1e-6)[:, 0]
    errors = (values - (weights * values[near]).sum(axis=1)) / np.sqrt(1 + (weights**2).sum(axis=1))
    return float(_MEDIAN_TO_DEVIATION * np.median(np.abs(errors)))
