"""How a data file was understood. Values are in the file's own units."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from fem_fouling.caution import Caution
from fem_fouling.readings.thermography.radiometry import Settings
from fem_fouling.readings.thermography.settings import setting_words
from fem_fouling.units.words import MISSING, counted


@dataclass(frozen=True)
class ColumnSummary:
    """One column of a table, in the file's own units."""

    name: str
    """The column's heading, without the unit."""
    unit: str | None
    """The unit that the file names."""
    valid: int
    """The number of cells that hold a number, or a time."""
    min: float | None = None
    """The least number."""
    max: float | None = None
    """The greatest number."""
    first: str | None = None
    """The first time, in a column of times."""
    last: str | None = None
    """The last time, in a column of times."""
    rejected: tuple[str, ...] = ()
    """Examples of filled cells that are not valid."""


@dataclass(frozen=True, kw_only=True)
class InspectResult:
    """How a data file was understood. Values are in the file's own units."""

    file: str
    """The file's name."""
    kind: Literal["table", "image"]
    """Whether the file is a "table" or an "image"."""
    file_format: str
    """The format, encoding and separator, in words."""
    skipped: tuple[str, ...]
    """The lines that were not taken as data."""
    warnings: tuple[Caution, ...]
    """Sentences on what is ambiguous in the file."""
    rows: int
    """The number of rows of data, or of pixels."""
    columns: tuple[ColumnSummary, ...] = ()
    """The columns of a table."""
    shape: tuple[int, int] | None = None
    """The rows and columns of an image."""
    unit: str | None = None
    """The unit of an image, if the file names one."""
    min: float | None = None
    """The least value in an image."""
    max: float | None = None
    """The greatest value in an image."""
    emissivity: float | None = None
    """The emissivity that the camera assumed, if the file stores it."""
    settings: dict[str, float] = field(default_factory=dict)
    """All that the camera assumed, in SI units, by the keys of `[readings.image]` that replace them."""

    @property
    def warning_codes(self) -> tuple[str, ...]:
        """The code of each warning, which stays the same when its words change."""
        return tuple(warning.code for warning in self.warnings)

    def as_json(self) -> dict[str, Any]:
        """Return the object that `inspect --json` prints."""
        own = (
            ("rows", "columns")
            if self.kind == "table"
            else ("shape", "unit", "min", "max", "emissivity", "settings")
        )
        values = json.loads(json.dumps(asdict(self)))  # with lists for tuples
        shown = {key: values[key] for key in ("kind", *own, "file_format", "skipped", "warnings")}
        return shown | {"warning_codes": list(self.warning_codes)}

    def summary(self) -> str:
        """Describe the file in words, without repeating the warnings."""
        lines = self._image_lines(self.shape) if self.shape else self._table_lines()
        return "\n".join([*lines, *(f"Skipped {each}" for each in self.skipped)])

    def _image_lines(self, shape: tuple[int, int]) -> list[str]:
        unit = f" {self.unit}" if self.unit else ", in a unit that the file does not name"
        lines = [
            f"{self.file}: an image of {shape[0]} rows by {shape[1]} columns ({self.file_format}).",
            f"Values from {_shown(self.min)} to {_shown(self.max)}{unit}.",
        ]
        if words := setting_words(Settings(**self.settings)):
            lines.append("The camera assumed (and the key of [readings.image] that replaces it):")
            lines += [f"  {name:<23}{value:<10}{key}" for key, (name, value) in words.items()]
        return lines

    def _table_lines(self) -> list[str]:
        rows = [("Column", "Unit", "Valid", "From", "To", "Not valid")]
        for column in self.columns:
            ends = column.first or _shown(column.min), column.last or _shown(column.max)
            rows.append(
                (column.name, column.unit or MISSING, str(column.valid), *ends, ", ".join(column.rejected))
            )
        widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
        size = f"{counted(self.rows, 'row')} and {counted(len(self.columns), 'column')}"
        return [
            f"{self.file}: a table of {size} ({self.file_format}).",
            *("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows),
        ]


def _shown(value: float | None) -> str:
    return MISSING if value is None else f"{value:.8g}"
