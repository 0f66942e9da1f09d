"""The history in the user's terms: a thickness where possible, its limit, the verdict and the forecast."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from fem_fouling.arrays import Floats
from fem_fouling.case.exchanger.file import ExchangerCase
from fem_fouling.inference.growth.forecast import Forecast, fit_growth, forecast
from fem_fouling.interval import Z95
from fem_fouling.models.exchanger.films import surface_area
from fem_fouling.monitoring.costs import Economics, economics
from fem_fouling.monitoring.deposit.baseline import RATING_UNCERTAINTY
from fem_fouling.monitoring.deposit.covariance import NOTICEABLE
from fem_fouling.monitoring.monitor import Fouling, Monitoring

type Finding = Literal["over_limit", "fouled", "clean", "unclear", "below_reference", "unchanged"]

_SLIGHT = (
    0.02  # of the clean 1 / UA, which is a flow meter's accuracy: a larger estimate is never called clean
)


@dataclass(frozen=True)
class Gauge:
    """One way to state an excess of 1 / UA."""

    name: Literal["thickness", "fouling resistance", "resistance"]
    factor: float  # from K/W
    uncertainty: float  # relative, of that factor and of the instruments


@dataclass(frozen=True, eq=False)
class Assessment:
    gauges: tuple[Gauge, ...]  # those that the case allows; the last says most
    limit: float | None  # K/W
    finding: Finding
    ua_loss: float  # share of the clean UA
    probability_over_limit: float | None
    economics: Economics
    forecast: Forecast | None  # in K/W; None without two different times since the last cleaning

    def gauge(self, name: str) -> Gauge | None:
        return next((gauge for gauge in self.gauges if gauge.name == name), None)


def assess(case: ExchangerCase, found: Monitoring, fouling: Fouling) -> Assessment:
    gauges, history = _gauges(case, fouling.scale_uncertainty), fouling.history
    clean = float(np.median(fouling.baseline.clean))
    limit, judge = _limit(case, gauges, clean)
    level, deviation = float(history.level[-1]), float(history.deviation[-1])
    finding = _finding(case, fouling, limit, clean)
    outlook = growth = None
    changed = finding != "unchanged" and (finding, fouling.basis) != ("clean", "clean period")
    if run := history.last_run:
        outlook = forecast(
            replace(run, shared=judge.uncertainty * run.values),
            limit,
            passed=finding == "over_limit",
            changed=changed,
        )
        growth = outlook.growth
        if case.costs and judge.uncertainty != fouling.scale_uncertainty:  # a cost needs no conductivity
            growth = fit_growth(replace(run, shared=fouling.scale_uncertainty * run.values))
    probability = None
    if limit is not None and finding != "unchanged":
        scales = np.exp(judge.uncertainty * ndtri(np.linspace(0, 1, 1001)[1:-1]))
        probability = float(np.mean(ndtr((level - limit * scales) / deviation)))
    loss = level / (level + clean)
    return Assessment(
        gauges, limit, finding, loss, probability, economics(case, found, fouling, growth), outlook
    )


def _finding(case: ExchangerCase, fouling: Fouling, limit: float | None, clean: float) -> Finding:
    level, deviation = fouling.history.level[-1], fouling.history.deviation[-1]
    if level > Z95 * deviation:
        return "over_limit" if limit is not None and level > limit else "fouled"
    if level < -Z95 * deviation:
        return "below_reference"
    if fouling.basis in ("start", "textbook"):
        return "unchanged" if fouling.basis == "start" else "unclear"
    rating = case.exchanger.clean_U
    if fouling.basis == "data sheet" and rating and not rating.uncertainty:
        # A unit that meets its data sheet is clean. Only a deposit must stand out of the sheet's own error.
        deviation = np.sqrt(max(deviation**2 - (RATING_UNCERTAINTY * clean) ** 2, 0.0))
    hidden = max(level, 0) + Z95 * deviation
    return (
        "clean"
        if level < _SLIGHT * clean and hidden < min(limit or np.inf, NOTICEABLE * clean)
        else "unclear"
    )


def gauged(fouling: Fouling, gauge: Gauge) -> tuple[Floats, Floats, Floats]:
    """The smoothed history and its 95 % band, by one gauge."""
    lower, upper = fouling.history.band(gauge.uncertainty)
    return gauge.factor * fouling.history.level, gauge.factor * lower, gauge.factor * upper


def _gauges(case: ExchangerCase, meters: float) -> tuple[Gauge, ...]:
    """A fouling resistance is per area of the fouled surface, so that δ = λ R on either side."""
    area = surface_area(case, case.fouling.side)
    gauges = [Gauge("resistance", 1.0, meters)]
    if area:
        gauges.append(Gauge("fouling resistance", area, meters))
    if area and (conductivity := case.fouling.deposit_conductivity):
        uncertainty = float(np.hypot(meters, conductivity.uncertainty / conductivity.value))
        gauges.append(Gauge("thickness", area * conductivity.value, uncertainty))
    return tuple(gauges)


def _limit(case: ExchangerCase, gauges: tuple[Gauge, ...], clean: float) -> tuple[float | None, Gauge]:
    """The limit in K/W, and the gauge in which it is stated."""
    deposit = case.fouling
    if loss := deposit.ua_loss_limit:
        return clean * loss / (1 - loss), gauges[0]
    stated = {"thickness": deposit.limit, "fouling resistance": deposit.resistance_limit}
    for gauge in gauges:
        if limit := stated.get(gauge.name):
            return limit / gauge.factor, gauge
    return None, gauges[-1]
