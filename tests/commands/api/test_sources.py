"""Mappings, DataFrames and arrays in place of files give what the files give."""

import tomllib

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import REFERENCE

import fem_fouling
from fem_fouling.case.memory import holding
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.commands.api.sources import case_path, data_path
from fem_fouling.readings.pipe_readings import load_readings
from fem_fouling.readings.tables.table import read_table

WAX, EXCHANGER = REFERENCE / "wax-laminar", REFERENCE / "exchanger"
Z, KELVIN = np.loadtxt(WAX / "readings.csv", delimiter=",", skiprows=1).T
COLUMNS = {"z [m]": Z, "temperature [K]": KELVIN}


def tables(folder):
    return tomllib.loads((folder / "case.toml").read_text())


def readings_of(case, data=None):
    with holding():
        return load_readings(*load_pipe_case(case_path(case)), data_path(data, "readings"))


@pytest.mark.parametrize(
    "data",
    [
        COLUMNS,
        {"Position (mm)": list(1e3 * Z), "T (°C)": tuple(KELVIN - 273.15)},
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS).set_index("z [m]"),
        pd.DataFrame(COLUMNS).astype("Float64"),
        pl.DataFrame(COLUMNS),
        np.rec.fromarrays([Z, KELVIN], names=list(COLUMNS)),
    ],
    ids=type,
)
def test_a_table_reads_as_its_file_does(data):
    within = tables(WAX)
    within["readings"]["file"] = data
    for readings in (readings_of(WAX / "case.toml", data), readings_of(within)):
        np.testing.assert_allclose([readings.sensors.z, readings.temperature], [Z, KELVIN], rtol=1e-14)
        assert readings.warnings == ()


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(-1e9, 1e9), st.integers(-(10**6), 10**6)), min_size=1, max_size=20))
def test_no_digit_is_lost_on_the_way(rows):
    columns = dict(zip(("a, b [m]", "count"), zip(*rows, strict=True), strict=True))
    with holding():
        table = read_table(data_path(columns, "table"))
    assert [column.name for column in table.columns] == ["a, b", "count"]
    assert [tuple(column.values) for column in table.columns] == list(columns.values())


def test_an_array_is_a_thermogram():
    folder = REFERENCE / "wax-thermogram"
    from_file = readings_of(folder / "case.toml")
    from_array = readings_of(folder / "case.toml", from_file.views[0].temperature - 273.15)
    np.testing.assert_allclose(from_array.temperature, from_file.temperature, rtol=1e-12)


def test_a_case_may_hold_numpy_values_and_none_and_is_left_as_it_was(monkeypatch):
    monkeypatch.chdir(WAX)
    case = tables(WAX)
    case["pipe"] |= {"conductivity": np.float32(16), "upstream_length": None}
    with holding():
        pipe, table = load_pipe_case(case_path(case), {"pipe.length": "1 m"})
    assert (pipe.pipe.conductivity, pipe.pipe.length, table.file.exists()) == (16, 1, True)
    assert case["pipe"]["length"] == "150 mm"


def test_a_log_with_its_times_in_the_index_gives_the_same_history_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    log = pd.read_csv(EXCHANGER / "log.csv", index_col=0, parse_dates=True)
    from_file, from_frame = (
        fem_fouling.exchanger(EXCHANGER / "case.toml"),
        fem_fouling.exchanger(tables(EXCHANGER), log=log),
    )
    assert from_frame.thickness_m == pytest.approx(from_file.thickness_m, rel=1e-9)
    assert (from_frame.cleanings, from_frame.limit_date) == (from_file.cleanings, from_file.limit_date)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("library", [pd, pl])
def test_times_keep_their_zone(library):
    times = list(pd.date_range("2025-06-01 12:00", periods=3, freq="h", tz="Europe/Berlin").to_pydatetime())
    with holding():
        table = read_table(data_path(library.DataFrame({"time": times, "T [K]": [1.0, 2, 3]}), "log"))
    assert table.times().seconds.tolist() == [time.timestamp() for time in times]


def test_a_bad_cell_is_named_by_its_line():
    with pytest.raises(fem_fouling.InputError, match="<readings>, line 5"):
        readings_of(WAX / "case.toml", COLUMNS | {"temperature [K]": np.ma.masked_array(KELVIN, Z[3] == Z)})


@pytest.mark.parametrize(
    ("call", "arguments", "message"),
    [
        ("invert", {"case": 3}, "case must be the path of a case file, or a mapping of its tables, not int"),
        ("invert", {"case": None}, "not None"),
        ("invert", {"case": ""}, "not the name of a file"),
        ("invert", {"case": {"pipe": {"length": object()}}}, "pipe.length must be a number"),
        ("invert", {"case": {"pipe": {"lenght": 1}}}, "(?s)<case>.*unknown key pipe.lenght"),
        ("invert", {"readings": [1, 2]}, "readings must be a path, a DataFrame"),
        ("invert", {"readings": pd.Series(KELVIN)}, "not Series"),
        ("invert", {"readings": KELVIN}, "not ndarray"),
        ("invert", {"readings": {}}, "readings is empty"),
        ("invert", {"readings": {"z": Z, "T": KELVIN[1:]}}, "columns of one length"),
        ("invert", {"readings": {"z": [[1], [2, 3]]}}, "one column"),
        ("invert", {"readings": {"z": 1.0}}, "one column"),
        ("invert", {"output": 3}, "output must be a path"),
        ("invert", {"overrides": ["a=1"]}, "overrides must be a mapping"),
        ("invert", {"progress": True}, "progress must be a function"),
        ("invert", {"report": "no"}, "True or False"),
        ("simulate", {"profile": 0.002}, "profile must be a path"),
        ("simulate", {"seed": 1.5}, "seed must be a whole number"),
        ("simulate", {"noise": [1]}, "noise must be a number"),
        ("plan", {"sensors": "ten"}, "sensors must be a whole number"),
        ("plan", {"case": 3}, "case must be"),
        ("identify", {"unknown": 3}, "unknown must be a name"),
        ("mesh", {"output": None}, "output must be a path"),
        ("exchanger", {"log": 3}, "log must be a path"),
    ],
)
def test_a_wrong_type_is_an_input_error(call, arguments, message):
    with pytest.raises(fem_fouling.InputError, match=message):
        getattr(fem_fouling, call)(**{"case": WAX / "case.toml"} | arguments)


@pytest.mark.parametrize("call", ["calibrate", "demo", "init", "inspect", "serve", "trend", "fleet"])
@pytest.mark.parametrize("wrong", [3, None, [3]])
def test_so_is_a_wrong_first_argument_of_the_other_functions(call, wrong):
    with pytest.raises(fem_fouling.InputError, match="must be"):
        getattr(fem_fouling, call)(wrong)
