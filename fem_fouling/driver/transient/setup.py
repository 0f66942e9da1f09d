"""From a transient case and its log to the finite-element problem."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from math import pi, sqrt
from pathlib import Path

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.case.pipe.readings_table import ReadingsTable
from fem_fouling.case.pipe.uncertain import UncertainInput
from fem_fouling.driver.pipe.setup import nominal_setup
from fem_fouling.errors import InputError
from fem_fouling.geometry.spline import Spline
from fem_fouling.models.conjugate.transient.coefficients import capacity, inner_film
from fem_fouling.models.conjugate.transient.setup import Instruments, TransientSetup
from fem_fouling.models.conjugate.transient.signals import Signal
from fem_fouling.models.setup import Setup
from fem_fouling.readings.logger import channel_sensors
from fem_fouling.readings.transient.file import LogFile
from fem_fouling.readings.transient.log import InletLog, Log
from fem_fouling.readings.transient.series import span_of, typical_during_change

# What ordinary instruments are taken to be where the case is silent. docs/pulse-test.md gives the reasons.
USUAL_POWER_ERROR, _USUAL_GAIN = 0.1, 0.01  # relative
_SWITCHING = 5.0  # s: standard deviation of a time noted by hand
_SWITCHES_IN_A_PULSE = 15  # at least: six deviations at each end then leave it a length
_USUAL_RESPONSE = (0.1, 1.0)  # s: the value and the uncertainty of a log-normal, which spans 0.001 to 7 s
_RESPONSE_SHARE = 0.3  # standard deviation of a response time that is stated without one
_LAMINAR_FILM = 0.1  # relative standard deviation, for a velocity that is taken as developed
_GAP_MODES, _GAP_KNOTS = 3, 24
_SAMPLES, _COOLING = 400, 3.0  # of a log that is yet to be made, which goes on for so many pulses
_ON_WALL = 1e-6  # relative


@dataclass(frozen=True, eq=False)
class Experiment:
    """A transient case with its log."""

    case: PipeCase
    table: ReadingsTable
    log: Log


def measured(
    case: PipeCase, table: ReadingsTable, overrides: Mapping[str, object] | None, file: Path | None
) -> Experiment:
    """Read the log. `file` takes the place of the one that the case names."""
    require_channels(case, table)
    source = LogFile(case, table, file)
    case = _at_logged_inlet(case, source.inlet, overrides, ())
    return Experiment(case, table, source.read(case))


def unmeasured(
    case: PipeCase, table: ReadingsTable, overrides: Mapping[str, object] | None, unused: Collection[str] = ()
) -> Experiment:
    """The log's times and drives if it exists, or else times that suit the heater's pulse."""
    heater = case.heater
    if "heater" not in unused:
        require_channels(case, table)
    if heater is None or case.fluid.inlet_column is not None or (table.file and table.file.exists()):
        source = LogFile(case, table)
        case = _at_logged_inlet(case, source.inlet, overrides, unused)
        return Experiment(case, table, source.unread(case))
    if not isinstance(heater.on, float) or not isinstance(heater.off, float):
        raise InputError(
            f'{case.source}: without a log, give heater.on and heater.off as times such as "60 s".'
        )
    sensors, times = channel_sensors(case, table), pulse_times(heater.on, max(heater.off, heater.on + 1))
    pulse = None if {"heater.on", "heater.off"} & case.stand_ins else (heater.on, heater.off)
    empty, noise = np.full((len(sensors), len(times)), np.nan), np.full(len(sensors), table.noise or np.nan)
    return Experiment(case, table, Log(sensors, tuple(table.channels), times, empty, noise, pulse))


def pulse_times(on: float, off: float) -> Floats:
    """From zero until the pipe has cooled for a few pulses, at a round interval."""
    end = off + _COOLING * (off - on)
    decade = 10 ** np.floor(np.log10(end / _SAMPLES))
    interval = max(step * decade for step in (1, 2, 5) if step * decade <= end / _SAMPLES * (1 + _ON_WALL))
    return np.asarray(np.round(interval * np.arange(np.floor(end / interval + _ON_WALL) + 1), 9))


def require_channels(case: PipeCase, table: ReadingsTable) -> None:
    if not table.channels:
        raise InputError(
            f"{case.source}: a transient case needs the place of each of the logger's sensors. Add "
            '[readings.channels], with a line such as: "TC1" = "120 mm"'
        )


def set_up_transient(experiment: Experiment, profile: Profile | None = None) -> TransientSetup:
    """Settle geometry, flow model and resolution. A profile that varies around the pipe asks for 3-D."""
    case, log = experiment.case, experiment.log
    for index in np.flatnonzero(log.sensors.radii < case.pipe.inner_radius * (1 - _ON_WALL))[:1]:
        raise InputError(
            f"{case.source}: {log.sensors.labels[index]} lies inside the bore, but a transient case takes "
            "sensors in or on the wall or the lagging. A column of the fluid goes in fluid.inlet_temperature."
        )
    constant = {"model.flow": "developed", "fluid.viscosity_curve": None, "pipe.orientation": None}
    steady = nominal_setup(case.with_values(constant), log.sensors, profile=profile)
    inputs = {item.key: item for item in steady.inputs if item.key != "fluid.expansion"}
    if not steady.regime.turbulent:
        inputs["closure.inner_film"] = UncertainInput("closure.inner_film", 1.0, _LAMINAR_FILM)
    inlet, unrecorded = _inlet_signal(case, log.inlet) if log.inlet else (None, ())
    instruments, switching = _instruments(experiment.table), 0.0
    if case.heater and log.pulse:
        if "heater.heat_flux" not in {*inputs, *case.exact}:
            flux = case.heater.heat_flux
            inputs["heater.heat_flux"] = UncertainInput("heater.heat_flux", flux, USUAL_POWER_ERROR * flux)
        if instruments.response_time:  # without a lag, a reading has no derivative by the time of a switch
            switching = min(_SWITCHING, (log.pulse[1] - log.pulse[0]) / _SWITCHES_IN_A_PULSE)
    return TransientSetup(
        case,
        steady.regime,
        Spline(case.pipe.length, 1) if gives_one_thickness(steady) and not profile else steady.spline,
        log.sensors,
        tuple(inputs.values()),
        times=log.times,
        heating=Signal.pulse(*log.pulse) if log.pulse else None,
        inlet=inlet,
        swing=_swing(case, log),
        recorded=log.valid if log.valid.any() and not log.valid.all() else None,
        instruments=replace(instruments, switching=switching, unrecorded=unrecorded),
    )


def gives_one_thickness(setup: Setup) -> bool:
    """Whether all sensors read one ring of an axisymmetric pipe, to within the wall's thickness."""
    pipe = setup.case.pipe
    return setup.regime.dimension == 2 and bool(
        np.ptp(setup.sensors.z) < pipe.outer_radius - pipe.inner_radius
    )


