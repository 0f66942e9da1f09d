"""Saturated steam in a pipe: a film of condensate on the wall, and a bulk that keeps its temperature.

It enters the models by the method of the apparent heat capacity. The flow keeps the vapour's density and
viscosity, and so its pressure drop. Its Prandtl number is raised until the bulk hardly cools and all the
resistance lies at the wall, and its conductivity is the one that then gives the condensing film.
"""

from typing import NamedTuple

from fem_fouling.case.fluids.names import FluidError
from fem_fouling.case.fluids.properties import NamedFluid
from fem_fouling.physics.friction import TURBULENT_LIMIT, reynolds_number
from fem_fouling.physics.inner_film import turbulent_nusselt
from fem_fouling.units.display import GRAVITY

FILM_UNCERTAINTY = 0.5  # relative, by judgement: air in the steam, and a stream of condensate, lower the film
_APPARENT_PRANDTL = 1000.0  # within the range of Gnielinski's correlation and of the eddy closure
_SIDE = 0.01  # K off the boiling point, to name a phase
_FILM_DROP = 1.0  # K across the condensate; the film goes only with its fourth root


class Condensing(NamedTuple):
    film_coefficient: float
    density: float  # of the vapour
    viscosity: float
    conductivity: float  # apparent
    heat_capacity: float  # apparent


def condensing(steam: NamedFluid, mass_flow: float, diameter: float) -> Condensing:
    """The greater of the films that the vapour's shear (Boyko and Kruzhilin) and gravity (Chato) leave."""
    import ht

    boiling = steam.saturation_temperature(steam.pressure)
    water, vapour = steam.properties(boiling - _SIDE), steam.properties(boiling + _SIDE)
    reynolds = reynolds_number(mass_flow, diameter, vapour.viscosity)
    if reynolds < TURBULENT_LIMIT:
        raise FluidError(
            f"saturated steam at a Reynolds number of {reynolds:.0f} may all condense in the pipe, which the "
            "model leaves out: check the flow and its unit"
        )
    sheared = ht.Boyko_Kruzhilin(
        mass_flow, vapour.density, water.density, water.conductivity, water.viscosity, water.heat_capacity,
        diameter, x=1.0,
    )  # fmt: skip
    weight = GRAVITY * water.density * (water.density - vapour.density) * steam.latent_heat(boiling)
    drained = 0.555 * (weight * water.conductivity**3 / (water.viscosity * diameter * _FILM_DROP)) ** 0.25
    film = float(max(sheared, drained))
    nusselt = turbulent_nusselt(reynolds, _APPARENT_PRANDTL)
    conductivity = film * diameter / nusselt
    capacity = _APPARENT_PRANDTL * conductivity / vapour.viscosity
    return Condensing(film, vapour.density, vapour.viscosity, conductivity, capacity)
