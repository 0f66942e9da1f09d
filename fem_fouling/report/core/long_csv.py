"""The rows of a long table as CSV text, made by looking the digits of whole columns up in tables.

Every cell of a column gets the same number of bytes. Unused ones are zero, and are dropped at the end.
A number takes some 8-byte words: one for its sign and any "0.000", one for each four digits with a spare
byte after each for the point, and one for any power of ten. Its digits are those of `repr`, which is ten
times slower. Small numbers are spelt 0.00001 and 1e-6, where `repr` has 1e-05 and 1e-06.
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

_ROWS_AT_A_TIME = 8000  # so that a column's arrays stay in the processor's cache
_LEAST_PLAIN = -5  # the lowest power of ten that is written out in zeros
_POWERS = 10.0 ** np.arange(23)  # higher powers of ten are not exact doubles


def long_rows(columns: list[NDArray[Any] | list[str]], digits: int) -> list[str]:
    """Return the text of the rows, in blocks. Numbers of more than `digits` digits take longer."""
    blocks = []
    for first in range(0, max(map(len, columns)), _ROWS_AT_A_TIME):
        parts = (column[first : first + _ROWS_AT_A_TIME] for column in columns)
        cells = [_texts(part) if isinstance(part, list) else _numbers(part, digits) for part in parts]
        letters = [column.view(np.uint8).reshape(len(column), -1) for column in cells]
        for column in letters:
            column[:, -1] = ord("\n" if column is letters[-1] else ",")
        blocks.append(np.hstack(letters).tobytes().translate(None, b"\0").decode())
    return blocks


def _texts(values: list[str]) -> NDArray[np.bytes_]:
    """Return a cell for each text, with its last byte free."""
    encoded = np.array([text.encode(errors="replace") for text in values])
    return encoded.astype(f"S{encoded.itemsize + 1}")


def _numbers(values: NDArray[Any], digits: int) -> NDArray[np.bytes_]:
    """Return a cell for each number, with its last byte free. That of NaN is empty."""
    size, groups = np.abs(values, dtype=float), 2 if digits <= 8 else 3  # a group has four digits
    with np.errstate(all="ignore"):
        power = np.floor(np.log10(np.where(size > 0, size, 1)))
        decimals = (4 * groups - 1 - power).clip(1, len(_POWERS) - 1).astype(np.intp)
        scale = _POWERS[decimals]
        whole = np.rint(size * scale)
    fills_groups = (whole >= 1e4**groups / 10) & (whole < 1e4**groups)
    fits = (whole / scale == size) & (fills_groups | (size == 0)) & (values.dtype.kind == "f")
    words = _blank_cells(groups).take(2 * decimals + (values < 0), axis=0)
    rest, only_zeros_follow = np.where(fits, whole, 0).astype(np.intp), np.ones(len(values), dtype=bool)
    for place in range(groups, 0, -1):
        ahead = rest // 10_000
        group, rest = rest - 10_000 * ahead, ahead
        words[:, place] |= _digit_words()[group + 10_000 * only_zeros_follow]
        only_zeros_follow &= group == 0
    has_second_digit = words.view(np.uint8)[:, 10] > 0
    fits &= (power >= _LEAST_PLAIN) | has_second_digit  # the blank cell has a point, and 1e-6 has none
    cells, missing = words.view(f"S{8 * (groups + 2)}").ravel(), np.isnan(size)
    cells[missing] = b""
    if (others := np.flatnonzero(~(fits | missing))).size:
        cells[others] = to_json(values[others].tolist())[1:-1].split(b",")  # compiled, and spells alike
    return cells


@functools.cache
def _digit_words() -> NDArray[np.uint64]:
    """Return the words of 0000 to 9999, and then the same without their trailing zeros."""
    groups = [f"{group:04}" for group in range(10_000)]
    spaced = ["\0".join(text) for text in (*groups, *(group.rstrip("0") for group in groups))]
    return np.array(spaced, "S8").view(np.uint64)


@functools.cache
def _blank_cells(groups: int) -> NDArray[np.uint64]:
    """Return the cells without digits, for each number of decimals: the positive, then the negative.

    A zero that must be written is there already. Any digit may be laid over it by a bitwise or.
    """
    cells = []
    for power in 4 * groups - 1 - np.arange(len(_POWERS)):
        if power < _LEAST_PLAIN:
            start, middle, end = "", "0.", f"e{power}"
        elif power < 0:
            start, middle, end = "0." + "0" * (-power - 1), "", ""
        else:
            start, middle, end = "", "0\0" * power + "0.0", ""
        cells += [(sign + start).ljust(8, "\0") + middle.ljust(8 * groups, "\0") + end for sign in ("", "-")]
    return np.array(cells, f"S{8 * (groups + 2)}").view(np.uint64).reshape(len(cells), -1)
