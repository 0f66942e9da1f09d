"""The report of `exchanger`: the answer, what lies behind it, and last the details of the fit."""

from collections.abc import Iterator
from functools import partial
from math import isfinite

from fem_fouling.inference.growth.series import DAY
from fem_fouling.monitoring.assessment import Assessment
from fem_fouling.monitoring.monitor import Basis, Fouling
from fem_fouling.report.core.figures import chart
from fem_fouling.report.core.forecast_view import limit_figure
from fem_fouling.report.core.page import (
    VERDICT_TONES,
    Block,
    banner,
    heading,
    key_figures,
    paragraph,
    part,
    render_page,
    table,
)
from fem_fouling.report.exchanger.charts import draw_cost, draw_deposit, operation_chart
from fem_fouling.results.exchanger import ExchangerResult, headline
from fem_fouling.results.exchanger_words import cost_sentences, cycle_range, latest_words, money, scale_of
from fem_fouling.results.forecast import outlook
from fem_fouling.units.words import amount, counted, number, percent, probability

_AGAINST: dict[Basis, str] = {
    "clean period": "against the clean period",
    "data sheet": "against the data sheet",
    "textbook": "against the correlations",
    "start": "against the best start of a run",
}


def exchanger_page(result: ExchangerResult) -> str:
    tone = VERDICT_TONES[result.verdict]
    blocks = [banner(headline(result), result.verdict_reason, tone, next_step=result.next_step)]
    fouling, assessment = result.monitoring.fouling, result.assessment
    if fouling and assessment:
        blocks += [
            key_figures(_figures(result, fouling, assessment)),
            *_deposit(result, fouling, assessment),
            *_cost(result, assessment),
            part("Behind the answer"),
            heading("Operation"),
            operation_chart(result, fouling),
        ]
    if result.flagged:
        blocks += [heading("Rows not used"), _flag_table(result)]
    if fouling:
        blocks += [
            part("Solver details"),
            heading("Film coefficients"),
            _film_table(result),
            _errors(fouling),
        ]
    return render_page("Exchanger fouling", result, blocks)


def _figures(
    result: ExchangerResult, fouling: Fouling, assessment: Assessment
) -> Iterator[tuple[str, str, str]]:
    gauge, costs, cycle = assessment.gauges[-1], result.costs, assessment.economics.cycle
    yield gauge.name.capitalize(), *latest_words(fouling, gauge)
    if cycle is None:  # five tiles fit in a row, and the verdict's reason has this one
        yield "Heat transfer lost (UA)", percent(assessment.ua_loss), _AGAINST[fouling.basis]
    if result.probability_over_limit is not None and assessment.limit is not None:
        limit = f"of {scale_of(assessment).text(assessment.limit)}"
        yield "Chance of being over the limit", probability(result.probability_over_limit), limit
    yield from limit_figure(result)
    if result.verdict not in ("fouled", "over_limit") or result.lost_duty_W is None:
        return
    daily = (
        f"{money(result.cost_per_day, costs)} a day"
        if costs and result.cost_per_day
        else "at the latest load"
    )
    yield "Duty lost", amount(result.lost_duty_W, "power"), daily
    if cycle and isfinite(cycle.best):
        yield "Best date to clean", result.calendar.words(cycle.best), cycle_range(cycle, result.calendar)


def _deposit(result: ExchangerResult, fouling: Fouling, assessment: Assessment) -> Iterator[Block]:
    caption = (
        "The band allows for noise, the instruments' accuracy, and the effect of load on a clean unit. "
        + "It allows for the deposit's conductivity only if the case gives that an uncertainty."
        * bool(assessment.gauge("thickness"))
    )
    yield heading("Deposit")
    if fouling.times is not None:
        cleaned = ", ".join(map(result.calendar.words, fouling.cleanings))
        yield paragraph(f"{outlook(result)} {f'Cleaned: {cleaned}.' if cleaned else ''}")
    description = f"The {assessment.gauges[-1].name} over the log"
    yield chart(description, partial(draw_deposit, result=result), height=3.9, caption=caption)


def _cost(result: ExchangerResult, assessment: Assessment) -> Iterator[Block]:
    if text := " ".join(cost_sentences(assessment, result.costs, result.calendar)):
        yield heading("Cost")
        yield paragraph(text)
    cycle, cleaning = assessment.economics.cycle, assessment.economics.cleaning_cost
    if cycle and result.costs and cleaning is not None:
        least = f" At best it is {money(DAY * cycle.cost.min(), result.costs)} a day." * isfinite(cycle.best)
        caption = (
            f"One cleaning ({money(cleaning, result.costs)}, with any downtime) "
            f"and all the duty lost before it, spread over the days of the cycle.{least}"
        )
        description = "The mean daily cost against the date of the next cleaning"
        yield chart(description, partial(draw_cost, result=result), caption=caption)


def _errors(fouling: Fouling) -> Block:
    spells = fouling.loads.edges.size - 1
    return paragraph(
        f"The usable rows hold {counted(spells, 'spell')} of steady load. Beyond what the load "
        f"explains, each keeps an error of {percent(fouling.baseline.lasting_error)} in 1 / UA, and the "
        f"instruments leave the deposit's scale uncertain by {percent(fouling.scale_uncertainty)} (one "
        "standard deviation each)."
    )


def _film_table(result: ExchangerResult) -> Block:
    rows = [
        (
            side.capitalize()
            + f" ({'hot' if side == result.hot_side else 'cold'})" * (side not in ("hot", "cold")),
            film.source,
            number(film.reynolds),
            number(film.fitted_over_textbook),
        )
        for side, film in result.films.items()
    ]
    caption = "The two factors are told apart only as far as the flows varied."
    return table(("Side", "Starting point", "Reynolds number", "Fitted factor"), rows, caption=caption)


def _flag_table(result: ExchangerResult) -> Block:
    lines = result.monitoring.log.lines
    rows = [
        (cause, f"{rows.size:,}", str(lines[rows].min()), str(lines[rows].max()))
        for cause, rows in result.monitoring.flags.rows_by_cause().items()
    ]
    return table(
        ("Cause", "Rows", "First line", "Last line"), rows, caption="history.csv flags each of them."
    )
