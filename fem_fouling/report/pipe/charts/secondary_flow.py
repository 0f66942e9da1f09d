"""What buoyancy and the varying viscosity do to the flow, in cross-sections of the bore."""

from typing import TYPE_CHECKING

import numpy as np

from fem_fouling.report.core.figures import BLUE, GREY, INK, is_narrow
from fem_fouling.results.pipe.base import CrossSections, place
from fem_fouling.units.display import shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ARROW = 0.22  # the longest, over the bore's radius


def draw_secondary_flow(figure: "Figure", cuts: CrossSections) -> None:
    """Arrows of the flow across the pipe, on its temperature. Looking against the flow, with θ = 0 on top."""
    unit = shown("temperature")
    temperature = unit(cuts.temperature)
    levels = np.linspace(temperature.min() - 1e-3, temperature.max() + 1e-3, 25)
    turn = 1j * np.exp(1j * cuts.theta)[:, None]
    points, arrows = turn * cuts.r / cuts.r.max(), 1j * (cuts.across[..., 0] + 1j * cuts.across[..., 1])
    scale = max(float(np.abs(arrows).max()), 1e-12) / _ARROW
    chosen = _shown_stations(figure, cuts)
    panels = figure.subplots(1, len(chosen))
    for axes, station in zip(panels, chosen, strict=True):
        closed, values = (np.vstack([each, each[:1]]) for each in (points[station], temperature[station]))
        filled = axes.contourf(closed.real, closed.imag, values, levels=levels, cmap="RdYlBu_r")
        filled.set_rasterized(True)
        at, arrow = points[station, ::2, 5:-1:2], arrows[station, ::2, 5:-1:2]
        axes.quiver(
            at.real, at.imag, arrow.real, arrow.imag, color=INK, angles="xy", scale_units="xy", scale=scale,
            width=0.005, minlength=0,
        )  # fmt: skip
        axes.set(aspect="equal", xlim=(-1.03, 1.03), ylim=(-1.03, 1.03))
        axes.set_title(place(cuts.z[station], None), fontsize="medium", loc="center")
        axes.set_axis_off()
    figure.colorbar(
        filled,
        ax=panels,
        label=unit.label("Temperature"),
        shrink=0.8,
        format="%.0f" if np.ptp(levels) > 8 else "%.2f",
    )


def draw_speed_profiles(figure: "Figure", cuts: CrossSections) -> None:
    """The axial speed against the radius, beside the parabola of the same flow."""
    radius, speed = shown("thickness"), shown("speed")
    chosen = _shown_stations(figure, cuts)
    panels = figure.subplots(1, len(chosen), sharey=True)
    for axes, station in zip(panels, chosen, strict=True):
        r, along = cuts.r[station, 0], cuts.along[station, 0]
        parabola = 1 - (r / r[-1]) ** 2
        parabola *= np.trapezoid(along * r, r) / np.trapezoid(parabola * r, r)
        axes.plot(radius(r), speed(parabola), color=GREY, linestyle="--", label="Parabola")
        axes.plot(radius(r), speed(along), color=BLUE, label="Computed")
        axes.set(xlabel=radius.label("r"), xlim=(0, radius(cuts.r.max())))
        axes.set_title(place(cuts.z[station], None), fontsize="medium", loc="center")
    panels[0].set_ylabel(speed.label("Speed along the pipe"))
    panels[0].legend(loc="lower left")


def _shown_stations(figure: "Figure", cuts: CrossSections) -> list[int]:
    return [0, len(cuts.z) - 1] if is_narrow(figure) else list(range(len(cuts.z)))
