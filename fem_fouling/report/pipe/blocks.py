"""The parts that the pages of the pipe commands share."""

import numpy as np

from fem_fouling.arrays import Booleans
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.report.core.figures import chart
from fem_fouling.report.core.page import Block, heading, paragraph
from fem_fouling.report.pipe.charts.axes import aligned_chart
from fem_fouling.report.pipe.charts.profile import draw_cross_sections, draw_cuts, draw_maps, draw_profile
from fem_fouling.report.pipe.charts.secondary_flow import draw_secondary_flow, draw_speed_profiles
from fem_fouling.report.pipe.charts.section import draw_section
from fem_fouling.report.pipe.charts.solid_view import solid_view
from fem_fouling.report.pipe.line_blocks import is_too_long, line_blocks
from fem_fouling.results.pipe.base import CrossSections, PipeResult, SolvedPipe, layer_name
from fem_fouling.units.words import amount, counted, degrees_apart, number


def title(subject: str, case: PipeCase) -> str:
    """Most case files are called case.toml, so the folder's name tells them apart."""
    source = case.source
    name = source.absolute().parent.name if source.stem == "case" else source.stem
    return f"{subject}: {name}" if name else subject


def profile_blocks(result: SolvedPipe, seen: Booleans | None = None) -> list[Block]:
    case, profile = result.case, result.profile
    layer, estimated = layer_name(case), profile.upper is not None
    measured = "inward from the clean bore" if layer == "deposit" else "outward from the wall"
    caption = f"Thickness is measured {measured}."
    if estimated:
        caption += " At each point, the true thickness lies in the band with a probability of 95 %."
    if is_too_long(result):
        return line_blocks(result, seen, caption)
    if profile.theta is None:
        return [
            aligned_chart(
                f"Thickness of the {layer} along the pipe",
                lambda figure: draw_profile(figure.subplots(), case, profile, seen),
                caption=caption,
            )
        ]
    key = ["The pipe unrolled" + (", and below it half the width of the 95 % band." if estimated else ".")]
    if layer == "deposit" and profile.thickness.min() < (case.fouling.limit or 0) < profile.thickness.max():
        key.append("The dashed line marks the limit.")
    if seen is not None and not seen.all():
        key.append("Hatched areas are hardly seen by the sensors.")
    return [
        aligned_chart(
            f"Map of the thickness of the {layer}",
            lambda figure: draw_maps(figure, case, profile, seen),
            height=4.6 if estimated else 2.8,
            caption=" ".join(key),
        ),
        aligned_chart(
            "Thickness along the pipe at four angles",
            lambda figure: draw_cuts(figure, case, profile, seen),
            height=4.2,
            phone_height=6.6,
            caption=f"Cuts along the pipe, the first through the thickest point. {caption}",
        ),
        aligned_chart(
            "Cross-sections of the pipe",
            lambda figure: draw_cross_sections(figure, case, profile),
            height=2.0,
            phone_height=1.6,
            caption="Cross-sections to scale, looking against the flow: deposit brown, wall grey"
            + (", insulation beige." if case.insulation else "."),
        ),
        solid_view(case, profile, seen),
    ]


def section_blocks(result: SolvedPipe) -> list[Block]:
    section = result.section
    if section is None or not np.isfinite(section.temperature).any():
        return []
    caption = "Computed temperature. The flow runs from left to right; r and z are not to the same scale."
    if result.profile.theta is not None:
        above = round(np.degrees(section.theta))
        caption += f" The upper half lies at θ = {above % 360}°, the lower at {(above + 180) % 360}°."
    return [
        heading("The pipe in section"),
        aligned_chart(
            "The pipe cut along its axis, coloured by temperature",
            lambda figure: draw_section(figure.subplots(), result.case, result.profile, section),
            caption=caption,
        ),
        *([_secondary_flow(section.cross_sections)] if section.cross_sections else []),
    ]


def _secondary_flow(cuts: CrossSections) -> Block:
    if len(cuts.theta) == 1:
        return chart(
            "The speed of the flow across the bore",
            lambda figure: draw_speed_profiles(figure, cuts),
            height=2.8,
            caption="The secondary flow is the difference between the two curves: what the temperature and "
            "the deposit's shape add to a developed flow.",
        )
    fastest = float(np.linalg.norm(cuts.across, axis=-1).max())
    return chart(
        "The secondary flow in cross-sections of the bore",
        lambda figure: draw_secondary_flow(figure, cuts),
        height=2.9,
        phone_height=2.0,
        caption="The secondary flow on the fluid's temperature, looking against the flow, with θ = 0 at the "
        f"top. The longest arrow is {amount(fastest, 'speed', 2)}.",
    )


def model_blocks(result: PipeResult) -> list[Block]:
    geometry = "Three-dimensional" if result.geometry == "3d" else "Axisymmetric"
    flow = result.flow.replace("navier-stokes", "laminar Navier-Stokes")
    text = (
        f"{geometry} finite elements, with {flow} flow at a Reynolds number of {number(result.reynolds)}: "
        f"{counted(result.unknowns, 'unknown')}, solved in {number(result.solve_seconds, 2)} s "
        f"on {counted(result.ranks, 'rank')}."
    )
    effects = ["buoyancy"] * result.buoyant + [
        "a viscosity that follows the temperature"
    ] * result.variable_viscosity
    if effects:
        text += f" The model has {' and '.join(effects)}."
    if isinstance(result, SolvedPipe):
        text += f" Energy balances to {number(100 * abs(result.energy_imbalance), 1)} %."
        if result.mesh_error_K is not None:
            text += f" The mesh error at the sensors is about {degrees_apart(result.mesh_error_K, 1)}."
    return [heading("Model"), paragraph(text)]
