"""`invert`, `simulate`, `check` and `plan` on readings in time, against other solvers and closed forms."""

import json
from dataclasses import replace

import numpy as np
import pytest
from _transient import ZERO, Line, Solid, composite_wall, finite_volumes, log_table
from pipes import resumed_after, warning
from support import REFERENCE, ROOT, run_cli, score

import fem_fouling
from fem_fouling.case.pipe.profile import Profile

PULSE, STEP = REFERENCE / "pulse-wax", REFERENCE / "step-scale"
LIEGE = ROOT.parent / "shared" / "field" / "liege"
TIMES = np.arange(0, 901.0, 6)
EVEN = Line(heater=(0, 0.9, 2000, 60, 300), mass_flow=100)


def even_log(thickness, sensors=1, line=EVEN, seed=0):
    """From the closed form, with noise."""
    rise = 2000 * (composite_wall(line, thickness, TIMES - 60) - composite_wall(line, thickness, TIMES - 300))
    return np.random.default_rng(seed).normal(line.inlet + np.tile(rise, (sensors, 1)), 0.02)


@pytest.mark.parametrize(("folder", "error", "half_width"), [(PULSE, 0.12, 0.7), (STEP, 0.06, 0.4)])
def test_a_reference_case_meets_its_targets(folder, error, half_width, tmp_path):
    result = fem_fouling.invert(folder / "case.toml", output=tmp_path, report=folder == PULSE)
    found = score(tmp_path / "profile.csv", folder / "truth.csv")
    assert (result.verdict, result.warnings) == ("fouled", ())
    assert found["relative_l2"] < error and found["coverage"] >= 0.85 and found["half_width_mm"] < half_width
    true = json.loads((folder / "expected.json").read_text())["fouling.conductivity"]
    assert result.parameters["fouling.conductivity"].value == pytest.approx(true, rel=0.15)
    assert (tmp_path / "fit.csv").read_text().startswith("time [s],z [m]")
    if folder == PULSE:
        assert "Measured and modelled curves" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_simulate_writes_the_log_of_another_solver_on_two_ranks(tmp_path):
    true = json.loads((PULSE / "expected.json").read_text())
    settings = [f"--set={key}={value}" for key, value in true.items() if key != "source"]
    profile = "--profile", PULSE / "truth.csv"
    done = run_cli(
        "simulate", PULSE / "case.toml", *profile, *settings, "-o", tmp_path, "--no-report", ranks=2
    )
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "readings.csv").read_text().startswith("time [s],TC1 [K],TC2 [K]")
    ours, exact = (
        np.loadtxt(f, delimiter=",", skiprows=1) for f in (tmp_path / "readings.csv", PULSE / "exact.csv")
    )
    assert ours[:, 0] == pytest.approx(exact[:, 0])
    assert ours[:, 1:] - ZERO == pytest.approx(exact[:, 1:], abs=0.04)  # theirs lacks the fluid's 0.02 K rise


def test_a_step_reaches_the_far_end_late_and_blunted_as_finite_volumes_have_it():
    line = Line(length=20, mass_flow=2, inlet=60, outer_film=10, heater=None)
    z, times = [2, 10, 18], np.arange(0, 600.0, 2)

    def fluid(time):
        return 60 + 5 * np.tanh((time - 100) / 15)

    case = line.case(z)
    case["readings"]["file"] = log_table(times, [], fluid(times))
    ours = fem_fouling.simulate(case, profile=Profile.uniform(1e-3, 20)).log.temperature - ZERO
    exact = finite_volumes(line, lambda z, _: 1e-3 + 0 * z, z, times, inlet=fluid, cells=(400, 1, 4, 2))
    assert ours == pytest.approx(exact, abs=0.01)  # without the delay of 60 s it would be 2 K off


def test_a_laminar_pulse_settles_to_the_steady_model():
    line = Line(
        length=0.3, inner_radius=0.005, outer_radius=0.006, mass_flow=0.002, heater=(0, 0.3, 500, 1, 3e3)
    )
    case, layer = line.case([0.05, 0.15, 0.25]), Profile.uniform(5e-4, 0.3)
    case["outside"]["film_coefficient"] = 0
    log = fem_fouling.simulate(case, profile=layer).log
    steady = {"model.time": "steady", "model.flow": "developed", "heater": None, "outside.heat_flux": 500}
    expected = fem_fouling.simulate(case, profile=layer, overrides=steady).readings.temperature
    assert log.temperature[:, np.searchsorted(log.times, 2900)] == pytest.approx(expected, abs=0.02)


def test_a_logged_laminar_flow_arrives_with_the_developed_film():
    line = Line(
        length=0.05, inner_radius=0.005, outer_radius=0.006, mass_flow=0.01, outer_film=0.5, heater=None
    )
    case = replace(line, inlet=55).case([0.025])
    case["readings"]["file"] = log_table(TIMES, [], 55 + 0 * TIMES)
    wall = fem_fouling.simulate(case).log.temperature[0, 0] - ZERO
    nusselt = 0.5 * 0.006 * (wall - line.air) / (55 - wall) * 2 / line.fluid.conductivity
    assert nusselt == pytest.approx(48 / 11, rel=0.02)


