"""Gauss-Newton steps to the mode of a line: on the coarse mesh, then on the case's own."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.inference.bayes.priors import Block
from fem_fouling.inference.markov.posterior import UNSEEN, Linearisation, LinePosterior, Screening
from fem_fouling.inference.multilevel import MESH_ERROR
from fem_fouling.inference.optimise.iteration import (
    CONVERGED,
    OUT_OF_ITERATIONS,
    STALLED,
    Entry,
    Iterate,
    Observer,
)
from fem_fouling.inference.problem import Problem

# Posterior standard deviations by which a last step, taken without a solve, may move any coefficient.
_TOLERANCES = (10.0, 1.0)  # on each mesh. Its own error is of second order
_MOST_STEPS = 20  # on one mesh, where three are usual


class BandedModel(Protocol):
    def predict(self, parameters: Floats, lowest: float = 0.0) -> Floats: ...
    def linearised(self, parameters: Floats) -> Linearisation: ...


class LineHierarchy(Protocol):
    error_share: float  # a mesh's error, over its distance from the one below

    def __getitem__(self, level: int) -> BandedModel: ...


@dataclass(frozen=True, eq=False)
class LineOutcome:
    iterate: Iterate
    posterior: LinePosterior  # at the last point that was solved
    reason: str


def search(
    problem: Problem,
    screening: Screening,
    meshes: LineHierarchy,
    iterate: Iterate,
    most_iterations: int,
    observe: Observer,
    known: LinePosterior | None = None,
) -> LineOutcome:
    """The prior is learnt once on each mesh, unless it is that of a `known` posterior."""
    posterior = known
    for _ in range(_MOST_STEPS):
        x, parameters = iterate.x, problem.parameters(iterate.x)
        model = meshes[iterate.level].linearised(parameters)
        if iterate.final and iterate.mesh_difference is None:
            below = meshes[0].predict(parameters, -np.inf)
            iterate = replace(iterate, mesh_difference=model.predicted - below)
        unseen = model.downstream(problem.scale(x) * screening.unseen[:, None])
        errors = [Block.error(UNSEEN, unseen)]
        if iterate.mesh_difference is not None:
            errors.append(Block.error(MESH_ERROR, meshes.error_share * iterate.mesh_difference))
        posterior = LinePosterior.at(problem.with_errors(*errors), screening, x, model, posterior)
        if not iterate.history:
            iterate = _recorded(iterate, posterior, x, posterior.residual)
        if iterate.number >= most_iterations:
            return LineOutcome(iterate, posterior, OUT_OF_ITERATIONS)
        mode, u = posterior.mode.copy(), problem.u
        mode[u] = np.clip(mode[u], *np.array([model.lowest, problem.field.largest]) / problem.scale(mode))
        moved = np.abs(problem.coefficients(mode) - problem.coefficients(x)) / problem.scale(x)
        settled = np.max(moved / posterior.deviations) < _TOLERANCES[iterate.level]
        left = posterior.residual - posterior.by_shared @ (mode - x)[posterior.shared]
        left = left[: problem.readings] - posterior.change((mode - x)[u, None])[:, 0]
        iterate = _recorded(iterate, posterior, mode, left)
        observe(iterate)
        if settled and iterate.final:
            return LineOutcome(iterate, posterior, CONVERGED)
        if settled:
            finer = replace(iterate, level=1, final=True)
            return search(problem, screening, meshes, finer, most_iterations, observe)
    assert posterior
    return LineOutcome(iterate, posterior, STALLED)


def _recorded(iterate: Iterate, posterior: LinePosterior, x: Floats, residual: Floats) -> Iterate:
    problem, screening = posterior.problem, posterior.screening
    rms = np.sqrt(np.mean(residual[: problem.readings][screening.used] ** 2))
    peak = np.max(problem.field.design @ problem.coefficients(x), where=screening.seen, initial=0.0)
    return replace(iterate, x=x, history=(*iterate.history, Entry(float(rms), float(peak), iterate.level)))
