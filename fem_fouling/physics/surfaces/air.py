"""A horizontal pipe in open air: the film of still air and of wind, and its shape around the pipe.

The shape is 1 + Σ Re(c_m exp(i m θ)), m = 1 … 4. docs/survey-theory.md gives its two curves. Four harmonics
round off their cusps, as the wall and real air do.
"""

from dataclasses import dataclass, replace
from math import log, pi
from typing import NamedTuple, Self

import numpy as np

from fem_fouling.arrays import Complexes, Floats
from fem_fouling.caution import Caution
from fem_fouling.physics import maths
from fem_fouling.physics.maths import Value
from fem_fouling.physics.surfaces.base import Place, Surface
from fem_fouling.units.convert import ATMOSPHERE, format_quantity
from fem_fouling.units.display import GRAVITY

ORDERS = np.arange(1, 5)
_PRANDTL = 0.705  # of air, to 2 % from 250 to 700 K
_GAS_CONSTANT = 287.0531  # J/(kg K), of the 1976 standard atmosphere
_CALM = 0.05  # K; rounds off the cusp that free convection has where surface and air are equally warm
_FILM_RANGE = (220.0, 700.0)  # K, where the formulas for air hold to 3 %
_RAYLEIGH_RANGE = (1e-5, 1e12)  # of Churchill and Chu, as the notes of ht give it
_LEAST_PECLET = 0.4  # of Churchill and Bernstein, likewise
_ANGLES = np.radians(np.arange(0.5, 180))  # from where the air meets the pipe
_SEPARATION = np.radians(80)  # of a laminar boundary layer in cross flow
_EVEN_WAKE = 8e4  # the Reynolds number at which the rear cools as fast as the front
_CRITICAL = 2e5  # and above which the layer turns turbulent, and the curve is only a guess


class FilmShape(NamedTuple):
    harmonics: Complexes  # c_m of the part whose direction is known
    unplaced: Floats  # the amplitudes of the part whose direction is not
    wind_share: float  # of the film; the rest is free convection


class _BoundaryLayer(NamedTuple):
    temperature: Value
    conductivity: Value
    grashof: Value
    reynolds: Value


