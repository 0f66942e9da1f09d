"""Every chart, across the page and on a phone: its labels lie inside it, and none lies on another."""

from dataclasses import replace
from itertools import combinations

import made_up_results as made_up
import numpy as np
import pytest
from matplotlib.text import Text
from support import REFERENCE

import fem_fouling
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.readings.pipe_readings import load_readings
from fem_fouling.report.core import figures
from fem_fouling.report.pipe import check_page, invert_page, plan_page
from fem_fouling.report.pipe.survey_blocks import thermogram_blocks
from fem_fouling.units.conventions import shown_in

PHONE = 360 - 24  # pixels of a small screen, less the page's margins
LEAST_PIXELS = 8.5
SLACK = 1.0  # points by which the boxes of two labels may meet, as no letter fills its box


@pytest.fixture
def faults(monkeypatch):
    """Collects what is wrong with each chart that is drawn."""
    found, drawn, svg_text, draw = [], {}, figures.svg_text, Text.draw

    def noting(text, renderer):
        if text.get_visible() and text.get_text().strip() and text.get_figure(root=True):
            drawn[text] = text.get_text(), text.get_window_extent(renderer).frozen()
        draw(text, renderer)

    def checking(canvas):
        drawn.clear()
        svg = svg_text(canvas)
        width, height = 72 * canvas.get_size_inches()
        place = f"{width / 72:g} in wide: "
        labels = [(name, box.padded(-SLACK)) for name, box in drawn.values()]
        found.extend(
            f"{place}{a} lies on {b}"
            for (a, one), (b, other) in combinations(labels, 2)
            if one.overlaps(other)
        )
        found.extend(
            f"{place}{name} is cut off"
            for name, box in labels
            if min(box.x0, box.y0, width - box.x1, height - box.y1) < 0
        )
        if figures.is_narrow(canvas):
            small = [text for text in drawn if text.get_fontsize() * PHONE / width < LEAST_PIXELS]
            found.extend(f"{place}{text.get_text()} is too small" for text in small)
        return svg

    monkeypatch.setattr(Text, "draw", noting)
    monkeypatch.setattr(figures, "svg_text", checking)
    return found


def test_the_check_finds_each_fault(faults):
    def draw(figure):
        for x, text, size in ((0.5, "one", 9), (0.5, "other", 9), (0.99, "edge", 9), (0.1, "tiny", 5)):
            figure.text(x, 0.5, text, fontsize=size)

    figures.chart("", draw)
    assert {"one lies on other", "edge is cut off", "tiny is too small"} == {f.split(": ")[1] for f in faults}


@pytest.mark.parametrize(("around", "units"), [(False, "si"), (True, "us")])
def test_an_inversion_with_many_readings_set_aside_and_parts_unseen(faults, around, units):
    result = made_up.inverted(around)
    seen = result.seen & (result.profile.z[:, None] < 0.12)
    with shown_in(units):
        invert_page.render(replace(result, seen=seen, used=np.arange(len(result.used)) > 5))
    assert faults == []


@pytest.mark.parametrize("name", ["survey-wax", "wax-thermogram"])
def test_a_thermogram_with_the_thickness_on_it(faults, name):
    readings = load_readings(*load_pipe_case(REFERENCE / name / "case.toml"))
    thermogram_blocks(made_up.inverted(True, readings=readings))
    assert faults == []


def test_a_plan_and_a_check(faults):
    plan_page.render(made_up.planned())
    check_page.render(made_up.checked())
    assert faults == []


@pytest.mark.parametrize("example", ["calibrate", "entropy", "identify"])
def test_the_quick_methods(faults, example, tmp_path):
    fem_fouling.demo(example, output=tmp_path)
    assert faults == []


def test_an_exchanger(faults, tmp_path):
    fem_fouling.exchanger(REFERENCE / "exchanger" / "case.toml", output=tmp_path)
    assert faults == []
