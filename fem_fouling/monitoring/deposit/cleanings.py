"""The cleanings in a log: falls of the deposit that neither noise nor a change of load explains.

Candidates are proposed freely, by a score test for a step between any two blocks. Each is then fitted as a
break, with the variances learnt again, and dropped unless it is significant. Sudden rises are found with
them, so that the smoother need not round them off.
"""

from itertools import pairwise
from statistics import NormalDist

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.inference.growth.series import LEAST_SHARE, best_split, sharp_falls
from fem_fouling.interval import Z95
from fem_fouling.monitoring.deposit.blocks import Breaks, Record
from fem_fouling.monitoring.deposit.covariance import NOTICEABLE, Term
from fem_fouling.monitoring.deposit.smoother import Fit, Posterior, fit

_FALSE_ALARMS = 0.005  # chance in one log of a false fall at a stop, and again of one anywhere else
_PROPOSED = 2.5  # standard deviations at which a step is tried, a little below those at which it is kept
_LEAST_CHANGE = 0.015  # the least break, as a share of the clean 1 / UA: about the error of one load
_SHORTEST_RUN = 3600.0  # s; anything shorter is the unit starting or stopping
_FEW_SPELLS = 3  # a change that is undone within so many spells was the load's; a judgement
_MANY_SPELLS = 8  # a plant with more often changes its state; a judgement
_MOST_ROUNDS = 8  # bounds the cost of the search


def find_breaks(first: Fit, *, cleanings_known: bool) -> tuple[Fit, Posterior]:
    """Search on from a fit. If its cleanings are known, only rises are looked for."""
    record, current = first.covariances.record, first
    known = first.breaks.cleanings if cleanings_known else frozenset()
    tried = set(known)
    for round_ in range(_MOST_ROUNDS):
        posterior = current.posterior(integrated=False)
        excess = (record.measured - current.clean(posterior)) / record.model.size
        falls, rises = _proposals(current, posterior, excess)
        if round_ == 0:  # more cleanings than the blocks can resolve
            sharp = [row for row in sharp_falls(excess, NOTICEABLE) if not record.clean[row - 1]]
            apart = {row for row in falls if all(abs(row - s) > _reach(current, row) for s in sharp)}
            falls = apart.union(sharp)
        falls = set() if cleanings_known else falls - tried
        rises -= tried | falls
        if not falls | rises:
            break
        tried |= falls | rises
        breaks = Breaks(current.breaks.cleanings | falls, current.breaks.rises | rises)
        before = current
        current, _ = _pruned(fit(first.covariances, breaks), before, known, integrated=False)
        if current is before:
            break
    return _pruned(current, first, known, integrated=True)


def _reach(current: Fit, row: int) -> int:
    return 2 * int(current.blocks.counts[current.blocks.at(row)])


def _proposals(current: Fit, posterior: Posterior, excess: Floats) -> tuple[set[int], set[int]]:
    """Return the rows at which a step down, or up, would explain the most."""
    blocks, record = current.blocks, current.covariances.record
    order, runs = np.arange(len(blocks)), blocks.runs
    steps = 1.0 * ((order[:, None] >= order) & (runs[:, None] == runs) & (runs >= 0))
    whitened = current.best.whiten(steps)
    score = current.best.weights @ steps / np.sqrt(np.maximum((whitened**2).sum(axis=0), 1e-12))
    open_ = (runs >= 0) & (order > 0) & ~np.isin(blocks.edges[:-1], current.breaks.rows)
    if not open_.any():
        score[:] = 0
    else:
        # Cleanings not yet found inflate the variances. Most scores are then small, and show by how much.
        score = np.where(open_, score, 0.0) / np.clip(np.quantile(np.abs(score[open_]), 0.68), 0.2, 1.0)
    # Where the prior has made room for a fall, as at a stop, the fit shows it and the score does not.
    fall = -np.diff(posterior.deposit, prepend=0.0) / _LEAST_CHANGE
    score = np.where(open_ & (fall > _PROPOSED), np.minimum(score, -fall), score)
    size = np.abs(score)
    peaks = [int(b) for b in np.flatnonzero(size > _PROPOSED) if size[b] == size[max(b - 2, 0) : b + 3].max()]
    falls = {_locate(current, excess, b) for b in peaks if score[b] < 0}
    rises = {_locate(current, -excess, b) for b in peaks if score[b] > 0}
    into_clean = np.flatnonzero(record.clean[1:] & ~record.clean[:-1]) + 1
    if current.breaks.cleanings:
        into_clean = into_clean[:0]  # an earlier round has proposed them, or the case gives its own
    return falls | set(into_clean.tolist()), rises


