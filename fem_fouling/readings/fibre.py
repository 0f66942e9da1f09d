"""The stretch of a fibre-optic trace that lies on the pipe, and how sharply the instrument sees it.

An instrument's spatial resolution is the length over which a step in temperature seems to rise from 10 to
90 %. Its response is taken as Gaussian, as a laser pulse's roughly is.
"""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.readings_table import ReadingsTable
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.positions import require_column
from fem_fouling.readings.sensors import REACH, Readings, Sensors
from fem_fouling.readings.tables.headings import fold
from fem_fouling.readings.tables.table import Table
from fem_fouling.units.conventions import remark
from fem_fouling.units.convert import format_quantity

_RISE = 2.5631  # standard deviations from 10 to 90 % of a Gaussian's integral
_FEWEST = 3  # readings on the pipe, below which a trace shows no shape
_ROUNDING = 1e-6  # relative; a position this far outside is on the edge


@dataclass(frozen=True, eq=False)
class Stretch:
    data: Table  # only the rows that lie on the pipe
    z: Floats  # each row's position along the pipe [m]
    spread: float  # the standard deviation of the instrument's response [m]


def is_trace(data: Table) -> bool:
    names = " ".join(fold(column.name) for column in data.columns)
    return "fibre-optic" in data.block.source.format or bool(
        re.search(r"stokes|\blaf\b|\bfib(?:re|er)\b", names)
    )


def stretch_on_pipe(data: Table, case: PipeCase, table: ReadingsTable) -> Stretch | None:
    """Cut a trace to the readings that see only the pipe. Return None for an ordinary table of sensors."""
    if table.origin is None and table.resolution is None and not is_trace(data):
        return None
    column = require_column(data, "z", table.columns.z, key="readings.columns.z")
    along = data.numbers(column, "length", unit=table.columns.z.unit, key="readings.columns.z.unit")
    known, length = np.unique(along[np.isfinite(along)]), case.pipe.length
    if not known.size:
        raise data.bad_cell(column, 0)
    span = f"from {format_quantity(known[0], 'length', 6)} to {format_quantity(known[-1], 'length', 6)}"
    if table.origin is None and not -_ROUNDING <= known[0] / length <= known[-1] / length <= 1 + _ROUNDING:
        raise InputError(
            f"{data.path}: the trace runs {span}, beyond the pipe. Under [readings], say where on the fibre "
            'the pipe begins, as in origin = "12 m".'
        )
    resolution = table.resolution or 0.0
    if table.resolution is None and is_trace(data) and known.size > 1:
        resolution = 2 * float(np.median(np.diff(known)))  # Nyquist's limit: no instrument is sharper
        remark(
            Caution(
                "assumed_value",
                "readings.resolution is not given, so the fibre's was taken as twice its sampling interval, "
                f"{format_quantity(resolution, 'length')}. If the data sheet says more, a short deposit is "
                "thicker than found.",
            )
        )
    z = (along - (table.origin or 0.0)) * (-1 if table.against_flow else 1)
    margin = REACH * resolution / _RISE - _ROUNDING * length
    kept = (z >= margin) & (z <= length - margin)
    if kept.sum() < (_FEWEST if resolution else 1):
        clear = f", {format_quantity(margin, 'length', 2)} or more from its ends" if resolution else ""
        raise InputError(
            f"{data.path}: {kept.sum()} of its positions, which run {span}, lie on the pipe{clear}. "
            "Check readings.origin, readings.resolution and pipe.length."
        )
    return Stretch(data.only(kept), np.clip(z[kept], 0, length), resolution / _RISE)


def in_bins(readings: Readings) -> Readings:
    """Average a fibre's readings over half its resolution. Closer samples add no detail, and share noise."""
    sensors = readings.sensors
    if not sensors.spread or sensors.theta is not None or sensors.r is not None:
        return readings
    order = np.argsort(sensors.z, kind="stable")
    steps = np.diff(sensors.z[order])
    step = float(np.median(steps))
    if not step or np.ptp(steps) > step / 10:  # not one evenly sampled pass
        return readings
    size = min(int(_RISE * sensors.spread / step / 2 + 0.01), len(order) // _FEWEST)
    if size < 2:
        return readings
    rows = order[len(order) % size // 2 :][: len(order) // size * size].reshape(-1, size)
    spread = float(np.sqrt(sensors.spread**2 + (size**2 - 1) * step**2 / 12))
    names = tuple(f"{sensors.labels[first]} to {sensors.labels[last]}" for first, last in rows[:, [0, -1]])
    return replace(
        readings,
        sensors=Sensors(sensors.z[rows].mean(axis=1), names=names, spread=spread),
        temperature=readings.temperature[rows].mean(axis=1),
        noise=None if readings.noise is None else readings.noise[rows].mean(axis=1),
    )


def measured_at(data: Table) -> str | None:
    """When the trace was taken, in ISO 8601, if the file says so. Sensornet has a date and a time line."""
    settings = {fold(row.cells[0]): row.cells[1].strip() for row in data.block.layout.above if row.cells[1:]}
    stamp = data.block.source.measured_at or f"{settings.get('date', '')} {settings.get('time', '')}"
    with suppress(ValueError):
        return dt.datetime.fromisoformat(stamp.replace("/", "-").strip()).isoformat(timespec="seconds")
    return None
