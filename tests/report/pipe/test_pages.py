import base64
import os
import re
import shutil
import subprocess
from dataclasses import replace
from html import escape
from xml.etree import ElementTree

import made_up_results as made_up
import matplotlib
import numpy as np
import pytest

from fem_fouling.case.pipe.inputs import Fouling, Insulation, Inversion
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.caution import Caution
from fem_fouling.interval import Interval
from fem_fouling.readings.sensors import Readings, Sensors
from fem_fouling.readings.thermography.view import ImageView, Mask, Patches
from fem_fouling.report.core.figures import chart
from fem_fouling.report.core.page import render_page
from fem_fouling.report.pipe import check_page, invert_page, plan_page, simulate_page
from fem_fouling.report.pipe.blocks import cost_blocks
from fem_fouling.report.pipe.charts.profile import solid_view
from fem_fouling.report.pipe.charts.section import radii
from fem_fouling.results.pipe.cost import Cost, Operation
from fem_fouling.results.pipe.invert import Iteration
from fem_fouling.units.conventions import shown_in

pytestmark = pytest.mark.filterwarnings("error")

LAGGED = replace(
    made_up.CASE,
    fouling=Fouling(0.2, limit=2e-3, thickness=1e-3),
    insulation=Insulation(0.01, 0.04),
    inversion=Inversion(unknown="insulation"),
)


def chart_labels(page):
    """Every piece of text in the charts, each of which must be well-formed SVG."""
    charts = [ElementTree.fromstring(base64.b64decode(svg)) for svg in re.findall(r'base64,([^"]+)', page)]
    return {text.text for chart in charts for text in chart.findall(".//{*}text")}


def headings(page):
    return re.findall("<h2>(.*?)</h2>", page)


@pytest.fixture(scope="module")
def page_3d():
    seen = np.broadcast_to(np.arange(36) < 15, (101, 36))
    return invert_page.render(made_up.inverted(True, seen=seen, unseen_fraction=0.58))


def test_the_verdict_comes_first_then_warnings_then_the_evidence():
    fields = {"warnings": (Caution("trial", "The flow is transitional."),), "next_step": "Plan a cleaning."}
    page = invert_page.render(made_up.inverted(probability_over_limit=0.93, **fields))
    order = [
        'class="banner alarm"',
        "The estimate passes",
        "Plan a cleaning.",
        "is transitional.",
        ">93 %<",
        "<img",
    ]
    assert sorted(order, key=page.index) == order
    assert "outside.film_coefficient" not in page and "<td>The cooling by the air</td>" in page
    assert headings(page) == [
        "Warnings",
        "Thickness of the deposit",
        "Behind the answer",
        "Operation",
        "What the deposit costs",
        "What limits the accuracy",
        "Fit to the readings",
        "Solver details",
        "Inputs estimated with the thickness",
        "The pipe in section",
        "Convergence",
        "Model",
        "Inputs",
    ]
    assert {"95 % band", "Limit, 2 mm", "Deposit", "Wall", "Noise"} <= chart_labels(page)
    assert page.index("<td>70 %") < page.index("<td>30 %")
    assert "<td>80 °C</td>" in page


@pytest.mark.parametrize("doubt", [{"converged": False}, {"verdict": "undetermined"}])
def test_a_doubtful_page_shows_no_bare_thickness_and_no_cost(doubt):
    page = invert_page.render(made_up.inverted(**doubt))
    assert 'class="banner doubt"' in page
    assert ">2.40 mm<" not in page
    assert "What the deposit costs" not in headings(page)


@pytest.mark.parametrize("around", [False, True])
def test_a_failed_solve_that_reached_nothing_still_gets_its_page(around):
    result = made_up.inverted(around, converged=False, section=None, cost=None)
    zero = 0 * result.profile.thickness
    page = invert_page.render(
        replace(
            result,
            profile=replace(result.profile, thickness=zero, lower=zero, upper=zero + np.inf),
            predicted=result.predicted * np.nan,
            residual_rms_K=np.nan,
            history=(Iteration(0, np.nan, 0.0, "fine"),) * 2,
            seen=~result.seen,
        )
    )
    assert "No reliable answer" in page
    assert not re.search(r"\b(nan|inf)\b", re.sub('base64,[^"]+', "", page))


