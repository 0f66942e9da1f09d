"""A fluid's enthalpy and properties for every row of a log, each at its own pressure.

CoolProp is far too slow to call for each row. It is tabulated on a few isobars, and rows are interpolated in
ln p between them. The liquid and the vapour have separate tables, each continued a little past its
saturation point, so that no interpolation crosses the two-phase range.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.case.fluids.names import substance
from fem_fouling.case.fluids.properties import NamedFluid, Properties

# These sizes keep duties within 0.4 % of CoolProp's own, even for CO₂ near its critical point.
_POINTS = 80  # in a table, evenly in temperature; each refinement adds as many, evenly in enthalpy
_REFINEMENTS = 2
_CONTINUED = 50.0  # K past the saturation point
_EDGE = 0.01  # K; CoolProp refuses a state on the saturation line
_COMMON_ISOBARS, _EVEN_ISOBARS = 15, 12  # where the rows are, and across their whole range
_PRESSURE_STEP = 0.025  # in ln p: closer isobars are merged


@dataclass(frozen=True, eq=False)
class Dome:
    """The two-phase range in each row. Beyond the critical pressure its ends coincide."""

    bubble: Floats  # K
    dew: Floats
    liquid: Floats  # J/kg
    vapour: Floats


class Medium(Protocol):
    """A fluid whose state can be looked up for whole columns."""

    def properties(self, temperature: Floats, pressure: Floats, *, gas: bool) -> Properties[Floats]: ...
    def enthalpy(self, temperature: Floats, pressure: Floats, *, gas: bool) -> Floats: ...
    def temperature(self, enthalpy: Floats, pressure: Floats) -> Floats: ...


@dataclass(frozen=True)
class StatedMedium:
    """The case's own constants, and the named fluid's properties for the rest, if there is one."""

    given: tuple[float | None, ...]  # in the order of Properties
    named: Medium | None = None

    def properties(self, temperature: Floats, pressure: Floats, *, gas: bool) -> Properties[Floats]:
        """Return the properties. An unknown one is 1, since it is then needed only in ratios to itself."""
        unknown = [np.full_like(temperature, np.nan)] * len(self.given)
        known = self.named.properties(temperature, pressure, gas=gas) if self.named else unknown
        columns = [
            np.broadcast_to(value or 1.0, temperature.shape) if value or np.isnan(column).all() else column
            for column, value in zip(known, self.given, strict=True)
        ]
        return Properties(*columns)

    def enthalpy(self, temperature: Floats, pressure: Floats, *, gas: bool) -> Floats:
        if self.named and not self._heat_capacity:
            return self.named.enthalpy(temperature, pressure, gas=gas)
        return self._heat_capacity * temperature

    def temperature(self, enthalpy: Floats, pressure: Floats) -> Floats:
        if self.named and not self._heat_capacity:
            return self.named.temperature(enthalpy, pressure)
        return enthalpy / self._heat_capacity

    @property
    def _heat_capacity(self) -> float:
        return self.given[Properties._fields.index("heat_capacity")] or 0.0


@dataclass(frozen=True, eq=False)
class _Branch:
    """One phase on one isobar."""

    temperature: Floats
    enthalpy: Floats
    fluid: NamedFluid
    inside: Floats  # the temperatures without the continuation

    @functools.cached_property
    def properties(self) -> Floats:
        """A row for each of Properties, at `inside`. They are found on demand, as a mixture's are slow."""
        return np.array(self.fluid.properties(self.inside))


@dataclass(frozen=True, eq=False)
class _Isobar:
    liquid: _Branch
    gas: _Branch
    dome: tuple[float, float, float, float]  # in the order of Dome

    def branch(self, gas: bool) -> _Branch:
        return self.gas if gas else self.liquid


