"""The exchanger monitor on random logs

Each log is simulated by a model that shares nothing with the product's: two liquids, a cooler under
temperature control, a chiller's condenser or a steam heater. Its load moves in steps, and each state keeps an
error of 1 to 4 % in 1 / UA. Rows are 10 s to a day apart, and logs last 2 days to 3 years.

A verdict is false if it is `fouled` or `over_limit` with no deposit, `clean` with more than 5 % added to
1 / UA, or on the wrong side of the limit, however narrowly. The band is judged after the clean period.
"""

import sys

import numpy as np
from _exchanger_logs import AREA, CLEAN_RESISTANCE, DAY, START, random_log
from _verify import Demo

import fem_fouling
from fem_fouling.inference.growth.forecast import fit_growth
from fem_fouling.inference.growth.series import Series
from fem_fouling.monitoring.costs import best_cycle
from fem_fouling.report.core.figures import BLUE, INK

SEEDS = range(1000, 1000 + (int(sys.argv[1]) if len(sys.argv) > 1 else 150))

demo = Demo(__file__, __doc__)


def is_false(verdict, deposit, limit):
    return {
        "clean": deposit > 0.05,
        "fouled": deposit == 0 or deposit > limit,
        "over_limit": deposit < limit,
        "undetermined": False,
    }[verdict]


def trial(seed):
    log = random_log(seed)
    result = fem_fouling.exchanger(log.case, log=log.columns)
    estimate, lower, upper = (
        result.history[f"{name} [m2 K/W]"] / (CLEAN_RESISTANCE * AREA)
        for name in ("smoothed", "lower", "upper")
    )
    judged = np.isfinite(lower) & (log.seconds > log.clean_until)
    found = np.array([(np.datetime64(moment) - START).astype(float) for moment in result.cleanings])
    matches = np.abs(found[:, None] - log.cleanings) < 0.02 * log.seconds[-1] + log.seconds[1]
    if false := is_false(result.verdict, log.deposit[judged][-1], log.limit):
        demo.say(
            f"  Log {seed}, {log.kind}: {result.verdict} at {log.deposit[judged][-1]:.3f}, estimated "
            f"{lower[judged][-1]:.3f} to {upper[judged][-1]:.3f}, with a limit of {log.limit:.3f}"
        )
    return {
        "false": false,
        "undetermined": result.verdict == "undetermined",
        "false cleaning": not matches.any(axis=1).all(),
        "found": matches.any(axis=0).sum(),
        "cleanings": log.cleanings.size,
        "covered": np.mean(((lower <= log.deposit) & (log.deposit <= upper))[judged]),
        "half-width": np.mean((upper - lower)[judged]) / 2,
        "latest": (log.deposit[judged][-1], *(column[judged][-1] for column in (estimate, lower, upper))),
        "days": log.seconds[-1] / DAY,
        "step": log.seconds[1],
    }


trials = [trial(seed) for seed in SEEDS]
of = {name: np.array([each[name] for each in trials]) for name in trials[0]}
demo.say(
    f"  {len(trials)} logs of {of['days'].min():.1f} to {of['days'].max():.0f} days, with rows "
    f"{of['step'].min():.0f} to {of['step'].max():.0f} s apart and {of['cleanings'].sum()} cleanings. "
    f"The median half-width is {np.median(of['half-width']):.1%} of 1 / UA"
)
demo.at_most("False verdicts", limit=5, ours=100 * of["false"].mean(), unit="%")
demo.at_most("Undetermined", limit=15, ours=100 * of["undetermined"].mean(), unit="%")
demo.at_most("Logs with a false cleaning", limit=2, ours=100 * of["false cleaning"].mean(), unit="%")
demo.at_least(
    "True cleanings found", limit=95, ours=100 * of["found"].sum() / of["cleanings"].sum(), unit="%"
)
demo.within(
    "Rows within the 95 % band", reference=94.5, ours=100 * of["covered"].mean(), absolute=4.5, unit="%"
)

# A loss l = a t, a cleaning that costs C and a downtime D have the best run T = √(D² + 2 C / a) − D.
days, slope, cleaning = np.linspace(0, 90, 30), 2.0, 25000.0
growth = fit_growth(Series(days * DAY, slope * days, 1e-4 * np.eye(days.size), 0 * days))
for downtime in (0, 5):
    best = best_cycle(growth, 0.0, lambda loss: loss / DAY, cleaning, downtime * DAY).best / DAY
    exact = np.sqrt(downtime**2 + 2 * cleaning / slope) - downtime
    claim = f"Best run for a linear loss, with {downtime} days of downtime"
    demo.within(claim, reference=exact, ours=best, relative=1e-3, unit="days")

with demo.figure("latest", "The deposit at the end of each log, with its 95 % range.") as figure:
    axes, (truth, estimate, lower, upper) = figure.subplots(), 100 * of["latest"].T
    axes.vlines(truth, lower, upper, color=BLUE, linewidth=0.6)
    axes.plot(truth, estimate, ".", color=BLUE)
    axes.axline((0, 0), slope=1, color=INK, linewidth=0.8)
    axes.set(xlabel="True deposit [% of the clean 1 / UA]", ylabel="Estimate [%]")

demo.finish()
