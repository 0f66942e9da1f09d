"""The posterior with the model linearised at a point. The step, the samples and the checks come from it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from fem_fouling.arrays import Floats
from fem_fouling.inference.bayes.evidence import Evidence
from fem_fouling.inference.bayes.gaussian import Misfit, joint_root, posterior_root
from fem_fouling.inference.bayes.likelihood import inlier_probabilities
from fem_fouling.inference.optimise.bounded import bounded_step
from fem_fouling.inference.problem import Problem
from fem_fouling.inference.row_blocks import RowBlocks


@dataclass(frozen=True, eq=False)
class Gaussian:
    """x = mean + own ε + driven ε′, for unit normal ε and ε′. Only ε′ moves the cut unknowns."""

    mean: Floats
    own: Floats
    driven: Floats

    @cached_property
    def root(self) -> Floats:
        return np.hstack([self.own, self.driven])


@dataclass(frozen=True, eq=False)
class Laplace:
    problem: Problem
    x: Floats
    predicted: Floats
    jacobian: RowBlocks
    hyperparameters: Floats  # in the order of `Problem.hyperpriors`
    inliers: Floats  # the probability that each value is no outlier

    @classmethod
    def fitted(
        cls, problem: Problem, x: Floats, predicted: Floats, jacobian: RowBlocks, start: Floats | None
    ) -> "Laplace":
        """Judge the outliers under the reference prior, and put the hyperparameters at their mode."""
        start = np.array([each.median for each in problem.hyperpriors]) if start is None else start
        plain = cls(problem, x, predicted, jacobian, start, np.ones(len(predicted)))
        root, centre = plain._reference
        whitened = jacobian.scaled(plain.weights)
        residual = plain.residual - whitened @ (centre - x)
        robust = replace(plain, inliers=inlier_probabilities(whitened @ root, residual, problem.readings))
        return replace(robust, hyperparameters=robust.evidence.mode(start))

    def with_problem(self, problem: Problem) -> "Laplace":
        """Return the posterior of a problem with further blocks of errors, which start at zero."""
        added = problem.error_columns[:, self.problem.error_columns.shape[1] :]
        x, jacobian = (
            np.append(self.x, np.zeros(added.shape[1])),
            self.jacobian.beside(RowBlocks.of(added, problem.groups)),
        )
        return replace(self, problem=problem, x=x, jacobian=jacobian)

    @property
    def noise_factor(self) -> float:
        return float(self.hyperparameters[0])

    @cached_property
    def weights(self) -> Floats:
        """One over each value's standard deviation, and next to zero for an outlier."""
        weights = np.sqrt(self.inliers) / self.problem.noise
        weights[: self.problem.readings] /= self.noise_factor
        return weights

    @cached_property
    def residual(self) -> Floats:
        """The values less the prediction, each over its standard deviation."""
        return self.weights * (self.problem.values - self.predicted)

    @cached_property
    def misfit(self) -> Misfit:
        return Misfit.of(self.jacobian.scaled(self.weights), self.residual)

    @cached_property
    def evidence(self) -> Evidence:
        origin = np.zeros(self.problem.size)
        origin[self.problem.cut] = self.cut_marginal[0]
        misfit = self.misfit.after(origin - self.x).with_noise(1 / self.noise_factor)
        return Evidence(self.problem, misfit, float(self.inliers.sum()))

    @cached_property
    def cut_marginal(self) -> tuple[Floats, Floats]:
        """The mean of the cut unknowns, and the lower triangular root of their covariance.

        A thinner or smoother field has a higher prior density, so the joint posterior would lean towards
        any input that thins it. Here the field has the reference prior instead, centred on its estimate.
        The cut unknowns then learn only from what no field can explain.
        """
        (root, centre), cut = self._reference, self.problem.cut
        mean = centre + root @ (self.misfit.after(centre - self.x).descent @ root)
        return mean[cut], np.linalg.cholesky(root[cut] @ root[cut].T)

    def conditional(self, hyperparameters: Floats, added_covariance: Floats | float = 0.0) -> Gaussian:
        """The Gaussian for one set of hyperparameters, and for any addition to the field's prior."""
        problem, cut, (mean, cut_root) = self.problem, self.problem.cut, self.cut_marginal
        prior = problem.prior_root(hyperparameters, added_covariance)
        misfit = self.misfit.with_noise(hyperparameters[0] / self.noise_factor)
        own = posterior_root(misfit.gram, prior[:, ~cut])
        origin, driven = np.zeros(problem.size), np.zeros((problem.size, len(mean)))
        origin[cut], driven[cut] = mean, cut_root
        origin += own @ (misfit.after(origin - self.x).descent @ own)
        return Gaussian(origin, own, driven - own @ (own.T @ (misfit.gram @ driven)))

    @cached_property
    def gaussian(self) -> Gaussian:
        return self.conditional(self.hyperparameters)

    @cached_property
    def mode(self) -> Floats:
        """The most probable x within the bounds."""
        return self.x + self.bounded(self.x, self.gaussian.mean - self.x)

    def bounded(self, x: Floats, step: Floats) -> Floats:
        """The step from x that keeps the bounds, and is nearest this one in the posterior's metric."""
        lowest, highest = self.problem.bounds(x)
        return bounded_step(step, self.gaussian.root, lowest - x, highest - x)

    def preconditioned(self, descent: Floats) -> Floats:
        """The covariance, which is the inverse of the Gauss-Newton Hessian, times a vector."""
        return self.gaussian.root @ (descent @ self.gaussian.root)

    def objective(self, x: Floats, predicted: Floats) -> float:
        """−2 log of the posterior at these hyperparameters, to a constant."""
        residual = self.weights * (self.problem.values - predicted)
        return float(residual @ residual) + self.penalty(x)[0]

    def penalty(self, x: Floats) -> tuple[float, Floats]:
        """All of the objective but the misfit, and half its gradient. It is quadratic."""
        cut, (slope, curvature) = self.problem.cut, self._cut_correction
        whitened, moved = self._whitening @ x, (x - self.x)[cut]
        gradient = whitened @ self._whitening
        gradient[cut] += slope + curvature @ moved
        return float(whitened @ whitened + moved @ (2 * slope + curvature @ moved)), gradient

    def squared_length(self, step: Floats) -> float:
        """Return the squared length of a step, in posterior standard deviations."""
        moved = step[self.problem.cut]
        prior = np.sum((self._whitening @ step) ** 2) + moved @ self._cut_correction[1] @ moved
        return float(step @ self.misfit.gram @ step + prior)

    def reference_root(self) -> Floats:
        """The root of the prior covariance of x, with the reference prior on the field."""
        prior = self.problem.field.prior
        return joint_root(prior.covariance(prior.reference), self.problem.split(self.hyperparameters)[1])

    @cached_property
    def _reference(self) -> tuple[Floats, Floats]:
        """The posterior's root under the reference prior, and that prior's mean."""
        centre = np.where(np.arange(self.problem.size) < self.problem.u.stop, self.x, 0.0)
        return posterior_root(self.misfit.gram, self.reference_root()), centre

    @cached_property
    def _whitening(self) -> Floats:
        """The inverse of the prior's root."""
        root = self.problem.prior_root(self.hyperparameters)
        return np.asarray(linalg.lapack.dtrtri(root, lower=1)[0])

    @cached_property
    def _cut_correction(self) -> tuple[Floats, Floats]:
        """Half the slope and the curvature of the term that turns the joint marginal into the cut one."""
        cut, own, (mean, root) = self.problem.cut, self.gaussian.own, self.cut_marginal
        precision, prior = np.linalg.inv(root @ root.T), self._whitening[cut][:, cut] ** 2
        held = self.misfit.after(-self.x * ~cut)
        coupling = self.misfit.gram[cut] @ own
        joint_slope = prior @ self.x[cut] - held.descent[cut] + coupling @ (held.descent @ own)
        joint_curvature = prior + self.misfit.gram[cut][:, cut] - coupling @ coupling.T
        return precision @ (self.x[cut] - mean) - joint_slope, precision - joint_curvature
