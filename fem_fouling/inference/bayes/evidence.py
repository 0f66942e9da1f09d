"""The posterior of the hyperparameters, with every other unknown of the linearised problem integrated out."""

from dataclasses import astuple, dataclass

import numpy as np
from scipy import linalg

from fem_fouling.arrays import Floats
from fem_fouling.inference.bayes.gaussian import Misfit, shrinkage
from fem_fouling.inference.problem import Problem

_MOST_STEPS = 40  # a guard against a flat evidence
_SETTLED = 0.01  # a change of a hyperparameter's logarithm that moves no estimate visibly
_DIFFERENCE = 1e-6  # of the same, for the derivative of a closed formula


@dataclass(frozen=True, eq=False)
class _Point:
    logarithms: Floats
    value: float  # the negative logarithm of evidence times hyperprior
    deviations: Floats  # of the prior, for each term of the basis
    root: Floats  # of the posterior's covariance, with each term over its deviation
    mean: Floats  # likewise
    misfit: float  # at the mean


class Evidence:
    """The marginal likelihood. `misfit` is about x = 0, at a noise factor of one, less the cut unknowns."""

    def __init__(self, problem: Problem, misfit: Misfit, count: float) -> None:
        self._problem, self._count, self._square = problem, count, misfit.square
        self._free = ~problem.cut[problem.u.stop :]
        basis = linalg.block_diag(problem.field.prior.basis, np.eye(len(self._free))[:, self._free])
        self._gram, self._descent = basis.T @ misfit.gram @ basis, misfit.descent @ basis
        median, self._spread, lowest, highest = np.array([astuple(each) for each in problem.hyperpriors]).T
        self._centre, self._lowest, self._highest = np.log([median, lowest, highest])

    def mode(self, start: Floats) -> Floats:
        """Find the mode by Newton's method, with the average information for a Hessian.

        That takes a third of the evaluations that a general optimiser does.
        """
        here = self._at(self._clipped(np.log(start)))
        for _ in range(_MOST_STEPS):
            at, (gradient, information) = here.logarithms, self._derivatives(here)
            free = np.where(gradient > 0, at > self._lowest, at < self._highest)
            step = np.zeros(len(at))
            step[free] = -np.linalg.solve(information[np.ix_(free, free)], gradient[free])
            step /= max(1.0, np.abs(step).max())
            while np.abs(step).max() > _SETTLED:
                if (there := self._at(self._clipped(at + step))).value < here.value:
                    here = there
                    break
                step /= 2
            else:
                return np.exp(self._clipped(at + step))
        return np.exp(here.logarithms)

    def negative_log(self, hyperparameters: Floats) -> float:
        """Return −log of the evidence, to a constant, with the hyperparameters integrated out."""
        here = self._at(np.log(hyperparameters))
        return here.value + float(np.linalg.slogdet(self._derivatives(here)[1])[1]) / 2

    def quadrature(self, mode: Floats) -> tuple[Floats, Floats]:
        """Hyperparameters, one set in each row, and their weights.

        They are the sigma points of the Laplace approximation, which match its mean and covariance. Each
        weight is corrected by the ratio of the true density to the approximate one.
        """
        here, count = self._at(np.log(mode)), len(mode)
        information = self._derivatives(here)[1]
        axes = np.sqrt(count + 1) * np.linalg.cholesky(np.linalg.inv(information)).T
        points = self._clipped(here.logarithms + np.vstack([np.zeros(count), axes, -axes]))
        offsets = points - here.logarithms
        expected = np.einsum("ij,jk,ik->i", offsets, information, offsets) / 2
        actual = np.array([here.value, *(self._at(point).value for point in points[1:])]) - here.value
        weights = np.append(2, np.ones(2 * count)) * np.exp(expected - actual)
        return np.exp(points), weights / weights.sum()

    def _clipped(self, logarithms: Floats) -> Floats:
        return np.clip(logarithms, self._lowest, self._highest)

    def _deviations(self, logarithms: Floats) -> Floats:
        of_field, others = self._problem.split(np.exp(logarithms))
        return np.append(self._problem.field.prior.deviations(of_field), others[self._free])

    def _at(self, logarithms: Floats) -> _Point:
        noise, deviations = np.exp(logarithms[0]), self._deviations(logarithms)
        scales = deviations / noise
        root = shrinkage(scales[:, None] * self._gram * scales)
        projected = (scales * self._descent / noise) @ root
        mean, standard = root @ projected, (logarithms - self._centre) / self._spread
        fit = self._square / noise**2 - projected @ projected  # misfit plus prior, at the mean
        value = (fit + standard @ standard) / 2 + self._count * logarithms[0] - np.log(root.diagonal()).sum()
        return _Point(logarithms, float(value), deviations, root, mean, float(max(fit - mean @ mean, 0.0)))

    def _derivatives(self, at: _Point) -> tuple[Floats, Floats]:
        """The gradient of the value, and the average information."""
        logarithms, root, mean, misfit = at.logarithms, at.root, at.mean, at.misfit
        resolved = 1 - np.einsum("ij,ij->i", root, root)
        moved = [self._deviations(logarithms + step) for step in _DIFFERENCE * np.eye(len(logarithms))[1:]]
        slopes = 2 * np.log(moved / at.deviations) / _DIFFERENCE  # of each variance's logarithm
        pushes, spread = slopes * mean, (slopes * mean) @ root
        gradient = np.append(self._count - resolved.sum() - misfit, slopes @ (resolved - mean**2) / 2)
        information = np.empty((len(gradient),) * 2)
        information[0, 0] = 2 * max(misfit - np.sum((mean @ root) ** 2), 0.0)
        information[0, 1:] = information[1:, 0] = spread @ (mean @ root)
        information[1:, 1:] = (pushes @ pushes.T - spread @ spread.T) / 2
        gradient += (logarithms - self._centre) / self._spread**2
        return gradient, information + np.diag(self._spread**-2)
