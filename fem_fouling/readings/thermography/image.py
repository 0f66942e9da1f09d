"""A camera's frame, with what its file says about it."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.thermography.radiometry import Calibration, Settings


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
    settings: Settings = field(default_factory=Settings)  # that the camera stored
    radiometric: Radiometric | None = None
    counts: Floats | None = None  # of a 16-bit file, whose scale the case may give
    content: str | None = None  # what the values are, if they are not temperatures
    header_lines: int = 0
    warnings: tuple[Caution, ...] = ()

    @property
    def objection(self) -> str | None:
        """Why this image cannot serve as readings."""
        if self.content is None:
            return None
        scale = "" if self.counts is None else ", or set count_step and count_zero in [readings.image]"
        return f"it holds {self.content}, not temperatures. Export the temperature image instead{scale}."

    def require_temperatures(self) -> None:
        if self.objection:
            raise InputError(f"{self.path}: {self.objection}")


def missing_pixels(path: Path, values: Floats) -> tuple[Caution, ...]:
    """A warning if some pixels hold no number, and an error if all do."""
    bad = int(np.isnan(values).sum())
    if bad == values.size:
        raise InputError(f"{path}: no pixel holds a valid number. Export the image again.")
    return (
        (Caution("invalid_pixels", f"{path.name}: pixels without a valid number were left out: {bad:,}."),)
        if bad
        else ()
    )
