"""The report on what a set-up could detect, and where its sensors should go."""

import numpy as np

from fem_fouling.report.core.figures import BLUE, GREY, INK, Figure, legend_above
from fem_fouling.report.core.page import (
    Block,
    Tile,
    banner,
    heading,
    key_figures,
    paragraph,
    render_page,
    table,
)
from fem_fouling.report.pipe.blocks import model_blocks, title
from fem_fouling.report.pipe.charts.axes import Along, aligned_chart, degrees, draw_map
from fem_fouling.results.pipe.plan import (
    PlanResult,
    detectable,
    even_layer_sentence,
    placement_sentence,
    plan_headline,
    pulse_sentence,
    seconds,
)
from fem_fouling.units import words
from fem_fouling.units.display import shown

_ROWS = 40  # positions fill about a screen; more are left to sensors.csv


def render(result: PlanResult) -> str:
    proposed = f"with {words.counted(len(result.proposed), 'sensor')}"
    tiles: list[Tile] = [
        ("Thinnest patch detected", detectable(result.detection_limit_m), "wherever it lies"),
        ("Thinnest even layer", detectable(result.uniform_detection_limit_m)),
        ("Thinnest patch, as proposed", detectable(result.proposed_detection_limit_m), proposed),
    ]
    blocks = [
        _answer(result),
        key_figures(tiles),
        *_pulse(result),
        *_what_would_show(result),
        heading("Where the sensors should go"),
        paragraph(placement_sentence(result)),
        aligned_chart(
            "The proposed sensors and the expected band",
            lambda figure: draw_placement(figure, result),
            caption="The proposed sensors, and half the width of the 95 % band to be expected.",
        ),
        _positions(result),
        *model_blocks(result),
    ]
    return render_page(title("Measurement plan", result.case), result, blocks)


def _answer(result: PlanResult) -> Block:
    detected = result.detection_limit_m
    enough = detected is not None and detected <= (result.case.fouling.limit or np.inf)
    text = f"{even_layer_sentence(result)} These are predictions of the model."
    return banner(plan_headline(result), text, "neutral" if enough else "caution")


def _pulse(result: PlanResult) -> list[Block]:
    if not (pulse := result.pulse):
        return []
    flux, under = words.amount(pulse.heat_flux_W_per_m2, "heat_flux"), words.thickness_text(pulse.thickness_m)
    tiles = [
        ("Heater's power", words.amount(pulse.power_W, "power"), flux),
        ("Pulse", seconds(pulse.duration_s), f"in a log of {seconds(pulse.log_duration_s)}"),
        ("Rise of the wall", words.degrees_apart(pulse.rise_K), f"under {under}"),
    ]
    return [heading("The pulse to apply"), key_figures(tiles), paragraph(pulse_sentence(pulse))]


def _what_would_show(result: PlanResult) -> list[Block]:
    seen = np.isfinite(result.detectable.thickness)
    if not seen.any():
        return []
    return [
        heading("What would show"),
        aligned_chart(
            "The thinnest patch that would be detected, by position",
            lambda figure: _draw_detectable(figure, result),
            caption="The thinnest patch that would be detected, by where it lies."
            + ("" if seen.all() else " In the grey parts, none would be sure to."),
        ),
    ]


def _draw_detectable(figure: Figure, result: PlanResult) -> None:
    axes, profile, along = figure.subplots(), result.detectable, Along(result.case.pipe.length)
    if profile.theta is not None:
        draw_map(axes, along, profile, profile.thickness, "Detection limit", "Purples")
    else:
        z, thickness = along(profile.z), shown("thickness")(profile.thickness[:, 0])
        blind, full_height = ~np.isfinite(thickness), axes.get_xaxis_transform()
        axes.plot(z, np.where(blind, np.nan, thickness), color=BLUE)
        axes.fill_between(z, 0, 1, where=blind.tolist(), transform=full_height, color=GREY, alpha=0.3, lw=0)
        axes.set(ylim=(0, 1.1 * axes.get_ylim()[1]), ylabel=shown("thickness").label("Detection limit"))
    along.label(axes)


def draw_placement(figure: Figure, result: PlanResult) -> None:
    band, sensors, along = result.band, result.proposed, Along(result.case.pipe.length)
    axes, unit = figure.subplots(), shown("thickness")
    if band.theta is not None:
        draw_map(axes, along, band, band.thickness, "Uncertainty, ±", "Purples")
        heights = degrees(sensors.angles)
    else:
        even = result.even_band
        axes.plot(along(band.z), unit(band.thickness[:, 0]), color=BLUE, label="As proposed", zorder=3)
        axes.plot(along(even.z), unit(even.thickness[:, 0]), "--", color=GREY, label="Evenly spaced")
        axes.set(ylim=(0, 1.1 * axes.get_ylim()[1]), ylabel=unit.label("Uncertainty, ±"))
        heights = np.zeros(len(sensors))
    axes.plot(
        along(sensors.z), heights, "o", color=INK, markeredgecolor="white", markersize=6, clip_on=False,
        zorder=4, label="Proposed sensors",
    )  # fmt: skip
    along.label(axes)
    legend_above(axes)


def _positions(result: PlanResult) -> Block:
    sensors, unit = result.proposed, shown("thickness")
    use = (
        "Name them in [readings.channels]."
        if result.pulse
        else "Add a column of temperatures to it, and invert reads it."
    )
    note = f"sensors.csv lists the positions. {use}"
    if len(sensors) > _ROWS:
        return paragraph(note)
    columns = {
        "Sensor": [str(index + 1) for index in range(len(sensors))],
        unit.label("z"): [f"{unit(z):.1f}" for z in sensors.z],
    }
    if sensors.theta is not None:
        columns["θ"] = [f"{angle:.0f}°" for angle in degrees(sensors.theta)]
    if not np.isnan(sensors.radii).any():
        columns[unit.label("r")] = [words.number(unit(r), 4) for r in sensors.radii]
    return table(list(columns), zip(*columns.values(), strict=True), caption=note)
