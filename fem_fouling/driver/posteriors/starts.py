"""Where a search starts, when the first guess alone would lead it astray or be slow."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.driver.build import PipeProblem
from fem_fouling.errors import SolveError
from fem_fouling.geometry.spline import Spline
from fem_fouling.inference.model import Hierarchy
from fem_fouling.inference.multilevel import Search
from fem_fouling.inference.optimise.gauss_newton import gauss_newton
from fem_fouling.inference.optimise.iteration import Iterate
from fem_fouling.inference.problem import Forward

if TYPE_CHECKING:
    from fem_fouling.models.conjugate.model import PipeModel

_STEEPER = 2.0  # a judgement: other factors lost the true mode on variants of twin-recirculating
_NOISES = (0.1, 0.02)  # over the readings' greatest change, so that each is a fifth of the last
_MOST_STEPS = 8  # at each, where three are usual


def tempered_start(pipe: PipeProblem, hierarchy: Hierarchy, guess: Floats) -> Iterate:
    """Start a log's search on level 1, by continuation in the noise on level 0.

    Thousands of precise readings make the posterior a narrow, curved valley, in which Gauss-Newton steps are
    short. With a larger noise the valley is wide and lies in nearly the same place, so a few long steps reach
    it. They leave out the errors whose amplitude is learnt.
    """
    problem = pipe.problem
    plain = replace(problem, error_blocks=tuple(each for each in problem.error_blocks if not each.amplitude))
    x, span = guess[: plain.size], pipe.instrument.span
    for share in _NOISES:
        tempered = Forward(hierarchy[0], replace(plain, noise=np.hypot(problem.noise, share * span)))
        x = gauss_newton(tempered, Iterate(x, final=True), _MOST_STEPS, lambda _: None).iterate.x
    whole = np.zeros(problem.size)
    whole[problem.u] = x[plain.u]
    for name, rows in plain.rows.items():
        whole[problem.rows[name]] = x[rows]
    return Search(hierarchy, "gauss-newton", 0).measured(problem, Iterate(whole, level=1))


def separated_starts(model: "PipeModel", spline: Spline, parameters: Floats) -> Iterator[Floats]:
    """Yield the deposit with each lee twice as steep, unless even sheer drops would not separate the flow.

    An eddy shields the wall much as a deposit does. So a steep lee with an eddy in it has a twin whose lee is
    filled in, and steps from a smooth first guess come to that twin first, and stay there.
    """
    coefficients, inputs = np.split(parameters, [spline.size])
    with suppress(SolveError):
        if not model.separates(np.append(_steepened(spline, coefficients, spline.along), inputs)):
            return
    yield _steepened(spline, coefficients, _STEEPER)


def _steepened(spline: Spline, coefficients: Floats, factor: float) -> Floats:
    """Press each stretch over which the layer thins downstream towards its crest."""
    coefficients = coefficients.copy()
    for line in coefficients.reshape(-1, spline.around).T:
        falling = np.concatenate([[False], np.diff(line) < 0, [False]])
        for crest, trough in np.flatnonzero(np.diff(falling)).reshape(-1, 2):
            steps = np.arange(trough - crest + 1)
            line[crest : trough + 1] = np.interp(factor * steps, steps, line[crest : trough + 1])
    return coefficients
