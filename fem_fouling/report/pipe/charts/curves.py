"""Charts of readings in time: each sensor's curve, the model's, and what drove them."""

from typing import TYPE_CHECKING, cast

import numpy as np

from fem_fouling.arrays import Floats, Integers
from fem_fouling.readings.transient.log import Log
from fem_fouling.report.core.figures import GREY, INK, ORANGE, PALE, RED, is_narrow
from fem_fouling.report.pipe.charts.axes import Along, colour_bar, greatest
from fem_fouling.results.pipe.invert import InvertResult
from fem_fouling.units.display import shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MINUTES_FROM = 600.0  # s: a longer log is drawn in minutes
_MOST_DRAWN = 16  # sensors


def drawn_sensors(log: Log) -> Integers:
    """All of a few, or an even choice of many."""
    order = np.argsort(log.sensors.z, kind="stable")
    return np.asarray(order[np.unique(np.linspace(0, len(order) - 1, _MOST_DRAWN).round().astype(int))])


def draw_log(axes: "Axes", log: Log, length: float) -> None:
    """Simulated curves."""
    colours, times = _colours(axes, log, length), _clock(log, log.times)
    for index in drawn_sensors(log):
        axes.plot(times, shown("temperature")(log.temperature[index]), color=colours[index], linewidth=1.2)
    axes.set_ylabel(shown("temperature").label("Simulated temperature"))
    _finish(axes, axes, log)


def draw_log_fit(figure: "Figure", result: InvertResult) -> None:
    """Measured and modelled curves, and under them the residuals."""
    log, degree, level = result.log, shown("temperature_difference"), shown("temperature")
    assert log is not None
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 1.3))
    predicted, used = np.full(log.valid.shape, np.nan), np.zeros(log.valid.shape, dtype=bool)
    predicted[log.valid], used[log.valid] = result.predicted, result.used
    colours, times = _colours(upper, log, result.case.pipe.length), _clock(log, log.times)
    residual = degree(log.temperature - predicted)
    for index in drawn_sensors(log):
        dots = {"color": colours[index], "markeredgewidth": 0, "rasterized": True}
        upper.plot(times, level(np.where(used[index], log.temperature[index], np.nan)), "o", ms=3.5, **dots)
        upper.plot(times, level(predicted[index]), color=INK, linewidth=0.6, zorder=3)
        lower.plot(times, residual[index], "o", ms=2, **dots)
    upper.plot([], [], "o", color=GREY, ms=3.5, label="Measured")
    upper.plot([], [], color=INK, linewidth=0.8, label="Model")
    reach = 1.1 * greatest(np.append(np.abs(residual[used]), 3 * degree(result.noise_K)))
    if (aside := log.valid & ~used).any():  # held at the edge, so that they do not flatten the others
        at = times[np.nonzero(aside)[1]], residual[aside].clip(-0.93 * reach, 0.93 * reach)
        lower.plot(*at, "x", color=RED, ms=4, rasterized=True)
        upper.plot([], [], "x", color=RED, ms=4, label="Set aside")
    lower.axhspan(-2 * degree(result.noise_K), 2 * degree(result.noise_K), color=PALE, zorder=0)
    lower.set(ylim=(-reach, reach), ylabel=degree.label("Residual"))
    upper.set_ylabel(level.label("Temperature"))
    _finish(upper, lower, log)


def _colours(axes: "Axes", log: Log, length: float) -> Floats:
    """Of each sensor, by its place along the pipe, with their key."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    along = Along(length)
    colours = ScalarMappable(Normalize(*along(np.array([0.0, length]))), "viridis")
    if len(log.sensors) > 1:
        colour_bar(axes, colours, shown("length", length).label("z"))
    return np.asarray(colours.to_rgba(along(log.sensors.z)))


def _finish(upper: "Axes", lower: "Axes", log: Log) -> None:
    """The drives, the time axis and the legend."""
    if log.pulse:
        upper.axvspan(*_clock(log, np.array(log.pulse)), color=ORANGE, alpha=0.15, lw=0, label="Heater on")
    if log.inlet:
        fluid = shown("temperature")(log.inlet.temperature)
        upper.plot(_clock(log, log.inlet.times), fluid, "--", color=ORANGE, linewidth=1.2, label="Fluid")
    lower.set_xlim(*_clock(log, log.times[[0, -1]]))
    lower.set_xlabel("Time [min]" if np.ptp(log.times) > _MINUTES_FROM else "Time [s]")
    tight = (
        {"columnspacing": 0.7, "handlelength": 1.0, "handletextpad": 0.3}
        if is_narrow(cast("Figure", upper.figure))
        else {}
    )
    upper.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, borderaxespad=0.2, borderpad=0, **tight)


def _clock(log: Log, seconds: Floats) -> Floats:
    return seconds / (60 if np.ptp(log.times) > _MINUTES_FROM else 1)
