import numpy as np
import pytest

from fem_fouling.inference.optimise.levenberg_marquardt import levenberg_marquardt

START, WIDE = np.array([-1.2, 1.0]), np.array([[-10.0, -10.0], [10.0, 10.0]])


def rosenbrock(x):
    return np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]])


def test_it_follows_rosenbrocks_valley_to_the_minimum():
    fit = levenberg_marquardt(rosenbrock, START, WIDE, 100)
    assert fit.point == pytest.approx([1, 1], abs=1e-7)
    assert fit.finished and not fit.at_bound.any()


def test_a_bound_holds_and_is_reported():
    fit = levenberg_marquardt(rosenbrock, START, np.minimum(WIDE, [0.5, 10]), 100)
    assert fit.point == pytest.approx([0.5, 0.25], abs=1e-5)
    assert fit.at_bound.tolist() == [True, False]


def test_running_out_of_steps_is_reported():
    assert not levenberg_marquardt(rosenbrock, START, WIDE, 2).finished
