"""Steady points without times: the clean rows fix the baseline, and every other row stands alone."""

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.monitoring.deposit.blocks import Blocks, Breaks, Record
from fem_fouling.monitoring.deposit.covariance import OF_ERRORS, OF_LOAD, UNMODELLED, Covariances
from fem_fouling.monitoring.deposit.smoother import Fit, Posterior

_BLOCKS = 100
_CHUNK = 10_000  # rows at a time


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
