"""Friction of developed flow in a smooth round pipe."""

from math import log, pi

import numpy as np

from fem_fouling.physics import maths
from fem_fouling.physics.maths import Value

LAMINAR_LIMIT = 2300.0  # Reynolds number below which flow is laminar
TURBULENT_LIMIT = 4000.0  # and above which it is turbulent; between them it may be either
FRICTION_UNCERTAINTY = 0.1  # relative standard deviation: a fouled bore is neither smooth nor round


def reynolds_number(mass_flow: Value, diameter: Value, viscosity: Value) -> Value:
    return 4 * mass_flow / (pi * diameter * viscosity)


def darcy_factor(reynolds: Value) -> Value:
    """f of −dp/dz = f ρ u² / (2 D): 64 / Re below LAMINAR_LIMIT, `turbulent_darcy_factor` from there on."""
    turbulent = turbulent_darcy_factor(np.maximum(reynolds, LAMINAR_LIMIT))
    return np.where(reynolds < LAMINAR_LIMIT, 64 / reynolds, turbulent)[()]


def turbulent_darcy_factor(reynolds: Value) -> Value:
    """Filonenko's (1.82 log₁₀ Re − 1.64)⁻², which Gnielinski's Nusselt number is built on."""
    return 1 / (1.82 / log(10) * maths.log(reynolds) - 1.64) ** 2


def gradient_and_head(
    mass_flow: float, density: float, viscosity: Value, area: Value, turbulent: bool
) -> tuple[Value, Value]:
    """Return Darcy's pressure gradient [Pa/m] in a bore of this area, and the kinetic energy per volume."""
    diameter = (4 * area / pi) ** 0.5
    dynamic, reynolds = (
        (mass_flow / area) ** 2 / (2 * density),
        reynolds_number(mass_flow, diameter, viscosity),
    )
    factor = turbulent_darcy_factor(np.maximum(reynolds, LAMINAR_LIMIT)) if turbulent else 64 / reynolds
    return factor * dynamic / diameter, (1 if turbulent else 2) * dynamic
