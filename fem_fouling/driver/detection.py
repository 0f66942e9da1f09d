"""Whether a deposit shows, and how thick one must be to: an even layer, or a patch at any of many places."""

from dataclasses import dataclass, replace

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.driver.cautions import is_noisier_than_stated
from fem_fouling.driver.problem import PipeProblem
from fem_fouling.geometry.spline import Spline
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.design.detection import scan

# A patch is a Gaussian bump with these standard deviations, along (over the length) and around the pipe.
PATCH_LENGTH, PATCH_ANGLE = 1 / 16, np.radians(40)


@dataclass(frozen=True, eq=False)
class Detection:
    found: bool
    probability: float  # that there is any deposit
    z: Floats  # where the patches lie
    theta: Floats
    patch_limits: Floats  # m, by z and theta: the least peak that shows; inf if none can, NaN out of scope
    uniform_limit: float
    least_peak: float = 0.0  # m: what the test alone proves of the peak

    @property
    def limit(self) -> float:
        """The thinnest deposit that shows wherever it lies."""
        return float(np.nanmax(self.patch_limits, initial=self.uniform_limit))


def patches(spline: Spline, z: Floats, theta: Floats) -> Floats:
    """For each place, a row of coefficients whose thickness peaks there at one; a span wide, at the least."""
    # A cubic B-spline smooths its coefficients, with a variance of a third of a span squared.
    length = np.sqrt(max(PATCH_LENGTH**2, spline.along**-2) - spline.along**-2 / 3) * spline.length
    angle = np.sqrt(PATCH_ANGLE**2 - (2 * np.pi / spline.around) ** 2 / 3) if spline.around > 1 else np.inf
    along = (spline.stations - z[:, None]) / length
    around = np.angle(np.exp(1j * (spline.angles - theta[:, None]))) / angle
    shapes = np.exp(-(along[:, :, None] ** 2 + around[:, None] ** 2) / 2).reshape(len(z), spline.size)
    return np.asarray(shapes / (spline.design(z, theta).toarray() * shapes).sum(axis=1, keepdims=True))


def detect(pipe: PipeProblem, laplace: Laplace) -> Detection:
    """At the stated noise unless the readings refute it, since a faint patch can pass for more noise."""
    if pipe.noise_stated and laplace.noise_factor > 1 and not is_noisier_than_stated(laplace):
        laplace = replace(laplace, hyperparameters=np.append(1.0, laplace.hyperparameters[1:]))
    spline, grid = pipe.setup.spline, pipe.grid
    z = np.linspace(0, spline.length, round(1 / PATCH_LENGTH) + 1)
    covered = np.ones((len(z), spline.around), dtype=bool)
    if pipe.scope is not None:
        scope = grid.shaped(pipe.scope)
        rows = np.abs(grid.z - z[:, None]).argmin(axis=1)
        covered = scope[np.ix_(rows, np.arange(spline.around) * scope.shape[1] // spline.around)]
    rows, columns = np.nonzero(covered)
    shapes = np.vstack([np.ones(spline.size), patches(spline, z[rows], spline.angles[columns])])
    scanned = scan(laplace, shapes.T)
    limits = np.full(covered.shape, np.nan)
    limits[covered] = scanned.limits[1:]
    # That bound takes the noise as known, and the peak that it proves may lie outside a scope.
    least = scanned.least_peak if pipe.noise_stated and pipe.scope is None else 0.0
    return Detection(
        scanned.found, scanned.probability, z, spline.angles, limits, float(scanned.limits[0]), least
    )
