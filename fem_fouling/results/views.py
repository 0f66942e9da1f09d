"""The port through which a result is drawn or tabulated.

Results are plain data, and lie below `report`, which knows how they look. So they state here what they need,
and the package's `__init__` says where to find it.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Views(Protocol):
    def plot(self, result: Any, figure: "Figure | None") -> "Figure": ...

    def frame(self, result: Any) -> "DataFrame": ...

    def html(self, result: Any) -> str: ...


_load: Callable[[], Views]


def provide(load: Callable[[], Views]) -> None:
    """Name the loader of the views. It is called at each use, so nothing is imported before the first."""
    global _load
    _load = load


def views() -> Views:
    return _load()
