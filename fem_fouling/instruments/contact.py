"""Sensors that read a steady pipe where they touch it: thermocouples, an infrared gun, or a fibre.

A fibre's `Sensors` have a spread, over which either model averages.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.uncertain import varied
from fem_fouling.errors import InputError
from fem_fouling.geometry.spline import ProfileGrid
from fem_fouling.inference.bayes.likelihood import rough_noise
from fem_fouling.inference.bayes.priors import Block
from fem_fouling.inference.multilevel import MESH_ERROR
from fem_fouling.instruments.base import (
    BIAS,
    DISCREPANCY,
    FLUID_TEMPERATURE,
    ORDINARY_ERROR,
    USUAL_NOISE,
    Instrument,
    Likelihood,
    noise_prior,
)
from fem_fouling.instruments.fittings import fitting_errors, hidden_deposit
from fem_fouling.instruments.scope import scope_sentence, survey_scope
from fem_fouling.instruments.wall import WallResponse
from fem_fouling.models.series import thickness_per_kelvin
from fem_fouling.models.setup import Setup
from fem_fouling.readings.pipe_readings import USUAL_PRESSURE_ERROR
from fem_fouling.readings.sensors import Readings, Sensors

FITTINGS = "the fittings"
# Of the readings' distance from the surroundings: the model's own scatter, and its smooth error. On ideal
# pipes it differs from OpenFOAM by 1 to 10 parts in 10,000 at the worst sensor (docs/verification.md).
_SCATTER, _DISCREPANCY = 1e-4, 3e-4
_FEWEST_TO_ESTIMATE = 10  # readings, for their noise to be known within a third
_NEGLIGIBLE = 0.1  # of the noise: the size below which a pattern of errors is left out
_USUAL_SENSORS = 60  # which gives the 30 spans that the default mesh is sized for


@dataclass(frozen=True, eq=False)
class Contact(Instrument):
    measured: Readings

    @classmethod
    def at(cls, case: PipeCase, sensors: Sensors | None = None) -> Self:
        """Place sensors that have read nothing yet. The default, an even row, only sets the resolution."""
        sensors = sensors or Sensors((np.arange(_USUAL_SENSORS) + 0.5) / _USUAL_SENSORS * case.pipe.length)
        return cls(case, Readings(sensors, np.full(len(sensors), np.nan)))

    @property
    def readings(self) -> Readings:
        return self.measured

    @property
    def reads_pressure_drop(self) -> bool:
        return bool(self.measured.pressure_drop or self.table.pressure_drop)

    def ideal(self) -> Self:
        return replace(self, table=self.table.model_copy(update={"pressure_drop": None}))

    def simulated(self, temperatures: Floats) -> "Contact":
        return Contact(self.case, Readings(self.sensors, temperatures), table=self.table)

    def showing(self, outputs: Floats) -> Self:
        table, count, drop = self.table, len(self.sensors), self.table.pressure_drop
        noise = np.full(count, np.hypot(table.noise or USUAL_NOISE, table.offset or 0.0))
        share = drop and (drop.uncertainty / drop.value or USUAL_PRESSURE_ERROR)
        expected = replace(
            self.measured,
            temperature=outputs[:count],
            noise=noise if self.measured.noise is None else self.measured.noise,
            bias=table.bias,
            pressure_drop=(outputs[-1], share * outputs[-1]) if share else None,
        )
        return replace(self, measured=expected)

    def likelihood(self, setup: Setup, grid: ProfileGrid) -> Likelihood:
        case, readings, count = setup.case, self.measured, len(self.sensors)
        span = float(np.median(np.abs(readings.temperature - case.outside.temperature))) + 0.01
        noise, (drop, spread) = (
            np.hypot(self._noise(setup), _SCATTER * span),
            np.reshape(readings.pressure_drop or (), (2, -1)),
        )
        errors = [
            Block.error(DISCREPANCY, _DISCREPANCY * span * _smooth_errors(setup)),
            Block.error(MESH_ERROR, np.zeros(count)),
        ]
        if readings.bias:
            errors.append(Block.error(BIAS, self._shared_error(readings.bias), cut=True))
        likelihood = Likelihood(
            values=np.append(readings.temperature, drop),
            noise=np.append(noise, spread),
            noise_factor=noise_prior(
                readings.noise is not None, count, _SCATTER * span / float(np.median(noise))
            ),
            noise_stated=readings.noise is not None,
            exponents=_resistance_exponents(setup, readings),
            errors=tuple(errors),
            assumed_errors=self._ordinary_errors(),
        )
        if setup.is_line or not (
            readings.fittings or readings.views
        ):  # a line leaves out what is near a fitting
            return likelihood
        return self._in_plant(
            likelihood, setup, grid, WallResponse.of(case, readings, setup.spline.around == 1)
        )

    def _in_plant(
        self, likelihood: Likelihood, setup: Setup, grid: ProfileGrid, wall: WallResponse
    ) -> Likelihood:
        """Add the errors that the wall spreads, and keep the verdict clear of the fittings."""
        readings, floor = self.measured, _NEGLIGIBLE * float(np.median(likelihood.noise[: len(wall.z)]))
        patterns = {name: principal(columns, floor) for name, columns in self._patterns(setup, wall).items()}
        errors = (
            *likelihood.errors,
            *(Block.error(name, kept) for name, kept in patterns.items() if kept.size),
        )
        likelihood = replace(
            likelihood, errors=errors, hidden=hidden_deposit(readings.fittings, wall, setup.spline)
        )
        if (scope := survey_scope(setup.case, readings, wall, grid)).all():
            return likelihood
        return replace(likelihood, scope=scope.ravel(), scope_sentence=scope_sentence(scope, grid, readings))

    def _patterns(self, setup: Setup, wall: WallResponse) -> dict[str, Floats]:
        """Return the columns [K] of each source of error, at one standard deviation."""
        return {FITTINGS: fitting_errors(self.measured.fittings, wall, not setup.regime.turbulent)}

    def _noise(self, setup: Setup) -> Floats:
        noise = self.measured.noise
        return np.full(len(self.sensors), _rough_noise(setup, self.measured)) if noise is None else noise

    def _shared_error(self, size: float) -> Floats:
        return np.full(len(self.sensors), size)

    def _unstated_bias(self) -> Floats:
        return self._shared_error(ORDINARY_ERROR)

    def _ordinary_errors(self) -> tuple[Block, ...]:
        """Return the errors of the fluid's gauge and of the thermometers, where the case states none."""
        case, blocks = self.case, []
        if FLUID_TEMPERATURE not in {*case.uncertainties, *case.exact}:
            blocks.append(gauge_error(case, self.measured))
        if not self.measured.bias and "readings.bias" not in case.exact:
            blocks.append(Block.error(BIAS, self._unstated_bias(), cut=True))
        return tuple(blocks)


