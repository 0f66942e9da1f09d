import json
from dataclasses import replace
from datetime import date, timedelta

import pytest
from made_up_results import inverted
from support import REFERENCE

import fem_fouling
from fem_fouling import InputError
from fem_fouling.cli.main import run
from fem_fouling.readings.inversions import NOISE_SOURCE, load_inversion
from fem_fouling.report.core.output import write_outputs

START = date(2025, 1, 1)


def inversion(parent, day, millimetres, *, name=None, spread=0.02, noise_share=0.9, **changes):
    """An output folder with the part of result.json that a trend reads."""

    def interval(value):
        return {"value": value / 1e3, "lower": (value - spread) / 1e3, "upper": (value + spread) / 1e3}

    folder = parent / (name or f"day{day}")
    folder.mkdir()
    result = {
        "format": 1,
        "command": "invert",
        "converged": True,
        "verdict": "fouled",
        "measured_at": str(START + timedelta(day)),
        "max_thickness": interval(millimetres),
        "mean_thickness": interval(millimetres / 3),
        "limit_m": 2e-3,
        "error_budget": {NOISE_SOURCE: noise_share, "fouling.conductivity": 1 - noise_share},
    }
    (folder / "result.json").write_text(json.dumps(result | changes))
    return folder


def days(text):
    return (date.fromisoformat(text) - START).days


def test_linear_growth_gives_its_rate_and_limit_date_in_any_order(tmp_path):
    folders = [inversion(tmp_path, day, 0.2 + 0.01 * day) for day in (90, 0, 60, 30, 120)]
    fem_fouling.trend(folders, output=tmp_path / "out")
    result = json.loads((tmp_path / "out" / "result.json").read_text())
    assert result["growth_rate_m_per_s"]["value"] * 86400 == pytest.approx(1e-5)
    assert days(result["limit_date"]) == pytest.approx(180, abs=1)
    assert 160 < days(result["limit_date_earliest"]) < 180 < days(result["limit_date_latest"]) < 215
    assert result["limit_date"] in (tmp_path / "out" / "report.html").read_text()
    assert len((tmp_path / "out" / "history.csv").read_text().splitlines()) == 6


def test_more_inversions_do_not_average_out_a_shared_input_error(tmp_path):
    folders = [
        inversion(tmp_path, d, 0.01 * d, spread=0.002 * d, noise_share=0.01) for d in range(10, 151, 5)
    ]
    result = fem_fouling.trend(folders)
    assert days(result.limit_date_earliest) == pytest.approx(200 / 1.2, rel=0.03)
    assert days(result.limit_date_latest) == pytest.approx(200 / 0.8, rel=0.03)


def test_a_cleaning_starts_the_growth_afresh(tmp_path):
    surveys = [(0, 1.0), (30, 1.5), (60, 0.2), (90, 0.5), (120, 0.8)]
    result = fem_fouling.trend([inversion(tmp_path, *survey) for survey in surveys])
    assert [days(text) for text in result.cleanings] == [45]
    assert days(result.limit_date) == pytest.approx(240, abs=1)
    assert "linear_growth_assumed" in result.warning_codes


def test_one_inversion_after_a_cleaning_gives_no_forecast(tmp_path):
    folders = [inversion(tmp_path, 0, 1.5), inversion(tmp_path, 30, 0.0, verdict="clean")]
    result = fem_fouling.trend(folders, output=tmp_path / "out")
    assert (result.verdict, result.limit_date, len(result.cleanings)) == ("clean", None, 1)


def test_a_change_within_the_noise_is_neither_growth_nor_cleaning(tmp_path):
    result = fem_fouling.trend(
        [inversion(tmp_path, 30 * k, value, spread=0.2) for k, value in enumerate((0.3, 0.2, 0.33))]
    )
    assert (result.growth, result.limit_date, result.cleanings) == (None, None, ())


def test_a_passed_limit_is_dated_between_the_inversions(tmp_path):
    result = fem_fouling.trend([inversion(tmp_path, 0, 1.5), inversion(tmp_path, 100, 2.5)])
    assert (result.verdict, days(result.limit_date)) == ("over_limit", pytest.approx(50, abs=1))


def test_the_verdict_is_the_latest_inversions_where_the_limit_is_probably_not_passed(tmp_path):
    folders = [inversion(tmp_path, 0, 1.5), inversion(tmp_path, 100, 2.01, probability_over_limit=0.4)]
    assert fem_fouling.trend(folders).verdict == "fouled"


def test_doubtful_inversions_are_set_aside_by_name(tmp_path):
    folders = [
        inversion(tmp_path, 0, 0.5),
        inversion(tmp_path, 20, 9, converged=False),
        inversion(tmp_path, 40, 0, verdict="undetermined"),
        inversion(tmp_path, 50, 1.0),
    ]
    result = fem_fouling.trend(folders)
    assert list(result.set_aside) == ["day20", "day40"]
    assert result.warning_codes.count("inversion_set_aside") == 2
    assert days(result.limit_date) == pytest.approx(150, abs=1)


