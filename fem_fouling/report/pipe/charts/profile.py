"""Charts of a layer's thickness: along the pipe, and in 3-D unrolled, across it, and as a solid."""

from typing import Any

import numpy as np

from fem_fouling.arrays import Booleans
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.report.core.figures import (
    BAND_ALPHA,
    BLUE,
    GREY,
    INK,
    RED,
    Axes,
    Figure,
    is_narrow,
    legend_above,
    legend_columns,
)
from fem_fouling.report.core.page import Block
from fem_fouling.report.pipe.charts.axes import THICKNESS_COLOURS, Along, draw_map, greatest, unrolled
from fem_fouling.report.pipe.charts.section import LAYER_COLOURS, radii
from fem_fouling.results.pipe.base import layer_name, place, thickest
from fem_fouling.units.display import shown
from fem_fouling.units.words import amount, thickness_text

_UNSEEN_HATCH = "///"
_CUTS = 4  # one for each quarter turn

_STATIONS, _ANGLES = 91, 72  # the 3-D view's grid: smooth to the eye, and quick to turn
_LONGEST = 9.0  # outer radii; a longer pipe is drawn shortened
_VISIBLE = 0.2  # of the bore's radius; a much thinner layer is drawn thicker


def draw_thickness(figure: Figure, case: PipeCase, profile: Profile, seen: Booleans | None = None) -> None:
    """Draw the chief chart of a layer: a curve along the pipe, or in 3-D its map."""
    if profile.theta is None:
        draw_profile(figure.subplots(), case, profile, seen)
    else:
        _draw_maps(figure, case, profile, seen)


def draw_profile(axes: Axes, case: PipeCase, profile: Profile, seen: Booleans | None = None) -> None:
    """Draw the thickness along z, through its greatest value."""
    _draw_cut(axes, case, profile, seen, thickest(profile, seen)[1])
    Along(case.pipe.length).label(axes)
    axes.set_ylabel(shown("thickness").label(f"{layer_name(case).capitalize()} thickness"))
    legend_above(axes)


