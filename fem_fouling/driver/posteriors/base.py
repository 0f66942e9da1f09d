"""All that `assess` asks of a posterior."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.caution import Caution
from fem_fouling.driver.advice import Failure
from fem_fouling.driver.build import PipeProblem
from fem_fouling.inference.bayes.priors import Block
from fem_fouling.inference.optimise.iteration import Iterate
from fem_fouling.inference.problem import Problem
from fem_fouling.inference.ranges import Ranges
from fem_fouling.readings.inversions import NOISE_SOURCE, RESOLUTION_SOURCE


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


@dataclass(frozen=True, eq=False)
class Fit:
    """How a search ended, and how its model meets the readings."""

    problem: Problem
    iterate: Iterate
    reason: str  # why the search ended
    parameters: Floats  # of the model, at its last solve
    predicted: Floats
    used: Booleans
    outliers: Booleans
    noise_factor: float
    noisier: bool  # whether that factor is clearly above one
    inputs: tuple[Floats, Floats]  # the standardised ones: their mode, and the root of their covariance
    seen: Booleans  # by point of the grid


class Posterior(ABC):
    """What the readings say of the layer, about the end of a search."""

    pipe: PipeProblem

    @abstractmethod
    def with_errors(self, blocks: tuple[Block, ...]) -> Self:
        """Allow for further errors, on the model as it is linearised."""

    @abstractmethod
    def refitted(self) -> Self:
        """Search again, from here."""

    @property
    @abstractmethod
    def ranges(self) -> Ranges: ...

    @property
    @abstractmethod
    def detection(self) -> Detection: ...

    @property
    def detection_limit(self) -> float:
        """The least thickness that would show on the clean pipe."""
        return self.detection.limit

    @property
    @abstractmethod
    def fit(self) -> Fit: ...

    @property
    @abstractmethod
    def reason(self) -> str:
        """Why the search ended."""

    @property
    @abstractmethod
    def failure(self) -> Failure | None:
        """Why the profile cannot be trusted, if it cannot."""

    @property
    @abstractmethod
    def strained(self) -> bool:
        """Whether further errors might explain the readings better."""

    @property
    def conflicted(self) -> bool:
        """Whether even the linearised model cannot explain them, so that no further search will."""
        return False

    @property
    def hidden_peak(self) -> float:
        """A peak that the ranges have smoothed away, and that the readings cannot rule out."""
        return 0.0

    @abstractmethod
    def variances(self) -> tuple[float, float, dict[str, float]]:
        """Split the thickness's variance: the noise's part, that of unresolved detail, and each block's."""

    @abstractmethod
    def scope_sentences(self, fouled: bool) -> list[str]:
        """Say what the verdict does not cover."""

    @abstractmethod
    def warnings(self, noise: float) -> list[Caution]:
        """Warn of a profile that does explain the readings."""

    @cached_property
    def shares(self) -> dict[str, float]:
        """Each source's share of the thickness's variance, the largest first."""
        noise, resolution, blocks = self.variances()
        parts = {NOISE_SOURCE: noise + blocks.pop(NOISE_SOURCE, 0.0), RESOLUTION_SOURCE: resolution, **blocks}
        return {
            name: parts[name] / sum(parts.values()) for name in sorted(parts, key=lambda name: -parts[name])
        }
