"""A thermogram as it was used: for the report, and for the errors that its readings share."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from fem_fouling.arrays import Floats, Integers
from fem_fouling.readings.thermography.radiometry import Settings


class Mask(IntEnum):
    """Whether a pixel was used, or why not."""

    OFF_PIPE = 0
    USED = 1
    MARK = 2
    FITTING = 3
    SATURATED = 4
    IGNORED = 5
    INVALID = 6


MASK_WORDS = {
    Mask.MARK: "surface marks",
    Mask.FITTING: "fittings",
    Mask.SATURATED: "saturated pixels",
    Mask.IGNORED: "ignored boxes",
    Mask.INVALID: "bad pixels",
}


@dataclass(frozen=True, eq=False)
class Patches:
    """The groups of pixels that make one view's readings, in the order of those."""

    column: Floats
    """The column of each patch's centre."""
    row: Floats
    """The row of each patch's centre."""
    incidence: Floats
    """The angle from the line of sight [rad], signed as theta."""
    falloff: Floats
    """What was added to the reading for the lower emissivity at that angle [K]."""
    length: float = 0.0
    """The length of one patch along the pipe [m]."""


@dataclass(frozen=True, eq=False)
class ImageView:
    """A thermogram and where the pipe was taken to lie in it."""

    name: str
    """The name of the file."""
    temperature: Floats
    """The temperature of each pixel, by row and column [K]."""
    outline: Floats
    """(column, row) of the pipe's four corners, the two at its start first and last."""
    used: Floats
    """The corners of the strip that was kept, in the same order."""
    mask: Integers
    """A `Mask` for each pixel."""
    z: Floats
    """The place along the pipe that each pixel of the strip sees [m]; NaN elsewhere."""
    theta: Floats
    """The angle around the pipe that each pixel of the strip sees [rad]; NaN elsewhere."""
    patches: Patches
    """The patch of each reading of this view."""
    non_uniformity: float | None = None
    """One standard deviation of the camera's error across the frame [K], if the case gives it."""
    stored: Settings = field(default_factory=Settings)
    """The settings that the file holds."""
    replaced: Settings = field(default_factory=Settings)
    """Camera settings from the case, which replace the stored ones."""

    @property
    def masked(self) -> dict[str, float]:
        """Each cause for which pixels of the strip were left out, to their share of it."""
        return masked_shares(self.mask)


def masked_shares(mask: Integers) -> dict[str, float]:
    counts = np.bincount(mask.ravel(), minlength=len(Mask))
    return {
        words: float(counts[cause] / counts[1:].sum()) for cause, words in MASK_WORDS.items() if counts[cause]
    }
