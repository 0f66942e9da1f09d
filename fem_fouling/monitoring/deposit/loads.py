"""The loads of a log: its spells of steady operation, and which of them are alike."""

from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.inference.growth.series import means_between
from fem_fouling.models.exchanger.balance import Balance
from fem_fouling.monitoring.deposit.operating_point import Coordinate, operating_point
from fem_fouling.monitoring.deposit.spells import LEAST_MOVE, find_spells

_BEYOND = 0.05  # outside the reference's range by this much, 5 % of flow or 2.5 K, counts as outside
_COMMON_LOADS, _RARE_LOADS = 250, 100


@dataclass(frozen=True, eq=False)
class Loads:
    coordinates: tuple[Coordinate, ...]
    controlled: Coordinate | None  # left out of those, because it follows the deposit
    edges: Integers  # the first row of each spell, and the number of rows
    points: Floats  # the mean scaled coordinates of each spell
    classes: Integers  # for each spell, the nearest of a few hundred that stand for all
    distances: Floats  # between those

    def by_row(self, of_spells: Floats) -> Floats:
        return np.repeat(of_spells, np.diff(self.edges), axis=0)

    def explained(self, columns: Floats) -> Floats:
        """The part of each column, by row, that is a quadratic function of the operating point.

        A quantity computed from outlet temperatures also follows the deposit and every error. As a term of
        the clean model it would then explain those away.
        """
        centred = np.column_stack([np.ones(len(self.points)), self.points - self.points.mean(axis=0)])
        first, second = np.triu_indices(centred.shape[1])
        design = centred[:, first] * centred[:, second]
        # A small ridge, so that a coordinate that barely moves explains nothing.
        ridge = len(design) * np.diag(LEAST_MOVE ** (2 * (np.sign(first) + np.sign(second))) * (second > 0))
        slopes = np.linalg.solve(design.T @ design + ridge, design.T @ means_between(columns, self.edges))
        return self.by_row(design @ slopes)

    def outside(self, reference: Booleans) -> Booleans:
        """By spell and coordinate: whether it is beyond the range of the reference rows, if there are any."""
        seen = (
            self.points[np.logical_or.reduceat(reference, self.edges[:-1])]
            if reference.any()
            else self.points
        )
        return np.logical_or(
            self.points < seen.min(axis=0) - _BEYOND, self.points > seen.max(axis=0) + _BEYOND
        )

    def departure(self, reference: Booleans) -> int | None:
        """The row from which the load stays outside the reference's to the end of the log."""
        last_inside = int(np.flatnonzero(~self.outside(reference).any(axis=1))[-1])
        return int(self.edges[last_inside + 1]) if last_inside + 1 < len(self.points) else None

    def spell_of(self, row: int) -> int:
        return int(np.searchsorted(self.edges, row, side="right")) - 1


def find_loads(balance: Balance, rows: Integers, *, timed: bool) -> Loads:
    """In a log without times, each row is a spell of its own."""
    coordinates, controlled = operating_point(balance, rows)
    scaled = np.column_stack([coordinate.scaled for coordinate in coordinates])
    edges = find_spells(scaled) if timed else np.arange(rows.size + 1)
    points = means_between(scaled, edges)
    centres, classes = _classes(points)
    return Loads(
        tuple(coordinates),
        controlled,
        edges,
        points,
        classes,
        np.linalg.norm(centres[:, None] - centres, axis=2),
    )


def _classes(points: Floats) -> tuple[Floats, Integers]:
    """An even sample of the spells, and then those farthest from any in it; and the nearest to each spell."""
    if len(points) <= _COMMON_LOADS + _RARE_LOADS:
        return points, np.arange(len(points))
    chosen = np.linspace(0, len(points) - 1, _COMMON_LOADS).round().astype(int).tolist()
    nearest, classes = np.full(len(points), np.inf), np.zeros(len(points), dtype=int)
    columns = np.ascontiguousarray(points.T)
    for index in range(_COMMON_LOADS + _RARE_LOADS):
        if index == len(chosen):
            chosen.append(int(np.argmax(nearest)))
        distance = ((columns - columns[:, chosen[index], None]) ** 2).sum(axis=0)
        classes[distance < nearest] = index
        nearest = np.minimum(nearest, distance)
    return points[chosen], classes
