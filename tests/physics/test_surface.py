import ht
import numpy as np
import pytest
from fem_fouling.models.line.surface import convection_coefficient, surface_warnings

from fem_fouling.case.fluids.properties import NamedFluid
from fem_fouling.case.pipe.inputs import Outside

STILL = Outside(293.15)


def with_coolprop_air(ambient, surface, diameter, wind=None):
    air = NamedFluid("air").properties((ambient + surface) / 2)
    kinematic, prandtl = air.viscosity / air.density, air.viscosity * air.heat_capacity / air.conductivity
    grashof = 9.80665 * air.expansion * abs(surface - ambient) * diameter**3 / kinematic**2
    free = ht.Nu_horizontal_cylinder_Churchill_Chu(prandtl, grashof)
    nusselt = ht.Nu_cylinder_Churchill_Bernstein(wind * diameter / kinematic, prandtl) if wind else free
    return nusselt * air.conductivity / diameter


@pytest.mark.parametrize(
    ("ambient", "surface"), [(230, 215), (293, 275), (293, 350), (298, 520), (300, 1090)]
)
@pytest.mark.parametrize("wind", [None, 10.0])
def test_the_film_agrees_with_coolprop_air_over_the_stated_range(ambient, surface, wind):
    ours = convection_coefficient(Outside(ambient, wind_speed=wind), 0.1, surface)
    assert ours == pytest.approx(with_coolprop_air(ambient, surface, 0.1, wind), rel=0.03)


def test_a_given_coefficient_is_returned_without_radiation_and_a_given_flux_has_none():
    assert convection_coefficient(Outside(293.15, film_coefficient=25, emissivity=0.9), 0.1, 400) == 25
    assert convection_coefficient(Outside(293.15, heat_flux=500), 0.1, 400) == 0


def test_a_dying_wind_leaves_still_air():
    breath = convection_coefficient(Outside(293.15, wind_speed=1e-4), 0.1, 350)
    assert breath == pytest.approx(convection_coefficient(STILL, 0.1, 350), rel=1e-4)


def test_the_slope_stays_finite_where_surface_and_air_are_equally_warm():
    surface = STILL.temperature + np.array([0, 1e-6])
    assert abs(np.diff([convection_coefficient(STILL, 0.1, at) for at in surface])[0]) < 1e-6


def test_only_a_correlation_out_of_its_range_is_warned_of():
    assert surface_warnings(STILL, 0.1, 350) == []
    assert "Rayleigh" in surface_warnings(STILL, 10.0, 400)[0]
    assert "properties" in surface_warnings(STILL, 0.1, 1200)[0]
    assert surface_warnings(Outside(293.15, film_coefficient=10), 10.0, 1200) == []
