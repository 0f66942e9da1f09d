"""From an instrument on a pipe to its inverse problem. Every command that infers a thickness starts here."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.driver.meshes import check_capacity
from fem_fouling.driver.setup import set_up
from fem_fouling.driver.spans import check_spans
from fem_fouling.geometry.spline import ProfileGrid
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.bayes.priors import Block, Matern
from fem_fouling.inference.markov.posterior import UNSEEN
from fem_fouling.inference.problem import Field, Problem
from fem_fouling.instruments.base import Instrument, Likelihood
from fem_fouling.models.setup import Setup
from fem_fouling.readings.inversions import NOISE_SOURCE
from fem_fouling.readings.sensors import Sensors

# A sizeable layer, which is the unit of the prior, and the thickest that the mesh can follow:
_SIZEABLE, _LARGEST = 0.1, 0.8  # of a deposit, over the bore radius
_SIZEABLE_INSULATION, _LARGEST_INSULATION = 0.5, 30.0  # of lagging, over the pipe's outer radius
_STRETCHES = 4  # of a line: four ramps hold eleven twelfths of the variance of a random walk


@dataclass(frozen=True, eq=False)
class PipeProblem:
    """An inverse problem, with what is needed to say its answer in the pipe's terms."""

    instrument: Instrument
    setup: Setup
    grid: ProfileGrid
    likelihood: Likelihood
    problem: Problem

    @property
    def places(self) -> Sensors:
        """The sensor of each of the problem's readings; a log repeats its sensors."""
        return self.instrument.readings.sensors

    def unread(self, thickness: float, outputs: Floats, jacobian: Floats) -> Laplace:
        """Return the posterior that this even layer would give, from the model's outputs and J there."""
        problem, x = self.problem, self.problem.unknowns(thickness)
        usual = np.array([each.median for each in problem.hyperpriors])
        return Laplace(problem, x, outputs, problem.jacobian(x, jacobian), usual, np.ones(len(outputs)))


def build(instrument: Instrument, setup: Setup | None = None) -> PipeProblem:
    """Pose the problem on the given model, or on the one that suits it. Call it in a collective function."""
    if setup is None:
        setup = set_up(instrument, may_be_line=True)
        check_spans(setup)
        if not setup.is_line:
            check_capacity(setup)
    pipe, spline, grid = setup.case.pipe, setup.spline, ProfileGrid.of(setup.spline)
    likelihood = instrument.likelihood(setup, grid)
    unit, largest = _SIZEABLE * pipe.inner_radius, _LARGEST * pipe.inner_radius
    if setup.case.inversion.unknown == "insulation":
        unit, largest = _SIZEABLE_INSULATION * pipe.outer_radius, _LARGEST_INSULATION * pipe.outer_radius
    prior = likelihood.prior or Matern(spline.stations / spline.length, spline.around)
    problem = Problem(
        likelihood.values,
        likelihood.noise,
        len(instrument.readings.temperature),
        likelihood.noise_factor,
        Field(
            prior,
            unit,
            largest,
            likelihood.exponents,
            grid.design,
            grid.areas,
            likelihood.scope,
            likelihood.hidden,
        ),
        (*(Block(item.key, cut=True) for item in setup.inputs), *likelihood.parameters),
        likelihood.errors,
        likelihood.groups,
    )
    return PipeProblem(
        instrument,
        setup,
        grid,
        likelihood,
        _with_carried_errors(problem, setup) if setup.is_line else problem,
    )


def even_layer(instrument: Instrument, setup: Setup, thickness: float) -> Floats:
    """Return the observed model's parameters for an even layer, with all else as stated."""
    return np.concatenate(
        [
            np.full(setup.spline.size, thickness),
            np.zeros(len(setup.inputs)),
            instrument.idle_parameters(setup),
        ]
    )


def foresee(
    instrument: Instrument, setup: Setup, model: Any, thickness: float
) -> tuple[PipeProblem, Laplace]:
    """Pose the problem that an even layer would give this instrument, with its posterior."""
    parameters = even_layer(instrument, setup, thickness)
    outputs = model.predict(parameters)
    pipe = build(instrument.showing(outputs), setup)
    return pipe, pipe.unread(thickness, outputs, model.jacobian(parameters))


def _with_carried_errors(problem: Problem, setup: Setup) -> Problem:
    """Add two errors that the fluid carries downstream, which a banded Hessian does not see.

    One is the mean of the noise in each stretch. The other is that of unread lengths: the search fills it in.
    """
    count = problem.readings
    stretches = np.argsort(np.argsort(setup.sensors.z)) * _STRETCHES // count
    means = np.eye(_STRETCHES)[stretches] * problem.noise[:count, None] * np.sqrt(_STRETCHES / count)
    return problem.with_errors(Block.error(NOISE_SOURCE, means), Block.error(UNSEEN, np.zeros(count)))
