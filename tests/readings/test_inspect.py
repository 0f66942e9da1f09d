import json
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import REFERENCE, ROOT

from fem_fouling import inspect
from fem_fouling.errors import InputError
from fem_fouling.readings.limits import LIMITS


def sample(name):
    path = ROOT.parent / "shared" / "samples" / name
    return path if path.exists() else pytest.skip("the third-party samples are not at hand")


@pytest.mark.parametrize(
    ("name", "shape", "ends", "tolerance"),
    [
        ("flir_e40bx_flirtools.csv", [120, 160], (4.043, 37.442), 0),
        ("flir_e40bx.jpg", [120, 160], (4.043, 37.442), 0.11),
        ("optris_pi450.csv", [288, 382], (14.6, 29.1), 0),
    ],
)
def test_real_images_have_their_known_size_and_range(name, shape, ends, tolerance):
    found = inspect(sample(name)).as_json()
    assert (found["kind"], found["shape"]) == ("image", shape)
    assert (found["min"], found["max"]) == pytest.approx(ends, abs=tolerance)


@pytest.mark.parametrize(
    ("name", "rows", "index", "unit", "valid"),
    [
        ("hobo.csv", 964, 2, "°C", 958),
        ("labview_decimal_comma.lvm", 10, 1, "Newtons", 10),
        ("ciet_dhx_setC.csv", 9, 1, "kg/s", 9),
    ],
)
def test_real_tables_have_their_known_rows_and_units(name, rows, index, unit, valid):
    found = inspect(sample(name)).as_json()
    column = found["columns"][index]
    assert (found["kind"], found["rows"], column["unit"], column["valid"]) == ("table", rows, unit, valid)


def test_real_lock_in_amplitudes_are_said_not_to_be_temperatures():
    warning = inspect(sample("irbis_lockin_amplitude.txt")).warnings[0]
    assert warning.code == "not_temperatures" and "lock-in amplitude" in warning


def test_a_thermogram_is_described_in_its_own_units():
    found = inspect(REFERENCE / "wax-thermogram" / "thermogram.csv").as_json()
    assert (found["shape"], found["unit"], found["max"], found["emissivity"]) == (
        [120, 320],
        None,
        59.67,
        0.95,
    )


def test_what_was_skipped_and_rejected_is_shown(save):
    result = inspect(save("Rig 4\n\nz [mm],T [°C]\n1,20.5\n2,Bad Input\n3,21.5\nMean,21\n"))
    column = result.as_json()["columns"][1]
    assert [column[key] for key in ("name", "unit", "valid", "min", "max")] == ["T", "°C", 2, 20.5, 21.5]
    for part in ("3 rows", '"Bad Input"', "lines 1 to 2", "line 7: Mean,21"):
        assert part in result.summary()


def test_dates_that_fit_both_orders_are_a_warning_here(save):
    found = inspect(save("time,T\n01/02/2025,1\n")).as_json()
    assert found["warning_codes"] == ["ambiguous_dates"] and "date_order" in found["warnings"][0]


def test_control_characters_in_a_file_never_reach_the_terminal(save):
    result = inspect(save("z\x1b[2J [m],T\u202e\x9b [\x07K]\n1,\x1b]0;x\x07\n2,3\n# \x1b[31m\n"))
    assert "".join([*result.summary().split("\n"), *result.warnings]).isprintable()


@pytest.mark.parametrize(
    ("what", "text"),
    [
        ("bytes", "a,b\n" + "1,2\n" * 30),
        ("rows", "a\n" + "1\r" * 101),
        ("columns", "1," * 101),
        ("characters in a line", "1" * 101),
        ("cells", "a,b,c\n" + "1,2,3\n" * 40),
        ("pixels", ("1.5," * 10 + "2\n") * 10),
    ],
)
def test_a_file_past_a_limit_is_refused_with_that_limit(save, monkeypatch, what, text):
    monkeypatch.setitem(LIMITS, what, 100)
    with pytest.raises(InputError, match=f"limit of 100 {what}"):
        inspect(save(text))


def test_a_workbook_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "bytes", 10_000)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 100_000)
    with pytest.raises(InputError, match="limit of 10,000 bytes"):
        inspect(tmp_path / "a.xlsx")


PIECES = [
    *',,,;\t \n\n\n\r"#-:.', "1", "2.5", "3,5", "1,234", "1e400", "NaN", "z [m]", "°C", "time",
    "2025-01-31", "10:00", "13/01/25", " PM", "Mean", "Frame 1", "Unit=", "1,2,3,4,5,6,7,8\n", "\x1b",
]  # fmt: skip


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(
    st.one_of(st.lists(st.sampled_from(PIECES), max_size=60).map(lambda p: "".join(p).encode()), st.binary())
)
def test_any_bytes_are_described_or_refused_in_printable_words(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(data)
    try:
        result = inspect(path)
        words = result.summary().replace("\n", "") + json.dumps(result.as_json(), allow_nan=False)
    except InputError as error:
        words = str(error)
    assert words.isprintable()
