"""Case files of any command: their [site] and paths, `--set`, and one message for all faults."""

import copy
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import PlainValidator, ValidationError, ValidationInfo

from fem_fouling.case.faults import Faults, subtable, validated
from fem_fouling.case.table import ANY_CASE, Table
from fem_fouling.case.toml_file import read_toml, read_value
from fem_fouling.errors import InputError
from fem_fouling.units.conventions import STANDARD_ATMOSPHERE, adopt_site, gauged_against
from fem_fouling.units.quantities import Count, read_quantity, value_and_uncertainty

__all__ = ["ANY_CASE", "CaseFile", "CasePath", "Table", "load", "load_partly"]

FORMAT = 1

_ATMOSPHERES = (45e3, 150e3)  # Pa: the standard atmosphere 6 km up, and 3 km down a mine


def _read_tag(raw: object) -> str:
    if isinstance(raw, bool) or not isinstance(raw, str | int | float):
        raise ValueError('must be a text in quotes, such as "12-P-4021"')
    return re.sub(r"[\s\x00-\x1f]+", " ", str(raw)).strip()


def _read_atmosphere(raw: object) -> float:
    pressure = read_quantity(raw, "pressure")
    with gauged_against(2 * STANDARD_ATMOSPHERE):
        if read_quantity(raw, "pressure") != pressure:
            raise ValueError('is what gauge pressures add, so it is absolute itself: write it as in "86 kPa"')
    if not _ATMOSPHERES[0] <= pressure <= _ATMOSPHERES[1]:
        raise ValueError(
            f'{raw} is no pressure of the open air. Give the barometer\'s reading, as in "86 kPa" or '
            '"12.5 psia"; the pressure of a fluid belongs in its own table'
        )
    return pressure


class SiteTable(Table):
    tag: Annotated[str, PlainValidator(_read_tag)] | None = None
    pressure: Annotated[float, PlainValidator(_read_atmosphere)] | None = None
    units: Annotated[Literal["si", "us"], ANY_CASE] | None = None

    @property
    def atmosphere(self) -> float:
        """The pressure [Pa] that is added to gauge pressures."""
        return self.pressure or STANDARD_ATMOSPHERE


class CaseFile(Table):
    """The top level of a case file."""

    format: Count = FORMAT
    site: SiteTable = SiteTable.model_construct()


def _read_path(raw: object, info: ValidationInfo) -> Path:
    if not isinstance(raw, str | os.PathLike) or not str(raw).strip():
        raise ValueError(f"must be the name of a file, in quotes, not {raw!r}")
    if re.search(r"[\x00-\x1f]", str(raw)):
        raise ValueError("a \\ between double quotes starts an escape: write the path with / instead")
    folder: Path = (info.context or {}).get("folder", Path())
    path = folder / os.path.expanduser(raw)  # noqa: PTH111 (never raises)
    return path if os.path.exists(path) else Path(str(path).replace("\\", "/"))  # noqa: PTH110


CasePath = Annotated[Path, PlainValidator(_read_path)]  # resolved against the case file's folder


def load[T: Table](
    path: str | os.PathLike[str], schema: type[T], overrides: Mapping[str, object] | None = None
) -> T:
    """Read and validate a case. `overrides` maps "table.key" to a value, or to the text after `--set key=`.

    An override of None, or of an empty text, removes the key.
    """
    case, faults = load_partly(path, schema, overrides)
    faults.check()
    return case


def load_partly[T: Table](
    path: str | os.PathLike[str], schema: type[T], overrides: Mapping[str, object] | None = None
) -> tuple[T, Faults]:
    """Return the case without its faulty keys, and their faults. The caller adds its own, then `check`s."""
    path, overrides = Path(path), overrides or {}
    data = read_toml(path)
    for key in overrides:
        _displace_rivals(data, schema, key.strip().split("."))
    for key, value in overrides.items():
        _override(data, key, read_value(value) if isinstance(value, str) else copy.deepcopy(value), path)
    version = data.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{path}: format = {version} is newer than this fem-fouling reads ({FORMAT}): upgrade it."
        )
    site = _site(data)
    adopt_site(site.units, site.tag)
    faults = Faults(path)
    with gauged_against(site.atmosphere):
        case = validated(data, schema, overrides, faults)
    if case is None:
        faults.check()
    assert case is not None
    return case, faults


def _site(data: Mapping[str, Any]) -> SiteTable:
    """Read [site] ahead of the other tables, which depend on it. Its faults are reported with theirs."""
    try:
        return SiteTable.model_validate(data.get("site", {}))
    except ValidationError:
        return SiteTable()


def _displace_rivals(data: Any, schema: type[Table] | None, names: list[str]) -> None:
    if schema is None or not names or not isinstance(data, dict):
        return
    name = names[0]
    for group in schema.alternatives:
        for rival in set(group) - {name} if name in group else ():
            data.pop(rival, None)
    _displace_rivals(data.get(name), subtable(schema, name), names[1:])


def _override(data: dict[str, Any], key: str, value: object, path: Path) -> None:
    *tables, name = key.strip().split(".")
    if not all((*tables, name)):
        raise InputError(f'{path}: cannot set "{key}": write table.key=VALUE, as in pipe.length="2 m".')
    remove = value is None or (isinstance(value, str) and not value)
    for table in tables:
        if remove and table not in data:
            return
        if isinstance(data.setdefault(table, {}), list):
            raise InputError(f'{path}: cannot set "{key}": {table} is a list. Set it whole.')
        if not isinstance(data[table], dict):
            if name not in ("value", "uncertainty"):
                raise InputError(f'{path}: cannot set "{key}": {table} is a value, not a table of keys.')
            with suppress(ValueError):  # which the validation then reports
                stated, spread = value_and_uncertainty(data[table])
                data[table] = {"value": stated} | ({} if spread is None else {"uncertainty": spread})
            if not isinstance(data[table], dict):
                data[table] = {"value": data[table]}
        data = data[table]
    if remove and name in data:
        del data[name]
    elif not remove:
        data[name] = value
