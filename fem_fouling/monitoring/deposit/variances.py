"""A Gaussian process whose covariance is a sum of known matrices with unknown variances.

    y ~ N(0, K),   K = K₀ + Σ θₖ Kₖ,   ln θₖ normal a priori

The variances are found by Newton's method with the average-information matrix, and integrated out by
importance sampling from the Laplace approximation.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from fem_fouling.arrays import Floats

_DRAWS = 24  # antithetic pairs of draws; each draw costs a factorisation
_MOST_STEPS, _LONGEST_STEP = 40, 3.0  # a step in ln θ is no longer than the priors are wide
_CONVERGED = 0.02  # a gain in log posterior that no estimate would notice


@dataclass(frozen=True)
class Amplitude:
    """A log-normal prior on a standard deviation."""

    median: float
    spread: float  # standard deviation of its logarithm


@dataclass(frozen=True, eq=False)
class Draw:
    """The process at one set of variances."""

    variances: Floats
    factor: Floats  # lower Cholesky factor of K
    weights: Floats  # K⁻¹ y
    log_posterior: float

    def whiten(self, columns: Floats) -> Floats:
        whitened: Floats = lapack.dtrtrs(self.factor, columns, lower=True)[0]
        return whitened

    def precision(self) -> Floats:
        """Return K⁻¹."""
        lower: Floats = np.tril(lapack.dpotri(self.factor, lower=True)[0])
        return lower + np.tril(lower, -1).T


class Process:
    """The data y, the fixed covariance K₀, the kernels Kₖ and the priors of their variances."""

    def __init__(self, values: Floats, fixed: Floats, kernels: Floats, priors: Sequence[Amplitude]) -> None:
        self.values, self.fixed, self.kernels = values, fixed, kernels
        self._centre = np.array([2 * np.log(prior.median) for prior in priors])
        self._spread = np.array([2 * prior.spread for prior in priors])

    def at(self, logarithms: Floats) -> Draw:
        variances = np.exp(logarithms)
        factor, failed = lapack.dpotrf(self.fixed + np.tensordot(variances, self.kernels, 1), lower=True)
        weights = lapack.dpotrs(factor, self.values, lower=True)[0]
        if failed:  # rounding, at absurd variances
            return Draw(variances, factor, weights, -np.inf)
        prior = np.sum(((logarithms - self._centre) / self._spread) ** 2)
        log_posterior = -0.5 * (self.values @ weights + prior) - np.log(np.diag(factor)).sum()
        return Draw(variances, factor, weights, float(log_posterior))

    def most_probable(self, start: Floats | None = None) -> Draw:
        """Search for the most probable variances, from those in `start` if it is given."""
        best = self.at(self._centre if start is None else np.log(start))
        for _ in range(_MOST_STEPS):
            gradient, information = self._derivatives(best)
            step = np.linalg.solve(information, gradient)
            if gradient @ step < 2 * _CONVERGED:
                break
            step *= min(1.0, _LONGEST_STEP / np.abs(step).max())
            trials = (self.at(np.log(best.variances) + step / 2**halving) for halving in range(6))
            better = next((trial for trial in trials if trial.log_posterior > best.log_posterior), None)
            if better is None:
                break
            best = better
        return best

    def draws(self, best: Draw) -> Iterator[tuple[float, Draw]]:
        """Draw variances, each with its share of the posterior. The same data give the same draws."""
        root = np.linalg.cholesky(np.linalg.inv(self._derivatives(best)[1]))
        half = np.random.default_rng(0).standard_normal((_DRAWS, best.variances.size))
        normal = np.vstack([np.zeros(best.variances.size), half, -half])
        points = np.log(best.variances) + normal @ root.T
        # Only the log posterior is kept: a factor for each draw would be too much memory for many runs.
        ratios = np.array([self.at(point).log_posterior for point in points]) + 0.5 * (normal**2).sum(axis=1)
        shares = np.exp(ratios - ratios.max())
        shares = np.minimum(shares, shares.mean() * np.sqrt(shares.size))  # so that no one draw decides
        shares[shares < 0.01 * shares.max()] = 0.0
        for share, point in zip(shares / shares.sum(), points, strict=True):
            if share:
                yield float(share), self.at(point)

    def _derivatives(self, draw: Draw) -> tuple[Floats, Floats]:
        """Return the gradient of the log posterior in ln θ, and the average information."""
        precision = draw.precision()
        pulls = draw.variances[:, None] * (self.kernels @ draw.weights)
        traces = draw.variances * np.tensordot(self.kernels, precision, 2)
        prior = (np.log(draw.variances) - self._centre) / self._spread**2
        gradient = 0.5 * (pulls @ draw.weights - traces) - prior
        return gradient, 0.5 * pulls @ precision @ pulls.T + np.diag(self._spread**-2.0)
