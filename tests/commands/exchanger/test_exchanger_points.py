"""Steady points with answers known by hand, and cases that must be refused."""

import numpy as np
import pytest
from support import REFERENCE, ROOT

import fem_fouling
from fem_fouling import InputError

CASE = """
[exchanger]
area = 10
[tube_side]
heat_capacity = 4000
inlet_temperature = { column = "hot in" }
outlet_temperature = { column = "hot out" }
mass_flow = 2
[shell_side]
heat_capacity = 4000
inlet_temperature = { column = "cold in" }
outlet_temperature = { column = "cold out" }
[log]
file = "log.csv"
"""
CIET = ROOT.parent / "shared" / "samples" / "ciet_dhx_setC.csv"


def points(folder, *rows, overrides=None, stamps=None):
    lines = ["hot in [degC],hot out [degC],cold in [degC],cold out [degC]", *(str(row)[1:-1] for row in rows)]
    if stamps:
        lines = [f"{stamp},{line}" for stamp, line in zip(["time", *stamps], lines, strict=True)]
    (folder / "log.csv").write_text("\n".join(lines))
    (folder / "case.toml").write_text(CASE)
    return fem_fouling.exchanger(folder / "case.toml", overrides=overrides)


def test_equal_end_differences_and_capacity_rates_work(tmp_path):
    history = points(tmp_path, (100, 80, 30, 50)).history
    assert history["mean_difference [K]"] == pytest.approx([50])
    assert history["U [W/m2/K]"] == pytest.approx([160e3 / 10 / 50])
    assert history["effectiveness"] == pytest.approx([20 / 70])


@pytest.mark.parametrize(("shells", "factor"), [(1, 0.5349), (2, 0.9209)])
def test_two_passes_get_the_correction(tmp_path, shells, factor):
    result = points(
        tmp_path, (100, 60, 30, 70), overrides={"exchanger.tube_passes": 2, "exchanger.shells": shells}
    )
    assert result.history["U [W/m2/K]"] == pytest.approx([320e3 / 10 / 30 / factor], rel=2e-4)
    assert ("low_correction_factor" in result.warning_codes) == (shells == 1)


def test_an_f_near_its_limit_is_flagged(tmp_path):
    history = points(tmp_path, (330, 240, 200, 260), overrides={"exchanger.tube_passes": 2}).history
    assert history["F"] == pytest.approx([0.422], abs=1e-3)
    assert history["flag"][0].startswith("low F")


def test_parallel_flow_has_its_own_ends(tmp_path):
    history = points(tmp_path, (100, 80, 30, 50), overrides={"exchanger.flow": "parallel"}).history
    assert history["mean_difference [K]"] == pytest.approx([40 / np.log(70 / 30)])


def test_water_may_enter_at_exactly_zero_celsius(tmp_path):
    water = {
        "shell_side.heat_capacity": None,
        "shell_side.fluid": "water",
        "shell_side.volume_flow": "3.81 L/s",
    }
    history = points(tmp_path, (60, 40, 0, 10), overrides=water).history
    assert history["flag"] == [""]
    assert history["imbalance"] == pytest.approx([0], abs=0.005)


def test_a_side_may_boil_at_a_given_pressure(tmp_path):
    boiling = {"shell_side": {"fluid": "water", "phase": "boiling", "pressure": "0 barg"}}
    result = points(tmp_path, (160, 120, 0, 0), overrides=boiling)
    assert result.history["mean_difference [K]"] == pytest.approx([40 / np.log(3)], rel=1e-3)
    assert result.films["shell"].source == "typical of boiling"


def test_a_steam_meter_gives_the_duty(tmp_path):
    steam = {"tube_side": {"fluid": "steam", "saturation_temperature": "100 degC", "mass_flow": 0.1}}
    assert points(tmp_path, (0, 0, 20, 60), overrides=steam).history["duty [W]"] == pytest.approx(
        [225.7e3], rel=1e-3
    )


