"""The result of `entropy`."""

from dataclasses import dataclass
from typing import Literal

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.interval import Interval
from fem_fouling.models.line.entropy_sweep import Sweep
from fem_fouling.results.base import Result, detail
from fem_fouling.results.pipe.cost import Cost, Operation, cost_sentence
from fem_fouling.units.words import number, percent, prefixed, thickness_text


@dataclass(frozen=True, kw_only=True, eq=False)
class EntropyResult(Result):
    """What a deposit costs against the clean pipe, at the same mass flow and inlet temperature."""

    method: Literal["closed form", "fields"]
    """How the entropy was found: "closed form" for a uniform thickness, "fields" for a profile."""
    boundary: str
    """How the heat reaches the fluid, in a sentence."""
    reynolds: float
    """The Reynolds number of the clean bore."""
    clean: Operation
    """The pipe without its deposit."""
    fouled: Operation
    """The pipe with its deposit."""
    relative_increase: float
    """η, the relative increase of the entropy made."""
    relative_increase_per_heat: float
    """The relative increase of the entropy made per unit of heat; equal to η under a given flux."""
    increase_range: Interval | None
    """The 95 % range of the increase per unit of heat, from the inputs' uncertainties; closed form only."""
    peak_reynolds: float | None
    """The Reynolds number at which the increase per unit of heat would be greatest; closed form only."""
    case: PipeCase = detail()
    """The validated case, for the report."""
    profile: Profile = detail()
    """The thickness of the deposit."""
    sweeps: tuple[Sweep, ...] = detail()
    """The increase against the Reynolds number at several heat loads; closed form only."""

    @property
    def cost(self) -> Cost:
        """The two pipes and the increase, as `invert` gives them."""
        return Cost(self.clean, self.fouled, self.relative_increase)

    @property
    def headline(self) -> str:
        """The answer in one line."""
        greatest, increase = float(self.profile.thickness.max()), self.relative_increase_per_heat
        if greatest == 0:
            return "No deposit, and so no cost"
        thickness = ("up to " if self.profile.thickness.min() < greatest else "") + thickness_text(greatest)
        change = f"{percent(abs(increase))} {'more' if increase >= 0 else 'less'} entropy"
        basis = " per unit of heat" if self.case.outside.heat_flux is None else ""
        return f"A deposit of {thickness} makes {change}{basis}"

    @property
    def remarks(self) -> list[str]:
        """The sentences that qualify the headline."""
        lines = []
        if span := self.increase_range:
            ends = " to ".join(percent(end, signed=True) for end in (span.lower, span.upper))
            lines.append(f"The stated uncertainties give a 95 % range of {ends}.")
        if self.peak_reynolds:
            peak = number(float(f"{self.peak_reynolds:.2g}"))
            lines.append(
                f"The increase peaks at a Reynolds number of {peak}; this pipe runs at "
                f"{number(self.reynolds)}."
            )
        return [*lines, self.boundary]

    def summary(self) -> str:
        terms = (
            f"{name}: convection {prefixed(state.convection_W_per_K, 'W/K')}, "
            f"friction {prefixed(state.friction_W_per_K, 'W/K')}, "
            f"deposit {prefixed(state.deposit_W_per_K, 'W/K')}."
            for name, state in (("Clean", self.clean), ("Fouled", self.fouled))
        )
        return "\n".join([f"{self.headline}.", cost_sentence(self.cost), *terms, *self.remarks])
