"""The symbols of units as plants spell them, by dimension, each with its size in SI units."""

import math
import re
from typing import NamedTuple

from fem_fouling.units.display import BARREL, BTU, FOOT, GALLON, GRAVITY, INCH, POUND, PSI


class Dimension(NamedTuple):
    length: int = 0
    mass: int = 0
    time: int = 0
    temperature: int = 0
    angle: int = 0


_IMPERIAL_GALLON, _DAY, _CALORIE = 4.54609e-3, 86400, 4.1868  # exact; the International Table calorie
SPELLINGS: dict[Dimension, dict[str, float]] = {
    Dimension(): {"% percent pct": 0.01},
    Dimension(angle=1): {"rad radian radians": 1, "deg ° degree degrees": math.pi / 180},
    Dimension(length=1): {
        "m meter meters metre metres": 1,
        "km": 1e3,
        "dm": 0.1,
        "cm centimeter centimeters centimetre centimetres": 1e-2,
        "mm millimeter millimeters millimetre millimetres": 1e-3,
        "μm um micron microns micrometer micrometers micrometre micrometres": 1e-6,
        "in inch inches": INCH,
        "ft foot feet": FOOT,
        "yd": 3 * FOOT,
        "mi": 5280 * FOOT,
        "mil mils thou": INCH / 1000,
    },
    Dimension(length=3): {
        "L liter liters litre litres ltr": 1e-3,
        "mL ml cc": 1e-6,
        "hL": 0.1,
        "kL cbm": 1,
        "ML Ml": 1e3,
        "gal gals gallon gallons usgal": GALLON,
        "kgal": 1e3 * GALLON,
        "MMgal": 1e6 * GALLON,
        "impgal": _IMPERIAL_GALLON,
        "bbl bbls barrel barrels": BARREL,
        "kbbl kbbls": 1e3 * BARREL,
        "MMbbl MMbbls": 1e6 * BARREL,
    },
    Dimension(mass=1): {
        "kg kgs": 1,
        "g": 1e-3,
        "mg": 1e-6,
        "t te mt tonne tonnes Mg": 1e3,
        "shortton": 2000 * POUND,
        "longton": 2240 * POUND,
        "lb lbs lbm": POUND,
        "klb klbs klbm": 1e3 * POUND,
        "MMlb MMlbs": 1e6 * POUND,
    },
    Dimension(time=1): {
        "s sec secs second seconds": 1,
        "ms": 1e-3,
        "min mins minute minutes": 60,
        "h hr hrs hour hours": 3600,
        "d day days": _DAY,
        "wk": 7 * _DAY,
    },
    Dimension(temperature=1): {"K °C C": 1, "mK": 1e-3, "°F F °R": 5 / 9},
    Dimension(1, 0, -1): {
        "mph": 0.44704,
        "kph kmh kmph": 1 / 3.6,
        "kn kt kts knot knots": 1852 / 3600,
        "fps": FOOT,
        "fpm": FOOT / 60,
    },
    Dimension(2, 0, -1): {"cSt centistoke centistokes": 1e-6, "St": 1e-4},
    Dimension(3, 0, -1): {
        "gpm usgpm": GALLON / 60,
        "gph usgph": GALLON / 3600,
        "gpd": GALLON / _DAY,
        "MGD": 1e6 * GALLON / _DAY,
        "igpm": _IMPERIAL_GALLON / 60,
        "lps": 1e-3,
        "lpm": 1e-3 / 60,
        "lph": 1e-3 / 3600,
        "MLD": 1e3 / _DAY,
        "cumec cumecs": 1,
        "cmh": 1 / 3600,
        "cfs cusec cusecs": FOOT**3,
        "cfm acfm": FOOT**3 / 60,
        "cfh acfh": FOOT**3 / 3600,
        "bph": BARREL / 3600,
        "bpd bopd bwpd blpd bpsd": BARREL / _DAY,
        "kbpd kbopd kbd": 1e3 * BARREL / _DAY,
        "MMbpd MMbopd MMbd": 1e6 * BARREL / _DAY,
    },
    Dimension(0, 1, -1): {
        "tph mtph": 1 / 3.6,
        "tpd mtpd": 1e3 / _DAY,
        "pph": POUND / 3600,
        "kpph": POUND / 3.6,
    },
    Dimension(-3, 1): {"pcf": POUND / FOOT**3, "ppg": POUND / GALLON},
    Dimension(1, 1, -2): {"N": 1, "mN": 1e-3, "kN": 1e3, "kgf": GRAVITY, "lbf": POUND * GRAVITY},
    Dimension(-1, 1, -2): {
        "Pa": 1,
        "hPa mbar": 100,
        "kPa": 1e3,
        "MPa": 1e6,
        "mPa": 1e-3,
        "μPa uPa": 1e-6,
        "bar bars": 1e5,
        "atm": 101325,
        "psi psid": PSI,
        "psf": POUND * GRAVITY / FOOT**2,
        "torr": 101325 / 760,
        "mmHg": 13.5951 * GRAVITY,
        "inHg": 13595.1 * GRAVITY * INCH,
        "mWC": 1000 * GRAVITY,
        "cmWC": 10 * GRAVITY,
        "mmWC": GRAVITY,
        "inWC": 1000 * GRAVITY * INCH,
        "ftWC": 1000 * GRAVITY * FOOT,
    },
    Dimension(-1, 1, -1): {"cP cps centipoise": 1e-3, "poise": 0.1},
    Dimension(2, 1, -2): {
        "J": 1,
        "kJ": 1e3,
        "MJ": 1e6,
        "GJ": 1e9,
        "Wh": 3600,
        "kWh": 3.6e6,
        "MWh": 3.6e9,
        "cal calorie calories": _CALORIE,
        "kcal kilocalorie kilocalories": 1e3 * _CALORIE,
        "Mcal": 1e6 * _CALORIE,
        "Gcal MMkcal": 1e9 * _CALORIE,
        "Btu": BTU,
        "kBtu": 1e3 * BTU,
        "MMBtu": 1e6 * BTU,
    },
    Dimension(2, 1, -3): {
        "W": 1,
        "kW": 1e3,
        "MW": 1e6,
        "mW": 1e-3,
        "Btuh": BTU / 3600,
        "MBH": BTU / 3.6,
        "hp": 550 * FOOT * POUND * GRAVITY,
    },
}

