"""The report of `identify`, and its table of the fit."""

import numpy as np

from fem_fouling.arrays import Column
from fem_fouling.report.core.csv_text import csv_text
from fem_fouling.report.core.figures import BLUE, GREEN, GREY, ORANGE, Figure, chart, legend_above
from fem_fouling.report.core.page import (
    Block,
    banner,
    heading,
    key_figures,
    paragraph,
    render_page,
    shares,
    table,
)
from fem_fouling.report.pipe.blocks import title
from fem_fouling.report.pipe.charts.axes import MANY_POINTS, Along, draw_noise_band
from fem_fouling.results.pipe.base import heat_flow
from fem_fouling.results.pipe.identify import IdentifyResult, in_words
from fem_fouling.units.display import shown
from fem_fouling.units.words import number, prefixed, quantity_range, temperature_text

_MODEL = (
    "A 1-D model of the pipe, fitted by Levenberg-Marquardt. Inside: Gnielinski's correlation, or "
    "Graetz's solution in laminar flow. Then conduction through any known deposit, the wall and any "
    "insulation. A deposit that the case does not state would read as a slower flow."
)


def render(result: IdentifyResult) -> str:
    trusted = result.converged and result.determined
    blocks = [
        banner(result.headline, result.fit_sentence, "neutral" if trusted else "doubt"),
        *(_estimate_blocks(result) if result.converged else ()),
        heading("Fit"),
        chart(
            "Measured and modelled temperatures along the pipe, and the residuals",
            lambda figure: draw_fit(figure, result),
            height=5.2,
            caption="The grey band spans twice the noise on either side." if result.converged else "",
        ),
        heading("Model"),
        paragraph(_MODEL),
    ]
    return render_page(title("Flow from wall temperatures", result.case), result, blocks)


def fit_table(result: IdentifyResult) -> str:
    return csv_text(fit_columns(result))


def fit_columns(result: IdentifyResult) -> dict[str, Column]:
    readings = result.readings
    return {
        "z [m]": readings.sensors.z,
        "measured [K]": readings.temperature,
        "predicted [K]": result.predicted,
        "residual [K]": readings.temperature - result.predicted,
        "sensor": readings.sensors.names,
    }


def draw_fit(figure: Figure, result: IdentifyResult) -> None:
    """Draw the fit and its residuals. The fluid has its own panel, as it may be far warmer than a sensor."""
    state, sensors, along = result.march, result.readings.sensors, Along(result.case.pipe.length)
    top, middle, bottom = figure.subplots(3, sharex=True, height_ratios=(2, 4, 2))
    inside, z, many = state.z >= 0, along(sensors.z), len(sensors) > MANY_POINTS
    read, level, degree = result.readings.temperature, shown("temperature"), shown("temperature_difference")
    top.plot(along(state.z[inside]), level(state.fluid[inside]), color=GREEN)
    top.set_ylabel(level.label("Fluid"))
    for axes, measured in ((middle, level(read)), (bottom, degree(read - result.predicted))):
        axes.plot(z, measured, "o", color=BLUE, label="Measured", clip_on=False, rasterized=many)
    if np.isnan(sensors.radii).all():
        middle.plot(along(state.z[inside]), level(state.surface[inside]), color=ORANGE, label="Model")
    else:
        middle.plot(z, level(result.predicted), "_", color=ORANGE, ms=9, label="Model", rasterized=many)
    middle.set_ylabel(level.label("At the sensors"))
    legend_above(middle)
    if result.converged:
        draw_noise_band(bottom, result.noise_K)
    bottom.axhline(0, color=GREY, linewidth=0.8)
    bottom.set_ylabel(degree.label("Residual"))
    along.label(bottom)


def _estimate_blocks(result: IdentifyResult) -> list[Block]:
    rows = [
        (
            in_words(key).capitalize(),
            result.estimate(key),
            quantity_range(key, whole),
            quantity_range(key, noise),
        )
        for (key, whole), noise in zip(result.parameters.items(), result.noise_only.values(), strict=True)
    ]
    caption = (
        "Rely on the first range: it includes the correlations and every input with a stated uncertainty."
    )
    if result.correlation is not None:
        caption += f" Noise moves the two estimates together, with a correlation of {result.correlation:.4f}."
    blocks = [table(("", "Best fit", "95 % range", "From sensor noise alone"), rows, caption=caption)]
    if result.determined:
        heat, sign = heat_flow(result.heat_loss_W)
        tiles = [
            ("Reynolds number", number(result.reynolds)),
            (heat.capitalize(), prefixed(sign * result.heat_loss_W, "W")),
            ("Outlet temperature", temperature_text(result.outlet_temperature_K)),
        ]
        blocks.append(key_figures(tiles))
    blocks.append(heading("What limits the accuracy"))
    for key, budget in result.error_budget.items():
        named = {in_words(source): share for source, share in budget.items()}
        blocks.append(shares(named, caption=f"Shares of the variance of the {in_words(key)}."))
    return blocks
