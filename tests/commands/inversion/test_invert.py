"""Axisymmetric inversions. The readings are OpenFOAM's, or simulated on a finer mesh."""

import json

import numpy as np
import pytest
from pipes import (
    CLEAN,
    LAGGING,
    SCALE,
    TWIN,
    WAX,
    coverage,
    error,
    table,
    truth_of,
    with_readings,
    write_table,
)
from support import REFERENCE, run_cli, score

import fem_fouling
from fem_fouling.case.pipe.profile import Profile

FINER = {"model.refinement": 2}


@pytest.fixture(scope="module")
def wax():
    return fem_fouling.invert(WAX)


def round_trip(folder, case, truth, overrides, noise=0.05):
    profile = write_table(folder / "truth.csv", "z [m],thickness [m]", truth.z, truth.thickness)
    made = {"output": folder / "made", "report": False, "overrides": overrides | FINER}
    fem_fouling.simulate(case, profile=profile, noise=noise, seed=1, **made)
    return fem_fouling.invert(case, readings=folder / "made" / "readings.csv", overrides=overrides)


@pytest.mark.parametrize(
    ("name", "method", "target", "verdict"),
    [
        ("wax-laminar", "auto", 0.02, "over_limit"),
        ("wax-laminar", "cgm", 0.02, "over_limit"),
        ("wax-laminar", "classic", 0.05, "over_limit"),
        ("twin-recirculating", "auto", 0.05, "fouled"),
        ("twin-recirculating", "cgm", 0.05, "fouled"),
        ("twin-recirculating", "classic", 0.10, "fouled"),
        ("scale-turbulent", "auto", 0.04, "over_limit"),
        ("wax-thermogram", "auto", 0.02, "over_limit"),
    ],
)
def test_the_reference_deposits_are_recovered(tmp_path, name, method, target, verdict):
    options = {"output": tmp_path, "report": False, "overrides": {"inversion.method": method}}
    result = fem_fouling.invert(REFERENCE / name / "case.toml", **options)
    figures = score(tmp_path / "profile.csv", REFERENCE / name / "truth.csv")
    assert (result.converged, result.verdict, result.set_aside) == (True, verdict, ())
    assert figures["relative_l2"] < target
    assert figures["coverage"] >= 0.85
    assert figures["half_width_mm"] < 0.15
    peak = np.loadtxt(REFERENCE / name / "truth.csv", delimiter=",", skiprows=1)[:, 1].max()
    assert result.max_thickness.lower < peak < result.max_thickness.upper


@pytest.mark.parametrize("method", ["auto", "classic"])
def test_a_clean_pipe_is_clean_though_its_noise_exceeds_sigma(method):
    result = fem_fouling.invert(CLEAN, overrides={"inversion.method": method})
    assert (result.converged, result.verdict) == (True, "clean")
    assert result.residual_rms_K > 0.05
    assert result.max_thickness_m < 1e-5
    assert not result.profile.lower.any()


@pytest.mark.parametrize("case", [WAX, TWIN, SCALE], ids=lambda case: case.parent.name)
def test_conjugate_gradients_and_gauss_newton_agree(case):
    conjugate, newton = (
        fem_fouling.invert(case, overrides={"inversion.method": method}) for method in ("cgm", "gauss-newton")
    )
    assert conjugate.profile.thickness == pytest.approx(
        newton.profile.thickness, abs=0.01 * newton.max_thickness_m
    )


@pytest.mark.parametrize("guess", ["0 mm", "0.05 mm", "1.5 mm", "3 mm", "9 mm"])
def test_any_first_guess_reaches_the_same_answer(wax, guess):
    result = fem_fouling.invert(WAX, overrides={"fouling.initial_thickness": guess})
    assert result.profile.thickness == pytest.approx(wax.profile.thickness, abs=1e-6)


@pytest.mark.parametrize("ranks", [2, 3])
def test_more_ranks_give_the_same_profile_and_print_once(tmp_path, wax, ranks):
    done = run_cli("invert", WAX, "-o", tmp_path, "--no-report", "--alarm", ranks=ranks)
    assert done.returncode == 4, done.stderr
    assert done.stderr.count("Iteration 1:") == done.stdout.count("Wrote ") == 1
    assert json.loads((tmp_path / "result.json").read_text())["ranks"] == ranks
    thickness = np.loadtxt(tmp_path / "profile.csv", delimiter=",", skiprows=1)[:, 1]
    assert thickness == pytest.approx(wax.profile.thickness[:, 0], abs=1e-6)