# Spellings that mean different amounts in different plants. Each is refused with its choices.
_ROMAN = "M means a thousand in some plants and a million in others"
_CHOICES = [
    (re.compile(pattern), choices)
    for pattern, choices in (
        (r"(?i)^m ?(?:lb[sm]?|#|pph)(?!\w)", f"{_ROMAN}: write klb/h or MMlb/h"),
        (r"(?i)^m ?(?:bbls?|barrels?|b[owl]?p[sc]?[dh]|bd|b ?/|stb)", f"{_ROMAN}: write kbbl/d or MMbbl/d"),
        (r"(?i)^m ?(?:gal(?:lons?|s)?|gp[mhd])\b", f"{_ROMAN}: write kgal or MMgal"),
        (r"(?i)^m ?btuh?\b", f"{_ROMAN}: write kBtu or MMBtu"),
        (r"(?i)^m ?[ns]m\^?3", f"{_ROMAN}: write kNm3 or kSm3 for thousands, or the whole number"),
        (r"^(?:Mm|MM|[kK][mM])\^?3 ?/", "it may mean thousands or millions of m3: write the number of m3"),
        (
            r"^(?:M[Ll] ?/ ?(?i:min|s)|ML ?/ ?H|ml ?/ ?(?i:d))",
            "it may mean millilitres or megalitres: write mL, or megalitres",
        ),
        (r"^MG ?/", "it may mean milligrams, megagrams or million gallons: write mg, t or MMgal"),
        (
            r"^(?:Mt ?/|(?i:mm?tp[ay]\b|mt ?/ ?(?:a|y|yr|year)\b))",
            "it may mean tonnes or millions of tonnes: write t/h",
        ),
        (r"(?i)\btons?\b", "it may mean metric, short or long tons: write t, short ton or long ton"),
        (r"(?i)^(?:st|lt) ?/", "it may mean litres, short tons or long tons: write L, short ton or long ton"),
        (r"(?i)^(?:ssu|sus|ssf|sfs|°e|engler|redwood)\b", "such scales vary with the oil: write cSt"),
    )
]


def ambiguity(unit: str) -> str | None:
    """Say why a tidy unit is ambiguous, and what to write instead; None if it is not."""
    return next((choices for pattern, choices in _CHOICES if pattern.search(unit)), None)
