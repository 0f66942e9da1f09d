"""One channel in time."""

import numpy as np
import pytest

from fem_fouling.readings.transient import series


@pytest.mark.parametrize("seed", range(10))
def test_only_the_spikes_are_taken_out_of_a_step(seed):
    random = np.random.default_rng(seed)
    times = np.arange(300.0)
    values = random.normal(
        14 * np.clip((times - random.uniform(50, 200)) / random.uniform(0.1, 40), 0, 1), 0.02
    )
    bad = random.integers(5, 40), random.integers(250, 295)
    values[list(bad)] += 800, -3
    assert tuple(np.flatnonzero(series.spikes(values))) == bad


def test_a_gap_counts_only_if_the_fluid_changed_in_it():
    times = np.r_[0:100, 160:300, 400:500].astype(float)
    values = np.random.default_rng(0).normal(6.0 * (times > 350), 0.02)
    (gap,) = series.hidden_changes(times, values)
    assert (gap.start, gap.end) == (299, 400)
    moments = np.linspace(0, 1, 500)
    steps = 6.0 * (moments > moments[:, None])  # a row for each moment at which the step may have come
    assert gap.deviation == pytest.approx(np.sqrt(np.mean((steps - 6 * moments) ** 2)), rel=0.15)


def test_rows_that_share_a_stamp_get_their_own_times():
    true = np.arange(20, 300, 5.0)
    assert series.spread_ties(true // 60 * 60) == pytest.approx(true)


def test_thinning_keeps_a_short_pulse_in_a_long_log():
    times = np.arange(50_000)
    values = np.random.default_rng(0).normal(np.interp(times, [30_000, 30_300, 31_000], [0, 10, 0]), 0.02)
    kept = series.thinned(values[None], 600)
    assert len(kept) <= 600
    assert np.sum((kept > 30_000) & (kept < 31_000)) > 200
