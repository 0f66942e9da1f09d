"""The prior covariance of the blocks' resistances, term by term. docs/exchanger-method.md has the equation.

All resistances are shares of the clean 1 / UA. The medians of the priors are judgements of what is usual;
they are wide, and a log with more than a few loads overrules them.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Floats
from fem_fouling.inference.growth.series import YEAR, means_between, row_noise
from fem_fouling.monitoring.deposit.blocks import Blocks, Breaks, Record
from fem_fouling.monitoring.deposit.variances import Amplitude, Process

UNMODELLED = 0.001  # what no amount of averaging removes from a block
NOTICEABLE = 0.1  # a deposit that matters, where no limit says otherwise
_LOAD_LENGTHS = (0.5, 0.05)  # in ln(flow): across the range of operation, and between repeats of one load
_DRIFT = 0.2  # a random walk moves an instrument by this share of its accuracy in a year
_FREE = 2.0  # standard deviation of a level that is unknown: wider than any deposit
_COMMON_GROWTH = 0.7  # share of the variance of growth that all runs have in common


class Term(IntEnum):
    LOAD = 0  # a smooth function of the operating point
    SAME_LOAD = 1  # a rough function of it, which recurs only when the load does
    SPELL = 2  # an error that lasts while the operating point does
    PASSING = 3  # an error that lasts a while, from causes that the log does not show
    NOISE = 4
    RATE = 5  # the deposit's steady growth
    BEND = 6  # growth that slows or quickens
    WANDER = 7  # a random walk of the deposit
    STOP = 8  # a change of the deposit across each stop


OF_LOAD = slice(Term.LOAD, Term.SPELL)
OF_ERRORS = slice(Term.SPELL, Term.RATE)
OF_DEPOSIT = slice(Term.RATE, None)
_PRIORS = {
    Term.LOAD: Amplitude(0.015, 1.0),
    Term.SAME_LOAD: Amplitude(0.005, 1.0),
    Term.SPELL: Amplitude(0.01, 1.0),
    Term.PASSING: Amplitude(0.003, 1.0),
    Term.RATE: Amplitude(0.1, 1.3),
    Term.BEND: Amplitude(0.03, 1.3),
    Term.WANDER: Amplitude(0.005, 1.3),
    Term.STOP: Amplitude(0.005, 1.3),
}
_NOISE_SPREAD = 0.5  # the noise's prior is narrower, because its median is measured


@dataclass(frozen=True, eq=False)
class Prior:
    """The Gaussian process of one set of blocks, and the parts of its covariance."""

    process: Process
    terms: Floats  # the clean model's terms, by block
    classes: Floats  # the share of each block that each class of load holds
    load_kernels: Floats  # between the classes, for each of OF_LOAD
    drift: Floats  # the fixed covariance from the instruments' drift
    levels: Floats  # the fixed covariance from the deposit's free levels

    def deposit(self, variances: Floats) -> Floats:
        return self.levels + self._sum(variances, OF_DEPOSIT)

    def baseline(self, variances: Floats) -> Floats:
        covariance: Floats = self.terms @ self.terms.T + self.drift + self._sum(variances, OF_LOAD)
        return covariance

    def errors(self, variances: Floats) -> Floats:
        return UNMODELLED**2 * np.eye(len(self.terms)) + self._sum(variances, OF_ERRORS)

    def _sum(self, variances: Floats, terms: slice) -> Floats:
        return np.tensordot(variances[terms], self.process.kernels[terms], 1)


class Covariances:
    """What the priors of one record share, whatever its breaks."""

    def __init__(self, record: Record) -> None:
        self.record, model, loads = record, record.model, record.loads
        self.surplus = (record.measured - model.mean) / model.size
        self.terms = model.terms / model.size
        self.load_kernels = np.array([_matern(loads.distances / length) for length in _LOAD_LENGTHS])
        # A row is noisier where it is more sensitive to its thermometers, as at low load.
        variance = (record.instruments**2).sum(axis=1)
        shape = np.sqrt(variance / np.median(variance)) * record.measured / model.size
        self._row_variance = shape**2
        noise = Amplitude(max(row_noise(self.surplus / shape), UNMODELLED / 10), _NOISE_SPREAD)
        self._priors = [_PRIORS.get(term, noise) for term in Term]

    def prior(self, blocks: Blocks, breaks: Breaks) -> Prior:
        record, loads = self.record, self.record.loads
        spells = _shares(blocks, record)
        membership = sparse.csr_array(
            (np.ones(loads.classes.size), (np.arange(loads.classes.size), loads.classes)),
            shape=(loads.classes.size, len(loads.distances)),
        )
        classes, terms = (spells @ membership).toarray(), spells @ self.terms
        # An error is a share of the fouled 1 / UA: the spell's, or it could stand in for the deposit.
        errors = spells * (means_between(record.measured, loads.edges) / record.model.size)
        span = max(record.times[-1] - record.times[0], 1.0)
        elapsed = (blocks.times - record.times[0]) / span
        usual_spell = np.median(np.diff(record.times[np.minimum(loads.edges, record.times.size - 1)])) / span
        passing = np.exp(-np.abs(elapsed[:, None] - elapsed) / np.clip(usual_spell, 0.01, 0.05))
        kernels = [
            *(classes @ kernel @ classes.T for kernel in self.load_kernels),
            (errors @ errors.T).toarray(),
            passing,
            np.diag(blocks.means(self._row_variance) / blocks.counts),
            *_growth(blocks, record),
        ]
        offsets = _DRIFT * np.sqrt(span / YEAR) * (spells @ means_between(record.instruments, loads.edges))
        drift = offsets @ offsets.T * np.minimum.outer(elapsed, elapsed)
        levels = _levels(blocks, breaks, record.departure)
        fixed = terms @ terms.T + drift + levels + UNMODELLED**2 * np.eye(len(blocks))
        process = Process(blocks.means(self.surplus), fixed, np.array(kernels), self._priors)
        return Prior(process, terms, classes, self.load_kernels, drift, levels)


def _matern(distance: Floats) -> Floats:
    """Return Matérn's kernel of smoothness 3/2."""
    scaled = np.sqrt(3) * distance
    kernel: Floats = (1 + scaled) * np.exp(-scaled)
    return kernel


