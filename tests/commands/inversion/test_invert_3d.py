import numpy as np
import pytest
from pipes import CLEAN, W3D, coverage, on_grid, table, truth_of, with_readings, write_table
from support import run_cli, score

import fem_fouling
from fem_fouling.case.pipe.profile import Profile


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("w-3d")


@pytest.fixture(scope="module")
def result(folder):
    return fem_fouling.invert(W3D, output=folder)


def test_the_w_shaped_deposit_is_recovered(result, folder):
    figures = score(folder / "profile.csv", W3D.with_name("truth.csv"))
    assert (result.geometry, result.converged, result.verdict) == ("3d", True, "over_limit")
    assert figures["relative_l2"] < 0.04
    assert figures["coverage"] >= 0.85
    assert figures["half_width_mm"] < 0.15
    assert result.max_thickness_m == pytest.approx(2.5e-3, rel=0.1)
    assert result.max_thickness.lower < 2.5e-3 < result.max_thickness.upper
    assert result.unseen_fraction == 0


def test_the_thickest_side_is_smooth(result):
    """Like the truth, it turns three times."""
    side = result.profile.thickness[:, 18]
    assert np.count_nonzero(np.diff(np.sign(np.diff(side)))) == 3


def test_two_ranks_agree(result, tmp_path):
    done = run_cli("invert", W3D, "-o", tmp_path, "--no-report", ranks=2)
    assert done.returncode == 0, done.stderr
    thickness = np.loadtxt(tmp_path / "profile.csv", delimiter=",", skiprows=1)[:, 2]
    assert thickness == pytest.approx(result.profile.thickness.ravel(), abs=1e-6)


def test_turning_the_readings_turns_the_answer_across_the_seam(result, tmp_path):
    """By 37° and a half turn, with angles from −180° to 180°."""
    turned = with_readings(
        tmp_path, W3D, lambda rows: np.column_stack([rows[:, 0], (rows[:, 1] + 37) % 360 - 180, rows[:, 2]])
    )
    profile = result.profile
    back = Profile(profile.z, profile.theta + np.radians(37 + 180), profile.thickness)
    assert turned.profile.thickness == pytest.approx(on_grid(back, turned.profile), abs=3e-5)


def test_scattered_sensors_on_one_side_leave_the_other_in_doubt(tmp_path):
    def one_side(rows):
        return rows[(np.abs(rows[:, 1] - 45) < 50) & (np.random.default_rng(0).random(len(rows)) < 0.7)]

    result = with_readings(tmp_path, W3D, one_side, overrides={"model.refinement": 0.8})
    width = (result.profile.upper - result.profile.lower).mean(axis=0)
    assert width[22] > 4 * width[4]
    assert coverage(result, truth_of(W3D)) >= 0.85
    assert "unseen_surface" in result.warning_codes


def test_a_clean_pipe_is_clean_in_3d(tmp_path):
    z, temperature = np.repeat(table(CLEAN, "exact.csv")[::2], 8, axis=0).T
    noisy = np.random.default_rng(0).normal(temperature, 0.05)
    path = write_table(
        tmp_path / "r.csv", "z [m],theta [deg],temperature [K]", z, np.arange(240) * 45 % 360, noisy
    )
    result = fem_fouling.invert(CLEAN, readings=path)
    assert (result.geometry, result.verdict) == ("3d", "clean")
    assert result.max_thickness_m < 1e-5


def test_doubting_a_right_conductivity_widens_the_band_and_leaves_the_estimate(result):
    doubted = fem_fouling.invert(W3D, overrides={"fouling.conductivity": "0.2 ± 30 %"})
    assert doubted.max_thickness_m == pytest.approx(result.max_thickness_m, rel=0.05)
    assert doubted.max_thickness.upper > 1.6 * doubted.max_thickness_m
    assert doubted.detection_limit_m > 1.4 * result.detection_limit_m


def test_a_wrong_film_coefficient_is_covered_in_3d():
    overrides = {"outside.film_coefficient": "115 ± 20 %", "model.refinement": 0.8}
    result = fem_fouling.invert(W3D, overrides=overrides)
    assert result.converged
    assert result.parameters["outside.film_coefficient"].lower < 95
    assert coverage(result, truth_of(W3D)) >= 0.85
