import json
from dataclasses import astuple
from math import pi

import numpy as np
import pytest
from support import ROOT

from fem_fouling import InputError, entropy, init

EXAMPLE = ROOT / "fem_fouling" / "examples" / "entropy" / "case.toml"
TERMS = ("convection_W_per_K", "friction_W_per_K", "deposit_W_per_K")
HELD, WALL = {"outside.temperature": "60 degC"}, {"pipe.outer_diameter": "50 mm"}


@pytest.fixture
def unheated(tmp_path):
    (tmp_path / "case.toml").write_text(EXAMPLE.read_text().partition("[outside]")[0])
    return tmp_path / "case.toml"


def test_the_example_writes_the_sources_figures(tmp_path):
    result = entropy(EXAMPLE, output=tmp_path)
    written = json.loads((tmp_path / "result.json").read_text())
    assert [written["fouled"][term] for term in TERMS] == pytest.approx(
        [0.073116, 0.027738, 0.083268], rel=1e-3
    )
    assert sum(written["clean"][term] for term in TERMS) == pytest.approx(0.099756, rel=1e-3)
    assert written["relative_increase"] == pytest.approx(0.8457, rel=1e-3)
    assert written["warnings"] == [] and "acts on the clean bore" in result.summary()
    assert "85 % more entropy" in (tmp_path / "report.html").read_text()
    table = np.loadtxt(tmp_path / "sweep.csv", delimiter=",", skiprows=1)
    assert table[np.isclose(table[:, :2], [1e4, 1e5]).all(axis=1), -1] == pytest.approx([0.8457], rel=1e-3)


def test_with_a_wall_the_flux_acts_on_its_outside():
    result = entropy(EXAMPLE, overrides=WALL)
    assert result.fouled.heat_loss_W == pytest.approx(-1e4 * pi * 0.05 * 3)
    assert "outermost surface (diameter 50 mm)" in result.boundary


def test_at_a_held_wall_the_deposit_lowers_the_heat_and_costs_more_for_each_unit_of_it(unheated, tmp_path):
    result = entropy(unheated, overrides=HELD, output=tmp_path / "out")
    kept = result.fouled.heat_loss_W / result.clean.heat_loss_W
    assert 0 < kept < 0.5 and result.relative_increase < 0 < result.relative_increase_per_heat
    assert 1 + result.relative_increase_per_heat == pytest.approx((1 + result.relative_increase) / kept)
    assert "per unit of heat" in result.headline and "held on the clean bore" in result.boundary


def test_a_wall_and_an_outer_film_each_lessen_the_heat(unheated):
    walled = HELD | WALL | {"pipe.conductivity": 16}
    cases = HELD, walled, walled | {"outside.film_coefficient": 1000}
    bare, with_wall, with_film = (-entropy(unheated, overrides=case).clean.heat_loss_W for case in cases)
    wall, film = np.log(50 / 45) / (2 * pi * 16 * 3), 1 / (1000 * pi * 0.05 * 3)
    assert [35.15 / with_wall - 35.15 / bare, 35.15 / with_film - 35.15 / with_wall] == pytest.approx(
        [wall, film], rel=0.01
    )


def test_no_deposit_costs_nothing(tmp_path):
    result = entropy(EXAMPLE, overrides={"fouling.thickness": 0}, output=tmp_path)
    assert result.relative_increase == 0 and result.peak_reynolds is None


def test_the_template_runs_and_its_uncertain_conductivity_gives_a_range(tmp_path):
    case = init("entropy", output=tmp_path / "case.toml")
    span = entropy(case).increase_range
    ends = [
        entropy(case, overrides={"fouling.conductivity": 2 * 1.474**side}).relative_increase
        for side in (1, -1)
    ]
    assert [span.lower, span.upper] == pytest.approx(ends, rel=0.06)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({}, "outside.temperature is missing"),
        (HELD | WALL, "pipe.conductivity is missing"),
        (
            HELD | {"insulation.thickness": "1 cm", "insulation.conductivity": 0.04},
            "pipe.outer_radius is missing",
        ),
        ({"outside.heat_flux": -1e8}, "absolute zero"),
    ],
)
def test_an_incomplete_or_impossible_case_is_refused_and_writes_nothing(
    unheated, tmp_path, overrides, message
):
    with pytest.raises(InputError, match=message):
        entropy(unheated, overrides=overrides, output=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_case_without_a_deposit_is_told_both_ways_to_give_one():
    with pytest.raises(InputError, match=r"fouling\.thickness is missing.*--profile"):
        entropy(ROOT / "tests" / "reference" / "wax-laminar" / "case.toml")


@pytest.mark.parametrize(
    "outside",
    [
        {"outside.heat_flux": 10.0},
        {"outside.temperature": "30 degC", "outside.film_coefficient": 1.5},
        {"outside.temperature": "30 degC", "outside.film_coefficient": 5.0, "pipe.upstream_length": 3.0},
    ],
    ids=["flux", "outer film", "strong film, mid-line"],
)
def test_fields_and_closed_form_agree_for_a_long_laminar_pipe(unheated, tmp_path, outside):
    pipe = {"pipe.length": 55.0, "pipe.conductivity": 16, "fluid.mass_flow": 3.156e-3}  # Re 100
    overrides = WALL | pipe | outside | {"fouling.thickness": "3 mm", "fouling.conductivity": 0.2}
    (tmp_path / "profile.csv").write_text("z [m],thickness [mm]\n0,3\n55,3\n")
    closed_form = entropy(unheated, overrides=overrides)
    fields = entropy(unheated, overrides=overrides, profile=tmp_path / "profile.csv", output=tmp_path / "out")
    assert fields.method == "fields" and (tmp_path / "out" / "report.html").exists()
    assert closed_form.warnings == ()
    assert astuple(fields.clean)[:-1] == pytest.approx(astuple(closed_form.clean)[:-1], rel=0.02)
    assert astuple(fields.fouled) == pytest.approx(astuple(closed_form.fouled), rel=0.02)
    assert fields.relative_increase_per_heat == pytest.approx(
        closed_form.relative_increase_per_heat, rel=0.02
    )


@pytest.mark.parametrize("film", [{}, {"outside.film_coefficient": 10.0}], ids=["held", "3 % off the fields"])
def test_strong_laminar_heating_is_warned_of_its_entry_however_long_the_pipe(unheated, film):
    long_and_slow = {"pipe.length": 500.0, "pipe.upstream_length": 3.0, "fluid.mass_flow": 3.156e-3}
    assert entropy(unheated, overrides=HELD | film | long_and_slow).warning_codes[0] == "undeveloped_flow"
