import base64
import re

import pytest
from support import ROOT

import fem_fouling
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.errors import InputError
from fem_fouling.units import words
from fem_fouling.units.conventions import shown_in
from fem_fouling.units.convert import format_quantity

WAX = ROOT / "tests/reference/wax-laminar/case.toml"
METRIC = re.compile(r"\bmm\b|°C|\d K\b|\[K\]|\[m\]|\d m\b|\bk?W\b|\bk?Pa\b|\bkg\b|\bbar\b")


def visible_text(page):
    """The page's words, with those of its charts."""
    charts = [base64.b64decode(data).decode() for data in re.findall(r"svg\+xml;base64,([^\"]+)", page)]
    labels = [label for chart in charts for label in re.findall(r">([^<]+)</text>", chart)]
    return "\n".join([re.sub(r"(?s)<(style|script).*?</\1>|<[^>]*>", " ", page), *labels])


@pytest.mark.parametrize(
    ("value", "kind", "expected"),
    [
        (0.00254, "thickness", "0.1 in"),
        (3.048, "length", "10 ft"),
        (373.15, "temperature", "212 °F"),
        (5.0, "temperature_difference", "9 °F"),
        (101325.0, "pressure", "14.7 psia"),
        (1000.0, "power", "3412 Btu/h"),
        (745.7, "shaft_power", "1 hp"),
        (5.678263, "film_coefficient", "1 Btu/(h ft² °F)"),
        (1.730735, "conductivity", "1 Btu/(h ft °F)"),
        (1.761102e-4, "resistance", "0.001 h ft² °F/Btu"),
        (4186.8, "heat_capacity", "1 Btu/(lb °F)"),
        (16.01846, "density", "1 lb/ft³"),
        (6.30902e-5, "volume_flow", "1 gpm"),
    ],
)
def test_us_units_have_their_handbook_sizes(value, kind, expected):
    with shown_in("us"):
        assert words.amount(value, kind, 4) == expected


def test_us_units_end_with_their_command():
    with shown_in("us"):
        assert format_quantity(353.15, "temperature") == "176 °F"
    assert format_quantity(353.15, "temperature") == "80 °C"


def test_an_inversion_in_us_units_shows_no_metric_ones_and_keeps_its_files_in_si(tmp_path):
    lines = []
    overrides = {"site.tag": "12-P-4021 <b>"}
    result = fem_fouling.invert(WAX, units="us", output=tmp_path, overrides=overrides, progress=lines.append)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for text in ("\n".join([result.summary(), *result.warnings, *lines]), visible_text(page)):
        assert METRIC.findall(text) == []
        assert re.search(r"0\.09\d in\b", text) and "°F" in text
    assert "<h1>12-P-4021 &lt;b&gt;" in page
    assert result.max_thickness_m == pytest.approx(2.3e-3, rel=0.03)
    assert (tmp_path / "profile.csv").read_text().startswith("z [m],thickness [m]")


@pytest.mark.parametrize("example", ["identify", "entropy", "calibrate"])
def test_the_other_commands_show_no_metric_units_either(example, tmp_path):
    result = fem_fouling.demo(example, units="us", output=tmp_path)
    page = visible_text((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert METRIC.findall("\n".join([result.summary(), *result.warnings, page])) == []


def test_the_argument_beats_the_site():
    site = {"site.units": "US"}
    assert " in " in fem_fouling.demo("entropy", overrides=site).summary().splitlines()[0]
    assert " mm " in fem_fouling.demo("entropy", overrides=site, units="si").summary().splitlines()[0]


def test_gauge_pressures_add_the_pressure_of_the_site():
    case, _ = load_pipe_case(WAX, {"site.pressure": "86 kPa", "fluid.pressure": "2 barg"})
    assert case.fluid.pressure == pytest.approx(286e3)
    assert load_pipe_case(WAX, {"fluid.pressure": "2 barg"})[0].fluid.pressure == pytest.approx(301325)


@pytest.mark.parametrize("pressure", ["0 barg", "10 bar", "86"])
def test_a_site_pressure_that_is_no_atmosphere_is_refused(pressure):
    with pytest.raises(InputError, match=r"site\.pressure"):
        load_pipe_case(WAX, {"site.pressure": pressure})
