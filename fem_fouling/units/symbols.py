"""What the text of a unit can mean, as a factor to SI and a dimension.

People write `W/m2K`, `Btu/hr-ft-°F` and `KG/H`, which no general parser reads as they are meant. So the text
is split into symbols here, and everything after the first slash is a denominator.

pint is asked about names that are spelt out, such as "kilopascal". Abbreviations come from the table alone,
for two measured reasons (pint 0.26). It guesses wrong at a plant's: `bbl` has 31.5 gallons, `mt` is a
kilogram, `mil` an angle and `MBtu` always a million. And it takes 0.7 s to load, which every file with a
heading would cost. The tests check each entry of the table against pint.
"""

import functools
import itertools
import math
import re
import unicodedata
from collections.abc import Iterator
from typing import Any, NamedTuple

from fem_fouling.units.spellings import SPELLINGS, Dimension


class Scale(NamedTuple):
    factor: float
    dimension: Dimension


SYMBOLS = {
    symbol: Scale(factor, dimension)
    for dimension, rows in SPELLINGS.items()
    for symbols, factor in rows.items()
    for symbol in symbols.split()
}

_BY_LOWER_CASE = {
    key: list(names) for key, names in itertools.groupby(sorted(SYMBOLS, key=str.lower), str.lower)
}

_DEGREE = r"(?:°|deg(?:rees?)?\.?|grad)[ _]?"
_REWRITES = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in (
        (r"^\[(.*)\]$|^\(([^()]*)\)$", r"\1\2"),
        (r"delta_|Δ", ""),
        (rf"(?:{_DEGREE})?(?:celsius|centigrade)|(?:{_DEGREE}|\bo)C\b|^C°$", "°C"),
        (rf"(?:{_DEGREE})?fahrenheit|(?:{_DEGREE}|\bo)F\b|^F°$", "°F"),
        (rf"(?:{_DEGREE})?rankine|{_DEGREE}R\b", "°R"),
        (rf"(?:{_DEGREE})?kelvins?|{_DEGREE}K\b", "K"),
        (r'^(?:"|inch(?:es)?) ?(?=H2O|w\.?[cg]|Hg)', "in"),
        (r"\b(mm|cm|m|in|ft)\.? ?(?:H2O|w\.?[cg]\.?|WS|Aq)", r"\1WC"),
        (r"\b(mm|in) Hg", r"\1Hg"),
        (r"^kg/(?:cm\^?2|sq\.? ?cm)|^ksc(?=[ (]*[ag]?\)?$)", "kgf/cm2"),
        (r"^lbs?/(?:in\^?2|sq\.? ?in)", "psi"),
        (r"^#(?= ?/)", "lb"),
        (r"^(k?)b(?= ?/ ?d)", r"\1bbl"),
        (r"^a ?(m\^?3)", r"\1"),  # actual cubic metres
        (r"^(m\^?3)p(?=[hds]$)", r"\1/"),
        (r"\bcu(?:\.|bic)? ?(ft|foot|feet|in|m|met(?:er|re)s?)\b\.?", r"\g<1>3"),
        (r"\bsq(?:\.|uare)? ?(ft|foot|feet|in|m|met(?:er|re)s?)\b\.?", r"\g<1>2"),
        (r"\bmetric[ _]ton(?:ne)?s?\b", "t"),
        (r"\b(short|long)[ _]tons?\b", r"\1ton"),
        (r"\b(?:imp(?:\.|erial)?|uk)[ _]?gal(?:lon)?s?\b", "impgal"),
        (r"\b(?:imp(?:\.|erial)?|uk) ?gpm\b", "igpm"),
        (r"\bu\.?s\.? (gal|gp[mh])(?:lon)?s?\b", r"us\1"),
        (r"^P$", "poise"),
        (r"per cent", "%"),
        (r" per ", "/"),
        (r"^(?:\"|''|′′|”)$", "in"),
        (r"^['′]$", "ft"),
    )
]
# No power of 1: T1 and F1 are tags.
_TERM = re.compile(r"([^\W\d_]+(?:°[CFR])?|°[CFR]?|%)(?:(?:\^|\*\*)?(-[1-4]|[2-4])(?!\d))?[ ·⋅*×._()-]*")
_MOST_TERMS = 6  # more than any unit has; it bounds the readings that `meanings` tries


