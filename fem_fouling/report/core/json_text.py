"""A result as the strict JSON of result.json."""

import dataclasses
import json
import math
import platform
import sys
from collections.abc import Mapping
from datetime import date, time
from pathlib import PurePath
from typing import Any

import numpy as np

from fem_fouling.results.base import Result
from fem_fouling.version import __version__

FORMAT = 1  # the version of result.json; adding a key does not change it
_LIBRARIES = ("numpy", "scipy", "dolfinx", "petsc4py", "mpi4py", "gmsh", "CoolProp", "ht", "fluids")


def versions() -> dict[str, str]:
    """Return the versions of this package, of Python, and of the numerical libraries that are loaded."""
    loaded = {name: getattr(sys.modules.get(name), "__version__", None) for name in _LIBRARIES}
    return {"fem_fouling": __version__, "python": platform.python_version()} | {
        name: str(version) for name, version in loaded.items() if version
    }


def json_text(result: Result, files: list[str]) -> str:
    """Return the text of result.json. `files` names the other outputs that belong to this result."""
    fields = plain(result)
    last = {key: fields.pop(key) for key in ("warnings", "warning_codes", "inputs")}
    document = {"format": FORMAT, "command": result.command, **fields, **last}
    return json.dumps(document | {"files": files, "versions": versions()}, indent=2, allow_nan=False) + "\n"


def plain(value: Any) -> Any:
    """Return the value as dicts, lists and scalars. Details are left out, and what is not finite is None."""
    if dataclasses.is_dataclass(value):
        kept = (field.name for field in dataclasses.fields(value) if field.metadata.get("json", True))
        return {name: plain(getattr(value, name)) for name in kept}
    match value:
        case np.datetime64():
            return None if np.isnat(value) else str(value)
        case np.ndarray() if value.dtype.kind == "M":
            return [plain(item) for item in value]
        case np.ndarray() | np.generic():
            return plain(value.tolist())
        case float():
            return value if math.isfinite(value) else None
        case Mapping():
            return {str(key): plain(item) for key, item in value.items()}
        case list() | tuple():
            return [plain(item) for item in value]
        case date() | time():
            return value.isoformat()
        case PurePath():  # results are forwarded, and the folders of the sender's machine are private
            return value.name if value.is_absolute() else value.as_posix()
    return value
