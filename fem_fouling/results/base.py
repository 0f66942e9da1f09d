"""What every result shares. A field goes into result.json under its own name unless it is a detail."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from fem_fouling.caution import Caution
from fem_fouling.results.views import views
from fem_fouling.units.conventions import Units, current_remarks, current_tag, current_units, shown_in

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


def detail(**options: Any) -> Any:
    """A field kept for Python callers and the report, and left out of result.json."""
    return field(repr=False, metadata={"json": False}, **options)


@dataclass(frozen=True, kw_only=True, eq=False)
class Result(ABC):
    """What every command that writes results returns. Its fields are the keys of result.json, and arrays."""

    warnings: tuple[str, ...]
    """Sentences on what makes the answer less certain. Read them before using a number."""
    warning_codes: tuple[str, ...] = field(init=False)
    """The code of each warning. The words of a warning may change; its code does not."""
    inputs: Mapping[str, Any] = field(repr=False)
    """The case after units, defaults and overrides, in SI units, as nested tables."""
    tag: str | None = field(default_factory=current_tag)
    """The plant's name for the item, from `site.tag`."""
    units: Units = field(default_factory=current_units)
    """"si" or "us": the units of the summary, the report and `plot`. Every number is in SI units."""

    def __post_init__(self) -> None:
        """Remarks on how the inputs were read come first among the warnings."""
        remarks = [each for each in current_remarks() if each not in self.warnings]
        warnings = tuple(dict.fromkeys((*remarks, *self.warnings)))
        codes = tuple(each.code if isinstance(each, Caution) else "other" for each in warnings)
        object.__setattr__(self, "warnings", warnings)
        object.__setattr__(self, "warning_codes", codes)

    def __init_subclass__(cls) -> None:
        """A summary may be asked for after its command has ended, and keeps that command's units."""
        if "summary" in vars(cls):
            cls.summary = _in_own_units(cls.summary)  # type: ignore[method-assign, assignment]

    @property
    def command(self) -> str:
        """The command that gives this result, after which its class is named."""
        return type(self).__name__.removesuffix("Result").lower()

    @abstractmethod
    def summary(self) -> str:
        """A few lines of plain words, the answer first. The warnings are not repeated in it."""

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the chief chart of the report, in the result's `units`.

        Args:
            figure: An empty matplotlib Figure or SubFigure to draw on. By default, a new one of pyplot's.

        Returns:
            The figure.

        Raises:
            InputError: If the result has nothing to draw, as that of `mesh`.
        """
        return views().plot(self, figure)

    def to_frame(self) -> "DataFrame":
        """The chief table as a pandas DataFrame, in SI units, with the headings of its CSV file."""
        return views().frame(self)

    def _repr_html_(self) -> str:
        """What a notebook shows: the summary, the warnings and the chief chart."""
        return views().html(self)


def _in_own_units(summary: Callable[[Result], str]) -> Callable[[Result], str]:
    @functools.wraps(summary)
    def worded(result: Result) -> str:
        with shown_in(result.units):
            return summary(result)

    return worded
