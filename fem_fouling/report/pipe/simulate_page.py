"""The report of a simulation."""

from functools import partial

from fem_fouling.report.core.page import banner, heading, key_figures, render_page
from fem_fouling.report.pipe.blocks import model_blocks, profile_blocks, section_blocks, title
from fem_fouling.report.pipe.charts.axes import aligned_chart
from fem_fouling.report.pipe.charts.fit import draw_simulated
from fem_fouling.results.pipe.base import layer_name, operation
from fem_fouling.results.pipe.simulate import SimulateResult, simulate_headline, simulated_sentence


def render(result: SimulateResult) -> str:
    blocks = [
        banner(simulate_headline(result), f"{simulated_sentence(result)} Nothing on this page was measured."),
        key_figures(operation(result)),
    ]
    draw = partial(draw_simulated, result=result)
    if result.log:
        caption = "readings.csv has every curve. The figures above are those before the test."
        chart = aligned_chart("Simulated temperature of each sensor in time", draw, caption=caption)
        blocks += [heading("Simulated log"), chart]
    elif len(result.readings.sensors):
        caption = "The same values are in readings.csv."
        chart = aligned_chart("Simulated temperature at each sensor", draw, caption=caption)
        blocks += [heading("Simulated readings"), chart]
    if result.profile.thickness.any():
        blocks += [heading(f"The given {layer_name(result.case)}"), *profile_blocks(result)]
    blocks += [*section_blocks(result), *model_blocks(result)]
    return render_page(title("Simulation", result.case), result, blocks)