def draw_cuts(figure: Figure, case: PipeCase, profile: Profile, seen: Booleans | None) -> None:
    """Draw the thickness along z at the angle where it is greatest, and at each quarter turn from there."""
    assert profile.theta is not None
    rows, top = (_CUTS, 0.9) if is_narrow(figure) else (2, 0.88)
    grid = figure.subplots(
        rows, _CUTS // rows, sharex=True, sharey=True, gridspec_kw={"top": top, "hspace": 0.24}
    )
    angles = profile.theta[thickest(profile, seen)[1]] + np.arange(_CUTS) * 2 * np.pi / _CUTS
    entries: dict[str, Any] = {}
    for axes, angle in zip(grid.flat, angles, strict=True):
        column = int(np.cos(profile.theta - angle).argmax())
        _draw_cut(axes, case, profile, seen, column)
        axes.set_title(f"At {np.degrees(profile.theta[column]):.0f}° around", y=1)
        Along(case.pipe.length).label(axes)
        axes.set_ylabel(shown("thickness").label("Thickness"))
        axes.label_outer()
        entries |= {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    columns = legend_columns(list(entries), figure.get_figwidth() - 0.2)
    figure.legend(entries.values(), list(entries), loc="upper center", ncols=columns)


def _draw_maps(figure: Figure, case: PipeCase, profile: Profile, seen: Booleans | None) -> None:
    """Draw the unrolled thickness and, for an estimate, half the width of its band."""
    maps = [(profile.thickness, "Thickness", THICKNESS_COLOURS)]
    if profile.lower is not None and profile.upper is not None:
        maps.append(((profile.upper - profile.lower) / 2, "Uncertainty, ±", "Purples"))
    along = Along(case.pipe.length)
    panels = figure.subplots(len(maps), sharex=True, squeeze=False)[:, 0]
    for axes, (values, label, colours) in zip(panels, maps, strict=True):
        draw_map(axes, along, profile, values, label, colours)
        if seen is not None and not seen.all():
            unseen = unrolled(along, profile, (~seen).astype(float))
            axes.contourf(*unseen, levels=[0.5, 1.5], colors="none", hatches=[_UNSEEN_HATCH])
    if limit := crossed_limit(case, profile):
        panels[0].contour(
            *unrolled(along, profile, profile.thickness), levels=[limit], colors=INK, linestyles="--"
        )
    along.label(panels[-1])


def draw_cross_sections(figure: Figure, case: PipeCase, profile: Profile) -> None:
    """Draw sections to scale, evenly spread along the pipe, and one of them at the thickest point."""
    count = 3 if is_narrow(figure) else 5
    stations = (np.arange(count) + 0.5) / count * case.pipe.length
    peak = profile.z[thickest(profile)[0]]
    stations[np.abs(stations - peak).argmin()] = peak
    theta = np.linspace(0, 2 * np.pi, 97)
    rings = [radii(case, profile, np.full_like(theta, z), theta) for z in stations]
    reach = max(outer.max() for layers in rings for _, outer in layers.values())
    axes = figure.add_axes((0, 0, 1, 1))
    zero = 1 if case.pipe.orientation is None else 1j  # with an orientation, θ = 0 is the top
    turn = zero * np.exp(1j * theta)
    for index, (z, layers) in enumerate(zip(stations, rings, strict=True)):
        centre = 2.3 * index
        for name, (inner, outer) in layers.items():
            outline = centre + np.r_[outer * turn, (inner * turn)[::-1]] / reach
            axes.fill(outline.real, outline.imag, color=LAYER_COLOURS[name], linewidth=0)
        axes.text(centre, -1.15, place(z, None), ha="center", va="top")
    for angle in (0, 90, 180, 270):
        spot = 0.55 * case.pipe.inner_radius / reach * zero * np.exp(1j * np.radians(angle))
        axes.text(spot.real, spot.imag, f"{angle}°", ha="center", va="center", color=GREY, fontsize=8)
    axes.set(aspect="equal", xlim=(-1.1, 2.3 * count - 1.2), ylim=(-1.4, 1.05))
    axes.set_axis_off()


def _draw_cut(axes: Axes, case: PipeCase, profile: Profile, seen: Booleans | None, column: int) -> None:
    z, unit = Along(case.pipe.length)(profile.z), shown("thickness")
    name = "Thickness" if profile.upper is None else "Estimate"
    axes.plot(z, unit(profile.thickness[:, column]), color=BLUE, label=name, zorder=3)
    if profile.lower is not None and profile.upper is not None:
        band = unit(profile.lower[:, column]), unit(profile.upper[:, column])
        axes.fill_between(z, *band, color=BLUE, alpha=BAND_ALPHA, linewidth=0, label="95 % band")
    top = greatest(profile.thickness if profile.upper is None else profile.upper)
    if (limit := deposit_limit(case)) is not None:
        # A far limit would flatten a thin deposit, but it is the right scale for a clean pipe.
        in_view = limit < 8 * top or (profile.lower is not None and not profile.lower.any())
        label = f"Limit, {amount(limit, 'thickness', 4)}" + ("" if in_view else " (above the chart)")
        axes.axhline(unit(limit), color=RED, linestyle="--", linewidth=1.2, label=label)
        top = max(top, limit) if in_view else top
    bottom, top = -0.02 * unit(top), 1.1 * unit(top)
    if seen is not None and not seen[:, column].all():
        axes.fill_between(
            z, bottom, top, where=(~seen[:, column]).tolist(), facecolor="none", edgecolor="#aab2bd",
            hatch=_UNSEEN_HATCH, linewidth=0, label="Hardly seen by the sensors",
        )  # fmt: skip
    axes.set_ylim(bottom, top)


def deposit_limit(case: PipeCase) -> float | None:
    """Return the cleaning limit, unless the profile is that of the insulation."""
    return case.fouling.limit if layer_name(case) == "deposit" else None


def crossed_limit(case: PipeCase, profile: Profile) -> float | None:
    """Return the cleaning limit if the deposit is over it in some places and under it in others."""
    limit = deposit_limit(case)
    return limit if limit and profile.thickness.min() < limit < profile.thickness.max() else None


def solid_view(case: PipeCase, profile: Profile, seen: Booleans | None = None) -> Block:
    """Return the 3-D view that assets/solid_view.js turns: a deposit cut open, or insulation whole."""
    from matplotlib import colormaps

    assert profile.theta is not None
    pipe, inside = case.pipe, layer_name(case) == "deposit"
    z, theta = np.meshgrid(
        np.linspace(0, pipe.length, _STATIONS), np.arange(_ANGLES) * 2 * np.pi / _ANGLES, indexing="ij"
    )
    thickness = np.nan_to_num(profile.at(z.ravel(), theta.ravel())).reshape(z.shape)
    sight = np.ones_like(profile.thickness) if seen is None else seen.astype(float)
    unseen = Profile(profile.z, profile.theta, sight).at(z.ravel(), theta.ravel()).reshape(z.shape) < 0.5
    peak = max(float(thickness.max()), 1e-5)
    stretch = max(
        factor for factor in (1, 2, 5, 10) if factor == 1 or factor * peak < _VISIBLE * pipe.inner_radius
    )
    reach = pipe.outer_radius + (0 if inside else stretch * peak)
    scene = {
        "inside": inside,
        "length": min(pipe.length / reach, _LONGEST),
        "bore": pipe.inner_radius / reach,
        "wall": pipe.outer_radius / reach,
        "depth": stretch * peak / reach,
        "level": np.round(thickness / peak, 3).tolist(),
        "unseen": unseen.astype(int).tolist(),
        "roll": float(profile.theta[thickest(profile)[1]]),
        "colours": np.round(255 * colormaps[THICKNESS_COLOURS](np.linspace(0, 1, 33))[:, :3]).tolist(),
        "ends": ["z = 0", place(pipe.length, None)],
        "greatest": thickness_text(peak),
    }
    notes = [
        f"The pipe{' cut open' if inside else ''}, with the {layer_name(case)} coloured by thickness.",
        "Drag, or use the arrow keys: sideways turns the pipe, up and down rolls it about its axis.",
    ]
    if unseen.any():
        notes.append("Pale blue areas are hardly seen by the sensors.")
    if stretch > 1:
        notes.append(f"Thickness is drawn {stretch} times too large.")
    if pipe.length / reach > 1.25 * _LONGEST:
        notes.append("The pipe is drawn shortened.")
    description = f"3-D view of the {layer_name(case)}, up to {thickness_text(peak)} thick"
    return Block("solid_view", {"scene": scene, "description": description, "caption": " ".join(notes)})
