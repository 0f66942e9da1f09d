"""The report of `trend`."""

from dataclasses import astuple
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fem_fouling.report.core.figures import BLUE, GREY, chart, legend_above
from fem_fouling.report.core.forecast_view import draw_forecast, limit_figure
from fem_fouling.report.core.page import VERDICT_TONES, banner, heading, key_figures, render_page, table
from fem_fouling.results.forecast import outlook
from fem_fouling.results.trend import TrendResult, headline, next_step
from fem_fouling.units.display import shown
from fem_fouling.units.words import thickness_range, thickness_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def trend_page(result: TrendResult) -> str:
    surveys, latest = result.inversions, result.inversions[-1].max_thickness

    caption = (
        "An error in an input, such as the deposit's conductivity, is the same in every inversion. "
        "It shifts the whole curve, stays in the forecast's range, and does not shrink with more inversions."
    )
    rows = [
        (s.measured_at, s.folder, thickness_text(s.max_thickness.value), thickness_range(s.max_thickness))
        for s in surveys
    ]
    now = ("Greatest thickness", thickness_text(latest.value), f"95 % range {thickness_range(latest)}")
    blocks = [
        banner(
            headline(result),
            f"{result.verdict_reason} {outlook(result)}",
            VERDICT_TONES[result.verdict],
            next_step=next_step(result),
        ),
        key_figures(
            [
                now,
                *limit_figure(result),
                ("Inversions", str(len(surveys)), f"{len(result.set_aside)} set aside"),
            ]
        ),
        heading("Growth"),
        chart(
            "The deposit's thickness by date, and its forecast",
            partial(draw_trend, result=result),
            height=3.9,
            caption=caption,
        ),
        heading("Inversions"),
        table(("Measured", "Folder", "Greatest thickness", "95 % range"), rows),
    ]
    return render_page("Deposit trend", result, blocks)


def draw_trend(figure: "Figure", result: TrendResult) -> None:
    surveys = result.inversions
    axes, dates = figure.subplots(), result.calendar.axis(np.array(result.times))
    unit = shown("thickness")
    value, lower, upper = unit(np.array([astuple(survey.max_thickness) for survey in surveys])).T
    axes.vlines(dates, lower, upper, color=BLUE)
    axes.plot(dates, value, "o", color=BLUE, markersize=5, label="Greatest, 95 % range", zorder=5)
    axes.plot(dates, [unit(survey.mean_thickness.value) for survey in surveys], "s", color=GREY, label="Mean")
    axes.set_ylim(bottom=0)
    draw_forecast(axes, result, result.cleaning_times)
    legend_above(axes)
