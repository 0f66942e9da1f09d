"""What a case needs before it is run: its command, and its data files."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from fem_fouling.case.exchanger.file import ExchangerCase
from fem_fouling.case.pipe.tables import PipeFile
from fem_fouling.case.schema import load

_EXCHANGER_TABLES = {"exchanger", "tube_side", "shell_side", "hot_side", "cold_side", "log"}


def command_for(tables: Mapping[str, Any]) -> str:
    """The command that judges a case with these tables."""
    return "exchanger" if _EXCHANGER_TABLES & set(tables) and "pipe" not in tables else "invert"


def data_files(command: str, case: Path, overrides: Mapping[str, object] | None = None) -> list[Path]:
    """Every file that the case names. None is opened. Raises InputError if the case is not valid."""
    return list(_paths(load(case, ExchangerCase if command == "exchanger" else PipeFile, overrides)))


def _paths(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
        if value.suffix.lower() == ".xdmf":  # which keeps its arrays in a second file
            yield value.with_suffix(".h5")
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _paths(item)
    elif isinstance(value, Mapping) or hasattr(value, "model_dump"):
        yield from _paths(list(dict(value).values()))  # type: ignore[call-overload]