@dataclass(frozen=True, kw_only=True)
class Air(Surface):
    uncertainty = 0.15  # by judgement: no real room is quite still, and no real wind quite steady

    wind_speed: Value | None = None
    harmonics: tuple[tuple[Value, Value], ...] = ()  # the two parts of each c_m
    wind_from: float | None = None  # the theta that faces the wind
    orientation: float | None = None  # the pipe's slope. If it is known, theta = 0 is the top

    def exchange(self, temperature: Value, place: Place) -> Value:
        return self._shape_at(place) * self.film(temperature, place.radius) * (temperature - self.ambient)

    def film(self, temperature: Value, radius: Value) -> Value:
        """Return the mean coefficient of convection [W/(m² K)], which is smooth in every argument.

        Churchill and Chu give it for still air. In a wind that is joined with Churchill and Bernstein's for
        cross flow, by Nu⁴ = Nu_free⁴ + Nu_forced⁴. Both functions of `ht` are plain arithmetic.
        """
        import ht

        air = self._boundary_layer(temperature, radius)
        nusselt = ht.Nu_horizontal_cylinder_Churchill_Chu(_PRANDTL, air.grashof)
        if self.wind_speed is not None:
            nusselt = (nusselt**4 + ht.Nu_cylinder_Churchill_Bernstein(air.reynolds, _PRANDTL) ** 4) ** 0.25
        return nusselt * air.conductivity / (2 * radius)

    def shape(self, radius: float, temperature: float) -> FilmShape:
        harmonics, unplaced = np.zeros(len(ORDERS), dtype=complex), np.zeros(len(ORDERS))
        still = replace(self, wind_speed=None).film(temperature, radius)
        wind_share = float(1 - (still / self.film(temperature, radius)) ** 4)  # as the two are joined
        rising_from = None if self.orientation is None else pi * (temperature > self.ambient)
        vertical = self.orientation is not None and abs(self.orientation) == pi / 2
        parts = [] if vertical else [(1 - wind_share, _free_convection(), rising_from)]
        if self.wind_speed is not None:
            reynolds = self._boundary_layer(temperature, radius).reynolds
            parts.append((wind_share, _cross_flow(reynolds), self.wind_from))
        for share, curve, direction in parts:
            amplitudes = share * 2 * np.cos(np.outer(ORDERS, _ANGLES)) @ curve / curve.sum()
            if direction is None:
                unplaced = np.hypot(unplaced, amplitudes)
            else:
                harmonics += amplitudes * np.exp(-1j * ORDERS * direction)
        return FilmShape(harmonics, unplaced, wind_share)

    def around(self, radius: float, temperature: float) -> Self:
        harmonics = self.shape(radius, temperature).harmonics.tolist()
        return replace(self, harmonics=tuple((each.real, each.imag) for each in harmonics))

    def cautions(self, radius: float, temperature: float) -> list[Caution]:
        air = self._boundary_layer(temperature, radius)
        rayleigh, faults = air.grashof * _PRANDTL, []
        if not _FILM_RANGE[0] <= air.temperature <= _FILM_RANGE[1]:
            at, low, high = (format_quantity(t, "temperature", 3) for t in (air.temperature, *_FILM_RANGE))
            faults.append(
                f"The air next to the pipe is at {at}, and its properties are known from {low} to {high}"
            )
        if not _RAYLEIGH_RANGE[0] <= rayleigh <= _RAYLEIGH_RANGE[1]:
            faults.append(
                f"The Rayleigh number outside is {rayleigh:.2g}, and the correlation for still air holds "
                f"from {_RAYLEIGH_RANGE[0]:g} to {_RAYLEIGH_RANGE[1]:g}"
            )
        if 0 < air.reynolds * _PRANDTL < _LEAST_PECLET:
            faults.append("The wind is too slight for the correlation for cross flow")
        return [
            Caution("outer_film_range", f"{fault}: give outside.film_coefficient if you know it.")
            for fault in faults
        ]

    def _shape_at(self, place: Place) -> Value:
        shape, real, imaginary = 1, place.cosine, place.sine
        if real is None or imaginary is None:
            return shape
        cosine, sine = real, imaginary
        for along, across in self.harmonics:
            shape = shape + along * real - across * imaginary
            real, imaginary = real * cosine - imaginary * sine, real * sine + imaginary * cosine
        return shape

    def _boundary_layer(self, temperature: Value, radius: Value) -> _BoundaryLayer:
        """Dry air at 1 atm, midway between surface and surroundings, by the 1976 standard atmosphere."""
        middle = (temperature + self.ambient) / 2
        viscosity = 1.458e-6 * middle**1.5 / (middle + 110.4)
        conductivity = 2.64638e-3 * middle**1.5 / (middle + 245.4 * maths.exp(-12 * log(10) / middle))
        kinematic = viscosity * _GAS_CONSTANT * middle / ATMOSPHERE
        buoyancy = GRAVITY * ((temperature - self.ambient) ** 2 + _CALM**2) ** 0.5 / middle
        reynolds = 0.0 if self.wind_speed is None else self.wind_speed * 2 * radius / kinematic
        return _BoundaryLayer(middle, conductivity, buoyancy * (2 * radius) ** 3 / kinematic**2, reynolds)


def _free_convection() -> Floats:
    """A thin laminar layer, driven by the part of gravity along the surface: sin^⅓ φ / (∫ sin^⅓ φ dφ)^¼."""
    drive = np.cbrt(np.sin(_ANGLES))
    return np.asarray(drive / (np.cumsum(drive) - drive / 2) ** 0.25)


def _cross_flow(reynolds: float) -> Floats:
    """The film over that at the front: 1 − (φ / 90°)³ up to separation, then a straight line to the rear."""
    laminar = 1 - (np.minimum(_ANGLES, _SEPARATION) / (pi / 2)) ** 3
    rear = (min(reynolds, _CRITICAL) / _EVEN_WAKE) ** 0.25
    wake = np.maximum(_ANGLES - _SEPARATION, 0) / (pi - _SEPARATION)
    return np.asarray(laminar + (rear - laminar[-1]) * wake)
