"""The posterior of the deposit and of the clean baseline, for given cleanings."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.monitoring.deposit.blocks import Blocks, Breaks, Record, lay_blocks
from fem_fouling.monitoring.deposit.covariance import OF_ERRORS, OF_LOAD, UNMODELLED, Covariances, Prior
from fem_fouling.monitoring.deposit.variances import Draw

_POINT_BLOCKS = 100  # the most blocks of clean points; the cost of a fit grows as the cube
_CHUNK = 10_000  # points whose variances are found at a time, to bound the memory


@dataclass(frozen=True, eq=False)
class Posterior:
    """The estimates, averaged over draws of the variances. Resistances are shares of the clean 1 / UA."""

    deposit: Floats  # by block
    covariance: Floats  # of the deposit
    variances: Floats  # by Term
    coefficients: Floats  # of the clean model's terms
    load_errors: Floats  # by class of load


@dataclass(frozen=True, eq=False)
class Fit:
    """The blocks' Gaussian process for one set of breaks, at its most probable variances."""

    covariances: Covariances
    breaks: Breaks
    blocks: Blocks
    prior: Prior
    best: Draw

    def posterior(self, *, integrated: bool) -> Posterior:
        draws: Iterable[tuple[float, Draw]] = [(1.0, self.best)]
        if integrated:
            draws = self.prior.process.draws(self.best)
        count = len(self.blocks)
        mean, second = np.zeros(count), np.zeros((count, count))
        variances, weights = np.zeros_like(self.best.variances), np.zeros(count)
        load_weights = np.zeros((len(self.prior.load_kernels), count))
        for share, draw in draws:
            prior = self.prior.deposit(draw.variances)
            deposit, explained = prior @ draw.weights, draw.whiten(prior)
            mean += share * deposit
            second += share * (prior - explained.T @ explained + np.outer(deposit, deposit))
            variances += share * draw.variances
            weights += share * draw.weights
            load_weights += share * np.outer(draw.variances[OF_LOAD], draw.weights)
        load_errors = np.einsum("kij,kj->i", self.prior.load_kernels, load_weights @ self.prior.classes)
        coefficients = self.prior.terms.T @ weights
        return Posterior(mean, second - np.outer(mean, mean), variances, coefficients, load_errors)

    def clean(self, posterior: Posterior) -> Floats:
        """Return 1 / UA of the clean unit in each row, in K/W."""
        model, loads = self.covariances.record.model, self.covariances.record.loads
        of_spells = model.terms @ posterior.coefficients + model.size * posterior.load_errors[loads.classes]
        return model.mean + loads.by_row(of_spells)

    def scale(self, posterior: Posterior, response: Floats) -> tuple[float, float]:
        """Return the factor from the apparent deposit to the true one, and its relative standard deviation.

        `response` is from `CleanModel.about`. The corrections that the loads have revealed hold for it too.
        """
        model = self.covariances.record.model
        slopes = response @ model.root
        explained = self.best.whiten(self.prior.terms @ slopes)
        deviation = max(float(slopes @ slopes - explained @ explained), 0.0) ** 0.5
        factor = float(1 - response @ model.shift - slopes @ posterior.coefficients)
        factor = max(factor, deviation)  # no error of scale turns a deposit into its opposite
        return factor, deviation / factor

    def error_covariance(self) -> Floats:
        """Return the covariance of the blocks' errors: their resistances less baseline and deposit."""
        baseline = self.prior.baseline(self.best.variances)
        explained = self.best.whiten(baseline)
        return baseline - explained.T @ explained + self.prior.errors(self.best.variances)


def fit(covariances: Covariances, breaks: Breaks, start: Fit | None = None) -> Fit:
    blocks = lay_blocks(covariances.record, breaks)
    prior = covariances.prior(blocks, breaks)
    best = prior.process.most_probable(None if start is None else start.best.variances)
    return Fit(covariances, breaks, blocks, prior, best)


def fit_points(record: Record) -> tuple[Fit, Posterior, Floats]:
    """Fit steady points without times: the clean rows fix the baseline, and every other row stands alone.

    The last value returned is the standard deviation of each row's deposit, in K/W.
    """
    covariances = Covariances(record)
    blocks = _point_blocks(record)
    prior = covariances.prior(blocks, Breaks())
    fit = Fit(covariances, Breaks(), blocks, prior, prior.process.most_probable())
    posterior = fit.posterior(integrated=True)
    draw = prior.process.at(np.log(posterior.variances))
    by_load = np.tensordot(draw.variances[OF_LOAD], prior.load_kernels, 1) @ prior.classes.T
    variance = np.empty_like(record.measured)
    for first in range(0, variance.size, _CHUNK):
        rows = slice(first, first + _CHUNK)
        terms = covariances.terms[rows]
        explained = draw.whiten((terms @ prior.terms.T + by_load[record.loads.classes[rows]]).T)
        variance[rows] = (terms**2).sum(axis=1) - (explained**2).sum(axis=0)
    variance += draw.variances[OF_LOAD].sum() + draw.variances[OF_ERRORS].sum() + UNMODELLED**2
    return fit, posterior, record.model.size * np.sqrt(variance)


def _point_blocks(record: Record) -> Blocks:
    """Put the clean rows in blocks. Each stretch of others is one block, whose free level says nothing."""
    clean = np.flatnonzero(record.clean)
    changes = np.flatnonzero(np.diff(record.clean)) + 1
    edges = np.union1d(clean[:: clean.size // _POINT_BLOCKS + 1], [0, *changes, record.clean.size]).astype(
        int
    )
    order = np.arange(edges.size - 1)
    runs = np.where(record.clean[edges[:-1]], -1, order)
    return Blocks(edges, record.times[edges[:-1]], runs, np.zeros(order.size), order < 0)
