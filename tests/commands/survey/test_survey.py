"""Whole inversions of camera surveys that other solvers simulated."""

import json
import shutil

import meshio
import numpy as np
import pytest
from pipes import warning
from support import REFERENCE, run_cli, score
from surveys.plant import random_survey, write_survey

import fem_fouling
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.geometry.pipe import DEPOSIT
from fem_fouling.physics.surfaces.base import Place

WAX = REFERENCE / "survey-wax"


@pytest.fixture(scope="module")
def wax(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wax")
    return fem_fouling.invert(WAX / "case.toml", output=folder, report=False), folder


def test_the_waxed_line_meets_its_targets(wax):
    result, folder = wax
    figures = score(folder / "profile.csv", WAX / "truth.csv")
    assert (result.converged, result.verdict, result.warnings) == (True, "fouled", ())
    assert figures["relative_l2"] < 0.2
    assert figures["coverage"] >= 0.9
    assert figures["half_width_mm"] < 1.6


def test_the_verdict_is_of_what_was_seen_and_the_band_opens_at_the_flange(wax):
    result, profile = wax[0], wax[0].profile
    assert "on the angles 30° to 150°, clear of the fittings" in result.verdict_reason
    assert result.max_thickness_m == profile.thickness[result.scope].max()
    flange, clear = (np.abs(profile.z - z).argmin() for z in (1.2, 0.95))
    width = (profile.upper - profile.lower)[:, 9]
    assert not result.scope[flange].any()
    assert width[flange] > 1.3 * width[clear]


def test_the_fields_are_written_on_the_mesh_that_the_deposit_has_deformed(wax):
    result, mesh = wax[0], meshio.read(wax[1] / "fields_0.vtu")
    assert (result.model, result.flow, result.ranks) == ("dolfinx", "film", 1)
    assert 285.15 < mesh.point_data["temperature"].min() < mesh.point_data["temperature"].max() < 329
    deposit = mesh.points[mesh.cells[0].data[mesh.cell_data["region"][0].ravel() == DEPOSIT]]
    radius = np.hypot(deposit[..., 0], deposit[..., 1])
    assert np.ptp(radius) == pytest.approx(result.profile.thickness.max(), rel=0.1)


def test_three_ranks_share_the_solve_and_agree_with_one_to_a_micrometre(wax, tmp_path):
    assert run_cli("invert", WAX / "case.toml", "-o", tmp_path, "--no-report", ranks=3).returncode == 0
    assert json.loads((tmp_path / "result.json").read_text())["ranks"] == 3
    one, three = (np.loadtxt(each / "profile.csv", delimiter=",", skiprows=1) for each in (wax[1], tmp_path))
    assert three == pytest.approx(one, abs=1e-6)


def test_a_viscosity_table_cools_the_wall_and_changes_the_answer(wax):
    table = {"fluid.viscosity": [["20 degC", 0.04], ["54.5 degC", 0.004]]}
    plain, thickened = (fem_fouling.simulate(WAX / "case.toml", overrides=each) for each in ({}, table))
    # 520 W/m² falls by 1.1 K across a film of 460 W/(m² K). That thickens the oil by 7 %, and adds 1.7 %.
    colder = np.mean(plain.readings.temperature - thickened.readings.temperature)
    assert colder == pytest.approx(0.019, rel=0.1)
    result = fem_fouling.invert(WAX / "case.toml", overrides=table)
    assert result.variable_viscosity and abs(result.mean_thickness_m - wax[0].mean_thickness_m) > 1e-6


def test_plan_foresees_the_detection_limit(wax):
    assert 1 / 1.5 < fem_fouling.plan(WAX / "case.toml").detection_limit_m / wax[0].detection_limit_m < 1.5


def test_the_line_is_inverted_without_its_ends_being_given(tmp_path):
    np.savetxt(
        tmp_path / "view-90.csv", np.loadtxt(WAX / "view-90.csv", delimiter=",")[:, 5:460], "%.2f", ","
    )
    case = shutil.copy(WAX / "case.toml", tmp_path)
    view = {"readings.image": [{"file": "view-90.csv", "facing": "90 deg"}]}
    fem_fouling.invert(case, overrides=view, output=tmp_path / "out", report=False)
    figures = score(tmp_path / "out" / "profile.csv", WAX / "truth.csv")
    assert figures["relative_l2"] < 0.25
    assert figures["half_width_mm"] < 1.6  # so the wall behind the flange was not masked


def test_a_clean_cold_line_with_a_flange_that_the_case_omits_is_not_fouled(tmp_path):
    result = fem_fouling.invert(write_survey(random_survey(14, False), tmp_path))
    assert result.converged
    assert result.verdict not in ("fouled", "over_limit")
    assert "flange" in warning(result, "unlisted_fitting")


@pytest.mark.parametrize(
    ("changes", "least", "greatest"),
    [
        ({}, 0, 180),
        ({"fluid.inlet_temperature": "0 degC"}, 180, 0),
        ({"outside.wind_speed": 4, "outside.wind_from": "270 deg"}, 180, 270),
    ],
)
def test_the_film_is_greatest_where_the_air_meets_the_pipe(changes, least, greatest):
    case, theta = load_pipe_case(WAX / "case.toml", changes)[0], np.radians([least, greatest])
    radius, temperature = case.outermost_radius, case.fluid.inlet_temperature
    air, place = case.surface.around(radius, temperature), Place(radius, 0.0, np.cos(theta), np.sin(theta))
    low, high = air.exchange(temperature, place) / air.exchange(temperature, Place(radius))
    assert 0.35 < low < 0.65
    assert 1.1 < high < 1.7


def test_a_shape_whose_side_is_not_given_is_all_uncertain():
    placed, unplaced = (
        load_pipe_case(WAX / "case.toml", changes)[0].surface.shape(0.05, 330.0)
        for changes in ({}, {"pipe.orientation": None})
    )
    assert not unplaced.harmonics.any()
    assert unplaced.unplaced == pytest.approx(np.abs(placed.harmonics))


def test_a_checkpoint_made_from_other_patches_of_the_same_survey_serves_as_a_first_guess(wax, tmp_path):
    with np.load(wax[1] / "checkpoint.npz") as file:
        arrays = dict(file)
    np.savez(
        tmp_path / "checkpoint.npz", **arrays | {"readings": arrays["readings"][3:], "x": arrays["x"][3:]}
    )
    result = fem_fouling.invert(WAX / "case.toml", output=tmp_path, resume=True, report=False)
    assert result.history[: len(wax[0].history)] == wax[0].history
    assert result.max_thickness_m == pytest.approx(wax[0].max_thickness_m, rel=0.02)


def test_a_bed_under_which_the_readings_saturate_gets_no_range_that_misses_it(tmp_path):
    result = fem_fouling.invert(write_survey(random_survey(101, True), tmp_path, 101))
    assert result.max_thickness.lower < 5.2e-3 < result.max_thickness.upper
