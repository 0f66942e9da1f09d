"""What `simulate` and `invert` both take from a solved transient model, and how they write it."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fem_fouling.case.pipe.profile import Profile
from fem_fouling.driver.pipe.setup import described
from fem_fouling.driver.pipe.solved import SolvedFields
from fem_fouling.models.conjugate.transient.setup import TransientSetup
from fem_fouling.readings.sensors import Readings
from fem_fouling.readings.transient.log import Log
from fem_fouling.report.core.output import staging
from fem_fouling.report.pipe.output import write_pipe_result
from fem_fouling.results.pipe.invert import InvertResult
from fem_fouling.results.pipe.simulate import SimulateResult

if TYPE_CHECKING:
    from fem_fouling.models.conjugate.transient.model import TransientModel


class LoggedFields(SolvedFields):
    readings: Readings
    log: Log


def solved_fields(
    setup: TransientSetup, model: "TransientModel", profile: Profile, log: Log, seconds: float
) -> LoggedFields:
    """The fields of a `SolvedPipe` but its mesh error. The balances are those before the test."""
    start = model.balance()
    return {
        **described(setup, model, seconds),
        "pressure_drop_Pa": start.pressure_drop,
        "heat_loss_W": start.heat_loss,
        "outlet_temperature_K": start.outlet_temperature,
        "energy_imbalance": start.imbalance,
        "profile": profile,
        "section": None,
        "readings": flattened(log),
        "log": log,
    }


def flattened(log: Log) -> Readings:
    """Every valid reading, channel by channel, each with its sensor."""
    noise = log.noise[np.nonzero(log.valid)[0]] if np.isfinite(log.noise).all() else None
    return Readings(log.places, log.temperature[log.valid], noise, measured_at=log.measured_at)


def peak_time(log: Log) -> float:
    """When the sensors are farthest from their first readings."""
    first = log.temperature[np.arange(len(log.sensors)), log.valid.argmax(axis=1), None]
    return float(log.times[np.nansum(np.abs(log.temperature - first), axis=0).argmax()])


def write_with_fields(
    directory: Path, result: SimulateResult | InvertResult, model: "TransientModel", report: bool
) -> None:
    assert result.log
    with staging(directory) as staged:
        model.write_fields(staged.absolute(), peak_time(result.log))
        write_pipe_result(directory, result, report=report, staged=staged)
