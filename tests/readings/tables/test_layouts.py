"""A historian's exports, and workbooks, give the arrays of the plain table."""

import datetime as dt
import io
import zipfile

import numpy as np
import openpyxl
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from fem_fouling.errors import InputError
from fem_fouling.readings import limits
from fem_fouling.readings.data_file import read_data
from fem_fouling.readings.tables.table import Table, read_table
from fem_fouling.units.conventions import current_remarks, shown_in

TAGS = {"12-TIC-4021": ("°C", "temperature"), "FI_102.PV": ("t/h", "mass_flow"), "P3": ("barg", "pressure")}
UNITS = [unit for unit, _ in TAGS.values()]
HEADINGS = [f"{tag} [{unit}]" for tag, unit in zip(TAGS, UNITS, strict=True)]
DESCRIPTIONS = ["Hot in", "Crude to desalter", "Steam chest"]
START = dt.datetime(2025, 1, 13, 21)


def wide(head, stamp):
    return lambda log: [*head, *([*stamp(moment), *values] for moment, values in log)]


def long(head, row, by_tag=False):
    def rows(log):
        events = [(k, moment, values[k]) for moment, values in log for k in range(3)]
        events.sort(key=lambda event: event[0] * by_tag)
        return [*head, *(row(list(TAGS)[k], moment, value, UNITS[k]) for k, moment, value in events)]

    return rows


def staggered(log):
    rows = [
        [moment + dt.timedelta(seconds=k), *(values[k] if k == j else "" for j in range(3))]
        for moment, values in log
        for k in range(3)
    ]
    return [["time", *HEADINGS], *rows]


def compact(form):
    return wide([["Timestamp", *HEADINGS]], lambda moment: [moment.strftime(form)])


def day_part(moment):
    return moment.hour / 24


LAYOUTS = {
    "plain": wide([["time", *HEADINGS]], lambda moment: [moment]),
    "tags, units, descriptions": wide([["", *TAGS], ["", *UNITS], ["", *DESCRIPTIONS]], lambda t: [t]),
    "tags, descriptions, units": wide([["", *TAGS], ["", *DESCRIPTIONS], ["", *UNITS]], lambda t: [t]),
    "descriptions, tags, units": wide([["", *DESCRIPTIONS], ["Time", *TAGS], ["", *UNITS]], lambda t: [t]),
    "spaced rows": wide([["", *TAGS], [""], ["", *UNITS], [""], ["", *DESCRIPTIONS]], lambda t: [t]),
    "labelled rows": wide([["Tag", *TAGS], ["Units", *UNITS], ["Description", *DESCRIPTIONS]], lambda t: [t]),
    "date and time": wide([["Date", "Time", *HEADINGS]], lambda t: [t.date(), t.time()]),
    "time and date": wide([["Time", "Date", *HEADINGS]], lambda t: [t.time(), t.date()]),
    "midnight and time": wide([["Date", "Time", *HEADINGS]], lambda t: [t.replace(hour=0), t.time()]),
    "date and stamp": wide([["Date", "Time", *HEADINGS]], lambda t: [t.date(), t]),
    "date, day and time": wide([["Date", "Day", "Time", *HEADINGS]], lambda t: [t.date(), "Mon", t.time()]),
    "date and part of a day": wide([["Date", "Time", *HEADINGS]], lambda t: [t.date(), day_part(t)]),
    "serial day and its part": wide(
        [["Date", "Time", *HEADINGS]], lambda t: [(t - dt.datetime(1899, 12, 30)).days, day_part(t)]
    ),
    "compact date and time": wide([["Date", "Time", *HEADINGS]], lambda t: [f"{t:%Y%m%d}", f"{t:%H%M%S}"]),
    "compact seconds": compact("%Y%m%d%H%M%S"),
    "compact minutes": compact("%Y%m%d%H%M"),
    "compact hours": compact("%Y%m%d%H"),
    "compact with T": compact("%Y%m%dT%H%M%S"),
    "compact with a gap": compact("%Y%m%d %H%M%S"),
    "as in a file's name": compact("%Y-%m-%d_%H-%M-%S"),
    "long": long([["Tag", "Timestamp", "Value", "Unit"]], lambda *event: list(event)),
    "long by tag": long([["TagName", "DateTime", "Value", "EU"]], lambda *event: list(event), by_tag=True),
    "long without a header": long([], lambda *event: list(event)),
    "long, units in the tags": long([["time", "signal", "y"]], lambda g, t, v, u: [t, f"{g} [{u}]", v]),
    "long with quality": long(
        [["Date", "Time", "Point", "Description", "Value", "Units", "Quality"]],
        lambda g, t, v, u: [t.date(), t.time(), g, DESCRIPTIONS[UNITS.index(u)], v, u, 192],
    ),
    "long and compact": long(
        [["tag", "ts", "value", "uom"]], lambda g, t, v, u: [g, f"{t:%Y%m%d%H%M%S}", v, u]
    ),
    "long from a database": long(
        [["DateTime", "TagName", "Value", "vValue", "Quality", "wwResolution", "Unit"]],
        lambda g, t, v, u: [t, g, v, v, 0, 1000, u],
    ),
    "units above the tags": wide([["", *UNITS], ["Time", *TAGS]], lambda t: [t]),
    "a row for each tag": staggered,
    "a row for each tag, with NaN": lambda log: [
        [c if c != "" else "NaN" for c in r] for r in staggered(log)
    ],
}


