"""The inverse problem of a log: its readings, their errors, and the prior of the deposit."""

from dataclasses import replace
from math import log

import numpy as np
from scipy import linalg

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.driver.problem import (
    BIAS,
    DISCREPANCY,
    FLUID_TEMPERATURE,
    ORDINARY_ERROR,
    PipeProblem,
    input_blocks,
    mesh_error_block,
    noise_prior,
    thickness_field,
)
from fem_fouling.driver.transient.cautions import starts_unsteady
from fem_fouling.driver.transient.setup import Experiment, gives_one_thickness
from fem_fouling.geometry.profile_grid import ProfileGrid
from fem_fouling.inference.bayes.priors import Block, Hyperprior, Matern
from fem_fouling.inference.problem import Problem
from fem_fouling.models.conjugate.transient.setup import TransientSetup
from fem_fouling.models.conjugate.transient.signals import Lags, Signal
from fem_fouling.readings.transient.log import Log
from fem_fouling.readings.transient.series import smoothed, span_of
from fem_fouling.units.words import amount

OFFSETS, WANDER, START = "the sensors' offsets", "slow drifts of the readings", "the unsteady start"
INSTRUMENTS = {
    "gain": "the sensors' gains",
    "response_time": "the sensors' response times",
    "timing": "the timing of the log",
    "switching": "the times of the pulse",
    "unrecorded": "the gaps in the log",
}
# Of the readings' change. The model differs from another solver by 0.05 to 0.2 % (docs/verification/
# transient.md). A real pipe may differ by a few per cent, which the readings then show; past 5 % it is
# another pipe.
_SCATTER = 2e-4
USUAL_DISCREPANCY = 3e-3
_DISCREPANCY = Hyperprior(USUAL_DISCREPANCY, 1.2, 1e-3, 0.05)
_WANDER = Hyperprior(1e-3, 1.5, 1e-4, 0.05)
_TIME_SCALES = 5
_SMOOTHING_LAGS, _SMOOTHING_CUTOFF = 8, 1e-4
_WANDER_COLUMNS, _MOST_WAVES = 100, 40  # for all sensors together, and for one
_SHARED_WAVES = 12
_SUPPRESSED = 1e-6  # of a prior standard deviation
# How the thickness follows an input, as powers: the log fixes the deposit's resistance times the wall's
# capacity.
_POWERS = {"fouling.conductivity": 1, "pipe.density": -1, "pipe.heat_capacity": -1}


class EvenLayer(Matern):
    """The prior of one thickness: the constant of the trend, and nothing else."""

    def deviations(self, hyperparameters: Floats) -> Floats:
        deviations = super().deviations(hyperparameters)
        return (
            np.where((self.basis == 1).all(axis=0) & (np.arange(len(deviations)) > 0), 1, _SUPPRESSED)
            * deviations
        )


def transient_problem(setup: TransientSetup, experiment: Experiment) -> PipeProblem:
    record, grid = experiment.log, ProfileGrid.of(setup.spline)
    valid, stated = record.valid, experiment.table.noise is not None
    sensor, count = np.nonzero(valid)[0], int(valid.sum())
    spans = np.array([span_of(channel) for channel in record.temperature])
    noise = np.hypot(record.noise, _SCATTER * spans.max())[sensor]
    blocks = setup.instruments.blocks(len(record.sensors))
    own = tuple(Block(INSTRUMENTS[name], size) for name, size in blocks.items() if size)
    powers = [
        _POWERS.get(item.key, 0) and _POWERS[item.key] * log(item.at(1) / item.value) for item in setup.inputs
    ]
    field = thickness_field(setup, grid, np.append(powers, np.zeros(sum(blocks.values()))))
    if gives_one_thickness(setup):
        field = replace(field, prior=EvenLayer(field.prior.positions))
    errors = (
        *_offsets(experiment, sensor),
        Block.error(DISCREPANCY, _discrepancy(setup, record)[valid.ravel()], amplitude=_DISCREPANCY),
        Block.error(WANDER, _wander(record, spans)[valid.ravel()], amplitude=_WANDER),
        *([Block.error(START, _decays(record, spans)[valid.ravel()])] if starts_unsteady(record) else []),
        mesh_error_block(count),
    )
    factor = noise_prior(stated, count, lowest=0.5)
    problem = Problem(
        record.temperature[valid], noise, count, factor, field, input_blocks(setup) + own, errors
    )
    return PipeProblem(setup, problem, grid, record.places, stated, (), *_scope(setup, grid))