def test_names_from_users_files_stay_text_in_the_page_and_its_charts():
    name = "<b>TI $\\1$ & 温度"
    result = made_up.inverted(
        used=np.arange(15) != 3, warnings=(Caution("trial", name),), inputs={name: {"file": name}}
    )
    sensors = replace(result.readings.sensors, names=(name,) * 15)
    corners = np.array([[2.0, 3], [28, 3], [28, 9], [2, 9]])
    kelvin, patches = np.linspace(293, 333, 360).reshape(12, 30), Patches(*np.zeros((4, 0)))
    mask = np.where(kelvin > 330, Mask.MARK, Mask.USED)
    view = ImageView(name, kelvin, corners, corners, mask, (kelvin - 293) / 300, 0 * kelvin, patches)
    readings = replace(result.readings, sensors=sensors, views=(view,))
    page = invert_page.render(replace(result, readings=readings))
    assert "<b>" not in page
    assert page.count(escape(name)) == 5  # warning, set-aside row, thermogram, input table, input value
    assert {"Set aside", "Surface marks"} <= chart_labels(page)


def test_a_chart_survives_control_characters_and_the_callers_matplotlib_settings():
    with matplotlib.rc_context({"text.usetex": True}):
        block = chart("", lambda figure: figure.subplots().set(yscale="log", ylim=(1, 1e6), xlabel="a\x1bb"))
        assert matplotlib.rcParams["text.usetex"]
    assert {"a\ufffdb", "10⁶"} <= chart_labels(render_page("", made_up.checked(), [block]))


def test_a_3d_page_marks_and_says_what_was_not_seen(page_3d):
    assert "say little about 58 % of the surface" in page_3d
    assert {
        "Hardly seen by the sensors",
        "Uncertainty, ± [mm]",
        "At 180° around",
        "z = 90 mm",
    } <= chart_labels(page_3d)


def test_a_page_needs_no_other_file_and_no_network(page_3d):
    assert all(target.startswith("data:") for target in re.findall('(?:src|href)="([^"]*)"', page_3d))
    assert not re.search(r"https?:|url\(|@import", page_3d)


def test_unknown_insulation_grows_outward_from_the_wall_over_a_known_deposit():
    layers = radii(LAGGED, made_up.profile(False), np.array([0.09]), np.zeros(1))
    np.testing.assert_allclose(
        np.ravel(list(layers.values())), [0.0115, 0.0125, 0.0125, 0.0145, 0.0145, 0.0169]
    )
    page = invert_page.render(made_up.inverted(case=LAGGED, cost=None, verdict="undetermined"))
    assert "Insulation from 0.000 mm to 2.40 mm thick" in page
    assert 'class="banner neutral"' in page
    assert "Limit, 2 mm" not in chart_labels(page)


def test_insulation_known_no_better_than_its_own_size_is_undetermined():
    result = made_up.inverted(case=LAGGED, verdict="undetermined", mean_thickness=Interval(0.01, 0.002, 0.03))
    assert result.summary().startswith("Undetermined")


@pytest.mark.parametrize(("greatest", "exaggerated"), [(2.4e-3, False), (1e-4, True)])
def test_the_3d_view_says_when_it_exaggerates(greatest, exaggerated):
    profile = made_up.profile(True)
    view = solid_view(
        made_up.CASE, replace(profile, thickness=profile.thickness * greatest / 2.4e-3)
    ).arguments
    assert ("10 times too large" in view["caption"]) == exaggerated
    scene = view["scene"]
    millimetre = (scene["wall"] - scene["bore"]) / 2  # the wall is 2 mm thick
    assert scene["wall"] == 1 and scene["bore"] / millimetre == pytest.approx(12.5)
    assert scene["depth"] / millimetre == pytest.approx(1.0 if exaggerated else 2.4)


