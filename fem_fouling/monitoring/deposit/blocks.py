"""The usable rows of a log in a few hundred blocks, none of which spans a cleaning."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.inference.growth.series import means_between
from fem_fouling.monitoring.deposit.baseline import CleanModel
from fem_fouling.monitoring.deposit.loads import Loads

# The cost of a fit grows as the cube of the number of blocks, which bounds all of these.
_BLOCKS = 160  # shared out in proportion to the rows
_FOR_REFERENCE, _FOR_LATEST = 40, 30  # at least, for the clean period and the last run: verdicts rest on them
_FOR_OTHERS, _FOR_EACH = 300, (2, 8)  # shared among the other runs, which assures each of 2 to 8
_LONGEST_STOPS = 30  # so many of the longest stops each end a block


@dataclass(frozen=True, eq=False)
class Record:
    """The usable rows, and all that is known of them but the deposit."""

    times: Floats  # s
    measured: Floats  # 1 / UA
    model: CleanModel
    loads: Loads
    instruments: Floats  # a column for each one's offset, as a share of 1 / UA
    clean: Booleans  # the rows that the case declares clean
    stops: Integers  # the first row after each time that the unit stood or was not logged
    anchor: int | None  # the row at which the deposit is taken as zero, for want of a clean period
    departure: int | None  # the row from which the load never returns to the reference's


@dataclass(frozen=True)
class Breaks:
    """The first row after each sudden change of the deposit."""

    cleanings: frozenset[int] = frozenset()
    rises: frozenset[int] = frozenset()

    @property
    def rows(self) -> list[int]:
        return sorted(self.cleanings | self.rises)

    def without(self, rows: Collection[int]) -> "Breaks":
        return Breaks(self.cleanings.difference(rows), self.rises.difference(rows))


@dataclass(frozen=True, eq=False)
class Blocks:
    """Stretches of consecutive rows, whose means are the data of the fit."""

    edges: Integers  # the first row of each block, and the number of rows
    times: Floats
    runs: Integers  # counts the stretches between cleanings and clean periods; -1 in a clean period
    ages: Floats  # s since the start of the run
    from_zero: Booleans  # whether the block's run starts from no deposit

    def __len__(self) -> int:
        return self.times.size

    @property
    def counts(self) -> Integers:
        return np.diff(self.edges)

    def means(self, of_rows: Floats) -> Floats:
        return means_between(of_rows, self.edges)

    def at(self, row: int) -> int:
        return int(np.searchsorted(self.edges, row, side="right")) - 1


def lay_blocks(record: Record, breaks: Breaks) -> Blocks:
    times, clean = record.times, record.clean
    starts = np.union1d(np.flatnonzero(np.diff(clean)) + 1, [0, *breaks.cleanings]).astype(int)
    edges = _edges(record, np.union1d(starts, [*breaks.rises, times.size]).astype(int))
    runs = np.searchsorted(starts, edges[:-1], side="right") - 1
    after_clean = (starts > 0) & clean[starts - 1] & ~np.isin(starts, list(breaks.cleanings))
    origins = times[starts - after_clean]
    from_zero = after_clean | (starts == record.anchor)
    centres = means_between(times - times[0], edges) + times[0]
    in_clean = clean[edges[:-1]]
    ages = np.where(in_clean, 0.0, np.maximum(centres - origins[runs], 0.0))
    return Blocks(edges, centres, np.where(in_clean, -1, runs), ages, from_zero[runs])


def _edges(record: Record, fixed: Integers) -> Integers:
    rows, stops, spells = record.times.size, record.stops, record.loads.edges
    least = np.clip(_FOR_OTHERS // fixed.size, *_FOR_EACH)
    pauses = record.times[stops] - record.times[stops - 1]
    edges = [fixed, np.array([record.departure or 0]), stops[np.argsort(-pauses)[:_LONGEST_STOPS]]]
    for first, last in pairwise(fixed):
        share = _BLOCKS * (last - first) / rows
        if record.clean[first]:
            wanted = max(share, _FOR_REFERENCE * (last - first) / record.clean.sum(), 1)
        else:
            wanted = max(share, _FOR_LATEST if last == rows else least)
        even = np.linspace(first, last, min(round(wanted), last - first) + 1)
        # An edge moves to a change of load nearby, so that a block holds one load where it can.
        nearest = spells[np.rint(np.interp(even, spells, np.arange(spells.size))).astype(int)]
        close = np.abs(nearest - even) <= (even[1] - even[0]) / 2
        edges.append(np.where(close, nearest, even.round())[1:-1].astype(int))
    return np.unique(np.concatenate(edges))
