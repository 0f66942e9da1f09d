"""`fleet`: many pipes and exchangers, ranked by the probability that they are over their limits."""

import hashlib
import os
import pickle
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from fem_fouling.caution import Caution
from fem_fouling.commands.api.command import command, wrong_type
from fem_fouling.commands.api.sources import CaseSource
from fem_fouling.commands.batch.job import Job
from fem_fouling.commands.batch.worker import run_jobs
from fem_fouling.errors import InputError
from fem_fouling.parallel import size
from fem_fouling.paths import StrPath
from fem_fouling.report.core.output import check_writable, csv_text, write_outputs
from fem_fouling.report.core.page import case_name
from fem_fouling.report.fleet import fleet_columns, fleet_page
from fem_fouling.results.fleet import STANDINGS, FleetEntry, FleetResult, urgency
from fem_fouling.units.conventions import Units, adopt_site, with_units

TABLE = "fleet.csv"
_LONGEST_NAME = 40  # letters of a case's folder before its digest, to keep paths short


@command
@with_units
def fleet(
    cases: Iterable[CaseSource] | StrPath,
    *,
    jobs: int | None = None,
    output: StrPath | None = None,
    report: bool = True,
    overrides: Mapping[str, object] | None = None,
    units: Units | None = None,
    progress: Callable[[str], None] | None = None,
) -> FleetResult:
    """Run `invert` or `exchanger` on each case, and rank them by the probability of being over the limit.

    Args:
        cases: Each is a case file, a folder that holds case.toml, or a mapping of a case's tables.
        jobs: The number of worker processes; under MPI, of each rank. By default one for each processor,
            or one for each rank.
        output: The folder for fleet.csv, the ranking's page and each case's results. A case whose result
            there is still that of its inputs is not run again. By default nothing is written.
        report: False leaves out every report.html.
        overrides: Changes to every case, as a mapping from "table.key" to a value.
        units: "si" or "us", for the ranking and every report. By default each report has its case's
            `site.units`, and the ranking has those that all cases share, or "si".
        progress: Called with a line as each case ends. By default nothing is printed.

    Returns:
        An entry for each case, most urgent first. A case that fails raises nothing and stops no other:
        its verdict is "failed", and `converged` is False.

    Raises:
        InputError: If there is no case, an argument cannot be used, or the output cannot be written.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs ({jobs}) must be 1 or more.")
    folder = None if output is None else Path(output)
    named = _named(cases)
    work = [
        Job(name, case, folder, _folder(name, case, folder), report, dict(overrides or {}), units)
        for name, case in named.items()
    ]
    try:
        pickle.dumps(work)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(f"a case or an override holds something that is not plain data: {error}.") from None
    if folder is not None:
        check_writable(folder, outputs=[TABLE])
    entries: dict[str, FleetEntry] = {}

    def receive(entry: FleetEntry) -> None:
        entries[entry.case] = entry
        if progress:
            state = STANDINGS[entry.verdict] + (", unchanged" if entry.unchanged else "")
            progress(f"{len(entries)} of {len(work)}: {entry.name}: {state}")

    run_jobs(work, min(jobs or _usual_workers(), len(work)), receive)
    shared = {entry.units for entry in entries.values() if entry.kind}
    adopt_site(shared.pop() if len(shared) == 1 else None, None)
    verdicts = {entry.verdict for entry in entries.values()}
    warned = sum(bool(entry.warnings) for entry in entries.values())
    caution = Caution(
        "case_warnings", f"Cases with warnings of their own: {warned}. Their reports give them."
    )
    result = FleetResult(
        converged="failed" not in verdicts,
        verdict=next(v for v in ("over_limit", "failed", *STANDINGS) if v in verdicts),
        cases=tuple(sorted((entries[name] for name in named), key=urgency)),
        warnings=(caution,) if warned else (),
        inputs={"set": {key: str(value) for key, value in overrides.items()}} if overrides else {},
    )
    if folder is not None:
        page = (lambda: fleet_page(result)) if report else None
        write_outputs(folder, result, files={TABLE: csv_text(fleet_columns(result))}, page=page)
    return result


def _named(cases: Iterable[CaseSource] | StrPath) -> dict[str, CaseSource]:
    """Return the cases by the names that the ranking shows. A file that is given twice counts once."""
    if isinstance(cases, str | os.PathLike):
        cases = [cases]
    if isinstance(cases, Mapping | bytes) or not isinstance(cases, Iterable):
        raise wrong_type("cases", "a list of case files or of mappings", cases)
    found: dict[object, tuple[str, CaseSource]] = {}
    for number, case in enumerate(cases, 1):
        if isinstance(case, Mapping):
            found[number] = f"case {number}", dict(case)
        elif isinstance(case, str | os.PathLike) and "\0" not in os.fsdecode(case):
            file = Path(case, "case.toml") if os.path.isdir(case) else Path(case)  # noqa: PTH112
            found.setdefault(os.path.abspath(file), (os.fsdecode(case), file))  # noqa: PTH100
        else:
            raise wrong_type(f"case {number}", "the path of a case file, or a mapping of its tables", case)
    if not found:
        raise InputError("there is no case to run: give at least one.")
    return dict(found.values())


def _folder(name: str, case: CaseSource, output: Path | None) -> str:
    """Name a case's folder. The name depends on no other case, and holds if case and output both move."""
    if not isinstance(case, Path):
        return f"cases/{name.replace(' ', '-')}"
    title = re.sub(r"[^\w-]+", "-", case_name(case))[:_LONGEST_NAME].strip("-") or "case"
    digest = hashlib.sha256(os.fsencode(os.path.relpath(case, output or "."))).hexdigest()
    return f"cases/{title}-{digest[:8]}"


def _usual_workers() -> int:
    if size() > 1:
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
