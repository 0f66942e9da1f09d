"""Other plants than the reference, simulated by the tests' own model."""

from datetime import date, datetime

import numpy as np
import pytest
from made_up_logs import Plant, asymptotic, day, linear

import fem_fouling


def run(plant, folder, **overrides):
    settings = {key.replace("__", "."): value for key, value in overrides.items()}
    return fem_fouling.exchanger(plant.write(folder), overrides=settings)


def smoothed_error(result, plant):
    return np.sqrt(np.nanmean((result.history["smoothed [m]"] - plant.thickness) ** 2))


def days_off(text, true_day):
    return abs((datetime.fromisoformat(text) - day(true_day)).total_seconds()) / 86400


@pytest.mark.parametrize(
    "plant",
    [
        {},
        {"side": "tube"},
        {"hot": "shell"},
        {"passes": 2, "side": "tube", "hot": "shell"},
        {"steam": True, "side": "tube"},
        {"rows_a_day": 1},
        {"clean_days": 1},
        {"wander": 0},
    ],
    ids=str,
)
def test_linear_growth_is_followed_and_its_limit_date_found(tmp_path, plant):
    plant = Plant(**plant, seed=1)
    result = run(plant, tmp_path)
    assert smoothed_error(result, plant) < 10e-6
    assert days_off(result.limit_date, plant.clean_days + 400 / 3) < 7
    assert (result.verdict, result.growth, result.cleanings) == ("fouled", "linear", ())
    assert result.hot_side == ("shell" if plant.steam else plant.hot)


def test_asymptotic_growth_under_the_limit_never_reaches_it(tmp_path):
    result = run(Plant(growth=asymptotic(2.5e-4, 25)), tmp_path)
    assert (result.growth, result.limit_date) == ("asymptotic", None)
    assert "levels off near 0.2" in result.summary()


@pytest.mark.parametrize(
    ("growth", "true_day"),
    [(asymptotic(6e-4, 120), 10 + 120 * np.log(3)), (lambda age: 3.4e-5 * age**0.5, 148.4)],
)
def test_slowing_growth_reaches_the_limit_later_than_its_mean_rate_would(tmp_path, growth, true_day):
    result = run(Plant(growth=growth), tmp_path)
    assert days_off(result.limit_date, true_day) < 7
    assert result.limit_date_earliest <= str(day(true_day).date()) <= result.limit_date_latest


@pytest.mark.parametrize("left_over", [0.0, 0.5])
def test_several_cleanings_are_found_among_stops(tmp_path, left_over):
    plant = Plant(growth=linear(5e-6), cleanings=(35, 60, 90), stops=(20, 50, 51, 100), left_over=left_over)
    result = run(plant, tmp_path)
    assert [moment[:10] for moment in result.cleanings] == [str(day(k).date()) for k in plant.cleanings]
    assert smoothed_error(result, plant) < 8e-6


@pytest.mark.parametrize("seed", range(4))
def test_a_unit_that_never_fouls_is_clean_whatever_its_flows(tmp_path, seed):
    result = run(Plant(growth=linear(0), stops=(50,), seed=seed), tmp_path)
    assert (result.verdict, result.cleanings, result.limit_date) == ("clean", (), None)


def test_a_log_that_starts_fouled_is_measured_from_its_cleaning(tmp_path):
    plant = Plant(clean_days=-40, cleanings=(50,))
    result = run(plant, tmp_path, log__clean=None)
    assert smoothed_error(result, plant) < 10e-6
    assert "no_clean_reference" in result.warning_codes


def test_steam_by_gauge_pressure_is_steam_by_temperature(tmp_path):
    plant = Plant(steam=True, side="tube", noise=0)
    by_pressure = run(plant, tmp_path)
    by_temperature = run(plant, tmp_path, shell_side={"saturation_temperature": {"column": "shell_in"}})
    assert by_pressure.thickness_m == pytest.approx(by_temperature.thickness_m, rel=0.01)
    assert by_temperature.thickness_m == pytest.approx(plant.thickness[-1], rel=0.03)


def test_the_pressure_drop_is_compared_with_the_clean_one_at_the_same_flow(tmp_path):
    plant = Plant()
    result = run(plant, tmp_path, shell_side__pressure_drop={"column": "shell_drop"})
    ratio = result.history["shell_pressure_drop_over_clean"]
    assert ratio == pytest.approx(1 + plant.thickness / 1e-3, rel=0.05)


