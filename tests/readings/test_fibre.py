"""Traces of fibre-optic instruments. The pipe is 150 mm long, and begins 12 m along the fibre."""

import numpy as np
import pytest
from support import ROOT

import fem_fouling
from fem_fouling.errors import InputError
from fem_fouling.readings import limits
from fem_fouling.readings.tables.table import read_table
from fem_fouling.units.conventions import current_remarks, shown_in

POSITIONS = np.round(11.905 + 0.01 * np.arange(35), 3)
CELSIUS = np.where((POSITIONS > 12) & (POSITIONS < 12.15), np.round(60 - 100 * (POSITIONS - 12), 3), -200)
POINTS = list(zip(POSITIONS.tolist(), CELSIUS.tolist(), strict=True))
KEYS = 'origin = "12 m"\nresolution = 0\n'


def witsml(root, stamp, curves, lists, rows):
    infos = "".join(
        f"<logCurveInfo><mnemonic>{name}</mnemonic>{unit and f'<unit>{unit}</unit>'}</logCurveInfo>\n"
        for name, unit in curves
    )
    return (
        f'<?xml version="1.0" encoding="utf-8"?>\n<{root} xmlns="http://www.witsml.org/schemas/131">\n<log>\n'
        f"{stamp}<nullValue>NULL</nullValue>{infos}<logData>{lists}\n{rows}</logData></log></{root}>\n"
    )


TRACES = {
    "Silixa": witsml(
        "logs",
        "<startDateTimeIndex>2025-03-14T09:00:00.250</startDateTimeIndex>",
        [("LAF", "m"), ("ST", ""), ("TMP", "C")],
        "<mnemonicList>LAF, ST ,TMP</mnemonicList><unitList>m, none, degC</unitList>",
        "".join(f"<data>\n{x},1.05,{t}\n</data>\n" for x, t in POINTS),
    ),
    "AP Sensing": witsml(
        "WITSMLComposite",
        "<creationDate>2025-03-14T09:00:00</creationDate>",
        [("LAF", "m"), ("TEMP", "degC"), ("ST", "")],
        "",
        "".join(f'<data id="1">{x},{t if t > 0 else "NULL"},0.9</data>\n' for x, t in POINTS),
    ),
    "AP Sensing's trace": "[Trace.1]\n"
    + "".join(f"{n};{x};{t};-0.5;0.1\n" for n, (x, t) in enumerate(POINTS))
    + "Date.Year;2025\nDate.Month;3\nDate.Day;14\nTime.Hour;9\nTime.Minute;0\nTime.Second;0\n",
    "Sensornet": "installation\ttest\ndate\t2025/03/14\ntime\t09:00:00\ngamma\t510.39\n"
    "length (m)\ttemperature (°C)\tStokes\tanti-Stokes\n"
    + "".join(f"{x}\t{t}\t2100.5\t1800.2\n" for x, t in POINTS),
}


def assert_is_the_pipes(readings):
    assert readings.sensors.z == pytest.approx(0.005 + 0.01 * np.arange(15))
    assert readings.temperature == pytest.approx(333.15 - 100 * readings.sensors.z)
    assert readings.measured_at == "2025-03-14T09:00:00"


@pytest.mark.parametrize("maker", TRACES)
def test_each_makers_trace_gives_the_pipes_readings_however_it_is_saved(read, maker):
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252"):
        for line_end in ("\n", "\r\n", "\r"):
            assert_is_the_pipes(read(TRACES[maker].replace("\n", line_end).encode(encoding), KEYS))


def test_a_trace_may_have_another_separator_or_decimal_mark(read):
    for separator, mark in ("\t,", ";,", ",.", ";."):
        assert_is_the_pipes(read(TRACES["Sensornet"].replace(".", mark).replace("\t", separator), KEYS))
    rows, _, footer = TRACES["AP Sensing's trace"].removeprefix("[Trace.1]").partition("Date")
    assert_is_the_pipes(read(f"[Trace.1]{rows.replace('.', ',')}Date{footer}", KEYS))


