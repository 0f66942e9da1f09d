"""A block that rescales the field, a prior for one place, and a budget over a part of the grid."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from fem_fouling.inference.bayes.budget import variance_shares
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.bayes.priors import Block, Hyperprior, Matern
from fem_fouling.inference.bayes.sampling import unconstrained_covariance
from fem_fouling.inference.problem import Field, Problem

SIZE = 20
LEFT = np.arange(SIZE) < SIZE // 2


def fitted(hidden=None, scope=None):
    """Each coefficient is read once, as 1 ± 0.01, and the left half may be off by a factor of 10 %."""
    field = Field(
        Matern(np.linspace(0, 1, SIZE)),
        1.0,
        5.0,
        np.zeros(0),
        sparse.eye_array(SIZE, format="csr"),
        np.ones(SIZE) / SIZE,
    )
    factor = Block("factor", 1, np.zeros((SIZE, 1)), rescaling=0.1 * LEFT[:, None])
    noise = Hyperprior(1.0, 0.2, 1.0, 10.0)
    problem = Problem(
        np.ones(SIZE),
        np.full(SIZE, 0.01),
        SIZE,
        noise,
        replace(field, hidden=hidden, scope=scope),
        (),
        (factor,),
    )
    x = problem.unknowns(1.0)
    return Laplace.fitted(problem, x, np.ones(SIZE), problem.jacobian(x, np.eye(SIZE)), None)


def test_a_rescaling_changes_what_is_reported_and_not_what_the_model_sees():
    problem, x = fitted().problem, np.append(np.ones(SIZE), 2.0)
    assert problem.parameters(x) == pytest.approx(1)
    assert problem.true_coefficients(x) == pytest.approx(np.where(LEFT, np.exp(0.2), 1))


def test_the_budget_is_of_its_scope():
    left, right = (variance_shares(fitted(scope=scope))[2]["factor"] for scope in (LEFT, ~LEFT))
    assert (left, right) == pytest.approx((1, 0), abs=0.01)


def test_a_hidden_part_adds_its_covariance_to_the_prior():
    hidden = 0.5 * np.eye(SIZE)[:, 7:8]
    added = unconstrained_covariance(fitted(hidden)) - unconstrained_covariance(fitted())
    assert added == pytest.approx(hidden @ hidden.T, abs=1e-9)
