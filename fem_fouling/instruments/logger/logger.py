"""A transient case with its log."""

import zlib
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from math import pi, sqrt
from typing import Any, Self

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.uncertain import UncertainInput
from fem_fouling.errors import InputError
from fem_fouling.geometry.pipe import PipeShape
from fem_fouling.geometry.spline import ProfileGrid, Spline
from fem_fouling.inference.bayes.priors import Block
from fem_fouling.instruments.base import USUAL_NOISE, Instrument, Likelihood
from fem_fouling.instruments.logger.errors import gives_one_thickness, log_likelihood
from fem_fouling.instruments.logger.operator import LoggedModel, SensorErrors
from fem_fouling.models.series import inner_resistance
from fem_fouling.models.setup import Drives, Setup
from fem_fouling.models.signals import Signal
from fem_fouling.readings.sensors import Readings, Sensors, rows_inside
from fem_fouling.readings.transient.log import InletLog, Log
from fem_fouling.readings.transient.series import span_of

# What ordinary instruments are taken to be where the case is silent. docs/pulse-test.md gives the reasons.
USUAL_POWER_ERROR, _USUAL_GAIN = 0.1, 0.01  # relative
_SWITCHING = 5.0  # s: standard deviation of a time noted by hand
_SWITCHES_IN_A_PULSE = 15  # at least: six deviations at each end then leave it a length
_USUAL_RESPONSE = (0.1, 1.0)  # s: the value and the uncertainty of a log-normal, which spans 0.001 to 7 s
_RESPONSE_SHARE = 0.3  # standard deviation of a response time that is stated without one
_GAP_MODES, _GAP_KNOTS = 3, 24  # of a Brownian bridge: three modes hold five sixths of its variance


@dataclass(frozen=True, eq=False)
class Logger(Instrument):
    log: Log
    is_ideal: bool = False  # the sensors are exact, but for a response time that the case states

    @cached_property
    def readings(self) -> Readings:
        """Every valid reading, channel by channel."""
        log = self.log
        noise = log.noise[np.nonzero(log.valid)[0]] if np.isfinite(log.noise).all() else None
        return Readings(
            log.places, log.temperature[log.valid], noise, measured_at=log.measured_at, warnings=log.warnings
        )

    @property
    def sensors(self) -> Sensors:
        return self.log.sensors

    @property
    def span(self) -> float:
        return max(map(span_of, self.log.temperature))

    def suited(self, setup: Setup) -> Setup:
        case, log, inputs = self.case, self.log, {item.key: item for item in setup.inputs}
        for index in rows_inside(log.sensors, case.pipe.inner_radius)[:1]:
            raise InputError(
                f"{case.source}: {log.sensors.labels[index]} lies inside the bore, but a transient case "
                "takes sensors in or on the wall or the lagging. A column of the fluid goes in "
                "fluid.inlet_temperature."
            )
        inputs.pop("fluid.expansion", None)
        if case.heater and log.pulse and "heater.heat_flux" not in {*inputs, *case.exact}:
            flux = case.heater.heat_flux
            inputs["heater.heat_flux"] = UncertainInput("heater.heat_flux", flux, USUAL_POWER_ERROR * flux)
        heating = Signal.pulse(*log.pulse) if log.pulse else None
        drives = Drives(log.times, heating, self._inlet[0], _swing(case, log))
        spline = (
            Spline(case.pipe.length, 1) if gives_one_thickness(setup) and not self.is_ideal else setup.spline
        )
        return replace(setup, spline=spline, inputs=tuple(inputs.values()), drives=drives)

    def observed(self, model: Any, setup: Setup) -> LoggedModel:
        valid = self.log.valid
        return LoggedModel(model, setup, self._errors, valid if valid.any() and not valid.all() else None)

    def idle_parameters(self, setup: Setup) -> Floats:
        return np.zeros(sum(self._errors.blocks(len(self.sensors)).values()))

    def fingerprint(self) -> dict[str, object]:
        table, log = self.table, self.log
        drives = [log.times, *([log.inlet.times, log.inlet.temperature] if log.inlet else [])]
        return {
            "readings.offset": table.offset,
            "readings.gain": table.gain,
            "readings.response_time": table.response_time and astuple(table.response_time),
            "the log's times or fluid": zlib.crc32(np.concatenate(drives).round(6).tobytes()),
        }

    def likelihood(self, setup: Setup, grid: ProfileGrid) -> Likelihood:
        own = tuple(
            Block(name, size) for name, size in self._errors.blocks(len(self.sensors)).items() if size
        )
        return log_likelihood(setup, grid, self.log, self.table, own)

    def ideal(self) -> Self:
        return replace(self, is_ideal=True)

    def simulated(self, temperatures: Floats) -> Self:
        return replace(
            self, log=replace(self.log, temperature=temperatures.reshape(self.log.temperature.shape))
        )

    def showing(self, outputs: Floats) -> Self:
        noise = np.full(len(self.sensors), self.table.noise or USUAL_NOISE)
        log = self.log
        temperature = np.full(log.temperature.shape, np.nan)
        temperature[log.valid | ~log.valid.any()] = outputs  # a log that is yet to be read has no gaps
        return replace(self, log=replace(log, temperature=temperature, noise=noise))

    @cached_property
    def _inlet(self) -> tuple[Signal | None, tuple[Signal, ...]]:
        return _inlet_signal(self.case, self.log.inlet) if self.log.inlet else (None, ())

    @cached_property
    def _errors(self) -> SensorErrors:
        table, (value, deviation), pulse = self.table, _USUAL_RESPONSE, self.log.pulse
        if (stated := table.response_time) is not None:
            value, deviation = stated.value, stated.uncertainty or _RESPONSE_SHARE * stated.value
            value = (
                value or sqrt(2 / pi) * deviation
            )  # the mean of a time that is near zero, but not below it
        lag = UncertainInput("readings.response_time", value, deviation) if value else None
        if self.is_ideal:
            return SensorErrors(response_time=lag if stated and stated.value else None)
        switching = 0.0
        if (
            self.case.heater and pulse and lag
        ):  # without a lag, a reading has no derivative by a switch's time
            switching = min(_SWITCHING, (pulse[1] - pulse[0]) / _SWITCHES_IN_A_PULSE)
        return SensorErrors(
            _USUAL_GAIN if table.gain is None else table.gain, lag, deviation, switching, self._inlet[1]
        )


