"""Cases and tables that a Python caller gave as objects, which the readers open by name as they do files.

Each is held for one call of a command, under a name such as "<readings>", by which messages speak of it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

type Content = bytes | dict[str, Any]  # a data file's bytes, or a case's tables

_held: ContextVar[dict[Path, Content]] = ContextVar("held")


@contextmanager
def holding() -> Iterator[None]:
    """What is held inside the block is released at its end. What was held before stays in view."""
    token = _held.set(dict(_held.get({})))
    try:
        yield
    finally:
        _held.reset(token)


def hold(name: str, content: Content, folder: Path = Path()) -> Path:
    """Hold the content, and return the path under which the readers find it. Call it inside `holding`.

    The files that a case names are looked for in `folder`.
    """
    path = folder / f"<{name}>"
    _held.get()[path] = content
    return path


def held[T: Content](path: Path, kind: type[T]) -> T | None:
    """The content of this kind that the path stands for, or None if it names a file."""
    content = _held.get({}).get(path)
    return content if isinstance(content, kind) else None
