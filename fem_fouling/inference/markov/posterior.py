"""The posterior of a line with its model linearised: u = mean + shifts · s + the smoother's spread.

s is all that the whole line shares: the standardised inputs, then the errors. A profile with a span for each
reading can mimic any of them, so s learns only from the pressure drop and from the profile's sign.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import Protocol, Self

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.errors import SolveError
from fem_fouling.inference.bayes.checks import SIGNIFICANCE
from fem_fouling.inference.markov.smoother import MarkovPrior, Smoother
from fem_fouling.inference.optimise.bounded import bounded_step
from fem_fouling.inference.problem import Problem

UNSEEN = "the deposit where there are no readings"  # the name of its block of errors
_STRETCH = 16  # coefficients whose mean must not be negative: enough to hold a spline's dip beside a step
_MOST_PASSES, _SETTLED = 100, 0.01  # of the fluid's downstream coupling; in posterior standard deviations


class Linearisation(Protocol):
    """A model at one point. Its derivative by the coefficients is the banded `local` plus `downstream`."""

    @property
    def predicted(self) -> Floats: ...
    @property
    def local(self) -> sparse.csr_array: ...
    @property
    def by_inputs(self) -> Floats: ...
    @property
    def drop_gradient(self) -> Floats:
        """The derivative of the one further output by the coefficients."""

    @property
    def lowest(self) -> float:
        """The negative coefficient down to which the model can be continued."""

    def downstream(self, columns: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Screening:
    """Which of the readings the fit may use, and which places they see."""

    outliers: Booleans
    at_fittings: Booleans
    read: Floats  # the z, in order, of the readings that a deposit would show in
    seen: Booleans  # of the grid's points
    unseen: Booleans  # the coefficients that bear on no such point
    noise_factor: float  # a first estimate, from the differences between neighbours

    @property
    def used(self) -> Booleans:
        return ~(self.outliers | self.at_fittings)


@dataclass(frozen=True, eq=False)
class LinePosterior:
    problem: Problem
    screening: Screening
    x: Floats
    model: Linearisation
    smoother: Smoother

    @classmethod
    def at(
        cls, problem: Problem, screening: Screening, x: Floats, model: Linearisation, last: Self | None
    ) -> Self:
        """Linearise at x, with the prior of the `last` posterior, or else with one that is learnt here."""
        weights, jacobian = screening.used / problem.noise[: problem.readings], model.local * problem.scale(x)
        prior = last.smoother.prior if last else MarkovPrior.reference(screening.unseen, 1.0)
        factor = last.smoother.noise_factor if last else screening.noise_factor
        here = cls(problem, screening, x, model, Smoother.of(jacobian, weights, prior, factor))
        if last:
            return here
        return replace(here, smoother=here.smoother.learnt(here._data, here._level, problem.noise_factor))

    def with_problem(self, problem: Problem) -> Self:
        """Return the posterior of a problem with further blocks of errors, which start at zero."""
        return replace(self, problem=problem, x=np.pad(self.x, (0, problem.size - len(self.x))))

    @property
    def shared(self) -> slice:
        """Where s lies in x."""
        return slice(self.problem.u.stop, None)

    @cached_property
    def residual(self) -> Floats:
        problem = self.problem
        return problem.values - self.model.predicted - problem.error_columns @ self.x[problem.z.stop :]

    @cached_property
    def deviations(self) -> Floats:
        """The standard deviation of each u, for a given s."""
        return np.sqrt(self.smoother.covariances[0])

    def change(self, columns: Floats) -> Floats:
        """Return the change of the readings for each column of changes in u."""
        return np.asarray(self.smoother.jacobian @ columns + self._downstream(columns))

    @cached_property
    def by_shared(self) -> Floats:
        """The derivative of the values by s, at a fixed u."""
        problem, u = self.problem, self.x[self.problem.u]
        scaling = np.append(self.change(u[:, None]), self._drop_gradient @ u)[: len(problem.values)]
        by_inputs = self.model.by_inputs + np.outer(scaling, problem.field.exponents)
        return np.hstack([by_inputs, problem.error_columns])

    @cached_property
    def profile(self) -> tuple[Floats, Floats]:
        """`mean` and `shifts`. The fluid carries a change only downstream, so the passes always converge."""
        problem, smoother, u = self.problem, self.smoother, self.x[self.problem.u]
        step = smoother.mean(self._data, self._level) - u
        local = np.column_stack([step, smoother.response(-self.by_shared[: problem.readings])])
        found = local
        for _ in range(_MOST_PASSES):
            last, found = found, local - smoother.response(self._downstream(found))
            if np.max(np.abs(found - last) / self.deviations[:, None]) < _SETTLED:
                break
        else:
            raise SolveError("the fluid comes too near the air's temperature for the line to be inverted")
        mean, shifts = u + found[:, 0] - found[:, 1:] @ self.x[self.shared], found[:, 1:]
        shifts[self.screening.unseen, problem.rows[UNSEEN].start - problem.u.stop] += 1
        return mean, shifts

    @cached_property
    def shared_gaussian(self) -> tuple[Floats, Floats]:
        """The mean of s and the root of its covariance, given any pressure drop."""
        problem, (mean, shifts), gradient = self.problem, self.profile, self._drop_gradient
        unit = np.eye(shifts.shape[1])
        if len(problem.values) == problem.readings:
            return np.zeros(len(unit)), unit
        slopes = gradient @ shifts + self.by_shared[-1]
        missing = self.residual[-1] - gradient @ (mean - self.x[problem.u])
        missing += self.by_shared[-1] @ self.x[self.shared]
        variance = problem.noise[-1] ** 2 + gradient @ self.smoother.spread.solve(gradient)
        gain = slopes / (variance + slopes @ slopes)
        return gain * missing, np.linalg.cholesky(unit - np.outer(gain, slopes))

    @cached_property
    def stretches(self) -> sparse.csr_array:
        """From u to its mean over each stretch that the readings see."""
        seen = np.flatnonzero(~self.screening.unseen)
        rows = np.arange(len(seen)) * max(len(seen) // _STRETCH, 1) // len(seen)
        shape = (rows[-1] + 1, self.problem.u.stop)
        return sparse.csr_array((1 / np.bincount(rows)[rows], (rows, seen)), shape)

    @cached_property
    def clearances(self) -> tuple[Floats, Floats]:
        """a and B, such that a + B s is negative for a stretch whose thickness clearly is."""
        (mean, shifts), stretches = self.profile, self.stretches
        allowed = NormalDist().inv_cdf(1 - SIGNIFICANCE / stretches.shape[0]) * self.deviations
        return stretches @ (mean + allowed), stretches @ shifts

    @cached_property
    def mode(self) -> Floats:
        """The most probable x for which no stretch is clearly negative."""
        (centre, root), (offsets, slopes), (mean, shifts) = (
            self.shared_gaussian,
            self.clearances,
            self.profile,
        )
        lowest, highest = (each[self.shared] for each in self.problem.bounds(self.x))
        movable = np.linalg.norm(slopes @ root, axis=1) > 0
        offsets, slopes = offsets[movable], slopes[movable]
        s = bounded_step(
            np.append(centre, offsets + slopes @ centre),
            np.vstack([root, slopes @ root]),
            np.append(lowest, 0 * offsets),
            np.append(highest, np.full(len(offsets), np.inf)),
        )[: len(centre)]
        return np.append(mean + shifts @ s, s)

    @property
    def _data(self) -> Floats:
        fitted: Floats = self.smoother.jacobian @ self.x[self.problem.u]
        return self.residual[: self.problem.readings] + fitted

    @property
    def _level(self) -> float:
        """What is expected where nothing is read: the usual u elsewhere."""
        return max(float(np.median(self.x[self.problem.u][~self.screening.unseen])), 0.0)

    @property
    def _drop_gradient(self) -> Floats:
        return self.model.drop_gradient * self.problem.scale(self.x)

    def _downstream(self, columns: Floats) -> Floats:
        return self.model.downstream(columns) * self.problem.scale(self.x)
