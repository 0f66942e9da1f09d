"""A start for the search, by continuation in the noise.

Thousands of precise readings make the posterior a narrow, curved valley, in which Gauss-Newton steps are
short. With a larger noise the valley is wide and lies in nearly the same place, so a few long steps reach it.
"""

from dataclasses import replace

import numpy as np

from fem_fouling.driver.pipe.setup import first_guess
from fem_fouling.driver.problem import PipeProblem
from fem_fouling.inference.model import Hierarchy
from fem_fouling.inference.multilevel import Search
from fem_fouling.inference.optimise.gauss_newton import gauss_newton
from fem_fouling.inference.optimise.iteration import Iterate
from fem_fouling.inference.problem import Forward

_NOISES = (0.1, 0.02)  # over the readings' greatest change
_MOST_STEPS = 8  # at each


def tempered_start(pipe: PipeProblem, hierarchy: Hierarchy, span: float) -> Iterate:
    """On level 1, from fits on level 0 that leave out the errors whose amplitude is learnt."""
    problem = pipe.problem
    plain = replace(problem, error_blocks=tuple(each for each in problem.error_blocks if not each.amplitude))
    x = plain.unknowns(first_guess(pipe.setup.case))
    for share in _NOISES:
        tempered = replace(plain, noise=np.hypot(problem.noise, share * span))
        outcome = gauss_newton(
            Forward(hierarchy[0], tempered), Iterate(x, final=True), _MOST_STEPS, lambda _: None
        )
        x = outcome.iterate.x
    whole = np.zeros(problem.size)
    whole[problem.u] = x[plain.u]
    for name, rows in plain.rows.items():
        whole[problem.rows[name]] = x[rows]
    return Search(hierarchy, "gauss-newton", 0).measured(problem, Iterate(whole, level=1))
