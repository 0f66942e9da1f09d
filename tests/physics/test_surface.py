import ht
import numpy as np
import pytest

from fem_fouling.case.fluids.properties import NamedFluid
from fem_fouling.physics.surfaces.air import Air
from fem_fouling.physics.surfaces.base import Place
from fem_fouling.physics.surfaces.given import GivenLoss

STILL = Air(ambient=293.15)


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
    ours = Air(ambient=ambient, wind_speed=wind).film(surface, 0.05)
    assert ours == pytest.approx(with_coolprop_air(ambient, surface, 0.1, wind), rel=0.03)


def test_a_given_film_radiation_and_a_given_flux_add_up():
    surface = GivenLoss(ambient=300.0, film_coefficient=25.0, emissivity=0.9, heat_flux=500.0)
    assert surface.flux(400.0, Place(0.05)) == pytest.approx(2500 + 893.1 - 500, abs=0.1)


def test_a_dying_wind_leaves_still_air():
    breath = Air(ambient=293.15, wind_speed=1e-4).film(350, 0.05)
    assert breath == pytest.approx(STILL.film(350, 0.05), rel=1e-4)


def test_the_slope_stays_finite_where_surface_and_air_are_equally_warm():
    surface = STILL.ambient + np.array([0, 1e-6])
    assert abs(np.diff([STILL.film(at, 0.05) for at in surface])[0]) < 1e-6


def test_only_a_correlation_out_of_its_range_is_warned_of():
    assert STILL.cautions(0.05, 350) == GivenLoss(ambient=293.15).cautions(5.0, 1200) == []
    for radius, temperature in ((5.0, 400), (0.05, 1200)):
        assert [each.code for each in STILL.cautions(radius, temperature)] == ["outer_film_range"]