def _offsets(experiment: Experiment, sensor: np.ndarray) -> list[Block]:
    """Each sensor's own, and one that all share. Unstated, they are an ordinary instrument's."""
    case, table = experiment.case, experiment.table
    own = ORDINARY_ERROR if table.offset is None else table.offset
    unstated = FLUID_TEMPERATURE not in {*case.uncertainties, *case.exact}
    shared = np.hypot(table.bias, ORDINARY_ERROR * unstated)
    blocks = [Block.error(OFFSETS, own * np.eye(len(experiment.log.sensors))[sensor])] if own else []
    return [*blocks, Block.error(BIAS, np.full(len(sensor), shared), cut=True)] if shared else blocks


def _discrepancy(setup: TransientSetup, record: Log) -> Floats:
    """A relative error of the pipe's response at each of several time scales: by sensor, and shared by all.

    Each sensor's change is split into bands by first-order lags, and each band has a factor of its own.
    The change is taken from a fit by a few lags of the drives: columns that held a sensor's own noise would
    explain it. One more band follows the heater at once, as a sensor does that feels the heater itself.
    """
    times = record.times
    shortest, longest = 2 * float(np.median(np.diff(times))), float(np.ptp(times))
    rates = 1 / np.geomspace(shortest, longest, _TIME_SCALES + 1)[1:-1]
    trial = 1 / np.geomspace(shortest, longest, _SMOOTHING_LAGS)
    lagged = (Lags(signal, trial).at(times) for signal in (setup.inlet, setup.heating) if signal)
    basis = np.hstack([np.ones((len(times), 1)), *(change - behind.real for change, behind in lagged)])
    heated = [Lags(setup.heating, rates).at(times)[0]] if setup.heating else []
    bands = []
    for channel, valid in zip(record.temperature, record.valid, strict=True):
        fitted = basis @ np.linalg.lstsq(basis[valid], smoothed(channel[valid]), _SMOOTHING_CUTOFF)[0]
        change, behind = Lags(Signal(times, fitted), rates).at(times)
        split = np.diff(behind.real, axis=1, prepend=0, append=change)
        bands.append(np.hstack([split, *(np.ptp(fitted) * each for each in heated)]))
    return np.hstack([linalg.block_diag(*bands), np.vstack(bands)])


def _wander(record: Log, spans: Floats) -> Floats:
    """Random walks, as their longest waves: one for each sensor, and one for the fluid and the air."""
    fraction = (record.times - record.times[0]) / np.ptp(record.times)

    def waves(count: int) -> Floats:
        orders = np.arange(1, max(2, min(count, _MOST_WAVES, len(fraction) // 4)) + 1)
        return np.cos(np.pi * np.outer(fraction, orders)) / orders

    own = np.kron(np.diag(spans), waves(_WANDER_COLUMNS // len(spans)))
    return np.hstack([own, np.tile(spans.max() * waves(_SHARED_WAVES), (len(spans), 1))])


def _decays(record: Log, spans: Floats) -> Floats:
    """What the pipe remembers of the time before the log, as modes that die away."""
    elapsed = record.times - record.times[0]
    return np.kron(
        np.diag(spans),
        np.exp(-elapsed[:, None] / np.geomspace(2 * elapsed[1], elapsed[-1] / 4, _TIME_SCALES + 1)),
    )


def _scope(setup: TransientSetup, grid: ProfileGrid) -> tuple[Booleans | None, str]:
    """The length between the outermost sensors that the drives reach."""
    z, heater = setup.sensors.z, setup.case.heater
    if gives_one_thickness(setup):
        place = amount(z[0], "length")
        return None, f"This is one thickness, read at z = {place} and taken to hold all along."
    start, end = float(z.min()), float(z.max())
    if heater and not setup.inlet:
        start, end = np.clip([start, end], heater.start, heater.end)
    step = float(grid.z[1])
    inside = (grid.z >= start - step / 2) & (grid.z <= end + step / 2)
    where = f"from z = {amount(start, 'length')} to {amount(end, 'length')}"
    where = where if end > start else f"at z = {amount(start, 'length')}"
    scope = np.repeat(inside, grid.design.shape[0] // len(grid.z))
    return scope, f"That holds {where}, where the sensors see."
