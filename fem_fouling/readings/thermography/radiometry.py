"""What a camera receives from a surface, and the temperature that it infers.

    signal = τ ε L(T) + τ (1 − ε) L(T_reflected) + what the air and a window emit

Radiances are in the units of L(T) = 1 / (exp(B / T) − F), the form of FLIR's calibration.
"""

import math
from dataclasses import asdict, dataclass

import numpy as np

from fem_fouling.arrays import Floats

# This index is typical of paint, rust and plastic. It gives them an emissivity of 0.96 when seen squarely.
_REFRACTIVE_INDEX = 1.5


@dataclass(frozen=True)
class Settings:
    """What a camera assumes about the scene, named as in `[readings.image]`. None means unknown."""

    emissivity: float | None = None
    """The surface's emissivity."""
    reflected_temperature: float | None = None
    """The temperature of the surroundings that the surface mirrors [K]."""
    air_path: float | None = None
    """The distance from the camera to the surface [m]."""
    air_temperature: float | None = None
    """The temperature of the air between the camera and the surface [K]."""
    humidity: float | None = None
    """The air's relative humidity, from 0 to 1."""
    window_transmission: float | None = None
    """The transmission of a window or a lens in front of the camera; 1 without one."""
    window_temperature: float | None = None
    """The temperature of a window in front of the camera [K]."""

    @property
    def known(self) -> dict[str, float]:
        """The settings that have a value."""
        return {name: value for name, value in asdict(self).items() if value is not None}

    def over(self, others: "Settings") -> "Settings":
        """These settings, with their gaps filled from others."""
        return Settings(**(others.known | self.known))


@dataclass(frozen=True)
class Calibration:
    """A camera's response. The defaults are for 10 µm, with the constants for air that FLIR's files hold."""

    b: float = 1438.8  # K: Planck's second radiation constant, 14388 µm K, over the wavelength
    f: float = 1.0
    alpha: tuple[float, float] = (0.006569, 0.01262)
    beta: tuple[float, float] = (-0.002276, -0.00667)
    x: float = 1.9

    def radiance(self, kelvin: Floats | float) -> Floats:
        return np.asarray(1 / (np.exp(self.b / np.maximum(kelvin, 10.0)) - self.f))

    def temperature(self, radiance: Floats) -> Floats:
        """Return the temperature [K] of a black body of this radiance; NaN where there is none."""
        argument = 1 / np.where(radiance > 0, radiance, np.nan) + self.f
        return np.asarray(self.b / np.log(np.where(argument > 1, argument, np.nan)))

    def signal(self, kelvin: Floats, settings: Settings) -> Floats:
        gain, offset = self._response(settings)
        return gain * self.radiance(kelvin) + offset

    def surface_temperature(self, signal: Floats, settings: Settings) -> Floats:
        """Infer the temperature [K]; NaN where reflection, air and window alone would exceed the signal."""
        gain, offset = self._response(settings)
        return self.temperature((signal - offset) / gain) if gain > 0 else np.full_like(signal, np.nan)

    def _response(self, settings: Settings) -> tuple[float, float]:
        """Return gain and offset in signal = gain · L(T) + offset. A window stands halfway along the path."""
        known = settings.known
        emissivity, air = known["emissivity"], known["air_temperature"]
        half = self._transmission(known["air_path"] / 2, air, known["humidity"])
        gain, offset = emissivity, (1 - emissivity) * float(self.radiance(known["reflected_temperature"]))
        for transmission, kelvin in (
            (half, air),
            (known["window_transmission"], known["window_temperature"]),
            (half, air),
        ):
            gain *= transmission
            offset = transmission * offset + (1 - transmission) * float(self.radiance(kelvin))
        return gain, offset

    def _transmission(self, path: float, kelvin: float, humidity: float) -> float:
        """Return the transmission of moist air, by the formula that FLIR's constants belong to."""
        celsius = min(kelvin - 273.15, 150.0)
        water = humidity * math.exp(
            1.5587 + 6.939e-2 * celsius - 2.7816e-4 * celsius**2 + 6.8455e-7 * celsius**3
        )
        first, second = (
            math.exp(min(-math.sqrt(path) * (alpha + beta * math.sqrt(water)), 50))
            for alpha, beta in zip(self.alpha, self.beta, strict=True)
        )
        return max(self.x * first + (1 - self.x) * second, 0.0)


LONG_WAVE = Calibration()


def uncorrected(surroundings: float) -> Settings:
    """The settings of a camera that allows for nothing, in surroundings of this temperature."""
    return Settings(1.0, surroundings, 0.0, surroundings, 0.5, 1.0, surroundings)


def relative_emissivity(incidence: Floats, index: float = _REFRACTIVE_INDEX) -> Floats:
    """Return a smooth dielectric's emissivity at an angle over its normal one, by Fresnel's equations."""
    cosine = np.cos(incidence)
    refracted = np.sqrt(1 - (np.sin(incidence) / index) ** 2)
    across = (cosine - index * refracted) / (cosine + index * refracted)
    within = (index * cosine - refracted) / (index * cosine + refracted)
    return np.asarray((1 - (across**2 + within**2) / 2) / (1 - ((index - 1) / (index + 1)) ** 2))


def seen_squarely(kelvin: Floats, relative: Floats, reflected: Floats | float) -> Floats:
    """Return the temperature of a surface that shows `kelvin` at a slant, with this `relative` emissivity."""
    mirrored = LONG_WAVE.radiance(reflected)
    return LONG_WAVE.temperature(mirrored + (LONG_WAVE.radiance(kelvin) - mirrored) / relative)
