"""The history in the user's terms: a thickness where possible, its limit, the verdict and the forecast."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from fem_fouling.arrays import Floats
from fem_fouling.case.exchanger.file import ExchangerCase
from fem_fouling.inference.growth.forecast import Forecast, fit_growth, forecast
from fem_fouling.inference.verdict import Verdict, verdict_of
from fem_fouling.interval import Z95
from fem_fouling.models.exchanger.films import surface_area
from fem_fouling.monitoring.costs import Economics, economics
from fem_fouling.monitoring.deposit.baseline import RATING_UNCERTAINTY
from fem_fouling.monitoring.deposit.covariance import NOTICEABLE
from fem_fouling.monitoring.monitor import Fouling, Monitoring

type Finding = Literal["over_limit", "fouled", "clean", "unclear", "below_reference", "unchanged"]

_SLIGHT = 0.02  # share of the clean 1 / UA (a flow meter's accuracy) above which no unit is called clean


@dataclass(frozen=True)
class Gauge:
    """One way to state an excess of 1 / UA."""

    name: Literal["thickness", "fouling resistance", "resistance"]
    factor: float  # converts K/W to this gauge's SI unit
    uncertainty: float  # relative standard deviation of that factor and of the instruments' scale


@dataclass(frozen=True, eq=False)
class Assessment:
    """The latest deposit judged against its limit, with its cost and its forecast."""

    gauges: tuple[Gauge, ...]  # every gauge that the case allows, the most telling last
    limit: float | None  # K/W
    verdict: Verdict
    finding: Finding  # the verdict, or the reason why it is undetermined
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
    probability = None
    if limit is not None:
        scales = np.exp(judge.uncertainty * ndtri(np.linspace(0, 1, 1001)[1:-1]))
        probability = float(np.mean(ndtr((level - limit * scales) / deviation)))
    verdict = verdict_of(
        found=level > Z95 * deviation,
        estimate=level,
        limit=limit,
        probability=probability,
        would_show=_would_show(case, fouling, limit, clean),
    )
    finding: Finding = _doubt(fouling) if verdict == "undetermined" else verdict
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
    return Assessment(
        gauges=gauges,
        limit=limit,
        verdict=verdict,
        finding=finding,
        ua_loss=level / (level + clean),
        probability_over_limit=None if finding == "unchanged" else probability,
        economics=economics(case, found, fouling, growth),
        forecast=outlook,
    )


def _would_show(case: ExchangerCase, fouling: Fouling, limit: float | None, clean: float) -> bool:
    """Return whether the log rules out a deposit that matters. That takes a reference that can be trusted."""
    if _doubt(fouling) == "below_reference" or fouling.basis in ("start", "textbook"):
        return False
    level, deviation = fouling.history.level[-1], fouling.history.deviation[-1]
    rating = case.exchanger.clean_U
    if fouling.basis == "data sheet" and rating and not rating.uncertainty:
        # A unit that meets its data sheet is clean. Only a deposit must stand out of the sheet's own error.
        deviation = np.sqrt(max(deviation**2 - (RATING_UNCERTAINTY * clean) ** 2, 0.0))
    hidden = max(level, 0) + Z95 * deviation
    return bool(level < _SLIGHT * clean and hidden < min(limit or np.inf, NOTICEABLE * clean))


def _doubt(fouling: Fouling) -> Finding:
    """Return the reason to give if the verdict is undetermined."""
    if fouling.history.level[-1] < -Z95 * fouling.history.deviation[-1]:
        return "below_reference"
    return "unchanged" if fouling.basis == "start" else "unclear"


def gauged(fouling: Fouling, gauge: Gauge) -> tuple[Floats, Floats, Floats]:
    """Return the smoothed history and its 95 % band, by one gauge."""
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
    """Return the limit in K/W, and the gauge in which it is stated."""
    deposit = case.fouling
    if loss := deposit.ua_loss_limit:
        return clean * loss / (1 - loss), gauges[0]
    stated = {"thickness": deposit.limit, "fouling resistance": deposit.resistance_limit}
    for gauge in gauges:
        if limit := stated.get(gauge.name):
            return limit / gauge.factor, gauge
    return None, gauges[-1]