def test_a_wrong_film_coefficient_is_covered_by_its_uncertainty(wax):
    result = fem_fouling.invert(WAX, overrides={"outside.film_coefficient": "115 ± 20 %"})
    film = result.parameters["outside.film_coefficient"]
    assert coverage(result, truth_of(WAX)) >= 0.85
    assert film.lower < 100 < film.upper
    assert next(iter(result.error_budget)) == "outside.film_coefficient"
    assert result.max_thickness.lower < truth_of(WAX).thickness.max() < result.max_thickness.upper


def test_an_inputs_share_of_the_budget_is_the_variance_that_it_adds():
    """The readings fix thickness over conductivity, so 3 % of the one is 3 % of the other."""
    shares = [
        fem_fouling.invert(WAX, overrides={"fouling.conductivity": f"0.2 ± {percent} %"}).error_budget[
            "fouling.conductivity"
        ]
        for percent in (1, 3)
    ]
    added = [share / (1 - share) for share in shares]
    assert added[1] / added[0] == pytest.approx(9, rel=0.05)


def test_a_right_film_coefficient_given_as_uncertain_costs_little():
    result = fem_fouling.invert(WAX, overrides={"outside.film_coefficient": "100 ± 20 %"})
    assert error(result, truth_of(WAX)) < 0.05
    assert result.verdict == "over_limit"
    assert result.probability_over_limit > 0.8


@pytest.mark.parametrize("name", ["wax-laminar", "wax-thermogram"])
def test_doubting_a_right_film_coefficient_does_not_drag_it_away(name):
    """It stays within one deviation, even where precise readings leave only a narrow valley."""
    case = WAX.parents[1] / name / "case.toml"
    result = fem_fouling.invert(case, overrides={"outside.film_coefficient": "100 ± 20 %"})
    assert result.converged
    assert 100 / 1.2 < result.parameters["outside.film_coefficient"].value < 100 * 1.2
    assert coverage(result, truth_of(WAX)) >= 0.85


def test_temperatures_alone_give_the_resistance_and_leave_the_conductivity_as_stated(wax):
    """The true one is 0.2. In a bore this wide, the thickness is nearly in proportion to it."""
    result = fem_fouling.invert(WAX, overrides={"fouling.conductivity": "0.27 ± 30 %"})
    conductivity = result.parameters["fouling.conductivity"]
    assert conductivity.value == pytest.approx(0.27, rel=0.03)
    assert conductivity.lower < 0.27 / 1.77 and conductivity.upper > 0.27 * 1.77
    assert result.max_thickness_m / wax.max_thickness_m == pytest.approx(0.27 / 0.2, rel=0.05)
    assert result.max_thickness.lower < truth_of(WAX).thickness.max() < result.max_thickness.upper
    assert coverage(result, truth_of(WAX)) >= 0.85


def test_a_pressure_drop_tells_conductivity_from_thickness():
    stated = {"fouling.conductivity": "0.25 ± 50 %", "readings.pressure_drop": "9.46 Pa ± 1 %"}
    result = fem_fouling.invert(TWIN, overrides=stated)
    assert result.parameters["fouling.conductivity"].value == pytest.approx(0.15, rel=0.15)
    assert error(result, truth_of(TWIN)) < 0.05


def test_the_turbulence_closure_is_uncertain_without_being_asked():
    result = fem_fouling.invert(SCALE)
    film = result.parameters["closure.inner_film"]
    assert film.lower < 0.8 and film.upper > 1.25


def test_a_bias_of_the_instrument_widens_the_band(tmp_path):
    result = with_readings(
        tmp_path, WAX, lambda rows: rows + np.array([0, 1.0]), overrides={"readings.bias": "1 K"}
    )
    assert coverage(result, truth_of(WAX)) >= 0.85


def test_the_noise_is_estimated_when_it_is_not_given():
    result = fem_fouling.invert(WAX, overrides={"readings.noise": ""})
    actual = np.std(table(WAX)[:, 1] - table(WAX, "exact.csv")[:, 1])
    assert result.noise_estimated
    assert result.noise_K == pytest.approx(actual, rel=0.15)
    assert error(result, truth_of(WAX)) < 0.02