@pytest.mark.parametrize("changes", [{}, {"fluid.mass_flow": "0.2 kg/s ± 10 %"}, {"model.geometry": "3d"}])
def test_the_derivatives_are_exact(changes):
    case = Line().case([0.2, 0.5, 0.7])
    case["fluid"]["inlet_temperature"] = {"column": "Fluid", "uncertainty": "1 K"}
    times = np.r_[0:100:4, 160:600:4].astype(float)
    case["readings"]["file"] = log_table(times, [], np.interp(times, [80, 200], [15, 25]))
    uncertain = {"pipe.outer_radius": "57.15 mm ± 0.5 %", "fouling.conductivity": "0.2 ± 30 %"}
    result = fem_fouling.check(case, overrides=uncertain | changes | {"model.refinement": 0.4})
    assert result.converged and min(result.taylor_rates) > 1.9


@pytest.mark.parametrize(("thickness", "verdict"), [(1e-7, "clean"), (3e-3, "fouled")])
def test_one_sensor_gives_one_thickness(thickness, verdict):
    result = fem_fouling.invert(EVEN.case([0.45]), readings=log_table(TIMES, even_log(thickness)))
    assert result.verdict == verdict
    assert np.ptp(result.profile.thickness) < 1e-6
    assert result.max_thickness_m == pytest.approx(thickness, abs=1.5e-4)


def test_a_conductivity_that_the_log_contradicts_is_estimated():
    case = replace(EVEN, deposit=Solid(0.6, 900, 2200)).case([0.4, 0.5])
    result = fem_fouling.invert(case, readings=log_table(TIMES, even_log(6e-3, 2)))
    assert "fouling.conductivity" in warning(result, "inputs_estimated")
    assert result.max_thickness.lower < 6e-3 < result.max_thickness.upper


def test_a_sensor_that_fell_off_is_set_aside():
    curves = even_log(3e-3, 5)
    curves[2] = np.random.default_rng(1).normal(EVEN.air, 0.02, len(TIMES))
    result = fem_fouling.invert(EVEN.case(np.linspace(0.1, 0.8, 5)), readings=log_table(TIMES, curves))
    assert "TC3" in warning(result, "outliers")
    assert result.mean_thickness_m == pytest.approx(3e-3, rel=0.05)


def test_a_run_resumes_from_its_checkpoint_but_not_with_other_sensors(tmp_path):
    case, given = EVEN.case([0.45]), {"readings": log_table(TIMES, even_log(3e-3))}
    whole, resumed = fem_fouling.invert(case, **given), resumed_after(1, case, tmp_path, **given)
    assert resumed.iterations == whole.iterations
    assert resumed.max_thickness_m == pytest.approx(whole.max_thickness_m, abs=1e-6)
    with pytest.raises(fem_fouling.InputError, match=r"readings\.gain differs"):
        fem_fouling.invert(case, output=tmp_path, resume=True, overrides={"readings.gain": "5 %"}, **given)


def test_the_planned_pulse_warms_the_wall_as_the_closed_form_says():
    case = EVEN.case([0.45])
    case["fouling"]["limit"], case["heater"] = "4 mm", {"start": 0, "end": 0.9}
    result = fem_fouling.plan(case)
    pulse = result.pulse
    exact = pulse.heat_flux_W_per_m2 * composite_wall(EVEN, 4e-3, np.array([pulse.duration_s]))[0]
    assert exact == pytest.approx(10, rel=0.1) and pulse.rise_K == pytest.approx(exact, rel=0.02)
    assert result.detection_limit_m < 4e-3
    assert "melting" not in result.warning_codes


def test_plan_warns_of_a_pulse_that_would_melt_wax_and_proposes_less():
    case = replace(EVEN, inlet=30, air=30).case([0.45])
    case["fouling"]["limit"] = "8 mm"
    result = fem_fouling.plan(case)
    assert "37" in warning(result, "melting")
    assert result.pulse.wall_temperature_K < ZERO + 37


def test_an_offset_acts_as_noise_in_a_steady_case():
    from fem_fouling.case.pipe.file import load_pipe_case
    from fem_fouling.readings.pipe_readings import load_readings

    case = load_pipe_case(REFERENCE / "wax-laminar" / "case.toml", {"readings.offset": "0.12 K"})
    assert load_readings(*case).noise == pytest.approx(0.13)


@pytest.mark.skipif(not LIEGE.exists(), reason="the measured logs are third-party data")
def test_the_measured_clean_pipe_reads_clean():
    result = fem_fouling.invert(LIEGE / "case.toml")
    assert result.verdict == "clean" and result.max_thickness.upper < 1e-3
