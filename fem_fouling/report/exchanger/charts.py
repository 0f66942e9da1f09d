"""The charts of an exchanger: its deposit, the cost of a cycle, and its operation."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fem_fouling.arrays import Floats
from fem_fouling.inference.growth.series import DAY
from fem_fouling.monitoring.assessment import gauged
from fem_fouling.monitoring.monitor import Fouling
from fem_fouling.report.core.figures import (
    BAND_ALPHA,
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    chart,
    legend_above,
)
from fem_fouling.report.core.forecast_view import draw_forecast
from fem_fouling.report.core.page import Block
from fem_fouling.results.exchanger import ExchangerResult
from fem_fouling.results.exchanger_words import scale_of, unit_of
from fem_fouling.units.display import Shown, shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_DOTS, _MOST_VERTICES = 500, 200  # in one curve; a longer log is thinned evenly


def _abscissa(result: ExchangerResult, fouling: Fouling) -> tuple[NDArray[Any], str]:
    if fouling.times is None:
        return fouling.rows + 1, "Row"
    return result.calendar.axis(fouling.times), "" if result.calendar.dated else "Days"


def _thinned(rows: slice, most: int) -> NDArray[Any]:
    count = min(rows.stop - rows.start, most)
    return np.linspace(rows.start, rows.stop - 1, count).round().astype(int)


def _dots(axes: "Axes", x: NDArray[Any], y: Floats, **style: Any) -> None:
    picked = _thinned(slice(0, len(x)), _MOST_DOTS)
    axes.plot(x[picked], y[picked], ".", markersize=2.2 if len(x) > 30 else 7, **style)


def draw_deposit(figure: "Figure", result: ExchangerResult) -> None:
    fouling, assessment = result.monitoring.fouling, result.assessment
    assert fouling and assessment
    scale, (x, label) = scale_of(assessment), _abscissa(result, fouling)
    unit = unit_of(assessment.gauges[-1])
    level, lower, upper = (unit(values) for values in gauged(fouling, assessment.gauges[-1]))
    axes, rest = figure.subplots(), ~fouling.reference
    for rows, colour, name in (
        (fouling.reference, GREEN, "Clean rows" if fouling.basis == "clean period" else "Start"),
        (rest, GREY, "Rows"),
    ):
        if rows.any():
            _dots(axes, x[rows], scale.factor * fouling.excess[rows], color=colour, label=name)
    if fouling.times is None:
        axes.vlines(x, lower, upper, color=BLUE, label="95 % range", zorder=1)
    for run in fouling.history.runs if fouling.times is not None else ():
        picked = _thinned(run, _MOST_VERTICES)
        axes.plot(x[picked], level[picked], color=BLUE, label=None if run.start else "Estimate, 95 % band")
        axes.fill_between(x[picked], lower[picked], upper[picked], color=BLUE, alpha=BAND_ALPHA, linewidth=0)
    draw_forecast(axes, result, fouling.cleanings)
    axes.set_xlabel(label)
    legend_above(axes)


def draw_cost(figure: "Figure", result: ExchangerResult) -> None:
    fouling, assessment, axis = result.monitoring.fouling, result.assessment, result.calendar.axis
    assert fouling and fouling.times is not None and assessment and result.costs
    cycle, now, axes = assessment.economics.cycle, fouling.times[-1], figure.subplots()
    assert cycle is not None
    ages, pays = cycle.times - cycle.times[0], np.isfinite(cycle.best)
    reach = (cycle.best if pays else now) - cycle.times[0]
    # A very early cleaning costs without bound, and would flatten the rest.
    part = (ages >= reach / 4) & (ages <= max((2.5 if pays else 6) * reach, 1.2 * (now - cycle.times[0])))
    part[:2] |= part.sum() < 2
    dates = axis(cycle.times[part])
    axes.plot(dates, DAY * cycle.cost[part], color=BLUE, label="Cost, 95 % band")
    axes.fill_between(
        dates, DAY * cycle.lower[part], DAY * cycle.upper[part], color=BLUE, alpha=BAND_ALPHA, lw=0
    )
    if pays:
        axes.plot(axis(np.array([cycle.best])), DAY * cycle.cost.min(), "o", color=ORANGE, ms=8, label="Best")
    limit = assessment.forecast.limit_time if assessment.forecast else None
    for time, colour, style, name in ((now, INK, ":", "End of log"), (limit, RED, "-", "Limit reached")):
        if time is not None and cycle.times[part][0] <= time <= cycle.times[part][-1]:
            axes.axvline(axis(np.array([time]))[0], color=colour, linestyle=style, linewidth=1.2, label=name)
    axes.set_ylim(bottom=0)
    axes.set_xlabel("Date of the next cleaning" if result.calendar.dated else "Day of the next cleaning")
    axes.set_ylabel(f"Mean cost a day [{result.costs.currency}]".removesuffix(" []"))
    legend_above(axes)


def operation_chart(result: ExchangerResult, fouling: Fouling) -> Block:
    x, label = _abscissa(result, fouling)
    in_file, sides = result.monitoring.log.rows[fouling.rows], result.monitoring.log.sides
    conductance: tuple[str, Shown] = ("U", "film_coefficient") if result.area_m2 else ("UA", "conductance")
    panels: list[tuple[str, Shown, dict[str, str]]] = [
        (*conductance, {"UA [W/K]": "Measured", "clean_UA [W/K]": "If clean"}),
        ("Duty", "power", {"duty [W]": ""}),
        ("Imbalance", "fraction", {"imbalance": ""}),
        ("Mean ΔT", "temperature_difference", {"mean_difference [K]": ""}),
        ("Pressure drop", "pressure_difference", {f"{s}_pressure_drop [Pa]": s.capitalize() for s in sides}),
        ("Drop over clean", "fraction", {f"{s}_pressure_drop_over_clean": s.capitalize() for s in sides}),
    ]
    filled = []
    for title, kind, names in panels:
        per = (result.area_m2 or 1.0) if title == "U" else 1.0
        curves = {
            n: np.asarray(result.history[k])[in_file] / per for k, n in names.items() if k in result.history
        }
        if any(np.isfinite(values).any() for values in curves.values()):
            unit = shown(kind, float(np.nanmax(np.abs(list(curves.values())))))
            filled.append(
                (f"{title}\n[{unit.name}]", {name: unit(values) for name, values in curves.items()})
            )

    def draw(figure: "Figure") -> None:
        column = figure.subplots(len(filled), sharex=True)
        for axes, (title, curves) in zip(column, filled, strict=True):
            for (name, values), colour in zip(curves.items(), (BLUE, ORANGE), strict=False):
                _dots(axes, x, values, color=colour, label=name)
            axes.set_ylabel(title)
            if any(curves):
                legend_above(axes)
        column[-1].set_xlabel(label)

    return chart("U, duty and heat balance over the log", draw, height=1.6 * len(filled))
