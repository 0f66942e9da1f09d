"""The [site] table of any case: what the plant calls the item, its units, and its atmosphere."""

import re
from typing import Annotated, Literal

from pydantic import PlainValidator

from fem_fouling.case.table import ANY_CASE, Table
from fem_fouling.units.conventions import STANDARD_ATMOSPHERE, gauged_against
from fem_fouling.units.quantities import read_quantity

_ATMOSPHERES = (45e3, 150e3)  # Pa: the standard atmosphere 6 km up, and 3 km down a mine


def _read_tag(raw: object) -> str:
    if isinstance(raw, bool) or not isinstance(raw, str | int | float):
        raise ValueError('must be a text in quotes, such as "12-P-4021"')
    return re.sub(r"[\s\x00-\x1f]+", " ", str(raw)).strip()


def _read_atmosphere(raw: object) -> float:
    pressure = read_quantity(raw, "pressure")
    with gauged_against(2 * STANDARD_ATMOSPHERE):
        if read_quantity(raw, "pressure") != pressure:
            raise ValueError('is what gauge pressures add, so it is absolute itself: write it as in "86 kPa"')
    if not _ATMOSPHERES[0] <= pressure <= _ATMOSPHERES[1]:
        raise ValueError(
            f'{raw} is no pressure of the open air. Give the barometer\'s reading, as in "86 kPa" or '
            '"12.5 psia"; the pressure of a fluid belongs in its own table'
        )
    return pressure


class SiteTable(Table):
    tag: Annotated[str, PlainValidator(_read_tag)] | None = None
    pressure: Annotated[float, PlainValidator(_read_atmosphere)] | None = None
    units: Annotated[Literal["si", "us"], ANY_CASE] | None = None

    @property
    def atmosphere(self) -> float:
        """What gauge pressures add [Pa]."""
        return self.pressure or STANDARD_ATMOSPHERE