@pytest.mark.parametrize("noise", ["0.05 K", ""])
@pytest.mark.parametrize(
    "outliers", [{30: 20}, {0: 20}, {59: -20}, {12: 1}, {20: -33, 21: 5, 45: 20}], ids=str
)
def test_outliers_are_named_and_set_aside(tmp_path, outliers, noise):
    def spoiled(rows):
        rows[list(outliers), 1] += list(outliers.values())
        return rows

    result = with_readings(tmp_path, WAX, spoiled, overrides={"readings.noise": noise})
    assert result.set_aside == tuple(f"line {row + 2}" for row in outliers)
    (warning,) = (each for each in result.warnings if each.code == "outliers")
    assert all(name in warning for name in result.set_aside)
    assert result.converged
    assert error(result, truth_of(WAX)) < 0.03


def test_a_thick_separating_deposit_gets_a_finer_mesh(tmp_path):
    truth = truth_of(TWIN)
    truth = Profile(truth.z, None, 1.3 * truth.thickness)
    result = round_trip(tmp_path, TWIN, truth, {})
    assert result.unknowns > fem_fouling.invert(TWIN).unknowns
    assert result.mesh_error_K < 0.05
    assert error(result, truth) < 0.05


@pytest.mark.parametrize(
    ("factor", "overrides"),
    [
        (1.1, {}),
        (1.15, {}),
        (1, {"fluid.mass_flow": 0.1}),
        (1.15, {"fouling.conductivity": 0.3}),
        (1, {"fouling.conductivity": 0.3}),
        (0.9, {"fouling.conductivity": 0.45}),
    ],
    ids=str,
)
def test_an_eddy_behind_a_deposit_is_not_taken_for_more_deposit(tmp_path, factor, overrides):
    truth = truth_of(TWIN)
    truth = Profile(truth.z, None, factor * truth.thickness)
    result = round_trip(tmp_path, TWIN, truth, overrides)
    assert result.converged
    assert error(result, truth) < 0.06
    assert coverage(result, truth) >= 0.85


@pytest.mark.parametrize("method", ["auto", "classic"])
def test_a_lee_that_an_eddy_would_explain_as_well_is_said_to_be_doubtful(tmp_path, method):
    z = np.linspace(0, 0.4, 301)[:, None]
    truth = Profile(
        z[:, 0], None, 5e-4 + 7e-3 * np.exp(-(((z - 0.12) / np.where(z < 0.12, 0.025, 0.06)) ** 2))
    )
    result = round_trip(tmp_path, TWIN, truth, {"inversion.method": method})
    assert "two_shapes" in result.warning_codes
    assert coverage(result, truth) >= 0.85


@pytest.mark.parametrize(
    "overrides",
    [
        {"model.inlet": "fixed"},
        {"outside.film_coefficient": "natural", "pipe.upstream_length": "0.5 m"},
        {"outside.film_coefficient": "", "outside.heat_flux": 2000, "fluid.inlet_temperature": "20 degC"},
        {"fluid.inlet_temperature": "5 degC", "outside.temperature": "60 degC"},
    ],
    ids=["fixed inlet", "mid-line in still air", "heated", "a cold fluid"],
)
def test_other_surroundings_are_inverted_within_the_band(tmp_path, overrides):
    result = round_trip(tmp_path, WAX, truth_of(WAX), overrides)
    assert result.converged
    assert coverage(result, truth_of(WAX)) >= 0.85
    assert error(result, truth_of(WAX)) < 0.05


@pytest.mark.parametrize("guess", ["3 mm", "40 mm"])
def test_an_insulation_profile_is_recovered(tmp_path, guess):
    z = np.linspace(0, 1, 201)
    truth = Profile(z, None, 0.02 - 0.012 * np.exp(-(((z[:, None] - 0.6) / 0.12) ** 2)))
    lagged = LAGGING | {"inversion.unknown": "insulation", "insulation.thickness": guess}
    result = round_trip(tmp_path, SCALE, truth, lagged)
    assert error(result, truth) < 0.05
    assert coverage(result, truth) >= 0.85
    assert result.limit_m is None
