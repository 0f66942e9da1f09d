"""A linear inverse problem whose prior makes the field's second differences independent and normal.

Their variance is learnt from the readings, place by place, so that one narrow feature in a long, even field
is kept. It is a variance for the whole line times a factor for each of several shorter windows. Each factor
has an inverse gamma prior, and is found by MacKay's fixed point of the evidence.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.inference.bayes.priors import Hyperprior
from fem_fouling.inference.markov.banded import BandedGaussian, bands_of

_WINDOWS = (48, 12, 3)  # half-widths, in coefficients
_FREEDOM = 4.0  # degrees of freedom of each factor's prior, as is usual for a robust Student-t
_LONGEST = 32  # coefficients that the prior may smooth over. The condition number grows as its fourth power
_LEVEL = 10.0  # units: the prior deviation of the field's mean, which keeps the posterior proper without data
_MOST_SWEEPS = 40  # a guard, as `_SETTLED` ends them
_SETTLED = 0.05  # posterior standard deviations that a sweep moves the field, as a root mean square


@dataclass(frozen=True, eq=False)
class MarkovPrior:
    variances: Floats  # of the second differences
    unseen: Booleans  # these coefficients also have a prior of their own: `unit` about a given level
    unit: float

    @classmethod
    def reference(cls, unseen: Booleans, unit: float) -> Self:
        """Return a large and rough prior, which owes nothing to the readings."""
        return cls(np.full(len(unseen) - 2, unit**2), unseen, unit)

    @property
    def own_precision(self) -> Floats:
        return np.asarray((self.unseen + 1 / (_LEVEL**2 * len(self.unseen))) / self.unit**2)

    def bands(self) -> Floats:
        padded = np.pad(1 / self.variances, 2)
        before, middle, after = padded[:-2], padded[1:-1], padded[2:]
        return np.array([before, -2 * (before + middle), before + 4 * middle + after + self.own_precision])


@dataclass(frozen=True, eq=False)
class Smoother:
    """The posterior of u, for data = J u + noise."""

    jacobian: sparse.csr_array
    weights: Floats  # one over each reading's standard deviation before the noise factor; zero if unused
    gram: Floats  # the bands of JᵀW²J
    prior: MarkovPrior
    noise_factor: float

    @classmethod
    def of(cls, jacobian: sparse.csr_array, weights: Floats, prior: MarkovPrior, noise_factor: float) -> Self:
        whitened = sparse.diags_array(weights) @ jacobian
        return cls(jacobian, weights, bands_of(whitened.T @ whitened, 2), prior, noise_factor)

    @cached_property
    def spread(self) -> BandedGaussian:
        precision = self.gram / self.noise_factor**2
        precision[-3:] += self.prior.bands()
        return BandedGaussian.of(precision)

    @cached_property
    def covariances(self) -> list[Floats]:
        """The four diagonals that the variance of a cubic spline's value needs."""
        return self.spread.covariances(4)

    def response(self, data: Floats) -> Floats:
        """The change of the posterior's mean for each column of changes in the data."""
        precisions = (self.weights / self.noise_factor) ** 2
        return self.spread.solve(self.jacobian.T @ (precisions * data.T).T)

    def mean(self, data: Floats, level: float) -> Floats:
        return self.response(data) + self.spread.solve(level * self.prior.own_precision)

    def learnt(self, data: Floats, level: float, noise_prior: Hyperprior) -> Self:
        """Learn the prior's variances and the noise factor from the data.

        It descends from the reference prior: from a smooth one, a lone feature would never be found.
        """
        unseen, unit, count = self.prior.unseen, self.prior.unit, np.count_nonzero(self.weights)
        free = ~(unseen[:-2] & unseen[1:-1] & unseen[2:])
        information = _pooled(self.gram[-1], np.full(_LONGEST + 1, 1 / (_LONGEST + 1)))[1:-1]
        least = 1 / (_LONGEST**4 * np.maximum(information, 1 / (_LONGEST**4 * unit**2)))
        windows = [np.hanning(2 * half + 1) for half in _WINDOWS]
        overall, factors = unit**2, np.ones((len(windows), len(free)))
        here, last = replace(self, prior=MarkovPrior.reference(unseen, unit)), None
        for _ in range(_MOST_SWEEPS):
            mean, (own, near, far, _) = here.mean(data, level), here.covariances
            if last is not None and np.mean((mean - last) ** 2 / own) < _SETTLED**2:
                break
            left = own[:-2] + 4 * own[1:-1] + own[2:] - 4 * (near[:-1] + near[1:]) + 2 * far
            resolved = free * np.clip(1 - left / here.prior.variances, 0, 1)
            squares = free * np.diff(mean, 2) ** 2
            variances = here.prior.variances
            change = float((np.sum(squares / variances) + 1e-12) / (resolved.sum() + 1e-12))
            lowest = float(np.median(least[free])) * here.noise_factor**2
            change = max(change, lowest / overall)
            overall, variances = overall * change, variances * change
            for factor, window in zip(factors, windows, strict=True):
                found, expected = (_pooled(each, window) for each in (squares / variances, resolved))
                changes = (_FREEDOM / factor + found) / (_FREEDOM + expected)
                factor *= changes
                variances = variances * changes
            variances = np.where(free, np.maximum(overall * factors.prod(axis=0), lowest), unit**2)
            misfit = np.sum((self.weights * (data - self.jacobian @ mean)) ** 2)
            noise = float(np.sqrt(misfit / max(count - resolved.sum(), 1.0)))
            noise = float(np.clip(noise, noise_prior.lowest, noise_prior.highest))
            here, last = replace(here, prior=MarkovPrior(variances, unseen, unit), noise_factor=noise), mean
        return here


def _pooled(values: Floats, window: Floats) -> Floats:
    """The weighted sum about each value."""
    return np.convolve(values, window)[len(window) // 2 :][: len(values)]
