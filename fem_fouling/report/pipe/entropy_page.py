"""The report of `entropy`, and its table of sweeps."""

from collections.abc import Sequence

import numpy as np

from fem_fouling.models.line.entropy_sweep import Sweep
from fem_fouling.report.core.csv_text import csv_text
from fem_fouling.report.core.figures import BLUE, GREEN, GREY, INK, ORANGE, Axes, Figure, chart, legend_above
from fem_fouling.report.core.page import Block, banner, heading, paragraph, render_page
from fem_fouling.report.pipe.blocks import cost_blocks, title
from fem_fouling.report.pipe.charts.profile import draw_thickness
from fem_fouling.results.pipe.entropy import EntropyResult
from fem_fouling.units.display import shown
from fem_fouling.units.words import degrees_apart, quantity

_TERMS = (("Convection", BLUE), ("Friction", GREEN), ("Deposit", ORANGE))
_METHODS = {
    "closed form": "The closed form of Wu, Zeng and Li (2001): a uniform deposit, developed flow, and the "
    "fluid's properties at the inlet. Entropy made in the wall and outside it is not counted.",
    "fields": "Integrated over the finite-element fields of temperature and velocity, clean and with the "
    "deposit. Entropy made in the wall and outside it is not counted.",
}


def render(result: EntropyResult) -> str:
    blocks = [
        banner(result.headline, " ".join(result.remarks)),
        *cost_blocks(result.cost),
        chart("The three terms, clean and fouled", lambda figure: draw_terms(figure, result), height=1.8),
        *(_sweep_blocks(result) if result.sweeps else _profile_blocks(result)),
        heading("Model"),
        paragraph(_METHODS[result.method]),
    ]
    return render_page(title("Entropy cost", result.case), result, blocks)


def sweep_table(result: EntropyResult) -> str:
    sweeps = result.sweeps
    load = "heat_flux [W/m2]" if result.case.outside.heat_flux is not None else "temperature_difference [K]"
    fouled = np.vstack([sweep.fouled for sweep in sweeps])
    return csv_text(
        {
            load: np.repeat([sweep.load for sweep in sweeps], len(sweeps[0].reynolds)),
            "reynolds": np.concatenate([sweep.reynolds for sweep in sweeps]),
            "Ns_clean": np.concatenate([sweep.clean for sweep in sweeps]),
            **{f"Ns_{name.lower()}": column for (name, _), column in zip(_TERMS, fouled.T, strict=True)},
            "relative_increase_per_heat": np.concatenate([sweep.increase for sweep in sweeps]),
        }
    )


def draw_increase(axes: Axes, sweeps: Sequence[Sweep], *, by_flux: bool) -> None:
    for sweep in sweeps:
        label = (
            quantity("heat_flux", sweep.load, digits=3) if by_flux else f"ΔT {degrees_apart(sweep.load, 3)}"
        )
        axes.semilogx(
            sweep.reynolds, 100 * sweep.increase, linewidth=2.4 if sweep.is_own else 1.2, label=label
        )
    axes.set(
        xlabel="Reynolds number of the clean bore", ylabel="η [%]" if by_flux else "η per unit of heat [%]"
    )


def draw_entropy_number(axes: Axes, sweep: Sweep) -> None:
    total = sweep.fouled.sum(axis=1)
    axes.loglog(sweep.reynolds, total, color=INK, linewidth=2.2, label="Fouled")
    axes.loglog(sweep.reynolds, sweep.clean, "--", color=GREY, label="Clean")
    top = axes.get_ylim()[1]
    for (name, colour), term in zip(_TERMS, sweep.fouled.T, strict=True):
        axes.loglog(sweep.reynolds, term, color=colour, linewidth=1.1, label=name)
    axes.set_ylim(np.fmin.reduce(total, initial=top) / 30, top)
    axes.set(xlabel="Reynolds number of the clean bore", ylabel="Ns = S / (G cp)")
    legend_above(axes)


def _sweep_blocks(result: EntropyResult) -> list[Block]:
    by_flux = result.case.outside.heat_flux is not None
    own = next(sweep for sweep in result.sweeps if sweep.is_own)

    def increase(figure: Figure) -> None:
        axes = figure.subplots()
        draw_increase(axes, result.sweeps, by_flux=by_flux)
        axes.plot(
            result.reynolds, 100 * result.relative_increase_per_heat, "o", color=INK, ms=7, label="This case"
        )
        legend_above(axes)

    loads = "heat fluxes" if by_flux else "differences ΔT between the outside and the inlet"
    return [
        heading("At other flows and loads"),
        chart(
            "Relative increase of entropy against the Reynolds number",
            increase,
            caption=f"The relative increase η that the same deposit would cause, for several {loads}.",
        ),
        chart(
            "Entropy number against the Reynolds number",
            lambda figure: draw_entropy_number(figure.subplots(), own),
            caption="Entropy made per unit of the flow's heat capacity at this case's load, with the fouled "
            "pipe's three terms. Faster flow lessens what heat transfer makes, and adds friction.",
        ),
    ]


def _profile_blocks(result: EntropyResult) -> list[Block]:
    case, profile = result.case, result.profile
    description = "Thickness along the pipe" if profile.theta is None else "Map of the thickness"
    return [heading("The deposit"), chart(description, lambda figure: draw_thickness(figure, case, profile))]


def draw_terms(figure: Figure, result: EntropyResult) -> None:
    axes, unit = figure.subplots(), shown("entropy_rate")
    states = (result.fouled, result.clean)
    terms = unit(np.array([(s.convection_W_per_K, s.friction_W_per_K, s.deposit_W_per_K) for s in states]))
    for (name, colour), term, end in zip(_TERMS, terms.T, terms.cumsum(axis=1).T, strict=True):
        axes.barh(["Fouled", "Clean"], term, left=end - term, height=0.65, color=colour, label=name)
    axes.set_xlabel(unit.label("Entropy made"))
    axes.grid(False, axis="y")
    legend_above(axes)
