"""From what people call a fluid to what CoolProp calls it."""

import functools
import re
from dataclasses import dataclass
from typing import Literal

from fem_fouling.case.fluids import crude
from fem_fouling.case.fluids.coolprop_loader import load_coolprop
from fem_fouling.spelling import look_up, nearest


class FluidError(ValueError):
    """A fluid is unknown, or its state is out of range. The caller adds the file and the key."""


@dataclass(frozen=True)
class Substance:
    # A full equation of state, a fit for the liquid alone, a mixture that stays a gas, or crude oil
    backend: Literal["HEOS", "INCOMP", "GAS", "OIL"]
    name: str
    fraction: float | None = None  # the solute's share in water
    by_volume: bool = False
    phase: Literal["liquid", "gas"] | None = None  # the phase that the name implies
    saturated: bool = False
    api_gravity: float | None = None


# Relative standard deviations of a name's properties. Those of natural gas span the gases of AGA Report 8.
NAMED_UNCERTAINTIES = {
    "OIL": crude.UNCERTAINTIES,
    "GAS": {"density": 0.06, "heat_capacity": 0.04, "conductivity": 0.03, "viscosity": 0.03},
}


_NAMED = {
    "water": Substance("HEOS", "Water", phase="liquid"),
    "steam": Substance("HEOS", "Water", phase="gas"),
    "saturated steam": Substance("HEOS", "Water", phase="gas", saturated=True),
    "natural gas": Substance("GAS", "Amarillo.mix", phase="gas"),
    "air": Substance("HEOS", "Air", phase="gas"),
    "seawater": Substance("INCOMP", "MITSW", 0.035),
    "Therminol VP-1": Substance("INCOMP", "TVP1"),
    "Therminol 66": Substance("INCOMP", "T66"),
    "Therminol 72": Substance("INCOMP", "T72"),
    "Therminol D-12": Substance("INCOMP", "TD12"),
    "Dowtherm J": Substance("INCOMP", "DowJ"),
    "Dowtherm Q": Substance("INCOMP", "DowQ"),
    "Syltherm 800": Substance("INCOMP", "S800"),
    "Syltherm XLT": Substance("INCOMP", "XLT"),
}
_SYNONYMS = {
    other: _NAMED[name]
    for name, others in {
        "water": "cooling water, hot water, chilled water, feedwater, boiler feed water, BFW",
        "steam": "superheated steam, HP steam, MP steam, LP steam",
        "saturated steam": "sat steam, dry saturated steam, wet steam",
        "natural gas": "NG, nat gas, sales gas, pipeline gas",
        "air": "compressed air, instrument air",
    }.items()
    for other in others.split(", ")
}
_CRUDE = re.compile(  # "crude", "light crude oil, 33 °API" and the like; the group is the gravity
    r"(?=.*\bcrude\b)(?:crude|oil|light|medium|heavy|waxy|api|gravity|deg|[\s,()°=:-](?<!-(?=\d))|(\d+(?:\.\d+)?(?![\d.])))+",
    re.I,
)
_SOLUTES: dict[str, tuple[str, str | None]] = {  # CoolProp's fit by mass, and by volume where it has one
    "ethylene glycol": ("MEG", "AEG"),
    "monoethylene glycol": ("MEG", "AEG"),
    "MEG": ("MEG", "AEG"),
    "EG": ("MEG", "AEG"),
    "propylene glycol": ("MPG", "APG"),
    "monopropylene glycol": ("MPG", "APG"),
    "MPG": ("MPG", "APG"),
    "PG": ("MPG", "APG"),
    "glycerol": ("MGL", None),
    "ethanol": ("MEA", None),
    "methanol": ("MMA", None),
    "sodium chloride": ("MNA", None),
    "NaCl": ("MNA", None),
    "calcium chloride": ("MCA", None),
    "CaCl2": ("MCA", None),
    "seawater": ("MITSW", None),
}
_SHARE = re.compile(r"(\d+(?:[.,]\d+)?) ?(?:wt|vol)?\.? ?%|\[(0?\.\d+)\]")
_OF_WATER = re.compile(
    r" *(?:(?:by )?(?:wt|vol|mass|weight|volume|w/w|v/v)\.? +)?(?:of )?(?:water|H2O)\b(?! solution)",
    re.IGNORECASE,
)
_BY_VOLUME = re.compile(r"(?<![a-z])vol|v/v", re.IGNORECASE)
_FILLER = re.compile(
    r"\b(?:incomp|in|by|and|with|of|balance|rest|h2o|water|aqueous|solution|mixture|brine|mass|weight|wt|w/w|volume|vol|v/v)\b",
    re.IGNORECASE,
)


