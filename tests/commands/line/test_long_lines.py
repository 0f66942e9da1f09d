"""Long lines, on readings that the finite volumes of demos/lines simulate."""

import json

import meshio
import numpy as np
import pytest
from lines.simulated import AIR, INLET, noisy, patches, readings, write_case
from pipes import warning
from support import REFERENCE, run_cli

import fem_fouling
from fem_fouling import InputError
from fem_fouling.driver import spans
from fem_fouling.models.conjugate.resolution import MOST_SPANS

GAUGED = {
    "fluid.inlet_temperature": {"value": f"{INLET} K", "uncertainty": "0.1 K"},
    "readings.bias": "0.1 K",
}


def case_of(folder, thickness=patches, length=60, noise=0.05, **options):
    z, exact = readings(length, thickness, **options)
    return write_case(folder, length, z, noisy(exact, 0, noise))


def error_and_coverage(result, thickness=patches):
    profile, truth = result.profile, thickness(result.profile.z)[:, None]
    inside = (profile.lower <= truth) & (truth <= profile.upper)
    return np.linalg.norm(profile.thickness - truth) / np.linalg.norm(truth), inside.mean()


def holds(interval, value):
    return interval.lower <= value <= interval.upper


def test_a_line_with_more_spans_than_the_dense_limit_is_found_and_reported(tmp_path):
    result = fem_fouling.invert(case_of(tmp_path, length=200), output=tmp_path / "out")
    error, coverage = error_and_coverage(result)
    assert (result.converged, result.verdict) == (True, "over_limit")
    assert error < 0.05 and coverage > 0.9 and result.probability_over_limit == 1
    assert holds(result.max_thickness, 3.5e-3) and holds(result.mean_thickness, 0.66e-3)
    assert "friction_heat" in result.warning_codes
    page = (tmp_path / "out" / "report.html").read_text()
    assert "The limit is passed at 50 places" in page and len(page) < 1e6
    wall = meshio.read(tmp_path / "out" / "fields_0.vtu").point_data["temperature"]
    assert wall.max() == pytest.approx(INLET)


def test_one_short_patch_in_a_clean_line_is_no_outlier(tmp_path):
    case = case_of(tmp_path, lambda z: 3e-3 * np.exp(-(((z - 123.42) / 0.12) ** 2)), length=200)
    result = fem_fouling.invert(case, overrides=GAUGED)
    assert (result.verdict, result.set_aside, result.peak_place) == ("over_limit", (), "z = 123.4 m")
    assert holds(result.max_thickness, 3e-3)


@pytest.mark.parametrize(
    ("offset", "overrides", "verdict"),
    [(0, GAUGED, "clean"), (-1, {}, "undetermined"), (1.5, {}, "undetermined")],
)
def test_a_clean_line_is_not_fouled_by_an_ordinary_error_of_the_gauge(tmp_path, offset, overrides, verdict):
    result = fem_fouling.invert(case_of(tmp_path, np.zeros_like, inlet=INLET + offset), overrides=overrides)
    assert (result.converged, result.verdict, result.max_thickness.lower) == (True, verdict, 0)


def test_the_length_of_a_line_does_not_average_its_uncertain_inputs_away(tmp_path):
    uncertain = {
        "fouling.conductivity": {"value": 1, "uncertainty": "30 %"},
        "outside.film_coefficient": {"value": 25, "uncertainty": "10 %"},
    }
    result = fem_fouling.invert(case_of(tmp_path, scale=0.7, film=27), overrides=GAUGED | uncertain)
    assert error_and_coverage(result)[1] > 0.95 and holds(result.mean_thickness, 0.66e-3)
    assert holds(result.parameters["fouling.conductivity"], 0.7)
    assert next(iter(result.error_budget)) == "fouling.conductivity"


def test_a_pressure_drop_corrects_the_conductivity(tmp_path):
    bore, flow = 0.05 - 2 * 6e-3, 18.0
    speed, reynolds = flow / (983 * np.pi * bore**2 / 4), 4 * flow / (np.pi * bore * 0.000467)
    drop = (0.79 * np.log(reynolds) - 1.64) ** -2 * 60 / bore * 983 * speed**2 / 2
    stated = {
        "fouling.conductivity": {"value": 0.6, "uncertainty": "50 %"},
        "readings.pressure_drop": {"value": drop, "uncertainty": "1 %"},
    }
    result = fem_fouling.invert(case_of(tmp_path, lambda z: 6e-3 + 0 * z), overrides=GAUGED | stated)
    assert result.mean_thickness_m == pytest.approx(6e-3, rel=0.05)
    assert holds(result.parameters["fouling.conductivity"], 1.0)


