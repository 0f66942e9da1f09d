"""A bore that widens recovers static pressure. The pump still pays for all the friction."""

import numpy as np
import pytest
from fluids import friction_factor
from pipes import SCALE, WAX, setup_of

from fem_fouling.case.pipe.profile import Profile
from fem_fouling.driver.meshes import open_model


@pytest.mark.parametrize(
    ("case", "overrides", "tolerance"),
    [
        (WAX, {"pipe.length": "2 m"}, 0.01),
        (WAX, {"pipe.length": "2 m", "model.flow": "developed"}, 1e-3),
        (SCALE, {}, 0.01),
    ],
    ids=["navier-stokes", "developed laminar", "developed turbulent"],
)
def test_the_pumping_power_of_a_slowly_widening_bore_is_darcys_loss(case, overrides, tolerance):
    setup = setup_of(case, overrides)
    pipe, fluid = setup.case.pipe, setup.case.fluid
    z = np.linspace(0, pipe.length, 201)
    thickness = 0.2 * pipe.inner_radius * (1 + np.cos(np.pi * z / pipe.length)) / 2
    with open_model(setup, None, derivatives=False) as model:
        model.impose(Profile(z, None, thickness[:, None]))
        balance = model.balance()
    diameter, flow = 2 * (pipe.inner_radius - thickness), fluid.mass_flow / fluid.density
    speed = 4 * flow / (np.pi * diameter**2)
    darcy = np.array([friction_factor(re) for re in fluid.density * speed * diameter / fluid.viscosity])
    loss = np.trapezoid(darcy / diameter * fluid.density * speed**2 / 2, z)
    assert balance.pumping_power == pytest.approx(loss * flow, rel=tolerance)
    assert balance.pressure_drop * flow < 0.95 * balance.pumping_power