@pytest.mark.parametrize("count", [1, 2, 3, 8, 30])
@pytest.mark.parametrize("step", [0, 1])
def test_a_short_log_of_identical_rows_shows_no_change(tmp_path, count, step):
    stamps = [f"2025-01-{1 + step * k:02} 12:00" for k in range(count)]
    result = points(tmp_path, *[(100, 80, 30, 50)] * count, stamps=stamps)
    assert result.history["fouling_resistance [m2 K/W]"] == pytest.approx(np.zeros(count), abs=1e-6)
    assert (result.verdict, result.probability_over_limit) == ("undetermined", None)
    assert result.summary().startswith("No change since 2025-01-01.")


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"exchanger.tube_wall": "9 mm"}, "tube_wall .* less than half"),
        ({"exchanger.tube_pitch": "10 mm"}, "tube_pitch .* must exceed"),
        ({"exchanger.shell_diameter": "100 mm"}, "do not fit"),
        ({"exchanger.tube_length": None}, "also need tube_length"),
        ({"exchanger.tubs": 3}, 'Did you mean "tubes"'),
        ({"fouling.side": None}, "fouling.side is missing"),
        ({"fouling.conductivity": None}, "needs fouling.conductivity"),
        ({"tube_side.fluid": "watter"}, 'tube_side.fluid.*Did you mean "water"'),
        ({"tube_side.pressure": "0.1 bar"}, "case.toml: tube_side: water boils"),
        ({"tube_side.volume_flow": "FI-101"}, 'write { column = "FI-101" }'),
        ({"tube_side.volume_flow": {"colum": "FI-101"}}, 'tube_side.volume_flow.*Did you mean "column"'),
        ({"tube_side.volume_flow.column": "FI-999"}, 'no column "FI-999"'),
        ({"tube_side.volume_flow.column": "TI-101"}, "unit of temperature"),
        ({"tube_side.volume_flow": None, "shell_side.volume_flow": None}, "tells the duty"),
        ({"tube_side.volume_flow": None, "tube_side.outlet_temperature": None}, "not for both"),
        ({"log.clean": ["2024-01-01", "2024-01-11"]}, "log.clean holds no usable row"),
        ({"log.clean": ["2025-02-11", "2025-02-11"]}, 'no usable row.*most as "shutdown'),
        ({"log.clean": ["2025-01-11", "2025-01-01"]}, "ends before it starts"),
        ({"log.clean": ["1/1/25", "11/1/25"]}, "log.clean.*2025-01-31"),
        ({"log.clean": "2025-01-01"}, "a start and an end"),
        ({"log.file": None}, "log.file is missing"),
        ({"log.file": "absent.csv"}, "absent.csv"),
        ({"model.balance_tolerance": 10}, 'write "10 %"'),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(tmp_path, overrides, message):
    with pytest.raises(InputError, match=message):
        fem_fouling.exchanger(
            REFERENCE / "exchanger" / "case.toml", overrides=overrides, output=tmp_path / "out"
        )
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(not CIET.exists(), reason="the measured points are not part of the project")
def test_measured_points_of_a_laminar_oil_unit_show_no_deposit(tmp_path):
    def side(name, inlet, outlet):
        return {
            "fluid": "Therminol VP-1",
            "mass_flow": {"column": f"{name}_flow_kg_s", "unit": "kg/s"},
            "inlet_temperature": {"column": inlet, "unit": "degC"},
            "outlet_temperature": {"column": outlet, "unit": "degC"},
        }

    tubes = {"tube_outer_diameter": "7.94 mm", "tube_wall": "0.795 mm", "tube_conductivity": "copper"}
    case = {
        "exchanger": {"tubes": 19, "tube_length": 1.187, "shell_diameter": "50.8 mm", **tubes},
        "tube_side": side("tube", "tube_bottom_in_C", "tube_top_out_C"),
        "shell_side": side("shell", "shell_top_in_C", "shell_bottom_out_C"),
        "fouling.side": "tube",
    }
    (tmp_path / "case.toml").write_text("")
    by_default = fem_fouling.exchanger(tmp_path / "case.toml", overrides=case, log=CIET)
    # Its heat balance is up to 18 % open.
    assert (by_default.usable_rows, by_default.verdict) == (3, "undetermined")

    case |= {"model.balance_tolerance": "20 %", "log.clean_rows": [1, 5]}
    fitted = fem_fouling.exchanger(tmp_path / "case.toml", overrides=case, log=CIET)
    assert fitted.history["clean_UA [W/K]"] == pytest.approx(fitted.history["UA [W/K]"], rel=0.1)
    assert fitted.verdict in ("clean", "undetermined")