def gauge_error(case: PipeCase, readings: Readings) -> Block:
    """Return an ordinary error of the fluid's temperature, as far as each reading follows it."""
    follows = np.ones(len(readings.temperature))
    if case.outside.heat_flux is None and (span := case.fluid.inlet_temperature - case.outside.temperature):
        follows = np.clip((readings.temperature - case.outside.temperature) / span, 0, 1)
        # Smoothed along each depth: a column that held the readings' own noise would be fitted to it.
        depths, powers = (
            np.nan_to_num(readings.sensors.radii),
            np.vander(readings.sensors.z / case.pipe.length, 3),
        )
        for rows in (depths == depth for depth in np.unique(depths)):
            follows[rows] = powers[rows] @ np.linalg.lstsq(powers[rows], follows[rows])[0]
    return Block.error(FLUID_TEMPERATURE, ORDINARY_ERROR * follows, cut=True)


def principal(columns: Floats, floor: float) -> Floats:
    """Return fewer columns with the same covariance, but for patterns whose whole length is below `floor`."""
    if not columns.size:
        return columns
    patterns, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    signs = np.sign(np.cos(np.arange(len(patterns))) @ patterns)  # the same on any machine, for a checkpoint
    return np.asarray((patterns * signs * sizes)[:, sizes > floor])


def _resistance_exponents(setup: Setup, readings: Readings) -> Floats:
    """How the logarithm of the thickness follows each input at fixed readings, by resistances in series.

    With them, the field that has the prior is the layer's thermal resistance over that of the outside.
    """
    case = setup.case
    reading = float(np.median(readings.temperature))
    covered = bool(case.insulation and np.mean(setup.sensors.radii < 1.001 * case.pipe.outer_radius) > 0.5)

    def logarithm(standardised: Floats) -> float:
        return float(np.log(thickness_per_kelvin(varied(case, setup.inputs, standardised), reading, covered)))

    return np.array([logarithm(unit / 2) - logarithm(-unit / 2) for unit in np.eye(len(setup.inputs))])


def _smooth_errors(setup: Setup) -> Floats:
    """The longest waves along the pipe, with sizes that fall as 1 / (1 + n) and a variance of about one."""
    orders = np.arange(4)
    return np.cos(np.pi * np.outer(setup.sensors.z / setup.spline.length, orders)) / (1 + orders)


def _rough_noise(setup: Setup, readings: Readings) -> float:
    """Estimate the noise from the depth that has most sensors, as each depth is a field of its own."""
    sensors, radius = setup.sensors, setup.case.outermost_radius
    depths = np.nan_to_num(sensors.radii, nan=radius)
    positions = sensors.z[:, None]
    if np.ptp(sensors.angles) > 0 and setup.regime.dimension == 3:
        # On a grid, a step along the pipe is made as long as a step around it.
        around = np.column_stack([np.cos(sensors.angles), np.sin(sensors.angles)]) / (2 * np.pi)
        stations = len(np.unique(np.round(sensors.z / setup.spline.length, 3)))
        aspect = stations**2 / len(sensors) if stations < len(sensors) / 3 else 1.0
        positions = np.column_stack([aspect * sensors.z / setup.spline.length, around])
    levels, counts = np.unique(depths, return_counts=True)
    if counts.max() < _FEWEST_TO_ESTIMATE:
        raise InputError(
            f"{setup.case.source}: readings.noise is missing, and {counts.max()} readings are too few to "
            f"estimate it (it takes {_FEWEST_TO_ESTIMATE} at one radius). Under [readings], add a line such "
            'as: noise = "0.1 K"'
        )
    level = depths == levels[counts.argmax()]
    return rough_noise(positions[level], readings.temperature[level])
