"""The line as the inversion and the results see it."""

from dataclasses import dataclass, replace
from math import ceil
from pathlib import Path

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.case.pipe.uncertain import varied
from fem_fouling.geometry.spline import Spline
from fem_fouling.models.balance import Balance
from fem_fouling.models.line import fields
from fem_fouling.models.line.equations import LineState, solved
from fem_fouling.models.line.physics import LineTerms
from fem_fouling.models.setup import Setup
from fem_fouling.readings.sensors import REACH

_INPUT_STEP, _RELATIVE_STEP = 0.01, 1e-6  # of differences: in standard deviations, and of the bore radius
_DECAYS = 7.0  # decay lengths, beyond which a disturbance has fallen to a thousandth
_NEGLIGIBLE = 1e-4  # of a reading's greatest derivative


@dataclass(frozen=True, eq=False)
class Linearisation:
    """The derivative by the coefficients is `local`, which is banded, plus `downstream`."""

    predicted: Floats
    local: sparse.csr_array  # with the bulk's temperature held
    by_inputs: Floats
    drop_gradient: Floats  # of the pressure drop, by the coefficients
    lowest: float  # a negative thickness that the model can still continue to
    state: LineState
    design: sparse.csr_array  # from the coefficients to the nodes,
    reading: sparse.csr_array  # and from the wall's temperature there to the readings

    def downstream(self, columns: Floats) -> Floats:
        return np.asarray(self.reading @ self.state.downstream(self.design @ columns))


