"""A verdict survives ordinary instruments, agrees with its own figures, and says what would settle it."""

import numpy as np
import pytest
from pipes import CLEAN, SCALE, WAX, table, warning, with_readings, write_table
from support import ROOT

import fem_fouling

FIELD = ROOT / "tests" / "field"
EXACT = {"readings.bias": "0 K", "fluid.inlet_temperature": "80 degC ± 0 K"}


def shifted(kelvin):
    return lambda rows: rows + np.array([0, kelvin])


def test_spot_readings_a_little_under_a_clean_wall_raise_no_alarm():
    result = fem_fouling.invert(FIELD / "ir-gun" / "case.toml")
    assert (result.converged, result.verdict, result.max_thickness.lower) == (True, "undetermined", 0)
    assert "error of 1 K" in result.verdict_reason
    assert "the thermometer's offset" in result.verdict_reason
    assert "known to be clean" in result.next_step


def test_instruments_declared_exact_are_believed():
    exact = {"readings.bias": "0 K", "fluid.inlet_temperature": "180 degF ± 0 K"}
    result = fem_fouling.invert(FIELD / "ir-gun" / "case.toml", overrides=exact)
    assert result.verdict == "over_limit"
    assert result.max_thickness.lower > 0
    assert "1 K" not in result.verdict_reason


def test_a_deposit_whose_range_starts_at_zero_is_not_fouled():
    result = fem_fouling.invert(FIELD / "thin-deposit" / "case.toml")
    assert (result.verdict, result.max_thickness.lower) == ("clean", 0)


@pytest.mark.parametrize("offset", [-1.5, 1.5])
def test_a_clean_pipe_is_clean_through_a_thermometer_that_is_off(tmp_path, offset):
    result = with_readings(tmp_path, CLEAN, shifted(offset))
    assert (result.converged, result.verdict) == (True, "clean")
    assert not result.profile.lower.any()
    assert "The verdict and the ranges allow" in result.verdict_reason


def test_the_same_offset_is_a_deposit_or_a_fault_when_the_instruments_are_exact(tmp_path):
    assert with_readings(tmp_path, CLEAN, shifted(-1.5), overrides=EXACT).verdict == "fouled"
    result = with_readings(tmp_path, CLEAN, shifted(1.5), overrides=EXACT)
    assert (result.converged, result.probability_over_limit) == (False, None)
    assert "nearer the fluid's temperature than a clean wall" in result.verdict_reason


def test_readings_too_cold_for_any_deposit_name_the_offset_and_no_small_misfit():
    result = fem_fouling.invert(FIELD / "cold-sensors" / "case.toml")
    assert result.verdict == "undetermined"
    assert "an offset between the thermometer and the fluid's gauge" in result.verdict_reason
    assert "misses them by" not in result.verdict_reason


def test_a_jacket_too_warm_for_dry_lagging_names_the_lagging():
    result = fem_fouling.invert(
        FIELD / "wet-lagging" / "ins.toml", readings=FIELD / "wet-lagging" / "wet.csv"
    )
    assert result.verdict == "undetermined"
    assert "wet or damaged lagging" in warning(result, "unexplained")
    assert "Take the lagging off" in result.next_step


def test_the_assumed_errors_are_not_fitted_to_the_noise_of_many_readings(tmp_path):
    """The deposit is 3.5 mm thick, and 1.4 K is worth 1 mm of it."""

    def many(_):
        z, exact = table(SCALE, "exact.csv").T
        return np.column_stack([z.repeat(15), np.random.default_rng(0).normal(exact.repeat(15), 0.05)])

    result = with_readings(tmp_path, SCALE, many, overrides={"fouling.limit": "8 mm"})
    assert (result.converged, result.verdict) == (True, "fouled")
    assert result.probability_over_limit < 0.01


def test_an_estimate_under_the_limit_raises_no_alarm_but_gives_its_odds():
    result = fem_fouling.invert(WAX, overrides={"outside.film_coefficient": "115 ± 20 %"})
    assert result.max_thickness_m < result.limit_m < result.max_thickness.upper
    assert result.verdict == "fouled"
    assert result.probability_over_limit > 0.5
    assert "that it passes the limit" in result.verdict_reason


def test_a_patch_thinner_than_an_offset_could_mimic_still_shows(tmp_path):
    z = np.linspace(0, 0.15, 301)
    patch = write_table(
        tmp_path / "patch.csv", "z [m],thickness [m]", z, 1e-4 * np.exp(-(((z - 0.08) / 0.015) ** 2))
    )
    made = {"output": tmp_path, "report": False, "overrides": {"model.refinement": 1.5}}
    fem_fouling.simulate(CLEAN, profile=patch, noise=0.05, seed=0, **made)
    result = fem_fouling.invert(CLEAN, readings=tmp_path / "readings.csv")
    assert result.verdict == "fouled"
    assert 0 < result.max_thickness.lower < 1e-4 < result.max_thickness.upper


def test_the_odds_are_those_of_the_one_input_that_matters():
    """The peak is in proportion to the conductivity: a limit one standard deviation up leaves 16 %."""
    peak = fem_fouling.invert(WAX, overrides=EXACT).max_thickness
    limit = (peak.lower + peak.upper) / 2 * np.exp(0.198)
    stated = EXACT | {"fouling.conductivity": "0.2 ± 20 %", "fouling.limit": limit}
    result = fem_fouling.invert(WAX, overrides=stated)
    assert result.probability_over_limit == pytest.approx(0.16, abs=0.03)
    assert result.verdict == "fouled"
    assert "pressure drop" in result.next_step
