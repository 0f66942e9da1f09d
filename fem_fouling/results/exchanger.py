"""The result of `exchanger`."""

from collections.abc import Mapping
from dataclasses import dataclass

from fem_fouling.arrays import Column
from fem_fouling.case.exchanger.file import CostsTable
from fem_fouling.interval import Interval
from fem_fouling.monitoring.assessment import Assessment
from fem_fouling.monitoring.monitor import Monitoring
from fem_fouling.results.base import detail
from fem_fouling.results.exchanger_words import cost_sentences, since
from fem_fouling.results.forecast import ForecastResult, outlook
from fem_fouling.units.words import counted

_HEADLINES = {"clean": "Clean", "fouled": "Fouled", "over_limit": "Over the limit"}


@dataclass(frozen=True)
class FilmFit:
    """One side's film coefficient."""

    source: str
    """Where the coefficient comes from: a correlation, or the case."""
    reynolds: float | None
    """The median Reynolds number of the side."""
    fitted_over_textbook: float | None
    """The fitted coefficient over the correlation's."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ExchangerResult(ForecastResult):
    """The state at the last usable row, smoothed, with 95 % ranges. What the case cannot give is None."""

    converged: bool
    """False if no row of the log is usable."""
    method: str
    """The case's `model.method`."""
    as_of: str | None
    """The time of the last usable row, in ISO 8601."""
    thickness_m: float | None
    """The thickness of the deposit [m]."""
    thickness: Interval | None
    """The thickness of the deposit with its range [m]."""
    fouling_resistance_m2K_per_W: Interval | None
    """The fouling resistance, on the area of the fouled surface [m² K/W]."""
    resistance_K_per_W: Interval | None
    """1 / UA less its clean value [K/W]."""
    ua_loss: float | None
    """The share of the clean UA that is lost."""
    probability_over_limit: float | None
    """The probability that the limit is passed; None without a limit, or if the log shows only no change."""
    next_step: str
    """What to do, in a sentence."""
    reference: str | None
    """What the deposit is measured against: "clean period", "data sheet", "textbook" or "start" of a run."""
    lost_duty_W: float | None
    """What the clean unit would pass at the latest inlets and flows, less the actual duty [W]."""
    lost_duty: Interval | None
    """The lost duty with its range [W]."""
    lost_energy_J: float | None
    """The lost duty summed since the last cleaning, or else since the start of the log [J]."""
    lost_energy: Interval | None
    """The lost energy with its range [J]."""
    currency: str | None
    """The currency of the sums of money. It and they are None without `[costs]`."""
    lost_cost: float | None
    """The price of the lost energy."""
    cost_per_day: float | None
    """The price of a day's loss with the latest deposit, at the mean operation of this run."""
    cleaning_pays: bool | None
    """False if the mean daily cost falls for as long as the unit runs; None without prices or growth."""
    best_cleaning_date: str | None
    """The date, in ISO 8601, that makes the cycle's mean daily cost least. It may have passed."""
    best_cleaning_date_earliest: str | None
    """The early end of the best cleaning date's 95 % range."""
    best_cleaning_date_latest: str | None
    """The late end of the best cleaning date's 95 % range; None if cleaning may never pay."""
    days_to_best_cleaning: float | None
    """The days from the latest data to the best cleaning date; negative once that date has passed."""
    area_m2: float | None
    """The heat-transfer area outside the tubes [m²]."""
    hot_side: str
    """The side that gives off heat."""
    heat_imbalance: float | None
    """The median of the hot duty less the cold, over their mean."""
    films: Mapping[str, FilmFit]
    """The film coefficient of each side."""
    rows: int
    """The number of rows in the log."""
    usable_rows: int
    """The number of rows without a flag."""
    flagged: Mapping[str, int]
    """The number of flagged rows, by cause."""
    history: Mapping[str, Column] = detail()
    """The columns of history.csv, by heading."""
    monitoring: Monitoring = detail()
    """The heat balance and the flags of every row, for the report."""
    assessment: Assessment | None = detail()
    """The fouling against its limit, for the report."""
    costs: CostsTable | None = detail()
    """The case's prices, for the report."""

    def summary(self) -> str:
        lines = [f"{headline(self)}.", self.verdict_reason, f"Next step: {self.next_step}", outlook(self)]
        if self.assessment:
            lines.append(" ".join(cost_sentences(self.assessment, self.costs, self.calendar)))
        if (fouling := self.monitoring.fouling) and self.cleanings:
            recent = ", ".join(map(self.calendar.words, fouling.cleanings[-5:]))
            lines.append(
                f"{counted(len(self.cleanings), 'cleaning')}: {'…, ' * (len(self.cleanings) > 5)}{recent}."
            )
        lines.append(f"{self.usable_rows:,} of {counted(self.rows, 'row')} used.")
        return "\n".join(filter(None, lines))


def headline(result: ExchangerResult) -> str:
    scale = result.scale
    if scale is None or result.resistance_K_per_W is None:
        return "No answer: no row of the log is usable"
    if result.assessment and result.assessment.finding == "unchanged" and result.monitoring.fouling:
        return f"No change since {since(result.monitoring.fouling, result.calendar)}"
    if result.verdict == "undetermined":
        return "Undetermined: this log cannot say"
    if result.verdict == "clean":
        return "Clean: no deposit found"
    return f"{_HEADLINES[result.verdict]}: {scale.name} {scale.text(result.resistance_K_per_W.value)}"