class LineModel:
    """Outputs from parameters; `Setup` says what both are. It has `cells` to a span, and runs on one rank."""

    def __init__(self, setup: Setup, cells: float) -> None:
        self._setup, spline = setup, setup.spline
        z = np.linspace(0, spline.length, ceil(max(cells, 1) * spline.along) + 1)
        self._design, self._reading = spline.design(z, z), _reading_matrix(setup, len(z) - 1)
        self.unknowns = 2 * len(z)
        inlet = np.full(len(z), setup.case.fluid.inlet_temperature)
        self.state = LineState(LineTerms(setup.case), z, 0 * z, inlet, inlet)

    def impose(self, profile: Profile) -> Floats:
        """The readings under this profile, with the inputs as stated."""
        self._solve(profile.at(self.state.z, self.state.z), np.zeros(len(self._setup.inputs)))
        return self._outputs(self.state)[: len(self._setup.sensors)]

    def predict(self, parameters: Floats, lowest: float = 0.0) -> Floats:
        """The thickness is raised to `lowest` where it is less."""
        coefficients, inputs = np.split(parameters, [self._setup.spline.size])
        self._solve(np.maximum(self._design @ coefficients, lowest), inputs)
        return self._outputs(self.state)

    def linearised(self, parameters: Floats) -> Linearisation:
        predicted, state = self.predict(parameters, -np.inf), self.state
        inputs, case = parameters[self._setup.spline.size :], state.terms.case
        by_inputs = np.empty((len(predicted), len(inputs)))
        for index, step in enumerate(_INPUT_STEP * np.eye(len(inputs))):
            moved = solved(replace(state, terms=self._terms(inputs + step)))
            by_inputs[:, index] = (self._outputs(moved) - predicted) / _INPUT_STEP
        passed = 1 - state.terms.lagging_to(self._setup.sensors.radii) * (self._reading @ state.loss[1])
        reading = sparse.diags_array(passed) @ self._reading
        step, there = _RELATIVE_STEP * case.pipe.inner_radius, np.maximum(state.thickness, 0)
        more, less = (_pressures(state, there + each) for each in (step, 0))
        # There the deposit's negative resistance would cancel half of the outside's.
        lowest = -case.fouling.conductivity * case.pipe.inner_radius / case.pipe.outer_radius / 2
        return Linearisation(
            predicted,
            self._local(reading),
            by_inputs,
            (more - less) / step @ self._design,
            lowest / max(float(state.loss[1].max()), 1e-9),
            state,
            self._design,
            reading,
        )

    def balance(self) -> Balance:
        state, case = self.state, self.state.terms.case
        areas, (film, deposit) = 2 * np.pi * case.pipe.outer_radius * state.lengths, state.resistances
        flux, loss = state.loss[0], float(areas @ state.loss[0])
        wetted, inside = state.bulk - flux * film, state.bulk - flux * (film + deposit)
        powers = state.lengths * state.terms.friction(state.thickness, state.bulk)[0]
        powers *= case.fluid.mass_flow / case.fluid.density
        given_up = case.fluid.mass_flow * case.fluid.heat_capacity * (state.bulk[0] - state.bulk[-1])
        return Balance(
            pressure_drop=_drop(state),
            pumping_power=float(powers.sum()),
            heat_loss=loss,
            outlet_temperature=float(state.bulk[-1]),
            imbalance=float(abs(given_up - loss) / max(abs(loss), 1e-6)),
            fluid_entropy=float(areas @ (flux * (1 / wetted - 1 / state.bulk))),
            friction_entropy=float(np.sum(powers / state.bulk)),
            deposit_entropy=float(areas @ (flux * (1 / inside - 1 / wetted))),
        )

    def padding(self) -> float:
        return 0.0

    def least_speed_ratio(self) -> float:
        """The flow is developed everywhere."""
        return 1.0

    def temperature_range(self) -> tuple[float, float]:
        """The coldest and the warmest point of the fluid."""
        fluid = fields.layers(self.state, 1)[2][:, :3]
        return float(fluid.min()), float(fluid.max())

    def write_fields(self, folder: Path) -> None:
        fields.write(self.state, max(len(self.state.z) // self._setup.spline.along, 1), folder)

    def _terms(self, inputs: Floats) -> LineTerms:
        return LineTerms(varied(self._setup.case, self._setup.inputs, inputs))

    def _solve(self, thickness: Floats, inputs: Floats) -> None:
        self.state = solved(replace(self.state, terms=self._terms(inputs), thickness=thickness))

    def _outputs(self, state: LineState) -> Floats:
        lagging = state.terms.lagging_to(self._setup.sensors.radii)
        temperatures = self._reading @ state.wall - lagging * (self._reading @ state.loss[0])
        return np.append(temperatures, _drop(state)) if self._setup.reads_pressure_drop else temperatures

    def _local(self, reading: sparse.csr_array) -> sparse.csr_array:
        """Coefficients too far apart for one reading to feel both are perturbed in the same solve."""
        state, spline, sensors = self.state, self._setup.spline, self._setup.sensors
        stations = spline.stations
        step = stations[1] - stations[0]
        half = 2 + ceil((_DECAYS * state.decay_length + REACH * sensors.spread) / step)
        count = min(2 * half + 1, spline.size)
        nearest = np.rint((sensors.z - stations[0]) / step).astype(int)
        columns = np.clip(nearest - half, 0, spline.size - count)[:, None] + np.arange(count)
        combs = (np.arange(spline.size) % count == each for each in range(count))
        responses = [reading @ state.wall_response(state.by_thickness * (self._design @ c)) for c in combs]
        values = np.take_along_axis(np.column_stack(responses), columns % count, axis=1)
        values[np.abs(values) < _NEGLIGIBLE * np.abs(values).max(axis=1, keepdims=True)] = 0
        starts = count * np.arange(len(sensors) + 1)
        local = sparse.csr_array((values.ravel(), columns.ravel(), starts), (len(sensors), spline.size))
        local.eliminate_zeros()
        return local


def _reading_matrix(setup: Setup, cells: int) -> sparse.csr_array:
    """Each sensor's mean over its footprint, of the cubic spline that passes through the nodes' values."""
    spline, z = Spline(setup.spline.length, cells), setup.sensors.z
    means = sum(w * spline.design(z + dz, z) for dz, w in zip(*setup.sensors.footprint(), strict=True))
    # The spline's coefficients are the values less a sixth of their second differences, mirrored at the ends.
    rows = np.arange(-1, cells + 2)[:, None] + np.array([-1, 0, 1])
    columns = cells - np.abs(cells - np.abs(rows))
    weights = np.tile(np.array([-1, 8, -1]) / 6, cells + 3)
    return sparse.csr_array(means @ sparse.csr_array((weights, columns.ravel(), 3 * np.arange(cells + 4))))


def _pressures(state: LineState, thickness: Floats) -> Floats:
    """Each node's part in the pressure drop: its friction, and at the two ends its dynamic pressure."""
    gradient, dynamic = state.terms.friction(thickness, state.bulk)
    parts = state.lengths * gradient
    parts[[0, -1]] += -dynamic[0], dynamic[-1]
    return parts


def _drop(state: LineState) -> float:
    return float(_pressures(state, state.thickness).sum())
