"""Conductivities of walls, deposits and insulation by name.

Each range spans the published figures that docs/plant-words.md lists for it, with their sources.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from pydantic import PlainValidator

from fem_fouling.spelling import look_up, suggestion
from fem_fouling.units.quantities import Measured, read_measured

type Role = Literal["wall", "deposit", "insulation"]

_LEAST_UNCERTAINTY = 0.1  # tables that agree with each other still describe another sample than the user's

# Steel grades as a line list gives them. The patterns match a name in capitals, of letters and digits only.
_BODY = r"(?:ASTM|ASME|AISI|UNS|EN|DIN|JIS)?"
_AUSTENITIC = r"(?:TP|TYPE|GR|GRADE|F|SUS)?(?:(?:304|316|317|321|347)(?:L|H|LN|TI)?){1,2}(?:TP)?"
_STAINLESS_WORD = r"(?:SS|SST|STAINLESS(?:STEEL)?|INOX)"
_STAINLESS = re.compile(
    rf"{_STAINLESS_WORD}?{_BODY}(?:S?A(?:213|249|269|312|358))?"
    rf"(?:{_AUSTENITIC}|S3(?:04|16)0[03]|14(?:30[167]|40[14]|541|571)|V[24]A|A312)?{_STAINLESS_WORD}?"
)
_LIKE_A_GRADE = re.compile(r"\d{3,}[A-Za-z]{0,2}|1\.\d{4}")
_CARBON_WORD = r"(?:CS|MS|LTCS|KCS|CARBONSTEEL|(?:GALVANI[SZ]ED|BLACK)(?:CARBON)?STEEL)"
_CARBON = re.compile(
    rf"{_CARBON_WORD}?{_BODY}(?:"
    r"S?A(?:53|106|179|192|210|214)M?(?:(?:GR|GRADE)?(?:[ABC]|A1))?|S?A333(?:(?:GR|GRADE)?[16])?"
    r"|S?A516(?:(?:GR|GRADE)?(?:55|60|65|70))?"
    r"|API5L(?:(?:GR|GRADE)?(?:[AB]|X[4-7]\d))?(?:PSL[12])?|X(?:42|46|52|56|60|65|70)"
    r"|P(?:195|235|265)(?:GH|TR[12])?|S(?:235|275|355)(?:JR|J2)?H?|ST(?:35|37|45|52)[0248]?|10(?:10|18|20)"
    rf")?{_CARBON_WORD}?(?:SMLS|SEAMLESS|ERW)?"
)


@dataclass(frozen=True)
class Material:
    name: str
    low: float  # W/(m K)
    high: float
    aliases: tuple[str, ...] = ()

    @property
    def conductivity(self) -> Measured:
        """The mean and the standard deviation of a value that may lie anywhere in the range."""
        middle = (self.low + self.high) / 2
        return Measured(middle, max((self.high - self.low) / math.sqrt(12), _LEAST_UNCERTAINTY * middle))


@dataclass(frozen=True)
class MaterialConductivity(Measured):
    """A conductivity that was given as a material's name."""

    material: str = field(default="", compare=False)


