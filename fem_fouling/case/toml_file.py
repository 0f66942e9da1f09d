"""A TOML file as editors save it, and a TOML value as a shell leaves it."""

import copy
import re
import tomllib
from pathlib import Path
from typing import Any

from fem_fouling.case.memory import held
from fem_fouling.case.text import decode
from fem_fouling.errors import InputError

_MOST_BYTES = 1 << 20  # a larger file is data that was named as the case by mistake
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("“”„«»", '"')
    | dict.fromkeys("‘’", "'")
    | dict.fromkeys("\u00a0\u202f\u2009\u3000", " ")
    | dict.fromkeys("−–", "-")
    | dict.fromkeys("\ufeff\u200b\x1a", "")
)
_ITEM = re.compile(r"(?:\"[^\"]*\"|'[^']*'|\[[^\]]*\]|\{[^}]*\}|[^,]|,(?![^,=]*=))+")


def read_toml(path: Path) -> dict[str, Any]:
    if (tables := held(path, dict)) is not None:
        return copy.deepcopy(tables)
    text = re.sub(r"\r+\n?", "\n", decode(_read_bytes(path)))
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. A case is TOML; `fem-fouling init` writes one.")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError):
        text = text.translate(_TYPOGRAPHY)  # what a word processor or a web page put in
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_message(path, text, str(error))) from None


def read_value(text: str) -> object:
    """Parse what follows `--set key=`. Text needs no quotes, not even inside an inline table or a list."""
    text = text.strip()
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        inside = text[1:-1]
        if text.startswith("{") and text.endswith("}") and "=" in inside:
            items = (item.partition("=") for item in _ITEM.findall(inside))
            return {key.strip(" ,\"'"): read_value(item) for key, _, item in items}
        if text.startswith("[") and text.endswith("]") and "[" not in inside:
            return [read_value(item) for item in inside.split(",")]
        return text
    is_comment = "#" in text and not isinstance(value, str | list | dict)
    return text if is_comment or not isinstance(value, str | int | float | list | dict) else value


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such case file. Check the path, or run `fem-fouling init`.") from None
    except IsADirectoryError:
        raise InputError(
            f"{path}: this is a folder. Name the case file, as in {path / 'case.toml'}."
        ) from None
    except OSError as error:
        raise InputError(f"{path}: the case file cannot be read: {error.strerror}.") from None
    if len(data) > _MOST_BYTES:
        raise InputError(
            f"{path}: over 1 MB, so not a case file. Name the TOML file that describes the case."
        )
    return data


def _syntax_message(path: Path, text: str, error: str) -> str:
    cause = error.partition(" (at ")[0]
    lines = text.rstrip().split("\n")
    place = re.search(r"at line (\d+)", error)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1].strip()
    key, equals, value = (part.strip() for part in line.partition("#")[0].partition("="))
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".json"):
        fix = "Name the case file here; it names the data file in turn."
    elif "overwrite" in cause or "twice" in cause or "Duplicate" in cause:
        cause, fix = "This is given twice", "Keep one."
    elif "\\" in value:
        fix = "Write a path with / in place of \\."
    elif re.fullmatch(r"[+-]?\d+,\d+(?:[eE][+-]?\d+)?", value):
        fix = "Write the number with a decimal point and no comma."
    elif equals and value and value[0] not in "\"'[{":
        fix = f'Text, and a number with a unit, go in quotes: {key} = "{value[:60]}"'
    else:
        fix = 'A line is a [table], or key = value with text in "quotes".'
    shown = "".join(character if character.isprintable() else " " for character in line[:80])
    return f"{path}, line {number}: `{shown}` is not valid TOML. {cause}. {fix}"
