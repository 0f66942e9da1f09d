"""From the form to a case file and back."""

import shutil
import tomllib

import pytest
from support import REFERENCE, ROOT, contents

from fem_fouling.case.exchanger.file import ExchangerCase
from fem_fouling.case.faults import _all_keys
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.case.pipe.tables import PipeFile
from fem_fouling.units.quantities import read_measured
from fem_fouling.web.form.fields import with_unit

PIPE = {
    "pipe.outer_diameter": "29 mm",
    "pipe.inner_diameter": "25 mm",
    "pipe.material": "copper",
    "pipe.length": "150 mm",
    "fouling.material": "wax",
    "fluid.name": "water",
    "fluid.flow": "5 kg/h",
    "fluid.inlet_temperature": "80 °C",
    "outside.temperature": "20 °C",
}


def new_draft(client, file=REFERENCE / "wax-laminar" / "readings.csv", **changes):
    found = client.post(f"/api/uploads?name={file.name}", data=file.read_bytes()).json
    pipe = found["search"] and {key: found["search"]["pipe"][key] for key in ("start", "end", "width")}
    data = {"views": [{"file": found["file"], **pipe}]} if pipe else {"table": found["file"]}
    return {"kind": "pipe", "name": "line", "values": PIPE} | data | changes


def saved(client, draft, query=""):
    answer = client.post(f"/api/case{query}", json=draft)
    assert answer.status_code == 200, answer.json
    return client.root / answer.json["path"]


@pytest.mark.parametrize(
    ("text", "unit", "kind", "value", "uncertainty"),
    [
        ("54.5", "°C", "temperature", 327.65, 0),
        ("-5", "°C", "temperature", 268.15, 0),
        ("212 ± 1.8", "°F", "temperature", 373.15, 1),
        ("100 °C +/- 2", "°F", "temperature", 373.15, 2),
        ("100 ± 2 °C", "°F", "temperature", 373.15, 2),
        ("100 ± 2 K", "°C", "temperature", 373.15, 2),
        ("1/8", "in", "length", 0.003175, 0),
        ("1,5", "m", "length", 1.5, 0),
        ("2e-1", "m", "length", 0.2, 0),
        ("3 mm", "in", "length", 0.003, 0),
        ("36 ± 10 %", "m³/h", "volume_flow", 0.01, 0.001),
        ("36 m3/h ± 10%", "gpm", "volume_flow", 0.01, 0.001),
    ],
)
def test_a_number_alone_has_the_unit_beside_its_field(text, unit, kind, value, uncertainty):
    found = read_measured(with_unit(text, unit), kind)
    assert (found.value, found.uncertainty) == pytest.approx((value, uncertainty))


def test_the_warnings_about_an_upload_come_with_their_codes(client):
    table = "time,T [degC]\n01/02/2025 10:00,60\n01/02/2025 10:01,61\n"  # January, or February
    about = client.post("/api/uploads?name=log.csv", data=table).json["about"]
    assert len(about["warning_codes"]) == len(about["warnings"]) > 0


def test_a_form_in_us_units_is_saved_with_them(client):
    values = {"pipe.outer_diameter": "1.25", "pipe.inner_diameter": "1", "pipe.length": "0.5"}
    values |= {"fluid.flow": "0.02", "fluid.inlet_temperature": "176", "fluid.pressure": "30"}
    file = saved(client, new_draft(client, units="us", values=PIPE | values | {"outside.wind_speed": "5"}))
    case, _ = load_pipe_case(file)
    assert (case.pipe.length, case.pipe.inner_radius) == pytest.approx((0.1524, 0.0127))
    assert case.fluid.inlet_temperature == pytest.approx(353.15)
    assert case.fluid.pressure == pytest.approx(101325 + 30 * 6894.757)
    assert case.fluid.mass_flow == pytest.approx(0.02 * 6.30902e-5 * 972, rel=1e-3)
    assert case.outside.wind_speed == pytest.approx(2.2352)
    assert tomllib.loads(file.read_text())["site"] == {"units": "us"}