def _shares(blocks: Blocks, record: Record) -> sparse.csr_array:
    """Return the share of each block's rows that lies in each spell."""
    spells = record.loads.edges
    pieces = np.union1d(blocks.edges, spells)
    block, spell = (np.searchsorted(edges, pieces[:-1], side="right") - 1 for edges in (blocks.edges, spells))
    shares = np.diff(pieces) / blocks.counts[block]
    return sparse.csr_array((shares, (block, spell)), shape=(len(blocks), spells.size - 1))


def _same_run(blocks: Blocks) -> Floats:
    same: Floats = 1.0 * ((blocks.runs[:, None] == blocks.runs) & (blocks.runs >= 0))
    return same


def _growth(blocks: Blocks, record: Record) -> list[Floats]:
    """Return the kernels of OF_DEPOSIT. Each is zero at the start of a run."""
    same, age = _same_run(blocks), blocks.ages / max(blocks.ages.max(), 1.0)
    shared = _COMMON_GROWTH + (1 - _COMMON_GROWTH) * same
    # A cubic spline in the root of the age, because a deposit's growth changes fastest when it is young.
    early, late = np.minimum.outer(age**0.5, age**0.5), np.maximum.outer(age**0.5, age**0.5)
    bend = early * late / 4 + early**2 * (3 * late - early)
    stops = np.searchsorted(record.stops, blocks.edges[:-1], side="right")
    first = np.argmax(same, axis=1)  # the first block of each block's run
    opens_with_stop = np.isin(blocks.edges[first], record.stops) & blocks.from_zero & (age[first] > 0)
    stops = stops - stops[first] + opens_with_stop
    wander = np.minimum.outer(age, age)
    return [shared * np.outer(age, age), shared * bend, same * wander, same * np.minimum.outer(stops, stops)]


def _levels(blocks: Blocks, breaks: Breaks, departure: int | None) -> Floats:
    """Return the covariance of the free levels: each run's start, unless it is clean, and each rise."""
    rises = np.searchsorted(sorted(breaks.rises), blocks.edges[:-1], side="right")
    same = _same_run(blocks)
    first = np.argmax(same, axis=1)
    free = rises - rises[first] + (~blocks.from_zero | np.isin(blocks.edges[first], list(breaks.rises)))
    levels: Floats = _FREE**2 * same * np.minimum.outer(free, free)
    if departure is not None:
        # A lasting change of load may come with a deposit, or be caused by one. Were the deposit held to be
        # continuous there, the step would calibrate a load that no clean row has seen.
        after = (blocks.edges[:-1] >= departure) * same[blocks.at(departure)]
        levels += NOTICEABLE**2 * np.outer(after, after)
    return levels
