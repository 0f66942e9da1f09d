"""`trend`: several dated inversions to a growth rate and a limit date."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time
from pathlib import Path

import numpy as np

from fem_fouling.case.exchanger.file import read_moment
from fem_fouling.caution import Caution
from fem_fouling.commands.api.command import command, wrong_type
from fem_fouling.errors import InputError
from fem_fouling.inference.growth.forecast import POINTS_FOR_BEND, forecast
from fem_fouling.inference.growth.surveys import last_run, survey_series
from fem_fouling.inference.verdict import verdict_of
from fem_fouling.interval import Interval
from fem_fouling.paths import StrPath
from fem_fouling.readings.inversions import Inversion, Unusable, load_inversion, read_inversion
from fem_fouling.report.core.json_text import FORMAT, plain
from fem_fouling.report.core.output import RESULT, check_writable, csv_text, write_outputs
from fem_fouling.report.pipe.trend_page import trend_page
from fem_fouling.results.base import Result
from fem_fouling.results.forecast import Calendar, Scale, forecast_fields
from fem_fouling.results.trend import Survey, TrendResult
from fem_fouling.units.conventions import Units, adopt_site, with_units
from fem_fouling.units.display import shown
from fem_fouling.units.words import counted, thickness_range, thickness_text

HISTORY = "history.csv"


@command
@with_units
def trend(
    directories: Sequence[StrPath | Result],
    *,
    cleaned: str | date | Sequence[str | date] = (),
    output: StrPath | None = None,
    report: bool = True,
    units: Units | None = None,
) -> TrendResult:
    """Fit the growth of the greatest thickness across dated inversions, and forecast the limit date.

    Args:
        directories: Output folders of `invert`, or its results, in any order. Each is dated by its case's
            `readings.date`, or else by an ISO date in the folder's name.
        cleaned: The date of a cleaning, or of several. The pipe is taken as free of deposit then, so one
            later inversion gives a forecast.
        output: The folder for result.json, the tables and the report. By default nothing is written.
        report: False leaves out report.html.
        units: "si" or "us", for the summary, the report and `plot`. By default the case's `site.units`, or
            "si". The numbers of the result stay in SI units.

    Returns:
        The growth curve and the limit date, with the verdict of the latest inversion.

    Raises:
        InputError: Unless there are usable inversions of two dates, or one after a cleaning.
    """
    sources = _sources(directories)
    paths = [source for source in sources if isinstance(source, Path)]
    if output is not None:
        check_writable(Path(output), inputs=[*paths, *(path / RESULT for path in paths)])
    loaded = [
        load_inversion(source)
        if isinstance(source, Path)
        else read_inversion({"format": FORMAT, "command": source.command, **plain(source)}, f"result {place}")
        for place, source in enumerate(sources, 1)
    ]
    set_aside = {each.name: each.cause for each in loaded if isinstance(each, Unusable)}
    inversions = sorted(
        (each for each in loaded if isinstance(each, Inversion)), key=lambda each: each.moment
    )
    cleanings = _cleaning_times(cleaned, inversions) if inversions else []
    dates = len({each.moment for each in inversions})
    if dates < 2 and not any(moment < inversions[-1].moment.timestamp() for moment in cleanings):
        causes = "".join(f" {name} was set aside: {cause}." for name, cause in set_aside.items())
        raise InputError(
            f"a trend needs inversions of two dates or more, and has {dates}.{causes} Add a folder, "
            "or the date of an earlier cleaning with --cleaned DATE."
        )
    adopt_site(inversions[-1].units, inversions[-1].tag)
    result = _result(inversions, set_aside, cleanings)
    if output is not None:
        page = (lambda: trend_page(result)) if report else None
        write_outputs(Path(output), result, files={HISTORY: _history(result)}, page=page)
    return result


def _sources(given: object) -> list[Path | Result]:
    """Return the given folders and results, without repeats."""
    expected = "output folders of invert, or its results"
    items = [given] if isinstance(given, str | os.PathLike | Result) else given
    if not isinstance(items, Iterable) or isinstance(items, Mapping):
        raise wrong_type("directories", f"a list of {expected}", given)
    sources: dict[object, Path | Result] = {}
    for item in items:
        if isinstance(item, Result):
            sources[item] = item
        elif isinstance(item, str | os.PathLike):
            sources[Path(item).resolve()] = Path(item)
        else:
            raise wrong_type("directories", expected, item)
    return list(sources.values())


def _cleaning_times(cleaned: object, inversions: list[Inversion]) -> list[float]:
    """An inversion on the day of a cleaning came before it, unless it found the pipe clean."""
    items = [cleaned] if isinstance(cleaned, str | date) else () if cleaned is None else cleaned
    if not isinstance(items, Iterable):
        raise wrong_type("cleaned", "a date or a list of dates", cleaned)
    times = []
    for item in items:
        try:
            moment = read_moment(item)
        except ValueError as error:
            raise InputError(f"--cleaned: {error}") from None
        if not isinstance(moment, datetime):
            fouled = [each.moment for each in inversions if each.moment.date() == moment and not each.clean]
            moment = max(fouled, default=datetime.combine(moment, time()))
        times.append(moment.replace(tzinfo=moment.tzinfo or inversions[-1].moment.tzinfo).timestamp())
    return times


def _result(inversions: list[Inversion], set_aside: dict[str, str], cleaned: list[float]) -> TrendResult:
    series, latest = survey_series(inversions), inversions[-1]
    run, cleanings = last_run(series, cleaned)
    outdated = not run.times.size and not latest.clean  # it was cleaned after the latest inversion
    limit = next((each.limit for each in reversed(inversions) if each.limit is not None), None)
    greatest = Interval(*latest.greatest)
    verdict = verdict_of(
        found=not latest.clean,
        estimate=greatest.value,
        limit=limit,
        # An inversion that had no limit has no probability either, and its estimate decides alone.
        probability=1.0 if latest.probability_over_limit is None else latest.probability_over_limit,
        would_show=True,  # undetermined inversions were set aside
    )
    outlook = forecast(run, limit, passed=verdict == "over_limit") if np.unique(run.times).size > 1 else None
    calendar = Calendar(offset=offset.total_seconds() if (offset := latest.moment.utcoffset()) else 0.0)
    unit = shown("thickness")
    return TrendResult(
        verdict="undetermined" if outdated else verdict,
        verdict_reason=(
            f"On {latest.moment.date()} the greatest thickness was {thickness_text(greatest.value)} "
            f"(95 % range {thickness_range(greatest)})." + " The pipe has been cleaned since." * outdated
        ),
        cleanings=tuple(map(calendar.words, cleanings)),
        **forecast_fields(outlook, calendar, Scale("thickness", unit.name, unit(1.0), limit)),
        max_thickness_m=greatest.value,
        limit_m=limit,
        inversions=tuple(
            Survey(
                Path(each.name).resolve().name,
                _iso(each.moment),
                Interval(*each.greatest),
                Interval(*each.mean),
            )
            for each in inversions
        ),
        set_aside={Path(name).resolve().name: cause for name, cause in set_aside.items()},
        times=tuple(series.times.tolist()),
        cleaning_times=tuple(cleanings),
        warnings=(
            *(
                Caution("inversion_set_aside", f"{name} is set aside: {cause}.")
                for name, cause in set_aside.items()
            ),
            *_cautions(
                inversions, run.times.size, limit, from_zero=bool(cleanings) and cleanings[-1] in cleaned
            ),
            *(outlook.warnings if outlook else ()),
        ),
        inputs={"fouling": {"limit": limit}, "cleaned": list(map(calendar.words, cleaned))},
    )


def _cautions(
    inversions: list[Inversion], in_run: int, limit: float | None, *, from_zero: bool
) -> Iterator[Caution]:
    if from_zero and in_run:
        yield Caution(
            "cleaning_assumed_complete",
            "The cleaning is taken to have left no deposit. If it left some, growth is slower than shown.",
        )
    if in_run == 0:
        yield Caution("too_few_inversions", "No inversion follows the last cleaning: a forecast needs one.")
    elif in_run == 1:
        yield Caution(
            "too_few_inversions",
            "Only one inversion follows the last cleaning: a forecast needs another, or --cleaned DATE.",
        )
    elif in_run < POINTS_FOR_BEND:
        yield Caution(
            "linear_growth_assumed",
            f"{counted(in_run - from_zero, 'inversion')} cannot show whether growth slows: "
            "the range assumes it is linear.",
        )
    if limit is None:
        yield Caution("no_limit", "No inversion has a fouling.limit, so there is no limit date.")
    elif len({each.limit for each in inversions} - {None}) > 1:
        yield Caution(
            "limits_differ",
            f"The inversions have different limits; the latest, {thickness_text(limit)}, is used.",
        )
    if others := [each.name for each in inversions if each.pipe != inversions[-1].pipe]:
        yield Caution(
            "pipes_differ",
            f"The length or bore differs from the latest in {', '.join(others)}: is it the same pipe?",
        )


def _iso(moment: datetime) -> str:
    return (
        (moment if moment.utcoffset() else moment.replace(tzinfo=None)).isoformat().removesuffix("T00:00:00")
    )


def _history(result: TrendResult) -> str:
    surveys = result.inversions
    return csv_text(
        {
            "time": [survey.measured_at for survey in surveys],
            "max_thickness [m]": [survey.max_thickness.value for survey in surveys],
            "lower [m]": [survey.max_thickness.lower for survey in surveys],
            "upper [m]": [survey.max_thickness.upper for survey in surveys],
            "mean_thickness [m]": [survey.mean_thickness.value for survey in surveys],
            "folder": [survey.folder for survey in surveys],
        }
    )
