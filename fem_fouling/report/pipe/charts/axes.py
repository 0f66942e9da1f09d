"""What the charts of a pipe share: the z and θ axes, and a map of the unrolled surface."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.report.core.figures import PALE, Axes, Figure, chart, is_narrow
from fem_fouling.report.core.page import Block
from fem_fouling.units.display import shown

if TYPE_CHECKING:
    from matplotlib.cm import ScalarMappable

THICKNESS_COLOURS = "YlOrBr"
MANY_POINTS = 600  # more markers than this are drawn as pixels, to keep the page small
_LEFT, _RIGHT, _BOTTOM, _TOP = 0.8, 0.95, 0.5, 0.3  # inches; a colour bar stands in the right margin
_NARROW, _NARROW_BAR = (0.68, 0.2), 0.8  # inches on a phone: the two margins; the right one with a bar


def aligned_chart(
    description: str,
    draw: Callable[[Figure], object],
    *,
    height: float = 3.2,
    phone_height: float | None = None,
    caption: str = "",
) -> Block:
    """Return a chart with fixed margins, so that a place on the pipe lines up all down the page."""

    def draw_inside_margins(figure: Figure) -> None:
        set_margins(figure)
        draw(figure)
        _make_room(figure)

    return chart(description, draw_inside_margins, height=height, phone_height=phone_height, caption=caption)


def set_margins(figure: Figure) -> None:
    width, height = figure.get_size_inches()
    left, right = _NARROW if is_narrow(figure) else (_LEFT, _RIGHT)
    figure.set_layout_engine(None)  # which also halves the time to draw
    figure.subplots_adjust(left / width, _BOTTOM / height, 1 - right / width, 1 - _TOP / height, 0.06, 0.1)


def _make_room(figure: Figure) -> None:
    """Widen the margins for a legend of several rows and, on a phone, for a colour bar."""
    width, height = figure.get_size_inches()
    if figure.axes and (legend := figure.axes[0].get_legend()):
        above = legend.get_window_extent().height / figure.dpi + 0.1
        figure.subplots_adjust(top=1 - max(above, _TOP) / height)
    if is_narrow(figure) and any(axes.child_axes for axes in figure.axes):
        figure.subplots_adjust(right=1 - _NARROW_BAR / width)


def colour_bar(axes: Axes, colours: "ScalarMappable", label: str, ticks: range | None = None) -> None:
    from matplotlib.ticker import MaxNLocator

    beside = axes.inset_axes((1.015, 0, 0.02, 1))
    axes.figure.colorbar(colours, cax=beside, label=label, ticks=ticks or MaxNLocator(5, steps=[1, 2, 5, 10]))


@dataclass(frozen=True)
class Along:
    """The z axis of a pipe of this length: millimetres or inches when it is short, else metres or feet."""

    length: float

    def __call__(self, z: Floats) -> Floats:
        return shown("length", self.length)(z)

    def label(self, axes: Axes) -> None:
        unit = shown("length", self.length)
        axes.set_xlim(0, unit(self.length))
        axes.set_xlabel(unit.label("Distance along the pipe"))


def greatest(values: Floats) -> float:
    """Return the end of a scale for the values: finite and above zero, whatever they are."""
    return float(np.max(values, where=np.isfinite(values), initial=1e-6))


def residual_reach(residual: Floats, noise: float) -> float:
    """Return half the span of a scale that holds the residuals, and three times the noise [K]."""
    return greatest(np.append(np.abs(residual), 3 * shown("temperature_difference")(noise)))


def draw_noise_band(axes: Axes, noise: float) -> None:
    """Shade twice the noise [K] on either side of zero."""
    edge = 2 * shown("temperature_difference")(noise)
    axes.axhspan(-edge, edge, color=PALE, zorder=0)


def degrees(theta: Floats) -> Floats:
    return np.asarray(np.degrees(theta) % 360)


def label_around(axes: Axes) -> None:
    axes.set(ylim=(0, 360), yticks=range(0, 361, 90), ylabel="Angle around [°]")
    axes.grid(False)


def unrolled(along: Along, profile: Profile, values: Floats) -> tuple[Floats, Floats, Floats]:
    """Return z, θ in degrees and the values by (θ, z), repeated at both ends to close a map's seam."""
    assert profile.theta is not None
    angles = np.degrees(profile.theta)
    wrapped = np.column_stack([values[:, -1], values, values[:, 0]])
    return along(profile.z), np.r_[angles[-1] - 360, angles, angles[0] + 360], wrapped.T


def draw_map(axes: Axes, along: Along, profile: Profile, thickness: Floats, name: str, colours: str) -> None:
    """Draw a thickness on the profile's grid as colour, from zero up. What is not finite stays grey."""
    from matplotlib.ticker import MaxNLocator

    unit = shown("thickness")
    levels = MaxNLocator(14, steps=[1, 2, 2.5, 5, 10]).tick_values(0, unit(greatest(thickness)))
    axes.set_facecolor("#c9ced6")
    draw_filled(
        axes, *unrolled(along, profile, unit(thickness)), unit.label(name), levels=levels, cmap=colours
    )
    label_around(axes)


def draw_filled(axes: Axes, x: Floats, y: Floats, values: Floats, label: str, **style: Any) -> None:
    """Draw filled contours with their colour bar."""
    filled = axes.contourf(x, y, np.ma.masked_invalid(values), **style)
    filled.set_rasterized(True)  # as curves, a section takes a megabyte and shows hairlines between bands
    colour_bar(axes, filled, label)
