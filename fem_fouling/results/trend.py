"""The result of `trend`."""

from collections.abc import Mapping
from dataclasses import dataclass

from fem_fouling.interval import Interval
from fem_fouling.results.base import detail
from fem_fouling.results.forecast import ForecastResult, outlook
from fem_fouling.units.words import counted, thickness_text


@dataclass(frozen=True)
class Survey:
    """One inversion that the trend rests on."""

    folder: str
    """The name of its output folder, or "result 2" for the second item given in Python."""
    measured_at: str
    """The time of its readings, in ISO 8601."""
    max_thickness: Interval
    """The inversion's greatest thickness [m]."""
    mean_thickness: Interval
    """The inversion's mean thickness [m]."""


@dataclass(frozen=True, kw_only=True, eq=False)
class TrendResult(ForecastResult):
    """The growth of the greatest thickness. The verdict is that of the latest inversion."""

    max_thickness_m: float
    """The greatest thickness of the latest inversion [m]."""
    limit_m: float | None
    """The cleaning limit [m]."""
    inversions: tuple[Survey, ...]
    """The inversions that were used, by date."""
    set_aside: Mapping[str, str]
    """Why each unusable inversion was left out, by folder."""
    times: tuple[float, ...] = detail()
    """The times of the inversions, since 1970 [s]."""
    cleaning_times: tuple[float, ...] = detail()
    """The times of the cleanings, since 1970 [s]."""

    def summary(self) -> str:
        first, last = (self.calendar.words(time) for time in (self.times[0], self.times[-1]))
        lines = [
            f"{headline(self)}.",
            self.verdict_reason,
            f"Next step: {next_step(self)}",
            outlook(self),
            f"From {counted(len(self.inversions), 'inversion')}, {first} to {last}.",
            *(f"Cleaned near {self.calendar.words(time)}." for time in self.cleaning_times),
        ]
        return "\n".join(lines)


def headline(result: TrendResult) -> str:
    thickness = thickness_text(result.max_thickness_m)
    if result.verdict == "undetermined":
        return "Cleaned since the latest inversion"
    if result.verdict == "over_limit":
        return f"Over the limit: deposit up to {thickness}"
    if result.limit_date:
        return f"The limit will be reached near {result.limit_date}"
    return "Clean: no deposit found" if result.verdict == "clean" else f"Fouled: deposit up to {thickness}"


def next_step(result: TrendResult) -> str:
    if result.verdict == "over_limit":
        return "Clean the pipe."
    if result.limit_date:
        return (
            f"Plan a cleaning by {result.limit_date}, and measure again before {result.limit_date_earliest}."
        )
    if result.limit_m is None and result.verdict == "fouled":
        return "Set fouling.limit in the case, to learn when the pipe needs cleaning."
    return "Measure again at the usual interval."
