"""The result of `serve`."""

from dataclasses import dataclass
from pathlib import Path

from fem_fouling.units.words import counted


@dataclass(frozen=True)
class ServeResult:
    """What the page did, until it was stopped."""

    address: str
    """Where it was served."""
    directory: Path
    """The folder that it worked in."""
    results: tuple[Path, ...]
    """The output folder of each run that wrote a result."""

    def summary(self) -> str:
        """One line."""
        return f"Stopped, with {counted(len(self.results), 'new result')} in {self.directory}."