def test_a_fluid_that_loses_most_of_its_heat_is_followed(tmp_path):
    case = case_of(tmp_path, length=100, flow=0.9, film=250)
    result = fem_fouling.invert(case, overrides={"fluid.mass_flow": 0.9, "outside.film_coefficient": 250})
    error, coverage = error_and_coverage(result)
    assert result.outlet_temperature_K - AIR < 0.5 * (INLET - AIR)
    assert error < 0.1 and coverage > 0.9


def test_outliers_loose_fibre_fittings_and_gaps_are_left_unjudged(tmp_path):
    z, exact = readings(60, lambda z: 1e-3 + 0 * z)
    temperature, kept = noisy(exact, 0), (z < 40) | (z > 50)
    temperature[[50, 150]] += 2, -5
    temperature[200:210], temperature[300:303] = AIR, temperature[300:303] - 8
    fitting = {"fittings.start": 30.0, "fittings.end": 30.3}
    case = write_case(tmp_path, 60, z[kept], temperature[kept])
    result = fem_fouling.invert(case, overrides=GAUGED | fitting)
    assert result.set_aside == tuple(f"line {row + 2}" for row in (50, 150, *range(200, 210)))
    assert result.verdict == "fouled" and result.max_thickness.upper < 1.5e-3
    assert result.unseen_fraction == pytest.approx(11.5 / 60, abs=0.01)
    assert "not judged" in result.verdict_reason
    assert result.profile.upper[np.searchsorted(result.profile.z, 45)] > 2e-3


def test_a_fibres_blur_is_undone(tmp_path):
    def thickness(z):
        return 3e-3 * np.exp(-(((z - 200) / 1.2) ** 2))

    case = case_of(tmp_path, thickness, length=400, step=1.0, spread=1.5 / 2.5631)
    assert holds(fem_fouling.invert(case, overrides={"readings.resolution": "1.5 m"}).max_thickness, 3e-3)
    assert fem_fouling.invert(case).max_thickness_m < 2.6e-3


def test_the_noise_is_found_when_the_case_gives_none(tmp_path):
    result = fem_fouling.invert(case_of(tmp_path, noise=0.1), overrides={"readings.noise": None})
    assert result.noise_estimated and result.noise_K == pytest.approx(0.1, rel=0.2)


@pytest.mark.parametrize(
    ("options", "cause"), [({"inlet": INLET + 10}, "than a clean wall"), ({"noise": 0.3}, "readings.noise")]
)
def test_readings_that_no_deposit_explains_give_no_answer(tmp_path, options, cause):
    result = fem_fouling.invert(case_of(tmp_path, **options))
    assert (result.converged, result.verdict) == (False, "undetermined") and cause in result.stop_reason


def test_a_stopped_run_resumes_on_two_ranks_to_the_same_answer(tmp_path):
    case, output = case_of(tmp_path), tmp_path / "out"
    whole = fem_fouling.invert(case)
    stopped = fem_fouling.invert(case, output=output, report=False, overrides={"inversion.max_iterations": 1})
    assert not stopped.converged
    run = run_cli("invert", case, "-o", output, "--resume", "--no-report", ranks=2)
    assert "Resuming after iteration 1" in run.stderr and "Iteration 1:" not in run.stderr
    resumed = json.loads((output / "result.json").read_text())
    assert resumed["max_thickness_m"] == pytest.approx(whole.max_thickness_m, rel=1e-3)


def test_simulate_gives_the_readings_of_a_long_line(tmp_path):
    z, case = np.linspace(0, 60, 6001), case_of(tmp_path)
    result = fem_fouling.simulate(case, profile={"z [m]": z, "thickness [m]": patches(z)})
    assert result.readings.temperature == pytest.approx(readings(60, patches)[1], abs=0.03)


def test_past_the_limit_of_a_line_the_message_names_it(tmp_path, monkeypatch):
    monkeypatch.setattr(spans, "MOST_LINE_SPANS", 500)
    with pytest.raises(
        InputError, match=r"the limit for a long line is 500\. Take the line in lengths of up to 50 m"
    ):
        fem_fouling.invert(case_of(tmp_path))


