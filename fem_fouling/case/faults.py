"""Every fault of a case file in one message, each in the user's terms."""

import typing
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from fem_fouling.case.table import Table
from fem_fouling.errors import InputError
from fem_fouling.spelling import nearest, suggestion

type Place = tuple[str | int, ...]

_MOST_FAULTS = 30  # one message lists no more, and validation stops there


@dataclass
class Faults:
    source: Path
    messages: list[str] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)  # keys and tables that were meant, but could not be read

    def covers(self, key: str) -> bool:
        """Whether a fault already explains why this key has no value."""
        return any(f"{key}.".startswith(f"{other}.") for other in self.unread)

    def check(self) -> None:
        """Raise InputError with them all, if there are any."""
        messages = list(dict.fromkeys(self.messages))
        if len(messages) == 1:
            raise InputError(f"{self.source}: {messages[0]}") from None
        if messages:
            more = ["and perhaps more."] * (len(messages) >= _MOST_FAULTS)
            listed = "".join(f"\n  - {message}" for message in (*messages[:_MOST_FAULTS], *more))
            raise InputError(f"{self.source} has {len(messages)} faults:{listed}") from None


def validated[T: Table](
    data: dict[str, Any], schema: type[T], overrides: Mapping[str, object], faults: Faults
) -> T | None:
    """Validate the case without its faulty keys, which are noted. Return None if too little is left.

    pydantic checks a table as a whole only once its keys are sound, so the faulty ones are taken out of
    `data` and the rest is tried again. What then goes wrong for the lack of them is not reported.
    """
    while len(faults.messages) < _MOST_FAULTS:
        try:
            return schema.model_validate(data, context={"folder": faults.source.parent})
        except ValidationError as error:
            found = [(_place(fault, data), fault) for fault in error.errors()]
        # A union fails in each of its members, and a validator's words are better than pydantic's.
        rank = {"unknown_key": 0, "value_error": 1, "missing": 2}
        found.sort(key=lambda each: rank.get(each[1]["type"], 3))
        places: list[Place] = []
        for place, fault in found:
            if not any(_overlap(place, other) for other in places):
                places.append(place)
                _note(place, fault, schema, overrides, faults)
        if not any([_remove(data, place) for place in sorted(places, key=str, reverse=True)]):  # noqa: C419
            break
    return None


def subtable(schema: type[Table], name: str) -> type[Table] | None:
    known = schema.model_fields.get(name)
    candidates = (known.annotation, *typing.get_args(known.annotation)) if known else ()
    return next((kind for kind in candidates if isinstance(kind, type) and issubclass(kind, Table)), None)


def _note(
    place: Place, fault: ErrorDetails, schema: type[Table], overrides: Mapping[str, object], faults: Faults
) -> None:
    key = _key(place)
    inside = any(not key or other.startswith((f"{key}.", f"{key}[")) for other in faults.unread)
    if fault["type"] == "unknown_key":
        name = str(place[-1])
        meant = nearest(name, fault["ctx"]["known"])
        faults.unread |= (
            {_key((*place[:-1], meant))} if meant else {f"{t}.{name}" for t in _homes(name, schema)}
        )
    elif inside or faults.covers(key):
        faults.unread.add(key)
        return
    faults.messages.append(_describe(key, fault, schema, overrides))
    faults.unread.add(key)


def _overlap(one: Place, other: Place) -> bool:
    return all(a == b for a, b in zip(one, other, strict=False))


def _key(place: Sequence[str | int]) -> str:
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in place).removeprefix(".")


def _place(fault: ErrorDetails, data: Any) -> Place:
    """Return the keys that lead to a fault, without the names that pydantic gives to a union's members."""
    steps: list[str | int] = []
    for step in fault["loc"]:
        in_list = isinstance(data, list) and isinstance(step, int) and step < len(data)
        if in_list or (isinstance(data, Mapping) and step in data):
            steps.append(step)
            data = data[step]
        elif fault["type"] == "missing" and step == fault["loc"][-1]:
            steps.append(step)
    return (*steps, str(fault["ctx"]["key"])) if fault["type"] == "unknown_key" else tuple(steps)


def _remove(data: Any, place: Place) -> bool:
    """Take out the key, or else the nearest table around it. A list goes whole, or its items would shift."""
    holder = None
    for step in place:
        if isinstance(data, dict) and step in data:
            holder = data, step
        elif not (isinstance(data, list) and isinstance(step, int)):
            break
        data = data[step]
    if holder:
        del holder[0][holder[1]]
    return holder is not None


def _describe(key: str, fault: ErrorDetails, schema: type[Table], overrides: Mapping[str, object]) -> str:
    context = fault.get("ctx", {})
    is_set = any(f"{name}.".startswith(f"{key}.") or key.startswith(f"{name}.") for name in overrides)
    label = f"{key} (from --set)" if is_set and fault["type"] != "missing" and "." in key else key
    given = fault["input"]
    match fault["type"]:
        case "unknown_key":
            return f"unknown key {label}. {_key_hint(str(context['key']), context['known'], schema)}"
        case "missing" if subtable(schema, key):
            return f"the table [{key}] is missing. Add it; `fem-fouling init` writes an example."
        case "missing":
            return f"{key} is missing. Add it; `fem-fouling init` writes an example."
        case "value_error":
            cause = str(context["error"])
        case "literal_error":
            cause = f"must be {context['expected']}, not {given!r}".replace("'", '"')
        case "model_type" | "dict_type":
            cause = f"must be a table: write [{key}] on a line, and its keys below it"
        case _:
            cause = f"{fault['msg'].replace('Input should', 'must')}, not {given!r}"
    return f"{label}: {cause}" if label else cause


def _all_keys(schema: type[Table]) -> Iterator[str]:
    for name in schema.model_fields:
        yield name
        if table := subtable(schema, name):
            yield from (f"{name}.{key}" for key in _all_keys(table))


def _homes(name: str, schema: type[Table]) -> list[str]:
    return [key.rpartition(".")[0] for key in _all_keys(schema) if key.endswith(f".{name}")]


def _key_hint(name: str, known: list[str], schema: type[Table]) -> str:
    homes = _homes(name, schema)
    if homes and not nearest(name, known):
        return f"It belongs under {' or '.join(f'[{home}]' for home in homes)}."
    return suggestion(name, known)
