"""The templates and the examples that come with the package."""

from pathlib import Path

from fem_fouling.errors import InputError
from fem_fouling.spelling import nearest

_PACKAGE = Path(__file__).parents[1]


def template_text(name: str) -> str:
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
