"""Whether a line has any deposit: matched filters for an even layer, and for patches of every length."""

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Floats
from fem_fouling.driver.detection import Detection
from fem_fouling.driver.line.posterior import LinePosterior
from fem_fouling.driver.problem import (
    FLUID_TEMPERATURE,
    PipeProblem,
    mesh_error_block,
    ordinary_errors,
)
from fem_fouling.inference.bayes.checks import UNLIKELY
from fem_fouling.inference.bayes.gaussian import shrinkage
from fem_fouling.inference.design.detection import scanned
from fem_fouling.models.line.model import LineModel
from fem_fouling.readings.sensors import Readings

_MOST_FITS, _SETTLED = 4, 0.05  # of the clean line's inputs; in their standard deviations
_WIDER = 4  # each family of patches than the last. The first has a standard deviation of one span


def detect(pipe: PipeProblem, posterior: LinePosterior, model: LineModel) -> Detection:
    """The limits are those of the shortest patch, at each reading that sees its place.

    The readings are tested against the clean line that fits them best, as a long line is far from linear in
    its inputs. The limits are those for the inputs as estimated.
    """
    problem, z, stations = posterior.problem, posterior.screening.read, pipe.setup.spline.stations
    places = (z - stations[0]) / (stations[1] - stations[0])
    widths = [_WIDER**power for power in range(int(np.log(len(places)) / np.log(_WIDER)))]
    patches = [_patches(places[::width], width, len(stations)) for width in widths]
    shapes = sparse.hstack([sparse.csc_array(np.ones((len(stations), 1))), *patches], format="csc")
    x, strengths = posterior.x.copy(), []
    x[problem.u] = 0
    for _ in range(_MOST_FITS):
        matched, strength, best = _filtered(_at_clean(pipe, posterior, model, x), shapes)
        strengths.append(strength)
        inputs = np.clip(best[: len(problem.field.exponents)], -UNLIKELY, UNLIKELY)
        if np.all(np.abs(inputs - x[problem.z]) < _SETTLED):
            break
        x[problem.z] = inputs
    root = posterior.shared_gaussian[1][: len(problem.field.exponents)]
    scan = scanned(problem, posterior.x, root, matched, strengths[0])
    limits = scan.limits[1 : 1 + len(z), None]
    return Detection(scan.found, scan.probability, z, np.zeros(1), limits, float(scan.limits[0]))


def _filtered(clean: LinePosterior, shapes: sparse.csc_array) -> tuple[Floats, Floats, Floats]:
    """Each filter's output and its response to its shape; and the shared errors that fit a clean line."""
    count, weights = clean.problem.readings, clean.smoother.weights / clean.smoother.noise_factor
    signals = sparse.diags_array(weights) @ clean.smoother.jacobian @ shapes
    nuisance = weights[:, None] * clean.by_shared[:count]
    data, root = (
        weights * clean.residual[:count] + nuisance @ clean.x[clean.shared],
        shrinkage(nuisance.T @ nuisance),
    )
    mimicked, fitted = signals.T @ nuisance @ root, data @ nuisance @ root  # neither counts as a deposit
    strength = np.sqrt(np.maximum(signals.multiply(signals).sum(axis=0) - (mimicked**2).sum(axis=1), 1e-300))
    return (data @ signals - mimicked @ fitted) / strength, strength, root @ fitted


def _at_clean(pipe: PipeProblem, posterior: LinePosterior, model: LineModel, x: Floats) -> LinePosterior:
    """Linearised on the clean line. On the fouled one, a shared error has the deposit's own pattern."""
    problem = posterior.problem
    clean = model.linearised(problem.parameters(x))
    assumed = ordinary_errors(pipe.setup, Readings(pipe.places, clean.predicted[: problem.readings]))
    gauge = [each for each in assumed if each.name == FLUID_TEMPERATURE and each.name in problem.rows]
    problem = problem.with_errors(mesh_error_block(problem.readings), *gauge)
    return LinePosterior.at(problem, posterior.screening, x.copy(), clean, posterior)


def _patches(centres: Floats, width: int, size: int) -> sparse.csc_array:
    """A column of coefficients for each Gaussian bump that peaks at one. Lengths are in spans."""
    rows = np.rint(centres).astype(int)[:, None] + np.arange(-3 * width, 3 * width + 1)
    variance = width**2 - 1 / 3  # a cubic B-spline smooths its coefficients by a third of a span squared
    values = width / variance**0.5 * np.exp(-((rows - centres[:, None]) ** 2) / (2 * variance))
    inside = (rows >= 0) & (rows < size)
    return sparse.csc_array((values[inside], (rows[inside], np.nonzero(inside)[0])), (size, len(centres)))
