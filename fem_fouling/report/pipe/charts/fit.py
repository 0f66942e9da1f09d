"""Charts of the readings: what was measured, how the model meets it, and how it got there."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.readings.sensors import Sensors
from fem_fouling.report.core.figures import BLUE, GREY, ORANGE, PALE, RED, is_narrow, legend_above
from fem_fouling.report.pipe.charts.axes import (
    MANY_POINTS,
    Along,
    colour_bar,
    degrees,
    greatest,
    label_around,
)
from fem_fouling.results.pipe.invert import InvertResult, Iteration
from fem_fouling.units.display import shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKS_ON_LINE = 60


def has_angles(sensors: Sensors) -> bool:
    return len(np.unique(sensors.angles)) > 1


def draw_fit(figure: "Figure", result: InvertResult) -> None:
    """Measured and predicted temperatures, and under them the residuals."""
    sensors, used, along = result.readings.sensors, result.used, Along(result.case.pipe.length)
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 3 if has_angles(sensors) else 2))
    degree = shown("temperature_difference")
    z, residual = along(sensors.z), degree(result.readings.temperature - result.predicted)
    measured, predicted = (
        shown("temperature")(result.readings.temperature),
        shown("temperature")(result.predicted),
    )
    _dots(upper, z[used], measured[used], "Measured")
    in_one_row = not has_angles(sensors) and len(np.unique(sensors.radii)) == 1 and len(z) > 1
    order = np.argsort(z)
    upper.plot(
        z[order], predicted[order], "-" if in_one_row else "_", color=ORANGE, markersize=7, label="Model",
        zorder=1.9, rasterized=len(z) > MANY_POINTS,
    )  # fmt: skip
    upper.set_ylabel(shown("temperature").label("Temperature"))
    if has_angles(sensors):
        _draw_residual_map(lower, result, residual)
        _mark_set_aside(lower, result, degrees(sensors.angles))
    else:
        lower.axhspan(-2 * degree(result.noise_K), 2 * degree(result.noise_K), color=PALE, zorder=0)
        lower.axhline(0, color=GREY, linewidth=0.8)
        _dots(lower, z[used], residual[used])
        reach = 1.1 * _reach(result, residual)
        lower.set(ylim=(-reach, reach), ylabel=degree.label("Residual"))
    _mark_set_aside(upper, result, measured)
    along.label(lower)
    legend_above(upper)


def draw_readings(axes: "Axes", sensors: Sensors, temperature: Floats, length: float) -> None:
    along, level = Along(length), shown("temperature")(temperature)
    if has_angles(sensors):
        dots = axes.scatter(
            along(sensors.z), level, c=degrees(sensors.angles), s=12, cmap="twilight", vmin=0, vmax=360,
            edgecolors=GREY, linewidths=0.3, clip_on=False, rasterized=len(sensors) > MANY_POINTS,
        )  # fmt: skip
        colour_bar(axes, dots, "Angle around [°]", range(0, 361, 90))
    else:
        _dots(axes, along(sensors.z), level)
    axes.set_ylabel(shown("temperature").label("Simulated temperature"))
    along.label(axes)


def draw_convergence(figure: "Figure", history: Sequence[Iteration], noise: float) -> None:
    from matplotlib.ticker import MaxNLocator

    stacked = is_narrow(figure)
    left, right = (
        figure.subplots(2, sharex=True) if stacked else figure.subplots(1, 2, gridspec_kw={"wspace": 0.25})
    )
    numbers = np.array([step.number for step in history])
    coarse = np.array([step.stage == "coarse" for step in history])
    style = "o-" if len(history) <= _MARKS_ON_LINE else "-"
    degree, thickness = shown("temperature_difference"), shown("thickness")
    for axes, values, label in (
        (
            left,
            np.array([max(degree(step.residual_rms_K), 1e-12) for step in history]),
            degree.label("Residual, rms"),
        ),
        (
            right,
            np.array([thickness(step.max_thickness_m) for step in history]),
            thickness.label("Greatest thickness"),
        ),
    ):
        axes.plot(numbers, values, style, color=BLUE)
        if coarse.any():
            axes.plot(numbers[coarse], values[coarse], "o", color=BLUE, mfc="white", label="On a coarse mesh")
        axes.set(xlabel="Iteration", ylabel=label)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    if stacked:
        left.label_outer()
    left.axhline(max(degree(noise), 1e-12), color=GREY, linestyle="--", linewidth=1.2, label="Noise")
    left.set_yscale("log")
    left.minorticks_off()
    low, high = left.get_ylim()
    left.set_ylim(10 ** np.floor(np.log10(low)), 10 ** np.ceil(np.log10(high)))
    right.set_ylim(0, 1.1 * right.get_ylim()[1])
    legend_above(left)


def _dots(axes: "Axes", z: Floats, values: Floats, label: str | None = None) -> None:
    size, many = (3.5 if len(z) < 200 else 2), len(z) > MANY_POINTS
    axes.plot(z, values, "o", color=BLUE, markersize=size, label=label, clip_on=not len(z), rasterized=many)


def _reach(result: InvertResult, residual: Floats) -> float:
    """Half the span of a scale for residuals."""
    return greatest(
        np.append(np.abs(residual[result.used]), 3 * shown("temperature_difference")(result.noise_K))
    )


def _draw_residual_map(axes: "Axes", result: InvertResult, residual: Floats) -> None:
    sensors, used = result.readings.sensors, result.used
    reach = _reach(result, residual)
    dots = axes.scatter(
        Along(result.case.pipe.length)(sensors.z[used]), degrees(sensors.angles[used]), c=residual[used],
        s=np.clip(2e4 / len(sensors), 4, 40), cmap="RdBu_r", vmin=-reach, vmax=reach, edgecolors="#b8bfc8",
        linewidths=0.3, clip_on=False, zorder=3, rasterized=len(sensors) > MANY_POINTS,
    )  # fmt: skip
    colour_bar(axes, dots, shown("temperature_difference").label("Residual"))
    label_around(axes)


def _mark_set_aside(axes: "Axes", result: InvertResult, values: Floats) -> None:
    """An outlier is held at the edge of the chart, so that it does not flatten the others."""
    aside = np.flatnonzero(~result.used)
    if not len(aside):
        return
    (low, high), length, z = axes.get_ylim(), result.case.pipe.length, result.readings.sensors.z[aside]
    margin = 0.04 * (high - low)
    points = np.column_stack([Along(length)(z), values[aside].clip(low + margin, high - margin)])
    axes.set_ylim(low, high)
    axes.plot(
        *points.T,
        "X",
        color=RED,
        markersize=8 if len(aside) < 20 else 4,
        clip_on=False,
        zorder=4,
        label="Set aside",
    )
