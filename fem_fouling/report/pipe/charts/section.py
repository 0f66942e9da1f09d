"""The pipe cut along its axis, coloured by temperature."""

from typing import TYPE_CHECKING

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.report.core.figures import INK, legend_above
from fem_fouling.report.pipe.charts.axes import Along, draw_filled
from fem_fouling.results.pipe.base import Section, layer_name
from fem_fouling.units.display import shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LAYER_COLOURS = {"Deposit": "#c8781e", "Wall": "#7c8794", "Insulation": "#d9cfa6"}
_HATCHES = {"Deposit": "||||||", "Wall": "/////", "Insulation": "xx"}
_THINNEST_DRAWN = 1e-3  # of the radius


def radii(case: PipeCase, profile: Profile, z: Floats, theta: Floats) -> dict[str, tuple[Floats, Floats]]:
    """The inner and outer radius of each solid layer at some points, from the inside out."""
    bore, wall = np.full_like(z, case.pipe.inner_radius), np.full_like(z, case.pipe.outer_radius)
    if layer_name(case) == "insulation":
        surface, outside = bore - (case.fouling.thickness or 0.0), wall + profile.at(z, theta)
    else:
        surface, outside = bore - profile.at(z, theta), np.full_like(z, case.outermost_radius)
    return {"Deposit": (surface, bore), "Wall": (bore, wall), "Insulation": (wall, outside)}


def draw_section(axes: "Axes", case: PipeCase, profile: Profile, section: Section) -> None:
    along, unit = Along(case.pipe.length), shown("thickness")
    temperature = shown("temperature")(section.temperature)
    on_chart = temperature[section.z >= 0]  # an upstream length lies off the chart
    # Round levels would put one at the inlet temperature, and draw every millikelvin of ripple in the core.
    levels = np.linspace(np.nanmin(on_chart) - 1e-3, np.nanmax(on_chart) + 1e-3, 33)
    temperature = temperature.clip(levels[0], levels[-1])
    draw_filled(
        axes,
        along(section.z),
        unit(section.r),
        temperature,
        shown("temperature").label("Temperature"),
        levels=levels,
        cmap="RdYlBu_r",
    )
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
