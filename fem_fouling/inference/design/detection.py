"""Whether a field can be told from zero, and how large one must be to show: a scan over given shapes."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.inference.bayes.gaussian import posterior_root
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.problem import Problem

FALSE_ALARMS, POWER = 0.01, 0.95  # the shares of clean pipes, and of deposits at the limit, that are found


@dataclass(frozen=True, eq=False)
class Scan:
    found: bool
    probability: float  # that there is any field at all, from even odds
    limits: Floats  # for each shape, the size that shows with probability POWER; inf if none can
    least_peak: float  # that the field must have, at the confidence of the test; zero if none was found


def scan(laplace: Laplace, shapes: Floats) -> Scan:
    """A matched filter for each column of coefficients, with Bonferroni's threshold."""
    problem, u, misfit = laplace.problem, laplace.problem.u, laplace.misfit.after(-laplace.x)
    nuisance = posterior_root(misfit.gram, laplace.reference_root()[:, u.stop :])
    # What the nuisance parameters can mimic of each shape does not count.
    mimicked = shapes.T @ misfit.gram[u] @ nuisance
    squares = (shapes * (misfit.gram[u, u] @ shapes)).sum(axis=0) - (mimicked**2).sum(axis=1)
    strength = np.sqrt(np.maximum(squares, 1e-300))
    matched = (misfit.descent[u] @ shapes - mimicked @ (misfit.descent @ nuisance)) / strength
    # A filter is a weighted sum of u. As u is not negative, that sum is at most the peak times the positive
    # weights, which bounds the peak from below.
    filters = (misfit.gram[u, u] @ shapes - misfit.gram[u] @ nuisance @ mimicked.T) / strength
    gains = np.maximum(np.maximum(filters, 0).sum(axis=0), 1e-150)
    return scanned(problem, laplace.x, laplace.gaussian.root[problem.z], matched, strength, gains)


def scanned(
    problem: Problem,
    x: Floats,
    inputs_root: Floats,
    matched: Floats,
    strength: Floats,
    gains: Floats | float = np.inf,
) -> Scan:
    """Conclude from each filter's output and its response to the shape, both in standard deviations.

    `gains` is the most output that a field with a peak of one can give, where that is known.
    """
    threshold, power = NormalDist().inv_cdf(1 - FALSE_ALARMS / len(matched)), NormalDist().inv_cdf(POWER)
    # The same u is a larger field if the model's parameters are not what they seem.
    margin = np.exp(power * np.linalg.norm(problem.field.exponents @ inputs_root))
    limits = (threshold + power) / strength * problem.scale(x) * margin
    limits[limits > problem.field.largest] = np.inf
    bounds = (matched - threshold) / gains
    least = max(float(bounds.max() * problem.scale(x) / margin), 0.0)
    return Scan(bool(matched.max() > threshold), _probability(matched, strength), limits, least)


def _probability(matched: Floats, strength: Floats) -> float:
    """Weigh a half-normal size in u against none, by Bayes's factor. The first shape has half the weight."""
    shrunk = np.clip(matched * strength / np.hypot(1, strength), -30, 30)
    factors = (
        2
        * np.array([NormalDist().cdf(each) for each in shrunk])
        * np.exp(shrunk**2 / 2)
        / np.hypot(1, strength)
    )
    odds = (factors[0] + factors[min(1, len(factors) - 1) :].mean()) / 2
    return float(odds / (1 + odds))
