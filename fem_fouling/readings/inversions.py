"""The results of earlier inversions, read back from their output folders."""

import json
import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from fem_fouling.case.text import decode
from fem_fouling.errors import InputError
from fem_fouling.units.conventions import Units

_FORMAT = 1  # the newest format of result.json that is understood
_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_]?)([01]\d)\2([0-3]\d)(?!\d)")
# The entries of an error budget that are not errors of the inputs.
NOISE_SOURCE, RESOLUTION_SOURCE = "the noise of the readings", "detail that the sensors cannot resolve"


@dataclass(frozen=True)
class Inversion:
    """What a trend needs of one inversion. Thicknesses are a value and the ends of its 95 % range."""

    name: str
    moment: datetime  # with a zone; UTC if the result names none
    greatest: tuple[float, float, float]
    mean: tuple[float, float, float]
    limit: float | None
    clean: bool
    probability_over_limit: float | None
    noise_share: float | None  # the share of the band's variance that is due to noise
    resolution_share: float  # the share that is due to unresolved detail
    pipe: object  # its dimensions, for telling one pipe from another
    tag: str | None = None
    units: Units = "si"


@dataclass(frozen=True)
class Unusable:
    """An inversion that a trend sets aside, and why."""

    name: str
    cause: str


def load_inversion(path: Path) -> Inversion | Unusable:
    """Read an output folder of invert, or the result.json in it."""
    file = path if path.is_file() else path / "result.json"
    folder = file.parent
    try:
        result = json.loads(decode(file.read_bytes()))
    except OSError as error:
        raise InputError(
            f"cannot read {file}: {error.strerror}. Give folders that `invert -o` wrote."
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"{file} is not valid JSON. Run that inversion again.") from None
    try:
        return read_inversion(result, str(folder), folder)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{file} is not a whole result of invert: {cause}. Run it again.") from None


def read_inversion(result: Any, name: str, folder: Path | None = None) -> Inversion | Unusable:
    """Read the keys of a result.json. The name of its folder may hold its date."""
    inputs = result.get("inputs", {})
    if (command := result.get("command", "invert")) != "invert":
        raise InputError(f"{name} holds a result of {command}. Give only results of invert.")
    if result["format"] > _FORMAT:
        raise InputError(
            f"{name} holds a result of format {result['format']}. Upgrade fem-fouling to read it."
        )
    if inputs.get("inversion", {}).get("unknown") == "insulation":
        raise InputError(f"{name} holds the thickness of insulation, not of a deposit. Leave it out.")
    if not result["converged"]:
        return Unusable(name, "the inversion did not converge")
    if result["verdict"] == "undetermined":
        return Unusable(name, "its verdict is undetermined")
    limit, probability = result.get("limit_m"), result.get("probability_over_limit")
    budget = result.get("error_budget", {})
    return Inversion(
        name=name,
        moment=_moment(result.get("measured_at"), name, folder),
        greatest=_interval(result["max_thickness"]),
        mean=_interval(result["mean_thickness"]),
        limit=None if limit is None else float(limit),
        clean=result["verdict"] == "clean",
        probability_over_limit=None if probability is None else float(probability),
        noise_share=float(budget[NOISE_SOURCE]) if NOISE_SOURCE in budget else None,
        resolution_share=float(budget.get(RESOLUTION_SOURCE, 0.0)),
        pipe=[inputs.get("pipe", {}).get(key) for key in ("length", "inner_radius")],
        tag=str(tag) if (tag := result.get("tag")) else None,
        units="us" if result.get("units") == "us" else "si",
    )


def _interval(entry: Any) -> tuple[float, float, float]:
    value, lower, upper = (float(entry[key]) for key in ("value", "lower", "upper"))
    if not (math.isfinite(value + lower + upper) and lower <= upper):
        raise ValueError(f"{entry} is no range")
    return value, lower, upper


def _moment(measured_at: str | None, name: str, folder: Path | None) -> datetime:
    if measured_at is not None:
        moment = datetime.fromisoformat(measured_at)
    elif folder is None:
        raise InputError(f'{name} has no date. Invert with overrides={{"readings.date": "2025-01-31"}}.')
    else:
        moment = _date_in_name(folder)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _date_in_name(folder: Path) -> datetime:
    name = folder.resolve().name
    for year, _, month, day in _DATE_IN_NAME.findall(name):
        with suppress(ValueError):
            return datetime(int(year), int(month), int(day))
    raise InputError(
        f'{folder} has no date. Invert with --set readings.date="2025-01-31", '
        f"or put the date in the folder's name, as in {name}-2025-01-31."
    )
