"""Nusselt numbers inside a smooth round pipe, from laminar to turbulent flow."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.physics.friction import LAMINAR_LIMIT, TURBULENT_LIMIT, turbulent_darcy_factor

WALL_TEMPERATURE_NUSSELT, FLUX_NUSSELT = 3.6568, 48 / 11  # of developed laminar flow
THERMAL_ENTRY = 0.05  # z / (D Re Pr) beyond which both are met within 4 %


def turbulent_nusselt(reynolds: Any, prandtl: Any) -> Any:
    """Gnielinski's Nusselt number of developed turbulent flow."""
    eighth = turbulent_darcy_factor(reynolds) / 8
    return eighth * (reynolds - 1000) * prandtl / (1 + 12.7 * eighth**0.5 * (prandtl ** (2 / 3) - 1))


def local_nusselt(
    reynolds: Floats, prandtl: Floats, diameters: Floats, biot: Floats, wall_factor: Floats
) -> Floats:
    """So many diameters after the heat transfer begins: Graetz, Gnielinski, and a straight line between them.

    wall_factor corrects the turbulent value for the properties at the wall.
    """
    import ht

    fast = np.maximum(reynolds, TURBULENT_LIMIT)
    gnielinski: Callable[..., Any] = ht.turbulent_Gnielinski  # typed for floats, but plain arithmetic
    turbulent: Floats = gnielinski(fast, prandtl, turbulent_darcy_factor(fast)) * wall_factor
    if reynolds.min() >= TURBULENT_LIMIT:
        return turbulent
    laminar = laminar_nusselt(np.minimum(reynolds, LAMINAR_LIMIT) * prandtl / diameters, biot)
    return np.asarray(turbulent + laminar_share(reynolds) * (laminar - turbulent))


def laminar_share(reynolds: Floats) -> Floats:
    """1 in laminar flow, falling in a straight line to 0 in turbulent flow."""
    return np.asarray(np.interp(reynolds, (LAMINAR_LIMIT, TURBULENT_LIMIT), (1.0, 0.0)))


def laminar_nusselt(graetz: float | Floats, biot: float | Floats) -> Floats:
    """The local value at graetz = Re Pr D / z, which is 0 for developed flow.

    biot is U D / k, with U the conductance from the wetted surface to the surroundings: 0 acts as a given
    flux and infinity as a given wall temperature. For each, Lévêque's entry solution is joined to the
    developed value by cubes, which keeps within 6 % of the Graetz series.
    """
    entry = np.cbrt(graetz)
    held = np.cbrt(WALL_TEMPERATURE_NUSSELT**3 + 0.7**3 + (1.077 * entry - 0.7) ** 3)
    heated = np.cbrt(FLUX_NUSSELT**3 + 1 + (1.302 * entry - 1) ** 3)
    return np.asarray(held + (heated - held) * held / (held + biot))


def film_uncertainty(reynolds: float) -> float:
    """The relative standard deviation of `local_nusselt`, by judgement. Slow flow is easily disturbed."""
    if reynolds < LAMINAR_LIMIT:
        return 0.2
    return 0.3 if reynolds < TURBULENT_LIMIT else 0.1
