"""An answer that is doubtful says so."""

import json

import numpy as np
import pytest
from pipes import CLEAN, SCALE, TWIN, WAX, coverage, truth_of, with_readings
from support import run_cli

import fem_fouling

random = np.random.default_rng


def replaced(temperatures):
    return lambda rows: np.column_stack([rows[:, 0], temperatures(rows[:, 1])])


IMPOSSIBLE = {
    "hotter than the fluid": lambda t: t + 35,
    "hotter than the clean pipe": lambda t: t + 8,
    "colder than the air": lambda t: t - 40,
    "a ripple that the wall would smooth": lambda t: t + 2 * np.sin(np.arange(60) * 0.9),
}


@pytest.mark.parametrize("noise", ["0.05 K", ""])
@pytest.mark.parametrize("kind", IMPOSSIBLE)
def test_readings_that_no_deposit_explains_give_no_profile_to_trust(tmp_path, kind, noise):
    result = with_readings(tmp_path, WAX, replaced(IMPOSSIBLE[kind]), overrides={"readings.noise": noise})
    assert (result.converged, result.verdict) == (False, "undetermined")
    assert not result.profile.lower.any()
    assert result.profile.upper.min() > 5e-3
    assert "unexplained" in result.warning_codes


def test_an_unexplained_fit_exits_3_and_is_written(tmp_path):
    done = run_cli("invert", WAX, "--set", "fluid.inlet_temperature=50 degC", "-o", tmp_path, "--alarm")
    assert done.returncode == 3
    assert json.loads((tmp_path / "result.json").read_text())["converged"] is False
    assert (tmp_path / "report.html").exists()


@pytest.mark.parametrize("method", ["auto", "classic"])
def test_a_fluid_as_warm_as_its_surroundings_says_nothing(tmp_path, method):
    level = replaced(lambda t: random(0).normal(293.15, 0.05, len(t)))
    result = with_readings(
        tmp_path, WAX, level, overrides={"fluid.inlet_temperature": "293.15 K", "inversion.method": method}
    )
    assert result.verdict == "undetermined"
    assert result.unseen_fraction == pytest.approx(1)
    assert result.profile.upper.min() > 2e-3


def test_noise_that_hides_the_limit_leaves_a_clean_pipe_undetermined(tmp_path):
    noisy = replaced(lambda t: random(1).normal(t, 0.5))
    stated = {"readings.noise": "0.5 K", "fouling.limit": "0.05 mm"}
    assert with_readings(tmp_path, CLEAN, noisy, overrides=stated).verdict == "undetermined"


def test_a_gap_between_sensors_widens_the_band_and_is_said(tmp_path):
    result = with_readings(tmp_path, SCALE, lambda rows: rows[(rows[:, 0] < 0.15) | (rows[:, 0] > 0.75)])
    assert coverage(result, truth_of(SCALE)) >= 0.85
    assert 0.3 < result.unseen_fraction < 0.6
    assert "unseen_surface" in result.warning_codes


def test_unseen_ends_do_not_lower_the_range_of_a_peak_that_is_seen(tmp_path):
    result = with_readings(tmp_path, WAX, lambda rows: rows[(rows[:, 0] > 0.03) & (rows[:, 0] < 0.12)])
    assert 2.1e-3 < result.max_thickness.lower < 2.3e-3 < result.max_thickness.upper


@pytest.mark.parametrize("count", [1, 2, 5])
def test_a_few_sensors_give_a_band_that_holds(tmp_path, count):
    result = with_readings(tmp_path, WAX, lambda rows: rows[30 // count :: 60 // count])
    assert result.converged
    assert coverage(result, truth_of(WAX)) >= 0.85


def test_too_few_readings_cannot_give_their_own_noise(tmp_path):
    with pytest.raises(fem_fouling.InputError, match=r"readings\.noise is missing"):
        with_readings(tmp_path, WAX, lambda rows: rows[::10], overrides={"readings.noise": ""})


def test_an_understated_noise_is_corrected_and_said():
    result = fem_fouling.invert(WAX, overrides={"readings.noise": "0.03 K"})
    assert result.converged
    assert result.noise_K == pytest.approx(0.048, abs=0.005)
    assert "noise_understated" in result.warning_codes


def test_too_few_iterations_are_not_converged():
    result = fem_fouling.invert(TWIN, overrides={"inversion.max_iterations": 1})
    assert (result.converged, result.iterations, result.verdict) == (False, 1, "undetermined")
    assert "max_iterations" in result.stop_reason


@pytest.mark.parametrize(
    ("case", "overrides", "code"),
    [
        (SCALE, {"fluid.mass_flow": 0.055}, "transitional_flow"),
        (SCALE, {"fluid.mass_flow": 40}, "inner_film_range"),
        (WAX, {}, "omitted_effect"),
        (TWIN, {"model.flow": "developed"}, "flow_separation"),
        (TWIN, {"model.refinement": 0.4}, "mesh_error"),
        (
            WAX,
            {"fluid.name": "water", "fluid.inlet_temperature": "95 degC", "outside.temperature": "200 degC"},
            "phase_change",
        ),
        (
            WAX,
            {"fluid.name": "water", "fluid.inlet_temperature": "3 degC", "outside.temperature": "-30 degC"},
            "phase_change",
        ),
    ],
)
def test_a_model_used_where_it_does_not_hold_warns(case, overrides, code):
    assert (
        code
        in fem_fouling.simulate(case, profile=case.with_name("truth.csv"), overrides=overrides).warning_codes
    )


def test_a_model_used_where_it_holds_does_not_warn():
    assert fem_fouling.invert(SCALE).warnings == ()


def test_a_model_too_large_for_the_machine_is_refused_with_the_way_out(tmp_path):
    with pytest.raises(fem_fouling.InputError, match=r"needs about .* GB.*lower model\.refinement"):
        fem_fouling.invert(
            WAX, output=tmp_path / "out", overrides={"model.geometry": "3d", "model.refinement": 10}
        )
    assert not (tmp_path / "out").exists()