MATERIALS: dict[Role, tuple[Material, ...]] = {
    "wall": (
        Material("stainless steel", 14, 19),
        Material("carbon steel", 45, 65, ("steel", "mild steel")),
        Material("cast iron", 50, 50),
        Material("copper", 220, 390),
        Material("brass", 120, 120),
        Material("cupronickel", 29, 40, ("copper nickel", "CuNi")),
        Material("aluminium", 120, 220, ("aluminum",)),
        Material("titanium", 16, 22),
        Material("glass", 1.0, 1.4),
        Material("PVC", 0.17, 0.17, ("uPVC", "PVC-U")),
        Material("polyethylene", 0.33, 0.5, ("PE", "HDPE", "PE80", "PE100")),
        Material("polypropylene", 0.22, 0.25, ("PP",)),
    ),
    "deposit": (
        Material("wax", 0.13, 0.4, ("paraffin", "paraffin wax")),
        Material("calcium carbonate", 0.57, 3.5, ("limescale", "calcite", "CaCO3")),
        Material("calcium sulphate", 1.16, 2.5, ("calcium sulfate", "gypsum", "CaSO4")),
        Material("silica", 0.23, 0.58),
        Material("boiler scale", 1.2, 3.5, ("scale",)),
        Material("iron oxide", 1.95, 5.1, ("magnetite", "rust")),
        Material("biofilm", 0.6, 0.67),
        Material("silt", 1.5, 2.0, ("clay", "sand")),
        Material("bitumen", 0.17, 0.7, ("asphalt",)),
        Material("ice", 2.2, 2.3),
    ),
    "insulation": (
        Material("mineral wool", 0.035, 0.05, ("rock wool", "stone wool", "slag wool")),
        Material("glass fibre", 0.036, 0.0465, ("glass fiber", "glass wool", "fibreglass", "fiberglass")),
        Material("polyurethane foam", 0.026, 0.05, ("polyurethane", "PUR")),
        Material("polyisocyanurate", 0.019, 0.0235, ("PIR",)),
        Material("polystyrene", 0.026, 0.0355, ("EPS", "XPS")),
        Material("elastomeric foam", 0.032, 0.05, ("foam rubber",)),
        Material("cellular glass", 0.048, 0.048, ("foam glass",)),
        Material("calcium silicate", 0.059, 0.072, ("calsil", "cal sil", "CaSi")),
        Material("perlite", 0.042, 0.0565),
    ),
}


def material(name: object, role: Role) -> Material:
    """Look up a material by name or grade. Raises ValueError, with the nearest name, if there is none."""
    by_name = {alias: known for known in MATERIALS[role] for alias in (known.name, *known.aliases)}
    family = _family_of(str(name)) if role == "wall" else None
    if found := look_up(family or str(name), by_name):
        return found
    hint = suggestion(str(name), [candidate.name for candidate in MATERIALS[role]])
    raise ValueError(f'"{name}" is not a known {role} material. {hint} Or give its conductivity as a number.')


def conductivity_of(role: Role) -> PlainValidator:
    """Return the validator of a `Measured` field that takes a conductivity or a material's name."""
    return PlainValidator(lambda raw, info: _read_conductivity(raw, role, info.field_name == "material"))


def _read_conductivity(raw: object, role: Role, names_first: bool) -> Measured:
    """Read a number or a name. Under the key `material` 316 is a grade; under `conductivity`, a number."""
    stated = raw.get("value") if isinstance(raw, Mapping) else raw
    is_name = isinstance(stated, str) and (stated.strip()[:1].isalpha() or "stainless" in stated.lower())
    may_be_grade = role == "wall" and (names_first or re.search("[A-Za-z]", str(stated)))
    if not (is_name or (may_be_grade and _family_of(str(stated)))):
        if may_be_grade and names_first and _LIKE_A_GRADE.fullmatch(str(stated).strip()):
            material(stated, role)  # raises, with the known materials
        return read_measured(raw, "conductivity")
    named = material(stated, role)
    known = named.conductivity
    own = raw if isinstance(raw, Mapping) else {}
    found = read_measured({"uncertainty": known.uncertainty, **own, "value": known.value}, "conductivity")
    return MaterialConductivity(found.value, found.uncertainty, named.name)


def _family_of(grade: str) -> str | None:
    """Return the family of a steel's grade; None for alloy and ferritic steels, which conduct otherwise."""
    name = re.sub(r"[\W_]", "", grade.upper())[:60]
    if re.fullmatch(rf"{_BODY}(?:SMLS|SEAMLESS|ERW|S?A(?:213|249|269|358))?", name):
        return None
    if _STAINLESS.fullmatch(name):
        return "stainless steel"
    return "carbon steel" if _CARBON.fullmatch(name) else None
