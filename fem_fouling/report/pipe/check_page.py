"""The report on a case's derivatives and mesh."""

import numpy as np

from fem_fouling.report.core.figures import GREY, Figure, chart, legend_above
from fem_fouling.report.core.page import banner, heading, render_page, table
from fem_fouling.report.pipe.blocks import model_blocks, title
from fem_fouling.results.pipe.check import CheckResult, check_headline, checks
from fem_fouling.units.display import shown


def render(result: CheckResult) -> str:
    blocks = [
        banner(
            check_headline(result),
            "These checks test the numerics of this case. They cannot tell whether its inputs are right.",
            ("caution" if result.warnings else "good") if result.converged else "alarm",
        ),
        table(("Check", "Found", "Expected"), checks(result)),
    ]
    if any(remainder > 0 for remainder in result.taylor_remainders_K):
        blocks += [
            heading("Taylor test"),
            chart(
                "Taylor remainder against the size of the step",
                lambda figure: draw_taylor(figure, result),
                caption="The change in the readings that the derivative does not predict. With an exact "
                "derivative it falls to a quarter when the step is halved.",
            ),
        ]
    return render_page(title("Numerical check", result.case), result, blocks + model_blocks(result))


def draw_taylor(figure: Figure, result: CheckResult) -> None:
    axes, unit = figure.subplots(), shown("temperature_difference")
    steps, remainders = np.array(result.taylor_steps), unit(np.array(result.taylor_remainders_K))
    axes.loglog(steps, remainders, "o-", label="Found", zorder=3)
    for order, line, label in ((2, "--", "Rate 2: exact derivative"), (1, ":", "Rate 1: wrong derivative")):
        axes.plot(steps, remainders[0] * (steps / steps[0]) ** order, line, color=GREY, label=label)
    axes.set(xlabel="Step", ylabel=unit.label("Remainder"))
    legend_above(axes)
