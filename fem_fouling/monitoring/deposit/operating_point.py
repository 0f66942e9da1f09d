"""The quantities that the plant sets, as opposed to those that follow the deposit.

The clean model may depend only on the former. Under a controller that holds an outlet, the deposit is an
exact function of the flows and inlet temperatures, and a model of those would explain it away.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fem_fouling.arrays import Floats, Integers
from fem_fouling.inference.growth.series import means_between
from fem_fouling.interval import Z95
from fem_fouling.models.exchanger.balance import Balance
from fem_fouling.monitoring.deposit.spells import LEAST_MOVE, find_spells

type Kind = Literal["mass_flow", "temperature", "power", "temperature_difference"]

# Distances are in ln(flow). Water's viscosity moves 2 % in a kelvin, and the Reynolds number with it.
_KELVINS_PER_UNIT = 50.0
_COMPARED = 400  # spells
_CLEARLY = 0.8  # in doubt the duty is taken as set, as it is in most plants
_LEAST_CHANGES = 8  # of load, that can show a controller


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
