"""An exchanger as its own fouling sensor (Wang, Sun, Gao, Zhang and Zhang)

The source (doi 10.19650/j.cnki.cjsi.J2108358) takes U from a shell-and-tube unit's temperatures and flows,
subtracts the films and the wall, and turns what is left into a thickness. Like it, we draw the thickness,
U, the mean temperature difference and the effectiveness over time. The log is simulated by another lumped
model, whose films miss the textbook's and whose flows wander by 30 %.

The published method removes a constant, so each change of flow moves its answer. Fitting both films on the
clean period removes most of that.

The source also weighed five deposits of calcium sulphate. Least squares on its four small runs gives a
conductivity of 2.492 W/(m K), not the 2.087 that it prints, and halves its worst error. The fifth deposit,
from a larger unit, is kept out of the fit.
"""

from datetime import date, datetime

import numpy as np
from _verify import ROOT, Demo

import fem_fouling
from fem_fouling.models.exchanger.mean_difference import correction_factor, log_mean
from fem_fouling.report.core.figures import BLUE, INK, ORANGE, legend_above

REFERENCE = ROOT / "tests" / "reference" / "exchanger"
DEPOSITS = ROOT / "fem_fouling" / "examples" / "calibrate" / "deposits.csv"
ROWS_A_DAY = 12
PRINTED_CONDUCTIVITY = 2.087
LARGE_WEIGHED, LARGE_ESTIMATED = 0.109e-3, 0.104e-3

demo = Demo(__file__, __doc__)

# The mean temperature difference, where the usual formulas divide zero by zero or near their limit.
equal_ends = log_mean(np.array([100.0 - 50]), np.array([80.0 - 30]))[0]
demo.within("ΔT_m of 100→80 against 30→50 °C", reference=50, ours=equal_ends, absolute=1e-9, unit="K")
for claim, temperatures, shells, expected in (
    ("F of 100→60 against 30→70 °C, one shell", (100, 60, 30, 70), 1, 0.5349),
    ("The same with two shells", (100, 60, 30, 70), 2, 0.9209),
    ("F of 330→240 against 200→260 °F", (330, 240, 200, 260), 1, 0.422),
):
    factor = correction_factor(*np.array(temperatures, dtype=float)[:, None], shells)[0]
    demo.within(claim, reference=expected, ours=factor, absolute=5e-4)

# The log, by both methods.
truth = np.loadtxt(REFERENCE / "truth.csv", delimiter=",", skiprows=1, usecols=1)
fitted = fem_fouling.exchanger(REFERENCE / "case.toml")
published = fem_fouling.exchanger(REFERENCE / "case.toml", overrides={"model.method": "published"})


def daily_error(result):
    """Root mean square of the daily means, in µm, over the days on which the unit ran."""
    error = np.ma.masked_invalid(result.history["thickness [m]"] - truth).reshape(-1, ROWS_A_DAY)
    return 1e6 * np.sqrt((error.mean(axis=1) ** 2).mean())


demo.at_most("Error of the daily mean thickness", limit=6, ours=daily_error(fitted), unit="µm")
demo.at_least("The published method's, over ours", limit=1, ours=daily_error(published) / daily_error(fitted))
demo.within(
    "Cleanings found, with one plain stop in the log", reference=1, ours=len(fitted.cleanings), absolute=0
)
late = datetime.fromisoformat(fitted.cleanings[0]).date() - date(2025, 3, 12)
demo.at_most("Error of the cleaning's date", limit=2, ours=abs(late.days), unit="days")
late = date.fromisoformat(fitted.limit_date) - date(2025, 6, 4)
demo.at_most("Error of the limit date", limit=7, ours=abs(late.days), unit="days")

days = np.arange(truth.size) / ROWS_A_DAY
with demo.figure("thickness", "Thickness by row of the simulated log, by both methods.") as figure:
    axes = figure.subplots()
    for result, colour, label in ((published, ORANGE, "Published"), (fitted, BLUE, "Fitted films")):
        axes.plot(days, 1e3 * result.history["thickness [m]"], ".", color=colour, markersize=2.5, label=label)
    axes.plot(days, 1e3 * truth, color=INK, linewidth=1, label="Truth")
    axes.set(xlabel="Days", ylabel="Thickness [mm]")
    legend_above(axes)

caption = "What the source tracks besides. The flows move each of these more than the deposit does."
with demo.figure("operation", caption, height=4.8) as figure:
    columns = {
        "U [W/m2/K]": "U [W/(m² K)]",
        "mean_difference [K]": "ΔT_m [K]",
        "effectiveness": "Effectiveness",
    }
    running = np.isfinite(fitted.history["U [W/m2/K]"])
    for axes, (column, label) in zip(figure.subplots(3, sharex=True), columns.items(), strict=True):
        axes.plot(days[running], fitted.history[column][running], ".", markersize=2.5)
        axes.set_ylabel(label)
    axes.set_xlabel("Days")

# The weighed deposits.
calibration = fem_fouling.calibrate(DEPOSITS)
resistance = np.append(calibration.resistance, LARGE_ESTIMATED / PRINTED_CONDUCTIVITY)
weighed = np.append(calibration.thickness, LARGE_WEIGHED)
errors = 100 * np.abs(calibration.conductivity * resistance / weighed - 1)
demo.within("Conductivity", reference=2.492, ours=calibration.conductivity, absolute=5e-4, unit="W/(m K)")
demo.within("Worst error on the small unit", reference=15, ours=errors[:-1].max(), absolute=0.5, unit="%")
demo.within("Error on the large unit, unseen", reference=14, ours=errors[-1], absolute=0.5, unit="%")

with demo.figure("deposits", "The source's measured deposits, against both conductivities.") as figure:
    axes, places = figure.subplots(), np.arange(weighed.size)
    axes.bar(places - 0.25, 1e3 * weighed, 0.25, color=INK, label="Weighed")
    axes.bar(
        places, 1e3 * PRINTED_CONDUCTIVITY * resistance, 0.25, color=ORANGE, label="As printed, λ = 2.087"
    )
    label = f"Least squares, λ = {calibration.conductivity:.3f}"
    axes.bar(places + 0.25, 1e3 * calibration.conductivity * resistance, 0.25, color=BLUE, label=label)
    axes.set_xticks(places, ["Small 1", "Small 2", "Small 3", "Small 4", "Large"])
    axes.set_ylabel("Thickness [mm]")
    legend_above(axes)

demo.finish()
