"""The loads of a log: its spells of steady operation, and which of them are alike."""

import operator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.inference.growth.series import means_between, row_noise
from fem_fouling.interval import Z95
from fem_fouling.models.exchanger.balance import Balance

_BEYOND = 0.05  # outside the reference's range by this much, 5 % of flow or 2.5 K, counts as outside
_COMMON_LOADS, _RARE_LOADS = 250, 100
type Kind = Literal["mass_flow", "temperature", "power", "temperature_difference"]

# Distances are in ln(flow). Water's viscosity moves 2 % in a kelvin, and the Reynolds number with it.
_KELVINS_PER_UNIT = 50.0
_COMPARED = 400  # spells
_CLEARLY = 0.8  # in doubt the duty is taken as set, as it is in most plants
_LEAST_CHANGES = 8  # of load, that can show a controller
LEAST_MOVE = 0.01  # in ln(flow): a smaller change of the operating point begins no new spell
_NOISE_WIDTHS, _MOST_NOISE = 4.0, 0.02  # more scatter than a flow meter's is itself a change of load
_MOST_CELLS = 20_000  # a longer log is searched in means of several rows


@dataclass(frozen=True, eq=False)
class Coordinate:
    """One quantity that the plant sets, for the usable rows."""

    name: str
    kind: Kind
    values: Floats

    @property
    def scaled(self) -> Floats:
        return self.values / _KELVINS_PER_UNIT if self.kind == "temperature" else np.log(self.values)

    def unscaled(self, point: float) -> float:
        return point * _KELVINS_PER_UNIT if self.kind == "temperature" else float(np.exp(point))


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


def operating_point(balance: Balance, rows: Integers) -> tuple[list[Coordinate], Coordinate | None]:
    """The coordinates that are set, and the one that a controller moves, if any."""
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
    """The load of a condensing or boiling side.

    A chiller sets the duty and lets the saturation temperature follow the deposit; a steam heater may do the
    reverse. The one that follows varies more over the log, and recurs less exactly.
    """
    candidates = (
        Coordinate("duty", "power", duty),
        Coordinate("difference between the streams", "temperature_difference", drive),
    )
    scaled = np.column_stack([each.scaled for each in (*others, *candidates)])
    points = means_between(scaled, find_spells(scaled))
    points = points[:: len(points) // _COMPARED + 1]
    distances = np.linalg.norm(points[:, None] - points, axis=2) + np.diag(np.full(len(points), np.inf))

    def own(changes: Floats) -> Floats:
        return np.abs(
            changes[:, -2:] - changes[:, :-2] @ np.linalg.lstsq(changes[:, :-2], changes[:, -2:])[0]
        )

    spread, recurrence = own(points - points.mean(axis=0)), own(points - points[distances.argmin(axis=1)])
    of_duty, of_drive = spread.mean(axis=0) * np.median(recurrence, axis=0)
    return candidates[int(of_drive < _CLEARLY * of_duty)]


def _controlled(coordinates: list[Coordinate], response: Floats, effects: list[float]) -> Coordinate | None:
    """The first coordinate whose changes, from spell to spell, fail to have their least physical effect.

    It then moves only to make up for something that the log does not show: a change of U.
    """
    scaled = np.column_stack([each.scaled for each in coordinates])
    edges = find_spells(scaled)
    changes, outcome = (np.diff(means_between(values, edges), axis=0) for values in (scaled, response))
    if len(changes) < _LEAST_CHANGES:
        return None
    inverse = np.linalg.inv(changes.T @ changes + (LEAST_MOVE / 100) ** 2 * np.eye(len(coordinates)))
    slopes = inverse @ changes.T @ outcome
    variance = np.sum((outcome - changes @ slopes) ** 2) / (len(changes) - len(coordinates))
    for index, effect in enumerate(effects):
        own = 1 / np.sqrt(inverse[index, index] * len(changes))  # its typical change, the others held
        share, error = slopes[index] / effect, np.sqrt(variance * inverse[index, index]) / abs(effect)
        if own > LEAST_MOVE / 2 and share < 0.5 and share + Z95 * error < 1:
            return coordinates[index]
    return None


def find_spells(scaled: Floats) -> Integers:
    """The first row of each spell, and the number of rows.

    A spell ends when two successive points leave its mean, or one leaves it by half as much again.
    """
    edges = np.linspace(0, len(scaled), min(len(scaled), _MOST_CELLS) + 1).round().astype(int)
    cells = means_between(scaled, edges)
    noise = np.minimum([row_noise(column) for column in cells.T], _MOST_NOISE)
    points = (cells / np.maximum(_NOISE_WIDTHS * noise, LEAST_MOVE)).tolist()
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
