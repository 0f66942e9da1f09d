"""A data file as the page shows it: a table's columns, or a thermogram with the pipes found in it."""

import functools
import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fem_fouling.commands.inspect import describe_data
from fem_fouling.readings.data_file import read_data
from fem_fouling.readings.tables.table import Table
from fem_fouling.readings.thermography.image import Image
from fem_fouling.readings.thermography.scene.locate import Search, find_pipes
from fem_fouling.results.inspect import InspectResult

_LONGEST_SIDE = 1600  # pixels of a preview: more than the page is wide
_SPAN = 0.5, 99.5  # percentiles that the colours span, so that a hot spot does not darken the rest


@dataclass(frozen=True)
class Data:
    about: InspectResult
    timed: bool = False  # whether it is a table with a column of times
    search: Search | None = None  # the pipes found in a thermogram
    span: tuple[float, float] | None = None  # the ends of a thermogram's colour scale, in the file's unit


def look_at(path: Path) -> Data:
    """Describe a data file. Raise InputError if it cannot serve as readings or as a log."""
    return _look_at(path, path.stat().st_mtime_ns if path.exists() else 0)[0]


def preview(path: Path) -> bytes:
    """Return a thermogram as a PNG, and no bytes for a table."""
    return _look_at(path, path.stat().st_mtime_ns if path.exists() else 0)[1]


@functools.lru_cache(maxsize=16)
def _look_at(path: Path, _written: int) -> tuple[Data, bytes]:
    content = read_data(path)
    if isinstance(content, Table):
        return Data(describe_data(content), timed=bool(content.time_columns)), b""
    content.require_temperatures()
    low, high = map(float, np.nanpercentile(content.values, _SPAN))
    data = Data(describe_data(content), search=find_pipes(content.values), span=(low, high))
    return data, _png(content, low, high)


def _png(image: Image, low: float, high: float) -> bytes:
    from matplotlib.image import imsave

    step, buffer = -(-max(image.values.shape) // _LONGEST_SIDE), io.BytesIO()
    imsave(buffer, image.values[::step, ::step], low, high, "inferno", "png", "upper")
    return buffer.getvalue()
