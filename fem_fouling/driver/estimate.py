"""One inversion, from its problem and its models to what it says."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.driver.assessment import DenseAssessment
from fem_fouling.driver.checkpoint import Checkpoint
from fem_fouling.driver.findings import Findings, findings
from fem_fouling.driver.pipe.hierarchy import Progress
from fem_fouling.driver.pipe.setup import first_guess
from fem_fouling.driver.problem import PipeProblem
from fem_fouling.errors import InputError
from fem_fouling.inference.model import Hierarchy, Model
from fem_fouling.inference.multilevel import Method, Search
from fem_fouling.inference.optimise.iteration import OUT_OF_ITERATIONS, Iterate, Observer, Outcome
from fem_fouling.inference.problem import Problem
from fem_fouling.units.words import degrees_apart, thickness_text


def estimate(
    pipe: PipeProblem,
    hierarchy: Hierarchy,
    *,
    checkpoint: Checkpoint | None = None,
    start: Iterate | None = None,
    progress: Progress = None,
    other_starts: Callable[[Floats], Iterable[Floats]] = lambda _: (),
    smallest: Model | None = None,
) -> Findings[DenseAssessment]:
    """Find the posterior's mode, sample about it, and judge.

    The figures are those of the case as stated, and the verdict is judged with the assumed errors too.
    Where those errors change the verdict, or alone explain the readings, the figures include them.
    `start` takes the place of the first guess on the coarse mesh, as after `resumed`.
    `smallest` marks a large model, which has no J of its own: see `Search`.
    """
    problem, settings = pipe.problem, pipe.setup.case.inversion
    guess = problem.unknowns(first_guess(pipe.setup.case))
    iterate = start or Iterate(guess)
    observe = observer(problem, checkpoint, progress)
    method: Method = "cgm" if settings.method == "cgm" or smallest else "gauss-newton"
    search, published = Search(hierarchy, method, settings.max_iterations, other_starts, smallest), None
    if settings.method == "classic":  # it has no posterior, so one is found afterwards, for the band
        published = search.classic(problem, guess, iterate, observe)
        outcome = search.mode(problem, Iterate(published.iterate.x), lambda _: None)
        published = replace(published, iterate=search.measured(problem, published.iterate))
    else:
        outcome = search.mode(problem, iterate, observe)

    stated = cautious = DenseAssessment.of(pipe, outcome, published)
    if pipe.assumed_errors and outcome.reason != OUT_OF_ITERATIONS:
        cautious = stated.with_errors(pipe.assumed_errors)
        differs = stated.conflicts or not outcome.finished or stated.verdict != cautious.verdict
        if differs and not (stated.conflicts and cautious.conflicts):
            outcome = search.mode(cautious.laplace.problem, _extended(outcome, cautious), lambda _: None)
            stated = cautious = DenseAssessment.of(pipe, outcome, published)
    return findings(stated, cautious, hierarchy.error_share)


def observer(problem: Problem, checkpoint: Checkpoint | None, progress: Progress) -> Observer:
    """It saves each iterate, and says how far the search has come."""

    def observe(iterate: Iterate) -> None:
        if checkpoint:
            checkpoint.save(problem, iterate)
        if progress:
            residual, peak, level = iterate.history[-1]
            progress(
                f"Iteration {iterate.number}: residual {degrees_apart(residual, 3)}, "
                f"up to {thickness_text(peak)} thick" + ("" if level else " (coarse mesh)")
            )

    return observe


def _extended(outcome: Outcome, cautious: DenseAssessment) -> Iterate:
    x = np.pad(outcome.iterate.x, (0, cautious.laplace.problem.size - len(outcome.iterate.x)))
    return replace(outcome.iterate, x=x, correction=None)


def resumed(
    pipe: PipeProblem, hierarchy: Hierarchy, checkpoint: Checkpoint | None, progress: Progress
) -> Iterate | None:
    """The state in the checkpoint; None if none has been written yet."""
    if not checkpoint:
        raise InputError("resume needs the output folder that holds the checkpoint.")
    saved = checkpoint.load(pipe.problem, hierarchy.top)
    if progress:
        progress(
            f"Resuming after iteration {saved.number}."
            if saved
            else "There is no checkpoint: starting afresh."
        )
    return saved
