from math import exp, inf, log, pi

import numpy as np
import pytest
from scipy.integrate import quad

from fem_fouling.case.pipe.inputs import Fluid, Fouling, Outside, Pipe, PipeCase
from fem_fouling.models.line.entropy import balance, clean_and_fouled, relative_increase
from fem_fouling.models.line.entropy_sweep import sweep, sweeps
from fem_fouling.models.line.entropy_validity import closed_form_warnings
from fem_fouling.physics.surfaces.air import Air

BORE, OPEN = 0.045, 0.045 - 2 * 0.352e-3


def pipe_at(reynolds, outside, upstream=0.0):
    fluid = Fluid(997.1, 8.93e-4, 0.606, 4181.0, reynolds * pi * BORE * 8.93e-4 / 4, 298.0)
    return PipeCase(
        Pipe(3.0, BORE / 2, BORE / 2, 16.0, upstream), Fouling(2.0, thickness=0.352e-3), fluid, outside
    )


def heated(reynolds, flux):
    return pipe_at(reynolds, Outside(293.0, heat_flux=flux))


@pytest.mark.parametrize(
    ("flux", "reynolds", "expected"),
    [
        (2e3, 5e4, (0.008871, 0.0051125, 0.0039841, 0.0033712, 0.4055)),
        (1e4, 1e4, (0.45034, 0.44483, 4.375e-5, 0.078182, 0.1615)),
        (1e4, 1e5, (0.099756, 0.073116, 0.027738, 0.083268, 0.8457)),
        (1e4, 3e5, (0.58843, 0.030475, 0.6014, 0.083829, 0.2163)),
    ],
)
def test_the_sources_pipe_gives_the_table_found_by_quadrature(flux, reynolds, expected):
    clean, fouled = clean_and_fouled(heated(reynolds, flux))
    ours = clean.total, fouled.convection, fouled.friction, fouled.deposit, relative_increase(clean, fouled)
    assert ours == pytest.approx(expected, rel=1e-3)
    assert clean.deposit == 0


@pytest.mark.parametrize("wall", [280.0, 360.0])
@pytest.mark.parametrize("reynolds", [300, 3e4])
def test_a_held_wall_agrees_with_quadrature_in_laminar_and_turbulent_flow(wall, reynolds):
    case = pipe_at(reynolds, Outside(wall, film_coefficient=inf), upstream=2.0)
    flow, narrowed, deposit = case.fluid.mass_flow, reynolds * BORE / OPEN, log(BORE / OPEN) / (4 * pi)
    laminar = reynolds < 2300
    # Behind the deposit the laminar wall is not quite at one temperature, which adds 0.3 % to its 3.657.
    nusselt = 3.667 if laminar else 0.023 * narrowed**0.8 * case.fluid.prandtl**0.4
    darcy = 64 / narrowed if laminar else 0.184 * narrowed**-0.2
    film, gradient = 1 / (pi * 0.606 * nusselt), darcy * 8 * flow**2 / (997.1 * pi**2 * OPEN**5)

    def terms(z):
        fluid = wall + (298 - wall) * exp(-(z + 2) / (flow * 4181 * (film + deposit)))
        heat = (wall - fluid) / (film + deposit)
        surface = fluid + heat * film
        return (
            heat * (1 / fluid - 1 / surface),
            flow * gradient / (997.1 * fluid),
            heat * (1 / surface - 1 / wall),
        )

    ours, expected = balance(case), [quad(lambda z, at=at: terms(z)[at], 0, 3)[0] for at in range(3)]
    assert [ours.convection, ours.friction, ours.deposit] == pytest.approx(
        expected, rel=1e-3 if laminar else 1e-9
    )


def test_laminar_flow_under_a_flux_has_a_nusselt_number_of_48_elevenths():
    clean, _ = clean_and_fouled(heated(1000, 100.0))
    assert clean.surface[0] - clean.fluid[0] == pytest.approx(100 * BORE / (0.606 * 48 / 11), rel=1e-9)


@pytest.mark.parametrize("outside", [Outside(293.0, heat_flux=0.0), Outside(298.0, inf), Outside(298.0, 0.0)])
def test_without_heat_only_friction_is_left(outside):
    clean, fouled = clean_and_fouled(pipe_at(5e4, outside))
    assert (fouled.convection, fouled.deposit) == (0, 0)
    assert relative_increase(clean, fouled) == pytest.approx((BORE / OPEN) ** 4.8 - 1)


def test_a_tiny_flux_keeps_its_square_law():
    faint, weak = (balance(heated(5e4, flux)) for flux in (0.01, 1.0))
    assert faint.convection == pytest.approx(1e-4 * weak.convection, rel=1e-5, abs=0)


def test_still_air_takes_the_heat_that_its_film_gives_at_the_mean_surface_temperature():
    outside = Outside(250.0, emissivity=0.9)
    state = balance(pipe_at(5e4, outside))
    surface = state.outermost
    flux = Air(ambient=250.0).film(surface, BORE / 2) * (surface - 250) + 0.9 * 5.670374e-8 * (
        surface**4 - 250**4
    )
    assert -state.heat == pytest.approx(flux * pi * BORE * 3, rel=1e-6)


def test_the_peak_moves_to_higher_reynolds_numbers_as_the_flux_rises():
    case = heated(1e5, 1e4)
    peaks = [curve.peak_reynolds for curve in sweeps(case)]
    fine = sweep(case, 1e4, np.geomspace(8e4, 1.2e5, 200))
    assert np.all(np.diff(peaks) > 0)
    assert peaks[2] == pytest.approx(fine.reynolds[fine.increase.argmax()], rel=0.005)


@pytest.mark.parametrize(
    ("reynolds", "flux", "word"),
    [
        (5e4, 1e4, None),
        (5000, 1e3, "outside the"),
        (1000, 100, "--profile"),
        (2290, 100, "compared"),
        (1e4, 1e5, "properties"),
    ],
)
def test_the_closed_form_warns_outside_its_range(reynolds, flux, word):
    case = heated(reynolds, flux)
    text = " ".join(closed_form_warnings(case, *clean_and_fouled(case)))
    assert word in text if word else not text