def test_without_a_length_the_width_of_the_pipe_in_the_picture_gives_it(client):
    """The reference case has 1.5 m in 454 pixels, and the frame is 480 wide."""
    values = {"pipe.outer_diameter": "168.3", "pipe.inner_diameter": "154.1", "pipe.length": ""}
    values = PIPE | values | {"readings.unit": "degC", "fluid.flow": "60"}
    draft = new_draft(client, REFERENCE / "survey-wax" / "view-90.csv", values=values)
    assert load_pipe_case(saved(client, draft))[0].pipe.length == pytest.approx(1.5 * 480 / 454, rel=0.02)


EXISTING = [
    *(ROOT / "fem_fouling" / "examples").glob("[we][-ax]*/case.toml"),
    REFERENCE / "survey-wax" / "case.toml",
]


@pytest.mark.parametrize("case", EXISTING, ids=lambda case: case.parent.name)
def test_a_case_from_the_command_line_changes_only_where_the_form_does(client, case):
    folder = shutil.copytree(case.parent, client.root / "old")
    before, draft = contents(folder), client.get("/api/case?path=old/case.toml").json
    saved(client, draft)
    assert contents(folder) == before  # with its comments
    draft["values"]["site.tag"] = 'a "quoted"\\ tag'
    assert client.post("/api/case", json=draft).json["replaces"] == ["old/case.toml"]
    assert contents(folder) == before
    tables = tomllib.loads(case.read_text())
    tables["site"] = tables.get("site", {}) | {"tag": 'a "quoted"\\ tag'}
    assert tomllib.loads(saved(client, draft, "?replace").read_text()) == tables


def test_a_new_case_of_the_same_name_asks_before_it_replaces_the_data(client):
    folder = saved(client, new_draft(client)).parent
    before, other = contents(folder), new_draft(client, REFERENCE / "clean-laminar" / "readings.csv")
    answer = client.post("/api/case", json=other)
    assert (answer.status_code, answer.json["replaces"], contents(folder)) == (
        409,
        ["line/readings.csv"],
        before,
    )


def test_a_faulty_form_names_its_field_and_writes_nothing(client):
    answer = client.post("/api/case", json=new_draft(client, values=PIPE | {"fluid.flow": "5 furlongs"})).json
    assert answer["error"].startswith("“Flow”: ") and answer["fields"] == ["fluid.flow"]
    assert not (client.root / "line").exists()


def test_an_unfinished_form_lists_all_that_it_lacks_by_label(client):
    values = PIPE | {"pipe.material": "", "fluid.flow": " "}
    answer = client.post("/api/case", json=new_draft(client, values=values)).json
    assert answer["error"] == "Still to be filled in: “Wall material”, “Flow”."


def test_the_channels_of_a_logger_are_placed_by_name(client, tmp_path):
    log = tmp_path / "log.csv"
    rows = [
        f"2025-01-01 10:{minute:02},{60 + minute % 2 / 50},{58 - minute % 2 / 50}" for minute in range(30)
    ]
    log.write_text("\n".join(["time,TC 1.a [degC],TC 2 [degC]", *rows]))
    places = {"readings.channels.TC 1.a": "0.05", "readings.channels.TC 2": "100 mm"}
    _, table = load_pipe_case(saved(client, new_draft(client, log, values=PIPE | places)))
    assert {name: channel.z for name, channel in table.channels.items()} == {"TC 1.a": 0.05, "TC 2": 0.1}


def test_every_field_of_the_form_is_a_key_of_the_case(client):
    for kind, schema in (("pipe", PipeFile), ("exchanger", ExchangerCase)):
        sections = client.post("/api/form", json={"kind": kind}).json["sections"]
        names = {field["name"] for section in sections for field in section["fields"] + section["more"]}
        assert {name.replace(".flow", ".mass_flow") for name in names} - set(_all_keys(schema)) == set()
