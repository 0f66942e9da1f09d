"""The base of every table of a case file."""

import re
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator
from pydantic_core import PydanticCustomError

from fem_fouling.units.quantities import Exact, Measured


class Table(BaseModel):
    """A table of a case file. A validator raises ValueError; `load` adds the file and the key."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, allow_inf_nan=False)

    # Groups of keys that say the same thing in different ways. A file gives at most one of each group
    # (a zero contradicts nothing), and an override of one displaces the others.
    alternatives: ClassVar[tuple[tuple[str, ...], ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in data if isinstance(data, Mapping) else ():
            if key not in known:
                raise PydanticCustomError("unknown_key", "unknown key {key}", {"key": key, "known": known})
        return data

    @model_validator(mode="after")
    def _refuse_rivals(self) -> Self:
        for group in self.alternatives:
            given = [key for key in group if getattr(self, key) not in (None, 0, Measured(0), Exact(0))]
            if len(given) > 1:
                raise ValueError(f"{given[0]} and {given[1]} exclude each other: give only one")
        return self


def _fold(raw: object) -> object:
    return re.sub("[ _]", "-", raw.strip().lower()) if isinstance(raw, str) else raw


ANY_CASE = BeforeValidator(_fold)  # for a Literal of lower-case, hyphenated words
