"""The deposit in each usable row, with its standard deviation."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.inference.growth.series import Series, block_means
from fem_fouling.interval import Z95
from fem_fouling.monitoring.deposit.covariance import UNMODELLED
from fem_fouling.monitoring.deposit.smoother import Fit, Posterior

_POINTS_FOR_FORECAST = 50  # ample for a curve of four parameters, and each is fitted on a large grid
_BLOCKS_FOR_SLOPE = 4  # the fewest whose median slope ignores one step


@dataclass(frozen=True, eq=False)
class History:
    """The smoothed deposit in the usable rows, in K/W."""

    level: Floats
    deviation: Floats  # from noise, load and the clean baseline, without errors of scale
    runs: tuple[slice, ...]  # the rows between one cleaning and the next
    last_run: Series | None  # in blocks of rows; None without two different times

    def scaled(self, factor: float) -> "History":
        run = self.last_run
        run = run and replace(run, values=factor * run.values, covariance=factor**2 * run.covariance)
        return History(factor * self.level, factor * self.deviation, self.runs, run)

    def band(self, scale_uncertainty: float) -> tuple[Floats, Floats]:
        """Return the 95 % band. An error of scale is a factor, so it cannot turn a deposit into none."""
        factor = np.exp(np.sign(self.level) * Z95 * scale_uncertainty)
        below, above = (np.hypot(Z95 * self.deviation, self.level * (f - 1)) for f in (1 / factor, factor))
        return self.level - below, self.level + above


def trace_history(fit: Fit, posterior: Posterior, excess: Floats) -> History:
    """Interpolate the blocks to the rows, between one break or clean period and the next."""
    record, blocks = fit.covariances.record, fit.blocks
    times, size = record.times, record.model.size
    spread = np.sqrt(np.maximum(np.diag(posterior.covariance), 0) + UNMODELLED**2)
    cuts = np.union1d(np.flatnonzero(np.diff(blocks.runs)) + 1, [blocks.at(row) for row in fit.breaks.rows])
    level, deviation = np.empty_like(times), np.empty_like(times)
    for first, last in pairwise([0, *cuts.astype(int), len(blocks)]):
        rows, part = slice(blocks.edges[first], blocks.edges[last]), slice(first, last)
        level[rows] = size * _extended(times[rows], blocks.times[part], posterior.deposit[part])
        deviation[rows] = size * np.interp(times[rows], blocks.times[part], spread[part])
    runs = tuple(slice(*pair) for pair in pairwise([0, *sorted(fit.breaks.cleanings), times.size]))
    return History(level, deviation, runs, _last_run(fit, excess))


def _last_run(fit: Fit, excess: Floats) -> Series | None:
    """Return the unsmoothed blocks since the last cleaning or clean period, with their covariance."""
    blocks, size = fit.blocks, fit.covariances.record.model.size
    inside = np.flatnonzero(blocks.runs == blocks.runs[-1])
    if blocks.runs[-1] < 0 or np.ptp(blocks.times[inside]) <= 0:
        return None
    averaging = block_means(np.eye(len(blocks))[inside], _POINTS_FOR_FORECAST)[0]
    times, values = averaging @ blocks.times, averaging @ blocks.means(excess)
    covariance = size**2 * averaging @ fit.error_covariance() @ averaging.T
    if blocks.from_zero[-1] and fit.covariances.record.clean.any():  # the end of the clean period
        times = np.append(blocks.times[-1] - blocks.ages[-1], times)
        values, covariance = np.append(0.0, values), np.pad(covariance, (1, 0))
        covariance[0, 0] = (UNMODELLED * size) ** 2
    return Series(times, values, covariance, np.zeros_like(values))


def _extended(at: Floats, times: Floats, values: Floats) -> Floats:
    """Interpolate, and continue the slope at each end, since rows lie beyond the outer blocks' centres."""
    found: Floats = np.interp(at, times, values)
    for part, beyond in (
        (slice(None, _BLOCKS_FOR_SLOPE), np.minimum(at - times[0], 0.0)),
        (slice(-_BLOCKS_FOR_SLOPE, None), np.maximum(at - times[-1], 0.0)),
    ):
        steps = np.diff(times[part])
        if steps.size and steps.all():
            found += np.median(np.diff(values[part]) / steps) * beyond
    return found
