"""The law of outer loss that docs/architecture.md adds, run as it is printed there."""

import re

import numpy as np
import pytest
from pipes import SCALE, error, truth_of, write_table
from scipy.optimize import brentq
from support import ROOT

import fem_fouling
from fem_fouling.physics.surfaces import base

TRUTH = SCALE.with_name("truth.csv")


def printed(language):
    section = (ROOT / "docs" / "architecture.md").read_text().split("## Adding a law of outer loss")[1]
    return re.search(rf"(?s)```{language}\n(.*?)```", section)[1]


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.setattr(base, "_laws", dict(base.laws()))
    exec(printed("python"), {"__name__": __name__})
    path = tmp_path / "case.toml"
    path.write_text(SCALE.read_text().replace("film_coefficient = 25\n", "") + printed("toml"))
    write_table(tmp_path / "readings.csv", "z [m]", np.linspace(0.02, 0.98, 49))
    return path


@pytest.mark.parametrize(("count", "model"), [(20, "dolfinx"), (400, "line")])
def test_either_model_loses_what_the_law_says(case, count, model):
    write_table(case.with_name("readings.csv"), "z [m]", np.linspace(0, 6, count))
    result = fem_fouling.simulate(case, overrides={"pipe.length": 6, "model.flow": "film"})
    resistance = 0.029 * (np.log(29 / 25) / 45 + 1 / (0.025 * 2938))  # of the wall and Gnielinski's film
    excess = brentq(lambda x: x + resistance * 20 * x * (x / 50) ** 0.25 - 60, 0, 60)
    assert result.model == model
    assert result.readings.temperature[0] - 293.15 == pytest.approx(excess, abs=0.01)


def test_invert_finds_the_deposit_and_estimates_the_laws_own_key(case):
    true = {"power_law.coefficient": 21, "model.refinement": 2}
    made = fem_fouling.simulate(case, profile=TRUTH, noise=0.05, seed=0, overrides=true).readings
    table = {"z [m]": made.sensors.z, "temperature [K]": made.temperature}
    result = fem_fouling.invert(case, readings=table)
    assert result.converged and error(result, truth_of(SCALE)) < 0.15
    coefficient = result.parameters["power_law.coefficient"]
    assert coefficient.lower < 21 < coefficient.upper


def test_plan_sees_a_thinner_deposit_under_a_greater_loss(case):
    weak, strong = (fem_fouling.plan(case, overrides={"power_law.coefficient": each}) for each in (20, 80))
    assert strong.detection_limit_m < weak.detection_limit_m / 2


def test_a_case_may_not_give_the_law_and_a_film_too(case):
    with pytest.raises(fem_fouling.InputError, match="give only one"):
        fem_fouling.simulate(case, overrides={"outside.film_coefficient": 25})


def test_a_key_may_not_hide_a_method_of_the_surface(case):
    with pytest.raises(TypeError, match=r"PowerLaw\.slope"):
        exec(printed("python").replace("coefficient:", "slope:"), {"__name__": __name__})
