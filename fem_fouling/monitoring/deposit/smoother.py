"""The posterior of the deposit and of the clean baseline, for given cleanings."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.monitoring.deposit.blocks import Blocks, Breaks, Record, lay_blocks
from fem_fouling.monitoring.deposit.covariance import OF_ERRORS, OF_LOAD, UNMODELLED, Covariances, Prior
from fem_fouling.monitoring.deposit.variances import Draw

_BLOCKS = 100
_CHUNK = 10_000  # rows at a time


@dataclass(frozen=True, eq=False)
class Posterior:
    """Averaged over draws of the variances. Resistances are shares of the clean 1 / UA."""

    deposit: Floats  # by block
    covariance: Floats  # of that
    variances: Floats  # by Term
    coefficients: Floats  # of the clean model's terms
    load_errors: Floats  # by class of load


@dataclass(frozen=True, eq=False)
class Fit:
    """At the most probable variances."""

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
        """1 / UA of the clean unit in each row, in K/W."""
        model, loads = self.covariances.record.model, self.covariances.record.loads
        by_load = model.size * loads.by_row(posterior.load_errors[loads.classes])
        return model.mean + model.terms @ posterior.coefficients + by_load

    def error_covariance(self) -> Floats:
        """Of the blocks' resistances less the fitted baseline, about the deposit."""
        baseline = self.prior.baseline(self.best.variances)
        explained = self.best.whiten(baseline)
        return baseline - explained.T @ explained + self.prior.errors(self.best.variances)


def fit(covariances: Covariances, breaks: Breaks, start: Fit | None = None) -> Fit:
    blocks = lay_blocks(covariances.record, breaks)
    prior = covariances.prior(blocks, breaks)
    best = prior.process.most_probable(None if start is None else start.best.variances)
    return Fit(covariances, breaks, blocks, prior, best)


def fit_points(record: Record) -> tuple[Fit, Posterior, Floats]:
    """Also gives the standard deviation of each row's deposit, in K/W."""
    covariances = Covariances(record)
    blocks = _blocks(record)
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


def _blocks(record: Record) -> Blocks:
    """The clean rows in blocks. Each stretch of others is one block with a free level, which says nothing."""
    clean = np.flatnonzero(record.clean)
    changes = np.flatnonzero(np.diff(record.clean)) + 1
    edges = np.union1d(clean[:: clean.size // _BLOCKS + 1], [0, *changes, record.clean.size]).astype(int)
    order = np.arange(edges.size - 1)
    runs = np.where(record.clean[edges[:-1]], -1, order)
    return Blocks(edges, record.times[edges[:-1]], runs, np.zeros(order.size), order < 0)
