"""The line's model against closed forms, other solvers and its own differences."""

from dataclasses import replace

import numpy as np
import pytest
from lines import simulated
from pipes import contact
from support import REFERENCE

from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.driver.setup import nominal_setup
from fem_fouling.geometry.spline import LineSpline
from fem_fouling.models.line.model import LineModel
from fem_fouling.readings.sensors import Sensors

SCALE = REFERENCE / "scale-turbulent"
LAGGED = {"insulation.thickness": "30 mm", "insulation.conductivity": 0.05}


def line(sensors, overrides=None, **options):
    case = load_pipe_case(SCALE / "case.toml", overrides)[0]
    setup = replace(nominal_setup(contact(case, sensors, **options)), spline=LineSpline.under(sensors, case))
    return setup, LineModel(setup)


def test_it_meets_openfoam_beyond_ten_bores_of_thermal_entrance():
    z, exact = np.loadtxt(SCALE / "exact.csv", delimiter=",", skiprows=1).T
    stations, truth = np.loadtxt(SCALE / "truth.csv", delimiter=",", skiprows=1).T
    found = line(Sensors(z))[1].impose(Profile(stations, None, truth[:, None]))
    assert found[z > 0.5] == pytest.approx(exact[z > 0.5], abs=0.1)


@pytest.mark.parametrize("spread", [0.0, 0.1])
def test_it_meets_finite_volumes_through_a_fibres_blur(spread):
    z, exact = (each[5:-5] for each in simulated.readings(40, simulated.patches, spread=spread))
    model = line(Sensors(z, spread=spread), {"pipe.length": 40, "fluid.mass_flow": simulated.FLOW})[1]
    stations = np.linspace(0, 40, 8001)
    assert model.impose(Profile(stations, None, simulated.patches(stations)[:, None])) == pytest.approx(
        exact, abs=0.03
    )


def test_a_lagged_line_cools_exponentially_from_its_upstream_inlet():
    z, radii = np.linspace(0, 5000, 501), np.resize([0.029, 0.04, np.nan], 501)
    model = line(Sensors(z, r=radii), LAGGED | {"pipe.length": 5000, "pipe.upstream_length": 20})[1]
    lagging = np.log(0.059 / np.nan_to_num(radii, nan=0.059)) / (2 * np.pi * 0.05)
    beyond = lagging + 1 / (2 * np.pi * 0.059 * 25)
    whole = beyond[0] + np.log(29 / 25) / (2 * np.pi * 45) + 1 / (np.pi * 0.65 * 226)  # Gnielinski's Nu
    bulk = 60 * np.exp(-(z + 20) / (whole * 0.91695236 * 4185))
    assert model.impose(Profile.uniform(0, 5000)) - 293.15 == pytest.approx(bulk * beyond / whole, abs=0.005)
    assert model.balance().imbalance < 1e-6


@pytest.mark.parametrize("overrides", [{}, LAGGED | {"outside.film_coefficient": "natural"}])
def test_the_banded_and_the_downstream_derivatives_add_up_to_a_difference(overrides):
    sensors = Sensors(np.arange(0.5, 100, 0.25), spread=0.1)
    setup, model = line(sensors, overrides | {"pipe.length": 100}, reads_pressure_drop=True)
    random, count = np.random.default_rng(0), setup.spline.size
    at, step = np.zeros((2, setup.size))
    at[:count], step[:count] = random.uniform(1e-3, 3e-3, count), random.uniform(0, 1e-5, count)
    linear = model.linearised(at)
    change = (model.predict(at + step) - model.predict(at - step)) / 2
    downstream = linear.downstream(step[:count, None])[:, 0]
    missed = linear.local @ step[:count] + downstream - change[:-1]
    assert np.abs(missed).max() < 0.05 * np.abs(downstream).max() + 1e-3 * np.abs(change[:-1]).max()
    assert linear.drop_gradient @ step[:count] == pytest.approx(change[-1], rel=0.01)


def test_the_knots_lie_under_an_even_row_with_gaps_and_rounded_positions():
    z = np.round(0.71 + 0.127 * np.delete(np.arange(5000), [7, *range(900, 1500)]), 3)
    stations = line(Sensors(z), {"pipe.length": 640})[0].spline.stations
    assert stations[1] <= 0 < 640 <= stations[-2]
    assert np.abs(stations[np.searchsorted(stations, z - 0.06)] - z).max() < 0.01
