import csv
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import made_up_results as made_up
import numpy as np
import pytest

from fem_fouling.readings.sensors import Readings, Sensors
from fem_fouling.report.pipe.output import write_pipe_result

SOLVED = {"pressure_drop_Pa", "heat_loss_W", "outlet_temperature_K", "solve_seconds"}
INVERTED = {"converged", "stop_reason", "iterations", "residual_rms_K", "max_thickness_m", "mean_thickness_m"}


def columns(path):
    header, *rows = csv.reader(path.read_text().splitlines())
    return dict(zip(header, zip(*rows, strict=True), strict=True))


@pytest.mark.parametrize(
    ("result", "command", "keys", "files"),
    [
        (
            made_up.inverted(),
            "invert",
            SOLVED | INVERTED | {"verdict", "parameters"},
            ["fit.csv", "profile.csv"],
        ),
        (made_up.simulated(), "simulate", SOLVED, ["readings.csv"]),
        (made_up.checked(), "check", {"taylor_rates", "adjoint_identity_error", "mesh_error_K"}, []),
        (made_up.planned(), "plan", {"detection_limit_m"}, ["sensors.csv"]),
    ],
)
def test_each_command_writes_its_promised_keys_and_files(tmp_path, result, command, keys, files):
    write_pipe_result(tmp_path, result, report=False)
    document = json.loads((tmp_path / "result.json").read_text())
    assert document["command"] == command
    assert keys | {"format", "warnings", "warning_codes", "inputs", "versions"} <= set(document)
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted([*files, "result.json"])


@pytest.mark.parametrize("around", [False, True])
def test_each_row_of_the_profile_holds_the_thickness_at_its_place(tmp_path, around):
    write_pipe_result(tmp_path, made_up.inverted(around), report=False)
    table = {name: np.array(cells, float) for name, cells in columns(tmp_path / "profile.csv").items()}
    assert list(table) == ["z [m]", *["theta [deg]"] * around, "thickness [m]", "lower [m]", "upper [m]"]
    expected = made_up.bump(table["z [m]"], np.radians(table.get("theta [deg]", 0)))
    np.testing.assert_allclose(table["thickness [m]"], expected, rtol=1e-9)
    np.testing.assert_allclose(table["lower [m]"], 0.9 * expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("theta", "r", "expected"),
    [
        (None, None, "z [m],temperature [K]\n0.1,330.0\n0.05,331.5\n"),
        (
            np.radians([22.5, 270]),
            np.array([np.nan, 0.013]),
            "z [m],theta [deg],r [m],temperature [K]\n0.1,22.5,,330.0\n0.05,270.0,0.013,331.5\n",
        ),
    ],
)
def test_simulated_readings_keep_the_order_and_columns_of_the_sensors(tmp_path, theta, r, expected):
    readings = Readings(Sensors(np.array([0.1, 0.05]), theta, r), np.array([330, 331.5]))
    write_pipe_result(tmp_path, made_up.simulated(readings=readings), report=False)
    assert (tmp_path / "readings.csv").read_text() == expected


def test_the_fit_table_marks_a_sensor_that_was_set_aside(tmp_path):
    result = made_up.inverted(used=np.arange(15) != 0)
    readings = replace(result.readings, sensors=replace(result.readings.sensors, names=("=A1", *"b" * 14)))
    write_pipe_result(
        tmp_path, replace(result, readings=readings, predicted=readings.temperature - 2), report=False
    )
    fit = columns(tmp_path / "fit.csv")
    assert (fit["sensor"][0], fit["used"][:2], fit["residual [K]"][0]) == ("'=A1", ("0", "1"), "2.0")


def test_no_drawing_library_loads_without_a_report(tmp_path):
    script = (
        "import sys, pathlib, made_up_results as m; from fem_fouling.report.pipe import output as p\n"
        "p.write_pipe_result(pathlib.Path(sys.argv[1]), m.inverted(True), report=False)\n"
        "print({'matplotlib', 'jinja2', 'polars', 'dolfinx'} & set(sys.modules))"
    )
    run = subprocess.run(
        [sys.executable, "-c", script, tmp_path],
        cwd=Path(made_up.__file__).parent,
        capture_output=True,
        text=True,
    )
    assert run.stdout == "set()\n", run.stderr


@pytest.mark.parametrize(
    ("result", "first_line"),
    [
        (made_up.inverted(), "Over the limit: deposit up to 2.40 mm."),
        (made_up.inverted(verdict="clean"), "Clean: no deposit found."),
        (made_up.inverted(verdict="undetermined"), "Undetermined: these readings cannot say."),
        (made_up.inverted(converged=False), "No reliable answer from these readings."),
        (made_up.simulated(), "Simulated pipe with deposit up to 2.40 mm."),
        (made_up.checked(converged=False), "A check failed."),
        (made_up.planned(detection_limit_m=None), "This set-up could miss a patch of any thickness."),
    ],
)
def test_a_summary_opens_with_the_answer(result, first_line):
    assert result.summary().splitlines()[0] == first_line


@pytest.mark.parametrize("doubt", [{"converged": False}, {"verdict": "undetermined"}])
def test_a_doubtful_summary_quotes_no_thickness_as_a_fact(doubt):
    assert "2.40 mm" not in made_up.inverted(**doubt).summary()
