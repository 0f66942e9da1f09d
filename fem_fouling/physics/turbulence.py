"""Developed flow in a round pipe: Cess's eddy viscosity, and Kays and Crawford's turbulent Prandtl number.

`position` is the radius over that of the bore.
"""

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.physics import maths
from fem_fouling.physics.maths import Value

KARMAN, DAMPING = (
    0.42,
    27.0,
)  # von Kármán's and van Driest's constants, as Cess's formula takes them in a pipe
FAR_PRANDTL, KAYS_CONSTANT = 0.85, 0.3  # of Kays and Crawford's formula
# ν_t / ν = WALL_CUBIC y⁺³ at the wall. It gives Churchill and Zajic's limit for large Prandtl numbers,
# Nu = 0.07343 Re √(f/8) Pr^⅓, as 3√3 / 2π times its cube root is that coefficient.
WALL_CUBIC = 7e-4
_CROSSING = WALL_CUBIC * (DAMPING / KARMAN) ** 2  # the y⁺ at which Cess's (κ y⁺² / A)² overtakes it
PRANDTL_RANGE = (0.7, 2000.0)  # over which the closure is tested
FRICTION_EXPONENT = 0.9  # of the friction Reynolds number in the Reynolds number

_POSITIONS = 1 - np.linspace(1, 0, 2001) ** 4  # dense at the wall


def eddy_viscosity(position: Value, friction_reynolds: Value) -> Value:
    """Return the eddy viscosity over the molecular one."""
    mixing = KARMAN * friction_reynolds / 3 * (1 - position**2) * (1 + 2 * position**2)
    damping = 1 - maths.exp(-(1 - position) * friction_reynolds / DAMPING)
    return ((1 + (mixing * damping) ** 2) ** 0.5 - 1) / 2


def eddy_conductivity(position: Value, friction_reynolds: Value, prandtl: Value) -> Value:
    """Return the eddy conductivity over the molecular one: the turbulent Péclet over Prandtl number.

    Cess's eddies die as y⁴ at the wall, and real ones as y³. An oil's whole film lies that near the wall, so
    the cubic law is a lower bound there.
    """
    peclet = prandtl * eddy_viscosity(position, friction_reynolds)
    scaled = KAYS_CONSTANT * FAR_PRANDTL**0.5 * peclet + 1e-9
    outer = peclet / FAR_PRANDTL * (0.5 + scaled - scaled**2 * (1 - maths.exp(-1 / scaled)))
    wall_distance = maths.minimum((1 - position) * friction_reynolds, _CROSSING)
    return maths.maximum(outer, prandtl * WALL_CUBIC * wall_distance**3)


def friction_reynolds(reynolds: float) -> float:
    """R u_τ / ν at which the closure carries this bulk Reynolds number."""
    estimate = 0.09 * reynolds**0.88
    for _ in range(12):
        mean = np.trapezoid(2 * _POSITIONS * _wall_units(estimate), _POSITIONS)
        estimate *= (reynolds / (2 * estimate * mean)) ** FRICTION_EXPONENT
    return float(estimate)


def turbulent_profile(position: Floats, reynolds: float) -> Floats:
    """Return the axial velocity over its mean."""
    friction = friction_reynolds(reynolds)
    return np.asarray(np.interp(position, _POSITIONS, _wall_units(friction)) * 2 * friction / reynolds)


def _wall_units(friction: float) -> Floats:
    """u⁺, from the shear stress that grows linearly from the axis."""
    slope = friction * _POSITIONS / (1 + eddy_viscosity(_POSITIONS, friction))
    drop = np.append(0.0, np.cumsum((slope[1:] + slope[:-1]) / 2 * np.diff(_POSITIONS)))
    return np.asarray(drop[-1] - drop)
