"""Flows stated as a volume at reference conditions: Nm3/h, Sm3/h, scfm, MMSCFD, STB/d."""

import re
from typing import NamedTuple

from fem_fouling.units.conventions import STANDARD_ATMOSPHERE
from fem_fouling.units.display import BARREL, FOOT
from fem_fouling.units.spellings import Dimension
from fem_fouling.units.symbols import meanings

NEEDS_NAME = (
    "is a volume at standard conditions, which needs the fluid's name: name it, "
    "or give the mass flow or the actual volume"
)


class Reference(NamedTuple):
    temperature: float  # K
    words: str  # as its users state it
    pressure: float = STANDARD_ATMOSPHERE


class StandardFlow(NamedTuple):
    size: float  # m³/s at the reference conditions
    reference: Reference


NORMAL = Reference(273.15, "0 °C and 101.325 kPa")
METRIC_STANDARD = Reference(288.15, "15 °C and 101.325 kPa")
US_STANDARD = Reference((60 + 459.67) / 1.8, "60 °F and 14.696 psia")

_VOLUMES = [
    (re.compile(rf"(?:{pattern})(?: ?/ ?|p)?(?P<time>[a-z]+)?", re.IGNORECASE), volume, reference)
    for pattern, volume, reference in (
        (r"n ?m\^?3|m\^?3 ?\(?n\)?|ncm", 1.0, NORMAL),
        (r"k ?nm\^?3", 1e3, NORMAL),
        (r"s ?m\^?3|m\^?3 ?\(s\)|std ?m\^?3|scm", 1.0, METRIC_STANDARD),
        (r"k ?sm\^?3|kscm", 1e3, METRIC_STANDARD),
        (r"mmscm", 1e6, METRIC_STANDARD),
        (r"nl|sl", 1e-3, NORMAL),  # makers of mass-flow controllers refer to 0 °C
        (r"scc", 1e-6, NORMAL),
        (r"scf|std ?ft\^?3|sft\^?3", FOOT**3, US_STANDARD),
        (r"[mk]s?cf", 1e3 * FOOT**3, US_STANDARD),  # in the gas trade M is always a thousand
        (r"mms?cf", 1e6 * FOOT**3, US_STANDARD),
        (r"stb", BARREL, US_STANDARD),
    )
]


def standard_flow(unit: str) -> StandardFlow | None:
    """Return the size and the reference conditions of a tidy unit, if it is a standard flow."""
    for pattern, volume, reference in _VOLUMES:
        if (found := pattern.fullmatch(unit)) and found["time"]:
            period = "min" if found["time"].lower() == "m" else found["time"]
            for seconds, dimension in meanings(period, ask_pint=False):
                if dimension == Dimension(time=1):
                    return StandardFlow(volume / seconds, reference)
    return None