def test_a_resolution_that_is_not_given_is_twice_the_sampling_interval(read):
    with shown_in(None):
        assumed = read(TRACES["Silixa"], 'origin = "12 m"').sensors
        assert [each.code for each in current_remarks()] == ["assumed_value"]
    stated = read(TRACES["Silixa"], 'origin = "12 m"\nresolution = "20 mm"').sensors
    assert assumed.spread == pytest.approx(stated.spread) and assumed.spread > 0


def test_a_fibre_may_run_against_the_flow(read):
    readings = read(TRACES["Silixa"], 'origin = "12.15 m"\nagainst_flow = true\nresolution = 0')
    assert readings.temperature == pytest.approx(318.15 + 100 * readings.sensors.z)


def test_samples_within_half_the_resolution_are_averaged_and_those_near_the_ends_dropped(read):
    readings = read(TRACES["Silixa"], 'origin = "12 m"\nresolution = "40 mm"')
    assert readings.sensors.z == pytest.approx([0.055, 0.065, 0.075, 0.085, 0.095])
    fine = "LAF [m],T [K]\n" + "".join(f"{z:.3f},{333.15 - 100 * z:.3f}\n" for z in np.arange(31) * 0.005)
    readings = read(fine, 'resolution = "20 mm"')
    assert readings.sensors.z == pytest.approx(0.0275 + 0.01 * np.arange(10))
    assert readings.temperature == pytest.approx(333.15 - 100 * readings.sensors.z)
    assert readings.sensors.spread == pytest.approx(np.hypot(0.02 / 2.5631, 0.0025))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("", "where on the fibre"),
        ('origin = "13 m"', "0 of its positions"),
        ('origin = 12\nresolution = "1 m"', "ends"),
    ],
)
def test_a_trace_that_misses_the_pipe_is_refused(read, keys, cause):
    with pytest.raises(InputError, match=cause):
        read(TRACES["Silixa"], keys)


LAUGHS = '<!DOCTYPE logs [<!ENTITY a "aaaaaaaaaa"><!ENTITY b "&a;&a;&a;&a;&a;&a;&a;&a;">]>\n<logs>&b;</logs>'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<?xml version="1.0"?>\n<rows>\n<r>1,2</r>\n<r>3,4</r>\n</rows>', r"XML \(<rows>\)"),
        ("<rows>\n<r z='1' T='2'/>\n</rows>", r"XML \(<rows>\)"),
        ("<log><entry>1,2</entry></log>", "this is XML"),
        (LAUGHS, "entities"),
        ('<!DOCTYPE logs [<!ENTITY a SYSTEM "other.txt">]><logs>&a;</logs>', "entities"),
        (TRACES["Silixa"][:900], "cut short"),
        (
            TRACES["Silixa"].replace("</log>", "</log><log><logData><data>1,2</data></logData></log>"),
            "several",
        ),
        ("<html><body><table><tr><td>1</td></tr></table></body></html>", "web page"),
    ],
    ids=range(8),
)
def test_other_xml_is_refused_as_xml(save, text, cause):
    with pytest.raises(InputError, match=cause):
        read_table(save(text))


def test_headings_in_angle_brackets_are_no_xml(save):
    assert len(read_table(save("<z>,<T>\n1,2\n3,4\n"))) == 2


@pytest.mark.parametrize("maker", TRACES)
def test_the_limit_on_rows_holds_for_a_trace(save, monkeypatch, maker):
    monkeypatch.setitem(limits.LIMITS, "rows", 20)
    text = TRACES[maker]
    with pytest.raises(InputError, match="limit of 20 rows"):
        read_table(save(text.replace("\n", "") if text[0] == "<" else text))


@pytest.mark.parametrize(
    ("name", "rows", "last"), [("silixa.xml", 4216, 853.491), ("sensornet.ddf", 978, None)]
)
def test_real_traces_are_read_whole(name, rows, last):
    if not (path := ROOT.parent / "shared" / "samples" / name).exists():
        pytest.skip("the third-party samples are absent")
    found = fem_fouling.inspect(path)
    assert found.rows == rows and found.columns[0].unit == "m"
    assert last in (None, found.columns[0].max)
