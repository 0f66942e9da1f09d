"""Which of a line's readings the fit may use, and which places they see."""

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.driver.build import PipeProblem
from fem_fouling.errors import InputError
from fem_fouling.inference.bayes.checks import SIGNIFICANCE, UNLIKELY
from fem_fouling.inference.bayes.likelihood import OUTLIER_PRIOR, rough_noise
from fem_fouling.inference.markov.posterior import Screening
from fem_fouling.models.line.model import LineModel
from fem_fouling.readings.sensors import REACH

_SPIKE = 6.0  # deviations of the noise. It passes both neighbours by this about once in a million readings
_SHARPER = 4.0  # a Gaussian patch stands out so much more than its neighbours only if it is under a span wide
_FIN = 5.0  # decay lengths from a fitting, beyond which under 1 % of its effect is left
_FEWEST = 16  # readings, for the prior to be learnt
_TELLING = 2 / 32**0.5  # of the noise: what a sizeable deposit must do for 32 readings to show it
_NEAR = 1.01  # spans from a reading, within which a place counts as seen


def screen(pipe: PipeProblem, model: LineModel) -> Screening:
    setup, problem, count = pipe.setup, pipe.problem, pipe.problem.readings
    z, values, prior = setup.sensors.z, problem.values[:count], problem.noise_factor
    thickest, clean = (
        model.predict(np.where(np.arange(setup.size) < setup.spline.size, thickness, 0.0))[:count]
        for thickness in (problem.field.largest, 0.0)
    )
    shifts = (values - clean) / np.where(thickest == clean, 1.0, thickest - clean)
    thickness = np.clip(np.quantile(shifts, 0.99), 0, 1) * problem.field.largest
    linear = model.linearised(np.where(np.arange(setup.size) < setup.spline.size, thickness, 0.0))
    reach = _FIN * model.state.decay_length + REACH * setup.sensors.spread
    at_fittings = np.zeros(count, dtype=bool)
    for fitting in setup.case.fittings:
        at_fittings |= (z > fitting.start - reach) & (z < fitting.end + reach)

    scatter = rough_noise(z[:, None], (values - clean) / problem.noise[:count])
    factor = float(np.clip(scatter, prior.lowest, prior.highest))
    noise = factor * problem.noise[:count]
    spikes = _spikes(z, values - clean, noise)
    if setup.sensors.spread:  # a fibre has no single sensor to fail: what a deposit could cause is real
        spikes[spikes * (thickest - clean) > 0] = 0
    errors = problem.with_errors(*pipe.likelihood.assumed_errors).error_columns
    shared = np.linalg.norm(np.hstack([linear.by_inputs, errors])[:count], axis=1)
    beyond = _out_of_reach(pipe, clean, thickest, _SPIKE * noise + UNLIKELY * shared)
    outliers = ((spikes != 0) | beyond) & ~at_fittings

    used = ~(outliers | at_fittings)
    if len(np.unique(z[used])) < _FEWEST:
        raise InputError(f"{setup.case.source}: the fittings leave under {_FEWEST} readings to use.")
    # Where the fluid has reached the air's temperature, no deposit shows.
    telling = used & (np.abs(linear.local.sum(axis=1)) * problem.field.unit > _TELLING * noise)
    stations, read = setup.spline.stations, np.unique(z[telling if telling.sum() >= _FEWEST else used])
    step = stations[1] - stations[0]
    return Screening(
        outliers,
        at_fittings,
        read,
        _distance(pipe.grid.z, read) <= _NEAR * step + setup.sensors.spread,
        _distance(stations, read) > (_NEAR + 2) * step + setup.sensors.spread,
        factor,
    )


def too_many(outliers: Booleans) -> bool:
    return bool((1 - outliers.mean()) ** OUTLIER_PRIOR < SIGNIFICANCE)


def _spikes(z: Floats, values: Floats, noise: Floats) -> Floats:
    """How far each reading stands out from both neighbours, if they do not lead up to it; else zero."""
    order = np.argsort(z, kind="stable")
    steps, noise = np.diff(np.pad(values[order], 2, mode="reflect")), noise[order]
    rise, fall = steps[1:-2], -steps[2:-1]
    height = np.where(rise * fall > 0, np.minimum(np.abs(rise), np.abs(fall)), 0.0)
    flanks = np.maximum(np.abs(steps[:-3]), np.abs(steps[3:]))
    flanks[[0, 1, -2, -1]] = np.abs([steps[3], steps[4], steps[-5], steps[-4]])  # not their own mirror images
    lone = height > np.maximum(_SPIKE * noise, _SHARPER * (flanks - 2 * noise))
    spikes = np.zeros(len(z))
    spikes[order] = lone * height * np.sign(rise)
    return spikes


def _out_of_reach(pipe: PipeProblem, clean: Floats, thickest: Floats, margin: Floats) -> Booleans:
    """Mark readings that no deposit could give, as where a fibre leaves the pipe, unless they are many."""
    case, values = pipe.setup.case, pipe.problem.values[: len(clean)]
    ends = [clean, thickest]
    if case.outside.heat_flux is None:
        ends.append(np.full(len(clean), case.fluid.inlet_temperature))
    beyond = (values < np.min(ends, axis=0) - margin) | (values > np.max(ends, axis=0) + margin)
    return np.asarray(beyond & (not too_many(beyond)))


def _distance(places: Floats, read: Floats) -> Floats:
    """Return the distance from each place to the nearest of those in `read`, which increase."""
    padded = np.r_[-np.inf, read, np.inf]
    after = np.searchsorted(padded, places)
    return np.asarray(np.minimum(padded[after] - places, places - padded[after - 1]))
