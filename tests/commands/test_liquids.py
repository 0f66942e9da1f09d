"""Buoyancy and a viscosity that follows the temperature, through the commands. The oils are OpenFOAM's."""

import json

import numpy as np
import pytest
from pipes import SCALE, WAX, coverage, error, resumed_after, table, truth_of, warning
from support import REFERENCE, run_cli

import fem_fouling
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.driver.meshes import open_model
from fem_fouling.driver.setup import nominal_setup
from fem_fouling.errors import SolveError
from fem_fouling.instruments.contact import Contact
from fem_fouling.models.line.fluid_curves import FluidCurves
from fem_fouling.readings.sensors import Sensors

DOWNWARD, HORIZONTAL = (REFERENCE / f"oil-{name}" / "case.toml" for name in ("downward", "horizontal"))
CONSTANT = {"pipe.orientation": None, "fluid.viscosity": "20 cP"}
HOT_WATER = {"pipe.orientation": "upward", "fluid.expansion": 6e-4}
COARSE = {"model.refinement": 2 / 3}


def simulated(case, overrides=None, **options):
    return fem_fouling.simulate(case, profile=case.with_name("truth.csv"), overrides=overrides, **options)


@pytest.fixture(scope="module")
def downward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("downward")
    return simulated(DOWNWARD, output=folder), folder


def test_oil_flowing_downward_agrees_with_openfoam_up_to_the_last_sensor(downward):
    result, folder = downward
    assert result.readings.temperature == pytest.approx(table(DOWNWARD, "exact.csv")[:, -1], abs=0.015)
    assert (result.geometry, result.buoyant, result.variable_viscosity) == ("axisymmetric", True, True)
    assert result.warnings == ()
    assert "secondary flow" in (folder / "report.html").read_text(encoding="utf-8")


def test_the_balances_end_at_the_pipes_length(downward):
    result, fluid = downward[0], downward[0].case.fluid
    film = 25 * 2 * np.pi * 0.029 * 0.6 * (table(DOWNWARD, "exact.csv")[:, -1].mean() - 288.15)
    assert result.heat_loss_W == pytest.approx(film, rel=1e-3)
    cooling = result.heat_loss_W / (fluid.mass_flow * fluid.heat_capacity)
    assert fluid.inlet_temperature - result.outlet_temperature_K == pytest.approx(cooling, rel=5e-3)


def test_oil_in_a_level_pipe_agrees_with_openfoam_and_sinks_along_the_cold_wall():
    """On the coarse mesh, which a test can afford. The reference counts over the first nine tenths."""
    z, degrees, exact = table(HORIZONTAL, "exact.csv").T
    setup = nominal_setup(Contact.at(load_pipe_case(HORIZONTAL, COARSE)[0], Sensors(z, np.radians(degrees))))
    with open_model(setup, None, derivatives=False) as model:
        assert model.impose(truth_of(HORIZONTAL))[z < 0.54] == pytest.approx(exact[z < 0.54], abs=0.12)
        _, theta, _, _, _, across = model.cross_sections()
    side = np.abs(theta - np.pi / 2).argmin()
    assert across[-1, side, -4, 0] < 0 < across[-1, side, 0, 0]


@pytest.mark.parametrize(
    ("overrides", "dimension", "buoyant", "variable"),
    [
        ({}, 2, True, True),
        ({"pipe.orientation": "horizontal"}, 3, True, True),
        ({"pipe.orientation": "80 deg", "fluid.viscosity": 0.02}, 3, True, False),
        ({"pipe.orientation": "horizontal", "fluid.expansion": None}, 2, False, True),
        ({"pipe.orientation": "horizontal", "fluid.mass_flow": 12}, 2, False, True),
        (CONSTANT, 2, False, False),
    ],
)
def test_the_keys_choose_the_model(overrides, dimension, buoyant, variable):
    regime = nominal_setup(Contact.at(load_pipe_case(DOWNWARD, overrides)[0])).regime
    assert (regime.dimension, regime.buoyant, regime.variable_viscosity) == (dimension, buoyant, variable)


