"""From a case file to the instrument that it describes. Each kind loads its own modules, to start sooner."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.readings_table import ReadingsTable
from fem_fouling.caution import Caution
from fem_fouling.instruments.base import Instrument
from fem_fouling.instruments.contact import Contact
from fem_fouling.readings.pipe_readings import load_layout, load_readings, missing_file
from fem_fouling.readings.sensors import Readings

type Overrides = Mapping[str, object] | None


def measured(path: Path, overrides: Overrides, file: Path | None) -> Instrument:
    """Read a case and its readings. `file` takes the place of the one that the case names."""
    case, table = load_pipe_case(path, overrides)
    if case.transient:
        from fem_fouling.instruments.logger import source

        return source.measured(case, table, overrides, file)
    return _steady(case, table, load_readings(case, table, file))


def placed(path: Path, overrides: Overrides, unused: Collection[str] = ()) -> Instrument:
    """Read a case and the places of its sensors, which need no temperatures."""
    case, table = load_pipe_case(path, overrides, unused=unused)
    return _placed(case, table, overrides, unused)


def placed_so_far(
    path: Path, overrides: Overrides, unused: Collection[str] = ()
) -> tuple[Instrument, bool, list[Caution]]:
    """Read a case before anything is measured. Return its instrument, whether that is its own, and warnings.

    A steady case without sensors gets an even row of them.
    """
    case, table = load_pipe_case(path, overrides, unused=unused)
    if case.transient:
        logger = _placed(case, table, overrides, unused)
        return logger, True, list(logger.readings.warnings)
    return steady_so_far(case, table)


def steady_so_far(case: PipeCase, table: ReadingsTable) -> tuple[Contact, bool, list[Caution]]:
    if (missing := missing_file(table)) or not table.names_sensors:
        return replace(Contact.at(case), table=table), False, missing
    return _steady(case, table, load_layout(case, table)), True, []


def _placed(
    case: PipeCase, table: ReadingsTable, overrides: Overrides, unused: Collection[str]
) -> Instrument:
    if case.transient:
        from fem_fouling.instruments.logger import source

        return source.unmeasured(case, table, overrides, unused)
    return _steady(case, table, load_layout(case, table))


def _steady(case: PipeCase, table: ReadingsTable, readings: Readings) -> Contact:
    if not readings.views:
        return Contact(case, readings, table=table)
    from fem_fouling.instruments.camera.camera import Camera

    return Camera(case, readings, table=table)