def as_text(rows, separator=",", mark=".", line_end="\n", head_separator=None):
    def cell(value):
        return repr(value).replace(".", mark) if isinstance(value, float) else str(value)

    separators = [head_separator or separator, *[separator] * len(rows)]
    return "".join(s.join(map(cell, row)) + line_end for row, s in zip(rows, separators, strict=False))


def as_xlsx(rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([None if value == "" else value for value in row])
    book.save(data)
    return data.getvalue()


def as_xls(rows):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    forms = {dt.datetime: "yyyy-mm-dd hh:mm:ss", dt.date: "yyyy-mm-dd", dt.time: "hh:mm:ss"}
    styles = {kind: xlwt.easyxf(num_format_str=form) for kind, form in forms.items()}
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            sheet.write(i, j, value, styles.get(type(value), xlwt.Style.default_style))
    book.save(data)
    return data.getvalue()


def assert_holds(table, log):
    times = table.times()
    assert times.iso() == [moment.isoformat() for moment, _ in log]
    values = np.array([values for _, values in log])
    expected = values * [1, 1 / 3.6, 1e5] + [273.15, 0, 101325]
    for (tag, (_, kind)), wanted in zip(TAGS.items(), expected.T, strict=True):
        assert table.numbers(table.column(tag, key="tag"), kind, at=times) == pytest.approx(wanted)


def hourly(values):
    return [(START + dt.timedelta(hours=hour), row) for hour, row in enumerate(values)]


LOG = hourly([[69.25 + hour, 7.5 - hour / 8, 2.125 + hour / 4] for hour in range(6)])


@settings(derandomize=True, max_examples=120, deadline=None, database=None)
@given(
    values=st.lists(st.tuples(*[st.integers(1, 9000).map(lambda n: n / 100)] * 3), min_size=4, max_size=12),
    layout=st.sampled_from(list(LAYOUTS)),
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252", "cp932"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_every_layout_gives_the_same_arrays_however_it_is_saved(
    tmp_path_factory, values, layout, dialect, encoding, line_end
):
    path, log = tmp_path_factory.getbasetemp() / "layout.csv", hourly(values)
    path.write_bytes(as_text(LAYOUTS[layout](log), *dialect, line_end).encode(encoding))
    assert_holds(read_table(path), log)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_them_from_a_workbook_too(save, layout):
    for saved in (as_text, as_xlsx, as_xls):
        assert_holds(read_table(save(saved(LAYOUTS[layout](LOG)))), LOG)


@pytest.mark.parametrize("layout", ["plain", "long", "a row for each tag"])
def test_a_header_may_have_another_separator_than_its_data(save, layout):
    for head, body in (",;", ";,", "\t,", ",\t", ";\t", "\t;", " ;", " \t", " ,"):
        assert_holds(read_table(save(as_text(LAYOUTS[layout](LOG), body, head_separator=head))), LOG)


def test_a_title_is_not_cut_into_headings(save):
    assert read_table(save("North line, second survey\n1;20.5\n2;21.5\n")).find("North line") is None


@pytest.mark.parametrize(
    ("time_word", "name"),
    [
        ("日時", "入口温度"),
        ("時刻", "温度"),
        ("ｼﾞｺｸ", "ｵﾝﾄﾞ"),
        ("日付", "出口"),
        ("Time", "冷却水入口"),
        ("時間", "壁温"),
    ],
)
@pytest.mark.parametrize("unit", ["(℃)", "[℃]", "（℃）", "[degC]"])
def test_shift_jis_is_recognised(save, time_word, name, unit):
    table = read_table(save(f"{time_word},{name}{unit}\n2025/01/13 9:00,20.5\n", encoding="cp932"))
    assert table.numbers(table.column(name, key="name"), "temperature") == pytest.approx([293.65])


ON_CHANGE = """time,T [K],F [kg/s]
2025-01-13 00:00,300.1,2
2025-01-13 01:00,300.2,
2025-01-13 02:00,,3
2025-01-13 03:00,300.4,
2025-01-13 04:00,300.5,Bad
2025-01-13 05:00,300.6,
2025-01-13 06:00,300.7,4
2025-01-13 07:00,300.8,
"""


def test_a_tag_logged_on_change_keeps_its_value_and_a_bad_one_stays_bad(save):
    table = read_table(save(ON_CHANGE))
    np.testing.assert_array_equal(table.find("F").values, [2, 2, 3, 3, np.nan, np.nan, 4, 4])
    assert table.find("T").values[2] == 300.2
    assert table.warnings[0].code == "held_values" and ": T, F" in table.warnings[0]


def test_a_tag_that_never_changes_is_logged_once(save):
    log = hourly([[20.0 + hour, "" if hour else 1.5, 2.0] for hour in range(8)])
    assert read_table(save(as_text(LAYOUTS["plain"](log)))).find("FI_102.PV").values.tolist() == [1.5] * 8


def test_short_tags_above_descriptions_are_no_units(save):
    table = read_table(save("time,T1,F1,L1\n,Hot in,Hot flow,Level\n2025-01-13 00:00,70.5,2.5,1.5\n"))
    assert (table.find("F1").values[0], table.find("F1").unit) == (2.5, None)


def test_a_sensor_that_is_out_for_a_while_is_not_held(save):
    log = hourly([[20.0 + hour, "" if 5 < hour < 25 else 1.5, 2.0] for hour in range(30)])
    assert np.isnan(read_table(save(as_text(LAYOUTS["plain"](log)))).find("FI_102.PV").values).sum() == 19


def test_a_tag_logged_by_the_clock_is_lost_when_it_stops(save):
    rows = LAYOUTS["long"](hourly([[20.0 + hour, 1.5, 2.0] for hour in range(30)]))
    rows = [row for row in rows if row[0] != "P3" or row[1] < START + dt.timedelta(hours=20)]
    assert np.isnan(read_table(save(as_text(rows))).find("P3").values).sum() == 10


@pytest.mark.parametrize(("good", "bad"), [("Good", "Bad"), (192, 0), ("OK", "Uncertain"), (0, 248)])
def test_a_value_of_bad_quality_is_no_value(save, good, bad):
    rows = LAYOUTS["long"](LOG)
    rows = [
        [*rows[0], "Status"],
        *([*row, bad if index == 3 else good] for index, row in enumerate(rows[1:])),
    ]
    table = read_table(save(as_text(rows)))
    assert np.flatnonzero(np.isnan(table.find("12-TIC-4021").values)).tolist() == [1]
    assert [each.code for each in table.warnings] == (["quality_codes"] if good == 0 else [])


def test_a_log_with_a_column_of_notes_is_not_taken_for_a_long_one(save):
    rows = [["time", "T [K]", "mode"], *([t, 300.5, "heat" if t.hour % 2 else "cool"] for t, _ in LOG)]
    assert [column.name for column in read_table(save(as_text(rows))).columns] == ["time", "T", "mode"]


@pytest.mark.parametrize("first", ["Time [s]", "time", "Elapsed (min)", "z [m]", "Scan", "Timestamp"])
@pytest.mark.parametrize("name", ["{}", "{}.5", "TC{}", "10{:02}", "{} [°C]"])
def test_a_wide_table_with_a_header_is_not_an_image(save, first, name):
    rows = [[first, *map(name.format, range(1, 81))], *([row, *[20.5 + row / 8] * 80] for row in range(70))]
    assert isinstance(read_data(save(as_text(rows))), Table)


def converted(save, heading, kind, unit, cell="2"):
    with shown_in(None):
        table = read_table(save(f"n,{heading}\n1,{cell}\n2,{cell}\n"))
        return table.numbers(table.columns[1], kind, unit=unit, key="side.unit")[0], current_remarks()


@pytest.mark.parametrize(
    ("heading", "kind", "unit", "expected", "code"),
    [
        ("PI-201 [bar]", "pressure", "barg", 301325, "unit_conflict"),
        ("F [t/h]", "mass_flow", "kg/s", 2, "unit_conflict"),
        ("F [m3/h]", "mass_flow", "kg/s", 2, "unit_conflict"),
        ("T_in_c", "temperature", "degF", 256.4833, "unit_conflict"),
        ("T_in_c", "temperature", None, 275.15, "assumed_unit"),
        ("T_in_degC", "temperature", None, 275.15, None),
        ("T [°C]", "temperature", "degC", 275.15, None),
        ("m_c", "mass_flow", "kg/s", 2, None),
        ("T_in_h", "temperature", "K", 2, None),
        ("F [Mlb/h]", "mass_flow", "klb/h", 0.2519958, None),
    ],
)
def test_the_case_beats_the_heading_and_a_conflict_is_warned_of(save, heading, kind, unit, expected, code):
    value, remarks = converted(save, heading, kind, unit)
    assert value == pytest.approx(expected)
    assert [each.code for each in remarks] == ([code] if code else [])


def test_a_unit_in_the_cells_beats_the_ending_of_a_name(save):
    assert converted(save, "T_in_c", "temperature", None, "212 °F") == (pytest.approx(373.15), ())


@pytest.mark.parametrize(
    ("heading", "cause"),
    [("m_c", "no unit is named"), ("F [Mlb/h]", "klb/h or MMlb/h"), ("T [K]", "unit of temp")],
)
def test_a_column_without_a_usable_unit_is_refused(save, heading, cause):
    with pytest.raises(InputError, match=cause):
        converted(save, heading, "mass_flow", None)


def test_two_units_in_one_header_are_warned_of(save):
    (warning,) = read_table(save("z,T [°C]\nm,degF\n1,20\n2,21\n")).warnings
    assert warning.code == "unit_conflict" and "degF and °C" in warning


def test_a_long_table_that_would_spread_too_wide_is_refused(save, monkeypatch):
    rows = [[f"T{k % 50}", START + dt.timedelta(minutes=k), 20.5] for k in range(200)]
    path = save(as_text([["tag", "time", "value"], *rows]))
    for what, most in (("columns", 40), ("cells", 700)):
        with monkeypatch.context() as patch, pytest.raises(InputError, match=f"limit of {most} {what}"):
            patch.setitem(limits.LIMITS, what, most)
            read_table(path)


@pytest.mark.parametrize(("corner", "what"), [("XFD1048576", "columns"), ("ZZ1000000", "cells")])
def test_a_workbook_with_a_far_cell_is_refused_before_its_rectangle_is_filled(save, corner, what):
    data = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(as_xlsx([[1, 2]]))) as small, zipfile.ZipFile(data, "w") as far:
        for name in small.namelist():
            far.writestr(name, small.read(name).replace(b'r="B1"', f'r="{corner}"'.encode()))
    with pytest.raises(InputError, match=f"too large.*{what}"):
        read_table(save(data.getvalue()))


def test_the_limit_on_cells_holds_for_an_old_workbook(save, monkeypatch):
    monkeypatch.setitem(limits.LIMITS, "cells", 20)
    with pytest.raises(InputError, match="limit of 20 cells"):
        read_table(save(as_xls(LAYOUTS["plain"](LOG))))


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(cut=st.integers(8, 5000))
def test_an_old_workbook_that_is_cut_short_is_read_whole_or_refused(tmp_path_factory, cut):
    path = tmp_path_factory.getbasetemp() / "cut.xls"
    path.write_bytes(as_xls(LAYOUTS["plain"](LOG))[:cut])
    try:
        table = read_table(path)
    except InputError:
        return
    assert_holds(table, LOG)
