"""The report of `calibrate`."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fem_fouling.report.core.figures import BAND_ALPHA, BLUE, INK, chart, legend_above
from fem_fouling.report.core.page import banner, render_page, table
from fem_fouling.results.calibrate import CalibrateResult, headline, sentences
from fem_fouling.units.display import shown
from fem_fouling.units.words import MISSING, number, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 50  # about a printed page of the table


def calibrate_page(result: CalibrateResult) -> str:
    across, up = shown("resistance"), shown("thickness")
    resistance, thickness = across(result.resistance), up(result.thickness)
    slope = across.size / up.size  # the line's slope for a conductivity of 1

    rows = [
        (number(r), number(d), number(fit), percent(fit / d - 1, signed=True) if d else MISSING)
        for r, d, fit in zip(resistance, thickness, slope * result.conductivity * resistance, strict=True)
    ]
    header = (across.label("Fouling resistance"), up.label("Measured"), up.label("Fitted"), "Error")
    blocks = [
        banner(headline(result), " ".join(sentences(result))),
        chart(
            "Measured thickness against fouling resistance, and the fitted line",
            partial(draw_calibration, result=result),
            height=3.6,
        ),
        table(header, rows[:_MOST_ROWS], caption=f"The first {_MOST_ROWS}." * (len(rows) > _MOST_ROWS)),
    ]
    return render_page("Deposit conductivity", result, blocks)


def draw_calibration(figure: "Figure", result: CalibrateResult) -> None:
    across, up = shown("resistance"), shown("thickness")
    resistance, thickness, slope = across(result.resistance), up(result.thickness), across.size / up.size
    axes, ends = figure.subplots(), np.array([0, 1.1 * resistance.max()])
    axes.plot(resistance, thickness, "o", color=INK, markersize=6, label="Measured", zorder=3)
    axes.plot(ends, slope * result.conductivity * ends, color=BLUE, label="δ = λ R, with the 95 % range of λ")
    if band := result.conductivity_range:
        axes.fill_between(
            ends, *np.outer([band.lower, band.upper], slope * ends), color=BLUE, alpha=BAND_ALPHA, lw=0
        )
    axes.set(xlabel=across.label("Fouling resistance"), ylabel=up.label("Thickness"))
    legend_above(axes)
