"""The inference on small models that are no pipe, against SciPy, closed forms and brute force."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.optimize import lsq_linear, minimize
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from fem_fouling.driver.posteriors.detection import patches
from fem_fouling.errors import SolveError
from fem_fouling.geometry.spline import Spline
from fem_fouling.inference.bayes.budget import variance_shares
from fem_fouling.inference.bayes.checks import conflicts
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.bayes.likelihood import rough_noise
from fem_fouling.inference.bayes.priors import Block, Hyperprior, Matern
from fem_fouling.inference.bayes.sampling import Mode, sample, unconstrained_covariance
from fem_fouling.inference.design.placement import best_places
from fem_fouling.inference.multilevel import MESH_ERROR, Search
from fem_fouling.inference.optimise.iteration import Iterate
from fem_fouling.inference.problem import Field, Problem
from fem_fouling.inference.row_blocks import RowBlocks
from fem_fouling.instruments.base import noise_prior


def posed(spline, values, noise=0.01, errors=(), inputs=0):
    count, grid = len(values), sparse.eye_array(spline.size, format="csr")
    areas = np.full(spline.size, 1 / spline.size)
    field = Field(Matern(spline.stations, spline.around), 1.0, 1.2, np.zeros(inputs), grid, areas)
    blocks = tuple(Block(f"input {i}", cut=True) for i in range(inputs))
    return Problem(values, np.full(count, noise), count, noise_prior(True, count), field, blocks, errors)


def sampled(spline, random, count=150):
    z, theta = random.random(count), 7 * random.random(count)
    return z, spline.design(z, theta).toarray()


def linear_fit(problem, design):
    x = problem.unknowns(0.5)
    jacobian = problem.jacobian(x, design)
    return Laplace.fitted(problem, x, jacobian @ x, jacobian, None)


def test_the_spline_is_scipys():
    z = np.linspace(0, 2, 57)
    expected = BSpline.design_matrix(z, np.arange(-3, 12) / 4, 3).toarray()
    assert Spline(2.0, 8).design(z, z).toarray() == pytest.approx(expected)


@pytest.mark.parametrize("spans", [16, 40])
def test_the_patch_that_a_detection_limit_speaks_of_is_the_stated_gaussian(spans):
    spline = Spline(2.0, spans, 12)
    z, theta = np.random.default_rng(0).uniform([0, -3], [2, 3], (2000, 2)).T
    stated = np.exp(-(((z - 1) * 8) ** 2 + np.degrees(theta / 40) ** 2) / 2)
    assert spline.design(z, theta) @ patches(spline, np.ones(1), np.zeros(1))[0] == pytest.approx(
        stated, abs=0.02
    )


def test_the_spline_is_periodic_and_sums_to_one():
    spline, z, theta = Spline(1.0, 5, 12), np.linspace(0, 1, 9), np.linspace(-4, 4, 9)
    design = spline.design(z, theta).toarray()
    assert design == pytest.approx(spline.design(z, theta + 2 * np.pi).toarray())
    assert design.sum(axis=1) == pytest.approx(1)
    around = spline.design(z, theta) @ np.tile(np.cos(spline.angles), 8)
    assert around == pytest.approx(np.cos(theta), abs=0.05)


def test_the_waves_add_up_to_materns_covariance():
    prior = Matern(np.linspace(0, 1, 101))
    waves = (prior.basis * prior.deviations(np.array([2.0, 0.05, 1.5])))[:, :-3]
    distance = 3**0.5 * np.abs(prior.positions - 0.5) / 0.05
    assert waves @ waves[50] / (waves[50] @ waves[50]) == pytest.approx(
        (1 + distance) * np.exp(-distance), abs=0.01
    )
    assert np.mean(waves**2) * waves.shape[1] == pytest.approx(2.0**2, rel=0.05)


def test_the_prior_is_the_same_all_round():
    covariance = Matern(np.linspace(0, 1, 5), 12).covariance(np.array([1.0, 0.3, 2.5, 0.8, 1.5]))
    shaped = covariance.reshape(5, 12, 5, 12)
    assert np.roll(shaped, (5, 5), axis=(1, 3)) == pytest.approx(shaped)


@pytest.mark.parametrize("seed", range(6))
def test_the_mode_is_that_of_bounded_least_squares(seed):
    random, spline = np.random.default_rng(seed), Spline(1.0, 8, (1, 6)[seed % 2])
    z, design = sampled(spline, random)
    problem = posed(spline, random.normal(0.4 + np.sin(9 * z + seed), 0.01))
    x, prior = problem.unknowns(0.5), problem.field.prior
    laplace = Laplace(
        problem, x, design @ x, RowBlocks.of(design), np.append(1.0, prior.reference), np.ones(len(z))
    )
    system = np.vstack([design / 0.01, np.linalg.inv(np.linalg.cholesky(prior.covariance(prior.reference)))])
    expected = lsq_linear(
        system, np.append(problem.values / 0.01, 0 * x), (0, 1.2), method="bvls", tol=1e-14
    ).x
    assert expected.min() == 0
    assert laplace.mode == pytest.approx(expected, abs=1e-6)


def log_posterior(problem, design, logarithms):
    """Of the hyperparameters, from the covariance of the readings."""
    of_field, others = problem.split(np.exp(logarithms))
    errors = problem.error_columns * others
    covariance = design @ problem.field.prior.covariance(of_field) @ design.T + errors @ errors.T
    covariance += np.diag((np.exp(logarithms[0]) * problem.noise) ** 2)
    standard = [
        (at - np.log(each.median)) / each.spread
        for at, each in zip(logarithms, problem.hyperpriors, strict=True)
    ]
    return multivariate_normal(cov=covariance).logpdf(problem.values) - np.sum(np.square(standard)) / 2


def test_the_hyperparameters_are_the_most_probable():
    random, spline = np.random.default_rng(0), Spline(1.0, 8, 6)
    design, columns = sampled(spline, random, 90)[1], random.normal(size=(90, 10))
    truth = np.linalg.cholesky(Matern(spline.stations, 6).covariance(np.array([0.5, 0.4, 2.5, 1.0, 2.5])))
    values = random.normal(
        design @ truth @ random.normal(size=spline.size) + 0.2 * columns.sum(axis=1), 0.045
    )
    learnt = Block.error("learnt", columns, amplitude=Hyperprior(1.0, 1.0, 1e-3, 10.0))
    problem = posed(spline, values, 0.03, (learnt,))
    laplace = replace(linear_fit(problem, design), inliers=np.ones(90))
    start = np.log([each.median for each in problem.hyperpriors])
    expected = minimize(lambda at: -log_posterior(problem, design, at), start).x
    assert laplace.evidence.mode(np.exp(start)) == pytest.approx(np.exp(expected), rel=0.03)


def test_the_samples_have_the_spread_of_the_exact_mixture_over_hyperparameters():
    """The exact one is by importance sampling of the hyperparameters."""
    random, spline = np.random.default_rng(1), Spline(1.0, 12)
    z, design = sampled(spline, random, 40)
    problem = posed(spline, random.normal(0.6 + 0.3 * np.sin(7 * z), 0.03), 0.03)
    laplace = replace(linear_fit(problem, design), inliers=np.ones(40))
    ours = design @ sample(laplace, *laplace.evidence.quadrature(laplace.hyperparameters)).x

    spreads = np.array([0.15, 0.8, 0.7, 0.8])
    draws = random.normal(size=(1500, 4))
    points = np.log(laplace.hyperparameters) + spreads * draws
    lowest, highest = np.log([(each.lowest, each.highest) for each in problem.hyperpriors]).T
    inside = ((lowest <= points) & (points <= highest)).all(axis=1)
    weights = np.array([log_posterior(problem, design, each) for each in points[inside]])
    weights += (draws[inside] ** 2).sum(axis=1) / 2
    weights = np.exp(weights - logsumexp(weights))
    parts = [laplace.conditional(np.exp(each), unconstrained_covariance(laplace)) for each in points[inside]]
    means = np.array([design @ each.mean for each in parts])
    variances = weights @ [((design @ each.root) ** 2).sum(axis=1) for each in parts]
    variances += weights @ (means - weights @ means) ** 2
    assert ours.std(axis=1) == pytest.approx(np.sqrt(variances), rel=0.15)


def test_another_mode_gets_its_share_of_the_samples():
    random, spline = np.random.default_rng(0), Spline(1.0, 8)
    laplace = linear_fit(posed(spline, random.normal(0.5, 0.01, 150)), sampled(spline, random)[1])
    samples = sample(laplace, laplace.hyperparameters[None], np.ones(1), (Mode(np.full(11, 0.4), 1 / 3),))
    assert np.mean(samples.x[5] > 0.7) == pytest.approx(0.25, abs=0.03)


def test_a_cut_input_learns_only_from_what_no_field_can_explain():
    random, spline = np.random.default_rng(0), Spline(1.0, 12)
    design = sampled(spline, random)[1]
    shape, zigzag = design @ np.sin(5 * spline.stations), random.normal(size=150)
    problem = posed(spline, random.normal(0.6 + 0.3 * shape + 0.02 * zigzag, 0.01), inputs=2)
    laplace = linear_fit(problem, np.column_stack([design, 0.1 * shape, 0.01 * zigzag]))
    laplace = Laplace.fitted(problem, laplace.mode, laplace.jacobian @ laplace.mode, laplace.jacobian, None)
    mimicked, told = zip(laplace.mode[-2:], np.linalg.norm(laplace.gaussian.root[-2:], axis=1), strict=True)
    assert mimicked == pytest.approx((0, 1), abs=0.05)
    assert told == pytest.approx((2, 150**-0.5), rel=0.15)
    assert max(variance_shares(laplace)[2].items(), key=lambda share: share[1])[0] == "input 0"
    # The objective that a line search sees has its minimum at that mode.
    step = laplace.mode - laplace.x
    descent = laplace.misfit.after(step).descent - laplace.penalty(laplace.mode)[1]
    assert laplace.squared_length(laplace.preconditioned(descent)) < 1e-6


@pytest.mark.parametrize(
    ("change", "conflict"),
    [
        (lambda values, _: values, None),
        (lambda values, _: values - 0.7, "bounds"),
        (lambda values, random: random.normal(values, 0.04), "noise"),
        (lambda values, _: values + np.resize([0, 0, 0, 0, 3, 0, 0, 0, 0, -3], 150), "outliers"),
    ],
)
def test_each_conflict_with_a_prior_is_named(change, conflict):
    random, spline = np.random.default_rng(0), Spline(1.0, 8)
    z, design = sampled(spline, random)
    found = conflicts(linear_fit(posed(spline, change(random.normal(0.5 + 0.2 * z, 0.01), random)), design))
    assert [name for name, value in vars(found).items() if value] == ([conflict] if conflict else [])


class Fragile:
    """Exponential, and unsolvable beyond 1, where a full first step would land."""

    def __init__(self, design):
        self.design, self.failures, self.jacobians = design, 0, 0

    def predict(self, parameters):
        if parameters.max() > 1:
            self.failures += 1
            raise SolveError("too thick")
        return np.exp(3 * self.design @ parameters)

    def jacobian(self, parameters):
        self.jacobians += 1
        return 3 * self.predict(parameters)[:, None] * self.design

    def sensitivity(self, parameters, direction):
        return 3 * self.predict(parameters) * (self.design @ direction)

    def adjoint(self, parameters, weights):
        return 3 * weights * self.predict(parameters) @ self.design


class Meshes(list):
    top, error_share = 1, 0.01

    def lead_in(self, level, parameters):
        pass


def searched(method):
    """The coarse model is 3 % off."""
    random, spline = np.random.default_rng(0), Spline(1.0, 8)
    z, design = sampled(spline, random)
    truth, meshes = (
        0.6 + 0.2 * np.sin(4 * z),
        Meshes([Fragile(design * (1 + 0.03 * z[:, None])), Fragile(design)]),
    )
    problem = posed(
        spline, random.normal(np.exp(3 * truth), 0.01), errors=(Block.error(MESH_ERROR, np.zeros(150)),)
    )
    search, start = Search(meshes, method, 200), problem.unknowns(0.1)
    if method == "classic":
        outcome = search.classic(problem, start, Iterate(start), lambda _: None)
    else:
        outcome = search.mode(problem, Iterate(start), lambda _: None)
    assert outcome.finished
    return design @ outcome.iterate.x[problem.u] - truth, meshes


@pytest.mark.parametrize("method", ["gauss-newton", "cgm", "classic"])
def test_a_step_that_cannot_be_solved_is_shortened(method):
    error, meshes = searched(method)
    assert sum(model.failures for model in meshes) > 0
    assert error == pytest.approx(0, abs=0.01)


def test_conjugate_gradients_reach_the_same_mode_without_the_fine_jacobian():
    (error, meshes), (newtons, _) = searched("cgm"), searched("gauss-newton")
    assert meshes[1].jacobians == 0
    assert error == pytest.approx(newtons, abs=2e-4)


def test_classic_forms_one_coarse_jacobian_and_takes_no_step_from_it():
    assert [model.jacobians for model in searched("classic")[1]] == [1, 0]


@pytest.mark.parametrize("dimension", [1, 3])
def test_the_rough_noise_ignores_the_signal_and_an_outlier(dimension):
    random = np.random.default_rng(0)
    positions = random.random((400, dimension))
    values = random.normal(3 * np.sin(positions.sum(axis=1)), 0.1)
    values[7] += 50
    assert rough_noise(positions, values) == pytest.approx(0.1, rel=0.2)


def test_exchange_finds_the_best_places_of_a_small_problem():
    responses = 3 * np.random.default_rng(4).normal(size=(12, 4)) * np.linspace(0.2, 1, 12)[:, None]

    def variance(rows):
        return np.trace(np.linalg.inv(np.eye(4) + responses[list(rows)].T @ responses[list(rows)]))

    best = min(map(variance, combinations(range(12), 4)))
    assert variance(best_places(responses, np.eye(4), np.arange(4))) == pytest.approx(best, rel=0.05)
