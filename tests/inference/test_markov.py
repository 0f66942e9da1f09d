"""The banded algebra against dense algebra, and what the smoother learns."""

import numpy as np
import pytest
from scipy import sparse

from fem_fouling.inference.bayes.priors import Hyperprior
from fem_fouling.inference.markov.banded import BandedGaussian, bands_of
from fem_fouling.inference.markov.smoother import MarkovPrior, Smoother


@pytest.mark.parametrize(("size", "width"), [(7, 2), (50, 5), (61, 17)])
def test_a_banded_gaussian_has_the_covariance_of_the_dense_inverse(size, width):
    random = np.random.default_rng(size)
    root = np.triu(np.tril(random.normal(size=(size, size)), width)) + 6 * np.eye(size)
    covariance = np.linalg.inv(root.T @ root)
    gaussian = BandedGaussian.of(bands_of(sparse.csr_array(root.T @ root), 2))
    for offset, diagonal in enumerate(gaussian.covariances(4)):
        assert diagonal == pytest.approx(np.diag(covariance, offset))
    assert np.cov(gaussian.draws(random, 20_000)) == pytest.approx(covariance, abs=0.05 * covariance.max())


def test_draws_from_the_prior_bend_by_the_stated_variances_and_the_unseen_keep_near_the_level():
    variances, random = np.linspace(1e-3, 3e-3, 7), np.random.default_rng(0)
    seen, unseen = (
        BandedGaussian.of(MarkovPrior(variances, np.full(9, flag), 2.0).bands()).draws(random, 20_000)
        for flag in (False, True)
    )
    assert np.cov(np.diff(seen, 2, axis=0)) == pytest.approx(np.diag(variances), abs=1e-4)
    assert seen.mean(axis=0).std() > 10 * unseen.mean(axis=0).std()
    assert unseen.mean(axis=0).std() == pytest.approx(2.0 / 9**0.5, rel=0.03)


def test_a_lone_feature_is_kept_while_the_noise_around_it_is_smoothed_away():
    count, noise = 3000, 0.01
    truth = 0.2 * np.exp(-(((np.arange(count) - 1000) / 1.5) ** 2))
    data = np.random.default_rng(0).normal(truth, 2 * noise)
    prior = MarkovPrior.reference(np.zeros(count, dtype=bool), 1.0)
    smoother = Smoother.of(sparse.eye_array(count, format="csr"), np.full(count, 1 / noise), prior, 2.0)
    learnt = smoother.learnt(data, 0.0, Hyperprior(1.0, 1.0, 1.0, 100.0))
    mean = learnt.mean(data, 0.0)
    assert mean[1000] == pytest.approx(0.2, abs=6 * noise)
    assert mean[1100:].std() < noise / 2
    assert learnt.noise_factor == pytest.approx(2, rel=0.05)