@functools.cache
def substance(name: str) -> Substance:
    """Look up a fluid by name. Raises FluidError, with the nearest name, if there is no such fluid."""
    if oil := _CRUDE.fullmatch(name[:100]):
        return _crude_oil(oil[1])
    if _SHARE.search(name):
        return _solution(name, _FILLER.sub("", _SHARE.sub(" ", name)), _solute_share(name))
    if "glycol" not in name.lower() and (
        found := look_up(name, _NAMED | _SYNONYMS) or look_up(name, _coolprop_names())
    ):
        return found
    if "glycol" in name.lower() or look_up(name, _SOLUTES) is not None:
        raise FluidError(f'"{name}" needs its share in water, as in "30% ethylene glycol"')
    match = nearest(name, _NAMED, 0.75) or nearest(name, _coolprop_names(), 0.75)
    hint = f'Did you mean "{match}"?' if match else f"Known are {', '.join(_NAMED)}, and CoolProp's names."
    raise FluidError(
        f'unknown fluid "{name}". {hint} For any other, leave out the name and give '
        "density, viscosity, conductivity and heat_capacity."
    )


def with_api_gravity(name: str | None, api_gravity: float | None) -> str | None:
    """Join a table's name and api_gravity into one name, such as "crude oil, 33 API"."""
    if api_gravity is None:
        return name
    oil = _CRUDE.fullmatch(name or "crude oil")
    if not oil or (oil[1] and float(oil[1]) != api_gravity):
        raise FluidError(f'api_gravity goes with the name "crude oil", not "{name}"')
    return f"crude oil, {api_gravity:g} API"


def _crude_oil(gravity: str | None) -> Substance:
    if gravity is None:
        raise FluidError("crude oil needs its gravity: add a line such as api_gravity = 33")
    low, high = crude.API_RANGE
    if not low <= float(gravity) <= high:
        raise FluidError(f"crude oil is known from {low:g} to {high:g} API, not at {gravity}")
    return Substance("OIL", "crude oil", api_gravity=float(gravity))


def _solute_share(name: str) -> float:
    """Return the solute's fraction. A share belongs to the word after it, or else to the one before."""
    shares = list(_SHARE.finditer(name))
    leading = not re.search("[a-z]", name[: shares[0].start()], re.IGNORECASE)
    found = []
    for share in shares:
        fraction = float(share[1].replace(",", ".")) / 100 if share[1] else float(share[2])
        before, after = name[: share.start()], name[share.end() :]
        water = _OF_WATER.match(after) if leading or len(shares) == 1 else None
        if (
            water
            and leading
            and len(shares) == 1
            and not re.match(r" *(?:[,;+]|in\b|and\b|with\b|$)", after[water.end() :])
        ):
            raise FluidError(
                f'"{name}" does not say what the share is of: write "{share[0]} ethylene glycol", or '
                f'"ethylene glycol, {share[0]} water"'
            )
        trails = not leading and (
            len(shares) > 1 or not re.match(r" *[a-z]", _FILLER.sub(",", after), re.IGNORECASE)
        )
        mixed = re.search(r"[a-z2] ?[/-] ?(?:water|h2o)\W*$", before, re.IGNORECASE)
        of_water = water or (
            trails and not mixed and re.search(r"(?<!in )\b(?:water|h2o)[ (:=]*$", before, re.I)
        )
        found.append(round(1 - fraction, 12) if of_water else fraction)
    if len(shares) > 2 or abs(found[0] - found[-1]) > 1e-6:
        raise FluidError(f'"{name}" must be one substance in water, with shares that add up to 100 %')
    return found[0]


def _solution(name: str, solute: str, fraction: float) -> Substance:
    by_volume = bool(_BY_VOLUME.search(name))
    if fits := look_up(solute, _SOLUTES):
        if fit := fits[by_volume]:
            return Substance("INCOMP", fit, fraction, by_volume)
        raise FluidError(f'"{name}" is known by mass only: give its share by mass')
    solutes = ", ".join(
        candidate for candidate in _SOLUTES if candidate.islower() and "mono" not in candidate
    )
    raise FluidError(f'unknown mixture "{name}". Write it as "30% ethylene glycol", with one of: {solutes}')


@functools.cache
def _coolprop_names() -> dict[str, Substance]:
    coolprop, names = load_coolprop(), {}
    for fluid in coolprop.get_global_param_string("FluidsList").split(","):
        for alias in (fluid, f"HEOS::{fluid}", *coolprop.get_aliases(fluid)):
            names[alias] = Substance("HEOS", fluid)
    for mixture in coolprop.get_global_param_string("predefined_mixtures").split(","):
        if re.fullmatch(r"R\d+\w*\.mix", mixture):  # a refrigerant blend; a few have their own fit above
            for alias in (mixture.removesuffix(".mix"), mixture):
                names.setdefault(alias, Substance("HEOS", mixture))
    for liquid in coolprop.get_global_param_string("incompressible_list_pure").split(","):
        for alias in (liquid, f"INCOMP::{liquid}"):
            names.setdefault(alias, Substance("INCOMP", liquid))
    return names
