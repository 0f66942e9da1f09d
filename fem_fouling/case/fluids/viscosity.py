"""A viscosity that follows the temperature: from a table in the case, or from a named fluid."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fem_fouling.case.fluids.properties import NamedFluid
from fem_fouling.physics.viscosity import Points, ViscosityCurve, viscosity_from
from fem_fouling.units.convert import Kind, format_quantity, kind_of
from fem_fouling.units.quantities import Measured, read_measured, read_quantity, written_unit

_EXAMPLE = '[["15 degC", "185 cP"], ["70 degC", "20 cP"]]'
_MOST_POINTS = 50  # each adds a term to the forms; a data sheet has a handful
_STEEPEST = 1.0  # change of ln μ in one kelvin; bitumen near its softening point has about 0.2
_NAMED_POINTS, _NAMED_REACH = 25, 150.0  # samples of a named fluid, within so many kelvin of the inlet
_MARGIN = 0.01  # K, kept from a change of phase


@dataclass(frozen=True)
class Kinematic(Measured):
    """A viscosity in m²/s, which waits for the density."""


@dataclass(frozen=True)
class ViscosityTable:
    """A table of viscosities as the case writes it."""

    points: Points
    relative_uncertainty: float = 0.0  # one standard deviation of a factor on the whole table
    kinematic: bool = False  # the points are in m²/s

    def dynamic(self, density: float, expansion: float, temperature: float) -> "ViscosityTable":
        """Return the table in Pa s, given the density at one temperature and its thermal expansion."""
        if not self.kinematic:
            return self
        points = tuple(
            (at, nu * density * math.exp(expansion * (temperature - at))) for at, nu in self.points
        )
        return replace(self, points=points, kinematic=False)

    def at(self, temperature: float) -> Measured:
        value = viscosity_from(self.points, temperature)
        return Measured(value, self.relative_uncertainty * value)


def read_viscosity(raw: object) -> Measured | ViscosityTable:
    """One viscosity, or a table of them. Raises ValueError with the cause and the fix."""
    rows = raw.get("value") if isinstance(raw, Mapping) else raw
    if not isinstance(rows, list | tuple):
        found = read_measured(raw, _kind(raw))
        return found if _kind(raw) == "viscosity" else Kinematic(found.value, found.uncertainty)
    kind: Kind = next((_kind(row[-1]) for row in rows if isinstance(row, list | tuple) and row), "viscosity")
    points = _read_points(rows, kind)
    if not isinstance(raw, Mapping):
        return ViscosityTable(points, kinematic=kind != "viscosity")
    spread = read_measured({**raw, "value": 1.0}, "viscosity").uncertainty
    if spread and "%" not in str(raw["uncertainty"]):
        raise ValueError('the uncertainty of a table is a per cent, such as "10 %"')
    return ViscosityTable(points, spread, kind != "viscosity")


def _kind(raw: object) -> Kind:
    return "kinematic_viscosity" if kind_of(written_unit(raw)) == "kinematic_viscosity" else "viscosity"


def named_curve(fluid: NamedFluid, inlet_temperature: float) -> ViscosityCurve | None:
    """The viscosity of a named fluid in the phase that it has at the inlet, where that is known."""
    low, high = fluid.liquid_range
    if fluid.is_gas(inlet_temperature):
        low, high = high, fluid.temperature_range[1]
    low, high = max(low, inlet_temperature - _NAMED_REACH), min(high, inlet_temperature + _NAMED_REACH)
    kelvin = np.geomspace(low + _MARGIN, high - _MARGIN, _NAMED_POINTS)
    pairs = zip(kelvin.tolist(), fluid.properties(kelvin).viscosity.tolist(), strict=True)
    points = tuple(pair for pair in pairs if math.isfinite(pair[1]))
    return ViscosityCurve(points, inlet_temperature, stated=False) if len(points) > 1 else None


def _read_points(rows: Sequence[object], kind: Kind) -> Points:
    pairs = [row for row in rows if isinstance(row, list | tuple) and len(row) == 2]
    if len(pairs) < max(2, len(rows)):
        raise ValueError(f"a table needs two or more pairs of a temperature and a viscosity: {_EXAMPLE}")
    if len(pairs) > _MOST_POINTS:
        raise ValueError(f"a table takes up to {_MOST_POINTS} points, not {len(pairs)}: leave some out")
    points = set()
    for number, (temperature, viscosity) in enumerate(pairs, 1):
        try:
            points.add((read_quantity(temperature, "temperature"), read_quantity(viscosity, kind)))
        except ValueError as error:
            raise ValueError(f"point {number}: {error}. The temperature comes first: {_EXAMPLE}") from None
    ordered = tuple(sorted(points))
    if len(ordered) < 2:
        raise ValueError(f"a table needs two different temperatures: {_EXAMPLE}")
    for (cold, thick), (warm, thin) in pairwise(ordered):
        if abs(math.log(thick / thin)) > _STEEPEST * (warm - cold):
            first, second = (format_quantity(at, "temperature") for at in (cold, warm))
            raise ValueError(
                f"no fluid goes from {format_quantity(thick, kind)} at {first} to "
                f"{format_quantity(thin, kind)} at {second}: check these points and their units"
            )
    steps = np.diff([viscosity for _, viscosity in ordered])
    if steps.min() < 0 < steps.max():
        raise ValueError("the viscosities both rise and fall with the temperature: check their units")
    return ordered
