"""A thermogram in the camera's own pixels, with the pipe's outline, the masks and the thickness on it."""

from typing import TYPE_CHECKING

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.readings.thermography.view import MASK_WORDS, ImageView, Mask
from fem_fouling.report.core.figures import INK, legend_above
from fem_fouling.report.pipe.charts.axes import THICKNESS_COLOURS, colour_bar
from fem_fouling.units.display import shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_OUTLINE = "#5ff0ff"
_MASK_COLOURS = {
    Mask.MARK: "#2fd05a",
    Mask.FITTING: "#3f8cff",
    Mask.SATURATED: "#ff5ad5",
    Mask.IGNORED: "#a7b0bc",
    Mask.INVALID: "#00b3a4",
}
_AROUND = 1.0  # diameters of the frame that are shown beside the pipe


def window(view: ImageView) -> tuple[Floats, Floats]:
    """The least and the greatest (column, row) to show."""
    margin = _AROUND * np.linalg.norm(view.outline[0] - view.outline[3])
    size = np.array(view.temperature.shape[::-1]) - 0.5
    return np.maximum(view.outline.min(axis=0) - margin, -0.5), np.minimum(
        view.outline.max(axis=0) + margin, size
    )


def is_upright(view: ImageView) -> bool:
    width, height = np.subtract(*window(view)[::-1])
    return bool(height > width)


def draw_survey(figure: "Figure", view: ImageView, profile: Profile, top: float) -> None:
    """The temperatures, and under or beside them the thickness, on a scale up to `top` [m]."""
    if is_upright(view):
        first, second = figure.subplots(1, 2, sharey=True, gridspec_kw={"wspace": 0.7})
    else:
        first, second = figure.subplots(2, sharex=True)
    draw_thermogram(first, view)
    draw_thickness(second, view, profile, top)
    for axes in (first, second):
        axes.label_outer()


def draw_thermogram(axes: "Axes", view: ImageView) -> None:
    """The colours span the pipe's own temperatures, as a deposit is a small part of its contrast."""
    from matplotlib.colors import to_rgba
    from matplotlib.patheffects import withStroke

    unit, used = shown("temperature"), view.temperature[view.mask == Mask.USED]
    margin = 0.1 * np.ptp(used) + 0.5
    limits = {"vmin": unit(float(used.min() - margin)), "vmax": unit(float(used.max() + margin))}
    colour_bar(axes, axes.imshow(unit(view.temperature), cmap="inferno", **limits), unit.label("Temperature"))  # type: ignore[arg-type]
    halo = [withStroke(linewidth=2.4, foreground=INK)]
    closed = np.vstack([view.outline, view.outline[0]])
    axes.plot(*closed.T, color=_OUTLINE, linewidth=1, path_effects=halo, label="Pipe")
    tint = np.zeros((*view.mask.shape, 4))
    for cause, words in MASK_WORDS.items():
        if (masked := view.mask == cause).any():
            tint[masked] = to_rgba(_MASK_COLOURS[cause], 0.7)
            axes.plot([], [], "s", color=_MASK_COLOURS[cause], label=words.capitalize())
    axes.imshow(tint)
    _frame(axes, view)
    legend_above(axes)


def draw_thickness(axes: "Axes", view: ImageView, profile: Profile, top: float) -> None:
    """Where the wall was seen; the rest of the frame is grey."""
    unit, thickness = shown("thickness"), np.full(view.mask.shape, np.nan)
    seen = (view.mask == Mask.USED) | (view.mask == Mask.INVALID)
    thickness[seen] = profile.at(view.z[seen], view.theta[seen])
    low, high = np.nanquantile(view.temperature, [0.01, 0.99])
    axes.imshow(view.temperature, cmap="Greys", vmin=low - 0.3 * (high - low), vmax=high + 0.8 * (high - low))
    image = axes.imshow(
        unit(thickness), cmap=THICKNESS_COLOURS, vmin=0, vmax=unit(top), interpolation="nearest"
    )
    colour_bar(axes, image, unit.label("Thickness"))
    start, end = view.outline[0], view.outline[1]
    beside = (view.outline[0] - view.outline[3]) * 0.4 * _AROUND
    tail, tip = (tuple(start + beside + part * (end - start)) for part in (0.08, 0.22))
    axes.annotate(
        "Flow", tip, tail, ha="center", va="center", color=INK, arrowprops={"arrowstyle": "->", "color": INK}
    )
    _frame(axes, view)


def _frame(axes: "Axes", view: ImageView) -> None:
    (left, top), (right, bottom) = window(view)
    axes.set(xlim=(left, right), ylim=(bottom, top), xlabel="Column", ylabel="Row")
    axes.grid(False)
