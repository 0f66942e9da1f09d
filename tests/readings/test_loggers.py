"""Loggers' layouts, written here after their descriptions, and a log as a pipe's readings."""

import datetime as dt

import numpy as np
import pytest

from fem_fouling.errors import InputError
from fem_fouling.readings.pipe_readings import load_layout
from fem_fouling.readings.tables.table import read_table

KEYSIGHT = (
    "Name:,Data 3/14/2023 13:46:58\nOwner:,lab\nComments:,\nAcquisition Date:,3/14/2023 1:46:58 PM\n"
    "&Instrument:,34970A,Address:,ASRL1::INSTR,Modules:,1,Slot1:,34901A\nTotal Channels:,20\n"
    "Channel,Name,Function,Range,Resolution,AdvSettings,Scale,Gain,Offset,Label,Test,Low,High,HWAlarm\n"
    + "".join(f"{101 + i},,Temp,None,C,Auto,False,1,0,C,Off,0,1,Alarm\n" for i in range(20))
    + "Scan  Control:,Start Action:,Immediately,Stop Action:,User Terminated\n"
    "Scan,Time,101 (C),Alarm 101,102 <Outlet> (C),Alarm 102\n"
    "1,3/14/2023 13:46:59:479,55.5,0,-9.9E+37,0\n2,3/14/2023 13:47:09:479,55.75,0,41.5,0\n"
)
PICOLOG = '"","Channel 1 Ave. (C)","Channel 2 Ave. (C)"\n"00:00:00","55.5",""\n"00:00:10","55.75","41.5"\n'
TOA5 = (
    '"TOA5","Rig","CR1000","1234","CR1000.Std.32","CPU:rig.CR1","5678","Table1"\n'
    '"TIMESTAMP","RECORD","T_Avg(1)","T_Avg(2)"\n"TS","RN","Deg C","Deg C"\n"","","Avg","Smp"\n'
    '"2025-01-31 10:00:00",0,55.5,"NAN"\n"2025-01-31 10:00:10",1,55.75,41.5\n'
)
LABVIEW_SEGMENT = (
    "Channels\t2\t\t\nSamples\t1\t1\t\nDate\t2013/02/19\t2013/02/19\t\nY_Unit_Label\tDeg C\tDeg C\t\n"
    "X0\t0,0E+0\t0,0E+0\t\nDelta_X\t10,0\t10,0\t\n***End_of_Header***\t\t\t\nX_Value\tA\tB\tComment\n"
)
LABVIEW = (
    "LabVIEW Measurement\t\nWriter_Version\t2\nDecimal_Separator\t,\n***End_of_Header***\t\n\t\n"
    f"{LABVIEW_SEGMENT}0,000000\t55,500000\tNaN\n\t\n{LABVIEW_SEGMENT}10,000000\t55,750000\t41,500000\n"
)
HOBO = (
    '"Plot Title: rig"\n"#","Date Time, GMT-04:00","Temp, °C (LBL: A)","Temp, °C (LBL: B)"\n'
    "1,06/21/16 12:59:55 PM,55.5,\n2,06/21/16 01:00:05 PM,55.75,41.5\n"
)
LAYOUTS = {
    "Keysight": (KEYSIGHT, "101", "102"),
    "PicoLog": (PICOLOG, "Channel 1", "Channel 2 Ave. (C)"),
    "Campbell": (TOA5, "T_Avg(1)", "T_Avg(2)"),
    "LabVIEW": (LABVIEW, "A", "B"),
    "HOBO": (HOBO, 3, 4),
    "a historian without a header": (
        "31-Jan-25 10:00:00,55.5,Calc Failed\n31-Jan-25 10:00:10,55.75,41.5\n",
        "2",
        "column 3",
    ),
    "a historian's tags, descriptions and units": (
        "Tag,TI1.PV,TI2.PV\nDescription,Hot in,Hot out\nUnits,DEGC,DEGC\n"
        "2025-01-31 10:00:00,55.5,Shutdown\n2025-01-31 10:00:10,55.75,41.5\n",
        "TI1.PV",
        "Hot out",
    ),
    "channels named by numbers": ("Rig,4\nTime [s],101,102\n0,55.5,\n10,55.75,41.5\n", "101", "102"),
    "a day and a clock apart": (
        "Datum;Uhrzeit;T1;T2\n;;°C;°C\n31.01.2025;23:59:55;55,5;OVER\n01.02.2025;00:00:05;55,75;41,5\n",
        "T1",
        "T2",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_its_channels_and_times(save, layout):
    text, *names = LAYOUTS[layout]
    table = read_table(save(text, encoding="utf-16"))
    first, second = (table.numbers(table.column(name, key=""), "temperature", unit="°C") for name in names)
    assert first == pytest.approx([328.65, 328.9])
    assert second == pytest.approx([np.nan, 314.65], nan_ok=True)
    assert np.diff(table.times().seconds) == pytest.approx([10])


@pytest.mark.parametrize("layout", ["Keysight", "PicoLog", "Campbell", "LabVIEW", "HOBO"])
def test_each_layout_gives_its_unit(save, layout):
    text, name, _ = LAYOUTS[layout]
    table = read_table(save(text))
    assert table.numbers(table.column(name, key=""), "temperature")[0] == pytest.approx(328.65)


@pytest.mark.parametrize("header", ["Timestamp,A,Timestamp,B", "A,,B,", "A time,A,B time,B"])
def test_a_tag_with_its_own_times_is_aligned_to_the_first(save, header):
    rows = [f"2025-01-31 10:0{i}:00,{i},2025-01-31 10:0{i}:30,{10 * i + 5}" for i in range(4)]
    table = read_table(save("\n".join([header, *rows])))
    values = table.numbers(table.column("B", key=""), "length", unit="m", at=table.times())
    assert values[1:] == pytest.approx([10, 20, 30])


LEVELS = np.array([58.0, 52.0, 44.0, 47.0])
CHANNELS = '[readings.channels]\nA = "10 mm"\nB = "50 mm"\nC = "90 mm"\nD = { z = "130 mm" }\n'


def log(celsius, day="2025-01-31", seed=1, noise=0.1):
    noisy = celsius + np.random.default_rng(seed).normal(0, noise, celsius.shape)
    clocks = (dt.datetime(2025, 1, 1, 10) + dt.timedelta(seconds=10 * row) for row in range(len(noisy)))
    rows = (
        f"{day} {clock:%H:%M:%S}," + ",".join(f"{t:.2f}" for t in row)
        for clock, row in zip(clocks, noisy, strict=True)
    )
    return "\n".join(["Time,A (C),B (C),C (C),D (C)", *rows])


def steady(rows=300):
    return np.tile(LEVELS, (rows, 1))


def warming(rows, time_constant):
    return 20 + (LEVELS - 20) * -np.expm1(-np.arange(rows)[:, None] / time_constant)


def test_a_steady_log_gives_each_channels_mean_its_noise_and_the_date(read):
    readings = read(log(steady(25)), CHANNELS)
    assert readings.sensors.z == pytest.approx([0.01, 0.05, 0.09, 0.13])
    assert readings.temperature == pytest.approx(LEVELS + 273.15, abs=0.06)
    assert readings.noise == pytest.approx(np.full(4, 0.1 / 5), rel=0.7)
    assert (readings.measured_at, readings.warnings) == ("2025-01-31T10:02:00", ())


@pytest.mark.parametrize("seed", range(5))
def test_idle_time_warm_up_and_shutdown_are_left_out(read, seed):
    cooling = LEVELS + 20 - warming(100, 30)
    readings = read(log(np.vstack([np.full((600, 4), 20.0), warming(500, 30), cooling]), seed=seed), CHANNELS)
    assert np.all(np.abs(readings.temperature - 273.15 - LEVELS) < 3 * readings.noise)
    assert readings.noise.max() < 0.025
    assert readings.warnings[0].code == "steady_window"


def test_a_log_that_never_settles_is_refused(read):
    with pytest.raises(InputError, match=r"never settle.*readings\.window"):
        read(log(warming(200, 400)), CHANNELS)


def test_a_plant_that_wanders_slowly_is_steady_enough(read):
    wander = 0.05 * np.sin(np.arange(600) / 20)[:, None]
    readings = read(log(steady(600) + wander, noise=0.01), CHANNELS)
    assert readings.temperature == pytest.approx(LEVELS + 273.15, abs=0.03)


@pytest.mark.parametrize(
    "window",
    [
        '["0 s", "15 min"]',
        '["10:00", "10:15"]',
        "[10:00:00, 10:15:00]",
        '[2025-01-31T10:00:00, "2025-01-31 10:15"]',
    ],
)
def test_a_given_window_wins_over_a_longer_steady_part(read, window):
    readings = read(log(np.vstack([steady(100), steady(300) + 5])), f"window = {window}\n{CHANNELS}")
    assert readings.temperature == pytest.approx(LEVELS + 273.15, abs=0.04)


def test_a_given_window_that_is_not_steady_is_warned_of(read):
    readings = read(log(warming(200, 400)), f'window = ["0 s", "30 min"]\n{CHANNELS}')
    assert [each.code for each in readings.warnings] == ["not_steady"]


def test_a_window_beside_the_log_is_refused_with_the_logs_span(read):
    with pytest.raises(InputError, match="The log runs 2025-01-31T10:00:00 to"):
        read(log(steady(30)), f'window = ["12:00", "13:00"]\n{CHANNELS}')


@pytest.mark.parametrize("dead", [-9.9e37, np.nan, 860.0])
def test_a_dead_channel_is_set_aside_by_name(read, dead):
    celsius = steady(50)
    celsius[:, 1] = dead
    readings = read(log(celsius), CHANNELS)
    assert readings.sensors.names == ("channel A", "channel C", "channel D")
    assert readings.warnings[0].code == "dead_channel" and "channel B" in readings.warnings[0]


def test_a_coarse_resolution_is_not_averaged_away(read):
    readings = read(
        log(np.round(steady(100) + np.arange(100)[:, None] % 50 // 49 * 0.1, 1), noise=0), CHANNELS
    )
    assert readings.noise.min() > 0.02


def test_a_spike_does_not_move_the_mean(read):
    celsius = steady(100)
    celsius[40, 0] += 15
    assert read(log(celsius), CHANNELS).temperature[0] == pytest.approx(331.15, abs=0.04)


def test_a_doubtful_date_order_costs_only_the_date(read):
    readings = read(log(steady(20), day="3/04/2023"), CHANNELS)
    assert readings.measured_at is None
    assert readings.warnings[0].code == "ambiguous_dates" and "readings.date_order" in readings.warnings[0]
    settled = read(log(steady(20), day="3/04/2023"), f'date_order = "day-first"\n{CHANNELS}')
    assert settled.measured_at.startswith("2023-04-03")


def test_a_log_without_positions_is_told_where_to_put_them(read):
    with pytest.raises(InputError, match=r"\[readings\.channels\]"):
        read(log(steady(5)))


def test_channels_are_sensors_before_there_is_a_log(pipe):
    sensors = load_layout(*pipe('[readings.channels]\n101 = { z = "1 cm", theta = "-90 deg" }')).sensors
    assert (sensors.z, sensors.theta) == pytest.approx((0.01, 1.5 * np.pi))
    with pytest.raises(InputError, match=r"readings\.channels\.A.*outside the pipe"):
        load_layout(*pipe('[readings.channels]\nA = "2 m"'))
