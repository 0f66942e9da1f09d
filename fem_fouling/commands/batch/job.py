"""One case of a fleet, as a worker runs it: skipped if its result is still that of its inputs."""

import functools
import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import fem_fouling
from fem_fouling.case.exchanger.file import ExchangerCase
from fem_fouling.case.memory import held, holding
from fem_fouling.case.pipe.laws import pipe_schema
from fem_fouling.case.schema import load
from fem_fouling.case.toml_file import read_toml
from fem_fouling.commands.api.sources import CaseSource, case_path
from fem_fouling.report.core.json_text import plain
from fem_fouling.report.core.output import REPORT, RESULT, write_whole
from fem_fouling.results.fleet import FleetEntry
from fem_fouling.terminal import describe
from fem_fouling.units.conventions import Units, current_tag, shown_in

STAMP = ".inputs"  # a digest of a result and of all that it came from
_PACKAGE = Path(__file__).parents[2]

_EXCHANGER_TABLES = {"exchanger", "tube_side", "shell_side", "hot_side", "cold_side", "log"}


@dataclass(frozen=True)
class Job:
    name: str
    case: CaseSource
    output: Path | None  # the fleet's output folder
    folder: str  # the case's own folder, inside the fleet's
    report: bool
    overrides: Mapping[str, object]
    units: Units | None


def run(job: Job) -> FleetEntry:
    """Run the job, and raise nothing: whatever goes wrong becomes the reason of a failed entry."""
    with holding(), shown_in(job.units):
        try:
            return _run(job)
        except Exception as error:
            reason = describe(error)[0].removeprefix("error: ")
            return FleetEntry(case=job.name, tag=current_tag(), verdict="failed", reason=reason)


def _run(job: Job) -> FleetEntry:
    case = case_path(job.case, job.name)
    tables = read_toml(case)
    command = command_for(tables)
    settings = repr((tables, sorted(job.overrides.items()), job.units)).encode()
    inputs = _digest(_program(), settings, *map(_content, data_files(command, case, job.overrides)))
    if job.output is None:
        return FleetEntry.of(job.name, plain(_solve(command, case, job, None)))
    folder = job.output / job.folder
    unchanged = _is_current(folder, inputs, job.report)
    if not unchanged:
        _solve(command, case, job, folder)
        write_whole(folder / STAMP, _digest(inputs, (folder / RESULT).read_bytes()).hex())
    result = json.loads((folder / RESULT).read_bytes())
    report = f"{job.folder}/{REPORT}" if REPORT in result["files"] else None
    return replace(FleetEntry.of(job.name, result), report=report, unchanged=unchanged)


def _solve(command: str, case: Path, job: Job, output: Path | None) -> object:
    function = getattr(fem_fouling, command)  # which loads only that command's libraries
    return function(case, output=output, report=job.report, overrides=job.overrides, units=job.units)


def _is_current(folder: Path, inputs: bytes, needs_report: bool) -> bool:
    with suppress(OSError, ValueError):
        result = (folder / RESULT).read_bytes()
        if (folder / STAMP).read_text() == _digest(inputs, result).hex():
            files = json.loads(result)["files"] + [REPORT] * needs_report
            return all((folder / name).is_file() for name in files)
    return False


def _content(path: Path) -> bytes:
    if path.is_file():
        with suppress(OSError), path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").digest()
    return held(path, bytes) or b""


@functools.cache
def _program() -> bytes:
    """Return a digest of the package itself, as a clone changes without a new version number."""
    files = (path for path in _PACKAGE.rglob("*") if path.suffix in (".py", ".html", ".css", ".js"))
    return _digest(*(path.read_bytes() for path in sorted(files)))


def _digest(*parts: bytes) -> bytes:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).digest()


def command_for(tables: Mapping[str, Any]) -> str:
    """Return the command that judges a case with these tables."""
    return "exchanger" if _EXCHANGER_TABLES & set(tables) and "pipe" not in tables else "invert"


def data_files(command: str, case: Path, overrides: Mapping[str, object] | None = None) -> list[Path]:
    """Return every file that the case names, opening none. Raise InputError if the case is not valid."""
    return list(_paths(load(case, ExchangerCase if command == "exchanger" else pipe_schema(), overrides)))


def _paths(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
        if value.suffix.lower() == ".xdmf":  # which keeps its arrays in a second file
            yield value.with_suffix(".h5")
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _paths(item)
    elif isinstance(value, Mapping) or hasattr(value, "model_dump"):
        yield from _paths(list(dict(value).values()))  # type: ignore[call-overload]
