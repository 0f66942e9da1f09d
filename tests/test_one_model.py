"""The same pipe through each model and command: one film, one heat loss and one detection limit."""

from math import log, pi

import ht
import numpy as np
import pytest
from pipes import SCALE, WAX, write_table
from support import REFERENCE

import fem_fouling
from fem_fouling.physics.inner_film import film_uncertainty

# A clean pipe of 120 bores, cooled so hard that the inner film holds a fifth of the fall in temperature.
LENGTH, OUTER_FILM, FLOW, INLET, AIR = 6.0, 700.0, 0.91695236, 353.15, 293.15
COOLED = {"pipe.length": LENGTH, "outside.film_coefficient": OUTER_FILM}
REYNOLDS = 4 * FLOW / (pi * 0.05 * 4.67e-4)
GNIELINSKI = ht.turbulent_Gnielinski(
    REYNOLDS, 4.67e-4 * 4185 / 0.65, (1.82 * np.log10(REYNOLDS) - 1.64) ** -2
)
FILM = GNIELINSKI * 0.65 / 0.05
OUTSIDE, WALL = 1 / (2 * pi * 0.029 * OUTER_FILM), log(29 / 25) / (2 * pi * 45)  # K m/W
MIDDLE = LENGTH / 2


def loss_under(film):
    return (
        FLOW
        * 4185
        * (INLET - AIR)
        * -np.expm1(-LENGTH / (FLOW * 4185 * (OUTSIDE + WALL + 1 / (pi * 0.05 * film))))
    )


def film_from(surface, z=MIDDLE):
    """The film under which resistances in series give this temperature of the surface."""
    whole = OUTSIDE
    for _ in range(50):
        whole = OUTSIDE * (INLET - AIR) * np.exp(-z / (FLOW * 4185 * whole)) / (surface - AIR)
    return 1 / (pi * 0.05 * (whole - OUTSIDE - WALL))


def simulated(folder, count, overrides):
    sensors = write_table(folder / "sensors.csv", "z [m]", np.linspace(0, LENGTH, count))
    result = fem_fouling.simulate(SCALE, overrides=COOLED | {"readings.file": str(sensors)} | overrides)
    return result, result.readings.temperature[count // 2]


@pytest.mark.parametrize(
    ("count", "overrides", "model", "error"),
    [
        pytest.param(21, {}, "dolfinx", film_uncertainty(REYNOLDS), id="developed profile"),
        pytest.param(21, {"model.flow": "film"}, "dolfinx", 0.002, id="film"),
        pytest.param(21, {"model.flow": "film", "model.geometry": "3d"}, "dolfinx", 0.005, id="film in 3-D"),
        pytest.param(401, {}, "line", 0.002, id="line"),
    ],
)
def test_each_steady_model_has_gnielinskis_film_and_its_heat_loss(tmp_path, count, overrides, model, error):
    result, middle = simulated(tmp_path, count, overrides)
    assert result.model == model
    assert film_from(middle) == pytest.approx(FILM, rel=error)
    assert loss_under((1 - error) * FILM) < result.heat_loss_W < loss_under((1 + error) * FILM)


def test_readings_in_time_start_from_the_same_film_and_heat_loss():
    solid = {"density": 7850, "heat_capacity": 470}
    keys = {f"{table}.{key}": value for table in ("pipe", "fouling") for key, value in solid.items()}
    keys |= {"model.time": "transient", "readings.file": None, "readings.channels": {"TC": MIDDLE}}
    keys |= {"heater": {"start": 2, "end": 4, "heat_flux": 1e-3, "on": "60 s", "off": "90 s"}}
    result = fem_fouling.simulate(SCALE, overrides=COOLED | keys)
    assert film_from(result.log.temperature[0, 0]) == pytest.approx(FILM, rel=0.002)
    assert result.heat_loss_W == pytest.approx(loss_under(FILM), rel=0.001)


def test_identify_finds_the_flow_that_the_conjugate_film_was_given(tmp_path):
    readings = simulated(tmp_path, 21, {"model.flow": "film"})[0].readings
    table = {"z [m]": readings.sensors.z, "temperature [K]": readings.temperature}
    keys = COOLED | {"fluid.mass_flow": 0.5}
    found = fem_fouling.identify(SCALE, readings=table, unknown="mass_flow", overrides=keys)
    assert found.parameters["fluid.mass_flow"].value == pytest.approx(FLOW, rel=0.005)


@pytest.mark.parametrize(
    "case", [WAX, SCALE, REFERENCE / "pulse-wax" / "case.toml"], ids=lambda case: case.parent.name
)
def test_plan_foresees_the_detection_limit_of_invert(case):
    ratio = fem_fouling.plan(case).detection_limit_m / fem_fouling.invert(case).detection_limit_m
    assert 1 / 1.5 < ratio < 1.5


@pytest.mark.parametrize(
    "fluid",
    [
        {"density": 1.0, "viscosity": 2e-5, "conductivity": 0.03, "heat_capacity": 1000, "mass_flow": 0.05},
        {"viscosity": [["20 degC", 0.004], ["80 degC", 4.67e-4]]},
    ],
    ids=["gas", "thickening liquid"],
)
def test_both_models_correct_the_film_alike_for_the_properties_at_the_wall(tmp_path, fluid):
    keys = {f"fluid.{key}": value for key, value in fluid.items()} | {"model.flow": "film"}
    film, line = (simulated(tmp_path, count, keys)[0] for count in (21, 401))
    assert (film.model, line.model) == ("dolfinx", "line")
    assert film.heat_loss_W == pytest.approx(line.heat_loss_W, rel=0.002)
