"""The loads of a log: what the plant sets, the spells for which that holds still, and which are alike.

The clean model may depend only on what the plant sets, not on what follows the deposit. Under a controller
that holds an outlet, the deposit is an exact function of the flows and inlet temperatures, and a model of
those would explain it away.
"""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.inference.growth.series import means_between, row_noise
from fem_fouling.interval import Z95
from fem_fouling.models.exchanger.balance import Balance

type Kind = Literal["mass_flow", "temperature", "power", "temperature_difference"]

# Distances are in ln(flow). Water's viscosity moves 2 % in a kelvin, and the Reynolds number with it.
_KELVINS_PER_UNIT = 50.0
_LEAST_MOVE = 0.01  # a smaller change moves 1 / UA by under half a per cent, and begins no new spell
_BEYOND = 0.05  # a load beyond the reference's range by 5 % of flow or 2.5 K is outside it; a judgement
_NOISE_WIDTHS = 4.0  # standard deviations of a move that noise almost never makes
# More scatter than an instrument's default accuracy, 2 % or 0.2 K, is itself a change of load.
_METER_NOISE, _THERMOMETER_NOISE = 0.02, 0.2 / _KELVINS_PER_UNIT
_CLEARLY = 0.8  # in doubt the duty is taken as set, as it is in most plants
_LEAST_CHANGES = 8  # changes of load needed to show a controller: twice the slopes that are fitted
# These bound the cost of a long log.
_MOST_CELLS = 20_000  # means of rows that are searched for spells
_COMPARED = 400  # spells that are compared in pairs
_COMMON_LOADS, _RARE_LOADS = 250, 100  # classes of load


@dataclass(frozen=True, eq=False)
class Coordinate:
    """One quantity that the plant sets, for the usable rows."""

    name: str
    kind: Kind
    values: Floats

    @property
    def scaled(self) -> Floats:
        return self.values / _KELVINS_PER_UNIT if self.kind == "temperature" else np.log(self.values)

    @property
    def most_noise(self) -> float:
        """The greatest scatter of `scaled` that an instrument explains."""
        return _THERMOMETER_NOISE if self.kind == "temperature" else _METER_NOISE

    def unscaled(self, point: float) -> float:
        return point * _KELVINS_PER_UNIT if self.kind == "temperature" else float(np.exp(point))


@dataclass(frozen=True, eq=False)
class Loads:
    """The spells of steady operation among the usable rows."""

    coordinates: tuple[Coordinate, ...]
    controlled: Coordinate | None  # left out of the coordinates, because it follows the deposit
    edges: Integers  # the first row of each spell, and the number of rows
    points: Floats  # the mean scaled coordinates of each spell
    classes: Integers  # for each spell, the nearest of a few hundred that stand for all
    distances: Floats  # between the classes

    def by_row(self, of_spells: Floats) -> Floats:
        return np.repeat(of_spells, np.diff(self.edges), axis=0)

    def quadratic(self) -> tuple[Floats, Floats]:
        """Return each spell's terms of a quadratic in its point, lowest degree first, and their ridge.

        The ridge is small, and keeps a coordinate that barely moves from explaining anything.
        """
        centred = np.column_stack([np.ones(len(self.points)), self.points - self.points.mean(axis=0)])
        first, second = np.triu_indices(centred.shape[1])
        ridge = _LEAST_MOVE ** (2 * (np.sign(first) + np.sign(second))) * (second > 0)
        return centred[:, first] * centred[:, second], ridge

    def explained(self, columns: Floats) -> Floats:
        """Return the part of each column, by row, that is a quadratic function of the operating point.

        A quantity computed from outlet temperatures also follows the deposit and every error. As a term of
        the clean model it would then explain those away.
        """
        design, ridge = self.quadratic()
        return self.by_row(design @ ridge_fit(design, means_between(columns, self.edges), ridge))

    def outside(self, reference: Booleans) -> Booleans:
        """Return, by spell and coordinate, whether it is beyond the range of any reference rows."""
        seen = np.logical_or.reduceat(reference, self.edges[:-1]) | ~reference.any()
        least, most = self.points[seen].min(axis=0), self.points[seen].max(axis=0)
        return np.logical_or(self.points < least - _BEYOND, self.points > most + _BEYOND)

    def departure(self, reference: Booleans) -> int | None:
        """Return the row from which the load has left the reference's range for good, if it has.

        A load that wanders is often outside at the log's end by chance. The change is lasting only if it
        has outlasted every earlier excursion, from which the load came back.
        """
        inside = np.flatnonzero(~self.outside(reference).any(axis=1))
        left = self.edges[inside + 1]
        excursions = np.append(self.edges[inside[1:]], self.edges[-1]) - left
        return int(left[-1]) if excursions[-1] > excursions[:-1].max(initial=0) else None

    def spell_of(self, row: int) -> int:
        return int(np.searchsorted(self.edges, row, side="right")) - 1


def ridge_fit(design: Floats, values: Floats, ridge: Floats) -> Floats:
    """Return the slopes by least squares. A term whose variance equals its ridge is shrunk by half."""
    slopes: Floats = np.linalg.solve(design.T @ design + len(design) * np.diag(ridge), design.T @ values)
    return slopes


