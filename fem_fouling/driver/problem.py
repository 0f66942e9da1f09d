"""The inverse problem of a pipe: its readings, their errors, and the priors of the unknown layer."""

from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.case.pipe.uncertain import varied
from fem_fouling.errors import InputError
from fem_fouling.geometry.profile_grid import ProfileGrid
from fem_fouling.inference.bayes.checks import UNLIKELY
from fem_fouling.inference.bayes.likelihood import rough_noise
from fem_fouling.inference.bayes.priors import Block, Hyperprior, Matern
from fem_fouling.inference.multilevel import MESH_ERROR
from fem_fouling.inference.problem import Field, Problem
from fem_fouling.models.line.typical import thickness_per_kelvin
from fem_fouling.models.setup import Setup
from fem_fouling.readings.sensors import Readings, Sensors

BIAS, DISCREPANCY = "an error shared by all readings", "the model's own error"
FLUID_TEMPERATURE = "fluid.inlet_temperature"
ORDINARY_ERROR = 1.0  # K: about the tolerance of a plant's thermocouple, or of an infrared thermometer
# Of the readings' distance from the surroundings: the model's own scatter, and its smooth error. On ideal
# pipes it differs from OpenFOAM by 1 to 10 parts in 10,000 at the worst sensor (docs/verification.md).
_SCATTER, _DISCREPANCY = 1e-4, 3e-4
_SIZEABLE, _LARGEST = 0.1, 0.8  # deposits, over the bore radius
_SIZEABLE_INSULATION, _LARGEST_INSULATION = 0.5, 30.0  # over the pipe's outer radius
_FEWEST_TO_ESTIMATE = 10  # readings, for their noise
_MEDIAN_ERROR = 1.17  # relative standard error of a noise taken from the median of n values, times √n


@dataclass(frozen=True, eq=False)
class PipeProblem:
    """An inverse problem, with what is needed to say its answer in the pipe's terms."""

    setup: Setup
    problem: Problem
    grid: ProfileGrid
    places: Sensors  # one for each of the problem's readings; a log repeats its sensors
    noise_stated: bool
    assumed_errors: tuple[Block, ...] = ()  # that the case does not state, and the verdict must survive
    scope: Booleans | None = None  # the points of the grid that the peak and the verdict cover; None for all
    scope_sentence: str = ""  # which those are, to follow the verdict's reason


def steady_problem(setup: Setup, readings: Readings) -> PipeProblem:
    case, count, grid = setup.case, len(readings.temperature), ProfileGrid.of(setup.spline)
    span = float(np.median(np.abs(readings.temperature - case.outside.temperature))) + 0.01
    given = np.full(count, _rough_noise(setup, readings)) if readings.noise is None else readings.noise
    values, noise = readings.temperature, np.hypot(given, _SCATTER * span)
    factor = noise_prior(readings.noise is not None, count, _SCATTER * span / float(np.median(noise)))
    if readings.pressure_drop:
        values, noise = (
            np.append(values, readings.pressure_drop[0]),
            np.append(noise, readings.pressure_drop[1]),
        )
    errors = [Block.error(DISCREPANCY, _DISCREPANCY * span * _smooth_errors(setup)), mesh_error_block(count)]
    if readings.bias:
        errors.append(Block.error(BIAS, np.full(count, readings.bias), cut=True))
    field = thickness_field(setup, grid, resistance_exponents(setup, readings))
    problem = Problem(values, noise, count, factor, field, input_blocks(setup), tuple(errors))
    return PipeProblem(
        setup, problem, grid, readings.sensors, readings.noise is not None, ordinary_errors(setup, readings)
    )


def noise_prior(stated: bool, count: int, lowest: float = 1e-3) -> Hyperprior:
    """Of the factor on the noise. It passes twice a stated noise, or thrice a rough one, once in 1,000.

    Readings are never taken to be better than stated.
    """
    if stated:
        return Hyperprior(1.0, np.log(2) / UNLIKELY, 1.0, 1e4)
    return Hyperprior(1.0, np.hypot(np.log(3) / UNLIKELY, _MEDIAN_ERROR / count**0.5), min(lowest, 0.99), 1e4)


def mesh_error_block(count: int) -> Block:
    """Its place in the problem. The search fills it in."""
    return Block.error(MESH_ERROR, np.zeros(count))


def input_blocks(setup: Setup) -> tuple[Block, ...]:
    return tuple(Block(item.key, cut=True) for item in setup.inputs)


def thickness_field(setup: Setup, grid: ProfileGrid, exponents: Floats) -> Field:
    """`exponents` has one entry for each parameter of the model beyond the spline's coefficients."""
    pipe, spline = setup.case.pipe, setup.spline
    unit, largest = _SIZEABLE * pipe.inner_radius, _LARGEST * pipe.inner_radius
    if setup.case.inversion.unknown == "insulation":
        unit, largest = _SIZEABLE_INSULATION * pipe.outer_radius, _LARGEST_INSULATION * pipe.outer_radius
    return Field(
        Matern(spline.stations / spline.length, spline.around), unit, largest, exponents, grid.design
    )


def ordinary_errors(setup: Setup, readings: Readings) -> tuple[Block, ...]:
    """Of the fluid's temperature and of the thermometers, where the case says nothing of them."""
    case, count = setup.case, len(readings.temperature)
    follows = np.ones(count)  # how much of a change in the fluid's temperature each reading follows
    if case.outside.heat_flux is None and (span := case.fluid.inlet_temperature - case.outside.temperature):
        follows = np.clip((readings.temperature - case.outside.temperature) / span, 0, 1)
        # Smoothed along each depth: a column that held the readings' own noise would be fitted to it.
        depths, powers = (
            np.nan_to_num(readings.sensors.radii),
            np.vander(readings.sensors.z / case.pipe.length, 3),
        )
        for rows in (depths == depth for depth in np.unique(depths)):
            follows[rows] = powers[rows] @ np.linalg.lstsq(powers[rows], follows[rows])[0]
    blocks = []
    if FLUID_TEMPERATURE not in {*case.uncertainties, *case.exact}:
        blocks.append(Block.error(FLUID_TEMPERATURE, ORDINARY_ERROR * follows, cut=True))
    if not readings.bias and "readings.bias" not in case.exact:
        blocks.append(Block.error(BIAS, np.full(count, ORDINARY_ERROR), cut=True))
    return tuple(blocks)


def resistance_exponents(setup: Setup, readings: Readings) -> Floats:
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
    """Each depth of sensors is a field of its own."""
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
