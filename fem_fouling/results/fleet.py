"""The result of `fleet`, and its sentences."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from fem_fouling.caution import Caution
from fem_fouling.inference.verdict import Verdict
from fem_fouling.interval import Interval
from fem_fouling.results.base import Result
from fem_fouling.units.conventions import Units
from fem_fouling.units.words import MISSING, counted, probability, thickness_range

type Standing = Verdict | Literal["failed"]

# In the order of urgency, which decides between equal probabilities.
STANDINGS: Mapping[Standing, str] = {
    "over_limit": "over the limit",
    "fouled": "fouled",
    "undetermined": "undetermined",
    "clean": "clean",
    "failed": "failed",
}
_LINES_SHOWN = 10  # cases in the summary, so that it fits a terminal; fleet.csv has them all


@dataclass(frozen=True, kw_only=True)
class FleetEntry:
    """One case of a fleet: a row of fleet.csv. What the case cannot give is None."""

    case: str
    """The case file as it was given; "case 3" for a mapping that came third."""
    tag: str | None = None
    """The plant's name for the item, from `site.tag`."""
    verdict: Standing
    """The case's verdict, or "failed" if it was refused, crashed or did not converge."""
    reason: str
    """The reason for the verdict, or the cause of the failure."""
    kind: Literal["pipe", "exchanger"] | None = None
    """Whether the case is a "pipe" or an "exchanger"."""
    probability_over_limit: float | None = None
    """The probability that the deposit is over its limit."""
    thickness: Interval | None = None
    """The greatest thickness in a pipe, or the latest in an exchanger [m]."""
    limit_m: float | None = None
    """The cleaning limit, if it is a thickness [m]."""
    limit_date: str | None = None
    """When an exchanger reaches its limit, in ISO 8601."""
    measured_at: str | None = None
    """The time of the readings, or of the log's last usable row, in ISO 8601."""
    next_step: str | None = None
    """What the case's result advises doing next."""
    warnings: tuple[Caution, ...] = ()
    """The warnings of the case's own result."""
    warning_codes: tuple[str, ...] = ()
    """The code of each warning; "other" where the stored result gives none."""
    units: Units = "si"
    """The units of the case's own report: "si" or "us"."""
    report: str | None = None
    """The path of the case's report, from the fleet's output folder."""
    unchanged: bool = False
    """Whether an earlier run's result was kept."""

    @classmethod
    def of(cls, case: str, result: Mapping[str, Any]) -> "FleetEntry":
        """Make the entry from the result.json of `invert` or `exchanger`."""
        is_pipe, inputs = "max_thickness_m" in result, result["inputs"]
        of_deposit = result["converged"] and inputs.get("inversion", {}).get("unknown") != "insulation"
        thickness = result.get("max_thickness" if is_pipe else "thickness") if of_deposit else None
        codes = tuple(result.get("warning_codes") or ["other"] * len(result["warnings"]))
        return cls(
            case=case,
            tag=result.get("tag"),
            verdict=result["verdict"] if result["converged"] else "failed",
            reason=result["verdict_reason"],
            kind="pipe" if is_pipe else "exchanger",
            probability_over_limit=result.get("probability_over_limit") if of_deposit else None,
            thickness=Interval(**thickness) if thickness and None not in thickness.values() else None,
            limit_m=inputs.get("fouling", {}).get("limit"),
            limit_date=result.get("limit_date"),
            measured_at=result.get("measured_at" if is_pipe else "as_of"),
            next_step=result.get("next_step"),
            warnings=tuple(map(Caution, codes, result["warnings"])),
            warning_codes=codes,
            units=result.get("units", "si"),
        )

    @property
    def name(self) -> str:
        """The name that the ranking shows: the tag, or else the case."""
        return self.tag or self.case


@dataclass(frozen=True, kw_only=True, eq=False)
class FleetResult(Result):
    """Many pipes and exchangers, ranked by the probability that they are over their limits."""

    converged: bool
    """Whether every case gave an answer."""
    verdict: Standing
    """The fleet's verdict: "over_limit" if any case is, else "failed" if any has, else the most urgent."""
    cases: tuple[FleetEntry, ...]
    """An entry for each case: the most urgent first, and the failed ones last."""

    def summary(self) -> str:
        answered = [entry for entry in self.cases if entry.verdict != "failed"]
        lines = [f"{fleet_headline(self)}.", tally(self), *map(_line, answered[:_LINES_SHOWN])]
        if len(answered) > _LINES_SHOWN:
            lines.append(f"  and {len(answered) - _LINES_SHOWN} more.")
        lines += [f"Failed: {entry.name}. {entry.reason}" for entry in self.cases[len(answered) :]]
        return "\n".join(lines)


def urgency(entry: FleetEntry) -> tuple[bool, float, int, float]:
    """Return a key that sorts the most urgent first. A case without a limit has only its verdict to go by."""
    chance = entry.probability_over_limit
    reached = entry.thickness.value / entry.limit_m if entry.thickness and entry.limit_m else 0.0
    return (
        entry.verdict == "failed",
        -(float(entry.verdict == "over_limit") if chance is None else chance),
        list(STANDINGS).index(entry.verdict),
        -reached,
    )


def fleet_headline(result: FleetResult) -> str:
    counts, total = Counter(entry.verdict for entry in result.cases), counted(len(result.cases), "case")
    if over := counts["over_limit"]:
        return f"Over the limit: {over} of {total}"
    if unknown := counts["failed"] + counts["undetermined"]:
        return f"No answer for {unknown} of {total}"
    return f"None of {total} is over its limit" if len(result.cases) > 1 else "Not over the limit"


def tally(result: FleetResult) -> str:
    counts = Counter(entry.verdict for entry in result.cases)
    text = ", ".join(f"{counts[standing]} {name}" for standing, name in STANDINGS.items() if counts[standing])
    kept = sum(entry.unchanged for entry in result.cases)
    return f"{text}." + (f" {kept} unchanged since the last run." if kept else "")


def _line(entry: FleetEntry) -> str:
    chance = MISSING if entry.probability_over_limit is None else probability(entry.probability_over_limit)
    thickness = f", {thickness_range(entry.thickness)}" if entry.thickness else ""
    return f"{chance:>11}  {entry.name}: {STANDINGS[entry.verdict]}{thickness}"
