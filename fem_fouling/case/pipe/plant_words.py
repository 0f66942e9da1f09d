"""A pipe as a plant describes it: by nominal size and schedule, and by its orientation.

The diameters come from `fluids`' tables of ASME B36.10M and B36.19M.
"""

import math
import re
from typing import NamedTuple

from fem_fouling.units.number_text import split_quantity
from fem_fouling.units.quantities import read_quantity

_SMALL_DN = {6: 0.125, 8: 0.25, 10: 0.375, 15: 0.5, 20: 0.75, 25: 1, 32: 1.25, 40: 1.5, 50: 2, 65: 2.5, 80: 3}
_NPS_OF_DN = _SMALL_DN | {90: 3.5, 125: 5} | {25 * inches: inches for inches in range(4, 49, 2)}
_SCHEDULES = ("5", "10", "20", "30", "40", "60", "80", "100", "120", "140", "160", "STD", "XS", "XXS")
_SCHEDULES_OF_STAINLESS = ("5S", "10S", "40S", "80S")
_SPELT_OUT = {"STANDARD": "STD", "STDWT": "STD", "EXTRASTRONG": "XS", "XH": "XS", "XXH": "XXS"}
_WITH_SCHEDULE = re.compile(r"(.*?)[\s,;x-]*((?:sch|std\b|x+[sh]\b).*)", re.IGNORECASE)
_INCHES, _MILLIMETRES = re.compile(r"nps|inch(?:es)?|in\b|[\"”″]|''"), re.compile(r"dn|mm")
_EXAMPLE = 'write it as in "NPS 4" or "DN 100"'

_SLOPES = {"horizontal": 0.0, "upward": math.pi / 2, "downward": -math.pi / 2}
_ALSO = {"level": "horizontal", "up": "upward", "upwards": "upward", "down": "downward"}
_ALSO |= {"downwards": "downward", "upflow": "upward", "downflow": "downward"}
_CHOICES = '"horizontal", "upward", "downward", or the slope of the flow, such as "30 deg" or "-5 deg"'
_ROUNDING = 1e-4  # rad: "1.5708 rad" is vertical


class NominalSize(NamedTuple):
    nps: float  # inches
    schedule: str | None  # if it was written with the size


def read_size(raw: object) -> NominalSize:
    """Read "NPS 4", "DN 100", '4"', "1-1/2 in" or "NPS 4 Sch 40". Raises ValueError with the fix."""
    text, schedule = str(raw).strip().lower()[:80], None
    if both := _WITH_SCHEDULE.fullmatch(text):
        text, schedule = both[1], read_schedule(both[2])
    bare = re.sub(r"nb|nominal|bore", "", _MILLIMETRES.sub("", _INCHES.sub("", text)))
    try:
        number, rest = split_quantity(bare.strip(" -"))
    except ValueError:
        raise ValueError(f'"{raw}" is no nominal size: {_EXAMPLE}') from None
    meanings = []
    if not _MILLIMETRES.search(text) and number in _NPS_OF_DN.values():
        meanings.append(number)
    if not _INCHES.search(text) and number in _NPS_OF_DN:
        meanings.append(_NPS_OF_DN[int(number)])
    if len(meanings) > 1:
        raise ValueError(
            f'"{raw}" may be in inches or millimetres: write "NPS {number:g}" or "DN {number:g}"'
        )
    if not meanings or rest.strip(". "):
        raise ValueError(f'"{raw}" is no nominal size: {_EXAMPLE}, or give the two diameters instead')
    return NominalSize(float(meanings[0]), schedule)


def read_schedule(raw: object) -> str:
    text = re.sub(
        r"^(?:SCH(?:ED(?:ULE)?)?|S(?=\d))", "", re.sub(r"[\s._-]", "", str(raw).upper().removesuffix(".0"))
    )
    if (name := _SPELT_OUT.get(text, text)) in (*_SCHEDULES, *_SCHEDULES_OF_STAINLESS):
        return name
    raise ValueError(
        f'"{raw}" is no schedule. Choose from: {", ".join((*_SCHEDULES, *_SCHEDULES_OF_STAINLESS))}'
    )


def diameters(size: NominalSize, schedule: str | None) -> tuple[float, float]:
    """Return the inner and the outer diameter [m]. Raises ValueError unless such a pipe is made."""
    from fluids.piping import schedule_lookup

    if size.schedule and schedule and size.schedule != schedule:
        raise ValueError(f"size names schedule {size.schedule}, but schedule is {schedule}: keep one")
    made = [name for name in (*_SCHEDULES, *_SCHEDULES_OF_STAINLESS) if size.nps in schedule_lookup[name][0]]
    if (schedule := schedule or size.schedule) not in made:
        cause = (
            f"is not made in schedule {schedule}" if schedule else 'needs its schedule, as in schedule = "40"'
        )
        raise ValueError(f"NPS {size.nps:g} {cause}. It has {', '.join(made)}")
    sizes, inner, outer, _ = schedule_lookup[schedule]
    return inner[sizes.index(size.nps)] / 1000, outer[sizes.index(size.nps)] / 1000


def read_orientation(raw: object) -> float:
    """Read the flow's slope in radians, from −π/2 (down) to π/2 (up). Raises ValueError with the fix."""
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
