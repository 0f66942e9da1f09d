"""A long line, as the driver and its banded posterior see it."""

from dataclasses import dataclass, replace
from math import ceil
from pathlib import Path

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.case.pipe.uncertain import varied
from fem_fouling.errors import InstallationError, SolveError
from fem_fouling.geometry.pipe import FLUID, PipeShape
from fem_fouling.geometry.spline import Spline
from fem_fouling.models.line.equations import LineState
from fem_fouling.models.line.fluid_curves import FluidCurves
from fem_fouling.models.setup import Balance, Setup
from fem_fouling.readings.sensors import REACH

CELLS_PER_SPAN = 4.0  # at refinement 1
_SETTLED = 1e-6  # K
_INPUT_STEP, _RELATIVE_STEP = 0.01, 1e-6  # of differences: in standard deviations, and of the bore radius
_DECAYS = 7.0  # decay lengths, beyond which a disturbance has fallen to a thousandth
_NEGLIGIBLE = 1e-4  # of a reading's greatest derivative
_UPSTREAM_STATIONS = 24  # the bulk is exact for an exponential there, so a few serve
_CORE = 0.97  # of the bore's radius, within which the fluid is drawn at its bulk temperature
_COLLECTION = (
    '<?xml version="1.0"?>\n<VTKFile type="Collection" version="1.0">\n<Collection>\n'
    '<DataSet timestep="0" part="0" file="fields_0.vtu"/>\n</Collection>\n</VTKFile>\n'
)


@dataclass(frozen=True, eq=False)
class Linearisation:
    """The derivative by the coefficients is `local`, which is banded, plus `downstream`."""

    predicted: Floats
    local: sparse.csr_array  # with the bulk's temperature held
    by_inputs: Floats
    drop_gradient: Floats  # of the pressure drop, by the coefficients
    lowest: float  # a negative thickness that the model can still continue to
    state: LineState
    design: sparse.csr_array  # from the coefficients to the stations,
    reading: sparse.csr_array  # and from the wall's temperature there to the readings

    def downstream(self, columns: Floats) -> Floats:
        return np.asarray(self.reading @ self.state.downstream(self.design @ columns))


