"""The files of invert, simulate, check and plan."""

from functools import partial
from pathlib import Path

import numpy as np

from fem_fouling.arrays import Column
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.readings.sensors import Readings, Sensors
from fem_fouling.readings.transient.log import Log
from fem_fouling.report.core.csv_text import csv_text
from fem_fouling.report.core.output import write_outputs
from fem_fouling.results.pipe.check import CheckResult
from fem_fouling.results.pipe.invert import InvertResult
from fem_fouling.results.pipe.plan import PlanResult
from fem_fouling.results.pipe.simulate import SimulateResult

type AnyPipeResult = SimulateResult | InvertResult | CheckResult | PlanResult


def write_pipe_result(
    directory: Path, result: AnyPipeResult, *, report: bool, staged: Path | None = None
) -> None:
    """Write result.json, the command's tables and its report, with the fields that wait in staged."""
    files = {name: csv_text(columns) for name, columns in tables(result).items()}
    page = partial(_page, result) if report else None
    write_outputs(directory, result, files=files, page=page, staged=staged)


def tables(result: AnyPipeResult) -> dict[str, dict[str, Column]]:
    """Return each table of the result by the name of its file. `to_frame` gives the first."""
    match result:
        case InvertResult():
            return {"profile.csv": profile_columns(result.profile), "fit.csv": _fit(result)}
        case SimulateResult(log=Log() as log):
            return {"readings.csv": _log_columns(log, result.case.fluid.inlet_column)}
        case SimulateResult():
            return {"readings.csv": readings_columns(result.readings)}
        case PlanResult():
            return {"sensors.csv": _positions(result.proposed)}
    return {}


def _page(result: AnyPipeResult) -> str:
    from fem_fouling.report.pipe import check_page, invert_page, plan_page, simulate_page

    match result:
        case InvertResult():
            return invert_page.render(result)
        case SimulateResult():
            return simulate_page.render(result)
        case CheckResult():
            return check_page.render(result)
    return plan_page.render(result)


def _positions(sensors: Sensors) -> dict[str, Column]:
    """Return the columns that place the sensors. An empty r is a sensor on the outermost surface."""
    columns: dict[str, Column] = {"z [m]": sensors.z}
    if sensors.theta is not None:
        columns["theta [deg]"] = np.degrees(sensors.theta)
    if not np.isnan(sensors.radii).all():
        columns["r [m]"] = sensors.radii
    return columns


def readings_columns(readings: Readings) -> dict[str, Column]:
    return _positions(readings.sensors) | {"temperature [K]": readings.temperature}


def _log_columns(log: Log, fluid: str | int | None) -> dict[str, Column]:
    """Return a log's columns. A logged fluid comes last, so that the case can invert the file as it is."""
    columns: dict[str, Column] = {"time [s]": log.times}
    columns |= {f"{name} [K]": curve for name, curve in zip(log.channels, log.temperature, strict=True)}
    if log.inlet:
        columns[f"{fluid} [K]"] = np.interp(log.times, log.inlet.times, log.inlet.temperature)
    return columns


def profile_columns(profile: Profile) -> dict[str, Column]:
    stations, angles = profile.thickness.shape
    columns: dict[str, Column] = {"z [m]": np.repeat(profile.z, angles)}
    if profile.theta is not None:
        columns["theta [deg]"] = np.tile(np.degrees(profile.theta), stations)
    grids = {"thickness [m]": profile.thickness, "lower [m]": profile.lower, "upper [m]": profile.upper}
    return columns | {name: grid.ravel() for name, grid in grids.items() if grid is not None}


def _fit(result: InvertResult) -> dict[str, Column]:
    readings, log = result.readings, result.log
    times: dict[str, Column] = {"time [s]": log.times[np.nonzero(log.valid)[1]]} if log else {}
    fit: dict[str, Column] = {
        "measured [K]": readings.temperature,
        "predicted [K]": result.predicted,
        "residual [K]": readings.temperature - result.predicted,
        "used": result.used,
        "sensor": result.sensor_names,
    }
    return times | _positions(readings.sensors) | fit
