"""Friction of developed flow in a smooth round pipe."""

from typing import cast

import numpy as np

from fem_fouling.arrays import Floats

LAMINAR_LIMIT = 2300.0  # Reynolds number below which flow is laminar
TURBULENT_LIMIT = 4000.0  # and above which it is turbulent; between them it may be either


def darcy_factor[T: (float, Floats)](reynolds: T) -> T:
    """f of −dp/dz = f ρ u² / (2 D): 64 / Re below LAMINAR_LIMIT, `turbulent_darcy_factor` from there on."""
    turbulent = turbulent_darcy_factor(np.asarray(np.maximum(reynolds, LAMINAR_LIMIT)))
    return cast(T, np.where(reynolds < LAMINAR_LIMIT, 64 / reynolds, turbulent)[()])


def turbulent_darcy_factor[T: (float, Floats)](reynolds: T) -> T:
    """Filonenko's (1.82 log₁₀ Re − 1.64)⁻², which Gnielinski's Nusselt number is built on."""
    factor: T = (1.82 * np.log10(reynolds) - 1.64) ** -2.0
    return factor