class LineModel:
    """Outputs from parameters; `Setup` says what both are. It runs on one rank."""

    ranks = 1

    def __init__(self, setup: Setup) -> None:
        self._setup, spline, case = setup, setup.spline, setup.case
        cells = ceil(max(CELLS_PER_SPAN * case.model.refinement, 1) * spline.along)
        shares = np.linspace(1, 0, _UPSTREAM_STATIONS * (case.pipe.upstream_length > 0), endpoint=False) ** 3
        z = np.append(-case.pipe.upstream_length * shares, np.linspace(0, spline.length, cells + 1))
        self._section = slice(len(shares), None)
        self._design = spline.design(np.maximum(z, 0), z)
        self._reading = _reading_matrix(setup, cells) @ sparse.eye_array(
            cells + 1, len(z), k=len(shares), format="csr"
        )
        self.unknowns, self.state = 2 * len(z), LineState.first_guess(case, FluidCurves.of(case.fluid), z)

    def impose(self, profile: Profile) -> Floats:
        """Return the readings under this profile, with the inputs as stated."""
        self.state = self._solved(profile.at(self.state.z, self.state.z), np.zeros(len(self._setup.inputs)))
        return self._outputs(self.state)[: len(self._setup.sensors)]

    def predict(self, parameters: Floats, lowest: float = 0.0) -> Floats:
        """Return the outputs, with the thickness raised to `lowest` where it is less."""
        coefficients, inputs = np.split(parameters, [self._setup.spline.size])
        self.state = self._solved(np.maximum(self._design @ coefficients, lowest), inputs)
        return self._outputs(self.state)

    def linearised(self, parameters: Floats) -> Linearisation:
        predicted, state = self.predict(parameters, -np.inf), self.state
        inputs, case = parameters[self._setup.spline.size :], state.case
        by_inputs = np.empty((len(predicted), len(inputs)))
        for index, step in enumerate(_INPUT_STEP * np.eye(len(inputs))):
            by_inputs[:, index] = (
                self._outputs(self._solved(state.thickness, inputs + step)) - predicted
            ) / _INPUT_STEP
        passed = 1 - state.beyond_wall(self._setup.sensors.radii) * (self._reading @ state.loss[1])
        reading = sparse.diags_array(passed) @ self._reading
        step, there = _RELATIVE_STEP * case.pipe.inner_radius, np.maximum(state.thickness, 0)
        more, less = (self._pressures(state, there + each) for each in (step, 0))
        # There the deposit's negative resistance would cancel half of the outside's.
        lowest = -case.fouling.conductivity * case.pipe.inner_radius / case.pipe.outer_radius / 2
        return Linearisation(
            predicted,
            self._local(reading),
            by_inputs,
            (more - less) / step @ self._design[self._section],
            lowest / max(float(state.loss[1].max()), 1e-9),
            state,
            self._design,
            reading,
        )

    def balance(self) -> Balance:
        state, section, fluid = self.state, self._section, self.state.case.fluid
        z, heat, bulk, wetted = (each[section] for each in (state.z, -state.heat, state.fluid, state.wetted))
        inside = wetted - (state.inflow * state.resistances[1])[section]
        powers = state.friction(state.thickness)[0][section] * fluid.mass_flow / fluid.density
        capacity = state.curves.at(fluid, "heat_capacity", bulk)
        given_up = -fluid.mass_flow * float(np.trapezoid(capacity, bulk))
        rates = [
            heat,
            powers,
            heat * (1 / wetted - 1 / bulk),
            powers / bulk,
            heat * (1 / inside - 1 / wetted),
        ]
        loss, power, in_fluid, by_friction, in_deposit = (float(np.trapezoid(each, z)) for each in rates)
        drop = float(self._pressures(state, state.thickness).sum())
        imbalance = abs(given_up - loss) / max(abs(loss), 1e-6)
        return Balance(drop, loss, float(bulk[-1]), imbalance, power, in_fluid, by_friction, in_deposit)

    def padding(self) -> float:
        return 0.0

    def least_speed_ratio(self) -> float:
        """The flow is developed everywhere."""
        return 1.0

    def temperature_range(self) -> tuple[float, float]:
        """Return the coldest and the warmest point of the fluid."""
        fluid = np.array([self.state.fluid, self.state.wetted])
        return float(fluid.min()), float(fluid.max())

    def write_fields(self, folder: Path) -> None:
        """Write fields.pvd on a half plane, with a row for each span. The velocity is each section's mean."""
        import meshio

        state, stride = self.state, max(len(self.state.z) // self._setup.spline.along, 1)
        rows = np.append(np.arange(self._section.start, len(state.z) - 1, stride), -1)
        outer, bore = PipeShape.of(state.case).outer_radii, state.case.pipe.inner_radius - state.thickness
        radius = np.column_stack(np.broadcast_arrays(0.0, _CORE * bore, bore, *outer))[rows]
        solids = state.wall[:, None] - np.outer(state.loss[0], state.beyond_wall(outer))
        gradient, head = state.friction(state.thickness)
        total = np.cumsum((gradient * state.lengths)[::-1])[::-1] - head
        node, level = np.arange(radius.size).reshape(radius.shape), np.arange(radius.shape[1])
        by_node = {
            "temperature": np.column_stack([state.fluid, state.fluid, state.wetted, solids])[rows].ravel(),
            "velocity": np.outer(
                np.outer(np.sqrt(2 * head[rows] / state.case.fluid.density), level < 2), [0, 1, 0]
            ),
            "pressure": np.outer((total - total[-1])[rows], level <= 2).ravel(),
        }
        points = np.column_stack(
            [radius.ravel(), np.repeat(state.z[rows], len(level)), np.zeros(radius.size)]
        )
        cells = np.stack([node[:-1, :-1], node[:-1, 1:], node[1:, 1:], node[1:, :-1]], -1).reshape(-1, 4)
        regions = np.tile(np.maximum(level[:-1], FLUID).astype(np.int32), len(rows) - 1)
        try:
            meshio.Mesh(points, [("quad", cells)], by_node, {"region": [regions]}).write(
                folder / "fields_0.vtu"
            )
            (folder / "fields.pvd").write_text(_COLLECTION, encoding="ascii")
        except OSError:
            raise InstallationError(
                f"cannot write the fields in {folder.parent}: the disk may be full"
            ) from None

    def _solved(self, thickness: Floats, inputs: Floats) -> LineState:
        case = varied(self._setup.case, self._setup.inputs, inputs)
        if thickness.max() >= case.pipe.inner_radius:
            raise SolveError("the deposit closes the bore")
        state = replace(self.state, case=case, thickness=thickness).solved(_SETTLED)
        if not state.settled:
            raise SolveError("the wall's temperature did not settle")
        return state

    def _outputs(self, state: LineState) -> Floats:
        lagging = state.beyond_wall(self._setup.sensors.radii)
        temperatures = self._reading @ state.wall - lagging * (self._reading @ state.loss[0])
        drop = [self._pressures(state, state.thickness).sum()] if self._setup.reads_pressure_drop else []
        return np.append(temperatures, drop)

    def _pressures(self, state: LineState, thickness: Floats) -> Floats:
        """Return each station's part in the drop over 0..length: its friction, and at the ends its head."""
        gradient, head = (each[self._section] for each in state.friction(thickness))
        parts = np.convolve(np.diff(state.z[self._section]) / 2, [1, 1]) * gradient
        parts[[0, -1]] += -head[0], head[-1]
        return parts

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
    """Average over each sensor's footprint the cubic spline that passes through the stations' values."""
    spline, z = Spline(setup.spline.length, cells), setup.sensors.z
    means = sum(w * spline.design(z + dz, z) for dz, w in zip(*setup.sensors.footprint(), strict=True))
    # The spline's coefficients are the values less a sixth of their second differences, mirrored at the ends.
    rows = np.arange(-1, cells + 2)[:, None] + np.array([-1, 0, 1])
    columns = cells - np.abs(cells - np.abs(rows))
    weights = np.tile(np.array([-1, 8, -1]) / 6, cells + 3)
    return sparse.csr_array(means @ sparse.csr_array((weights, columns.ravel(), 3 * np.arange(cells + 4))))
