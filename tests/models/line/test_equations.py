from math import log, pi

import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from fem_fouling.case.fluids.properties import NamedFluid
from fem_fouling.case.pipe.inputs import Fluid, Fouling, Insulation, Outside, Pipe, PipeCase
from fem_fouling.driver.validity.line import line_warnings
from fem_fouling.models.line.equations import LineState, stations
from fem_fouling.models.line.fluid_curves import FluidCurves
from fem_fouling.physics.inner_film import Entry, Stream, film_coefficient, laminar_nusselt

DUCT, ROOM = Pipe(1.0, 0.054, 0.057, 17.6), Outside(298.15, emissivity=0.95)
SENSORS = (np.arange(40) + 0.5) / 40


def named(name, flow, temperature):
    fluid = NamedFluid(name)
    liquid = None if fluid.is_gas(temperature) else fluid.liquid_range
    return Fluid(*fluid.properties(temperature)[:4], flow, temperature, name, 101325.0, liquid_range=liquid)


def solved(case, z=SENSORS):
    return LineState.first_guess(case, FluidCurves.of(case.fluid), stations(case, z), True).solved(1e-8)


def outside_at(state, z):
    return state.temperature(z, np.full(len(z), np.nan))


@pytest.mark.parametrize(
    ("kg_per_hour", "inlet", "first", "last"),
    [
        (100, 350.0, 324.4, 322.7),
        (800, 350.0, 340.6, 340.0),
        (400, 500.0, 434.4, 429.9),
        (100, 600.0, 433.4, 422.2),
        (800, 600.0, 521.2, 516.1),
    ],
)
def test_the_sources_duct_has_the_tabulated_wall_temperatures(kg_per_hour, inlet, first, last):
    state = solved(PipeCase(DUCT, Fouling(1.0), named("air", kg_per_hour / 3600, inlet), ROOM))
    assert outside_at(state, SENSORS[[0, -1]]) == pytest.approx([first, last], abs=0.5)


def test_a_long_lagged_and_fouled_water_line_agrees_with_an_ode_solver():
    flow, radii, conductivities = 0.1, (0.009, 0.01, 0.012, 0.015), (0.3, 16, 0.2)
    layers = [log(b / a) / (2 * pi * k) for a, b, k in zip(radii, radii[1:], conductivities, strict=False)]
    outer = 1 / (2 * pi * 0.015 * 200)

    def water(key, temperature):
        return PropsSI(key, "T", temperature, "P", 101325, "Water")

    def loss(bulk):
        reynolds, prandtl = 2 * flow / (pi * 0.009 * water("V", bulk)), water("Prandtl", bulk)
        nusselt = ht.turbulent_Gnielinski(reynolds, prandtl, (1.82 * np.log10(reynolds) - 1.64) ** -2)

        def imbalance(wall):
            film = pi * water("L", bulk) * nusselt * (water("V", bulk) / water("V", wall)) ** 0.25
            return film * (bulk - wall) - (wall - 280) / (sum(layers) + outer)

        return (brentq(imbalance, 280, bulk) - 280) / (sum(layers) + outer)

    z = np.array([0.0, 40.0, 100.0])
    slope = lambda _, bulk: -loss(bulk[0]) / (flow * water("C", bulk[0]))  # noqa: E731
    bulk = solve_ivp(slope, (-50, 100), [360.0], t_eval=z, rtol=1e-6).y[0]
    heat = np.array([loss(at) for at in bulk])

    pipe, fouling = Pipe(100.0, 0.01, 0.012, 16, upstream_length=50.0), Fouling(0.3, thickness=0.001)
    case = PipeCase(pipe, fouling, named("water", flow, 360.0), Outside(280.0, 200.0), Insulation(0.003, 0.2))
    state = solved(case, z)
    assert state.temperature(z, np.zeros(3)) == pytest.approx(bulk, abs=0.005)
    assert state.temperature(z, np.full(3, 0.012)) == pytest.approx(
        280 + heat * (outer + layers[2]), abs=0.005
    )
    assert outside_at(state, z) == pytest.approx(280 + heat * outer, abs=0.005)


def test_a_heat_flux_acts_on_the_outermost_surface_and_gives_the_developed_laminar_film():
    fluid = Fluid(1000, 1e-3, 0.6, 4180, 0.002, 300.0)
    state = solved(PipeCase(Pipe(8.0, 0.005, 0.006, 16), Fouling(1.0), fluid, Outside(0.0, heat_flux=500.0)))
    heat = 500 * pi * 0.012
    assert state.fluid[-1] == pytest.approx(300 + heat * 8 / (0.002 * 4180))
    assert state.wetted[-3] - state.fluid[-3] == pytest.approx(heat / (pi * 0.6 * 48 / 11), rel=0.01)


def test_a_glowing_pipe_settles_and_its_surface_sheds_what_reaches_it():
    outside = Outside(300.0, film_coefficient=5.0, emissivity=1.0)
    state = solved(PipeCase(DUCT, Fouling(1.0), named("air", 0.1, 1900.0), outside))
    shed = pi * 0.114 * (5 * (state.surface - 300) + 5.670374e-8 * (state.surface**4 - 300**4))
    assert state.settled
    assert -state.heat == pytest.approx(shed, rel=1e-6)


@pytest.mark.parametrize(
    ("biot", "series"), [(np.inf, [4.916, 4.172, 3.710, 3.658]), (0.0, [6.148, 5.198, 4.514, 4.375])]
)
def test_the_laminar_film_follows_the_graetz_series(biot, series):
    assert laminar_nusselt(1 / np.array([0.01, 0.02, 0.05, 0.1]), biot) == pytest.approx(series, rel=0.06)


def test_the_film_grows_without_a_jump_from_laminar_to_turbulent_flow():
    reynolds = np.geomspace(1000, 10000, 2000)
    stream = Stream(reynolds * pi / 4, 1.0, 1.0, 3.0)
    steps = np.diff(np.log(film_coefficient(stream, 1.0, Entry(100.0, 1.0))))
    assert 0 < steps.min() <= steps.max() < 0.01


def test_a_property_that_the_case_states_stays_constant_beside_a_name():
    fluid = (
        PipeCase(DUCT, Fouling(1.0), named("water", 1, 350.0), ROOM).with_values({"fluid.density": 900}).fluid
    )
    curves, cold = FluidCurves.of(fluid), np.array(293.15)
    assert curves.at(fluid, "density", cold) == 900
    assert curves.at(fluid, "viscosity", cold) == pytest.approx(1.0016e-3, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "flow", "inlet", "outside", "codes"),
    [
        ("air", 0.1, 500.0, ROOM, []),
        ("air", 0.007, 500.0, ROOM, ["transitional_flow"]),
        ("air", 0.002, 500.0, ROOM, ["laminar_flow"]),
        ("air", 1.0, 500.0, ROOM, ["omitted_effect"]),
        ("water", 0.5, 365.0, Outside(300.0, heat_flux=5e4), ["phase_change"]),
    ],
)
def test_a_correlation_outside_its_range_is_warned_of(name, flow, inlet, outside, codes):
    case = PipeCase(DUCT, Fouling(1.0), named(name, flow, inlet), outside)
    assert [each.code for each in line_warnings(solved(case))] == codes
