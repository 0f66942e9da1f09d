"""The unit of a column, from the case and from the file."""

import math
from pathlib import Path

from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.tables.column import Column
from fem_fouling.units.conventions import remark
from fem_fouling.units.convert import UNITS, Kind, UnitError, kind_of, to_si
from fem_fouling.units.standard import standard_flow
from fem_fouling.units.symbols import tidy

_FLOWS = ("mass_flow", "volume_flow")


def unit_of(path: Path, column: Column, kind: Kind, stated: str | None, key: str | None) -> str:
    """The case's unit beats the file's, with a warning. `key` is where the case states it."""
    place, own = f'{path}, column "{column.name}"', column.unit
    if own and column.unit_is_ending and _fault(own, kind) and kind_of(own):
        own = None  # the "c" of m_c stands for cold
    if stated:
        if fault := _fault(stated, kind):
            raise InputError(f"{place}: {fault}.")
        other = kind_of(own or "")
        if own and len(own) > 1 and other and _fault(own, kind) and not (kind in _FLOWS and other in _FLOWS):
            raise InputError(f"{place}: {_fault(own, kind)}. Is it the right column?")
        if own and (other or standard_flow(tidy(own))) and not same_unit(own, stated, kind):
            warn_of_conflict(path, column, stated, key)
        return stated
    if own is None:
        fix = f"Set {key}, or write" if key else "Write"
        raise InputError(
            f'{place}: no unit is named. {fix} it in the header, as in "{column.name} [{UNITS[kind][0]}]".'
        )
    if fault := _fault(own, kind):
        raise InputError(f"{place}: {fault}{f', or set {key}' if key else ''}.")
    if column.unit_is_ending and own in ("c", "f", "k"):
        remark(
            Caution(
                "assumed_unit",
                f'{path.name}, column "{column.name}": the ending of its name was taken for its unit, '
                f"{'K' if own == 'k' else f'°{own.upper()}'}. If it is none, set {key or 'the unit'}.",
            )
        )
    return own


def warn_of_conflict(path: Path, column: Column, stated: str, key: str | None) -> None:
    where = "name ends in" if column.unit_is_ending else "heading says"
    remark(
        Caution(
            "unit_conflict",
            f'{path.name}, column "{column.name}": its {where} {column.unit}, but {key or "the case"} says '
            f"{stated}, which was used.",
        )
    )


def same_unit(one: str, other: str, kind: Kind) -> bool:
    try:
        return all(math.isclose(to_si(at, one, kind), to_si(at, other, kind)) for at in (1.0, 1000.0))
    except UnitError:
        return False


def _fault(unit: str, kind: Kind) -> UnitError | None:
    try:
        to_si(1.0, unit, kind)
    except UnitError as error:
        return error
    return None
