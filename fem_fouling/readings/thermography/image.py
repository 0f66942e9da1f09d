"""A camera's frame, with what its file says about it, and the pixels that are missing or saturated."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.thermography.radiometry import Calibration, Settings

# These thresholds of saturation are judgements.
_ROUNDED = 0.05  # K, by which a count may miss a limit
_LEAST_PIXELS = 12  # fewer at one level may be there by chance
_NEXT_LEVELS = 5  # the number of levels beside an end with which a pile is compared
_PILED = 4.0  # times the pixels of any of the next levels; noise would thin them out toward the end instead
_CLOSE = 2.0  # K, within which the next levels must lie, or the frame is merely flat and free of noise


@dataclass(frozen=True, eq=False)
class Radiometric:
    """What the sensor received, from which temperatures follow for any settings."""

    signal: Floats
    calibration: Calibration
    unsaturated: tuple[float, float]  # K: the apparent temperatures between which the signal can be read
    calibrated: tuple[float, float]  # K: likewise, between which its accuracy is stated


@dataclass(frozen=True, eq=False)
class Image:
    path: Path
    values: Floats  # rows by columns, in the file's own unit; NaN for a bad pixel
    unit: str | None
    format: str  # in words
    settings: Settings = field(default_factory=Settings)  # as the camera stored them
    radiometric: Radiometric | None = None
    counts: Floats | None = None  # a 16-bit file's raw values, whose scale the case may give
    content: str | None = None  # what the values are, if they are not temperatures
    header_lines: int = 0
    warnings: tuple[Caution, ...] = ()

    @property
    def objection(self) -> str | None:
        """A sentence on why this image cannot serve as readings, or None if it can."""
        if self.content is None:
            return None
        scale = "" if self.counts is None else ", or set count_step and count_zero in [readings.image]"
        return f"it holds {self.content}, not temperatures. Export the temperature image instead{scale}."

    def require_temperatures(self) -> None:
        if self.objection:
            raise InputError(f"{self.path}: {self.objection}")


def missing_pixels(path: Path, values: Floats) -> tuple[Caution, ...]:
    """Warn if some pixels hold no number. Raises InputError if none holds one."""
    bad = int(np.isnan(values).sum())
    if bad == values.size:
        raise InputError(f"{path}: no pixel holds a valid number. Export the image again.")
    return (
        (Caution("invalid_pixels", f"{path.name}: pixels without a valid number were left out: {bad:,}."),)
        if bad
        else ()
    )


def saturated_pixels(image: Image) -> Booleans:
    """Mark the pixels at the limits that the file states, or in a pile that shows a limit."""
    found = _piled(image.values)
    if camera := image.radiometric:
        apparent = camera.calibration.temperature(camera.signal)
        low, high = camera.unsaturated
        found |= (apparent <= low + _ROUNDED) | (apparent >= high - _ROUNDED)
    return found


def _piled(values: Floats) -> Booleans:
    """Mark the pixels that pile up at the frame's greatest or least value."""
    levels, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    found = np.zeros(values.shape, dtype=bool)
    if len(levels) > _NEXT_LEVELS:
        for level, count in ((levels, counts), (levels[::-1], counts[::-1])):
            piled = count[0] >= max(_LEAST_PIXELS, _PILED * count[1 : _NEXT_LEVELS + 1].max())
            if piled and abs(level[1] - level[0]) < _CLOSE:
                found |= values == level[0]
    return found
