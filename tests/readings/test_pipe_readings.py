from dataclasses import replace

import numpy as np
import pytest
from support import REFERENCE, run_python

from fem_fouling.errors import InputError
from fem_fouling.readings.pipe_readings import load_layout, load_readings
from fem_fouling.readings.profile_file import load_profile

PLAIN = "z [m],temperature [K]\n0.1,330.15\n0.05,320.15\n"


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (PLAIN, ""),
        ("Temp (°F);Position (cm)\n134,6;10\n116,6;5\n", ""),
        ("位置(mm),温度(℃)\n100,57\n50,47\n", ""),
        ("tag,axial_mm,skin [degC]\nA,100,57\nB,50,47\n", ""),
        ("z [mm],T\n100,57\n50,47\n", 'unit = "degC"'),
        ("z [mm],T_air [degC],T_wall [degC]\n100,20,57\n50,20,47\n", ""),
        (
            "s,a [degC],b [degC]\n100,20,57\n50,20,47\n",
            'columns = { z = { column = "s", unit = "mm" }, temperature = "b" }',
        ),
        ("100,57\n50,47\n", 'unit = "degC"\ncolumns = { z = { column = 1, unit = "mm" }, temperature = 2 }'),
    ],
)
def test_synonyms_units_and_named_columns_give_the_same_readings_in_file_order(read, text, keys):
    readings = read(text, keys)
    assert readings.sensors.z == pytest.approx([0.1, 0.05])
    assert readings.temperature == pytest.approx([330.15, 320.15])
    assert (readings.noise, readings.sensors.theta, readings.warnings) == (None, None, ())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "0.12,NaN\n", 'line 4: column "temperature" holds "NaN"'),
        (PLAIN + "0.12,\n", "line 4.*is empty"),
        (PLAIN + "0.12\n", "line 4.*is empty"),
        (PLAIN + "0.12,-9.9E+37\n", "line 4"),
        (PLAIN + "0.12,-5\n", "line 4"),
        (PLAIN + "about 0.12,330\n", 'line 4: column "z"'),
        (PLAIN + "0.2,330\n", "line 4: the sensor at z = 200 mm is outside the pipe"),
        (PLAIN + "-0.01,330\n", "line 4.*outside the pipe"),
        ("z [m],r [mm],T [K]\n0.1,15,330\n", "line 2: the sensor at r = 15 mm is outside"),
        ("z [m],temperature [K]\n", "no rows"),
        ("z [m],temperature\n0.1,57\n", r"no unit.*readings\.unit"),
        ("z,temperature [K]\n100,330\n", r"no unit.*readings\.columns\.z\.unit"),
        ("z [kg],temperature [K]\n0.1,330\n", "unit of mass, not of length"),
        ("z [m],a [K],b [K]\n0.1,330,331\n", r"readings\.columns\.temperature"),
        ("z [m],temperature [K]\n0.1,57\n", "would in °C"),
        ("z [m],temperature [degC]\n0.1,330\n", "would in K"),
        ("z [m],temperature [K]\n10,330\n140,330\n", "mm headed m"),
        ("z [mm],temperature [K]\n0.01,330\n0.14,330\n", "m headed mm"),
        ("z [m],theta [rad],T [K]\n0.1,0,330\n0.1,180,330\n", "degrees headed rad"),
        ("z [m],theta [deg],T [K]\n0.1,0,330\n0.1,3.14,330\n", "radians headed deg"),
        ("z [m],T [K],noise [K]\n0.1,330,0\n", "line 2.*above zero"),
    ],
)
def test_bad_readings_are_refused_with_the_file_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=f"data.csv.*{message}"):
        read(text)


def test_a_missing_file_is_named(pipe):
    with pytest.raises(InputError, match=r"data\.csv: no such file"):
        load_readings(*pipe())


def test_fahrenheit_headed_celsius_is_warned_of(read):
    (warning,) = read("z [m],T [°C]\n0.1,135\n").warnings
    assert warning.code == "doubtful_unit" and "°F" in warning


def test_an_unknown_inlet_temperature_puts_no_narrow_bound_on_the_readings(save, pipe):
    save("z [m],T [°C]\n0.1,330\n")
    case, table = pipe()
    guessed = replace(case, stand_ins=frozenset({"fluid.inlet_temperature"}))
    assert load_readings(guessed, table).temperature == pytest.approx([603.15])


def test_an_unused_column_of_positions_is_warned_of(read):
    (warning,) = read("z [m],depth [mm],T [K]\n0.1,2,330\n").warnings
    assert warning.code == "unused_column" and '"depth"' in warning