def find_loads(balance: Balance, rows: Integers, *, timed: bool) -> Loads:
    """Find the spells. In a log without times, each row is a spell of its own."""
    coordinates, controlled = operating_point(balance, rows)
    scaled = np.column_stack([coordinate.scaled for coordinate in coordinates])
    edges = _find_spells(coordinates) if timed else np.arange(rows.size + 1)
    points = means_between(scaled, edges)
    centres, classes = _classes(points)
    distances = np.linalg.norm(centres[:, None] - centres, axis=2)
    return Loads(tuple(coordinates), controlled, edges, points, classes, distances)


def _classes(points: Floats) -> tuple[Floats, Integers]:
    """Return the classes' points, and each spell's nearest. They are an even sample, plus the outliers."""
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


def operating_point(balance: Balance, rows: Integers) -> tuple[list[Coordinate], Coordinate | None]:
    """Return the coordinates that are set, and the one that a controller moves, if any."""
    flows, inlets, effects = [], [], []
    # With UA fixed, ∂ ln(duty) / ∂ ln(flow) is about half the stream's change of temperature over the drive.
    drive = np.maximum(np.abs(balance.hot.stream.level - balance.cold.stream.level)[rows], 1e-3)
    for passage in (balance.hot, balance.cold):
        stream = passage.stream
        if stream.bulk is not None and passage.mass_flow is not None:
            flows.append(Coordinate(f"{stream.side}-side flow", "mass_flow", passage.mass_flow[rows]))
            inlets.append(
                Coordinate(f"{stream.side}-side inlet temperature", "temperature", stream.inlet[rows])
            )
            effects.append(float(np.median(np.abs(passage.change[rows]) / drive)) / 2)
    found, response = [*flows, *inlets], np.log(balance.duty[rows])
    if len(flows) == 2:
        per_kelvin = _KELVINS_PER_UNIT / float(np.median(drive))
        effects += [per_kelvin, -per_kelvin]
    else:
        found.append(_load(found, balance.duty[rows], drive))
        response = response - np.log(drive)
    controlled = _controlled(found, response, effects)
    return [each for each in found if each is not controlled], controlled


def _load(others: list[Coordinate], duty: Floats, drive: Floats) -> Coordinate:
    """Choose the load of a condensing or boiling side.

    A chiller sets the duty and lets the saturation temperature follow the deposit; a steam heater may do the
    reverse. The one that follows varies more over the log, and recurs less exactly.
    """
    candidates = (
        Coordinate("duty", "power", duty),
        Coordinate("difference between the streams", "temperature_difference", drive),
    )
    scaled = np.column_stack([each.scaled for each in (*others, *candidates)])
    points = means_between(scaled, _find_spells([*others, *candidates]))
    points = points[:: len(points) // _COMPARED + 1]
    distances = np.linalg.norm(points[:, None] - points, axis=2) + np.diag(np.full(len(points), np.inf))

    def own(changes: Floats) -> Floats:
        given, loads = changes[:, :-2], changes[:, -2:]
        return np.abs(loads - given @ np.linalg.lstsq(given, loads)[0])

    spread, recurrence = own(points - points.mean(axis=0)), own(points - points[distances.argmin(axis=1)])
    of_duty, of_drive = spread.mean(axis=0) * np.median(recurrence, axis=0)
    return candidates[int(of_drive < _CLEARLY * of_duty)]


def _controlled(coordinates: list[Coordinate], response: Floats, effects: list[float]) -> Coordinate | None:
    """Return the first coordinate whose changes between spells fail to have their least physical effect.

    It then moves only to make up for something that the log does not show: a change of U.
    """
    scaled = np.column_stack([each.scaled for each in coordinates])
    edges = _find_spells(coordinates)
    changes, outcome = (np.diff(means_between(values, edges), axis=0) for values in (scaled, response))
    if len(changes) < _LEAST_CHANGES:
        return None
    inverse = np.linalg.inv(changes.T @ changes + (_LEAST_MOVE / 100) ** 2 * np.eye(len(coordinates)))
    slopes = inverse @ changes.T @ outcome
    variance = np.sum((outcome - changes @ slopes) ** 2) / (len(changes) - len(coordinates))
    for index, effect in enumerate(effects):
        own = 1 / np.sqrt(inverse[index, index] * len(changes))  # its typical change, the others held
        share, error = slopes[index] / effect, np.sqrt(variance * inverse[index, index]) / abs(effect)
        if own > _LEAST_MOVE / 2 and share < 0.5 and share + Z95 * error < 1:
            return coordinates[index]
    return None


def _find_spells(coordinates: Sequence[Coordinate]) -> Integers:
    """Return the first row of each spell, and the number of rows.

    A spell ends when two successive points leave its mean, or one leaves it by half as much again.
    """
    scaled = np.column_stack([each.scaled for each in coordinates])
    edges = np.linspace(0, len(scaled), min(len(scaled), _MOST_CELLS) + 1).round().astype(int)
    cells = means_between(scaled, edges)
    noise = np.minimum([row_noise(column) for column in cells.T], [each.most_noise for each in coordinates])
    points = (cells / np.maximum(_NOISE_WIDTHS * noise, _LEAST_MOVE)).tolist()
    starts, mean = [0], points[0]

    def distance(point: list[float]) -> float:
        return float(max(map(abs, map(operator.sub, point, mean))))

    for index, (point, following) in enumerate(zip(points, [*points[1:], points[-1]], strict=True)):
        moved = distance(point)
        if moved > 1.5 or (moved > 1 and distance(following) > 1):
            starts.append(index)
        count = index - starts[-1] + 1
        mean = [centre + (value - centre) / count for value, centre in zip(point, mean, strict=True)]
    return np.append(edges[starts], len(scaled))
