import json

import pytest
from support import ROOT

import fem_fouling
from fem_fouling import InputError

EXAMPLE = ROOT / "fem_fouling" / "examples" / "calibrate" / "deposits.csv"
HEADER = "fouling_resistance [m2 K/W],thickness [m]\n"


def calibrate(folder, text):
    (folder / "deposits.csv").write_text(text)
    return fem_fouling.calibrate(folder / "deposits.csv", output=folder / "out", report=False)


def test_the_four_weighed_runs_give_2_492(tmp_path):
    result = fem_fouling.calibrate(EXAMPLE, output=tmp_path)
    assert json.loads((tmp_path / "result.json").read_text())["conductivity"] == pytest.approx(
        2.492, abs=5e-4
    )
    assert result.worst_error == pytest.approx(0.15, abs=0.005)
    assert result.worst_left_out_error > result.worst_error
    assert "2.492 W/(m K)" in (tmp_path / "report.html").read_text()


def test_the_range_is_students(tmp_path):
    result = calibrate(tmp_path, HEADER + "1e-4,1.9e-4\n1e-4,2.1e-4\n")
    assert result.uncertainty == pytest.approx(0.1)
    assert result.conductivity_range.upper == pytest.approx(2 + 12.706 * 0.1, rel=1e-4)


def test_one_deposit_in_other_units_gives_a_value_but_no_range(tmp_path):
    result = calibrate(tmp_path, "Thickness (µm);Rf (m² K/kW)\n250;0,1\n")
    assert (result.conductivity, result.conductivity_range) == (pytest.approx(2.5), None)
    assert "single_deposit" in result.warning_codes


def test_an_unlikely_conductivity_is_warned_of(tmp_path):
    assert calibrate(tmp_path, HEADER + "0.1,2e-4\n0.2,4e-4\n").warning_codes == ("unusual_conductivity",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "1e-4,0.25\n", "line 2.*check its unit"),
        (HEADER + "1e-4,2e-4\n1e-4,-2e-4\n", "line 3.*negative"),
        (HEADER + "1e-4,2e-4\n2e-4,\n3e-4,6e-4\n", "line 3.*empty"),
        (HEADER + "0,2e-4\n", "no conductivity fits"),
        ("fouling_resistance,thickness\n1e-4,2e-4\n", "no unit is named"),
        ("U [W/m2/K],thickness [m]\n900,2e-4\n", 'no column "fouling_resistance'),
        (HEADER, "deposits.csv"),
    ],
)
def test_a_bad_table_gets_one_message_and_writes_nothing(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        calibrate(tmp_path, text)
    assert not (tmp_path / "out").exists()
