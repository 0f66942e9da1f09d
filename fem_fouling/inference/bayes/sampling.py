"""Samples of the posterior: a mixture of Gaussians over the hyperparameters and over the modes."""

from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.inference.bayes.checks import UNLIKELY
from fem_fouling.inference.bayes.gaussian import posterior_root
from fem_fouling.inference.bayes.laplace import Laplace

SAMPLES = 2000  # the end of a 95 % range is then good to 3 % of its half-width
_LEAST_KEPT = 0.1  # of the samples, where the bounds leave the cut unknowns next to no room


@dataclass(frozen=True, eq=False)
class Mode:
    """Another local maximum of the posterior."""

    offset: Floats  # of u, from the best one
    odds: float  # its evidence over the best one's


@dataclass(frozen=True, eq=False)
class Samples:
    """Draws of x, one in each column. The field is not yet clipped to its bounds."""

    x: Floats
    accepted: Booleans  # these sample the posterior, in which the field's sign restricts the cut unknowns
    possible: Booleans  # all but those whose cut unknowns need a field that is clearly negative


def unconstrained_root(laplace: Laplace) -> Floats:
    """The root of what the readings would leave of the reference prior's covariance of u alone."""
    u = laplace.problem.u
    return posterior_root(laplace.misfit.gram[u, u], laplace.reference_root()[u, u])


def unconstrained_covariance(laplace: Laplace) -> Floats:
    """The reference prior, faded out where the readings constrain the field.

    Hyperparameters learnt where the sensors see say nothing of other places, so this is added to the prior.
    """
    prior = laplace.problem.field.prior
    left = np.minimum(np.linalg.norm(unconstrained_root(laplace), axis=1), 1.0)
    added, hidden = left[:, None] * prior.covariance(prior.reference) * left, laplace.problem.field.hidden
    return np.asarray(added if hidden is None else added + hidden @ hidden.T)


def sample(laplace: Laplace, points: Floats, weights: Floats, modes: tuple[Mode, ...] = ()) -> Samples:
    """Draw about the mode within the bounds, for a quadrature over the hyperparameters.

    The draws are seeded, so that the same readings give the same ranges, and come in antithetic pairs.
    """
    problem, random, u = laplace.problem, np.random.default_rng(0), laplace.problem.u
    added, pairs = unconstrained_covariance(laplace), SAMPLES // 2
    draws, threshold = random.standard_normal((problem.size, pairs)), random.standard_normal(SAMPLES)
    component = np.searchsorted(np.cumsum(weights), (np.arange(pairs) + 0.5) / pairs)
    paired, clearances = np.empty((problem.size, 2, pairs)), np.empty((2, pairs))
    for index in np.unique(component):
        gaussian, chosen = laplace.conditional(points[index], added), component == index
        own, driven = np.split(draws[:, chosen], [gaussian.own.shape[1]])
        own, driven = gaussian.own @ own, gaussian.driven @ driven
        centre = (laplace.mode + gaussian.mean - laplace.gaussian.mean)[:, None]
        deviations = np.linalg.norm(gaussian.own[u], axis=1, keepdims=True)
        for side, sign in enumerate((1, -1)):
            paired[:, side, chosen] = centre + sign * (own + driven)
            clearances[side, chosen] = ((laplace.mode[u, None] + sign * driven[u]) / deviations).min(axis=0)
    x, clearance = paired.reshape(problem.size, -1), clearances.ravel()
    if modes:
        odds = np.cumsum([1.0, *(mode.odds for mode in modes)])
        offsets = np.column_stack([np.zeros(u.stop), *(mode.offset for mode in modes)])
        x[u] += offsets[:, np.searchsorted(odds / odds[-1], random.random(SAMPLES))]
    # A sample is kept with the probability that the field is positive where that is least likely.
    margin = clearance - threshold
    accepted = margin >= min(0.0, float(np.quantile(margin, 1 - _LEAST_KEPT)))
    return Samples(x, accepted, accepted | (clearance > -UNLIKELY))