def wall_storage(case: PipeCase) -> float:
    """The wall's heat capacity for each square metre of its outer surface [J/(m² K)]."""
    pipe = case.pipe
    return capacity(pipe) * (pipe.outer_radius**2 - pipe.inner_radius**2) / (2 * pipe.outer_radius)


def inner_resistance(case: PipeCase, thickness: float) -> float:
    """Of an even deposit and the fluid's film, for each square metre of the wall's outer surface [m² K/W]."""
    pipe, bore = case.pipe, case.pipe.inner_radius - thickness
    deposit = np.log(pipe.inner_radius / bore) / case.fouling.conductivity
    return float(pipe.outer_radius * (deposit + 1 / (bore * inner_film(case, bore))))


def _at_logged_inlet(
    case: PipeCase, inlet: InletLog | None, overrides: Mapping[str, object] | None, unused: Collection[str]
) -> PipeCase:
    """The case read again, with the fluid's properties at the temperature about which the log changes."""
    if inlet is None:
        return case
    typical = typical_during_change(inlet.temperature)
    case = load_pipe_case(case.source, overrides, unused=unused, logged_inlet=typical)[0]
    return case.with_values({"pipe.upstream_length": 0.0})  # the log holds at z = 0


def _instruments(table: ReadingsTable) -> Instruments:
    value, deviation = _USUAL_RESPONSE
    if (stated := table.response_time) is not None:
        value, deviation = stated.value, stated.uncertainty or _RESPONSE_SHARE * stated.value
        value = value or sqrt(2 / pi) * deviation  # the mean of a time that is near zero, but not below it
    response_time = UncertainInput("readings.response_time", value, deviation) if value else None
    return Instruments(_USUAL_GAIN if table.gain is None else table.gain, response_time, timing=deviation)


def _inlet_signal(case: PipeCase, inlet: InletLog) -> tuple[Signal, tuple[Signal, ...]]:
    """With the leading modes of a Brownian bridge across each gap."""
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
