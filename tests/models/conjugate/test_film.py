"""The fluid as a bulk and a film: against a closed form, finite volumes and its own differences."""

from dataclasses import replace

import ht
import numpy as np
import pytest
from surveys import line as volumes

from fem_fouling.case.pipe.inputs import Fluid, Fouling, Outside, Pipe, PipeCase
from fem_fouling.case.pipe.uncertain import UncertainInput
from fem_fouling.driver.meshes import open_model
from fem_fouling.geometry.spline import Spline
from fem_fouling.models.setup import Regime, Setup
from fem_fouling.readings.sensors import Sensors

WATER = Fluid(970, 3.5e-4, 0.67, 4200, 2.6, 360.0)
CASE = PipeCase(Pipe(1.0, 0.039, 0.0445, 16, orientation=0.0), Fouling(0.9), WATER, Outside(283.0, 30.0))
WINDY = replace(CASE, outside=Outside(283.0, wind_speed=4.0, emissivity=0.95, wind_from=1.0))
Z, THETA = (each.ravel() for each in np.meshgrid(np.linspace(0.1, 0.9, 17), np.arange(8) * np.pi / 4))
SPLINE = Spline(1.0, 16, 12)


def setup_of(case, spline=SPLINE, **more):
    regime = Regime(3 if spline.around > 1 else 2, "film", turbulent=True)
    return Setup(case, regime, spline, Sensors(Z, THETA), **more)


def bump(spline=SPLINE):
    along = np.exp(-(((spline.stations - 0.45) / 0.15) ** 2))
    return 1e-3 * (0.3 + np.outer(along, 3 + 2 * np.cos(spline.angles - 2))).ravel()


def test_an_even_deposit_under_a_thin_stream_gives_the_exponential_of_resistances_in_series():
    thin = Fluid(1000.0, 2e-5, 0.03, 1000, 0.03, 360.0)  # a gas's film, without its factor for the wall
    case, spline = replace(CASE, fluid=thin, pipe=replace(CASE.pipe, conductivity=1.0)), Spline(1.0, 16)
    reynolds, prandtl = 2 * 0.03 / (np.pi * 0.036 * 2e-5), 2e-5 * 1000 / 0.03
    eighth = (1.82 * np.log10(reynolds) - 1.64) ** -2 / 8
    nusselt = eighth * (reynolds - 1000) * prandtl / (1 + 12.7 * eighth**0.5 * (prandtl ** (2 / 3) - 1))
    outer = 1 / (30 * 0.0445)
    total = (2 / (nusselt * 0.03) + np.log(39 / 36) / 0.9 + np.log(44.5 / 39) + outer) / (2 * np.pi)
    expected = 283 + 77 * np.exp(-Z / (30 * total)) * outer / (2 * np.pi * total)
    with open_model(setup_of(case, spline), None, derivatives=False) as model:
        assert model.predict(np.full(spline.size, 3e-3)) == pytest.approx(expected, abs=0.002)
        assert model.balance().heat_loss == pytest.approx(30 * 77 * -np.expm1(-1 / (30 * total)), rel=1e-3)


def test_an_uneven_deposit_agrees_with_finite_volumes_that_have_the_same_films(monkeypatch):
    def film(_, bore, __):
        diameter = 2 * np.sqrt(np.mean(bore**2, axis=1))[:, None]
        reynolds, prandtl = 4 * 2.6 / (np.pi * diameter * 3.5e-4), 3.5e-4 * 4200 / 0.67
        friction = (1.82 * np.log10(reynolds) - 1.64) ** -2
        return ht.turbulent_Gnielinski(reynolds, prandtl, friction) * 0.67 / diameter

    def thickness(z, theta):
        return (SPLINE.design(z.ravel(), theta.ravel()) @ bump()).reshape(z.shape)

    with open_model(setup_of(CASE), None, derivatives=False) as model:
        ours = model.predict(bump())
    monkeypatch.setattr(volumes, "_outer_film", lambda *_: 30.0)
    monkeypatch.setattr(volumes, "_inner_film", film)
    fluid = {"mass_flow": 2.6, "heat_capacity": 4200, "inlet_temperature": 360.0}
    theirs = volumes.surface_temperature(volumes.Line(1.0, 0.039, 0.0445, 16, 0.9, fluid, 283.0, thickness))
    assert np.ptp(ours) > 8
    assert np.abs(ours - theirs(Z, THETA)).max() < 0.01 * np.ptp(ours)


def test_the_derivatives_pass_the_taylor_test_and_the_adjoint_identity():
    keys = ("fouling.conductivity", "fluid.mass_flow", "outside.wind_speed", "pipe.inner_radius")
    inputs = tuple(UncertainInput(key, WINDY.value(key), 0.02 * WINDY.value(key)) for key in keys)
    at, random = np.append(bump(), [0.3, -0.5, 1, 0.2]), np.random.default_rng(0)
    direction = np.append(3e-4 * random.random(SPLINE.size), [1, 1, -1, 1])
    with open_model(setup_of(WINDY, inputs=inputs, reads_pressure_drop=True), None, exact=True) as model:
        base, slope = model.predict(at), model.sensitivity(at, direction)
        weights = random.normal(size=len(base))
        assert model.adjoint(at, weights) @ direction == pytest.approx(weights @ slope, rel=1e-7)
        left = np.abs([model.predict(at + h * direction) - base - h * slope for h in (0.2, 0.1, 0.05)])
    for errors in (left[:, :-1].max(axis=1), left[:, -1]):
        assert np.log2(errors[:-1] / errors[1:]) == pytest.approx(2, abs=0.1)
