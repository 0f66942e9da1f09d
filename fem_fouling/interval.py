"""The 95 % range in which every uncertain figure is given."""

from dataclasses import dataclass
from typing import Self

TAIL = 0.025  # the probability beyond each end
Z95 = 1.959964  # standard deviations from the middle of a normal distribution to each end


@dataclass(frozen=True)
class Interval:
    """An estimate with its 95 % range, in SI units."""

    value: float
    """The estimate."""
    lower: float
    """The lower end of its 95 % range."""
    upper: float
    """The upper end of its 95 % range."""

    @classmethod
    def holding(cls, value: float, lower: float, upper: float) -> Self:
        """Return the range, stretched if need be to hold its estimate."""
        return cls(float(value), float(min(value, lower)), float(max(value, upper)))
