"""The operating log of an exchanger: each quantity that its case names, by row, in SI units."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.case.exchanger.file import ExchangerCase, SideName
from fem_fouling.case.exchanger.streams import LogColumn
from fem_fouling.case.fluids.flows import is_standard, mass_flow_of_one
from fem_fouling.case.fluids.names import FluidError
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.tables.column import Column, warn_of_conflict
from fem_fouling.readings.tables.table import Table, read_table
from fem_fouling.readings.times.row_times import Times
from fem_fouling.units.conventions import gauged_against
from fem_fouling.units.convert import Kind
from fem_fouling.units.standard import standard_flow
from fem_fouling.units.symbols import tidy

_KINDS: Mapping[str, Kind] = {
    "inlet_temperature": "temperature",
    "outlet_temperature": "temperature",
    "saturation_temperature": "temperature",
    "mass_flow": "mass_flow",
    "volume_flow": "volume_flow",
    "pressure": "pressure",
    "inlet_pressure": "pressure",
    "outlet_pressure": "pressure",
    "pressure_drop": "pressure_difference",
}


@dataclass(frozen=True, eq=False)
class ExchangerLog:
    """The logged quantities. Rows are in the order of time, with undated ones last."""

    path: Path
    rows: Integers  # where each stands among the file's rows, from 0
    lines: Integers
    clock: Times | None  # in the file's order; None for steady points without times
    seconds: Floats | None
    sides: Mapping[SideName, Mapping[str, Floats]]  # by case key; NaN for a bad cell
    bad_cells: Mapping[str, Booleans]  # the bad rows of each column that the heat balance needs
    warnings: tuple[Caution, ...]

    def __len__(self) -> int:
        return len(self.rows)


def load_log(case: ExchangerCase, file: Path) -> ExchangerLog:
    table = read_table(file, sheet=case.log.sheet)
    clock = _clock(table, case)
    rows = np.argsort(clock.seconds, kind="stable") if clock else np.arange(len(table))
    sides: dict[SideName, dict[str, Floats]] = {name: {} for name in case.sides}
    bad_cells = {}
    for name, side in case.sides.items():
        for key, kind in _KINDS.items():
            source, label = getattr(side, key), f"{name}_side.{key}"
            if isinstance(source, LogColumn):
                column = table.column(source.column, key=f"{label}.column")
                if key.endswith("_flow") and is_standard(source.unit or column.unit):
                    key, values = "mass_flow", _standard_flow(table, column, source, side.fluid, label, clock)
                else:
                    with gauged_against(case.site.atmosphere):
                        values = table.numbers(column, kind, unit=source.unit, key=f"{label}.unit", at=clock)
                values = values[rows]
                if np.isnan(values).all():
                    raise InputError(f'{file}: column "{column.name}" holds no number: check {label}.column')
                if "pressure" not in key or (key == "pressure" and side.saturated):
                    bad_cells[column.name] = np.isnan(values)
                sides[name][key] = values
            elif source is not None:
                sides[name][key] = np.full(len(rows), source)
    return ExchangerLog(
        path=file,
        rows=rows,
        lines=np.asarray(table.lines)[rows],
        clock=clock,
        seconds=clock.seconds[rows] if clock else None,
        sides=sides,
        bad_cells=bad_cells,
        warnings=(*table.warnings, *(clock.warnings if clock else ())),
    )


def _standard_flow(
    table: Table, column: Column, source: LogColumn, fluid: str | None, label: str, clock: Times | None
) -> Floats:
    """Return the mass flow of a column in Nm3/h, scfm or the like."""
    unit = source.unit or column.unit or ""
    if column.unit and standard_flow(tidy(column.unit)) != standard_flow(tidy(unit)):
        warn_of_conflict(table.path, column, unit, f"{label}.unit")
    try:
        return mass_flow_of_one(unit, fluid) * table.aligned(column, column.values, clock)
    except FluidError as error:
        raise InputError(f'{table.path}, column "{column.name}", for {label}: {error}.') from None


def _clock(table: Table, case: ExchangerCase) -> Times | None:
    log = case.log
    if log.time is None and not table.time_columns:
        return None
    return table.times(log.time, date_order=log.date_order, time_zone=log.time_zone, key="log")
