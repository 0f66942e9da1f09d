"""`exchanger`: an operating log to a fouling history."""

from collections.abc import Mapping
from math import isfinite
from pathlib import Path

import numpy as np

from fem_fouling.case.exchanger.file import ExchangerCase
from fem_fouling.case.schema import load
from fem_fouling.commands.api.command import command
from fem_fouling.commands.api.sources import CaseSource, DataSource, case_path, data_path
from fem_fouling.errors import InputError
from fem_fouling.inference.growth.series import DAY
from fem_fouling.interval import Interval
from fem_fouling.monitoring.assessment import Assessment, assess
from fem_fouling.monitoring.cautions import cautions
from fem_fouling.monitoring.monitor import Fouling, Monitoring, monitor
from fem_fouling.paths import StrPath
from fem_fouling.readings.exchanger_log import ExchangerLog, load_log
from fem_fouling.report.core.output import check_writable, write_outputs
from fem_fouling.report.exchanger.history import history_columns, history_file
from fem_fouling.report.exchanger.page import exchanger_page
from fem_fouling.results.exchanger import ExchangerResult, FilmFit
from fem_fouling.results.exchanger_words import latest_by, next_step, reason, scale_of
from fem_fouling.results.forecast import Calendar, forecast_fields
from fem_fouling.units.conventions import Units, with_units

HISTORY = "history.csv"
_NO_ROWS = "Every row is flagged; the warnings give the causes."
_MEND = "Mend the case or the log as the warnings say, and run this again."


@command
@with_units
def exchanger(
    case: CaseSource,
    *,
    output: StrPath | None = None,
    report: bool = True,
    units: Units | None = None,
    overrides: Mapping[str, object] | None = None,
    log: DataSource | None = None,
) -> ExchangerResult:
    """Follow the fouling of a heat exchanger through its operating log.

    Args:
        case: The path of a case file, or a mapping of its tables.
        output: The folder for result.json, the tables and the report. By default nothing is written.
        report: False leaves out report.html.
        units: "si" or "us", for the summary, the report and `plot`. By default the case's `site.units`, or
            "si". The numbers of the result stay in SI units.
        overrides: Changes to the case for this call, as a mapping from "table.key" to a value. None removes
            a key.
        log: In place of the case's `log.file`: a path, a DataFrame, or a mapping from headings to arrays.
            The index of a pandas DataFrame may hold the times.

    Returns:
        The latest state, the verdict, the forecast and the history of every row.

    Raises:
        InputError: If the case, a data file or an argument cannot be used.
    """
    case, log = case_path(case), data_path(log, "log")
    inputs = load(case, ExchangerCase, overrides)
    file = log or inputs.log.file
    if file is None:
        raise InputError(f"{case}: log.file is missing. Add it, or give --log FILE.")
    if output is not None:
        check_writable(Path(output), outputs=[HISTORY], inputs=[case, file])
    rows = load_log(inputs, file)
    try:
        found = monitor(inputs, rows)
    except InputError as error:
        raise InputError(f"{case}: {error}") from None
    result = _result(inputs, found, assess(inputs, found, found.fouling) if found.fouling else None)
    if output is not None:
        page = (lambda: exchanger_page(result)) if report else None
        write_outputs(Path(output), result, files={HISTORY: history_file(result.history)}, page=page)
    return result


def _result(case: ExchangerCase, found: Monitoring, assessment: Assessment | None) -> ExchangerResult:
    log, fouling = found.log, found.fouling
    latest = {g.name: latest_by(fouling, g) for g in assessment.gauges} if fouling and assessment else {}
    thickness = latest.get("thickness")
    calendar = _calendar(log)
    now = float(fouling.times[-1]) if fouling and fouling.times is not None else None
    resolved = case.resolved_inputs()
    resolved["log"]["file"] = log.path
    imbalance = np.median(found.balance.imbalance[fouling.rows]) if fouling else np.nan
    costs, losses = case.costs, assessment.economics if assessment else None
    duty = Interval(*losses.latest_loss) if losses else None
    energy = Interval(*losses.lost_energy) if losses and losses.lost_energy else None
    mean_loss, cycle = (losses.mean_loss, losses.cycle) if losses else (None, None)
    best = cycle.best if cycle and isfinite(cycle.best) else None
    return ExchangerResult(
        verdict=assessment.verdict if assessment else "undetermined",
        verdict_reason=reason(fouling, assessment, calendar) if fouling and assessment else _NO_ROWS,
        next_step=next_step(fouling, assessment, calendar) if fouling and assessment else _MEND,
        probability_over_limit=assessment.probability_over_limit if assessment else None,
        reference=fouling.basis if fouling else None,
        lost_duty_W=duty.value if duty else None,
        lost_duty=duty,
        lost_energy_J=energy.value if energy else None,
        lost_energy=energy,
        currency=costs.currency if costs else None,
        lost_cost=energy.value * costs.energy_price if energy and costs else None,
        cost_per_day=DAY * mean_loss * costs.energy_price if mean_loss is not None and costs else None,
        cleaning_pays=best is not None if cycle else None,
        best_cleaning_date=calendar.date(best),
        best_cleaning_date_earliest=calendar.date(cycle.earliest if cycle else None),
        best_cleaning_date_latest=calendar.date(cycle.latest if cycle else None),
        days_to_best_cleaning=None if best is None or now is None else (best - now) / DAY,
        cleanings=tuple(map(log.clock.iso_at, fouling.cleanings)) if fouling and log.clock else (),
        **forecast_fields(
            assessment.forecast if assessment else None,
            calendar,
            scale_of(assessment) if assessment else None,
        ),
        converged=fouling is not None,
        method=case.model.method,
        as_of=log.clock.iso_at(now) if log.clock and now is not None else None,
        thickness_m=thickness.value if thickness else None,
        thickness=thickness,
        fouling_resistance_m2K_per_W=latest.get("fouling resistance"),
        resistance_K_per_W=latest.get("resistance"),
        ua_loss=assessment.ua_loss if assessment else None,
        area_m2=case.exchanger.outer_area,
        hot_side=found.balance.hot.stream.side,
        heat_imbalance=float(imbalance) if np.isfinite(imbalance) else None,
        films=_films(fouling) if fouling else {},
        rows=len(log),
        usable_rows=fouling.rows.size if fouling else 0,
        flagged={cause: rows.size for cause, rows in found.flags.rows_by_cause().items()},
        history=history_columns(case, found, assessment),
        monitoring=found,
        assessment=assessment,
        costs=case.costs,
        warnings=(*log.warnings, *cautions(case, found, assessment)),
        inputs=resolved,
    )


def _films(fouling: Fouling) -> dict[str, FilmFit]:
    return {
        film.side: FilmFit(
            source=film.source,
            reynolds=None if film.reynolds is None else float(np.median(film.reynolds)),
            fitted_over_textbook=fouling.baseline.film_factors.get(film.side),
        )
        for film in fouling.films
    }


def _calendar(log: ExchangerLog) -> Calendar:
    if log.clock is None:
        return Calendar(dated=False)
    offsets = log.clock.offsets
    return Calendar(log.clock.dated, 0.0 if offsets is None else float(np.nanmedian(offsets)))
