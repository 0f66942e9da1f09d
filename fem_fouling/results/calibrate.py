"""The result of `calibrate`."""

from dataclasses import dataclass

from fem_fouling.arrays import Floats
from fem_fouling.interval import Interval
from fem_fouling.results.base import Result, detail
from fem_fouling.units.display import shown
from fem_fouling.units.words import amount, counted, number, percent


@dataclass(frozen=True, kw_only=True, eq=False)
class CalibrateResult(Result):
    """The conductivity of δ = λ R in W/(m K). With a single deposit, what needs a scatter is None."""

    conductivity: float
    """Thermal conductivity of the deposit [W/(m K)]."""
    uncertainty: float | None
    """One standard deviation of the conductivity [W/(m K)]."""
    conductivity_range: Interval | None
    """The conductivity with its 95 % range [W/(m K)]."""
    deposits: int
    """The number of weighed deposits."""
    worst_error: float | None
    """The largest relative error of a fitted thickness."""
    worst_left_out_error: float | None
    """The largest relative error when each thickness is estimated from the other deposits alone."""
    resistance: Floats = detail()
    """The fouling resistance of each deposit [m² K/W]."""
    thickness: Floats = detail()
    """The weighed thickness of each deposit [m]."""

    def summary(self) -> str:
        return "\n".join((f"{headline(self)}.", *sentences(self)))


def headline(result: CalibrateResult) -> str:
    return f"The deposit conducts {amount(result.conductivity, 'conductivity', 4)}"


def sentences(result: CalibrateResult) -> list[str]:
    unit, ends = shown("conductivity"), result.conductivity_range

    def as_written(conductivity: float, digits: int) -> str:
        bare = number(unit(conductivity), digits)
        return bare if unit.size == 1 else f'"{bare} {unit.name}"'

    value = as_written(result.conductivity, 4)
    if ends is None:
        return [f"That is from one deposit. In [fouling], write conductivity = {value}"]
    fitted, left_out = (percent(error or 0.0) for error in (result.worst_error, result.worst_left_out_error))
    deposits, uncertainty = counted(result.deposits, "deposit"), as_written(result.uncertainty or 0.0, 2)
    return [
        f"From {deposits}, its 95 % range is {number(unit(ends.lower))} to {number(unit(ends.upper))}.",
        f"The worst thickness is off by {fitted}, or by {left_out} when it is left out of the fit.",
        f"In [fouling], write conductivity = {{ value = {value}, uncertainty = {uncertainty} }}",
    ]
