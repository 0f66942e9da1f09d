"""The transient pipe, as the commands and the optimisers see it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mpi4py import MPI

# isort: split
import numpy as np
from scipy import sparse
from scipy.integrate import cumulative_trapezoid

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.case.pipe.uncertain import varied
from fem_fouling.geometry.mesh.motion import Layering
from fem_fouling.models.bore import Bore
from fem_fouling.models.conjugate.transient.curves import Curves, Weights
from fem_fouling.models.conjugate.transient.fields import Fields, Start
from fem_fouling.models.conjugate.transient.response import Snapshots, StepResponse
from fem_fouling.models.conjugate.transient.setup import TransientSetup, mixing
from fem_fouling.models.conjugate.transient.signals import Signal

_STEP = 1e-4  # of central differences of closed formulas, which they get to nine digits


@dataclass(frozen=True, eq=False)
class _State:
    case: PipeCase
    bore: Floats  # the thickness at the bore's sample points
    snapshots: Snapshots
    gains: Floats
    response_times: Floats | None
    shift: float  # s, by which all sensors are late


class TransientModel:
    """Outputs from parameters, and their derivatives; `TransientSetup` says what both are. Collective."""

    def __init__(self, setup: TransientSetup, derivatives: bool = True) -> None:
        self._setup, self._comm = setup, MPI.COMM_WORLD
        self._response = StepResponse(setup, derivatives, self._comm)
        domain, schedule = self._response.domain, setup.schedule
        self._bore = Bore(setup.spline, setup.regime.turbulent)
        self._sites = (domain.z, domain.angle), (self._bore.z, self._bore.theta)
        self._at_nodes, self._at_bore = (setup.spline.design(*site) for site in self._sites)
        self._curves = [Curves.of(schedule, signal) for signal in (setup.inlet, setup.heating) if signal]
        self._initial = np.zeros((len(self._curves), schedule.snapshots))  # weights of the steady start
        self._initial[0, 0] = setup.inlet.values[0] if setup.inlet else 0.0
        # From the bore's area at its stations to the volume upstream of each sensor. A laminar fluid is
        # resolved, and brings its own delay.
        stations = self._bore.stations
        volumes = cumulative_trapezoid(np.eye(len(stations)), stations, initial=0)
        self._upstream = np.column_stack([np.interp(setup.sensors.z, stations, each) for each in volumes])
        self._upstream *= setup.regime.turbulent and setup.inlet is not None
        blocks = setup.instruments.blocks(len(setup.sensors))
        self._splits = np.cumsum([setup.spline.size, len(setup.inputs), *blocks.values()])[:-1]
        self._unrecorded = [Curves.of(schedule, signal) for signal in setup.instruments.unrecorded]
        self._recorded = slice(None) if setup.recorded is None else setup.recorded.ravel()
        self._mixing = mixing(len(setup.sensors))
        self._solved: Floats | None = None
        self._jacobian: Floats | None = None
        self._state: _State
        self._outputs: Floats
        self.unknowns: int = self._response.terms.view.shape[1]

    def predict(self, parameters: Floats) -> Floats:
        if self._solved is None or not np.array_equal(parameters, self._solved):
            coefficients = parameters[: self._setup.spline.size]
            self._solve(parameters, self._at_nodes @ coefficients, self._at_bore @ coefficients)
            self._solved = parameters.copy()
        return self._outputs.copy()

    def impose(self, profile: Profile) -> Floats:
        """The outputs for a tabulated thickness, with the inputs as stated."""
        self._solve(np.zeros(self._setup.size), *(profile.at(*site) for site in self._sites))
        return self._outputs.copy()

    def jacobian(self, parameters: Floats) -> Floats:
        self.predict(parameters)
        if self._jacobian is None:
            self._jacobian = self._differentiate(parameters)
        return self._jacobian

    def sensitivity(self, parameters: Floats, direction: Floats) -> Floats:
        """J v, by the linearised steps."""
        self.predict(parameters)
        physical, instrumental = np.split(direction, self._splits[1:2])
        return np.asarray(self._differentiate(parameters, physical) @ np.append(1.0, instrumental))

    def adjoint(self, parameters: Floats, weights: Floats) -> Floats:
        """Jᵀ w. J itself comes from the adjoint problem."""
        return weights @ self.jacobian(parameters)

    def balance(self) -> Start:
        """The steady state before the drives change, of the last solve."""
        return self._fields().start(self._initial)

    def extremes(self, times: Floats) -> Floats:
        """`Fields.extremes` of the last solve, with a row for each time."""
        fields = self._fields()
        return np.array([fields.extremes(self._weights_at(time)) for time in times])

    def write_fields(self, folder: Path, time: float) -> None:
        self._fields().write(self._weights_at(time), folder, self._comm.rank == 0)

    def padding(self) -> float:
        """The thickness that a user's mesh has had to keep where there is none."""
        return self._response.motion.padding

    def close(self) -> None:
        self._response.close()

    def _solve(self, parameters: Floats, at_nodes: Floats, at_bore: Floats) -> None:
        self._solved = self._jacobian = None
        setup, count = self._setup, len(self._setup.sensors)
        _, inputs, gains, lags, timing, switching, unrecorded = np.split(parameters, self._splits)
        case, instruments = varied(setup.case, setup.inputs, inputs), setup.instruments
        if setup.inlet and len(unrecorded):
            values = setup.inlet.values + unrecorded @ np.array(
                [each.values for each in instruments.unrecorded]
            )
            self._curves[0] = Curves.of(self._curves[0].schedule, Signal(setup.inlet.times, values))
        if len(switching):
            self._curves[-1] = Curves.of(self._curves[-1].schedule, Signal.pulse(*self._switches(switching)))
        response_times = None
        if lag := instruments.response_time:
            response_times = np.array(
                [lag.at(each) for each in (self._mixing @ lags if len(lags) else np.zeros(count))]
            )
        self._state = state = _State(
            case,
            at_bore,
            self._response.solve(case, at_nodes),
            np.exp(instruments.gain * self._mixing @ gains) if len(gains) else np.ones(count),
            response_times,
            instruments.timing * float(timing.sum()),
        )
        snapshots = state.snapshots
        start = (
            case.fluid.inlet_temperature
            + snapshots.surface
            + np.tensordot(snapshots.drives, self._initial, 2)
        )
        changes = [
            sum(each.value @ values for each, values in zip(weights, drives, strict=True))
            for weights, drives in zip(self._weights(False), snapshots.drives, strict=True)
        ]
        self._outputs = (start[:, None] + state.gains[:, None] * np.array(changes)).ravel()[self._recorded]

    def _switches(self, standardised: Floats) -> Floats:
        """When the heater went on and off."""
        assert self._setup.heating
        return self._setup.heating.times[[0, -1]] + self._setup.instruments.switching * standardised

    def _transits(self, case: PipeCase) -> Floats:
        """The time that the fluid takes from z = 0 to each sensor."""
        area = self._bore.area(Layering.of(case), self._state.bore)
        return np.asarray(self._upstream @ area * case.fluid.density / case.fluid.mass_flow)

    def _weights(self, derivatives: bool) -> Iterator[tuple[Weights, ...]]:
        """For each sensor, those of each drive."""
        state, transits = self._state, self._transits(self._state.case)
        by_drive = [
            curves.weights(
                self._setup.times, state.shift + transits * (drive == 0), state.response_times, derivatives
            )
            for drive, curves in enumerate(self._curves)
        ]
        return zip(*by_drive, strict=True)

    def _differentiate(self, parameters: Floats, direction: Floats | None = None) -> Floats:
        """J. Given a `direction` in the thickness and the inputs, one column stands for them all."""
        setup, state, instruments = self._setup, self._state, self._setup.instruments
        _, inputs, gains, lags, timing, switching, _ = np.split(parameters, self._splits)
        snapshots, inlet, transits = self._by_shape_and_inputs(inputs, direction)
        first_gain, first_lag, first_timing, first_switch, first_unrecorded = (
            self._splits[1:] - self._splits[1] + len(inlet)
        )
        start = inlet + snapshots.surface + np.einsum("sdnp,dn->sp", snapshots.drives, self._initial)
        jacobian = np.zeros((len(setup.sensors), len(setup.times), first_unrecorded + len(self._unrecorded)))
        delays = state.shift + self._transits(state.case)
        for column, curves in enumerate(self._unrecorded, first_unrecorded):
            for sensor, each in enumerate(curves.weights(setup.times, delays, state.response_times)):
                jacobian[sensor, :, column] = each.value @ state.snapshots.drives[sensor, 0]
        for column, moment in enumerate(self._switches(switching) if len(switching) else (), first_switch):
            rise = 1.0 if column == first_switch else -1.0
            step = Curves.of(self._curves[-1].schedule, Signal(np.full(2, moment), np.array([0.0, rise])))
            late = np.full(len(delays), state.shift)
            for sensor, each in enumerate(step.weights(setup.times, late, state.response_times, True)):
                assert each.by_delay is not None
                jacobian[sensor, :, column] = (
                    instruments.switching * each.by_delay @ state.snapshots.drives[sensor, -1]
                )
        for sensor, (rows, weights) in enumerate(zip(jacobian, self._weights(True), strict=True)):
            for drive, (value, by_delay, by_response_time) in enumerate(weights):
                assert by_delay is not None
                values = state.snapshots.drives[sensor, drive]
                rows[:, :first_gain] += value @ snapshots.drives[sensor, drive]
                if drive == 0 and setup.inlet:
                    rows[:, :first_gain] += np.outer(by_delay @ values, transits[sensor])
                mix = self._mixing[sensor]
                if len(gains):
                    rows[:, first_gain:first_lag] += np.outer(instruments.gain * (value @ values), mix)
                if len(lags) and (lag := instruments.response_time) and by_response_time is not None:
                    slope = (lag.at(mix @ lags + _STEP) - lag.at(mix @ lags - _STEP)) / (2 * _STEP)
                    rows[:, first_lag:first_timing] += np.outer(slope * (by_response_time @ values), mix)
                if len(timing):
                    rows[:, first_timing] += instruments.timing * (by_delay @ values)
            rows *= state.gains[sensor]
            rows[:, :first_gain] += start[sensor]
        return jacobian.reshape(-1, jacobian.shape[-1])[self._recorded]

    def _by_shape_and_inputs(
        self, inputs: Floats, direction: Floats | None
    ) -> tuple[Snapshots, Floats, Floats]:
        """Derivatives of the snapshots, of the inlet temperature and of the transit times."""
        setup, response, case = self._setup, self._response, self._state.case
        layering = Layering.of(case)

        def closed(at: Floats) -> Floats:
            moved = varied(setup.case, setup.inputs, at)
            parts = response.law(moved), Layering.of(moved).fixed, [moved.fluid.inlet_temperature]
            return np.concatenate([*parts, self._transits(moved)])

        sizes = np.cumsum([len(response.system.given), len(layering.fixed), 1])
        slopes = np.zeros((sizes[-1] + len(setup.sensors), len(inputs)))
        for column, step in zip(slopes.T, _STEP * np.eye(len(inputs)), strict=True):
            column[:] = (closed(inputs + step) - closed(inputs - step)) / (2 * _STEP)
        coefficients, radii, inlet, transits = np.split(slopes, sizes)
        area = self._bore.area_derivative(layering, self._state.bore) @ self._at_bore
        transits = np.hstack([self._upstream @ area * case.fluid.density / case.fluid.mass_flow, transits])
        coefficients, inlet = (
            np.pad(each, ((0, 0), (setup.spline.size, 0))) for each in (coefficients, inlet)
        )
        shifts = response.motion.derivative(layering, self._at_nodes, radii)
        if direction is not None:
            along = direction[:, None]
            shifts = sparse.csr_array(shifts @ along)
            coefficients, inlet, transits = coefficients @ along, inlet @ along, transits @ along
        raw, count = response.derivatives(shifts, adjoint=direction is None), shifts.shape[1]
        surface, drives = (
            each[..., :count] + each[..., count:] @ coefficients for each in (raw.surface, raw.drives)
        )
        return Snapshots(surface, drives), inlet[0], transits

    def _weights_at(self, time: float) -> Floats:
        changes = [next(curves.weights(np.array([time]), np.zeros(1))).value[0] for curves in self._curves]
        return np.asarray(self._initial + np.array(changes))

    def _fields(self) -> Fields:
        return Fields(self._response, self._bore, self._state.case, self._state.bore)
