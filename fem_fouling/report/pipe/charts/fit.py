"""Charts of the readings, along the pipe or in time: measured or simulated, and how the model meets them."""

from typing import cast

import numpy as np

from fem_fouling.arrays import Floats, Integers
from fem_fouling.readings.sensors import Sensors
from fem_fouling.readings.transient.log import Log
from fem_fouling.report.core.figures import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    Axes,
    Figure,
    is_narrow,
    legend_above,
)
from fem_fouling.report.pipe.charts.axes import (
    MANY_POINTS,
    Along,
    colour_bar,
    degrees,
    draw_noise_band,
    label_around,
    residual_reach,
)
from fem_fouling.results.pipe.invert import InvertResult
from fem_fouling.results.pipe.simulate import SimulateResult
from fem_fouling.units.display import shown

_MARKS_ON_LINE = 60  # iterations, beyond which their dots would merge
_LEAST_RESIDUAL = 1e-12  # stands for zero on a logarithmic axis


_MINUTES_FROM = 600.0  # s: a longer log is drawn in minutes
_MOST_DRAWN = 16  # sensors; more curves could not be told apart


def has_angles(sensors: Sensors) -> bool:
    return len(np.unique(sensors.angles)) > 1


def draw_fit(figure: Figure, result: InvertResult) -> None:
    """Draw the measured and predicted temperatures, and under them the residuals."""
    sensors, used, along = result.readings.sensors, result.used, Along(result.case.pipe.length)
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 3 if has_angles(sensors) else 2))
    level, degree = shown("temperature"), shown("temperature_difference")
    z, residual = along(sensors.z), degree(result.readings.temperature - result.predicted)
    measured, predicted = level(result.readings.temperature), level(result.predicted)
    _dots(upper, z[used], measured[used], "Measured")
    in_one_row = not has_angles(sensors) and len(np.unique(sensors.radii)) == 1 and len(z) > 1
    order, many = np.argsort(z), len(z) > MANY_POINTS
    style = "-" if in_one_row else "_"
    upper.plot(
        z[order], predicted[order], style, color=ORANGE, ms=7, label="Model", zorder=1.9, rasterized=many
    )
    upper.set_ylabel(level.label("Temperature"))
    reach = residual_reach(residual[used], result.noise_K)
    if has_angles(sensors):
        dots = lower.scatter(
            z[used], degrees(sensors.angles[used]), c=residual[used], s=np.clip(2e4 / len(z), 4, 40),
            cmap="RdBu_r", vmin=-reach, vmax=reach, edgecolors="#b8bfc8", linewidths=0.3, clip_on=False,
            zorder=3, rasterized=many,
        )  # fmt: skip
        colour_bar(lower, dots, degree.label("Residual"))
        label_around(lower)
        _mark_set_aside(lower, z[~used], degrees(sensors.angles[~used]))
    else:
        draw_noise_band(lower, result.noise_K)
        lower.axhline(0, color=GREY, linewidth=0.8)
        _dots(lower, z[used], residual[used])
        lower.set(ylim=(-1.1 * reach, 1.1 * reach), ylabel=degree.label("Residual"))
    _mark_set_aside(upper, z[~used], measured[~used])
    along.label(lower)
    legend_above(upper)


def draw_simulated(figure: Figure, result: SimulateResult) -> None:
    """Draw the simulated temperatures: in time if there is a log, and otherwise along the pipe."""
    axes, along, level = figure.subplots(), Along(result.case.pipe.length), shown("temperature")
    axes.set_ylabel(level.label("Simulated temperature"))
    if log := result.log:
        colours, times = _sensor_colours(axes, log, along), _clock(log, log.times)
        for index in drawn_sensors(log):
            axes.plot(times, level(log.temperature[index]), color=colours[index], linewidth=1.2)
        _finish_log(axes, axes, log)
        return
    sensors, temperature = result.readings.sensors, level(result.readings.temperature)
    if has_angles(sensors):
        dots = axes.scatter(
            along(sensors.z), temperature, c=degrees(sensors.angles), s=12, cmap="twilight", vmin=0, vmax=360,
            edgecolors=GREY, linewidths=0.3, clip_on=False, rasterized=len(sensors) > MANY_POINTS,
        )  # fmt: skip
        colour_bar(axes, dots, "Angle around [°]", range(0, 361, 90))
    else:
        _dots(axes, along(sensors.z), temperature)
    along.label(axes)


def draw_convergence(figure: Figure, result: InvertResult) -> None:
    from matplotlib.ticker import MaxNLocator

    history, noise, stacked = result.history, result.noise_K, is_narrow(figure)
    left, right = (
        figure.subplots(2, sharex=True) if stacked else figure.subplots(1, 2, gridspec_kw={"wspace": 0.25})
    )
    numbers = np.array([step.number for step in history])
    coarse = np.array([step.stage == "coarse" for step in history])
    style = "o-" if len(history) <= _MARKS_ON_LINE else "-"
    degree, thickness = shown("temperature_difference"), shown("thickness")
    residuals = np.maximum(degree(np.array([step.residual_rms_K for step in history])), _LEAST_RESIDUAL)
    peaks = thickness(np.array([step.max_thickness_m for step in history]))
    for axes, values, label in (
        (left, residuals, degree.label("Residual, rms")),
        (right, peaks, thickness.label("Greatest thickness")),
    ):
        axes.plot(numbers, values, style, color=BLUE)
        if coarse.any():
            axes.plot(numbers[coarse], values[coarse], "o", color=BLUE, mfc="white", label="On a coarse mesh")
        axes.set(xlabel="Iteration", ylabel=label)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    if stacked:
        left.label_outer()
    left.axhline(
        max(degree(noise), _LEAST_RESIDUAL), color=GREY, linestyle="--", linewidth=1.2, label="Noise"
    )
    left.set_yscale("log")
    left.minorticks_off()
    low, high = left.get_ylim()
    left.set_ylim(10 ** np.floor(np.log10(low)), 10 ** np.ceil(np.log10(high)))
    right.set_ylim(0, 1.1 * right.get_ylim()[1])
    legend_above(left)