def wall_storage(case: PipeCase) -> float:
    """Return the wall's heat capacity for each square metre of its outer surface [J/(m² K)]."""
    wall = PipeShape.of(case).layer("wall")
    return wall.capacity * (wall.outer_radius**2 - wall.inner_radius**2) / (2 * wall.outer_radius)


def _inlet_signal(case: PipeCase, inlet: InletLog) -> tuple[Signal, tuple[Signal, ...]]:
    """Return the inlet's signal, and the leading modes of a Brownian bridge across each of its gaps."""
    inside = [np.linspace(gap.start, gap.end, _GAP_KNOTS + 1)[1:-1] for gap in inlet.gaps]
    times = np.sort(np.concatenate([inlet.times, *inside]))
    modes = tuple(
        Signal(times, sqrt(12) / (pi * order) * gap.deviation * np.sin(pi * order * fraction))
        for gap in inlet.gaps
        for fraction in [np.clip((times - gap.start) / (gap.end - gap.start), 0, 1)]
        for order in range(1, _GAP_MODES + 1)
    )
    return Signal(
        times, np.interp(times, inlet.times, inlet.temperature) - case.fluid.inlet_temperature
    ), modes


def _swing(case: PipeCase, log: Log) -> float:
    """Three quarters of the wall's greatest change: the secant there is about the best line up to it."""
    change = 0.0
    if log.inlet:
        departures = log.inlet.temperature - log.inlet.temperature[0]
        change = float(departures[np.abs(departures).argmax()])
    if case.heater and log.pulse and log.valid.any():
        change += float(np.quantile([span_of(channel) for channel in log.temperature], 0.75)) - abs(change)
    elif case.heater and log.pulse:
        resistance = inner_resistance(case, (case.fouling.limit or 0.0) / 2)
        reached = -np.expm1(-(log.pulse[1] - log.pulse[0]) / (resistance * wall_storage(case)))
        change += case.heater.heat_flux * resistance * float(reached)
    return 0.75 * change
