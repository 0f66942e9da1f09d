"""From samples of the posterior to the 95 % band, the ranges of the peak and the mean, and the odds."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.driver.problem import PipeProblem
from fem_fouling.inference.bayes.checks import UNLIKELY
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.bayes.sampling import Samples, unconstrained_root
from fem_fouling.interval import TAIL, Interval

_SEEN = 0.5  # a place counts as seen where the readings at least halve the reference prior's uncertainty
_SPARSER = 13  # one sample in so many serves to rank the places
_AT_ONCE = 1000  # points of the grid, to bound the memory


@dataclass(frozen=True, eq=False)
class Band:
    thickness: Floats
    lower: Floats
    upper: Floats

    def widened(self, lower: Floats | float, upper: Floats | float) -> "Band":
        return replace(self, lower=np.minimum(self.lower, lower), upper=np.maximum(self.upper, upper))


def visibility(pipe: PipeProblem, laplace: Laplace) -> tuple[Booleans, Booleans]:
    """Which coefficients, and which points of the grid, the readings see."""
    root, design = unconstrained_root(laplace), pipe.grid.design
    variances = design.multiply(design @ (root @ root.T)).sum(axis=1)
    return np.linalg.norm(root, axis=1) < _SEEN, variances < _SEEN**2


class Ranges:
    """In half of the samples the deposit's bends are corners, by adding `sharpening` to u."""

    def __init__(self, pipe: PipeProblem, laplace: Laplace, samples: Samples, sharpening: Floats) -> None:
        problem, x = laplace.problem, samples.x.copy()
        x[problem.u, ::2] += sharpening[:, None]
        self._pipe, self._samples, self._largest = pipe, samples, problem.field.largest
        self._coefficients = problem.true_coefficients(x)
        self._design = pipe.grid.design if pipe.scope is None else pipe.grid.design[pipe.scope.ravel()]

    def band(self, estimate: Floats) -> Band:
        """It holds point by point. `estimate` is the coefficients of the profile that it goes with."""
        design = self._pipe.grid.design
        parts = (design[i : i + _AT_ONCE] @ self._coefficients for i in range(0, design.shape[0], _AT_ONCE))
        thickness = design @ estimate
        return Band(thickness, *np.hstack([self._ends(part) for part in parts])).widened(thickness, thickness)

    def peak(self, estimate: Floats) -> Interval:
        """The greatest of a noisy curve lies above a flat truth, so it gives only the upper end.

        The lower end is that of the thickness at a place where the peak may be, which no peak is below.
        """
        ends = self._ends(self._peak_bounds)
        return _interval(float((self._design @ estimate).max()), ends[0, 0], ends[1, 1])

    def mean(self, estimate: Floats) -> Interval:
        """Of the whole surface, as the profile's own mean is."""
        row = self._pipe.grid.areas @ self._pipe.grid.design
        return _interval(float(row @ estimate), *self._ends(row[None] @ self._coefficients)[:, 0])

    def probability_over(self, limit: float) -> float:
        """The two ends of the peak's range give a least and a greatest probability.

        The odds are those of "may pass" against "may not", which lie between the two.
        """
        least, most = np.mean(self._peak_bounds[:, self._samples.accepted] > limit, axis=1)
        return float(most / (most + 1 - least))

    @cached_property
    def _peak_bounds(self) -> Floats:
        """For each sample, its thickness where another has its peak, and its own greatest."""
        peaks, places = self._peaks
        return np.vstack([self._design[np.roll(places, 1)].multiply(self._coefficients.T).sum(axis=1), peaks])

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

    def _ends(self, values: Floats) -> Floats:
        """The lower and the upper end for each row of sampled values.

        A wall may be quite clean in places, which puts the truth on the edge of the posterior, where equal
        tails never reach. So the tails are those of all samples, cut back to what is possible.
        """
        tail = round(TAIL * values.shape[1])
        ends = np.partition(values, [tail, -1 - tail], axis=1)[:, [tail, -1 - tail]].T
        if not self._samples.possible.all():
            possible = values[:, self._samples.possible]
            ends = np.clip(ends, possible.min(axis=1), possible.max(axis=1))
        return np.asarray(np.clip(ends, 0, self._largest))


def _interval(value: float, lower: float, upper: float) -> Interval:
    return Interval(value, min(value, float(lower)), max(value, float(upper)))
