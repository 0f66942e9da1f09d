"""The shell as the inversion and the results see it. It offers what `fem.model.PipeModel` does."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.uncertain import varied
from fem_fouling.geometry.spline import Spline
from fem_fouling.models.balance import Balance
from fem_fouling.models.setup import Setup
from fem_fouling.models.shell import fields
from fem_fouling.models.shell.equations import State, solved
from fem_fouling.models.shell.physics import Terms
from fem_fouling.models.shell.space import Space

_INPUT_STEP, _AREA_STEP = 1e-3, 1e-6  # of central differences: in standard deviations, and relative


class ShellModel:
    """Outputs from parameters, and their derivatives; `Setup` says what both are. It runs on one rank.

    The temperature has `spans` spans to each of the thickness's.
    """

    def __init__(self, setup: Setup, spans: float) -> None:
        spline, sensors, self._setup = setup.spline, setup.sensors, setup
        around = 1 if spline.around == 1 else max(round(spans * spline.around), 4)
        self._space = Space(Spline(spline.length, max(round(spans * spline.along), 4), around))
        self._design = self._space.design(spline)
        self._reading = self._space.spline.design(sensors.z, sensors.angles)
        self.unknowns = self._space.spline.size + len(self._space.z)
        self._parameters = np.zeros(0)
        self._jacobian: Floats | None = None
        self._state: State | None = None
        self._factors: Any = None

    def predict(self, parameters: Floats) -> Floats:
        if self._state is None or not np.array_equal(parameters, self._parameters):
            coefficients, inputs = np.split(parameters, [self._setup.spline.size])
            terms, thickness = (
                self._terms(inputs),
                (self._design @ coefficients).reshape(self._space.weights.shape),
            )
            start = (
                self._state.unknowns
                if self._state
                else np.full(self.unknowns, terms.case.fluid.inlet_temperature)
            )
            self._state, self._factors = solved(State(self._space, terms, thickness, start), self._factors)
            self._parameters, self._jacobian = parameters.copy(), None
        temperatures = self._reading @ self.state.coefficients
        return np.append(temperatures, [_drop(self.state)][: self._setup.reads_pressure_drop])

    def jacobian(self, parameters: Floats, exact: bool = True) -> Floats:
        """Always exact."""
        self.predict(parameters)
        if self._jacobian is None:
            state, inputs = self.state, parameters[self._setup.spline.size :]
            pairs = [
                [replace(state, terms=self._terms(inputs + side * step)) for side in (1, -1)]
                for step in _INPUT_STEP * np.eye(len(inputs))
            ]
            by_inputs = [(more.residual() - less.residual()) / (2 * _INPUT_STEP) for more, less in pairs]
            self._factors = state.factorised()
            response = self._factors.solve(np.column_stack([state.by_thickness(self._design), *by_inputs]))
            self._jacobian = -self._reading @ response[: self._space.spline.size]
            if self._setup.reads_pressure_drop:
                wider, narrower = (state.pressures(state.area * (1 + side * _AREA_STEP)) for side in (1, -1))
                by_area = (wider - narrower) / (2 * _AREA_STEP * state.area[:, 0])
                others = [(_drop(more) - _drop(less)) / (2 * _INPUT_STEP) for more, less in pairs]
                row = np.append(by_area @ state.area_derivative(self._design), others)
                self._jacobian = np.vstack([self._jacobian, row])
        return self._jacobian

    def sensitivity(self, parameters: Floats, direction: Floats) -> Floats:
        return self.jacobian(parameters) @ direction

    def adjoint(self, parameters: Floats, weights: Floats) -> Floats:
        return weights @ self.jacobian(parameters)

    @property
    def state(self) -> State:
        """Of the last solve."""
        assert self._state, "nothing has been solved"
        return self._state

    def balance(self) -> Balance:
        state, space = self.state, self._space
        terms, fluid = state.terms, state.terms.case.fluid
        areas, losses = terms.case.pipe.outer_radius * space.weights, state.ring_losses
        film, deposit = terms.resistances(state.thickness, state.area)
        flux = (state.bulk - state.surface) / (film + deposit + terms.wall_resistance)
        wetted, wall = state.bulk - flux * film, state.bulk - flux * (film + deposit)
        power = float(space.lengths @ terms.friction(state.area[:, 0])[0]) * fluid.mass_flow / fluid.density
        return Balance(
            pressure_drop=_drop(state),
            pumping_power=power,
            heat_loss=float(losses.sum()),
            outlet_temperature=float(
                state.bulk[-1, 0] - losses[-1] / (2 * fluid.mass_flow * fluid.heat_capacity)
            ),
            imbalance=float(abs(np.sum(areas * flux) - losses.sum()) / max(abs(losses.sum()), 1e-6)),
            fluid_entropy=float(np.sum(areas * flux * (1 / wetted - 1 / state.bulk))),
            friction_entropy=power / float(state.bulk.mean()),
            deposit_entropy=float(np.sum(areas * flux * (1 / wall - 1 / wetted))),
        )

    def padding(self) -> float:
        return 0.0

    def least_speed_ratio(self) -> float:
        """The flow is developed everywhere."""
        return 1.0

    def temperature_range(self) -> tuple[float, float]:
        """The coldest and the warmest point of the fluid."""
        fluid = self._layers(self._space.z, self._space.theta).temperature[..., :3]
        return float(fluid.min()), float(fluid.max())

    def section(self, theta: float) -> tuple[Floats, Floats, Floats]:
        z = np.linspace(0, self._setup.spline.length, fields.STATIONS)
        return fields.section(self._layers(z, np.array([theta + np.pi, theta])))

    def write_fields(self, folder: Path) -> None:
        z = np.linspace(0, self._setup.spline.length, fields.STATIONS)
        fields.write(self._layers(z, np.linspace(0, 2 * np.pi, fields.ANGLES, endpoint=False)), folder)

    def _terms(self, inputs: Floats) -> Terms:
        return Terms(varied(self._setup.case, self._setup.inputs, inputs), self._space.theta)

    def _layers(self, z: Floats, theta: Floats) -> fields.Layers:
        spline = self._setup.spline
        thickness = (
            spline.design(np.repeat(z, len(theta)), np.tile(theta, len(z))) @ self._parameters[: spline.size]
        )
        return fields.layers(self.state, z, theta, thickness.reshape(len(z), -1))


def _drop(state: State) -> float:
    return float(state.pressures(state.area).sum())