def test_the_files_unit_wins_over_the_cases_with_a_warning(read):
    readings = read(PLAIN, 'unit = "degC"')
    assert readings.temperature[0] == 330.15
    assert readings.warnings[0].code == "unit_conflict" and "degC" in readings.warnings[0]


def test_angles_of_either_convention_lie_in_one_turn(read):
    readings = read("z [m],theta [°],T [K]\n" + "".join(f"0.1,{a},330\n" for a in (-180, 180, -90, 360, 0)))
    assert list(readings.sensors.theta / np.pi) == [1, 1, 1.5, 0, 0]


def test_a_column_of_noise_wins_and_takes_no_offset(read):
    readings = read("z [m],T [degF],sigma\n0.1,130,0.18\n0.05,120,\n", 'noise = "0.5 K"')
    assert readings.noise == pytest.approx([0.1, 0.5])


def test_an_empty_radius_is_the_outermost_surface(read):
    readings = read("z [m],r [mm],T [K]\n0.15,12.5,330\n0,,330\n")
    assert readings.sensors.r == pytest.approx([0.0125, np.nan], nan_ok=True)


def test_the_cases_other_keys_reach_the_readings(read):
    readings = read(PLAIN, 'bias = "0.5 °C"\ndate = 2025-01-31\npressure_drop = "20 Pa ± 1 %"')
    assert (readings.bias, readings.measured_at, readings.warnings) == (0.5, "2025-01-31", ())
    assert readings.pressure_drop == pytest.approx((20, 0.2))


def test_a_pressure_drop_without_an_uncertainty_gets_a_stated_one(read):
    readings = read(PLAIN, 'pressure_drop = "20 Pa"')
    assert readings.pressure_drop == (20, 1)
    assert readings.warnings[0].code == "assumed_value" and "5%" in readings.warnings[0]


@pytest.mark.parametrize("text", ["z [mm]\n10.5\n20\n", "z [mm]\n10,5\n20,0\n", "z [mm],T [K]\n10.5,\n20,\n"])
def test_sensors_need_no_temperatures(save, pipe, text):
    save(text)
    sensors = load_layout(*pipe()).sensors
    assert sensors.z == pytest.approx([0.0105, 0.02])
    assert sensors.names == ("line 2", "line 3")


def test_plain_readings_load_no_heavy_library():
    code = f"""
import sys
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.readings.pipe_readings import load_readings
load_readings(*load_pipe_case({str(REFERENCE / "w-3d" / "case.toml")!r}))
print(sorted(set(sys.modules) & {{"pint", "polars", "scipy", "openpyxl", "CoolProp", "flyr"}}))
"""
    assert run_python(code).stdout.strip() == "[]"


def test_a_profile_in_any_order_becomes_a_grid_without_a_doubled_seam(save, pipe):
    rows = [(z, angle, 1 + z / 150 + (angle % 360) / 900) for angle in (360, 90, 0, -90) for z in (150, 0)]
    text = "z [mm],theta [deg],thickness [mm]\n" + "".join(f"{z},{a},{t}\n" for z, a, t in rows)
    profile = load_profile(save(text), pipe()[0])
    assert np.degrees(profile.theta) == pytest.approx([0, 90, 270])
    assert 1000 * profile.thickness == pytest.approx(np.array([[1, 1.1, 1.3], [2, 2.1, 2.3]]))


def test_a_profile_of_one_row_is_uniform(save, pipe):
    profile = load_profile(save("z [m],thickness [µm]\n0,300\n"), pipe()[0])
    assert profile.at(np.array([0.0, 0.15]), np.zeros(2)) == pytest.approx([3e-4, 3e-4])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("z [m],thickness [m]\n0,0.3\n0.15,2\n", "line 2.*fills the bore.*mm headed m"),
        ("z [m],thickness [mm]\n0,0.0003\n0.15,0.002\n", "m headed mm"),
        ("z [m],thickness [mm]\n0,1\n150,2\n", "mm headed m"),
        ("z [m],thickness [mm]\n0,1\n0.15,-2\n", "line 3.*negative"),
        ("z [m],thickness [mm]\n0,1\n0.15,2\n0,2\n", "lines 2 and 4"),
        ("z [m],thickness\n0,1\n", "no unit"),
        (PLAIN, "no column gives the thickness"),
    ],
)
def test_a_bad_profile_is_refused_with_the_cause(save, pipe, text, message):
    with pytest.raises(InputError, match=message):
        load_profile(save(text), pipe()[0])
