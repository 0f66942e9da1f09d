"""The logger's observation operator: from a step response to each sensor's record, with derivatives."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.case.pipe.uncertain import UncertainInput
from fem_fouling.instruments.logger.curves import Curves, Weights
from fem_fouling.models.schedule import Snapshots
from fem_fouling.models.setup import Balance, Setup
from fem_fouling.models.signals import Signal

if TYPE_CHECKING:
    from fem_fouling.models.conjugate.transient.model import StepResponse

GAINS, RESPONSE_TIMES = "the sensors' gains", "the sensors' response times"
_STEP = 1e-4  # of a central difference of a closed formula, which it gets to nine digits


@dataclass(frozen=True, eq=False)
class SensorErrors:
    """How the sensors may err. Each error is a standardised parameter of the operator."""

    gain: float = 0.0  # standard deviation of each sensor's scale
    response_time: UncertainInput | None = None  # of each sensor [s]
    timing: float = 0.0  # standard deviation [s] of a shift in time between the drives and all sensors
    switching: float = 0.0  # standard deviation [s] of the time at which the heater went on, and off
    unrecorded: tuple[Signal, ...] = ()  # what the inlet may have done in its gaps, at one deviation

    def blocks(self, sensors: int) -> dict[str, int]:
        """Count the parameters of each kind, in their order."""
        lags = self.response_time is not None and self.response_time.deviation > 0
        return {
            GAINS: (sensors + 1) * (self.gain > 0),
            RESPONSE_TIMES: (sensors + 1) * lags,
            "the timing of the log": int(self.timing > 0),
            "the times of the pulse": 2 * (self.switching > 0),
            "the gaps in the log": len(self.unrecorded),
        }


@dataclass(frozen=True, eq=False)
class _State:
    snapshots: Snapshots
    gains: Floats
    response_times: Floats | None
    shift: float  # s, by which all sensors are late


class LoggedModel:
    """The parameters are those of the `Setup`, then those of the `SensorErrors`.

    The outputs are the first sensor's temperatures at each time, then the second's, as far as `recorded`.
    """

    def __init__(
        self, pipe: "StepResponse", setup: Setup, errors: SensorErrors, recorded: Booleans | None
    ) -> None:
        assert setup.drives
        self._pipe, self._setup, self._drives, self._errors = pipe, setup, setup.drives, errors
        schedule, count = setup.drives.schedule(setup.case.model.refinement), len(setup.sensors)
        self._curves = [Curves.of(schedule, signal) for signal in setup.drives.signals]
        self._unrecorded = [Curves.of(schedule, signal) for signal in errors.unrecorded]
        self._initial = np.zeros((len(self._curves), schedule.snapshots))  # weights of the steady start
        self._initial[0, 0] = setup.drives.inlet.values[0] if setup.drives.inlet else 0.0
        self._ends = np.cumsum([setup.size, *errors.blocks(count).values()])
        self._recorded = slice(None) if recorded is None else recorded.ravel()
        # From a block of parameters to each sensor's error. Sensors of one kind, fixed in one way, err alike.
        # So half of the variance is common to all, and many sensors do not average it away.
        self._mixing = np.column_stack([np.eye(count), np.ones(count)]) / np.sqrt(2)
        self._solved: Floats | None = None
        self._jacobian: Floats | None = None
        self._state: _State
        self._outputs: Floats
        self.unknowns, self.ranks, self.padding = pipe.unknowns, pipe.ranks, pipe.padding

    def predict(self, parameters: Floats) -> Floats:
        if self._solved is None or not np.array_equal(parameters, self._solved):
            self._solve(parameters, parameters[: self._setup.size])
            self._solved = parameters.copy()
        return self._outputs.copy()

    def impose(self, profile: Profile) -> Floats:
        """Return the outputs for a tabulated thickness, with the inputs as stated."""
        self._solve(np.zeros(self._ends[-1]), profile)
        return self._outputs.copy()

    def jacobian(self, parameters: Floats) -> Floats:
        self.predict(parameters)
        if self._jacobian is None:
            self._jacobian = self._differentiate(parameters)
        return self._jacobian

    def sensitivity(self, parameters: Floats, direction: Floats) -> Floats:
        """J v, by the linearised steps."""
        self.predict(parameters)
        physical, instrumental = np.split(direction, self._ends[:1])
        return np.asarray(self._differentiate(parameters, physical) @ np.append(1.0, instrumental))

    def adjoint(self, parameters: Floats, weights: Floats) -> Floats:
        return weights @ self.jacobian(parameters)

    def balance(self) -> Balance:
        """Return the balances of the last solve, before the drives change."""
        return self._pipe.balance(self._initial)

    def extremes(self, times: Floats) -> Floats:
        """Return `StepResponse.extremes` of the last solve, with a row for each time."""
        return np.array([self._pipe.extremes(self._weights_at(time)) for time in times])

    def write_fields(self, folder: Path) -> None:
        """Write the fields of the moment at which the sensors are farthest from their start."""
        self._pipe.write_fields(folder, self._weights_at(self._peak_time))

    def _solve(self, parameters: Floats, pipe: Floats | Profile) -> None:
        self._solved = self._jacobian = None
        errors, inlet, count = self._errors, self._drives.inlet, len(self._setup.sensors)
        _, gains, lags, timing, switching, unrecorded = np.split(parameters, self._ends[:-1])
        if inlet and len(unrecorded):
            values = inlet.values + unrecorded @ np.array([each.values for each in errors.unrecorded])
            self._curves[0] = Curves.of(self._curves[0].schedule, Signal(inlet.times, values))
        if len(switching):
            self._curves[-1] = Curves.of(self._curves[-1].schedule, Signal.pulse(*self._switches(switching)))
        response_times = None
        if lag := errors.response_time:
            response_times = np.array(
                [lag.at(each) for each in (self._mixing @ lags if len(lags) else np.zeros(count))]
            )
        scales = np.exp(errors.gain * self._mixing @ gains) if len(gains) else np.ones(count)
        snapshots = self._pipe.respond(pipe)
        self._state = _State(snapshots, scales, response_times, errors.timing * float(timing.sum()))
        start = snapshots.steady + np.tensordot(snapshots.drives, self._initial, 2)
        changes = np.array(
            [
                sum(each.value @ values for each, values in zip(weights, drives, strict=True))
                for weights, drives in zip(self._weights(False), snapshots.drives, strict=True)
            ]
        )
        self._peak_time = float(self._drives.times[np.abs(changes).sum(axis=0).argmax()])
        self._outputs = (start[:, None] + scales[:, None] * changes).ravel()[self._recorded]

    def _switches(self, standardised: Floats) -> Floats:
        """Return when the heater went on and off."""
        assert self._drives.heating
        return self._drives.heating.times[[0, -1]] + self._errors.switching * standardised

    def _weights(self, derivatives: bool) -> Iterator[tuple[Weights, ...]]:
        """Yield for each sensor the weights of each drive."""
        state, times = self._state, self._drives.times
        by_drive = [
            curves.weights(
                times,
                state.shift + state.snapshots.transits * (drive == 0),
                state.response_times,
                derivatives,
            )
            for drive, curves in enumerate(self._curves)
        ]
        return zip(*by_drive, strict=True)

    def _differentiate(self, parameters: Floats, direction: Floats | None = None) -> Floats:
        """Form J. Given a `direction` in the thickness and the inputs, one column stands for them all."""
        state, errors, times = self._state, self._errors, self._drives.times
        physical, gains, lags, timing, switching, _ = np.split(parameters, self._ends[:-1])
        slopes = self._pipe.derivatives(physical[self._setup.spline.size :], direction)
        first_gain, first_lag, first_timing, first_switch, first_unrecorded, width = (
            self._ends - self._ends[0] + slopes.steady.shape[1]
        )
        start = slopes.steady + np.einsum("sdnp,dn->sp", slopes.drives, self._initial)
        jacobian, delays = np.zeros((len(start), len(times), width)), state.shift + state.snapshots.transits
        for column, curves in enumerate(self._unrecorded, first_unrecorded):
            for sensor, each in enumerate(curves.weights(times, delays, state.response_times)):
                jacobian[sensor, :, column] = each.value @ state.snapshots.drives[sensor, 0]
        for column, moment in enumerate(self._switches(switching) if len(switching) else (), first_switch):
            rise = 1.0 if column == first_switch else -1.0
            step = Curves.of(self._curves[-1].schedule, Signal(np.full(2, moment), np.array([0.0, rise])))
            for sensor, each in enumerate(
                step.weights(times, np.full(len(start), state.shift), state.response_times, True)
            ):
                assert each.by_delay is not None
                jacobian[sensor, :, column] = (
                    errors.switching * each.by_delay @ state.snapshots.drives[sensor, -1]
                )
        for sensor, (rows, weights) in enumerate(zip(jacobian, self._weights(True), strict=True)):
            for drive, (value, by_delay, by_response_time) in enumerate(weights):
                assert by_delay is not None
                values, mix = state.snapshots.drives[sensor, drive], self._mixing[sensor]
                rows[:, :first_gain] += value @ slopes.drives[sensor, drive]
                if drive == 0 and self._drives.inlet:
                    rows[:, :first_gain] += np.outer(by_delay @ values, slopes.transits[sensor])
                if len(gains):
                    rows[:, first_gain:first_lag] += np.outer(errors.gain * (value @ values), mix)
                if len(lags) and (lag := errors.response_time) and by_response_time is not None:
                    slope = (lag.at(mix @ lags + _STEP) - lag.at(mix @ lags - _STEP)) / (2 * _STEP)
                    rows[:, first_lag:first_timing] += np.outer(slope * (by_response_time @ values), mix)
                if len(timing):
                    rows[:, first_timing] += errors.timing * (by_delay @ values)
            rows *= state.gains[sensor]
            rows[:, :first_gain] += start[sensor]
        return jacobian.reshape(-1, width)[self._recorded]

    def _weights_at(self, time: float) -> Floats:
        changes = [next(curves.weights(np.array([time]), np.zeros(1))).value[0] for curves in self._curves]
        return np.asarray(self._initial + np.array(changes))
