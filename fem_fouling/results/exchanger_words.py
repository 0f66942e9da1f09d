"""What an exchanger's result says in words: the verdict's reason, the cost, and the next step."""

from collections.abc import Iterator
from dataclasses import astuple
from math import isfinite

from fem_fouling.case.exchanger.file import CostsTable
from fem_fouling.inference.growth.series import DAY
from fem_fouling.interval import TAIL, Interval
from fem_fouling.monitoring.assessment import Assessment, Finding, Gauge, gauged
from fem_fouling.monitoring.costs import Cycle
from fem_fouling.monitoring.monitor import Fouling
from fem_fouling.results.forecast import Calendar, Scale
from fem_fouling.units.display import Shown, Unit, shown
from fem_fouling.units.words import amount, number, percent, probability

_KINDS: dict[str, Shown] = {
    "thickness": "thickness",
    "fouling resistance": "resistance",
    "resistance": "thermal_resistance",
}
_REASONS: dict[Finding, str] = {
    "over_limit": "is over the limit",
    "fouled": "is clearly above zero",
    "clean": "is too small to detect, and a deposit that mattered would have shown",
    "unclear": "may be zero, but may also be a deposit that matters",
    "below_reference": "is clearly negative: the unit does better than its clean reference",
    "unchanged": "shows no change since {since}. A deposit that was there by then would not show",
}
_STEPS: dict[Finding, str] = {
    "over_limit": "Clean the exchanger.",
    "clean": "No cleaning is needed. Keep logging.",
    "unclear": "Log for longer, best at the flows and temperatures of a clean period, and run this again.",
    "below_reference": "Check that the unit was clean in its reference, and that no instrument has shifted.",
    "unchanged": "Give a clean period (log.clean), or the U of the data sheet (exchanger.clean_U).",
}


def unit_of(gauge: Gauge) -> Unit:
    return shown(_KINDS[gauge.name])


def latest_by(fouling: Fouling, gauge: Gauge) -> Interval:
    return Interval(*(float(values[-1]) for values in gauged(fouling, gauge)))


def latest_words(fouling: Fouling, gauge: Gauge) -> tuple[str, str]:
    """Return the latest value with its unit, and its range."""
    unit = unit_of(gauge)
    value, lower, upper = (number(unit(end)) for end in astuple(latest_by(fouling, gauge)))
    return f"{value} {unit.name}", f"95 % range {lower} to {upper}"


def scale_of(assessment: Assessment) -> Scale:
    gauge = assessment.gauges[-1]
    return Scale(gauge.name, unit_of(gauge).name, unit_of(gauge)(gauge.factor), assessment.limit)


def since(fouling: Fouling, calendar: Calendar) -> str:
    """Name the moment from which the change is counted, for want of a clean reference."""
    if fouling.times is None:
        return "the first row"
    start = float(fouling.times[fouling.reference][0])
    return calendar.words(start) if calendar.dated or not fouling.reference[0] else "the start of the log"


def reason(fouling: Fouling, assessment: Assessment, calendar: Calendar) -> str:
    gauge, finding = assessment.gauges[-1], assessment.finding
    value, ends = latest_words(fouling, gauge)
    start = since(fouling, calendar) if fouling.basis == "start" else ""
    text = f"The latest {gauge.name}, {value} ({ends}), {_REASONS[finding].format(since=start)}."
    if finding in ("fouled", "over_limit"):
        against = f"on {start}" if start[:1].isdigit() else f"at {start}" if start else "when clean"
        text += f" The unit transfers heat (UA) {percent(assessment.ua_loss)} less well than {against}."
    chance = assessment.probability_over_limit
    if finding in ("fouled", "over_limit") and chance is not None and TAIL < chance < 1 - TAIL:
        text += f" The limit lies within the range: the chance of being over it is {probability(chance)}."
    return text


def money(value: float, costs: CostsTable) -> str:
    return f"{f'{value:,.0f}' if abs(value) >= 100 else number(value)} {costs.currency}".strip()


def cost_sentences(assessment: Assessment, costs: CostsTable | None, calendar: Calendar) -> Iterator[str]:
    """Yield what the deposit costs and when a cleaning pays, if a deposit was found."""
    found = assessment.economics
    if assessment.finding not in ("fouled", "over_limit"):
        return
    duty = f"The deposit costs {amount(found.latest_loss[0], 'power')} of duty now"
    if found.lost_energy is None or found.mean_loss is None:
        yield f"{duty}."
        return
    worth = f", worth {money(found.lost_energy[0] * costs.energy_price, costs)}" if costs else ""
    yield f"{duty}, and has cost {amount(found.lost_energy[0], 'energy')} in this run{worth}."
    if costs is None or found.cleaning_cost is None:
        return
    if cycle := found.cycle:
        yield _cycle_sentence(cycle, calendar)
    elif daily := found.mean_loss * DAY * costs.energy_price:
        yield (
            "Without a growth rate there is no best cleaning date. A cleaning costs as much as "
            f"{number(found.cleaning_cost / daily, 2)} days of the present loss."
        )


def cycle_range(cycle: Cycle, calendar: Calendar) -> str:
    return " to ".join(
        calendar.words(end) if isfinite(end) else "never" for end in (cycle.earliest, cycle.latest)
    )


def _cycle_sentence(cycle: Cycle, calendar: Calendar) -> str:
    if isfinite(cycle.best):
        return (
            f"The mean daily cost is least for a cleaning on {calendar.words(cycle.best)} "
            f"(95 % range {cycle_range(cycle, calendar)})."
        )
    might = (
        f" It might from {calendar.words(cycle.earliest)}, if the growth goes on."
        if isfinite(cycle.earliest)
        else ""
    )
    return (
        f"Cleaning never pays at these prices: it costs more than it saves before the deposit is back.{might}"
    )


def next_step(fouling: Fouling, assessment: Assessment, calendar: Calendar) -> str:
    if assessment.finding != "fouled":
        return _STEPS[assessment.finding]
    cycle, forecast = assessment.economics.cycle, assessment.forecast
    limit = forecast.limit_time if forecast else None
    if cycle and fouling.times is not None and cycle.best <= fouling.times[-1]:
        return "Clean at the next chance: the most economic date has passed."
    if cycle and isfinite(cycle.best) and (limit is None or cycle.best <= limit):
        return f"Plan a cleaning for about {calendar.words(cycle.best)}, when it pays best."
    if limit is not None:
        return f"Plan a cleaning by {calendar.words(limit)}, when the limit will be reached."
    if cycle:
        return "Keep running: the lost duty alone does not pay for a cleaning."
    if assessment.economics.cleaning_cost is None and fouling.times is not None:
        return (
            "Keep logging. To learn when a cleaning pays, give its cost and the price of energy in [costs]."
        )
    return "Keep logging: a cleaning date needs a log in which the deposit grows."