def test_each_fault_is_flagged_in_its_row_with_its_cause(tmp_path):
    plant = Plant()
    cells = plant.columns
    cells["tube_in"][300], cells["tube_out"][300] = cells["tube_out"][300], cells["tube_in"][300]
    cells["shell_out"][400] = cells["tube_in"][400] + 2
    cells["tube_flow"][500] *= 1.3
    cells["shell_in"][600] = np.nan
    cells["tube_out"][700] = 860
    cells["tube_flow"][800] *= 1.2
    cells["shell_flow"][800] *= 1.2
    cells["shell_flow"][900] = 0
    result = run(plant, tmp_path)
    assert {row: flag.partition(":")[0] for row, flag in enumerate(result.history["flag"]) if flag} == {
        300: "swapped temperatures",
        400: "crossed temperatures",
        500: "open heat balance",
        600: "bad cell",
        700: "out of range",
        800: "outlier",
        900: "shutdown",
    }
    assert smoothed_error(result, plant) < 8e-6


def test_the_minutes_after_a_change_of_flow_are_a_transient(tmp_path):
    plant = Plant(days=3, rows_a_day=1440, clean_days=1, wander=0)
    plant.columns["shell_flow"][2000:] *= 1.08
    plant.columns["tube_flow"][2000:] *= 1.03
    flags = run(plant, tmp_path).history["flag"]
    flagged = [row for row, flag in enumerate(flags) if flag]
    assert (flagged[0], flagged[-1], flags[2000]) == (2000, 2014, "transient: shell-side flow")


def test_a_drifting_flow_meter_is_noticed(tmp_path):
    plant = Plant(noise=0.3)
    assert "balance_drift" not in run(plant, tmp_path).warning_codes
    plant.columns["tube_flow"] *= 1 - 0.07 * plant.time / plant.days
    assert "balance_drift" in run(plant, tmp_path).warning_codes


def test_swapped_columns_leave_no_answer_but_say_why(tmp_path):
    swapped = {
        "tube_side.inlet_temperature.column": "tube_out",
        "tube_side.outlet_temperature.column": "tube_in",
    }
    result = fem_fouling.exchanger(Plant().write(tmp_path), overrides=swapped, output=tmp_path / "out")
    assert (result.converged, result.verdict, result.thickness_m) == (False, "undetermined", None)
    assert "swapped temperatures" in result.warnings[result.warning_codes.index("many_rows_flagged")]
    assert (tmp_path / "out" / "history.csv").read_text().count("swapped temperatures") == 1440


def test_a_log_in_elapsed_hours_gives_days_to_the_limit(tmp_path):
    case = Plant().write(tmp_path)
    header, *rows = (tmp_path / "log.csv").read_text().splitlines()
    rows = [f"{2 * k},{row.partition(',')[2]}" for k, row in enumerate(rows)]
    (tmp_path / "log.csv").write_text("\n".join([header.replace("time", "time [h]"), *rows]))
    result = fem_fouling.exchanger(case, overrides={"log.clean_rows": [1, 120]}, output=tmp_path / "out")
    assert result.limit_date is None
    assert result.days_to_limit == pytest.approx(10 + 400 / 3 - 120, abs=5)


def test_a_time_zone_stays_on_the_cleaning_and_the_date(tmp_path):
    result = run(Plant(cleanings=(70,)), tmp_path, log__time_zone="+09:00")
    assert result.cleanings == ("2025-03-12T11:00:00+09:00",)
    assert abs(date.fromisoformat(result.limit_date) - day(71 + 400 / 3).date()).days < 7


def test_a_frozen_thermometer_is_flagged_and_not_taken_for_a_cleaning(tmp_path):
    plant = Plant()
    plant.columns["shell_out"][600:800] = plant.columns["shell_out"][600]
    result = run(plant, tmp_path)
    assert (result.flagged, result.cleanings) == ({"frozen value: shell_side.outlet_temperature": 200}, ())


def test_a_sudden_deposit_in_the_last_days_is_not_overshot(tmp_path):
    plant = Plant(growth=lambda age: 3e-6 * age + 2e-4 * (age >= 108))
    result = run(plant, tmp_path)
    assert result.thickness_m == pytest.approx(plant.thickness[-1], rel=0.05)
    assert result.verdict == "over_limit"
