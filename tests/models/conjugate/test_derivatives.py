import numpy as np
import pytest
from pipes import LAGGING, SCALE, TWIN, WAX, setup_of
from support import REFERENCE

from fem_fouling.driver.meshes import open_model
from fem_fouling.inference.taylor import derivative_test

SOLID = {"model.geometry": "3d", "model.refinement": 0.5}
OPEN_AIR = {"outside.film_coefficient": "natural", "outside.emissivity": "0.8 ± 0.05"}
DOUBTED = {
    "pipe.inner_radius": "12.5 ± 0.1 mm",
    "pipe.outer_radius": "14.5 ± 0.1 mm",
    "pipe.conductivity": "16 ± 10 %",
    "fouling.conductivity": "0.2 ± 20 %",
    "fluid.density": "983 ± 2 %",
    "fluid.viscosity": "0.000467 ± 10 %",
    "fluid.conductivity": "0.65 ± 5 %",
    "fluid.heat_capacity": "4185 ± 2 %",
    "fluid.mass_flow": "0.0014 ± 10 %",
    "fluid.inlet_temperature": "353 ± 1 K",
    "outside.temperature": "293 ± 1 K",
    "outside.film_coefficient": "100 ± 20 %",
}
INSULATION = LAGGING | {"inversion.unknown": "insulation", "fouling.thickness": "1 ± 0.2 mm"}
TABLE = [["10 degC", "0.3 Pa s"], ["55 degC", "0.035 Pa s"], ["100 degC", "0.01 Pa s"]]
REAL_OIL = {
    "fluid.viscosity": {"value": TABLE, "uncertainty": "10 %"},
    "fluid.expansion": "7.5e-4 ± 10 %",
    "fluid.inlet_temperature": "343 ± 1 K",
    "fluid.mass_flow": "0.16 ± 10 %",
    "model.refinement": 0.5,
}
OIL = REFERENCE / "oil-downward" / "case.toml"
VARIANTS = {
    "buoyant oil": (OIL, REAL_OIL, [np.nan, 0.01]),
    "3-D buoyant oil on a slope": (
        OIL,
        REAL_OIL | SOLID | {"pipe.orientation": "-30 deg", "pipe.length": "0.15 m", "model.refinement": 0.25},
        None,
    ),
    "turbulent oil": (OIL, REAL_OIL | {"fluid.mass_flow": "12 ± 10 %"}, None),
    "3-D mixed convection": (
        OIL,
        REAL_OIL | SOLID | {"model.flow": "developed", "pipe.orientation": 0},
        None,
    ),
    "separating flow at a high Péclet number": (TWIN, {}, None),
    "every input uncertain": (WAX, DOUBTED, None),
    "fixed inlet, upstream length": (WAX, {"model.inlet": "fixed", "pipe.upstream_length": "0.1 m"}, None),
    "sensors in the fluid and the wall": (WAX, DOUBTED, [0.0, 0.0061, 0.0121, 0.0125, 0.0135]),
    "developed laminar": (WAX, DOUBTED | {"model.flow": "developed"}, None),
    "turbulent in still air": (SCALE, OPEN_AIR | {"fluid.mass_flow": "0.9 ± 10 %"}, None),
    "lagged in a wind": (
        SCALE,
        LAGGING
        | {
            "insulation.thickness": "10 ± 1 mm",
            "outside.film_coefficient": "",
            "outside.wind_speed": "3 ± 1",
        },
        None,
    ),
    "heat flux": (WAX, DOUBTED | {"outside.film_coefficient": "", "outside.heat_flux": "-2000 ± 100"}, None),
    "unknown insulation": (WAX, INSULATION | OPEN_AIR, [np.nan, 0.0145, 0.0151]),
    "3-D Navier-Stokes": (WAX, SOLID | DOUBTED, [np.nan, 0.0125, 0.009]),
    "3-D turbulent in still air": (SCALE, SOLID | OPEN_AIR, None),
    "3-D unknown insulation": (SCALE, SOLID | INSULATION | OPEN_AIR, None),
}


def bump(setup):
    spline = setup.spline
    along = 0.3 + np.exp(-(((spline.stations / spline.length - 0.4) / 0.15) ** 2))
    shape = np.outer(along, 1 + 0.3 * np.sin(spline.angles)).ravel()
    return np.append(0.2 * setup.case.pipe.inner_radius * shape, np.full(len(setup.inputs), 0.3))


@pytest.mark.parametrize("variant", VARIANTS)
def test_derivatives_are_exact(variant):
    case, overrides, radii = VARIANTS[variant]
    setup = setup_of(case, overrides, radii, reads_pressure_drop=True)
    random, parameters = np.random.default_rng(1), bump(setup)
    direction = random.uniform(-1, 1, setup.size) * parameters
    of_shape = np.arange(setup.size) < setup.spline.size
    with open_model(setup, None, exact=True) as model:
        for part in (0.002 * of_shape, 0.05 * ~of_shape)[: 1 + bool(setup.inputs)]:
            test = derivative_test(model, parameters, direction * part, random.normal(size=13))
            assert test.rates.min() >= 1.9
            assert test.adjoint_error <= 1e-9


def test_the_pressure_drop_has_an_exact_derivative_of_its_own():
    for flow in ("navier-stokes", "developed"):
        setup = setup_of(WAX, DOUBTED | {"model.flow": flow}, reads_pressure_drop=True)
        parameters = bump(setup)
        step = 1e-4 * np.random.default_rng(2).uniform(0, 1, setup.size) * parameters
        with open_model(setup, None, exact=True) as model:
            slope = (model.predict(parameters + step) - model.predict(parameters - step))[-1] / 2
            assert model.sensitivity(parameters, step)[-1] == pytest.approx(slope, rel=1e-6)


def test_all_of_the_jacobian_agrees_with_the_sensitivity_problem():
    setup = setup_of(TWIN, reads_pressure_drop=True)
    parameters, direction = bump(setup), np.random.default_rng(3).normal(size=setup.size)
    with open_model(setup, None) as model:
        assert model.jacobian(parameters) @ direction == pytest.approx(
            model.sensitivity(parameters, direction)
        )


def test_a_wrong_derivative_fails_the_taylor_test():
    class Careless:
        def predict(self, p):
            return np.sin(p)

        def sensitivity(self, p, v):
            return 1.01 * np.cos(p) * v

        def adjoint(self, p, w):
            return np.cos(p) * w

    test = derivative_test(Careless(), np.ones(3), np.full(3, 1e-3), np.ones(3))
    assert test.rates.max() < 1.2
    assert test.adjoint_error == pytest.approx(0.01, rel=0.02)
