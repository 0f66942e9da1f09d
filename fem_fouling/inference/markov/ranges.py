"""The band of a line, the ranges of its peak and its mean, and the odds, from a few samples at a time."""

from dataclasses import replace
from functools import cached_property
from statistics import NormalDist

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Floats
from fem_fouling.inference.markov.posterior import LinePosterior
from fem_fouling.inference.ranges import Ranges
from fem_fouling.interval import Z95

_SAMPLES = 1000  # the end of a 95 % range is then good to 4 % of its half-width
_MOST_PROJECTIONS = 10  # of a sample onto a bound. What is left of its excess only widens the ranges
_DRAWS_AT_ONCE, _POINTS_AT_ONCE = 10, 500  # bounds on the memory, which change no result
# How far a cubic spline through the readings falls short of a corner in mid-span, and how far it overshoots
# a step, each over the second difference of its coefficients there.
_CORNER, _STEP = 2 - 3**0.5, 0.12
_SURE_PLACES = 8  # one in each stretch of the line, which hold the peak up where a shared error sinks the top
_ALIKE = 4.0  # standard deviations below the highest crest, within which another may be as high


class LineRanges(Ranges):
    """In half of the samples the deposit's bends are corners, and in a quarter they are steps."""

    def __init__(self, posterior: LinePosterior, x: Floats, radius: float) -> None:
        """Sample about x. The deposit's resistance goes with the logarithm of `radius` less its thickness."""
        problem, random = posterior.problem, np.random.default_rng(0)
        self._posterior, self._radius = posterior, radius
        self.field = replace(problem.field, scope=posterior.screening.seen)
        root, u, mode = posterior.shared_gaussian[1], x[problem.u], x[posterior.shared]
        draws = random.standard_normal((len(root) + 1, _SAMPLES // 2))
        draws = np.stack([draws, -draws], axis=2).reshape(len(draws), -1)
        offsets, slopes = posterior.clearances
        moves, self._own = root @ _cut_back(draws[:-1], offsets + slopes @ mode, slopes @ root), draws[-1]
        exponents = problem.field.exponents
        self._scales = problem.field.unit * np.exp(exponents @ (mode[:, None] + moves)[: len(exponents)])
        # The deposit's resistance is linear in the factor that an input lays on it, not in the input. As u
        # has that factor taken out, it is linear in the reciprocal.
        rates = np.where(exponents == 0, 1e-12, exponents)[:, None]
        moves[: len(rates)] = -np.expm1(-rates * moves[: len(rates)]) / rates
        bends = np.tile([_CORNER, _CORNER, -_STEP, 0.0], _SAMPLES // 4) * random.random(_SAMPLES)
        # But for the smoother's spread, a sample of u is `_terms` times its column of `_weights`.
        self._terms = np.column_stack([u, -np.pad(np.diff(u, 2), 1), posterior.profile[1]])
        self._weights = np.vstack([np.ones(_SAMPLES), bends, moves])
        self.thickness = np.clip(self.field.design @ problem.coefficients(x), 0, self.field.largest)

    def edges(self) -> Floats:
        terms = np.column_stack([self.field.design @ self._terms, self._deviations]).astype(np.float32)
        weights = (np.vstack([self._weights, self._own]) * self._scales).astype(np.float32)
        parts = (terms[i : i + _POINTS_AT_ONCE] @ weights for i in range(0, len(terms), _POINTS_AT_ONCE))
        lower, upper = np.hstack([self.ends(part) for part in parts])
        return np.array([self._thinned(self.thickness, lower), upper])

    def means(self) -> Floats:
        row = self.field.areas @ self.field.design
        own = np.sqrt(row @ self._posterior.smoother.spread.solve(row)) * self._own
        samples = (row @ self._terms @ self._weights + own) * self._scales
        return self._thinned(float(self.field.areas @ self.thickness), samples)

    @property
    def peak_bounds(self) -> Floats:
        """Each sample has settled whether its crests are alike, so its two bounds are the same."""
        return np.array([self._peaks, self._peaks])

    def shares(self) -> tuple[float, float, dict[str, float]]:
        """Return the variance from the noise, the unresolved corners and each block, where it is seen."""
        posterior, problem, seen = self._posterior, self._posterior.problem, self._posterior.screening.seen
        terms = (self.field.design @ self._terms)[seen]
        terms[:, 2 : 2 + len(problem.field.exponents)] += np.outer(terms[:, 0], problem.field.exponents)
        variances = np.append(
            np.zeros(problem.u.stop), np.mean((terms[:, 2:] @ posterior.shared_gaussian[1]) ** 2, axis=0)
        )
        blocks = {name: float(variances[rows].sum()) for name, rows in problem.rows.items()}
        corners = np.mean(terms[:, 1] ** 2) * np.mean(self._weights[1] ** 2)
        return float(np.mean(self._deviations[seen] ** 2)), float(corners), blocks

    @cached_property
    def _deviations(self) -> Floats:
        """The standard deviation of the smoother's spread at the grid's points."""
        first, *others = self._posterior.smoother.covariances
        covariance = sparse.diags_array([*others[::-1], first, *others], offsets=range(-3, 4), format="csr")
        return np.asarray(np.sqrt(self.field.design.multiply(self.field.design @ covariance).sum(axis=1)))

    @cached_property
    def _peaks(self) -> Floats:
        """Each sample's greatest thickness where the line is seen.

        The greatest of many noisy crests lies above them all if in truth they are alike, and the readings
        cannot say whether they are. So in the samples without corners they are alike, and the highest is
        lowered by the expected greatest of their errors.
        """
        seen, random = self._posterior.screening.seen, np.random.default_rng(1)
        design, deviations = self.field.design[seen], self._deviations[seen]
        terms, estimate = design @ self._terms, self.thickness[seen]
        top, edged = terms[:, 0].argmax(), np.pad(terms[:, 0], 1, constant_values=-np.inf)
        crests = (edged[1:-1] > edged[:-2]) & (edged[1:-1] >= edged[2:])
        alike = int(np.sum(crests & (terms[:, 0] > terms[top, 0] - _ALIKE * deviations[top])))
        rivals = [max(alike, 1), *[len(self._terms)] * _SURE_PLACES]  # a sure place is picked from them all
        excess = np.array([NormalDist().inv_cdf(1 - 0.5 / count) for count in rivals])
        shared = np.linalg.norm(terms[:, 2:] * self._weights[2:].std(axis=1), axis=1)
        least = (terms[:, 0] - Z95 * np.hypot(shared, deviations)) * np.median(self._scales)
        least, parts = self._thinned(estimate, least), np.array_split(np.arange(len(least)), _SURE_PLACES)
        rows = np.array([top, *(part[least[part].argmax()] for part in parts)])
        linear = terms[rows] @ self._weights + deviations[rows, None] * (self._own - excess[:, None])
        peaks = self._thinned(estimate[rows, None], linear * self._scales).max(axis=0)
        for chosen in np.flatnonzero(self._weights[1] > 0).reshape(-1, 2 * _DRAWS_AT_ONCE):
            draws = self._posterior.smoother.spread.draws(random, _DRAWS_AT_ONCE)
            samples = self._terms @ self._weights[:, chosen] + np.hstack([draws, -draws])
            samples = design @ samples
            # Where the estimate is thick a fall counts for more, so a surer place may be the higher.
            places = np.vstack([samples.argmax(axis=0), np.tile(rows[1:, None], len(chosen))])
            linear = np.take_along_axis(samples, places, axis=0) * self._scales[chosen]
            peaks[chosen] = self._thinned(estimate[places], linear).max(axis=0)
        return np.asarray(peaks)

    def _thinned(self, estimate: Floats | float, linear: Floats) -> Floats:
        """The thickness for a linearised one. Below the estimate it is the resistance that falls linearly."""
        bore = self._radius - estimate
        thinner = estimate - bore * np.expm1(np.maximum(estimate - linear, 0) / bore)
        return np.where(linear < estimate, np.maximum(thinner, 0), linear)


def _cut_back(draws: Floats, offsets: Floats, slopes: Floats) -> Floats:
    """Move each column the least way that keeps offsets + slopes · column from being negative.

    A line may be quite clean in places, which puts the truth on that edge. To drop the samples beyond it
    would leave the edge no weight, and a wide error would then pass for a thick deposit.
    """
    lengths = np.maximum(np.linalg.norm(slopes, axis=1), 1e-300)
    near = offsets < lengths * np.linalg.norm(draws, axis=0).max()
    normals, distances = slopes[near] / lengths[near, None], np.maximum(offsets[near], 0) / lengths[near]
    for _ in range(_MOST_PROJECTIONS if near.any() else 0):
        margins = distances + draws.T @ normals.T
        worst = margins.argmin(axis=1)
        draws = draws - normals[worst].T * np.minimum(margins[np.arange(len(worst)), worst], 0)
    return draws
