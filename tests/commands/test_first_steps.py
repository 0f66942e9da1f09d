"""What a new user does first: a template or an example, taken through to a result."""

import re
from datetime import date, timedelta

import numpy as np
import pytest
from support import REFERENCE, contents

import fem_fouling
from fem_fouling.errors import InputError


@pytest.mark.parametrize(
    ("template", "length", "thickness"),
    [("pipe", 0.15, 1e-3), ("plant", 2, 2e-3), ("thermogram", 0.15, 1e-3), ("insulation", 1, 30e-3)],
)
def test_a_fresh_template_goes_through_plan_simulate_and_invert(template, length, thickness, tmp_path):
    case, quiet = fem_fouling.init(template, output=tmp_path), {"output": tmp_path / "out", "report": False}
    planned = fem_fouling.plan(case, sensors=12, **quiet)
    assert "missing_file" in planned.warning_codes
    assert planned.detection_limit_m < thickness

    profile = tmp_path / "profile.csv"
    profile.write_text(f"z [m],thickness [m]\n0,{thickness}\n{length},{thickness}\n")
    sensors = {"readings.file": "out/sensors.csv"}
    fem_fouling.simulate(case, profile=profile, noise=0.05, seed=1, overrides=sensors, **quiet)
    found = fem_fouling.invert(case, readings=tmp_path / "out" / "readings.csv")
    assert found.converged
    assert found.mean_thickness.lower < thickness < found.mean_thickness.upper


def test_a_plan_refuses_a_readings_file_that_exists_but_is_wrong(tmp_path):
    case = fem_fouling.init(output=tmp_path)
    (tmp_path / "readings.csv").write_text("z [m]\n0.1\n0.2\n")
    with pytest.raises(InputError, match="outside the pipe"):
        fem_fouling.plan(case, sensors=12)


def test_a_real_series_of_inversions_gives_the_date_of_the_limit(tmp_path):
    case, profile = REFERENCE / "wax-laminar" / "case.toml", tmp_path / "profile.csv"
    z, days = np.linspace(0, 0.15, 61), (0, 60, 120)
    for day in days:
        peak = 0.5e-3 + 7.5e-6 * day  # 2 mm on day 200
        table = np.column_stack([z, peak * np.exp(-(((z - 0.07) / 0.03) ** 2))])
        np.savetxt(profile, table, delimiter=",", header="z [m],thickness [m]", comments="")
        fem_fouling.simulate(case, profile=profile, noise=0.05, seed=day, output=tmp_path, report=False)
        dated = {"readings.date": str(date(2025, 1, 1) + timedelta(day))}
        readings, folder = tmp_path / "readings.csv", tmp_path / str(day)
        fem_fouling.invert(case, readings=readings, overrides=dated, output=folder, report=False)
    forecast = fem_fouling.trend([tmp_path / str(day) for day in days])
    assert (
        "2025-07-01"
        < forecast.limit_date_earliest
        <= "2025-07-20"
        <= forecast.limit_date_latest
        < "2025-08-10"
    )


def test_a_copied_example_gives_what_its_demo_gives(tmp_path):
    case = fem_fouling.init("identify", output=tmp_path / "mine.toml", example=True)
    assert sorted(contents(tmp_path)) == ["mine.toml", "readings.csv"]
    assert (
        fem_fouling.identify(case, unknown="mass_flow").parameters == fem_fouling.demo("identify").parameters
    )


def test_an_example_without_a_case_is_its_data(tmp_path):
    assert fem_fouling.init("calibrate", output=tmp_path, example=True) == tmp_path / "deposits.csv"


@pytest.mark.parametrize("output", ["case.toml", "readings.csv"])
def test_copying_an_example_never_replaces_measured_readings(output, tmp_path):
    (tmp_path / "readings.csv").write_text("mine")
    with pytest.raises(InputError, match=r"readings\.csv .* with -o"):
        fem_fouling.init("wax-laminar", output=tmp_path / output, example=True)
    assert contents(tmp_path) == {"readings.csv": b"mine"}


def test_an_example_taken_for_a_template_gets_the_right_command(tmp_path):
    with pytest.raises(InputError, match=re.escape("init --example w-3d")):
        fem_fouling.init("w-3d", output=tmp_path)