@pytest.mark.parametrize(("units", "power"), [("si", "W"), ("us", "hp")])
def test_the_cost_table_sets_each_fouled_figure_beside_the_clean_one(units, power):
    cost = Cost(Operation(-200, 100, 745.7, 4, 1, 0), Operation(-150, 150, 820.27, 3, 2, 5), 1)
    with shown_in(units):
        rows, metered = (cost_blocks(cost, entropy=each)[-1].arguments["rows"] for each in (True, False))
    assert [row[0] for row in metered] == ["Heat gain", "Pressure drop", "Pumping power"]
    assert [float(row[3].replace("−", "-").strip(" %")) for row in rows[:5]] == [-25, 50, 10, -25, 100]
    clean, unit = rows[2][1].split()
    assert (float(clean), unit) == ({"W": 746, "hp": 1}[power], power)


DRAG = """<script>
window.requestAnimationFrame = (draw) => draw();
const target = document.querySelector("canvas"), pictures = [target.toDataURL()];
for (const [type, x, y] of [["move", 50, 0], ["down", 0, 0], ["move", 50, 0], ["move", 50, 50]]) {
  target.dispatchEvent(new PointerEvent("pointer" + type, { pointerId: 1, clientX: x, clientY: y }));
  pictures.push(target.toDataURL());
}
document.title = pictures.map((picture) => pictures.indexOf(picture)).join();
</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_3d_view_turns_while_it_is_dragged_and_only_then(page_3d, tmp_path):
    page = tmp_path / "report.html"
    page.write_text(page_3d + DRAG)
    options = ["--headless", "--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    options += [f"--user-data-dir={tmp_path / 'profile'}", *["--no-sandbox"] * (os.geteuid() == 0)]
    run = subprocess.run(
        ["chromium", *options, "--dump-dom", page.as_uri()], capture_output=True, text=True, timeout=120
    )
    assert re.findall("<title>(.*)</title>", run.stdout) == ["0,0,0,3,4"]


@pytest.mark.parametrize("around", [False, True])
def test_a_simulation_says_that_it_is_simulated(around):
    page = simulate_page.render(made_up.simulated(around))
    assert "Nothing on this page was measured" in page
    assert "Simulated temperature [°C]" in chart_labels(page)


def test_a_clean_pipe_without_sensors_is_simulated_too():
    nothing = Readings(Sensors(np.zeros(0)), np.zeros(0))
    page = simulate_page.render(made_up.simulated(profile=Profile.uniform(0, 0.15), readings=nothing))
    assert "Simulated clean pipe" in page
    assert headings(page) == ["The pipe in section", "Model", "Inputs"]


def test_a_failed_check_is_an_alarm():
    page = check_page.render(made_up.checked(converged=False))
    assert 'class="banner alarm"' in page
    assert "Remainder [K]" in chart_labels(page)


@pytest.mark.parametrize("around", [False, True])
def test_a_plan_says_where_nothing_would_show(around):
    band = made_up.planned(around).band
    blind = replace(band, thickness=np.where(band.z[:, None] > 0.1, np.inf, band.thickness))
    page = plan_page.render(made_up.planned(around, detectable=blind, detection_limit_m=None))
    assert 'class="banner caution"' in page
    assert "In the grey parts, none would be sure to." in page


def test_a_plan_with_no_limit_anywhere_draws_no_empty_chart():
    band = made_up.planned().band
    blind = made_up.planned(
        detectable=replace(band, thickness=band.thickness * np.inf), detection_limit_m=None
    )
    assert "What would show" not in plan_page.render(blind)


def test_a_plan_for_insulation_speaks_of_a_change_in_it():
    assert "change of 0.044 mm in the insulation" in made_up.planned(case=LAGGED).summary()


def test_a_plan_lists_its_positions_in_one_unit_with_their_depth():
    proposed = Sensors(np.array([0.008, 1.5]), r=np.full(2, 0.0145))
    page = plan_page.render(made_up.planned(proposed=proposed))
    assert all(text in page for text in ("z [mm]", ">8.0<", ">1500.0<", "r [mm]", ">14.5<"))


def test_a_check_with_a_warning_is_not_called_flawless():
    result = made_up.checked(warnings=(Caution("trial", "The mesh error is above the noise."),))
    assert "Every check" not in result.summary()
    assert 'class="banner caution"' in check_page.render(result)
