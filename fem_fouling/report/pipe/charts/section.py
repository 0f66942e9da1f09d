"""The computed fields in section: along the pipe's axis, and across its bore."""

from collections.abc import Iterator

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.report.core.figures import BLUE, GREY, INK, Axes, Figure, is_narrow, legend_above
from fem_fouling.report.pipe.charts.axes import Along, draw_filled
from fem_fouling.results.pipe.base import CrossSections, Section, layer_name, place
from fem_fouling.units.display import shown

LAYER_COLOURS = {"Deposit": "#c8781e", "Wall": "#7c8794", "Insulation": "#d9cfa6"}
_HATCHES = {"Deposit": "||||||", "Wall": "/////", "Insulation": "xx"}
_THINNEST_DRAWN = 1e-3  # of the radius: a thinner layer would lie under its own outline


_ARROW = 0.22  # the longest arrow, over the bore's radius: about the gap between two arrows


def radii(case: PipeCase, profile: Profile, z: Floats, theta: Floats) -> dict[str, tuple[Floats, Floats]]:
    """Return the inner and outer radius of each solid layer at some points, from the inside out."""
    bore, wall = np.full_like(z, case.pipe.inner_radius), np.full_like(z, case.pipe.outer_radius)
    if layer_name(case) == "insulation":
        surface, outside = bore - (case.fouling.thickness or 0.0), wall + profile.at(z, theta)
    else:
        surface, outside = bore - profile.at(z, theta), np.full_like(z, case.outermost_radius)
    return {"Deposit": (surface, bore), "Wall": (bore, wall), "Insulation": (wall, outside)}


def draw_section(axes: Axes, case: PipeCase, profile: Profile, section: Section) -> None:
    along, unit, level = Along(case.pipe.length), shown("thickness"), shown("temperature")
    temperature = level(section.temperature)
    on_chart = temperature[section.z >= 0]  # an upstream length lies off the chart
    # Round levels would put one at the inlet temperature, and draw every millikelvin of ripple in the core.
    levels = np.linspace(np.nanmin(on_chart) - 1e-3, np.nanmax(on_chart) + 1e-3, 33)
    temperature = temperature.clip(levels[0], levels[-1])
    label = level.label("Temperature")
    draw_filled(axes, along(section.z), unit(section.r), temperature, label, levels=levels, cmap="RdYlBu_r")
    z = np.linspace(0, case.pipe.length, 301)
    labelled = set()
    for side, theta in ((1, section.theta), (-1, section.theta + np.pi)):
        for name, (inner, outer) in radii(case, profile, z, np.full_like(z, theta)).items():
            if (outer - inner > _THINNEST_DRAWN * outer).any():
                axes.fill_between(
                    along(z), side * unit(inner), side * unit(outer), facecolor="none", edgecolor=INK,
                    linewidth=0.8, hatch=_HATCHES[name], hatch_linewidth=0.3,
                    label=None if name in labelled else name,
                )  # fmt: skip
                labelled.add(name)
    along.label(axes)
    reach = 1.01 * unit(np.abs(section.r).max())
    axes.set(ylim=(-reach, reach), ylabel=unit.label("r"))
    axes.yaxis.set_major_formatter(lambda r, _position: f"{abs(r):g}")
    axes.grid(False)
    legend_above(axes)


def draw_secondary_flow(figure: Figure, cuts: CrossSections) -> None:
    """Draw arrows of the flow across the pipe on its temperature, looking upstream, with θ = 0 on top."""
    unit = shown("temperature")
    temperature = unit(cuts.temperature)
    levels = np.linspace(temperature.min() - 1e-3, temperature.max() + 1e-3, 25)
    turn = 1j * np.exp(1j * cuts.theta)[:, None]
    points, arrows = turn * cuts.r / cuts.r.max(), 1j * (cuts.across[..., 0] + 1j * cuts.across[..., 1])
    scale = max(float(np.abs(arrows).max()), 1e-12) / _ARROW
    for axes, station in _panels(figure, cuts):
        closed, values = (np.vstack([each, each[:1]]) for each in (points[station], temperature[station]))
        filled = axes.contourf(closed.real, closed.imag, values, levels=levels, cmap="RdYlBu_r")
        filled.set_rasterized(True)
        at, arrow = points[station, ::2, 5:-1:2], arrows[station, ::2, 5:-1:2]
        axes.quiver(
            at.real, at.imag, arrow.real, arrow.imag, color=INK, angles="xy", scale_units="xy", scale=scale,
            width=0.005, minlength=0,
        )  # fmt: skip
        axes.set(aspect="equal", xlim=(-1.03, 1.03), ylim=(-1.03, 1.03))
        axes.set_axis_off()
    numbers = "%.0f" if np.ptp(levels) > 8 else "%.2f"
    figure.colorbar(filled, ax=figure.axes, label=unit.label("Temperature"), shrink=0.8, format=numbers)


def draw_speed_profiles(figure: Figure, cuts: CrossSections) -> None:
    """Draw the axial speed against the radius, beside the parabola of the same flow."""
    radius, speed = shown("thickness"), shown("speed")
    for axes, station in _panels(figure, cuts, sharey=True):
        r, along = cuts.r[station, 0], cuts.along[station, 0]
        parabola = 1 - (r / r[-1]) ** 2
        parabola *= np.trapezoid(along * r, r) / np.trapezoid(parabola * r, r)
        axes.plot(radius(r), speed(parabola), color=GREY, linestyle="--", label="Parabola")
        axes.plot(radius(r), speed(along), color=BLUE, label="Computed")
        axes.set(xlabel=radius.label("r"), xlim=(0, radius(cuts.r.max())))
    figure.axes[0].set_ylabel(speed.label("Speed along the pipe"))
    figure.axes[0].legend(loc="lower left")


def _panels(figure: Figure, cuts: CrossSections, *, sharey: bool = False) -> Iterator[tuple[Axes, int]]:
    """Yield titled axes with the index of each station; on a phone, of the first and the last only."""
    stations = [0, len(cuts.z) - 1] if is_narrow(figure) else range(len(cuts.z))
    for axes, station in zip(figure.subplots(1, len(stations), sharey=sharey), stations, strict=True):
        axes.set_title(place(cuts.z[station], None), fontsize="medium", loc="center")
        yield axes, station
