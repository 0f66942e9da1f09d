import datetime as dt

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fem_fouling.errors import InputError
from fem_fouling.readings.tables.headings import split_heading
from fem_fouling.readings.tables.table import read_table

ROWS = "10,59.5\n20,58.25\n30,57.125\n"
PLAIN = "z [mm],T [°C]\n" + ROWS
FORMS = {
    "plain": PLAIN,
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "doubled carriage returns": PLAIN.replace("\n", "\r\r\n"),
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": PLAIN.replace(",", "\t").replace(".", ","),
    "commas for both": PLAIN.replace(".", ",").replace("0,5", "0,0,5"),
    "quoted decimal commas": 'z [mm],T [°C]\n10,"59,5"\n20,"58,25"\n30,"57,125"\n',
    "spaces": PLAIN.replace(",", " "),
    "aligned columns": "z in mm    T in °C\n-------    -------\n" + ROWS.replace(",", "      "),
    "a Markdown table": "| z [mm] | T [°C] |\n|---|---|\n| 10 | 59.5 |\n| 20 | 58.25 |\n| 30 | 57.125 |\n",
    "a declared separator": "sep=;\n" + PLAIN.replace(",", ";"),
    "a title": "Survey of line 4, north side\n\n" + PLAIN,
    "settings": "Operator,J. S.\nDate,2025-03-01\nRange,100\n" + PLAIN,
    "settings with the pattern of the data": "1,2\nz [mm],T [°C]\n" + ROWS,
    "group names": "Place,Reading\n" + PLAIN,
    "a row of units": "z,T\nmm,°C\n" + ROWS,
    "a row of bracketed units": "z,T\n[mm],(deg C)\n\n" + ROWS,
    "units in the cells": "z,T\n10 mm,59.5°C\n2 cm,58.25 ℃\n30mm,57.125 degC\n",
    "a commented header": "# z [mm], T [°C]\n" + ROWS,
    "a comment below the header": "z [mm],T [°C]\n# after cleaning\n" + ROWS,
    "a comment among the data": PLAIN.replace("\n20", "\n# moved the ladder\n20"),
    "a line break in a heading": '"z\n[mm]","T\n[°C]"\n' + ROWS,
    "a repeated header": PLAIN.replace("\n30", "\nz [mm],T [°C]\n30"),
    "blank rows": PLAIN.replace("\n", "\n,\n \n"),
    "a trailing separator": PLAIN.replace("\n", ",\n"),
    "a trailing separator on the data only": "z [mm],T [°C]\n" + ROWS.replace("\n", ",\n"),
    "a mean below": PLAIN + "Mean,58.3\n",
    "a code fence": f"```csv\n{PLAIN}```\n",
    "labels and notes": 'id,z [mm],T [°C],note\nA,10,59.5,\nB,20,58.25,wet; 2" lagging\nC,30,57.125,\n',
    "full-width signs": "z（mm）,T（℃）\n１０,59.5\n20,58.25\n30,57.125\n",
}


def assert_is_plain(table):
    assert table.numbers(table.find("z"), "length") == pytest.approx([0.01, 0.02, 0.03])
    assert table.numbers(table.find("t"), "temperature") == pytest.approx([332.65, 331.4, 330.275])


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_plain_files_numbers(save, form):
    assert_is_plain(read_table(save(FORMS[form])))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850", "gbk", "cp1251"])
def test_each_encoding_keeps_the_degree_sign(save, encoding):
    assert_is_plain(read_table(save(PLAIN, encoding=encoding)))


@pytest.mark.parametrize(
    ("heading", "name", "unit"),
    [
        ("TI-101 (degC)", "TI-101", "degC"),
        ("Temp, °F (LGR S/N: 1, SEN S/N: 1)", "Temp", "°F"),
        ("U (W/(m2 K))", "U", "W/(m2 K)"),
        ("z / mm", "z", "mm"),
        ("T in K", "T", "K"),
        ("Temperature°C", "Temperature", "°C"),
        ("temperature K", "temperature", "K"),
        ("hot_in_C", "hot_in", "C"),
        ("flow_kg_s", "flow", "kg/s"),
        ("flow m3/h", "flow", "m3/h"),
        ("T in", "T in", None),
        ("T_min", "T_min", None),
        ("Sensor C", "Sensor C", None),
        ("Temp(1)", "Temp(1)", None),
        ("Response (Trigger)", "Response (Trigger)", None),
    ],
)
def test_a_heading_splits_into_name_and_unit(heading, name, unit):
    assert split_heading(heading) == (name, unit)


def test_rows_know_their_lines_in_the_file(save):
    assert list(read_table(save('Title\n\n"z\n[m]",T [K]\n1,2\n\n3,4\n')).lines) == [5, 7]


@pytest.mark.parametrize(
    "bad",
    [
        "",
        "NaN",
        "inf",
        "#N/A",
        "Bad Data",
        "Calc Failed",
        "I/O Timeout",
        "-9.9E+37",
        "1E+30",
        "-9999",
        "9999",
        "ca. 5",
    ],
)
@pytest.mark.parametrize("row", [0, 1, 2])
def test_a_bad_cell_keeps_its_row_and_is_no_number(save, bad, row):
    cells = ["1.5", "2.5", "3.5"]
    cells[row] = bad
    table = read_table(save("a,b\n" + "".join(f"{cell},7\n" for cell in cells)))
    assert list(np.isnan(table.columns[0].values)) == [index == row for index in range(3)]


