"""The reference log, which another lumped model made."""

import csv
import json
import pickle
import tomllib
from datetime import date, datetime

import numpy as np
import pytest
from support import REFERENCE, ROOT, run_python

import fem_fouling
from fem_fouling.case.exchanger.file import ExchangerCase
from fem_fouling.case.schema import load

FOLDER = REFERENCE / "exchanger"
CASE = FOLDER / "case.toml"
TRUTH = np.loadtxt(FOLDER / "truth.csv", delimiter=",", skiprows=1, usecols=1)


def daily_error(thickness):
    error = (np.asarray(thickness) - TRUTH).reshape(120, 12)
    return np.sqrt(np.mean(np.nanmean(error[np.isfinite(error).any(axis=1)], axis=1) ** 2))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exchanger")
    fem_fouling.exchanger(CASE, output=folder)
    return folder


@pytest.fixture(scope="module")
def result(folder):
    return json.loads((folder / "result.json").read_text())


@pytest.fixture(scope="module")
def history(folder):
    with (folder / "history.csv").open() as file:
        return list(csv.DictReader(file))


def column(history, name):
    return np.array([float(row[name] or "nan") for row in history])


def test_daily_means_of_thickness_are_within_6_micrometres(history):
    assert daily_error(column(history, "thickness [m]")) < 6e-6


def test_the_band_holds_the_truth(history):
    lower, upper = column(history, "lower [m]"), column(history, "upper [m]")
    assert np.mean(((lower <= TRUTH) & (upper >= TRUTH))[np.isfinite(lower)]) > 0.9
    assert np.nanmean(upper - lower) / 2 < 15e-6


def test_the_cleaning_is_found_and_the_stop_is_not_taken_for_one(result):
    (cleaning,) = result["cleanings"]
    assert datetime.fromisoformat(cleaning).date() == date(2025, 3, 12)


def test_the_limit_date_is_within_a_week_and_inside_its_range(result):
    assert abs(date.fromisoformat(result["limit_date"]) - date(2025, 6, 4)).days <= 7
    assert result["limit_date_earliest"] <= "2025-06-04" <= result["limit_date_latest"]
    assert (result["verdict"], result["growth"]) == ("fouled", "linear")
    assert result["thickness_m"] == pytest.approx(TRUTH[-1], abs=6e-6)


def test_every_row_is_in_the_history_and_only_faulty_ones_are_flagged(history):
    flags = {row["time"]: row["flag"] for row in history if row["flag"]}
    assert len(history) == 1440
    assert len(flags) == 24 + 12
    assert flags["2025-02-11T06:00:00"].startswith("shutdown")
    assert flags["2025-01-16T06:00:00"] == "bad cell: TI-202"


def test_negative_resistances_are_not_clipped(history):
    assert np.nanmin(column(history, "fouling_resistance [m2 K/W]")) < 0


def test_the_report_leads_with_the_verdict(folder):
    page = (folder / "report.html").read_text()
    order = ["Fouled: thickness", "Plan a cleaning by 2025-06", "bad cell: TI-202", "Film coefficients"]
    assert sorted(order, key=page.index) == order


def test_fitting_the_films_beats_the_published_offset(history):
    published = fem_fouling.exchanger(CASE, overrides={"model.method": "published"})
    assert (
        daily_error(column(history, "thickness [m]"))
        < daily_error(published.history["thickness [m]"])
        < 8e-6  # a separate computation of the published method gave 6.9 µm
    )
    assert published.history["duty [W]"] == pytest.approx(published.history["cold_duty [W]"], nan_ok=True)
    assert "Dittus-Boelter" in published.warnings[published.warning_codes.index("correlation_range")]
    assert [moment[:10] for moment in published.cleanings] == ["2025-03-12"]
    assert published.limit_date_earliest < "2025-06-04" < published.limit_date_latest


@pytest.mark.parametrize("side", ["tube_side", "shell_side"])
@pytest.mark.parametrize("key", ["volume_flow", "outlet_temperature"])
def test_the_heat_balance_stands_in_for_one_instrument(side, key):
    result = fem_fouling.exchanger(CASE, overrides={f"{side}.{key}": None})
    assert daily_error(result.history["thickness [m]"]) < 12e-6
    assert result.thickness.lower < TRUTH[-1] < result.thickness.upper
    assert len(result.cleanings) == 1
    assert "balance_unchecked" in result.warning_codes


def test_an_area_alone_is_geometry_enough():
    result = fem_fouling.exchanger(CASE, overrides={"exchanger": {"area": "12.68 m2"}})
    assert daily_error(result.history["thickness [m]"]) < 6e-6


