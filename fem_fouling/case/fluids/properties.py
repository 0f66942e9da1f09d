"""Properties of a fluid given by name, from CoolProp."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.case.fluids import crude
from fem_fouling.case.fluids.coolprop_loader import load_coolprop
from fem_fouling.case.fluids.names import FluidError, substance
from fem_fouling.case.fluids.states import State, critical_point
from fem_fouling.units.convert import ATMOSPHERE, ZERO_CELSIUS, format_quantity

__all__ = ["FluidError", "NamedFluid", "Properties", "Saturation"]

_MARGIN = 1e-3  # K; CoolProp refuses a state exactly on a phase boundary
_RANGES = {"OIL": crude.TEMPERATURE_RANGE, "GAS": (233.15, 673.15)}  # K; a colder natural gas drops liquid

_FEW = 64  # up to so many points are evaluated one by one, as fitting parabolas would cost as much
_TOLERANCE = 1e-5  # relative, at the probes: a tenth of the error that `properties` promises
_QUARTERS = np.array([-0.5, 0.5])  # the probes, on a piece from -1 to 1


class Properties[T: (float, Floats)](NamedTuple):
    density: T
    viscosity: T
    conductivity: T
    heat_capacity: T
    expansion: T  # 1/K, at constant pressure


class Saturation(NamedTuple):
    """The ends of the two-phase range at one pressure. A pure fluid has one temperature for both."""

    bubble: float  # K
    dew: float
    liquid_enthalpy: float  # J/kg
    vapour_enthalpy: float


@dataclass(frozen=True)
class NamedFluid:
    """A fluid at one absolute pressure. Making one raises FluidError if the name is unknown.

    Methods take a float or an array, and give NaN where CoolProp has no answer. `check` says why.
    """

    name: str
    pressure: float = ATMOSPHERE

    def __post_init__(self) -> None:
        State(substance(self.name))

    def properties[T: (float, Floats)](self, temperature: T) -> Properties[T]:
        """Return the stable phase's properties at each temperature. Long arrays are interpolated to 1e-4."""
        low, high = self.temperature_range
        return Properties(*_map(self._properties_at, temperature, low, high, len(Properties._fields)))

    def enthalpy[T: (float, Floats)](self, temperature: T) -> T:
        """Specific enthalpy [J/kg] of the stable phase, from an arbitrary zero."""
        low, high = self.temperature_range
        return _map(lambda at: [self._at(at).hmass()], temperature, low, high, 1)[0]

    @functools.cached_property
    def saturation(self) -> Saturation | None:
        """The two-phase range at this pressure; None beyond the critical one, and for oils and solutions."""
        state = self._state
        if not (self._has_vapour and state.p_triple() <= self.pressure < self._critical[1]):
            return None
        ends = []
        for quality in (0, 1):
            try:
                state.update(load_coolprop().PQ_INPUTS, self.pressure, quality)
            except ValueError:
                return None
            ends.append((state.T(), state.hmass()))
        return Saturation(ends[0][0], ends[1][0], ends[0][1], ends[1][1])

    def dew_pressure[T: (float, Floats)](self, temperature: T) -> T:
        """The pressure [Pa] at which the vapour starts to condense at a temperature."""
        return self._along_saturation(lambda at: self._saturated(1, at).p(), temperature)

    def is_gas(self, temperature: float | Floats) -> bool | Booleans:
        """Whether the fluid is above its boiling point or, where it has none, its critical temperature."""
        if substance(self.name).backend == "GAS":
            return temperature > 0
        return temperature > (self._gas_above if self._has_vapour else math.inf)

    def saturation_temperature[T: (float, Floats)](self, pressure: T) -> T:
        """Boiling point at an absolute pressure; NaN beyond the critical point, and for oils and mixtures."""
        state, inputs = self._state, load_coolprop().PQ_INPUTS

        def boiling_point(at: float) -> list[float]:
            state.update(inputs, at, 0)
            return [state.T()]

        low, high = (state.p_triple(), self._critical[1]) if self._has_vapour else (1.0, 0.0)
        return _map(boiling_point, pressure, low, high, 1)[0]

    def latent_heat[T: (float, Floats)](self, temperature: T) -> T:
        """Heat of vaporisation [J/kg] at a saturation temperature."""
        return self._along_saturation(
            lambda at: self._saturated(1, at).hmass() - self._saturated(0, at).hmass(), temperature
        )

    @functools.cached_property
    def temperature_range(self) -> tuple[float, float]:
        """The temperatures [K] at which properties are known: from any freezing point to the data's end."""
        if known := _RANGES.get(substance(self.name).backend):
            return known
        state, coolprop = self._state, load_coolprop()
        low, high = state.Tmin(), state.Tmax()
        if self._has_vapour:
            # Water's data start at the triple point, a hair above 0 °C, which must work.
            return (ZERO_CELSIUS if substance(self.name).name == "Water" else low), high
        freezing = _or_nan(lambda: state.keyed_output(coolprop.iT_freeze))
        return (freezing if low < freezing < high else low), high

    @functools.cached_property
    def liquid_range(self) -> tuple[float, float]:
        """Freezing and boiling points. For an oil or a mixture, the ends of its data may come first."""
        low, high = self.temperature_range
        if self._has_vapour:
            return low, self._gas_above
        if substance(self.name).backend == "GAS":
            return low, low
        if substance(self.name).fraction is not None:  # a solution boils a little above its water
            return low, float(np.fmin(high, NamedFluid("water").saturation_temperature(self.pressure)))
        return low, high

    def check(self, temperature: float) -> None:
        """Raise FluidError unless the fluid is known here, and in the phase that its name implies."""
        low, high = self.temperature_range
        at, pressure = format_quantity(temperature, "temperature"), format_quantity(self.pressure, "pressure")
        if not low <= temperature <= high:
            ends = " to ".join(format_quantity(end, "temperature") for end in (low, high))
            raise FluidError(
                f"{self.name} is known as a fluid from {ends}, not at {at}: check the temperature"
            )
        phase = substance(self.name).phase or (None if self._has_vapour else "liquid")
        boiling = format_quantity(self.liquid_range[1], "temperature")
        if phase == "liquid" and temperature > self.liquid_range[1]:
            other = ', or name it "steam"' if self._has_vapour else ""
            raise FluidError(
                f"{self.name} boils at {boiling} under {pressure} absolute, so it is no liquid at {at}: "
                f"give the pressure in the line{other}"
            )
        if phase == "gas" and not self.is_gas(temperature):
            raise FluidError(
                f"{self.name} condenses at {boiling} under {pressure} absolute, so it is no gas at {at}: "
                "check the temperature and the pressure"
            )
        if math.isnan(self.properties(temperature).density):
            raise FluidError(f"{self.name} has no known state at {at} and {pressure} absolute: check both")

    @property
    def _state(self) -> State:
        return State(substance(self.name))

    @property
    def _critical(self) -> tuple[float, float]:
        return critical_point(substance(self.name))

    @property
    def _has_vapour(self) -> bool:
        return substance(self.name).backend == "HEOS"

    @functools.cached_property
    def _gas_above(self) -> float:
        if self.pressure >= self._critical[1]:
            return self._critical[0]
        boiling = self.saturation_temperature(self.pressure)
        # Below the triple point's pressure there is no liquid.
        return self.temperature_range[0] if math.isnan(boiling) else boiling

    def _saturated(self, quality: int, temperature: float) -> State:
        state = self._state
        state.update(load_coolprop().QT_INPUTS, quality, temperature)
        return state

    def _along_saturation[T: (float, Floats)](self, function: Callable[[float], float], temperature: T) -> T:
        low, high = (self._state.Ttriple(), self._critical[0]) if self._has_vapour else (1.0, 0.0)
        return _map(lambda at: [function(at)], temperature, low, high, 1)[0]

    def _at(self, temperature: float) -> State:
        """Set the state to a temperature. Raises ValueError if it has none, as within a blend's glide."""
        state, coolprop = self._state, load_coolprop()
        if self._has_vapour:
            temperature = max(temperature, state.Tmin() + _MARGIN)
            if abs(temperature - self._gas_above) < _MARGIN:
                temperature = self._gas_above + (_MARGIN if temperature > self._gas_above else -_MARGIN)
        if not (self._has_vapour and substance(self.name).name.endswith(".mix")):
            state.update(coolprop.PT_INPUTS, self.pressure, temperature)
            return state
        if self.saturation and self.saturation.bubble < temperature < self.saturation.dew:
            raise ValueError("two phases")
        # Told the phase, CoolProp skips a mixture's slow search for it.
        state.specify_phase(coolprop.iphase_gas if self.is_gas(temperature) else coolprop.iphase_liquid)
        try:
            state.update(coolprop.PT_INPUTS, self.pressure, temperature)
        finally:
            state.unspecify_phase()
        return state

    def _properties_at(self, temperature: float) -> list[float]:
        state, coolprop = self._at(temperature), load_coolprop()
        density = state.rhomass()
        slope = _or_nan(lambda: state.first_partial_deriv(coolprop.iDmass, coolprop.iT, coolprop.iP))
        viscosity, conductivity = _or_nan(state.viscosity), _or_nan(state.conductivity)
        return [density, viscosity, conductivity, state.cpmass(), -slope / density]


