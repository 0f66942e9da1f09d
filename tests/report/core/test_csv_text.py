import csv
import io

import numpy as np
import polars as pl
import pytest
from support import run_python

from fem_fouling.report.core.csv_text import csv_text


def rows(text):
    return list(csv.reader(io.StringIO(text, newline="")))


@pytest.mark.parametrize("repeats", [1, 30_000], ids=["short", "long"])
def test_short_and_long_tables_are_written_alike(repeats):
    columns = {
        "x [m]": np.tile([0.1 + 0.2, np.nan, -2.5, np.inf], repeats),
        "n": [1, 2, 3, -4] * repeats,
        "ok": np.tile([True, False], 2 * repeats),
        "time": np.tile(np.array(["2025-01-02T03:04:05", "NaT"], "datetime64[s]"), 2 * repeats),
        "=name": ["=1+1", "", 'a,"b"\nc', "流量"] * repeats,
    }
    found = rows(csv_text(columns))
    assert len(found) == 1 + 4 * repeats
    assert found[:5] == [
        ["x [m]", "n", "ok", "time", "'=name"],
        ["0.3", "1", "1", "2025-01-02T03:04:05", "'=1+1"],
        ["", "2", "0", "", ""],
        ["-2.5", "3", "1", "2025-01-02T03:04:05", 'a,"b"\nc'],
        ["", "-4", "0", "", "流量"],
    ]


@pytest.mark.parametrize("text", ["=SUM(A1)", "+1", "-TI 1", "@x", "\t=1", "  =1"])
def test_text_that_a_spreadsheet_would_run_stays_text(text):
    assert rows(csv_text({"name": [text], "value": [-1.0]}))[1] == ["'" + text, "-1.0"]


def test_numbers_of_any_size_keep_twelve_digits():
    values = np.random.default_rng(1).normal(size=600) * 10.0 ** np.arange(-300, 300)
    found = [float(row[0]) for row in rows(csv_text({"x": values}))[1:]]
    np.testing.assert_allclose(found, values, rtol=5e-12)


@pytest.mark.parametrize("repeats", [1, 160_000], ids=["short", "long"])
def test_numbers_are_rounded_to_the_digits_asked_for(repeats):
    text = csv_text({"x": np.tile([2 / 3, -9999.99996], repeats)}, digits=7)
    assert text == "x\n" + "0.6666667\n-10000.0\n" * repeats


def test_a_long_table_is_written_without_polars_or_pandas():
    script = """
import sys
from fem_fouling.report.core.csv_text import csv_text
print(len(csv_text({"x": [0.5] * 400_000})), {"polars", "pandas"} & set(sys.modules))
"""
    assert run_python(script).stdout == "1600002 set()\n"


def test_a_table_without_rows_has_its_header():
    assert csv_text({"a": [], "b": np.array([])}) == "a,b\n"


@pytest.mark.parametrize("digits", [7, 12])
def test_a_long_table_is_written_letter_for_letter_as_polars_writes_it(digits):
    random, count = np.random.default_rng(2), 110_000
    wholes = random.integers(-(10**digits) + 1, 10**digits, count) // 10 ** random.integers(0, digits, count)
    values = np.array(
        [float(f"{n}e{k}") for n, k in zip(wholes, random.integers(-30, 20, count), strict=True)]
    )
    values[::97] = np.nan
    names = random.choice(["TI 1", "a,b", 'say "x"', "two\r\nlines", "流量"], count).tolist()
    columns = {"x": values, "name": names, "n": wholes}
    expected = pl.DataFrame(columns, nan_to_null=True).write_csv()
    assert csv_text(columns, digits=digits).split("\n") == expected.split("\n")


def test_a_short_table_spells_numbers_as_python_does_and_keeps_a_row_that_is_empty():
    assert csv_text({"x": [1e-5, np.nan, 2.5e-7, 1e16]}) == 'x\n1e-05\n""\n2.5e-07\n1e+16\n'
