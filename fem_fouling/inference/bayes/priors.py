"""The priors: a Matérn field, blocks of normal nuisance parameters, and log-normal hyperparameters."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from fem_fouling.arrays import Floats

# Standard deviations of a constant, a slope and a bow along the line, in the field's unit. Errors that many
# readings share look like these, so they are wide: the priors of those errors must decide, not the field's.
_TREND = (3.0, 1.0, 0.5)
_MARGIN = 0.15  # of the line, added at each end: the cosines have no slope at their own ends
_NUGGET = 1e-8  # a variance that keeps the smoothest covariance positive definite in double precision


@dataclass(frozen=True)
class Hyperprior:
    """A log-normal prior of a hyperparameter, within bounds."""

    median: float
    spread: float  # standard deviation of the logarithm
    lowest: float
    highest: float


@dataclass(frozen=True, eq=False)
class Block:
    """Named nuisance parameters, standardised: their prior is unit normal, times any `amplitude`."""

    name: str
    size: int = 1
    columns: Floats | None = None  # what each adds to the readings; None for parameters of the model
    amplitude: Hyperprior | None = None
    cut: bool = False  # if so, the field's prior does not inform them: see `Laplace.cut_marginal`
    # What each adds to the logarithm of the true field over the one that the model sees, by coefficient.
    rescaling: Floats | None = None

    @classmethod
    def error(
        cls, name: str, columns: Floats, *, amplitude: Hyperprior | None = None, cut: bool = False
    ) -> "Block":
        """An error that adds to the readings: one column for each parameter, at one standard deviation."""
        columns = columns.reshape(len(columns), -1)
        return cls(name, columns.shape[1], columns, amplitude, cut)


@dataclass(frozen=True, eq=False)
class Matern:
    """A field on a line, or on a line times a circle, on top of a quadratic trend along the line.

    It is a sum of fixed waves whose variances follow the Matérn spectrum, so that the smoothness is a
    continuous hyperparameter. The hyperparameters are the amplitude, the range and the smoothness along the
    line, and on a circle the range [rad] and the smoothness around it.
    """

    positions: Floats  # evenly spaced, with the line from 0 to 1
    around: int = 1

    rounds_corners: ClassVar[bool] = True  # alike everywhere, as a stationary prior does

    @property
    def size(self) -> int:
        return len(self.positions) * self.around

    @cached_property
    def hyperpriors(self) -> tuple[Hyperprior, ...]:
        """The hyperparameters' priors are judgements, each wide enough for the readings to overrule."""
        step = float(self.positions[1] - self.positions[0])
        smoothness = Hyperprior(2.5, 0.7, 0.5, 20.0)
        along = Hyperprior(0.3, 2.0, 1e-3, 20.0), Hyperprior(0.25, 1.2, step, 3.0), smoothness
        return along if self.around == 1 else (*along, Hyperprior(1.5, 1.2, 0.4, 20.0), smoothness)

    @property
    def reference(self) -> Floats:
        """Hyperparameters of the reference prior, which owes nothing to the readings: large and rough."""
        return np.array([1.0, 0.15, 1.5, 1.0, 1.5])[: len(self.hyperpriors)]

    @cached_property
    def basis(self) -> Floats:
        """The waves, each with a mean square of one, then the terms of the trend."""
        along = np.cos(np.outer(self.positions - self._start, self._wavenumbers))
        along[:, 1:] *= 2**0.5
        phase = 2 * np.pi * np.outer(np.arange(self.around), np.arange(self.around)) / self.around
        trend = np.polynomial.legendre.legvander(2 * self.positions - 1, len(_TREND) - 1)
        return np.hstack([np.kron(along, np.cos(phase) + np.sin(phase)), trend.repeat(self.around, axis=0)])

    def deviations(self, hyperparameters: Floats) -> Floats:
        """The standard deviation of each column of `basis`."""
        shares = _spectrum(self._wavenumbers, *hyperparameters[1:3])
        if self.around > 1:
            harmonics = np.minimum(np.arange(self.around), self.around - np.arange(self.around))
            shares = np.outer(shares, _spectrum(1.0 * harmonics, *hyperparameters[3:]))
        return np.append(hyperparameters[0] * np.sqrt(shares / shares.sum()), _TREND)

    def covariance(self, hyperparameters: Floats) -> Floats:
        root = self.basis * self.deviations(hyperparameters)
        return root @ root.T + _NUGGET * np.eye(self.size)

    @cached_property
    def _wavenumbers(self) -> Floats:
        count = len(self.positions) + 2 * self._margin
        return np.asarray(np.pi * np.arange(count) / (count * (self.positions[1] - self.positions[0])))

    @property
    def _margin(self) -> int:
        return max(round(_MARGIN * len(self.positions)), 2)

    @property
    def _start(self) -> float:
        return float(self.positions[0] - (self._margin + 0.5) * (self.positions[1] - self.positions[0]))


def _spectrum(wavenumbers: Floats, length: float, smoothness: float) -> Floats:
    """Matérn's spectral density, to a constant factor."""
    return np.asarray((1 + (length * wavenumbers) ** 2 / (2 * smoothness)) ** -(smoothness + 0.5))
