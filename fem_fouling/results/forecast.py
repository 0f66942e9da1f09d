"""What the results of `exchanger` and `trend` share: a history of growth, and the date it meets the limit."""

from dataclasses import dataclass
from datetime import UTC, datetime
from math import isfinite
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from fem_fouling.arrays import Floats
from fem_fouling.inference.growth.forecast import Forecast, Shape
from fem_fouling.inference.growth.series import DAY
from fem_fouling.inference.verdict import Verdict
from fem_fouling.interval import Interval
from fem_fouling.results.base import Result, detail
from fem_fouling.units.display import shown
from fem_fouling.units.words import number

_MONTH = 30 * DAY


@dataclass(frozen=True)
class Calendar:
    """Turns seconds into what the user's own clock showed."""

    dated: bool = True
    """False if the seconds are elapsed time."""
    offset: float = 0.0
    """How far the user's clock is ahead of UTC [s]."""

    def date(self, seconds: float | None) -> str | None:
        if seconds is None or not isfinite(seconds) or not self.dated:
            return None
        return datetime.fromtimestamp(seconds + self.offset, UTC).date().isoformat()

    def words(self, seconds: float) -> str:
        return self.date(seconds) or f"day {number(seconds / DAY)}"

    def axis(self, seconds: Floats) -> NDArray[Any]:
        return (seconds + self.offset).astype("datetime64[s]") if self.dated else seconds / DAY


@dataclass(frozen=True)
class Scale:
    """How the forecast's quantity is shown."""

    name: str
    """What the quantity is called."""
    unit: str
    """The unit in which it is shown."""
    factor: float
    """The factor from the forecast's quantity to the unit shown."""
    limit: float | None
    """The cleaning limit, in the forecast's quantity."""

    def text(self, value: float) -> str:
        return f"{number(self.factor * value)} {self.unit}"


@dataclass(frozen=True, kw_only=True, eq=False)
class ForecastResult(Result):
    """A history of growth, and the date at which it reaches the limit."""

    verdict: Verdict
    """"clean", "fouled", "over_limit" or "undetermined"."""
    verdict_reason: str
    """The reason for the verdict, in a sentence."""
    cleanings: tuple[str, ...]
    """The times of the cleanings, in ISO 8601."""
    growth: Shape | None
    """The shape of the growth since the last cleaning; None if no growth is detected."""
    growth_rate_m_per_s: Interval | None
    """The rate of growth at the latest data [m/s]."""
    limit_date: str | None
    """When the limit is reached, in ISO 8601; None without a limit, or if the curve never reaches it."""
    limit_date_earliest: str | None
    """The early end of the limit date's 95 % range."""
    limit_date_latest: str | None
    """The late end of the limit date's 95 % range; None if the limit may never be reached."""
    days_to_limit: float | None
    """The days from the latest data to the limit date; negative once the limit is passed."""
    forecast: Forecast | None = detail()
    """The fitted growth curve, for the report."""
    calendar: Calendar = detail()
    """Turns the forecast's seconds into dates."""
    scale: Scale | None = detail()
    """How the forecast's quantity is shown; None if nothing was measured."""


class ForecastFields(TypedDict):
    """The fields of ForecastResult that follow from a forecast."""

    growth: Shape | None
    growth_rate_m_per_s: Interval | None
    limit_date: str | None
    limit_date_earliest: str | None
    limit_date_latest: str | None
    days_to_limit: float | None
    forecast: Forecast | None
    calendar: Calendar
    scale: Scale | None


def forecast_fields(forecast: Forecast | None, calendar: Calendar, scale: Scale | None) -> ForecastFields:
    units = {"mm": 1e-3, shown("thickness").name: shown("thickness").size}
    metres = scale.factor * units[scale.unit] if scale and scale.unit in units else None
    growth = forecast.growth if forecast else None
    time = forecast.limit_time if forecast else None
    return ForecastFields(
        growth=growth.shape if growth and growth.grows else None,
        growth_rate_m_per_s=Interval(*(metres * np.array(growth.rate())).tolist())
        if growth and metres
        else None,
        limit_date=calendar.date(time),
        limit_date_earliest=calendar.date(forecast.earliest if forecast else None),
        limit_date_latest=calendar.date(forecast.latest if forecast else None),
        days_to_limit=(time - growth.end) / DAY if growth and time is not None else None,
        forecast=forecast,
        calendar=calendar,
        scale=scale,
    )


def outlook(result: ForecastResult) -> str:
    """State the growth and the limit date, in a sentence each."""
    scale = result.scale
    return f"{_growth_sentence(result, scale)} {_limit_sentence(result, scale)}".strip() if scale else ""


def _growth_sentence(result: ForecastResult, scale: Scale) -> str:
    since = " since the last cleaning" if result.cleanings else ""
    if result.forecast is None:
        return f"No growth can be fitted without data from two times{since}."
    growth = result.forecast.growth
    if not growth.grows:
        return f"No growth is detected{since}."
    rate, lower, upper = (number(scale.factor * _MONTH * value, 2) for value in growth.rate())
    levelling = "" if growth.asymptote is None else f", and levels off near {scale.text(growth.asymptote)}"
    return (
        f"Growth{since} is {growth.shape}{levelling}: now {rate} {scale.unit} per 30 days "
        f"(95 % range {lower} to {upper})."
    )


def _limit_sentence(result: ForecastResult, scale: Scale) -> str:
    forecast, words = result.forecast, result.calendar.words
    if scale.limit is None or forecast is None or (forecast.earliest is None and not forecast.growth.grows):
        return ""
    limit = f"The limit of {scale.text(scale.limit)}"
    if forecast.limit_time is None:
        might = "" if forecast.earliest is None else f", but might be from {words(forecast.earliest)}"
        return f"{limit} is not reached on this curve{might}."
    tense = "was" if result.verdict == "over_limit" else "will be"
    return f"{limit} {tense} reached on {words(forecast.limit_time)} (95 % range {limit_range(result)})."


def limit_range(result: ForecastResult) -> str:
    forecast, words = result.forecast, result.calendar.words
    assert forecast is not None and forecast.earliest is not None
    return f"{words(forecast.earliest)} to {'never' if forecast.latest is None else words(forecast.latest)}"