def _dots(axes: Axes, z: Floats, values: Floats, label: str | None = None) -> None:
    size, many = (3.5 if len(z) < 200 else 2), len(z) > MANY_POINTS
    axes.plot(z, values, "o", color=BLUE, markersize=size, label=label, clip_on=not len(z), rasterized=many)


def _mark_set_aside(axes: Axes, z: Floats, values: Floats) -> None:
    """Mark outliers, held at the edge of the chart so that they do not flatten the other readings."""
    if len(z):
        low, high = axes.set_ylim(axes.get_ylim())
        margin, size = 0.04 * (high - low), 8 if len(z) < 20 else 4
        held = values.clip(low + margin, high - margin)
        axes.plot(z, held, "X", color=RED, markersize=size, clip_on=False, zorder=4, label="Set aside")


def drawn_sensors(log: Log) -> Integers:
    """Return the sensors to draw, in order along the pipe: all of a few, or an even choice of many."""
    order = np.argsort(log.sensors.z, kind="stable")
    return np.asarray(order[np.unique(np.linspace(0, len(order) - 1, _MOST_DRAWN).round().astype(int))])


def draw_log_fit(figure: Figure, result: InvertResult) -> None:
    """Draw the measured and modelled curves in time, and under them the residuals."""
    log, degree, level = result.log, shown("temperature_difference"), shown("temperature")
    assert log is not None
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 1.3))
    predicted, used = np.full(log.valid.shape, np.nan), np.zeros(log.valid.shape, dtype=bool)
    predicted[log.valid], used[log.valid] = result.predicted, result.used
    colours, times = _sensor_colours(upper, log, Along(result.case.pipe.length)), _clock(log, log.times)
    residual = degree(log.temperature - predicted)
    for index in drawn_sensors(log):
        dots = {"color": colours[index], "markeredgewidth": 0, "rasterized": True}
        upper.plot(times, level(np.where(used[index], log.temperature[index], np.nan)), "o", ms=3.5, **dots)
        upper.plot(times, level(predicted[index]), color=INK, linewidth=0.6, zorder=3)
        lower.plot(times, residual[index], "o", ms=2, **dots)
    upper.plot([], [], "o", color=GREY, ms=3.5, label="Measured")
    upper.plot([], [], color=INK, linewidth=0.8, label="Model")
    reach = 1.1 * residual_reach(residual[used], result.noise_K)
    if (aside := log.valid & ~used).any():  # held at the edge, so that they do not flatten the others
        at = times[np.nonzero(aside)[1]], residual[aside].clip(-0.93 * reach, 0.93 * reach)
        lower.plot(*at, "x", color=RED, ms=4, rasterized=True)
        upper.plot([], [], "x", color=RED, ms=4, label="Set aside")
    draw_noise_band(lower, result.noise_K)
    lower.set(ylim=(-reach, reach), ylabel=degree.label("Residual"))
    upper.set_ylabel(level.label("Temperature"))
    _finish_log(upper, lower, log)


def _sensor_colours(axes: Axes, log: Log, along: Along) -> Floats:
    """Return a colour for each sensor, by its place along the pipe, and draw their key."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    colours = ScalarMappable(Normalize(*along(np.array([0.0, along.length]))), "viridis")
    if len(log.sensors) > 1:
        colour_bar(axes, colours, shown("length", along.length).label("z"))
    return np.asarray(colours.to_rgba(along(log.sensors.z)))


def _finish_log(upper: Axes, lower: Axes, log: Log) -> None:
    """Draw the heater's pulse and the fluid's temperature, and add the time axis and the legend."""
    if log.pulse:
        upper.axvspan(*_clock(log, np.array(log.pulse)), color=ORANGE, alpha=0.15, lw=0, label="Heater on")
    if log.inlet:
        fluid = shown("temperature")(log.inlet.temperature)
        upper.plot(_clock(log, log.inlet.times), fluid, "--", color=ORANGE, linewidth=1.2, label="Fluid")
    lower.set_xlim(*_clock(log, log.times[[0, -1]]))
    lower.set_xlabel("Time [min]" if np.ptp(log.times) > _MINUTES_FROM else "Time [s]")
    tight = {"columnspacing": 0.7, "handlelength": 1.0, "handletextpad": 0.3}
    spacing = tight if is_narrow(cast(Figure, upper.figure)) else {}
    upper.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, borderaxespad=0.2, borderpad=0, **spacing)


def _clock(log: Log, seconds: Floats) -> Floats:
    return seconds / (60 if np.ptp(log.times) > _MINUTES_FROM else 1)