def test_a_counter_may_pass_through_a_sentinel(save):
    table = read_table(save("scan,T\n9998,1\n9999,1\n10000,1\n"))
    assert list(table.columns[0].values) == [9998, 9999, 10000]


@pytest.mark.parametrize(
    "text",
    [
        'a,b\n"1,234.5",0.5\n"2,000",0.5\n',
        "a;b\n1.234,5;0,5\n2.000;0,5\n",
        "a;b\n1 234,5;0,5\n2\u00a0000;0,5\n",
        "a;b\n1'234.5;0.5\n2'000;0.5\n",
    ],
)
def test_thousands_separators_are_not_decimal_marks(save, text):
    assert list(read_table(save(text)).columns[0].values) == [1234.5, 2000]


def test_a_comma_that_may_be_either_is_warned_of(save):
    table = read_table(save("a\tb\n1,234\t5\n2,345\t6\n"))
    assert list(table.columns[0].values) == [1.234, 2.345]
    assert table.warnings[0].code == "decimal_mark"


def test_a_row_with_a_cell_too_many_is_not_read(save):
    table = read_table(save("z [m],T [K]\n0.01,330.1\n0,02,330.2\n0.03,330.3\n"))
    with pytest.raises(InputError, match="line 3: the row has 3 cells"):
        table.complete(table.columns[0], "length")


def test_a_second_table_in_other_units_is_refused(save):
    with pytest.raises(InputError, match="line 5: another table"):
        read_table(save(PLAIN + "z [in],T [°F]\n2,130\n"))


def test_a_skipped_line_is_named(save):
    (warning,) = read_table(save(FORMS["a mean below"])).warnings
    assert warning.code == "skipped_lines" and 'line 5: "Mean,58.3"' in warning


def test_a_missing_column_gets_the_nearest_name_and_the_key(save):
    table = read_table(save("TI-101 (degC),FI-101 (m3/h)\n1,2\n"))
    assert (
        table.column("ti_101", key="k") is table.column("TI-101 (degC)", key="k") is table.column(1, key="k")
    )
    with pytest.raises(InputError, match=r'log\.x names\. Did you mean "TI-101"'):
        table.column("TI-110", key="log.x")


def test_a_missing_channels_name_is_not_taken_for_a_columns_number(save):
    table = read_table(save("Scan,1 <Inlet> (C),3 (C)\n1,20.5,21.5\n"))
    assert table.column("1", key="k").number == 2
    with pytest.raises(InputError, match='no column "2"'):
        table.column("2", key="k")


def test_two_columns_of_one_name_are_not_guessed_between(save):
    with pytest.raises(InputError, match="columns 1 and 2 are both"):
        read_table(save("T [K],T [K]\n1,2\n")).find("t")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"z [m],T [K]\n", "no rows"),
        (b"\x89PNG\r\n", "picture"),
        (b"\xd0\xcf\x11\xe0", "xlsx"),
        (b"PK\x03\x04broken", "not a readable"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_a_file_without_a_table_says_what_it_is(save, content, cause):
    with pytest.raises(InputError, match=f"data.csv.*{cause}"):
        read_table(save(content))


def test_a_workbook_gives_its_sheet_of_data(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Survey", 2025])
    sheet = book.create_sheet("Data")
    for row in [["Line 4"], [], [None, "time", "z\n[mm]", "T [°C]"]]:
        sheet.append(row)
    for hour, z, temperature in [(0, 10, 59.5), (1, "20", "58,25"), (2, 30, 57.125)]:
        sheet.append([None, dt.datetime(2025, 1, 2, hour), z, temperature])
    book.save(tmp_path / "a.xlsx")
    table = read_table(tmp_path / "a.xlsx")
    assert_is_plain(table)
    assert list(table.lines) == [4, 5, 6]
    assert table.times().iso()[:2] == ["2025-01-02T00:00:00", "2025-01-02T01:00:00"]
    with pytest.raises(InputError, match='Did you mean "Data"'):
        read_table(tmp_path / "a.xlsx", sheet="Dta")


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(
    values=st.lists(st.tuples(*[st.integers(-88_000, 99_000)] * 3), min_size=1, max_size=12),
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    quote=st.sampled_from(["", '"']),
    title=st.sampled_from(["", "Run 7", "Exported: 2025-01-31 10:00", "a, b; c"]),
    units_below=st.booleans(),
)
def test_any_mix_of_forms_gives_back_the_numbers(
    tmp_path_factory, values, dialect, encoding, line_end, quote, title, units_below
):
    separator, mark = dialect
    header = (
        [["z", "T", "flow"], ["mm", "°C", "m³/h"]] if units_below else [["z [mm]", "T (°C)", "flow, m³/h"]]
    )
    rows = header + [[f"{value / 100:.2f}".replace(".", mark) for value in row] for row in values]
    quote = '"' if separator == "," and not units_below else quote
    lines = [title, *(separator.join(quote + cell + quote for cell in row) for row in rows)]
    path = tmp_path_factory.getbasetemp() / "mix.csv"
    path.write_bytes(line_end.join(lines).encode(encoding))
    table = read_table(path)
    assert [(column.name, column.unit) for column in table.columns] == [
        ("z", "mm"),
        ("T", "°C"),
        ("flow", "m3/h"),
    ]
    assert pytest.approx(np.array(values) / 100) == np.array([column.values for column in table.columns]).T
