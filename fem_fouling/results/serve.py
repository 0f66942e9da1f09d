"""The result of `serve`."""

from dataclasses import dataclass
from pathlib import Path

from fem_fouling.units.words import counted


@dataclass(frozen=True)
class ServeResult:
    """What the page did, until it was stopped."""

    address: str
    """The address at which the page was served."""
    directory: Path
    """The folder that the page worked in."""
    results: tuple[Path, ...]
    """The output folder of each run that wrote a result."""

    def summary(self) -> str:
        """Return a line that counts the new results."""
        return f"Stopped, with {counted(len(self.results), 'new result')} in {self.directory}."
