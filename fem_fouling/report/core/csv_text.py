"""Columns as CSV text that a spreadsheet opens without running any of it."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem_fouling.arrays import Column, Floats

_DIGITS = 12  # more than any reading has, and few enough to hide the rounding error of a double
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NEEDS_QUOTES = re.compile('[,"\r\n]')  # RFC 4180
_MANY_CELLS = 300_000  # above this, printing numbers one by one would slow a run noticeably
_EXACT_POWERS = 10.0 ** np.arange(23)  # higher powers of ten are not exact doubles


def csv_text(columns: Mapping[str, Column], *, digits: int = _DIGITS) -> str:
    """Return a header and one row per entry. A missing or infinite value is an empty cell."""
    cells = [_cells(column, digits) for column in columns.values()]
    header = ",".join(map(_as_text, columns)) + "\n"
    if sum(map(len, cells)) > _MANY_CELLS:
        from fem_fouling.report.core.long_csv import long_rows

        return "".join([header, *long_rows(cells, digits)])
    texts = (
        column if isinstance(column, list) else [repr(x).replace("nan", "") for x in column.tolist()]
        for column in cells
    )
    rows = (",".join(row) or '""' for row in zip(*texts, strict=True))  # readers would skip an empty line
    return header + "".join(f"{row}\n" for row in rows)


def _cells(column: Column, digits: int) -> NDArray[Any] | list[str]:
    """Return numbers as an array, and anything else as a list of finished cells."""
    if not (len(column) and isinstance(column[0], str)):
        array = np.asarray(column)
        if array.dtype.kind == "f":
            return _rounded(array.astype(float), digits)
        if array.dtype.kind in "iub":
            return array.astype(int)
        if array.dtype.kind == "M":
            column = np.where(np.isnat(array), "", np.datetime_as_string(array))
    values = column.tolist() if isinstance(column, np.ndarray) else list(column)
    if (
        set(map(type, values)) == {str}
        and all(start.isalnum() for start in {text[0] for text in values if text})
        and not _NEEDS_QUOTES.search("".join(values))
    ):
        return values  # long columns of times and flags, with nothing to defuse or to quote
    return ["" if value is None else _as_text(value) for value in values]


def _as_text(value: object) -> str:
    """Return a value as a cell. A leading apostrophe tells a spreadsheet that text is no formula."""
    text = str(value)
    risky = text.startswith(_FORMULA_STARTS) or text.lstrip().startswith(_FORMULA_STARTS)
    if risky and isinstance(value, str):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _rounded(values: Floats, digits: int) -> Floats:
    """Round to significant digits, so that 0.1 + 0.2 is written 0.3."""
    values = np.where(np.isfinite(values), values, np.nan)
    with np.errstate(divide="ignore"):
        decimals = digits - 1 - np.floor(np.log10(np.abs(values)))
    exact = (decimals >= 0) & (decimals < len(_EXACT_POWERS))
    scale = _EXACT_POWERS[np.where(exact, decimals, 0).astype(int)]
    return np.where(exact, np.round(values * scale) / scale, values) + 0.0  # adding zero turns -0.0 into 0.0
