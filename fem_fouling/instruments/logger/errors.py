"""The errors of a log: its sensors' offsets, the model's error at each time scale, and slow drifts."""

from math import log

import numpy as np
from scipy import linalg

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.case.pipe.readings_table import ReadingsTable
from fem_fouling.geometry.spline import ProfileGrid
from fem_fouling.inference.bayes.priors import Block, Hyperprior, Matern
from fem_fouling.inference.multilevel import MESH_ERROR
from fem_fouling.instruments.base import (
    BIAS,
    DISCREPANCY,
    FLUID_TEMPERATURE,
    ORDINARY_ERROR,
    Likelihood,
    noise_prior,
)
from fem_fouling.models.setup import Drives, Setup
from fem_fouling.models.signals import Lags, Signal
from fem_fouling.readings.transient.log import Log
from fem_fouling.readings.transient.series import USABLE, noise_of, smoothed, span_of
from fem_fouling.units.words import amount

OFFSETS, WANDER, START = "the sensors' offsets", "slow drifts of the readings", "the unsteady start"
# Of the readings' change. The model differs from another solver by 0.05 to 0.2 % (docs/verification/
# transient.md). A real pipe may differ by a few per cent, which the readings then show; past 5 % it is
# another pipe.
_SCATTER = 2e-4
USUAL_DISCREPANCY = 3e-3
_DISCREPANCY = Hyperprior(USUAL_DISCREPANCY, 1.2, 1e-3, 0.05)
_WANDER = Hyperprior(1e-3, 1.5, 1e-4, 0.05)
_TIME_SCALES = 5  # about two to a decade, over a log of some hundred samples
_SMOOTHING_LAGS, _SMOOTHING_CUTOFF = 8, 1e-4  # enough to follow a response, and too few to follow its noise
_WANDER_COLUMNS, _MOST_WAVES = 100, 40  # for all sensors together, and for one
_SHARED_WAVES = 12  # which hold 95 % of a random walk's variance
_SUPPRESSED = 1e-6  # of a prior standard deviation
# How the thickness follows an input, as powers: a log fixes deposit resistance times wall capacity.
_POWERS = {"fouling.conductivity": 1, "pipe.density": -1, "pipe.heat_capacity": -1}


class EvenLayer(Matern):
    """The prior of one thickness: the constant of the trend, and nothing else."""

    def deviations(self, hyperparameters: Floats) -> Floats:
        deviations = super().deviations(hyperparameters)
        return (
            np.where((self.basis == 1).all(axis=0) & (np.arange(len(deviations)) > 0), 1, _SUPPRESSED)
            * deviations
        )


def log_likelihood(
    setup: Setup, grid: ProfileGrid, record: Log, table: ReadingsTable, own: tuple[Block, ...]
) -> Likelihood:
    """`own` are the logger's parameters."""
    assert setup.drives
    valid, stated = record.valid, table.noise is not None
    sensor, count = np.nonzero(valid)[0], int(valid.sum())
    spans = np.array([span_of(channel) for channel in record.temperature])
    powers = [
        _POWERS.get(item.key, 0) and _POWERS[item.key] * log(item.at(1) / item.value) for item in setup.inputs
    ]
    errors = (
        *_offsets(setup, table, sensor),
        Block.error(DISCREPANCY, _discrepancy(setup.drives, record)[valid.ravel()], amplitude=_DISCREPANCY),
        Block.error(WANDER, _wander(record, spans)[valid.ravel()], amplitude=_WANDER),
        *([Block.error(START, _decays(record, spans)[valid.ravel()])] if starts_unsteady(record) else []),
        Block.error(MESH_ERROR, np.zeros(count)),
    )
    (scope, sentence), spline = _scope(setup, grid), setup.spline
    return Likelihood(
        values=record.temperature[valid],
        noise=np.hypot(record.noise, _SCATTER * spans.max())[sensor],
        noise_factor=noise_prior(stated, count, lowest=0.5),
        noise_stated=stated,
        exponents=np.append(powers, np.zeros(sum(block.size for block in own))),
        errors=errors,
        parameters=own,
        groups=tuple(np.cumsum(valid.sum(axis=1))[:-1].tolist()),
        scope=scope,
        scope_sentence=sentence,
        prior=EvenLayer(spline.stations / spline.length) if gives_one_thickness(setup) else None,
    )