def _map[T: (float, Floats)](
    function: Callable[[float], Sequence[float]], at: T, low: float, high: float, outputs: int
) -> list[T]:
    """Apply a function to a float or an array. Each output is NaN outside low..high and where it fails."""

    def guarded(point: float) -> Floats:
        try:
            return np.array(function(point))
        except ValueError:
            return np.full(outputs, np.nan)

    points: Floats = np.asarray(at, dtype=float)
    inside = (points >= low) & (points <= high)
    values = np.full((*points.shape, outputs), np.nan)
    if inside.any():
        values[inside] = _tabulated(guarded, points[inside])
    return cast(list[T], list(np.moveaxis(values, -1, 0)) if points.ndim else values.tolist())


def _or_nan(lookup: Callable[[], float]) -> float:
    try:
        return lookup()
    except ValueError:  # CoolProp has no model of this property for this fluid
        return math.nan


def _tabulated(function: Callable[[float], Floats], points: Floats) -> Floats:
    """Evaluate a slow, piecewise smooth function at many finite points: a row of outputs, or NaN, for each.

    The span is halved until a parabola fits a piece, or few points are left in it. So a jump, as at a boiling
    point, is never interpolated across.
    """
    distinct, back = np.unique(points, return_inverse=True)
    low, high = float(distinct[0]), float(distinct[-1])
    at = functools.cache(function)

    def pieces(inside: Floats, start: float, end: float) -> list[Floats]:
        if len(inside) <= 3 or len(distinct) <= _FEW:
            return [at(point)[None] for point in inside.tolist()]
        middle = (start + end) / 2
        first, centre, last = at(start), at(middle), at(end)

        def parabola(x: Floats) -> Floats:
            return centre + np.outer(x, (last - first) / 2) + np.outer(x**2, (first + last) / 2 - centre)

        probes = np.array([at((start + middle) / 2), at((middle + end) / 2)])
        gaps = np.isnan([first, centre, last, *probes])
        may_hide_values = gaps.all() and end - start > (high - low) / _FEW
        fits = np.allclose(parabola(_QUARTERS), probes, rtol=_TOLERANCE, atol=0, equal_nan=True)
        if fits and (gaps == gaps[0]).all() and not may_hide_values:
            return [parabola(2 * (inside - middle) / (end - start))]
        before, after = np.split(inside, [np.searchsorted(inside, middle)])
        return pieces(before, start, middle) + pieces(after, middle, end)

    return np.concatenate(pieces(distinct, low, high))[back]
