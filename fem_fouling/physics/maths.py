"""Arithmetic on numbers, NumPy arrays and UFL expressions alike, so that a law is written only once."""

import dataclasses
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import Any

import numpy as np

from fem_fouling.arrays import Floats

type Value = Any  # a number, an array or a UFL expression, whose operators are not annotated


def is_symbolic(*values: Value) -> bool:
    return any(hasattr(value, "ufl_shape") for value in values)


def exp(value: Value) -> Value:
    return _ufl().exp(value) if is_symbolic(value) else np.exp(value)


def log(value: Value) -> Value:
    return _ufl().ln(value) if is_symbolic(value) else np.log(value)


def maximum(first: Value, second: Value) -> Value:
    return _ufl().max_value(first, second) if is_symbolic(first, second) else np.maximum(first, second)


def minimum(first: Value, second: Value) -> Value:
    return _ufl().min_value(first, second) if is_symbolic(first, second) else np.minimum(first, second)


def clip(value: Value, lowest: Value, highest: Value) -> Value:
    return minimum(maximum(value, lowest), highest)


def numbers_of(law: object) -> Floats:
    """List every number in a dataclass and in the tuples and dataclasses that it holds."""
    return np.array(list(_numbers(law)), dtype=float)


def with_numbers[T](law: T, values: Iterable[Value]) -> T:
    """Put these values in the places of `numbers_of`. With UFL constants, the law then builds forms."""
    return _replaced(law, iter(values))  # type: ignore[no-any-return]


def _numbers(part: Any) -> Iterator[float]:
    if _is_number(part):
        yield part
    elif isinstance(part, tuple) or dataclasses.is_dataclass(part):
        for each in part if isinstance(part, tuple) else _fields(part).values():
            yield from _numbers(each)


def _replaced(part: Any, values: Iterator[Value]) -> Any:
    if isinstance(part, tuple):
        return tuple(_replaced(each, values) for each in part)
    if dataclasses.is_dataclass(part) and not isinstance(part, type):
        changes = {name: _replaced(each, values) for name, each in _fields(part).items()}
        return dataclasses.replace(part, **changes)
    return next(values) if _is_number(part) else part


def _fields(part: Any) -> dict[str, Any]:
    return {name: getattr(part, name) for name in part.__dataclass_fields__ if name in vars(part)}


def _is_number(part: object) -> bool:
    return isinstance(part, float | Real) and not isinstance(part, bool)


def _ufl() -> Any:
    import ufl  # already loaded, as the caller holds one of its expressions

    return ufl
