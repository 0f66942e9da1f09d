"""A forecast in a tile and a chart, for `exchanger` and `trend`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fem_fouling.report.core.figures import BAND_ALPHA, GREEN, ORANGE, RED
from fem_fouling.results.forecast import ForecastResult, limit_range

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def limit_figure(result: ForecastResult) -> list[tuple[str, str, str]]:
    """Return the tile of the limit date, if there is one."""
    if result.forecast is None or result.forecast.limit_time is None:
        return []
    return [("Limit reached", result.calendar.words(result.forecast.limit_time), limit_range(result))]


def draw_forecast(axes: "Axes", result: ForecastResult, cleanings: Sequence[float]) -> None:
    """Add the growth curve, its continuation, the limit and the cleanings to a chart of the history."""
    axis, forecast, scale = result.calendar.axis, result.forecast, result.scale
    assert scale is not None
    if forecast and forecast.growth.grows:
        growth = forecast.growth
        span = growth.end - growth.start
        wanted = (forecast.latest or forecast.limit_time or growth.end) - growth.end
        times = np.linspace(growth.start, growth.end + np.clip(1.1 * wanted, 0.3 * span, 3 * span), 120)
        best, lower, upper = (scale.factor * values for values in growth.band(times))
        axes.plot(
            axis(times), best, "--", color=ORANGE, label=f"{growth.shape.capitalize()} growth", zorder=4
        )
        bottom, top = axes.get_ylim()
        ahead = times >= growth.end
        axes.fill_between(
            axis(times[ahead]), lower[ahead], upper[ahead], color=ORANGE, alpha=BAND_ALPHA, lw=0
        )
        if forecast.limit_time is not None and scale.limit and forecast.limit_time <= times[-1]:
            top = max(top, 1.15 * scale.factor * scale.limit)
        axes.set_ylim(bottom, max(top, 1.08 * scale.factor * (scale.limit or 0)))
    if scale.limit is not None:
        axes.axhline(scale.factor * scale.limit, color=RED, linewidth=1.2, label="Limit")
    for count, moment in enumerate(axis(np.array(cleanings, dtype=float))):
        axes.axvline(moment, color=GREEN, linestyle=":", label=None if count else "Cleaning")
    axes.set_ylabel(f"{scale.name.capitalize()} [{scale.unit}]")
