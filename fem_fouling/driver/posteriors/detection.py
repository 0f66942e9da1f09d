"""Whether a deposit shows, and how thick one must be to: an even layer, or a patch at any of many places."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Floats
from fem_fouling.driver.build import PipeProblem
from fem_fouling.driver.posteriors.base import Detection
from fem_fouling.driver.validity.fit import is_noisier_than_stated
from fem_fouling.geometry.spline import Spline
from fem_fouling.inference.bayes.checks import UNLIKELY
from fem_fouling.inference.bayes.gaussian import shrinkage
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.bayes.priors import Block
from fem_fouling.inference.design.detection import scan, scanned
from fem_fouling.inference.markov.posterior import LinePosterior
from fem_fouling.inference.markov.search import BandedModel
from fem_fouling.inference.multilevel import MESH_ERROR
from fem_fouling.instruments.base import FLUID_TEMPERATURE
from fem_fouling.instruments.contact import gauge_error
from fem_fouling.readings.sensors import Readings

# A patch is a Gaussian bump with these standard deviations, along (over the length) and around the pipe.
PATCH_LENGTH, PATCH_ANGLE = 1 / 16, np.radians(40)
_MOST_FITS, _SETTLED = 4, 0.05  # of the clean line's inputs; in their standard deviations
_WIDER = 4  # each family of patches than the last. The first has a standard deviation of one span


def patches(spline: Spline, z: Floats, theta: Floats) -> Floats:
    """Return for each place a row of coefficients that peaks there at one, and is at least a span wide."""
    # A cubic B-spline smooths its coefficients, with a variance of a third of a span squared.
    length = np.sqrt(max(PATCH_LENGTH**2, spline.along**-2) - spline.along**-2 / 3) * spline.length
    angle = np.sqrt(PATCH_ANGLE**2 - (2 * np.pi / spline.around) ** 2 / 3) if spline.around > 1 else np.inf
    along = (spline.stations - z[:, None]) / length
    around = np.angle(np.exp(1j * (spline.angles - theta[:, None]))) / angle
    shapes = np.exp(-(along[:, :, None] ** 2 + around[:, None] ** 2) / 2).reshape(len(z), spline.size)
    return np.asarray(shapes / (spline.design(z, theta).toarray() * shapes).sum(axis=1, keepdims=True))


def detect(pipe: PipeProblem, laplace: Laplace) -> Detection:
    """Scan at the stated noise unless the readings refute it, since a faint patch can pass for more noise."""
    if pipe.likelihood.noise_stated and laplace.noise_factor > 1 and not is_noisier_than_stated(laplace):
        laplace = replace(laplace, hyperparameters=np.append(1.0, laplace.hyperparameters[1:]))
    return _scanned(pipe, laplace)


def detect_unread(pipe: PipeProblem, laplace: Laplace) -> Detection:
    """Scan readings that the model has foreseen as a verdict would, with the errors that it assumes."""
    return _scanned(pipe, laplace.with_problem(laplace.problem.with_errors(*pipe.likelihood.assumed_errors)))


def _scanned(pipe: PipeProblem, laplace: Laplace) -> Detection:
    spline, grid = pipe.setup.spline, pipe.grid
    z = np.linspace(0, spline.length, round(1 / PATCH_LENGTH) + 1)
    covered = np.ones((len(z), spline.around), dtype=bool)
    if pipe.likelihood.scope is not None:
        scope = grid.shaped(pipe.likelihood.scope)
        rows = np.abs(grid.z - z[:, None]).argmin(axis=1)
        covered = scope[np.ix_(rows, np.arange(spline.around) * scope.shape[1] // spline.around)]
    rows, columns = np.nonzero(covered)
    shapes = np.vstack([np.ones(spline.size), patches(spline, z[rows], spline.angles[columns])])
    found = scan(laplace, shapes.T)
    limits = np.full(covered.shape, np.nan)
    limits[covered] = found.limits[1:]
    # That bound takes the noise as known, and the peak that it proves may lie outside a scope.
    least = found.least_peak if pipe.likelihood.noise_stated and pipe.likelihood.scope is None else 0.0
    return Detection(found.found, found.probability, z, spline.angles, limits, float(found.limits[0]), least)


def detect_on_line(pipe: PipeProblem, posterior: LinePosterior, model: BandedModel) -> Detection:
    """Scan a line for patches of every length. The limits are those of the shortest, at each reading.

    The readings are tested against the clean line that fits them best, as a long line is far from linear in
    its inputs. The limits are those for the inputs as estimated.
    """
    problem, z, stations = posterior.problem, posterior.screening.read, pipe.setup.spline.stations
    places = (z - stations[0]) / (stations[1] - stations[0])
    widths = [_WIDER**power for power in range(int(np.log(len(places)) / np.log(_WIDER)))]
    patches = [_line_patches(places[::width], width, len(stations)) for width in widths]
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
    found = scanned(problem, posterior.x, root, matched, strengths[0])
    limits = found.limits[1 : 1 + len(z), None]
    return Detection(found.found, found.probability, z, np.zeros(1), limits, float(found.limits[0]))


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


def _at_clean(pipe: PipeProblem, posterior: LinePosterior, model: BandedModel, x: Floats) -> LinePosterior:
    """Linearise on the clean line. On the fouled one, a shared error has the deposit's own pattern."""
    problem = posterior.problem
    clean = model.linearised(problem.parameters(x))
    problem = problem.with_errors(Block.error(MESH_ERROR, np.zeros(problem.readings)))
    if any(block.name == FLUID_TEMPERATURE for block in problem.error_blocks):
        readings = Readings(pipe.places, clean.predicted[: problem.readings])
        problem = problem.with_errors(gauge_error(pipe.setup.case, readings))
    return LinePosterior.at(problem, posterior.screening, x.copy(), clean, posterior)


def _line_patches(centres: Floats, width: int, size: int) -> sparse.csc_array:
    """A column of coefficients for each Gaussian bump that peaks at one. Lengths are in spans."""
    rows = np.rint(centres).astype(int)[:, None] + np.arange(-3 * width, 3 * width + 1)
    variance = width**2 - 1 / 3  # a cubic B-spline smooths its coefficients by a third of a span squared
    values = width / variance**0.5 * np.exp(-((rows - centres[:, None]) ** 2) / (2 * variance))
    inside = (rows >= 0) & (rows < size)
    return sparse.csc_array((values[inside], (rows[inside], np.nonzero(inside)[0])), (size, len(centres)))
