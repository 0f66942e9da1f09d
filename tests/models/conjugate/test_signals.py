"""The exact lags, and the weights that turn Euler steps into the response at any time."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fem_fouling.instruments.logger.curves import Curves
from fem_fouling.models.schedule import Schedule
from fem_fouling.models.signals import Lags, Signal

TIMES = np.linspace(0, 600, 301)


def snapshots(schedule, rate):
    """Of dy/dt = rate (1 − y), by implicit Euler steps."""
    return np.array([1 - (s / (s + rate)) ** m for s, count in schedule.runs for m in range(1, count + 1)])


def test_a_lag_of_an_uneven_log_matches_an_integrator():
    random = np.random.default_rng(1)
    signal = Signal(np.sort(random.uniform(0, 500, 12)), random.normal(size=12))
    change, behind = Lags(signal, np.array([0.03])).at(TIMES)

    def slope(time, value):
        return 0.03 * (np.interp(time, signal.times, signal.values) - signal.values[0] - value)

    exact = solve_ivp(slope, (0, 600), [0.0], t_eval=TIMES, rtol=1e-10, atol=1e-12).y[0]
    assert (change - behind)[:, 0] == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize("rate", [1e-4, 3e-3, 0.05, 0.7, 30.0])
def test_the_weights_give_any_mode_its_exponential(rate):
    schedule = Schedule(1.0, 600.0, 9)
    (weights,) = Curves.of(schedule, Signal.pulse(50, 200)).weights(TIMES, np.zeros(1))
    exact = np.exp(-rate * np.maximum(TIMES - 200, 0)) - np.exp(-rate * np.maximum(TIMES - 50, 0))
    assert weights.value @ snapshots(schedule, rate) == pytest.approx(exact, abs=5e-4)


def test_a_sensor_as_slow_as_the_pipe_reads_the_critically_damped_curve():
    schedule = Schedule(1.0, 600.0, 9)
    (weights,) = Curves.of(schedule, Signal.pulse(0, 1e4)).weights(TIMES, np.array([10.0]), np.array([40.0]))
    elapsed = np.maximum(TIMES - 10, 0) / 40
    exact = 1 - (1 + elapsed) * np.exp(-elapsed)
    assert weights.value @ snapshots(schedule, 1 / 40) == pytest.approx(exact, abs=2e-4)
