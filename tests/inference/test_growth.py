import numpy as np
import pytest

from fem_fouling.inference.growth.forecast import fit_growth, forecast
from fem_fouling.inference.growth.series import Series, block_means, row_noise, sharp_falls

TIMES = np.linspace(0, 100, 40)


def series(values, noise=0.01, shared=0.0, seed=0, times=TIMES):
    scatter = np.random.default_rng(seed).normal(0, noise, times.size)
    return Series(times, values + scatter, noise**2 * np.eye(times.size), shared * values)


@pytest.mark.parametrize(
    ("shape", "curve", "limit", "time"),
    [
        ("linear", lambda t: t / 100, 1.5, 150),
        ("linear", lambda t: np.maximum(t - 30, 0) / 70, 1.5, 135),
        ("asymptotic", lambda t: 2 * (1 - np.exp(-t / 60)), 1.75, 60 * np.log(8)),
        ("falling-rate", lambda t: np.sqrt(t / 100), 1.2, 144),
        ("accelerating", lambda t: np.expm1(t / 60) / 4, 1.5, 60 * np.log(7)),
    ],
)
def test_a_curve_is_recognised_and_its_limit_time_found(shape, curve, limit, time):
    growth = fit_growth(series(curve(TIMES), noise=0.004))
    value, earliest, latest = growth.limit_time(limit)
    assert growth.shape == shape
    assert value == pytest.approx(time, rel=0.04)
    assert earliest < time < latest


def test_the_range_of_the_limit_time_holds_the_truth_about_as_often_as_it_says():
    times = TIMES[::4]
    ranges = [fit_growth(series(times / 100, 0.03, seed=k, times=times)).limit_time(1.3) for k in range(40)]
    assert np.mean([earliest <= 130 <= latest for _, earliest, latest in ranges]) >= 0.9


def test_a_shared_error_does_not_average_out():
    _, earliest, latest = fit_growth(series(TIMES / 100, noise=1e-4, shared=0.1)).limit_time(1.5)
    assert (earliest, latest) == pytest.approx((150 / 1.196, 150 / 0.804), rel=0.03)


def test_a_plateau_under_the_limit_has_no_limit_time():
    found = forecast(series(1 - np.exp(-TIMES / 20)), 1.5, passed=False)
    assert found.limit_time is None
    assert found.growth.asymptote == pytest.approx(1, rel=0.03)


def test_noise_alone_is_no_growth():
    found = forecast(series(0 * TIMES), 1.0, passed=False)
    assert not found.growth.grows
    assert found.limit_time is None


def test_a_level_that_was_always_over_the_limit_passed_it_at_the_start():
    assert forecast(series(2 + 0 * TIMES), 1.0, passed=True).limit_time == 0


def test_a_history_that_no_curve_follows_is_said_to_be_so():
    found = forecast(series(TIMES / 100 + 0.1 * np.sin(TIMES / 4)), 1.5, passed=False)
    assert [warning.code for warning in found.warnings] == ["irregular_growth"]


def test_block_means_keep_every_row():
    means, counts = block_means(np.arange(10.0), 3)
    assert (means.tolist(), counts.tolist()) == ([1, 4.5, 8], [3, 4, 3])


def test_row_noise_ignores_steps_and_drift():
    values = np.random.default_rng(0).normal(0, 2, 5000) + np.arange(5000) // 500 * 100 + np.arange(5000)
    assert row_noise(values) == pytest.approx(2, rel=0.05)


def test_daily_cleanings_in_a_month_of_minutes_are_found_to_the_row():
    rows = np.arange(30 * 1440)
    values = rows % 1440 / 1440 + np.random.default_rng(0).normal(0, 0.02, rows.size)
    assert sharp_falls(values, 0.05) == list(range(1440, rows.size, 1440))
