"""A logger's file to a `Log`: its times, the fluid's column, the heater's pulse and the channels."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.readings_table import Moment, ReadingsTable
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings import logger
from fem_fouling.readings.plausible import HEATED_MARGIN, OPEN_SENSOR, fitting_unit
from fem_fouling.readings.tables.table import read_table
from fem_fouling.readings.transient import series
from fem_fouling.readings.transient.log import InletLog, Log
from fem_fouling.units.convert import format_difference

# These bounds are judgements.
_LEAST_ROWS = 8  # fewer times do not show the shape of a response
_MOST_READINGS, _LEAST_KEPT = 15_000, 200  # a log is thinned to so many readings, but no fewer rows
_MOST_GAPS = 8  # each gap that hides a change adds unknowns to the inversion
_TIED = 0.2  # share of the rows that repeat a stamp, above which the clock is too coarse


class LogFile:
    """An open log, its rows in the order of time. `inlet` is read at once, as the fluid depends on it."""

    def __init__(self, case: PipeCase, table: ReadingsTable, file: Path | None = None) -> None:
        if (path := file or table.file) is None:
            raise InputError(
                f'{case.source}: readings.file is missing. Add file = "log.csv" under [readings].'
            )
        data = read_table(path, sheet=table.sheet)
        self._table, self._data, self._warnings = table, data, list(data.warnings)
        # Without a time column, the table's own message names the fix.
        stamps = logger.read_times(data, table, self._warnings) or data.times(table.columns.time)
        self._stamps, rows = stamps, stamps.rows_in_order()
        seconds = stamps.seconds[rows]
        if len(np.unique(seconds)) < _LEAST_ROWS:
            raise InputError(
                f"{path}: a transient case needs readings at {_LEAST_ROWS} times or more, and this log has "
                f"{len(np.unique(seconds))}. Log every second or two, until well after the change."
            )
        counts = (
            not stamps.dated and stamps.origin and not data.column(stamps.origin[0], key="time").holds_stamps
        )
        self._zero = 0.0 if counts else float(seconds[0])
        fresh = np.diff(seconds, prepend=-np.inf) > 0
        if 1 - fresh.mean() > _TIED:
            seconds = series.spread_ties(seconds)
            self._warnings.append(
                Caution(
                    "repeated_times", f"{data.path.name}: rows that share a time stamp were spaced evenly."
                )
            )
        else:
            rows, seconds = rows[fresh], seconds[fresh]
        self._rows, self._times = rows, seconds - self._zero
        self._chosen = np.isin(
            rows, logger.given_rows(data, stamps, rows, table.window) if table.window else rows
        )
        if self._chosen.sum() < _LEAST_ROWS:
            raise InputError(f"{path}: readings.window holds fewer than {_LEAST_ROWS} rows. Widen it.")
        self.inlet = None if case.fluid.inlet_column is None else self._read_inlet(case)

    def unread(self, case: PipeCase) -> Log:
        """Return a log of the times, pulse and inlet alone, for a command that needs no temperatures."""
        sensors, times = logger.channel_sensors(case, self._table), self._times[self._chosen]
        stamps, middle = self._stamps, self._zero + float(np.median(times))
        return Log(
            sensors,
            tuple(self._table.channels),
            times,
            np.full((len(sensors), len(times)), np.nan),
            np.full(len(sensors), self._table.noise or np.nan),
            pulse=self._pulse(case, times),
            inlet=self.inlet,
            measured_at=self._table.date or (stamps.iso_at(middle) if stamps.dated else None),
            warnings=tuple(dict.fromkeys(self._warnings)),
        )

    def read(self, case: PipeCase) -> Log:
        log, data, warnings = self.unread(case), self._data, self._warnings
        every_row = logger.read_channels(data, case, self._table, self._stamps, warnings)
        written = every_row[self._rows[self._chosen]]
        bounds = [case.outside.temperature, case.fluid.inlet_temperature]
        bounds += [self.inlet.temperature.min(), self.inlet.temperature.max()] if self.inlet else []
        heated = HEATED_MARGIN * bool(case.heater or case.outside.heat_flux)
        possible = (written > min(bounds) - OPEN_SENSOR) & (written < max(bounds) + OPEN_SENSOR + heated)
        kelvin = np.where(possible, written, np.nan)
        for gap in self.inlet.gaps if self.inlet else ():
            kelvin[(gap.start < log.times) & (log.times < gap.end)] = np.nan
        alive = logger.alive_channels(kelvin, data) & (np.isfinite(kelvin).sum(axis=0) >= _LEAST_ROWS)
        names = log.sensors.names
        warnings += [logger.set_aside_warning(data, names[i], written[:, i]) for i in np.flatnonzero(~alive)]
        log = self._responding(case, replace(log, temperature=kelvin.T).only(alive))
        most = max(_MOST_READINGS // len(log.sensors), _LEAST_KEPT)
        if len(log.times) > most:
            kept = series.thinned(log.temperature, most)
            warnings.append(
                Caution(
                    "thinned_log",
                    f"{data.path.name}: {len(kept):,} of the {len(log.times):,} rows were used, most of them "
                    "where the temperatures change. More would not narrow the band.",
                )
            )
            log = replace(log, times=log.times[kept], temperature=log.temperature[:, kept])
        return replace(log, warnings=tuple(dict.fromkeys(warnings)))

    def _responding(self, case: PipeCase, log: Log) -> Log:
        """Give each channel its noise, and drop the stuck ones. Raises InputError if nothing changes."""
        scatter = np.array([series.noise_of(channel) for channel in log.temperature])
        spans = np.array([series.span_of(channel) for channel in log.temperature])
        path, inlet = self._data.path, log.inlet
        if inlet and not log.pulse:
            span, noise = series.span_of(inlet.temperature), series.noise_of(inlet.temperature)
            if span < series.USABLE * noise:
                raise InputError(
                    f'{path}: the log has no usable change: the fluid\'s column "{case.fluid.inlet_column}" '
                    f"moves by only {format_difference(span)}, with a noise of {format_difference(noise)}. "
                    "Log a step of the fluid's temperature of several degrees, or use a heater."
                )
        if not (spans >= series.USABLE * scatter).any():
            check = "the heater worked and lies over them" if log.pulse else "they touch the wall"
            raise InputError(
                f"{path}: the log has no usable change: no sensor moves by more than "
                f"{format_difference(spans.max(initial=0))}, which is too near its noise. Check that "
                f"{check}, and readings.channels."
            )
        # Beside a heater a coarse logger may rightly show nothing, but a change of the fluid reaches all.
        z, heater = log.sensors.z, case.heater
        stuck = (spans == 0) & ((heater.start <= z) & (z <= heater.end) if heater and not inlet else True)
        self._warnings += [
            Caution("stuck_sensor", f"{path.name}: {log.sensors.names[i]} never changes, and was set aside.")
            for i in np.flatnonzero(stuck)
        ]
        stated = self._table.noise
        noise_by_channel = np.full(len(z), stated) if stated else np.maximum(scatter, np.median(scatter))
        return replace(log, noise=noise_by_channel).only(~stuck)

    def _read_inlet(self, case: PipeCase) -> InletLog:
        """Read the fluid's column from the log's first row, even before a window: the pipe remembers it."""
        data, key = self._data, "fluid.inlet_temperature"
        column = data.column(case.fluid.inlet_column or "", key=f"{key}.column")
        channels = filter(data.matching, self._table.channels)
        if column in [data.column(name, key="readings.channels") for name in channels]:
            raise InputError(
                f'{case.source}: the column "{column.name}" is both the fluid\'s and a sensor on the wall. '
                "Remove it from readings.channels."
            )
        usual = self._table.columns.temperature.unit or self._table.unit
        unit = case.fluid.inlet_unit or fitting_unit(column, usual, case)
        every_row = data.numbers(column, "temperature", unit=unit, key=f"{key}.unit", at=self._stamps)
        kelvin = every_row[self._rows]
        valid = (kelvin > 0) & (self._times <= self._times[self._chosen][-1])
        if valid.sum() < _LEAST_ROWS:
            raise InputError(
                f'{data.path}: the fluid\'s column "{column.name}" has under {_LEAST_ROWS} valid readings.'
            )
        spikes = series.spikes(kelvin[valid])
        if spikes.any():
            line = data.lines[self._rows[valid][spikes][0]]
            self._warnings.append(
                Caution(
                    "spikes",
                    f'{data.path.name}, column "{column.name}": spikes were left out, {spikes.sum()} in all, '
                    f"the first on line {line}.",
                )
            )
        times, kelvin = self._times[valid][~spikes], kelvin[valid][~spikes]
        self._chosen &= (times[0] <= self._times) & (self._times <= times[-1])
        gaps = series.hidden_changes(times, kelvin)
        if len(gaps) > _MOST_GAPS:
            raise InputError(
                f"{data.path}: the fluid's temperature changes during {len(gaps)} gaps in the log, and at "
                f"most {_MOST_GAPS} can be bridged. Export the log without compression, or end "
                "readings.window sooner."
            )
        self._warnings += [
            Caution(
                "log_gap",
                f"{data.path.name}: the fluid's temperature changed unrecorded from {_time(gap.start)} to "
                f"{_time(gap.end)}. The band allows for that.",
            )
            for gap in gaps
        ]
        return InletLog(times, kelvin, tuple(gaps))

    def _pulse(self, case: PipeCase, times: Floats) -> tuple[float, float] | None:
        if case.heater is None or {"heater.on", "heater.off"} & case.stand_ins:
            return None
        on, off = self._seconds(case.heater.on), self._seconds(case.heater.off)
        if off <= on:
            raise InputError(f"{case.source}: heater.off must come after heater.on.")
        if on >= times[-2] or off <= times[0] or on < 2 * self._times[0] - self._times[1]:
            raise InputError(
                f"{case.source}: the heater's pulse, from {_time(on)} to {_time(off)}, starts outside the "
                f"log, which runs from {_time(times[0])} to {_time(times[-1])} in {self._data.path.name}. "
                "Correct heater.on and heater.off. The log must begin before the pulse does."
            )
        if off > times[-1]:
            self._warnings.append(
                Caution(
                    "short_log",
                    f"{self._data.path.name} ends before heater.off. The cooling after a pulse says most "
                    "about the deposit: log it too.",
                )
            )
        return on, off

    def _seconds(self, moment: Moment) -> float:
        if isinstance(moment, float):
            return moment
        first, last = self._zero + self._times[[0, -1]]
        keys = "heater.on and heater.off"
        return logger.seconds_of(moment, self._stamps, first, last, self._data, keys) - self._zero


def _time(seconds: float) -> str:
    return f"{seconds:,.6g} s"
