"""One inversion of a long line, from its problem to what it says."""

from dataclasses import replace

import numpy as np

from fem_fouling.driver.checkpoint import Checkpoint
from fem_fouling.driver.estimate import observer
from fem_fouling.driver.findings import Findings, findings
from fem_fouling.driver.line.assessment import LineAssessment
from fem_fouling.driver.line.posterior import UNSEEN
from fem_fouling.driver.line.screening import screen
from fem_fouling.driver.line.search import search
from fem_fouling.driver.line.setup import LineHierarchy
from fem_fouling.driver.pipe.hierarchy import Progress
from fem_fouling.driver.pipe.setup import first_guess
from fem_fouling.driver.problem import PipeProblem, steady_problem
from fem_fouling.inference.bayes.priors import Block
from fem_fouling.inference.optimise.iteration import OUT_OF_ITERATIONS, Iterate
from fem_fouling.models.setup import Setup
from fem_fouling.readings.inversions import NOISE_SOURCE
from fem_fouling.readings.sensors import Readings

_STRETCHES = 4  # of the line: four ramps hold eleven twelfths of the variance of a random walk


def line_problem(setup: Setup, readings: Readings) -> PipeProblem:
    """With two errors that the fluid carries downstream, which the banded Hessian does not see.

    One is the mean of the noise in each stretch. The other is that of unread lengths: the search fills it in.
    """
    pipe, count = steady_problem(setup, readings), len(readings.sensors)
    stretches = np.argsort(np.argsort(readings.sensors.z)) * _STRETCHES // count
    means = np.eye(_STRETCHES)[stretches] * pipe.problem.noise[:count, None] * np.sqrt(_STRETCHES / count)
    errors = Block.error(NOISE_SOURCE, means), Block.error(UNSEEN, np.zeros(count))
    return replace(pipe, problem=pipe.problem.with_errors(*errors))


def estimate_line(
    pipe: PipeProblem,
    meshes: LineHierarchy,
    checkpoint: Checkpoint | None,
    start: Iterate | None,
    progress: Progress,
) -> Findings[LineAssessment]:
    """The assumed errors count as they do for a short pipe: see `inversion.estimate`."""
    case, problem = pipe.setup.case, pipe.problem
    screening, most = screen(pipe, meshes.line(0)), case.inversion.max_iterations
    iterate = start or Iterate(problem.unknowns(first_guess(case)))
    outcome = search(problem, screening, meshes, iterate, most, observer(problem, checkpoint, progress))
    stated = cautious = LineAssessment.of(pipe, meshes, outcome)
    if pipe.assumed_errors and outcome.reason != OUT_OF_ITERATIONS:
        wider = outcome.posterior.with_problem(outcome.posterior.problem.with_errors(*pipe.assumed_errors))
        cautious = replace(stated, posterior=wider, x=wider.mode)
        if stated.failure or stated.judgement.verdict != cautious.judgement.verdict:
            iterate = replace(outcome.iterate, x=wider.x)
            outcome = search(wider.problem, screening, meshes, iterate, most, lambda _: None, wider)
            stated = cautious = LineAssessment.of(pipe, meshes, outcome)
    return findings(stated, cautious, meshes.error_share)
