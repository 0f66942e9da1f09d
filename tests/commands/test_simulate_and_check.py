import json

import numpy as np
import pytest
from pipes import CLEAN, SCALE, TWIN, W3D, WAX, table
from support import run_cli

import fem_fouling


@pytest.mark.parametrize(
    ("case", "within"),
    [(WAX, 0.03), (TWIN, 0.05), (CLEAN, 0.03), (W3D, 0.05), (SCALE, 0.1)],
    ids=lambda value: getattr(value, "parent", WAX).name,
)
def test_simulate_agrees_with_openfoam(case, within):
    result = fem_fouling.simulate(case, profile=case.with_name("truth.csv"))
    expected = json.loads(case.with_name("expected.json").read_text())
    assert result.readings.temperature == pytest.approx(table(case, "exact.csv")[:, -1], abs=within)
    assert result.heat_loss_W == pytest.approx(expected["heat_loss_W"], rel=0.01)
    assert result.outlet_temperature_K == pytest.approx(expected["outlet_temperature_K"], abs=0.01)
    friction = 0.1 if case == SCALE else 0.01  # a correlation there, and given that uncertainty
    assert result.pressure_drop_Pa == pytest.approx(expected["pressure_drop_Pa"], rel=friction)


def test_no_profile_means_a_clean_pipe():
    assert fem_fouling.simulate(WAX).readings.temperature == pytest.approx(
        table(CLEAN, "exact.csv")[:, 1], abs=0.03
    )


def test_noise_has_the_size_asked_for_and_follows_its_seed():
    exact, first, again, other = (
        fem_fouling.simulate(WAX, noise=noise, seed=seed).readings.temperature
        for noise, seed in ((None, None), (0.2, 1), ("200 mK", 1), (0.2, 2))
    )
    assert np.std(first - exact) == pytest.approx(0.2, rel=0.25)
    assert first == pytest.approx(again)
    assert np.abs(first - other).max() > 0.1


@pytest.mark.parametrize(("noise", "seed"), [(-1, 0), ("nan", 0), ("2 mm", 0), (0.1, -1)])
def test_a_senseless_noise_is_refused(noise, seed):
    with pytest.raises(fem_fouling.InputError, match=r"--noise|--seed"):
        fem_fouling.simulate(WAX, noise=noise, seed=seed)


def test_an_uneven_profile_is_refused_by_an_axisymmetric_model():
    with pytest.raises(fem_fouling.InputError, match="varies with theta"):
        fem_fouling.simulate(
            WAX, profile=W3D.with_name("truth.csv"), overrides={"model.geometry": "axisymmetric"}
        )


def test_navier_stokes_is_refused_for_a_turbulent_flow():
    with pytest.raises(fem_fouling.InputError, match="Reynolds number is 50,000"):
        fem_fouling.simulate(SCALE, overrides={"model.flow": "navier-stokes"})


def test_changing_numbers_compiles_nothing():
    fem_fouling.invert(WAX)
    lines, changed = (
        [],
        {"pipe.length": "0.16 m", "fluid.mass_flow": "0.0015 ± 5 %", "outside.emissivity": 0.07},
    )
    fem_fouling.invert(WAX, overrides=changed | {"model.refinement": 1.13}, progress=lines.append)
    assert lines
    assert not any("Compiling" in line for line in lines)


@pytest.mark.parametrize("ranks", [1, 2])
def test_check_passes_and_its_mesh_error_is_of_the_true_size(tmp_path, ranks):
    done = run_cli("check", WAX, "-o", tmp_path, ranks=ranks)
    assert done.returncode == 0, done.stderr
    result = json.loads((tmp_path / "result.json").read_text())
    assert min(result["taylor_rates"]) >= 1.9
    assert result["adjoint_identity_error"] <= 1e-9
    assert 3e-4 < result["mesh_error_K"] < 0.01  # simulate is 0.003 K from OpenFOAM


def test_check_fails_on_a_mesh_too_coarse_for_the_energy_balance():
    result = fem_fouling.check(TWIN, overrides={"model.refinement": 0.15})
    assert not result.converged
    assert "check_failed" in result.warning_codes