def test_a_folders_name_may_give_the_date(tmp_path):
    names = {"pipe7_2025-01-01": 0.5, "20250220": 1.0}
    result = fem_fouling.trend(
        [inversion(tmp_path, 0, mm, name=n, measured_at=None) for n, mm in names.items()]
    )
    assert days(result.limit_date) == pytest.approx(150, abs=1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"measured_at": None}, "has no date.*readings.date"),
        ({"measured_at": str(START)}, "two dates or more"),
        ({"converged": False}, "two dates or more.*day9 was set aside"),
        ({"command": "simulate"}, "a result of simulate"),
        ({"format": 2}, "Upgrade"),
        ({"max_thickness": {"value": 1e-3}}, "lacks 'lower'"),
        ({"inputs": {"inversion": {"unknown": "insulation"}}}, "insulation"),
    ],
)
def test_an_unfit_result_is_refused_with_the_fix(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        fem_fouling.trend([inversion(tmp_path, 0, 0.5), inversion(tmp_path, 9, 1.0, **changes)])


def test_a_missing_or_broken_result_is_named(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*absent"):
        fem_fouling.trend([tmp_path / "absent"])
    (tmp_path / "result.json").write_text("{")
    with pytest.raises(InputError, match="not valid JSON"):
        fem_fouling.trend([tmp_path])


def test_an_inversion_is_not_overwritten_by_the_trend(tmp_path):
    folders = [inversion(tmp_path, 0, 0.5), inversion(tmp_path, 9, 1.0)]
    with pytest.raises(InputError, match="is an input"):
        fem_fouling.trend(folders, output=folders[0])


def test_a_real_result_of_invert_is_read_with_its_date_and_its_share_of_noise(tmp_path):
    overrides = {"readings.date": "2025-03-01"}
    inverted = fem_fouling.invert(
        REFERENCE / "wax-laminar" / "case.toml", overrides=overrides, output=tmp_path, report=False
    )
    read = load_inversion(tmp_path)
    assert (read.moment.date(), read.greatest[0]) == (date(2025, 3, 1), inverted.max_thickness_m)
    assert read.noise_share > 0
    assert read.noise_share + read.resolution_share > 0.5  # no input of this case is uncertain


def test_one_inversion_after_a_known_cleaning_gives_a_forecast(tmp_path):
    folders = [inversion(tmp_path, 0, 1.5), inversion(tmp_path, 200, 1.6)]  # no fall shows the cleaning
    for given in (folders, folders[1:]):
        result = fem_fouling.trend(given, cleaned=START + timedelta(40))
        assert result.cleanings == ("2025-02-10",)
        assert days(result.limit_date) == pytest.approx(240, abs=1)


def test_a_known_cleaning_replaces_the_one_found_and_follows_that_days_inversion(tmp_path):
    folders = [inversion(tmp_path, day, size) for day, size in ((0, 1.0), (50, 1.5), (100, 0.5))]
    assert run(["trend", *map(str, folders), "--cleaned", "2025-02-20", "-o", str(tmp_path / "out")]) == 0
    result = json.loads((tmp_path / "out" / "result.json").read_text())
    assert (result["cleanings"], days(result["limit_date"])) == (["2025-02-20"], pytest.approx(250, abs=1))


def test_a_pipe_cleaned_after_its_latest_inversion_is_no_longer_over_the_limit(tmp_path):
    folders = [inversion(tmp_path, 0, 1.5), inversion(tmp_path, 100, 2.5)]
    result = fem_fouling.trend(folders, cleaned=["2025-06-01"], output=tmp_path / "out")
    assert (result.verdict, result.limit_date) == ("undetermined", None)


def test_results_in_python_give_the_trend_of_their_folders(tmp_path):
    made = inverted()
    results = [replace(made, measured_at=day) for day in ("2025-01-01", "2025-03-01")]
    for result in results:
        write_outputs(tmp_path / result.measured_at, result)
    by_folder = fem_fouling.trend(sorted(tmp_path.iterdir()), cleaned="2024-10-01")
    assert fem_fouling.trend(results, cleaned="2024-10-01").summary() == by_folder.summary()
    with pytest.raises(InputError, match="result 1 has no date"):
        fem_fouling.trend([replace(made, measured_at=None), *results])


@pytest.mark.parametrize(
    ("given", "cleaned", "message"),
    [
        (3, (), "not int"),
        ([None], (), "not None"),
        (None, "1/2/25", "is not a date"),
        (None, 2025, "not int"),
    ],
)
def test_a_wrong_type_or_date_is_refused(tmp_path, given, cleaned, message):
    with pytest.raises(InputError, match=message):
        fem_fouling.trend(given or [inversion(tmp_path, 0, 1.0)], cleaned=cleaned)
