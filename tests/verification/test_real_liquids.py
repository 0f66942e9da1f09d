import ht
import numpy as np
import pytest
from _liquids import RAKE, developed_profile, vertical_tube, wall_correction

from fem_fouling.models.mixed_convection import mcadams_nusselt, morgan_nusselt


def test_the_closed_form_without_buoyancy_is_that_of_forced_flow():
    assert developed_profile(1e-4, RAKE) == pytest.approx(RAKE**2 - RAKE**4 / 4 - 3 / 4, abs=1e-5)


@pytest.mark.parametrize("rayleigh", [-60, 500])
def test_a_heated_vertical_tube_follows_the_closed_form(tmp_path, rayleigh):
    exact = developed_profile(rayleigh, RAKE)
    assert vertical_tube(tmp_path, rayleigh) == pytest.approx(exact, abs=0.005 * np.abs(exact).max())


@pytest.mark.parametrize("flux", [-8e3, 1e4])
def test_the_turbulent_film_follows_the_viscosity_at_the_wall(tmp_path, flux):
    ratio, factor = wall_correction(tmp_path, flux)
    assert abs(np.log(ratio)) > np.log(2)
    assert factor == pytest.approx(ht.wall_factor_Nu(1.0, ratio, liquid=True), rel=0.02)


@pytest.mark.parametrize("grashof", [1e4, 1e6, 1e8, 1e11])
def test_the_laws_of_natural_convection_are_those_of_ht(grashof):
    assert morgan_nusselt(5 * grashof) == pytest.approx(
        ht.Nu_horizontal_cylinder_Morgan(5, grashof), rel=0.01
    )
    mcadams = ht.Nu_vertical_cylinder_McAdams_Weiss_Saunders(5, grashof, turbulent=grashof > 1e9)
    assert mcadams_nusselt(grashof, 5) == pytest.approx(mcadams)