def test_without_geometry_there_is_ua_and_resistance_only(tmp_path):
    overrides = {"exchanger": None, "fouling.ua_loss_limit": "5 %"}
    result = fem_fouling.exchanger(CASE, overrides=overrides, output=tmp_path)
    assert result.thickness_m is None
    assert np.isnan(result.history["U [W/m2/K]"]).all()
    assert result.resistance_K_per_W.value == pytest.approx(TRUTH[-1] / 2.087 / 12.68, rel=0.05)
    assert (result.verdict, len(result.cleanings)) == ("over_limit", 1)


@pytest.mark.parametrize("limit", [{"fouling.limit": "0.1 mm"}, {"fouling.resistance_limit": 1e-4 / 2.087}])
def test_a_limit_that_is_passed_gives_the_day_it_was(limit):
    result = fem_fouling.exchanger(CASE, overrides=limit)
    assert result.verdict == "over_limit"
    assert abs(date.fromisoformat(result.limit_date) - date(2025, 4, 15)).days <= 2


def test_a_doubtful_conductivity_widens_the_band_but_leaves_the_verdict():
    result = fem_fouling.exchanger(CASE, overrides={"fouling.conductivity.uncertainty": "60 %"})
    assert 0 < result.thickness.lower < TRUTH[-1] / 2 < 2 * TRUTH[-1] < result.thickness.upper
    assert result.verdict == "fouled"


def test_a_fouled_reference_gives_negative_thickness_and_no_verdict():
    result = fem_fouling.exchanger(CASE, overrides={"log.clean": ["2025-03-05", "2025-03-12"]})
    assert result.thickness_m < 0
    assert result.verdict == "undetermined"
    assert "negative_fouling" in result.warning_codes


def test_declared_cleanings_replace_the_search():
    result = fem_fouling.exchanger(CASE, overrides={"log.cleanings": ["2025-03-12 06:00"]})
    assert result.cleanings == ("2025-03-12T06:00:00",)
    assert fem_fouling.exchanger(CASE, overrides={"log.cleanings": []}).cleanings == ()
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()


def test_a_log_with_its_newest_row_first_gives_the_same_history(tmp_path, history):
    header, *rows = (FOLDER / "log.csv").read_text().splitlines()
    (tmp_path / "log.csv").write_text("\n".join([header, *rows[::-1]]))
    result = fem_fouling.exchanger(CASE, log=tmp_path / "log.csv")
    assert result.history["time"][0] == history[-1]["time"]
    assert result.history["thickness [m]"][::-1] == pytest.approx(
        column(history, "thickness [m]"), nan_ok=True
    )


def test_the_template_and_the_example_run(tmp_path):
    example = ROOT / "fem_fouling" / "examples" / "exchanger"
    template = fem_fouling.init("exchanger", output=tmp_path / "case.toml")
    assert fem_fouling.exchanger(template, log=example / "log.csv").verdict == "fouled"
    assert fem_fouling.exchanger(example / "case.toml").verdict == "fouled"


def test_the_alarm_exits_4_on_two_ranks_without_the_finite_elements(tmp_path):
    code = (
        "import runpy, sys\n"
        "try: runpy.run_module('fem_fouling', run_name='__main__')\n"
        "finally: assert not {'dolfinx', 'gmsh'} & set(sys.modules)"
    )
    constants = {"fluid": "", "density": 985, "viscosity": 5e-4, "conductivity": 0.65, "heat_capacity": 4185}
    settings = [f"--set={side}_side.{k}={v}" for side in ("tube", "shell") for k, v in constants.items()]
    options = ["--set=fouling.limit=0.1 mm", "--alarm", "--no-report", "-o", tmp_path]
    done = run_python(code, "exchanger", CASE, *settings, *options, ranks=2)
    assert done.returncode == 4, done.stderr
    assert done.stdout.count("Over the limit") == 1


@pytest.mark.parametrize(("gauge", "inches"), [("16 BWG", 0.065), ("bwg 18", 0.049), ("16 SWG", 0.064)])
def test_a_tube_wall_may_be_a_gauge(gauge, inches):
    case = load(CASE, ExchangerCase, {"exchanger.tube_wall": gauge})
    assert case.exchanger.tube_wall == pytest.approx(0.0254 * inches, abs=1e-6)


def test_hot_and_cold_sides_stand_for_tube_and_shell(result):
    tables = tomllib.loads(CASE.read_text())
    tables |= {"hot_side": tables.pop("tube_side"), "cold_side": tables.pop("shell_side")}
    renamed = {"exchanger.in_tubes": "hot", "fouling.side": "cold"}
    found = fem_fouling.exchanger(tables, log=FOLDER / "log.csv", overrides=renamed)
    assert found.thickness_m == pytest.approx(result["thickness_m"])
