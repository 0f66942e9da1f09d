"""The [exchanger] table: what is known of the unit itself."""

import re
from dataclasses import dataclass
from math import pi, sqrt
from typing import Annotated, Literal, Self

from pydantic import PlainValidator, model_validator

from fem_fouling.case.materials import conductivity_of
from fem_fouling.case.table import ANY_CASE, Table
from fem_fouling.units.convert import format_quantity
from fem_fouling.units.quantities import Area, Count, Length, Measured, measured, read_quantity

type Layout = Literal["triangular", "square", "rotated-triangular", "rotated-square"]

# Gaps that the cross flow finds per pitch. The rotated layouts let it through their diagonals.
_GAPS: dict[Layout, float] = {
    "triangular": 1.0,
    "square": 1.0,
    "rotated-triangular": 2 / sqrt(3),
    "rotated-square": sqrt(2),
}
_TUBE_KEYS = ("tubes", "tube_outer_diameter", "tube_wall", "tube_length", "tube_conductivity")
_SHELL_KEYS = ("tube_pitch", "shell_diameter", "baffle_spacing", "in_tubes")
_GAUGE = re.compile(r"#?\s*(\d+)\s*(BWG|SWG|ga|gauge|gage)\.?|(BWG|SWG)[\s#-]*(\d+)", re.IGNORECASE)


@dataclass(frozen=True)
class Bundle:
    """The tubes of one shell."""

    tubes: int  # straight lengths, so a U-tube counts twice
    outer_diameter: float
    wall: float
    length: float
    conductivity: float
    passes: int
    shell_diameter: float | None
    pitch: float | None
    layout: Layout
    baffle_spacing: float | None  # None: the shell stream runs along the tubes

    @property
    def inner_diameter(self) -> float:
        return self.outer_diameter - 2 * self.wall

    @property
    def outer_area(self) -> float:
        return pi * self.outer_diameter * self.length * self.tubes

    @property
    def tube_flow_area(self) -> float:
        return pi / 4 * self.inner_diameter**2 * self.tubes / self.passes

    def shell_passage(self) -> tuple[float, float] | None:
        """Return the shell stream's flow area, and the length in its Reynolds number, if there is a shell."""
        shell, tube = self.shell_diameter, self.outer_diameter
        if shell is None:
            return None
        if self.baffle_spacing is None or self.pitch is None:
            area = pi / 4 * (shell**2 - self.tubes * tube**2)
            return area, 4 * area / (pi * (shell + self.tubes * tube))
        return self.baffle_spacing * shell * (1 - tube / self.pitch) * _GAPS[self.layout], tube


def _read_wall(raw: object) -> float:
    """Read a length or a gauge. Exchanger tubes are ordered in Birmingham gauge, so "16 ga" means that."""
    if not (isinstance(raw, str) and (gauge := _GAUGE.fullmatch(raw.strip()))):
        return read_quantity(raw, "length")
    from fluids.piping import t_from_gauge

    schedule = "BSWG" if "SWG" in raw.upper() else "BWG"  # the British gauge; fluids' SWG is for steel wire
    try:
        return float(t_from_gauge(int(gauge[1] or gauge[4]), SI=True, schedule=schedule))
    except ValueError:
        raise ValueError(f'"{raw}" is no known gauge: give the wall\'s thickness, as in "1.65 mm"') from None


class ExchangerTable(Table):
    type: Annotated[Literal["shell-and-tube", "plate"], ANY_CASE] = "shell-and-tube"
    clean_U: Annotated[Measured, measured("film_coefficient")] | None = None  # on `area`
    in_tubes: Annotated[Literal["hot", "cold"], ANY_CASE] | None = None  # with [hot_side] and [cold_side]
    tubes: Count | None = None
    tube_outer_diameter: Length | None = None
    tube_wall: Annotated[float, PlainValidator(_read_wall)] | None = None
    tube_length: Length | None = None
    tube_conductivity: Annotated[Measured, conductivity_of("wall")] | None = None
    tube_passes: Count = 1
    tube_pitch: Length | None = None
    layout: Annotated[Layout, ANY_CASE] = "triangular"
    shell_diameter: Length | None = None
    baffle_spacing: Length | None = None
    shells: Count = 1  # in series
    flow: Annotated[Literal["counter", "parallel"], ANY_CASE] = "counter"
    area: Area | None = None  # outside the tubes, of all shells; or of all plates

    @property
    def bundle(self) -> Bundle | None:
        if not (
            self.tubes
            and self.tube_outer_diameter
            and self.tube_wall
            and self.tube_length
            and self.tube_conductivity
        ):
            return None
        return Bundle(
            tubes=self.tubes,
            outer_diameter=self.tube_outer_diameter,
            wall=self.tube_wall,
            length=self.tube_length,
            conductivity=self.tube_conductivity.value,
            passes=self.tube_passes,
            shell_diameter=self.shell_diameter,
            pitch=self.tube_pitch,
            layout=self.layout,
            baffle_spacing=self.baffle_spacing,
        )

    @property
    def outer_area(self) -> float | None:
        bundle = self.bundle
        return self.area or (bundle.outer_area * self.shells if bundle else None)

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if self.type == "plate":
            given = [key for key in (*_TUBE_KEYS, *_SHELL_KEYS) if getattr(self, key) is not None]
            given += [key for key in ("tube_passes", "shells") if getattr(self, key) > 1]
            if given:
                raise ValueError(f'{given[0]} is not for type = "plate": remove it, and give the area')
        missing = [key for key in _TUBE_KEYS if getattr(self, key) is None]
        if 0 < len(missing) < len(_TUBE_KEYS):
            raise ValueError(f"the tubes also need {', '.join(missing)}. Add that, or give only the area")
        if self.flow == "parallel" and self.tube_passes > 1:
            raise ValueError('flow = "parallel" is for one tube pass: remove it, or set tube_passes = 1')
        if self.baffle_spacing and not (self.tube_pitch and self.shell_diameter):
            raise ValueError("baffle_spacing needs tube_pitch and shell_diameter: add them")
        if bundle := self.bundle:
            _check_fit(bundle)
        if self.clean_U and not self.outer_area:
            raise ValueError("clean_U needs the area that it refers to: add area")
        return self


def _check_fit(bundle: Bundle) -> None:
    def size(length: float) -> str:
        return format_quantity(length, "length")

    outer = f"tube_outer_diameter ({size(bundle.outer_diameter)})"
    if bundle.inner_diameter <= 0:
        raise ValueError(f"tube_wall ({size(bundle.wall)}) must be less than half of {outer}")
    if bundle.pitch and bundle.pitch <= bundle.outer_diameter:
        raise ValueError(f"tube_pitch ({size(bundle.pitch)}) must exceed {outer}")
    if bundle.shell_diameter and bundle.shell_diameter**2 <= bundle.tubes * bundle.outer_diameter**2:
        raise ValueError(
            f"{bundle.tubes} tubes of {outer} do not fit in shell_diameter ({size(bundle.shell_diameter)})"
        )
    if bundle.passes > bundle.tubes:
        raise ValueError(f"tube_passes ({bundle.passes}) cannot exceed tubes ({bundle.tubes})")
