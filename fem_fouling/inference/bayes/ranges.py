"""The ranges of a dense posterior, from its samples."""

from functools import cached_property

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.inference.bayes.checks import UNLIKELY
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.bayes.sampling import Samples, unconstrained_root
from fem_fouling.inference.problem import Problem
from fem_fouling.inference.ranges import Ranges
from fem_fouling.interval import TAIL

_SEEN = 0.5  # a place counts as seen where the readings at least halve the reference prior's uncertainty
_SPARSER = 13  # one sample in so many serves to rank the places
_AT_ONCE = 1000  # points of the grid, to bound the memory


def visibility(laplace: Laplace) -> tuple[Booleans, Booleans]:
    """Tell which coefficients, and which points of the grid, the readings see."""
    root, design = unconstrained_root(laplace), laplace.problem.field.design
    variances = design.multiply(design @ (root @ root.T)).sum(axis=1)
    return np.linalg.norm(root, axis=1) < _SEEN, variances < _SEEN**2


class DenseRanges(Ranges):
    """In half of the samples the deposit's bends are corners, by adding `sharpening` to u."""

    def __init__(self, problem: Problem, estimate: Floats, samples: Samples, sharpening: Floats) -> None:
        """`estimate` holds the coefficients of the profile that the ranges go with."""
        x = samples.x.copy()
        x[problem.u, ::2] += sharpening[:, None]
        self.field, self.thickness = problem.field, problem.field.design @ estimate
        self._samples, self._coefficients, self._design = (
            samples,
            problem.true_coefficients(x),
            problem.field.judged,
        )

    def edges(self) -> Floats:
        design = self.field.design
        starts = range(0, design.shape[0], _AT_ONCE)
        return np.hstack([self.ends(design[i : i + _AT_ONCE] @ self._coefficients) for i in starts])

    def means(self) -> Floats:
        return np.asarray(self.field.areas @ self.field.design @ self._coefficients)

    @property
    def weights(self) -> Floats:
        return self._samples.accepted.astype(float)

    @cached_property
    def peak_bounds(self) -> Floats:
        """The greatest of a noisy curve lies above a flat truth, so it gives only the upper bound.

        The lower one is each sample's thickness where another has its peak.
        """
        peaks, places = self._peaks
        return np.vstack([self._design[np.roll(places, 1)].multiply(self._coefficients.T).sum(axis=1), peaks])

    def ends(self, samples: Floats) -> Floats:
        """Take the tails of all samples, cut back to what is possible.

        A wall may be quite clean in places, which puts the truth on the edge of the posterior, where the
        equal tails of the possible samples would never reach.
        """
        if self._samples.possible.all():
            return super().ends(samples)
        possible = samples[:, self._samples.possible]
        ends = np.clip(super().ends(samples), possible.min(axis=1), possible.max(axis=1))
        return np.asarray(np.clip(ends, 0, self.field.largest))

    @cached_property
    def _peaks(self) -> tuple[Floats, Floats]:
        """Each sample's greatest thickness, and the place of its peak among those that are known best.

        A peak in a gap between sensors says nothing of the lower end. So a place is handicapped by any
        uncertainty beyond that of the place whose lower end is highest.
        """
        few = self._design @ self._coefficients[:, ::_SPARSER]
        spread = few.std(axis=1)
        surest = np.quantile(few, TAIL, axis=1).argmax()
        handicap = UNLIKELY * np.maximum(spread - spread[surest], 0)
        # Splines are not negative, so the largest coefficients bound each point, and most can hold no peak.
        least = (self._design[[surest]] @ self._coefficients).min()
        candidates = np.flatnonzero(self._design @ self._coefficients.max(axis=1) >= least)
        count = self._coefficients.shape[1]
        peaks, best, places = np.full(count, -np.inf), np.full(count, -np.inf), np.zeros(count, dtype=int)
        for points in np.split(candidates, range(_AT_ONCE, len(candidates), _AT_ONCE)):
            part = self._design[points] @ self._coefficients
            peaks = np.maximum(peaks, part.max(axis=0))
            part -= handicap[points, None]
            greatest = part.max(axis=0)
            at = (part == greatest).argmax(axis=0)  # argmax copies its input, and truth values are small
            best, places = np.maximum(best, greatest), np.where(greatest > best, points[at], places)
        return peaks, places
