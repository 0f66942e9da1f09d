import fluids
import numpy as np
import pytest

from fem_fouling.physics.friction import darcy_factor


def test_laminar_friction_is_poiseuilles():
    assert darcy_factor(8.0) == 8.0
    assert isinstance(darcy_factor(1000.0), float)


def test_turbulent_friction_agrees_with_colebrook_for_a_smooth_pipe():
    reynolds = np.geomspace(1e4, 5e6, 12)
    assert darcy_factor(reynolds) == pytest.approx([fluids.Colebrook(at, 0) for at in reynolds], rel=0.02)
