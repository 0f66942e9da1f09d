"""A case or a table, given as a file or as an object, to the path under which the readers open it.

A table is handed over as CSV text with every digit, so its headings, units and times follow a file's rules.
"""

import csv
import datetime as dt
import io
import math
import os
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Protocol, overload, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fem_fouling.case.memory import hold
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.commands.api.command import wrong_type
from fem_fouling.errors import InputError
from fem_fouling.paths import StrPath
from fem_fouling.readings.limits import check_limit
from fem_fouling.readings.sensors import Readings


@runtime_checkable
class DataFrame(Protocol):
    """A DataFrame of pandas or polars, known by its methods so that neither need be imported."""

    @property
    def columns(self) -> Any: ...

    def __getitem__(self, heading: Any, /) -> Any: ...


type CaseSource = StrPath | Mapping[str, Any]
type DataSource = StrPath | DataFrame | Mapping[str, ArrayLike] | NDArray[Any] | Profile | Readings

_DEEPEST = 10  # levels of a case; a mapping that holds itself has no end


def case_path(case: CaseSource, name: str = "case") -> Path:
    """Return the path under which the readers open a case.

    Files that a mapping names are relative to the working folder. A `file` may itself be a table.
    """
    if isinstance(case, str | os.PathLike):
        return _file_path(case, name)
    if not isinstance(case, Mapping):
        raise wrong_type(name, "the path of a case file, or a mapping of its tables", case)
    return hold(name, _as_toml(case, ()))


@overload
def data_path(data: None, name: str) -> None: ...
@overload
def data_path(data: DataSource, name: str) -> Path: ...
def data_path(data: DataSource | None, name: str) -> Path | None:
    """Return the path under which the readers open the data. A two-dimensional array is a thermogram."""
    if data is None:
        return None
    if isinstance(data, str | os.PathLike):
        return _file_path(data, name)
    if isinstance(data, np.ndarray) and data.ndim == 2 and data.dtype.kind in "fiu":
        check_limit(Path(f"<{name}>"), data.size, "pixels")
        return hold(name, _csv(_cells(row) for row in np.ma.filled(data.astype(float), np.nan)))
    columns = _columns(data, name)
    check_limit(Path(f"<{name}>"), sum(len(column) for _, column in columns), "cells")
    rows = zip(*(_cells(column) for _, column in columns), strict=True)
    return hold(name, _csv([[heading for heading, _ in columns], *rows]))


def _file_path(path: StrPath, name: str) -> Path:
    text = os.fsdecode(path)
    if not text or "\0" in text:
        raise InputError(f"{name} ({text!r}) is not the name of a file.")
    return Path(text)


def _as_toml(value: Any, keys: tuple[str, ...]) -> Any:
    """Return the value as `tomllib` would give it. A key whose value is None is left out."""
    place = ".".join(keys)
    if len(keys) > _DEEPEST:
        raise InputError(f"the case is nested too deeply at {place}: does it hold itself?")
    if keys[-1:] == ("file",) and not isinstance(value, str | os.PathLike):
        return str(data_path(value, place))
    match value:
        case Mapping():
            return {str(k): _as_toml(v, (*keys, str(k))) for k, v in value.items() if v is not None}
        case np.datetime64():
            return value.astype("datetime64[s]").item()
        case np.ndarray() | np.generic():
            return _as_toml(value.tolist(), keys)
        case list() | tuple():
            return [_as_toml(item, (*keys, str(index))) for index, item in enumerate(value)]
        case os.PathLike():
            return os.fsdecode(value)
        case str() | int() | float() | dt.date() | dt.time():
            return value
    raise wrong_type(place, 'a number in SI units, text such as "2 mm", a list or a mapping', value)


def _columns(data: object, name: str) -> list[tuple[str, NDArray[Any]]]:
    columns = []
    for heading, values in _headed(data, name):
        zoned = getattr(getattr(values, "dtype", None), "time_zone", None)  # NumPy would drop polars' zone
        try:
            column = np.asanyarray(values.to_list() if zoned else values)
        except ValueError:  # ragged
            column = np.empty(())
        if column.ndim != 1 or column.dtype.kind in "cmV":
            raise InputError(f'{name}: "{heading}" must be one column of numbers, dates or text.')
        columns.append((str(heading), column))
    if not columns or not len(columns[0][1]):
        raise InputError(f"{name} is empty: it needs columns with at least one row.")
    for heading, column in columns:
        if len(column) != len(columns[0][1]):
            raise InputError(
                f'{name}: "{heading}" has {len(column)} values, but "{columns[0][0]}" has '
                f"{len(columns[0][1])}. Give columns of one length."
            )
    return columns


def _headed(data: Any, name: str) -> Iterable[tuple[object, Any]]:
    if isinstance(data, Profile | Readings):
        from fem_fouling.report.pipe.output import profile_columns, readings_columns

        return (profile_columns(data) if isinstance(data, Profile) else readings_columns(data)).items()
    if isinstance(data, Mapping):
        return data.items()
    if isinstance(data, np.ndarray) and data.dtype.names:
        return [(heading, data[heading]) for heading in data.dtype.names]
    if hasattr(data, "iter_columns"):  # polars
        return [(column.name, column) for column in data.iter_columns()]
    if hasattr(data, "reset_index") and isinstance(data, DataFrame):  # pandas, whose index may be a column
        return [*_index_columns(data), *data.items()]  # type: ignore[attr-defined]
    raise wrong_type(name, "a path, a DataFrame, or a mapping from headings to arrays", data)


def _index_columns(frame: Any) -> list[tuple[object, Any]]:
    """Return the levels of a pandas index that have a name or hold times."""
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    named = [(level.name or ("time" if level.dtype.kind == "M" else None), level) for level in levels]
    return [(heading, level) for heading, level in named if heading and heading not in frame.columns]


def _cells(column: NDArray[Any]) -> list[str]:
    if column.dtype.kind == "M":
        column = column.astype("datetime64[us]")
    return [_cell(value) for value in column.tolist()]


def _cell(value: Any) -> str:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        # With an exponent, the point of 1.234 cannot be taken for a separator of thousands.
        return f"{float(value):.16e}" if math.isfinite(value) else "NaN"
    return " ".join(str(value).split())


def _csv(rows: Iterable[Iterable[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode(errors="replace")
