"""The conventions of the site that a command works for: the units it reads in, its tag, its atmosphere.

Sentences are composed at every depth of a command, so these are held in a context variable and not passed
down. They govern only how quantities are shown and what a gauge pressure adds: values stay in SI units.
The same context gathers remarks on how an input was read, which become warnings of the command's result.
"""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Literal, cast

from fem_fouling.caution import Caution
from fem_fouling.errors import InputError

type Units = Literal["si", "us"]

STANDARD_ATMOSPHERE = 101325.0  # Pa


@dataclass
class _Scope:
    asked: Units | None = None  # by --units, which beats the case
    of_site: Units | None = None
    tag: str | None = None
    remarks: list[Caution] = field(default_factory=list)


_scope: ContextVar[_Scope | None] = ContextVar("scope", default=None)
_atmosphere = ContextVar("atmosphere", default=STANDARD_ATMOSPHERE)


def current_units() -> Units:
    scope = _scope.get() or _Scope()
    return scope.asked or scope.of_site or "si"


def current_tag() -> str | None:
    return (_scope.get() or _Scope()).tag


def current_atmosphere() -> float:
    return _atmosphere.get()


@contextmanager
def shown_in(units: Units | None) -> Iterator[None]:
    """Show quantities in these units. With None, an enclosing choice holds, or else the case's site.units."""
    token = _scope.set(_Scope(units or (_scope.get() or _Scope()).asked))
    try:
        yield
    finally:
        _scope.reset(token)


def with_units[**P, R](command: Callable[P, R]) -> Callable[P, R]:
    """Run a command in the units of its keyword argument `units`, or else in those of the case it loads."""

    @functools.wraps(command)
    def run(*args: P.args, **kwargs: P.kwargs) -> R:
        given = kwargs.get("units")
        units = None if given is None else str(given).strip().lower()
        if units not in (None, "si", "us"):
            raise InputError(f'units must be "si" or "us", not {given!r}.')
        with shown_in(cast("Units | None", units)):
            return command(*args, **kwargs)

    return run


def adopt_site(units: Units | None, tag: str | None) -> None:
    """Take over a case's [site] for the rest of the running command. Outside a command it does nothing."""
    if scope := _scope.get():
        scope.of_site, scope.tag = units, tag


def remark(warning: Caution) -> None:
    """Have the running command's result warn of this. Outside a command it does nothing."""
    if scope := _scope.get():
        scope.remarks.append(warning)


def current_remarks() -> tuple[Caution, ...]:
    return tuple(dict.fromkeys((_scope.get() or _Scope()).remarks))


@contextmanager
def gauged_against(atmosphere: float) -> Iterator[None]:
    """Let gauge pressures add this pressure [Pa]."""
    token = _atmosphere.set(atmosphere)
    try:
        yield
    finally:
        _atmosphere.reset(token)
