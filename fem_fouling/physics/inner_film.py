"""The film between a fluid and the wall of a smooth round pipe, from laminar to turbulent flow."""

from typing import NamedTuple

import numpy as np

from fem_fouling.physics import maths
from fem_fouling.physics.friction import (
    LAMINAR_LIMIT,
    TURBULENT_LIMIT,
    reynolds_number,
    turbulent_darcy_factor,
)
from fem_fouling.physics.maths import Value

WALL_TEMPERATURE_NUSSELT, FLUX_NUSSELT = 3.6568, 48 / 11  # of developed laminar flow
THERMAL_ENTRY = 0.05  # z / (D Re Pr) beyond which both are met within 4 %
REYNOLDS_RANGE, PRANDTL_RANGE = (TURBULENT_LIMIT, 5e6), (0.5, 2000.0)  # of Gnielinski, as `ht` notes them
_NEAREST = 0.02  # diameters from the start of heat transfer, where the laminar film is singular


class Stream(NamedTuple):
    """A flow, with the fluid's properties at its bulk temperature."""

    mass_flow: Value
    viscosity: Value
    conductivity: Value
    heat_capacity: Value

    @property
    def prandtl(self) -> Value:
        return self.viscosity * self.heat_capacity / self.conductivity


class Entry(NamedTuple):
    """What a laminar film depends on beside the flow."""

    distance: Value  # m, from where the heat transfer begins
    conductance: Value  # W/(m² K), from the wetted surface to the surroundings


def film_coefficient(stream: Stream, diameter: Value, entry: Entry | None, wall_factor: Value = 1.0) -> Value:
    """Return the local coefficient [W/(m² K)]: Graetz's, Gnielinski's, or a straight line between them.

    Without an `entry` the flow is taken as turbulent. `wall_factor` corrects the turbulent value for the
    fluid's properties at the wall.
    """
    reynolds, prandtl = reynolds_number(stream.mass_flow, diameter, stream.viscosity), stream.prandtl
    nusselt = turbulent_nusselt(maths.maximum(reynolds, TURBULENT_LIMIT), prandtl) * wall_factor
    if entry and (maths.is_symbolic(reynolds) or np.min(reynolds) < TURBULENT_LIMIT):
        diameters = maths.maximum(entry.distance / diameter, _NEAREST)
        graetz = maths.minimum(reynolds, LAMINAR_LIMIT) * prandtl / diameters
        laminar = laminar_nusselt(graetz, entry.conductance * diameter / stream.conductivity)
        nusselt = nusselt + laminar_share(reynolds) * (laminar - nusselt)
    return nusselt * stream.conductivity / diameter


def turbulent_nusselt(reynolds: Value, prandtl: Value) -> Value:
    """Gnielinski's Nusselt number of developed flow. It is tested against `ht`, which is slow to load."""
    eighth = turbulent_darcy_factor(reynolds) / 8
    return eighth * (reynolds - 1000) * prandtl / (1 + 12.7 * eighth**0.5 * (prandtl ** (2 / 3) - 1))


def laminar_nusselt(graetz: Value, biot: Value) -> Value:
    """Return the local value at graetz = Re Pr D / z, which is 0 for developed flow.

    biot is U D / k, with U the conductance from the wetted surface to the surroundings: 0 acts as a given
    flux and infinity as a given wall temperature. For each, Lévêque's entry solution is joined to the
    developed value by cubes, which keeps within 6 % of the Graetz series.
    """
    entry = graetz ** (1 / 3)
    held = (WALL_TEMPERATURE_NUSSELT**3 + 0.7**3 + (1.077 * entry - 0.7) ** 3) ** (1 / 3)
    heated = (FLUX_NUSSELT**3 + 1 + (1.302 * entry - 1) ** 3) ** (1 / 3)
    return held + (heated - held) * held / (held + biot)


def laminar_share(reynolds: Value) -> Value:
    """Return 1 in laminar flow, falling in a straight line to 0 in turbulent flow."""
    return maths.clip((TURBULENT_LIMIT - reynolds) / (TURBULENT_LIMIT - LAMINAR_LIMIT), 0, 1)


def viscosity_exponent(cooled: Value) -> Value:
    """Return n of a turbulent liquid's Nu ∝ (μ_wall / μ_bulk)⁻ⁿ: Kays and Crawford's, as `ht` gives it."""
    return 0.11 + (0.25 - 0.11) * cooled


def liquid_wall_factor(log_thickening: Value, exponent: Value) -> Value:
    """Return the factor on a turbulent liquid's film, given ln(μ_wall / μ_bulk)."""
    return maths.exp(-exponent * log_thickening)


def gas_wall_factor(bulk: Value, wall: Value) -> Value:
    """Return Gnielinski's factor on a turbulent gas's film, given both absolute temperatures."""
    return maths.clip(bulk / wall, 0.1, 10) ** 0.45  # the bounds only guard a wild trial step


def film_uncertainty(reynolds: float) -> float:
    """Return the relative standard deviation of a film from a correlation or from the eddy closure.

    Gnielinski's correlation and the closure differ by up to 15 %. The other two are judgements: a slow flow
    is easily disturbed, and a transitional one may be of either kind.
    """
    if reynolds <= LAMINAR_LIMIT:
        return 0.2
    return 0.4 if reynolds <= TURBULENT_LIMIT else 0.15
