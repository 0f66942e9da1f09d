"""From a transient case to its `Logger`, whether or not the log exists yet."""

from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.readings_table import ReadingsTable
from fem_fouling.errors import InputError
from fem_fouling.instruments.logger.logger import Logger
from fem_fouling.readings.logger import channel_sensors
from fem_fouling.readings.transient.file import LogFile
from fem_fouling.readings.transient.log import InletLog, Log
from fem_fouling.readings.transient.series import typical_during_change

_SAMPLES, _COOLING = 400, 3.0  # of a log that is yet to be made, which goes on for so many pulses
_ROUNDING = 1e-6  # relative


def measured(
    case: PipeCase, table: ReadingsTable, overrides: Mapping[str, object] | None, file: Path | None
) -> Logger:
    """Read the log. `file` takes the place of the one that the case names."""
    _require_channels(case, table)
    source = LogFile(case, table, file)
    case = _at_logged_inlet(case, source.inlet, overrides, ())
    return Logger(case, source.read(case), table=table)


def unmeasured(
    case: PipeCase, table: ReadingsTable, overrides: Mapping[str, object] | None, unused: Collection[str] = ()
) -> Logger:
    """Take the log's times and drives if it exists, or else times that suit the heater's pulse."""
    heater = case.heater
    if "heater" not in unused:
        _require_channels(case, table)
    if heater is None or case.fluid.inlet_column is not None or (table.file and table.file.exists()):
        source = LogFile(case, table)
        case = _at_logged_inlet(case, source.inlet, overrides, unused)
        return Logger(case, source.unread(case), table=table)
    if not isinstance(heater.on, float) or not isinstance(heater.off, float):
        raise InputError(
            f'{case.source}: without a log, give heater.on and heater.off as times such as "60 s".'
        )
    sensors, times = channel_sensors(case, table), pulse_times(heater.on, max(heater.off, heater.on + 1))
    pulse = None if {"heater.on", "heater.off"} & case.stand_ins else (heater.on, heater.off)
    empty, noise = np.full((len(sensors), len(times)), np.nan), np.full(len(sensors), table.noise or np.nan)
    return Logger(case, Log(sensors, tuple(table.channels), times, empty, noise, pulse), table=table)


def pulse_times(on: float, off: float) -> Floats:
    """Return times from zero until the pipe has cooled for a few pulses, at a round interval."""
    end = off + _COOLING * (off - on)
    decade = 10 ** np.floor(np.log10(end / _SAMPLES))
    interval = max(step * decade for step in (1, 2, 5) if step * decade <= end / _SAMPLES * (1 + _ROUNDING))
    return np.asarray(np.round(interval * np.arange(np.floor(end / interval + _ROUNDING) + 1), 9))


def _require_channels(case: PipeCase, table: ReadingsTable) -> None:
    if not table.channels:
        raise InputError(
            f"{case.source}: a transient case needs the place of each of the logger's sensors. Add "
            '[readings.channels], with a line such as: "TC1" = "120 mm"'
        )


def _at_logged_inlet(
    case: PipeCase, inlet: InletLog | None, overrides: Mapping[str, object] | None, unused: Collection[str]
) -> PipeCase:
    """Read the case again, with the fluid's properties at the temperature about which the log changes."""
    if inlet is None:
        return case
    typical = typical_during_change(inlet.temperature)
    case = load_pipe_case(case.source, overrides, unused=unused, logged_inlet=typical)[0]
    return case.with_values({"pipe.upstream_length": 0.0})  # the log holds at z = 0
