"""`init`: write one of the package's commented case files, or copy one of its examples with the data."""

import os
from pathlib import Path

from fem_fouling.commands.api.command import command
from fem_fouling.errors import InputError
from fem_fouling.paths import StrPath
from fem_fouling.report.core.output import write_together
from fem_fouling.spelling import nearest

_CASE = "case.toml"

_PACKAGE = Path(__file__).parents[1]


@command
def init(template: str = "pipe", *, output: StrPath = _CASE, example: bool = False) -> Path:
    """Write a commented case file to start from, or copy an example with its data.

    Args:
        template: The template or, with `example`, the example. `fem-fouling init --help` lists them.
        output: The new file, or a folder for case.toml.
        example: Copy an example of `demo`, with its data files beside the case.

    Returns:
        The path of the case file; for an example without a case, that of its data.

    Raises:
        InputError: If there is no such template, or a file exists. Nothing is ever replaced.
    """
    case = Path(output)
    if not case.suffix or os.path.isdir(case):  # noqa: PTH112 (never raises)
        case /= _CASE
    files = _example_files(template, case) if example else {case.name: _template_text(template).encode()}
    for path in map(case.with_name, files):
        if os.path.lexists(path):
            other = "name" if path == case else "folder"
            raise InputError(f"{path} exists, and init never overwrites: choose another {other} with -o")
    write_together(case.parent, files)
    return case if case.name in files else case.with_name(min(files))


def _example_files(name: str, case: Path) -> dict[str, bytes]:
    files = {path.name: path.read_bytes() for path in example_folder(name).iterdir()}
    text = files.pop(_CASE, None)
    if text is None:
        return files
    if case.name in files:
        raise InputError(f"{case} is the name of the example's data: choose another name with -o")
    return {case.name: text, **files}


def _template_text(name: str) -> str:
    texts = {path.stem: path.read_text(encoding="utf-8") for path in _PACKAGE.glob("templates/*.toml")}
    if name in texts:
        return texts[name]
    hint = f' For the example of that name, run "init --example {name}".' if name in _examples() else ""
    listing = "".join(f"\n  {each:<14}{_description(texts[each])}" for each in sorted(texts))
    raise InputError(
        f'there is no template "{name}".{hint or _guess(name, list(texts))} The templates are:{listing}'
    )


def example_folder(name: str) -> Path:
    names = _examples()
    if name not in names:
        raise InputError(
            f'there is no example "{name}".{_guess(name, names)} Choose one of: {", ".join(names)}.'
        )
    return _PACKAGE / "examples" / name


def _examples() -> list[str]:
    return sorted(folder.name for folder in _PACKAGE.glob("examples/*/"))


def _guess(name: str, known: list[str]) -> str:
    match = nearest(name, known)
    return f' Did you mean "{match}"?' if match else ""


def _description(text: str) -> str:
    return text.partition("\n")[0].lstrip("# ")