def _locate(current: Fit, values: Floats, block: int) -> int:
    """Return the row near the start of a block at which the values step down. A stop is preferred."""
    blocks, record = current.blocks, current.covariances.record
    first, last = blocks.edges[max(block - 3, 0)], blocks.edges[min(block + 3, len(blocks))]
    row = blocks.edges[block]
    first = max([first, *(other for other in current.breaks.rows if other < row)])
    last = min([last, *(other for other in current.breaks.rows if other > row)])
    inside = np.arange(first + 1, last)
    allowed = ~record.clean[inside] | ~record.clean[inside - 1]
    return int(first) + best_split(values[first:last], allowed * (1 + 0.25 * np.isin(inside, record.stops)))


def _pruned(current: Fit, earlier: Fit, known: frozenset[int], *, integrated: bool) -> tuple[Fit, Posterior]:
    """Drop the breaks that fail, the weakest of any neighbours first, until all that are left pass."""
    while True:
        posterior = current.posterior(integrated=integrated)
        strengths = _strengths(current, posterior)
        failing = {row: strength for row, strength in strengths.items() if strength < 1 and row not in known}
        if not failing:
            return current, posterior
        rows = [-1, *current.breaks.rows, -1]
        weakest = [
            row
            for before, row, after in zip(rows, rows[1:], rows[2:], strict=False)
            if row in failing and failing[row] <= min(failing.get(before, 1), failing.get(after, 1))
        ]
        breaks = current.breaks.without(weakest)
        current = earlier if breaks == earlier.breaks else fit(current.covariances, breaks, current)


def _strengths(current: Fit, posterior: Posterior) -> dict[int, float]:
    """Return each break's significance over what it needs; zero if it is ruled out on other grounds."""
    record, blocks, rows = current.covariances.record, current.blocks, current.breaks.rows
    level, covariance = posterior.deposit, posterior.covariance
    bounds, changes, strengths = [0, *rows, record.times.size], {}, {}
    for start, row, end in zip(bounds, rows, bounds[2:], strict=False):
        after = blocks.at(row)
        before, is_fall = after - 1, row in current.breaks.cleanings
        changes[row] = level[after] - level[before]
        change = -changes[row] if is_fall else changes[row]
        variance = covariance[before, before] + covariance[after, after] - 2 * covariance[before, after]
        chances = record.stops.size if row in record.stops else len(blocks)
        needed = NormalDist().inv_cdf(1 - _FALSE_ALARMS / chances)
        alone = min(_spells(record, start, row), _spells(record, row, end)) == 1
        if alone and _with_load(record, row) and row not in record.stops:
            needed *= 2  # one spell's error may be far from normal
        lasts = min(record.times[row] - record.times[start], record.times[end - 1] - record.times[row - 1])
        possible = change > _LEAST_CHANGE and lasts >= _SHORTEST_RUN
        if is_fall:
            # From no deposit there is nothing to clean, unless the reference itself was clearly fouled.
            was_fouled = level[before] > Z95 * np.sqrt(max(covariance[before, before], 0))
            possible &= change > LEAST_SHARE * (level[before] - min(level[after], 0))
            possible &= was_fouled or change > NOTICEABLE or record.anchor is not None
        least = needed * np.sqrt(max(variance, 1e-12))
        if record.loads.edges.size > _MANY_SPELLS and not _with_load(record, row):
            # A plant that often changes its state does so a few times in ways that the log does not show.
            hidden = np.sqrt(variance + 2 * posterior.variances[Term.SPELL])
            least = max(least, NormalDist().inv_cdf(1 - _FALSE_ALARMS / _FEW_SPELLS) * hidden)
        strengths[row] = possible * change / least
    for first, second in pairwise(rows):  # a change that comes and goes again while the unit runs
        undone = -2 < changes[first] / (changes[second] or 1e-12) < -0.5
        passing = not np.isin([first, second], record.stops).any()
        if undone and passing and _spells(record, first, second) <= _FEW_SPELLS < record.loads.edges.size:
            strengths[first] = strengths[second] = 0.0
    return strengths


def _with_load(record: Record, row: int) -> bool:
    """Return whether the load changed at a row, or just beside it."""
    return _spells(record, max(row - 2, 0), min(row + 2, record.times.size)) > 1


def _spells(record: Record, first: int, end: int) -> int:
    return record.loads.spell_of(end - 1) - record.loads.spell_of(first) + 1