@pytest.mark.parametrize(
    ("overrides", "limit"),
    [
        ({"fluid.mass_flow": 0.01}, "600 .the flow is not fully turbulent"),
        ({"model.geometry": "3d"}, "60 .the model is 3-D"),
    ],
)
def test_another_model_refuses_far_more_readings_than_its_spans_can_follow(tmp_path, overrides, limit):
    case = write_case(tmp_path, 1000, np.arange(0.05, 1000, 0.1), np.full(10_000, 350.0))
    with pytest.raises(InputError, match=f"the limit for this model is {limit}"):
        fem_fouling.invert(case, overrides=overrides)


@pytest.mark.parametrize(
    "overrides", [{"fluid.inlet_temperature": f"{AIR} K"}, {"outside.film_coefficient": 0}]
)
def test_a_line_that_loses_no_heat_is_undetermined(tmp_path, overrides):
    level = AIR if "fluid.inlet_temperature" in overrides else INLET
    case = write_case(tmp_path, 100, np.arange(0.25, 100, 0.5), noisy(np.full(200, level), 0))
    result = fem_fouling.invert(case, overrides=overrides)
    assert (result.converged, result.verdict, result.detection_limit_m) == (True, "undetermined", None)


def test_a_fit_that_fails_for_want_of_spans_blames_the_limit_and_not_the_inputs(tmp_path, monkeypatch):
    monkeypatch.setitem(MOST_SPANS, 2, 16)
    case = case_of(tmp_path, lambda z: patches(8 * z), length=4, step=0.04)
    result = fem_fouling.invert(case)
    assert not result.converged and "the limit for this model is 16" in result.stop_reason
    assert "500 mm" in warning(result, "detail_lost")


def test_a_transient_case_far_past_the_limit_is_refused_too(monkeypatch):
    monkeypatch.setitem(MOST_SPANS, 2, 1)
    monkeypatch.setattr(spans, "wanted_spans", lambda *_: 100)
    with pytest.raises(InputError, match=r"the limit for this model is 1 \(the case is transient"):
        fem_fouling.invert(REFERENCE / "pulse-wax" / "case.toml")


def test_a_fluid_that_nears_the_airs_temperature_raises_no_sure_alarm(tmp_path):
    def thickness(z):
        return 2e-4 + 1e-3 * np.exp(-(((z - 20) / 3) ** 2))

    case = case_of(tmp_path, thickness, length=200, step=0.5, flow=0.9, film=500)
    result = fem_fouling.invert(case, overrides={"fluid.mass_flow": 0.9, "outside.film_coefficient": 500})
    assert error_and_coverage(result, thickness)[1] > 0.95 and holds(result.max_thickness, 1.2e-3)
    assert result.probability_over_limit < 0.975
    assert "weak_signal" in result.warning_codes


def test_errors_that_would_scale_a_deposits_pattern_do_not_hide_it(tmp_path):
    film = {"outside.film_coefficient": {"value": 25, "uncertainty": "20 %"}}
    result = fem_fouling.invert(case_of(tmp_path, length=100), overrides=film)
    assert result.verdict == "over_limit" and result.probability_over_limit > 0.975


@pytest.mark.parametrize("even", [0.0, 1e-3])
def test_an_outer_film_that_is_far_off_is_not_taken_for_a_thick_deposit(tmp_path, even):
    case = case_of(tmp_path, lambda z: even + 0 * z, length=250, step=1.0, flow=0.25, film=32)
    stated = {"fluid.mass_flow": 0.25, "outside.film_coefficient": {"value": 25, "uncertainty": "15 %"}}
    result = fem_fouling.invert(case, overrides=GAUGED | stated)
    assert holds(result.max_thickness, even) and not result.set_aside
    assert result.probability_over_limit < 0.975


def test_a_doubtful_film_does_not_hide_what_is_sure_near_the_inlet(tmp_path):
    case = case_of(tmp_path, lambda z: 4e-3 + 0 * z, length=250, step=1.0, flow=0.25, film=32)
    stated = {"fluid.mass_flow": 0.25, "outside.film_coefficient": {"value": 25, "uncertainty": "15 %"}}
    result = fem_fouling.invert(case, overrides=stated)
    assert result.verdict == "over_limit" and 2e-3 < result.max_thickness.lower < 4e-3