@functools.lru_cache(maxsize=1024)
def tidy(unit: str) -> str:
    """Rewrite a unit with one spelling for degree signs, superscripts and the names of temperature scales."""
    text = re.sub("Â?[°º˚∘\ufffd]", "°", unit)  # also as a wrong code page leaves the sign
    text = " ".join(unicodedata.normalize("NFKC", text).replace("−", "-").split())
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    return text.strip()


def meanings(unit: str, *, ask_pint: bool) -> Iterator[Scale]:
    """Every reading of a tidy unit, the most literal first: `mK` is a millikelvin, or a metre kelvin."""
    terms = _terms(unit)
    if terms is None:
        return
    choices = [_symbol(symbol, power, sign, ask_pint) for symbol, power, sign in terms]
    for scales in itertools.product(*choices):
        yield _product([(scale, 1) for scale in scales])


def _terms(unit: str) -> list[tuple[str, int, int]] | None:
    """Split a unit into terms: each symbol, its written power, and -1 if it follows a slash or else 1."""
    terms = []
    for index, part in enumerate(unit.split("/")):
        part = part.strip(" ()")
        if index == 0 and part in ("", "1", "-"):
            continue
        if not part or _TERM.sub("", part):
            return None
        terms += [(symbol, int(power or 1), -1 if index else 1) for symbol, power in _TERM.findall(part)]
    return terms if len(terms) <= _MOST_TERMS else None


def _symbol(symbol: str, power: int, sign: int, ask_pint: bool) -> list[Scale]:
    found = [_product([(scale, power * sign)]) for scale in _listed(symbol)]
    if ask_pint and not found and (scale := from_pint(symbol)):
        found.append(_product([(scale, power * sign)]))
    for cut in range(1, min(len(symbol), 5)):  # two symbols run together, as in J/kgK
        for first, second in itertools.product(_listed(symbol[:cut]), _listed(symbol[cut:])):
            # Of the pairs that people write so, only Pa s and N s stand before the slash.
            if sign < 0 or symbol.lower().endswith("pas") or symbol == "Ns":
                found.append(_product([(first, sign), (second, power * sign)]))
    return found


def _listed(symbol: str) -> list[Scale]:
    """The table's entries for a symbol in any letter case, an exact match first."""
    names = _BY_LOWER_CASE.get(symbol.lower(), [])
    return [SYMBOLS[name] for name in ([symbol] if symbol in names else names)]


def _product(powers: list[tuple[Scale, int]]) -> Scale:
    exponents = (
        sum(scale.dimension[axis] * power for scale, power in powers) for axis in range(len(Dimension()))
    )
    return Scale(math.prod(scale.factor**power for scale, power in powers), Dimension(*exponents))


def from_pint(symbol: str) -> Scale | None:
    """A spelt-out name as pint defines it, if it is a multiple of mechanical and thermal SI units."""
    import pint

    word = re.sub("(met|lit)re", r"\1er", symbol.lower())
    try:
        name = _registry().get_name(word)
        base = _registry().Quantity(1.0, name).to_base_units()
    except (pint.PintError, ValueError):
        return None
    if name not in (word, word.removesuffix("s")) or re.search("barrel|calorie|(?<!new)ton$", name):
        return None
    powers = dict(base.unit_items())
    exponents = [powers.pop(name, 0) for name in ("meter", "kilogram", "second", "kelvin", "radian")]
    if powers or not any(exponents):
        return None
    return Scale(float(base.magnitude), Dimension(*exponents))


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