def test_oil_flowing_downward_is_inverted_alike_on_one_and_three_ranks(tmp_path):
    result, truth = fem_fouling.invert(DOWNWARD), truth_of(DOWNWARD)
    assert result.converged
    assert error(result, truth) < 0.04
    assert coverage(result, truth) >= 0.85
    assert (result.profile.upper - result.profile.lower).mean() / 2 < 0.15e-3
    assert run_cli("invert", DOWNWARD, "-o", tmp_path, "--no-report", ranks=3).returncode == 0
    spread = np.loadtxt(tmp_path / "profile.csv", delimiter=",", skiprows=1)[:, 1]
    assert spread == pytest.approx(result.profile.thickness[:, 0], abs=1e-6)
    assert json.loads((tmp_path / "result.json").read_text())["buoyant"]


def test_without_the_keys_the_oil_is_warned_of_and_the_band_holds_the_truth():
    result = fem_fouling.invert(DOWNWARD, overrides=CONSTANT)
    for words in ("buoyancy", "pipe.orientation", "fluid.viscosity as a table", "band is wider"):
        assert words in warning(result, "omitted_effect")
    assert coverage(result, truth_of(DOWNWARD)) >= 0.85


def test_an_effect_below_the_noise_is_not_warned_of():
    assert (
        "omitted_effect"
        not in simulated(DOWNWARD, CONSTANT | {"fluid.inlet_temperature": "15.2 degC"}).warning_codes
    )
    assert "omitted_effect" not in simulated(SCALE).warning_codes


def test_a_level_pipe_that_is_forced_to_be_axisymmetric_says_what_it_lacks():
    result = simulated(DOWNWARD, {"pipe.orientation": "horizontal", "model.geometry": "axisymmetric"})
    assert 'model.geometry = "3d"' in warning(result, "omitted_effect")


def test_slow_hot_water_falls_back_on_a_correlation_that_stirs_it():
    still, stirred = simulated(WAX), simulated(WAX, HOT_WATER)
    assert (stirred.flow, stirred.buoyant) == ("mixed convection", False)
    assert "mixed_convection" in stirred.warning_codes
    assert stirred.heat_loss_W > 1.1 * still.heat_loss_W


def test_a_flow_model_that_was_asked_for_fails_rather_than_falling_back():
    with pytest.raises(SolveError, match=r"no steady laminar flow.*developed"):
        simulated(WAX, HOT_WATER | COARSE | {"model.flow": "navier-stokes"})


def test_the_band_of_the_correlation_holds_the_deposit_under_a_solved_flow():
    result = fem_fouling.invert(DOWNWARD, overrides={"model.flow": "developed"})
    assert result.flow == "mixed convection"
    assert coverage(result, truth_of(DOWNWARD)) >= 0.85


def test_a_flow_that_buoyancy_reverses_is_warned_of():
    assert (
        "reversed_flow"
        in simulated(DOWNWARD, COARSE | {"pipe.orientation": "upward", "fluid.mass_flow": 0.12}).warning_codes
    )


def test_the_written_mesh_runs_on_and_reads_back(tmp_path, downward):
    fem_fouling.mesh(DOWNWARD, output=tmp_path / "pipe.msh")
    result = simulated(DOWNWARD, {"model.mesh": str(tmp_path / "pipe.msh")})
    assert result.readings.temperature == pytest.approx(downward[0].readings.temperature, abs=0.005)
    assert "short_model" not in result.warning_codes
    fem_fouling.mesh(DOWNWARD, output=tmp_path / "short.msh", overrides=CONSTANT)
    assert "short_model" in simulated(DOWNWARD, {"model.mesh": str(tmp_path / "short.msh")}).warning_codes


def test_the_quick_models_say_what_they_leave_out():
    closed_form = fem_fouling.entropy(DOWNWARD, overrides={"fouling.thickness": "1 mm"})
    assert "omitted_effect" in closed_form.warning_codes
    assert "omitted_effect" in fem_fouling.identify(DOWNWARD, unknown="mass_flow").warning_codes


def test_the_quick_model_takes_its_viscosity_from_the_table():
    fluid = load_pipe_case(DOWNWARD)[0].fluid
    assert FluidCurves.of(fluid).at(fluid, "viscosity", np.array([288.15])) == pytest.approx(
        0.18506, rel=1e-4
    )


def test_an_interrupted_inversion_resumes_to_the_same_deposit(tmp_path):
    whole, resumed = fem_fouling.invert(DOWNWARD), resumed_after(2, DOWNWARD, tmp_path)
    assert (resumed.converged, resumed.iterations) == (True, whole.iterations)
    assert resumed.profile.thickness == pytest.approx(whole.profile.thickness, abs=1e-6)
