"""The 95 % band of a field, the ranges of its peak and its mean, and the probability of passing a limit."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.inference.problem import Field
from fem_fouling.interval import TAIL, Interval


@dataclass(frozen=True, eq=False)
class Band:
    """An estimate, and a range about it that holds point by point."""

    thickness: Floats
    lower: Floats
    upper: Floats

    def widened(self, lower: Floats | float, upper: Floats | float) -> "Band":
        return replace(self, lower=np.minimum(self.lower, lower), upper=np.maximum(self.upper, upper))


class Ranges(ABC):
    """A dense and a banded posterior draw their samples in their own ways, and conclude alike."""

    field: Field
    thickness: Floats  # the estimate, at the points of the field's grid

    @abstractmethod
    def edges(self) -> Floats:
        """Return the lower and the upper end at each point."""

    @abstractmethod
    def means(self) -> Floats:
        """Return each sample's mean over the whole grid."""

    @property
    @abstractmethod
    def peak_bounds(self) -> Floats:
        """Two rows: for each sample a value that its peak is not below, and one that it is not above."""

    @property
    def weights(self) -> Floats | None:
        """How much each sample counts toward a probability, if not all alike."""
        return None

    def band(self) -> Band:
        return Band(self.thickness, *self.edges()).widened(self.thickness, self.thickness)

    def peak(self) -> Interval:
        ends, scope = self.ends(self.peak_bounds), self.field.scope
        return Interval.holding(
            self.thickness[slice(None) if scope is None else scope].max(), ends[0, 0], ends[1, 1]
        )

    def mean(self) -> Interval:
        mean = float(self.field.areas @ self.thickness)
        return Interval.holding(mean, *self.ends(self.means()[None])[:, 0])

    def probability_over(self, limit: float) -> float:
        """The two bounds of the peak give a least and a greatest probability.

        The odds are those of "may pass" against "may not", which lie between the two.
        """
        least, most = np.average(self.peak_bounds > limit, axis=1, weights=self.weights)
        return float(most / (most + 1 - least))

    def ends(self, samples: Floats) -> Floats:
        """Return the lower and the upper end for each row of sampled values."""
        tail = round(TAIL * samples.shape[1])
        ends = np.partition(samples, [tail, -1 - tail], axis=1)[:, [tail, -1 - tail]].T
        return np.clip(ends, 0, self.field.largest).astype(float)
