"""The parts that the pages of the pipe commands share."""

from functools import partial

import numpy as np

from fem_fouling.arrays import Booleans
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.report.core.figures import chart
from fem_fouling.report.core.page import Block, case_name, heading, paragraph, table
from fem_fouling.report.pipe.charts.axes import aligned_chart
from fem_fouling.report.pipe.charts.profile import (
    crossed_limit,
    draw_cross_sections,
    draw_cuts,
    draw_thickness,
    solid_view,
)
from fem_fouling.report.pipe.charts.section import draw_secondary_flow, draw_section, draw_speed_profiles
from fem_fouling.report.pipe.line_blocks import is_too_long, line_blocks
from fem_fouling.results.pipe.base import CrossSections, PipeResult, SolvedPipe, heat_flow, layer_name
from fem_fouling.results.pipe.cost import Cost, change, cost_sentence
from fem_fouling.units.conventions import current_units
from fem_fouling.units.words import MISSING, amount, counted, degrees_apart, number, prefixed


def title(subject: str, case: PipeCase) -> str:
    name = case_name(case.source)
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
    draw = partial(draw_thickness, case=case, profile=profile, seen=seen)
    if profile.theta is None:
        return [aligned_chart(f"Thickness of the {layer} along the pipe", draw, caption=caption)]
    key = ["The pipe unrolled" + (", and below it half the width of the 95 % band." if estimated else ".")]
    if crossed_limit(case, profile):
        key.append("The dashed line marks the limit.")
    if seen is not None and not seen.all():
        key.append("Hatched areas are hardly seen by the sensors.")
    return [
        aligned_chart(
            f"Map of the thickness of the {layer}",
            draw,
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
    method = "A 1-D line" if result.model == "line" else f"{geometry} finite elements"
    flow = result.flow.replace("navier-stokes", "laminar Navier-Stokes") + " flow"
    if result.flow == "film":
        flow = "a bulk temperature and an inner film"
    text = (
        f"{method}, with {flow} at a Reynolds number of {number(result.reynolds)}: "
        f"{counted(result.unknowns, 'unknown')}, solved in {number(result.solve_seconds, 2)} s "
        f"on {counted(result.ranks, 'rank')}."
    )
    solved = {
        "buoyancy": result.buoyant,
        "a viscosity that follows the temperature": result.variable_viscosity,
    }
    if effects := [name for name, is_solved in solved.items() if is_solved]:
        text += f" The model has {' and '.join(effects)}."
    if isinstance(result, SolvedPipe):
        text += f" Energy balances to {number(100 * abs(result.energy_imbalance), 1)} %."
        if result.mesh_error_K is not None:
            text += f" The mesh error at the sensors is about {degrees_apart(result.mesh_error_K, 1)}."
    return [heading("Model"), paragraph(text)]


def cost_blocks(cost: Cost, *, entropy: bool = True) -> list[Block]:
    """Set the fouled pipe against the clean one. Without `entropy`, show only what a plant meters."""
    clean, fouled = cost.clean, cost.fouled
    heat, sign = heat_flow(clean.heat_loss_W)

    def row(name: str, before: float, after: float, unit: str) -> tuple[str, ...]:
        texts = (amount(x, "shaft_power") if unit == "hp" else prefixed(x, unit) for x in (before, after))
        return name, *texts, change(before, after)

    power = "hp" if current_units() == "us" else "W"
    rows = [
        row(heat.capitalize(), sign * clean.heat_loss_W, sign * fouled.heat_loss_W, "W"),
        row("Pressure drop", clean.pressure_drop_Pa, fouled.pressure_drop_Pa, "Pa"),
        row("Pumping power", clean.pumping_power_W, fouled.pumping_power_W, power),
    ]
    if entropy:
        by_heat = clean.convection_W_per_K, fouled.convection_W_per_K
        rows += [
            row("Entropy made by heat transfer in the fluid", *by_heat, "W/K"),
            row("Entropy made by friction", clean.friction_W_per_K, fouled.friction_W_per_K, "W/K"),
            ("Entropy made in the deposit", MISSING, prefixed(fouled.deposit_W_per_K, "W/K"), MISSING),
        ]
    return [
        heading("What the deposit costs"),
        paragraph(cost_sentence(cost)),
        table(
            ("Over this length", "Clean", "With the deposit", "Change"),
            rows,
            caption="Both computed by the model, at the same mass flow and inlet temperature.",
        ),
    ]
