"""Small inputs from the field that are easily misread, with their right values."""

import json

import numpy as np
import pytest
from pipes import WAX
from scipy.ndimage import gaussian_filter1d
from support import REFERENCE, ROOT

import fem_fouling
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.readings.pipe_readings import load_readings

FIELD = ROOT / "tests" / "field"


def median_ua(result):
    return float(np.nanmedian(result.history["UA [W/K]"]))


def test_the_cases_gauge_pressure_beats_the_headings_bar():
    result = fem_fouling.exchanger(FIELD / "gauge-heading/case.toml")
    assert result.thickness_m == pytest.approx(0.25e-3, rel=0.1)
    assert any(warning.code == "unit_conflict" and "barg" in warning for warning in result.warnings)


def test_the_c_of_cold_is_not_taken_for_celsius():
    assert median_ua(fem_fouling.exchanger(FIELD / "name-endings/cold-only.toml")) == pytest.approx(
        2293, rel=0.01
    )
    assert fem_fouling.exchanger(FIELD / "name-endings/hot-cold.toml").usable_rows == 2


@pytest.mark.parametrize("log", ["long", "sparse", "tag-unit-description", "compact-stamp"])
def test_a_historians_layouts_give_the_plain_logs_ua(log):
    result = fem_fouling.exchanger(FIELD / "historians/case.toml", log=FIELD / f"historians/{log}.csv")
    assert (median_ua(result), result.rows) == (pytest.approx(8020, rel=0.005), 12)


@pytest.mark.parametrize("flow", ["1 MMSCFD", {"column": "F"}])
def test_an_exchanger_takes_crude_oil_and_standard_volumes_of_gas(tmp_path, flow):
    """0.244 kg/s of gas at 2.25 kJ/(kg K) cools by 40 K; the oil, at 1.93 kJ/(kg K), warms by 20 K."""
    (tmp_path / "log.csv").write_text("F [MMSCFD],T [degC]\n1,80\n1,80\n")
    gas = {"fluid": "natural gas", "volume_flow": flow, "pressure": "2 bar"}
    oil = {"fluid": "crude oil", "api_gravity": 33, "viscosity": "8 cSt", "volume_flow": "360 STB/d"}
    case = {
        "tube_side": gas | {"inlet_temperature": {"column": "T"}, "outlet_temperature": "40 degC"},
        "shell_side": oil | {"inlet_temperature": "20 degC", "outlet_temperature": "40 degC"},
    }
    result = fem_fouling.exchanger(case, log=tmp_path / "log.csv")
    assert result.history["duty [W]"] == pytest.approx(21.8e3, rel=0.02)
    assert abs(result.heat_imbalance) < 0.03
    assert result.inputs["shell_side"]["viscosity"] == pytest.approx(8e-6 * 842, rel=0.002)


def test_a_window_of_clock_times_works_in_a_workbook_and_in_text(tmp_path):
    result = fem_fouling.invert(FIELD / "clock-window/case.toml", output=tmp_path, report=False)
    assert result.max_thickness_m == pytest.approx(2.25e-3, rel=0.05)
    assert json.loads((tmp_path / "result.json").read_text())["inputs"]["readings"]["window"][0] == "14:00:00"
    from_text = load_readings(*load_pipe_case(FIELD / "clock-window/case.toml", {"readings.file": "log.csv"}))
    assert from_text.temperature == pytest.approx(result.readings.temperature)


def test_a_barrel_has_42_gallons():
    case, _ = load_pipe_case(FIELD / "clock-window/case.toml", {"fluid.volume_flow": "0.76039 bbls/d"})
    assert case.fluid.mass_flow == pytest.approx(1.3754e-3, rel=0.002)


def test_a_share_of_water_is_not_the_glycols():
    case, _ = load_pipe_case(FIELD / "plant-words/glycol.toml", {"fluid.name": "ethylene glycol, 40% water"})
    assert case.fluid.density == pytest.approx(1077, rel=0.005)


def test_a_preconditioner_alone_is_not_taken_for_the_solution():
    keys = {"readings.window": "", "model.petsc_options": "-heat_pc_type bjacobi -heat_ksp_type preonly"}
    with pytest.raises(fem_fouling.SolveError, match="PETSc options"):
        fem_fouling.simulate(FIELD / "clock-window/case.toml", overrides=keys)


def test_a_fibre_is_placed_by_its_origin():
    result = fem_fouling.invert(FIELD / "fibre/case.toml", overrides={"readings.origin": "12m"})
    assert result.max_thickness_m == pytest.approx(2.3e-3, rel=0.05)
    assert result.measured_at == "2025-03-14T09:00:00"


def test_the_model_blurs_the_wall_temperature_as_the_instrument_does(tmp_path):
    """Another solver's wall temperatures, under a response that rises from 10 to 90 % in 25 mm."""
    z, kelvin = np.loadtxt(REFERENCE / "wax-laminar/exact.csv", delimiter=",", skiprows=1).T
    blurred = gaussian_filter1d(kelvin, 0.025 / 2.5631 / (z[1] - z[0]), mode="nearest")
    np.savetxt(tmp_path / "trace.csv", np.c_[z, blurred], delimiter=",", header="z [m],T [K]", comments="")
    keys = {"readings.file": tmp_path / "trace.csv", "readings.resolution": "25 mm"}
    simulated = fem_fouling.simulate(
        WAX, profile=REFERENCE / "wax-laminar/truth.csv", overrides=keys
    ).readings
    assert simulated.temperature == pytest.approx(np.interp(simulated.sensors.z, z, blurred), abs=0.03)
    assert (
        np.abs(simulated.temperature - np.interp(simulated.sensors.z, z, kelvin)).max() > 0.5
    )  # the blur matters


def test_a_crude_line_is_read_in_the_plants_words():
    case, _ = load_pipe_case(FIELD / "plant-words/case.toml")
    assert case.pipe.inner_radius == pytest.approx(0.05113, rel=0.001)
    assert case.reynolds == pytest.approx(35550, rel=0.01)


def test_a_clean_line_of_saturated_steam_raises_no_alarm():
    result = fem_fouling.invert(FIELD / "steam-line/saturated.toml")
    assert result.converged and result.verdict != "over_limit"
    assert "heat_capacity" not in result.inputs["fluid"]


@pytest.mark.parametrize(("length", "flow"), [("2 m", "4 t/h"), ("100 m", "500 kg/h")])
def test_saturated_steam_keeps_its_temperature_behind_its_film(tmp_path, length, flow):
    """Against resistances in series, with a film outside that makes the inner one count."""
    (tmp_path / "z.csv").write_text(
        "z [m]\n" + "".join(f"{float(length[:-2]) * at}\n" for at in (0.3, 0.6, 0.9))
    )
    keys = {"pipe.length": length, "fluid.mass_flow": flow, "readings.file": tmp_path / "z.csv"}
    result = fem_fouling.simulate(
        FIELD / "steam-line/saturated.toml", overrides=keys | {"outside.film_coefficient": 100}
    )
    film = result.case.fluid.condensing_film_coefficient
    inner, wall, outer = 1 / (film * 0.05115), np.log(57.15 / 51.15) / 55, 1 / (100 * 0.05715)
    flux = 164 / (inner + wall + outer)
    assert 8e3 < film < 25e3
    assert result.readings.temperature == pytest.approx(293.15 + flux * outer, abs=0.3 * flux * inner)
