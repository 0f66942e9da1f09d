"""`pipe.orientation`: the slope of the flow above the horizontal."""

import math

from fem_fouling.units.convert import split_quantity
from fem_fouling.units.quantities import read_quantity

_SLOPES = {"horizontal": 0.0, "upward": math.pi / 2, "downward": -math.pi / 2}
_ALSO = {"level": "horizontal", "up": "upward", "upwards": "upward", "down": "downward"}
_ALSO |= {"downwards": "downward", "upflow": "upward", "downflow": "downward"}
_CHOICES = '"horizontal", "upward", "downward", or the slope of the flow, such as "30 deg" or "-5 deg"'
_ROUNDING = 1e-4  # rad: "1.5708 rad" is vertical


def read_orientation(raw: object) -> float:
    """The slope in radians, from −π/2 (down) to π/2 (up). Raises ValueError with the cause and the fix."""
    if isinstance(raw, str) and raw.strip()[:1].isalpha():
        word = raw.strip().lower()
        if word == "vertical":
            raise ValueError('say which way the fluid flows: "upward" or "downward"')
        if (slope := _SLOPES.get(_ALSO.get(word, word))) is None:
            raise ValueError(f'must be {_CHOICES}, not "{raw}"')
        return slope
    if not isinstance(raw, str | int | float) or isinstance(raw, bool):
        raise ValueError(f"must be {_CHOICES}")
    slope = read_quantity(raw, "angle", "any")
    if abs(abs(slope) - math.pi / 2) < _ROUNDING:
        return math.copysign(math.pi / 2, slope)
    if slope and not split_quantity(str(raw))[1]:
        raise ValueError(f'a slope needs its unit, as in "{raw} deg"')
    if abs(slope) > math.pi / 2:
        raise ValueError(f'a slope lies between "-90 deg" (downward) and "90 deg" (upward), not {raw}')
    return slope
