"""The cases and the earlier results in the folder, whether the page or the command line made them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from fem_fouling.case.toml_file import read_toml
from fem_fouling.commands.batch.job import command_for
from fem_fouling.errors import InputError
from fem_fouling.report.core.output import REPORT, RESULT
from fem_fouling.report.core.page import case_name
from fem_fouling.report.fleet import facts, tone_of
from fem_fouling.results.fleet import STANDINGS, FleetEntry
from fem_fouling.units.conventions import shown_in
from fem_fouling.units.words import probability
from fem_fouling.web.folder import Folder
from fem_fouling.web.runs import result_prefix

_LARGEST_RESULT = 20_000_000  # bytes; a larger result.json is another program's, and would stall the list


@dataclass(frozen=True)
class ListedCase:
    path: str
    title: str
    kind: str


@dataclass(frozen=True)
class ListedResult:
    path: str  # the output folder
    title: str
    case: str | None  # known if the page ran it
    written: str
    verdict: str  # in words; the command's name if it gives none
    tone: str
    reason: str
    facts: str
    files: tuple[str, ...]


def contents(folder: Folder) -> tuple[list[ListedCase], list[ListedResult]]:
    """Return the folder's cases, and its results with the newest first."""
    files = list(folder.files())
    cases = (_case(folder, path) for path in files if path.suffix == ".toml")
    paths = sorted((path for path in files if path.name == RESULT), key=lambda path: -path.stat().st_mtime)
    results = (listed_result(folder, path.parent) for path in paths)
    return list(filter(None, cases)), list(filter(None, results))


def listed_result(folder: Folder, output: Path) -> ListedResult | None:
    """Describe the result in an output folder. Return None unless this program wrote it."""
    try:
        file = folder.inside(output / RESULT)
        if not file.is_file() or file.stat().st_size > _LARGEST_RESULT:
            return None
        result = json.loads(file.read_bytes())
        files = tuple(name for name in (*result["files"], RESULT) if (output / name).is_file())
        case = _case_of(output)
        return ListedResult(
            folder.name(output),
            str(result.get("tag") or case_name(case or output / "case.toml")),
            folder.name(case) if case else None,
            f"{datetime.fromtimestamp(file.stat().st_mtime):%Y-%m-%d %H:%M}",
            *_finding(result),
            tuple(sorted(files, key=lambda name: name != REPORT)),
        )
    except (InputError, OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None


def _finding(result: Mapping[str, Any]) -> tuple[str, str, str, str]:
    if result["command"] not in ("invert", "exchanger"):
        return str(result["command"]).capitalize(), "neutral", "", ""
    entry = FleetEntry.of("", result)
    chance = entry.probability_over_limit
    with shown_in(entry.units):
        figures = facts(entry)
    if chance is not None:
        figures.append(f"{probability(chance)} likely to be over the limit")
    verdict = "No reliable answer" if entry.verdict == "failed" else STANDINGS[entry.verdict].capitalize()
    return verdict, tone_of(entry.verdict), entry.reason, " · ".join(figures)


def _case(folder: Folder, path: Path) -> ListedCase | None:
    try:
        tables = read_toml(path)
    except InputError:
        return None
    if command_for(tables) == "invert" and "pipe" not in tables:
        return None
    site = tables.get("site")
    tag = site.get("tag") if isinstance(site, dict) else None
    return ListedCase(
        folder.name(path), str(tag or case_name(path)), "pipe" if "pipe" in tables else "exchanger"
    )


def _case_of(output: Path) -> Path | None:
    prefix = output.name.rstrip("0123456789")
    return next((case for case in output.parent.glob("*.toml") if result_prefix(case) == prefix), None)
