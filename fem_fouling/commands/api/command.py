"""`@command`, which makes a function public: collective under MPI, and strict about its arguments' types."""

import functools
import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from fem_fouling.case.memory import holding
from fem_fouling.errors import InputError
from fem_fouling.parallel import collective


def _is_flag(value: Any) -> bool:
    return isinstance(value, Integral) or type(value).__name__ == "bool"  # NumPy's too


def _is_count(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _is_names(value: Any) -> bool:
    return isinstance(value, Iterable) and all(isinstance(name, str) for name in value)


# What each parameter must be. A name means the same in every function. Cases and data have their own checks.
_EXPECTED: Mapping[str, tuple[Callable[[Any], bool], str]] = {
    "output": (lambda value: isinstance(value, str | os.PathLike), "a path"),
    "overrides": (
        lambda value: isinstance(value, Mapping) and _is_names(value),
        'a mapping from "table.key" to a value',
    ),
    "file": (lambda value: value is not None, "a path or a table"),
    "progress": (callable, "a function that takes a line of text, such as print"),
    "noise": (lambda value: isinstance(value, str | Real), 'a number of kelvin, or text such as "50 mK"'),
    "unknown": (lambda value: hasattr(value, "__len__") and _is_names(value), "a name or a list of names"),
    **dict.fromkeys(("name", "template", "units"), (lambda value: isinstance(value, str), "text")),
    **dict.fromkeys(("seed", "sensors", "jobs", "port"), (_is_count, "a whole number")),
    **dict.fromkeys(("report", "resume", "example"), (_is_flag, "True or False")),
}


def command[**P, R](function: Callable[P, R]) -> Callable[P, R]:
    """Run the function as `collective` does, with room for the objects that `sources` holds for it."""
    parameters = inspect.signature(function).parameters

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        for name, value in (dict(zip(parameters, args, strict=False)) | kwargs).items():
            if name in _EXPECTED and name in parameters and value is not parameters[name].default:
                fits, expected = _EXPECTED[name]
                if not fits(value):
                    raise wrong_type(name, expected, value)
        with holding():
            return function(*args, **kwargs)

    return collective(checked)


def wrong_type(name: str, expected: str, value: object) -> InputError:
    return InputError(f"{name} must be {expected}, not {'None' if value is None else type(value).__name__}.")