class NamedMedium:
    """A fluid of CoolProp's, over the pressures of a log and a span of temperatures."""

    def __init__(self, name: str, pressure: Floats, span: tuple[float, float], *, liquid: bool) -> None:
        """With `liquid`, the vapour is not tabulated and a few isobars suffice."""
        logarithm = np.log(pressure[pressure > 0])
        low, high = logarithm.min(), logarithm.max()
        common, even = (3, 2) if liquid else (_COMMON_ISOBARS, _EVEN_ISOBARS)
        nodes = np.append(np.quantile(logarithm, np.linspace(0, 1, common)), np.linspace(low, high, even))
        inner = np.round(nodes / _PRESSURE_STEP) * _PRESSURE_STEP
        self._nodes = np.union1d(inner[(inner > low) & (inner < high)], [low, high])
        self._isobars = [_isobar(NamedFluid(name, float(p)), span, liquid) for p in np.exp(self._nodes)]
        fluid = NamedFluid(name, float(np.exp(self._nodes[-1])))
        has_vapour = substance(name).backend == "HEOS"
        self._supercritical = has_vapour and fluid.saturation is None and self._nodes.size > 1

    def dome(self, pressure: Floats) -> Dome:
        logarithm, ends = np.log(pressure), np.array([isobar.dome for isobar in self._isobars]).T
        return Dome(*(np.interp(logarithm, self._nodes, end) for end in ends))

    def properties(self, temperature: Floats, pressure: Floats, *, gas: bool) -> Properties[Floats]:
        """Return the properties. Beyond the table, as at a wall, they are those of its nearest end."""

        def column(index: int) -> Floats:
            def look_up(isobar: _Isobar, at: Floats) -> Floats:
                branch = isobar.branch(gas)
                return np.asarray(np.interp(at, branch.inside, branch.properties[index]))

            return self._between(look_up, temperature, pressure)

        return Properties(*map(column, range(len(Properties._fields))))

    def enthalpy(self, temperature: Floats, pressure: Floats, *, gas: bool) -> Floats:
        def look_up(isobar: _Isobar, at: Floats) -> Floats:
            return _within(at, isobar.branch(gas).temperature, isobar.branch(gas).enthalpy)

        found = self._between(look_up, temperature, pressure)
        if self._supercritical:
            # There h at one T bends sharply with the pressure, while T at one h does not: invert that.
            capacity = self.properties(temperature, pressure, gas=gas).heat_capacity
            for _ in range(2):
                found = found + capacity * np.nan_to_num(temperature - self.temperature(found, pressure))
        return found

    def temperature(self, enthalpy: Floats, pressure: Floats) -> Floats:
        """A blend's temperature is taken to glide in proportion to its enthalpy."""
        dome = self.dome(pressure)
        quality = (enthalpy - dome.liquid) / (dome.vapour - dome.liquid)
        found: Floats = dome.bubble + quality * (dome.dew - dome.bubble)
        for gas, rows in ((False, enthalpy <= dome.liquid), (True, enthalpy > dome.vapour)):

            def look_up(isobar: _Isobar, at: Floats, gas: bool = gas) -> Floats:
                return _within(at, isobar.branch(gas).enthalpy, isobar.branch(gas).temperature)

            found[rows] = self._between(look_up, enthalpy[rows], pressure[rows])
        return found

    def _between(self, look_up: Callable[[_Isobar, Floats], Floats], at: Floats, pressure: Floats) -> Floats:
        if len(self._isobars) == 1:
            return look_up(self._isobars[0], at)
        place = np.interp(np.log(pressure), self._nodes, np.arange(self._nodes.size))
        found: Floats = 0 * place
        for index, isobar in enumerate(self._isobars):
            weight = 1 - np.abs(place - index)
            rows: Booleans = weight > 0
            found[rows] += weight[rows] * look_up(isobar, at[rows])
        return found


def _within(at: Floats, points: Floats, values: Floats) -> Floats:
    return np.interp(at, points, values, left=np.nan, right=np.nan)


def _isobar(fluid: NamedFluid, span: tuple[float, float], liquid: bool) -> _Isobar:
    coldest, hottest = fluid.temperature_range
    low, high = max(span[0], coldest), min(span[1], hottest)
    if (ends := fluid.saturation) is None:
        whole = _branch(fluid, low, high)
        # The line between liquid and gas continues the dome from its top; an oil is liquid throughout.
        divide = float(np.clip(fluid.liquid_range[1], low, high))
        level = float(np.interp(divide, whole.temperature, whole.enthalpy))
        return _Isobar(whole, whole, (divide, divide, level, level))
    below = _branch(fluid, max(min(low, ends.bubble - 1), coldest), min(ends.bubble - _EDGE, high))
    above = below if liquid else _branch(fluid, ends.dew + _EDGE, max(high, ends.dew + 1))
    return _Isobar(_continued(below, -1), _continued(above, 0), ends)


def _branch(fluid: NamedFluid, low: float, high: float) -> _Branch:
    temperature = np.linspace(low, high, _POINTS)
    for refinements_left in range(_REFINEMENTS, -1, -1):
        enthalpy = fluid.enthalpy(temperature)
        known = np.isfinite(enthalpy)
        if known.sum() < 2 or high <= low:
            return _Branch(np.array([0.0, 1.0]), np.full(2, np.nan), fluid, np.array([0.0, 1.0]))
        temperature, enthalpy = temperature[known], enthalpy[known]
        slopes = np.diff(enthalpy) / np.diff(temperature)
        if not refinements_left or slopes.max() < 1.5 * slopes.min():
            break
        more = np.interp(np.linspace(enthalpy[0], enthalpy[-1], _POINTS), enthalpy, temperature)
        temperature = np.union1d(temperature, more[1:-1])
    return _Branch(temperature, enthalpy, fluid, temperature)


def _continued(branch: _Branch, end: int) -> _Branch:
    """Return the branch with one more point beyond its first (0) or last (-1), on a straight line."""
    inner, place, step = (-2, branch.temperature.size, _CONTINUED) if end else (1, 0, -_CONTINUED)
    slope = (branch.enthalpy[end] - branch.enthalpy[inner]) / (
        branch.temperature[end] - branch.temperature[inner]
    )
    return replace(
        branch,
        temperature=np.insert(branch.temperature, place, branch.temperature[end] + step),
        enthalpy=np.insert(branch.enthalpy, place, branch.enthalpy[end] + slope * step),
    )
