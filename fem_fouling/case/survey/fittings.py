"""`[[fittings]]`: flanges, supports and other metal that draws heat from the pipe."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import model_validator

from fem_fouling.case.schema import ANY_CASE, Table
from fem_fouling.units.convert import format_quantity
from fem_fouling.units.quantities import quantity

type FittingKind = Literal["flange", "support", "valve", "weld", "other"]

_FARTHEST = 20.0  # pipe lengths; a fitting beyond this was given in the wrong unit

Position = Annotated[float, quantity("length", "any")]  # a fitting may reach past either end


@dataclass(frozen=True)
class Fitting:
    """Metal on the pipe that hides it, and that acts as a fin."""

    kind: FittingKind
    """The kind of fitting: "flange", "support", "valve", "weld" or "other"."""
    start: float
    """Where the fitting begins along the pipe [m]."""
    end: float
    """Where the fitting ends along the pipe [m]."""
    listed: bool = True
    """Whether the case names it. If not, it was found in a thermogram."""

    def __str__(self) -> str:
        start, end = (format_quantity(z, "length", 3) for z in (self.start, self.end))
        return f"{'fitting' if self.kind == 'other' else self.kind} at z = {start} to {end}"


class FittingTable(Table):
    kind: Annotated[Literal["flange", "support", "valve", "weld", "other"], ANY_CASE] = "other"
    start: Position
    end: Position

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end < self.start:
            raise ValueError("end lies before start: z runs with the flow")
        return self


def fittings_of(tables: FittingTable | Sequence[FittingTable] | None) -> tuple[Fitting, ...]:
    listed = [tables] if isinstance(tables, FittingTable) else tables or []
    return tuple(Fitting(table.kind, table.start, table.end) for table in listed)


def fitting_faults(fittings: Sequence[Fitting], length: float) -> Iterator[str]:
    for index, fitting in enumerate(fittings):
        if max(-fitting.start, fitting.end) > _FARTHEST * length:
            yield (
                f"fittings[{index}], the {fitting}, lies far beyond pipe.length "
                f"({format_quantity(length, 'length')}). A number alone is in metres: give its unit."
            )
        elif fitting.start <= 0 and fitting.end >= length:
            yield f"fittings[{index}], the {fitting}, covers the whole pipe. Check its start and end."