def gives_one_thickness(setup: Setup) -> bool:
    """Tell whether all sensors read one ring of an axisymmetric pipe, to within the wall's thickness."""
    pipe = setup.case.pipe
    return setup.regime.dimension == 2 and bool(
        np.ptp(setup.sensors.z) < pipe.outer_radius - pipe.inner_radius
    )


def starts_unsteady(log: Log) -> bool:
    """Whether the fluid makes a twentieth of its change within the first fiftieth of its log."""
    if not log.inlet:
        return False
    fluid, elapsed = smoothed(log.inlet.temperature), log.inlet.times - log.inlet.times[0]
    early = np.ptp(fluid[: max(5, int(np.searchsorted(elapsed, elapsed[-1] / 50)))])
    return bool(early > max(np.ptp(fluid) / 20, USABLE * noise_of(log.inlet.temperature)))


def _offsets(setup: Setup, table: ReadingsTable, sensor: np.ndarray) -> list[Block]:
    """Return each sensor's own offset, and one that all share. By default an ordinary logger's."""
    own = ORDINARY_ERROR if table.offset is None else table.offset
    unstated = FLUID_TEMPERATURE not in {*setup.case.uncertainties, *setup.case.exact}
    shared = np.hypot(table.bias, ORDINARY_ERROR * unstated)
    blocks = [Block.error(OFFSETS, own * np.eye(len(setup.sensors))[sensor])] if own else []
    return [*blocks, Block.error(BIAS, np.full(len(sensor), shared), cut=True)] if shared else blocks


def _discrepancy(drives: Drives, record: Log) -> Floats:
    """A relative error of the pipe's response at each of several time scales: by sensor, and shared by all.

    Each sensor's change is split into bands by first-order lags, and each band has a factor of its own.
    The change is taken from a fit by a few lags of the drives: columns that held a sensor's own noise would
    explain it. One more band follows the heater at once, as a sensor does that feels the heater itself.
    """
    times = record.times
    shortest, longest = 2 * float(np.median(np.diff(times))), float(np.ptp(times))
    rates = 1 / np.geomspace(shortest, longest, _TIME_SCALES + 1)[1:-1]
    trial = 1 / np.geomspace(shortest, longest, _SMOOTHING_LAGS)
    lagged = (Lags(signal, trial).at(times) for signal in drives.signals)
    basis = np.hstack([np.ones((len(times), 1)), *(change - behind.real for change, behind in lagged)])
    heated = [Lags(drives.heating, rates).at(times)[0]] if drives.heating else []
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


def _scope(setup: Setup, grid: ProfileGrid) -> tuple[Booleans | None, str]:
    """The length between the outermost sensors that the drives reach."""
    z, heater = setup.sensors.z, setup.case.heater
    if gives_one_thickness(setup):
        place = amount(z[0], "length")
        return None, f"This is one thickness, read at z = {place} and taken to hold all along."
    start, end = float(z.min()), float(z.max())
    if heater and setup.drives and not setup.drives.inlet:
        start, end = np.clip([start, end], heater.start, heater.end)
    step = float(grid.z[1])
    inside = (grid.z >= start - step / 2) & (grid.z <= end + step / 2)
    where = f"from z = {amount(start, 'length')} to {amount(end, 'length')}"
    where = where if end > start else f"at z = {amount(start, 'length')}"
    scope = np.repeat(inside, grid.design.shape[0] // len(grid.z))
    return scope, f"That holds {where}, where the sensors see."
