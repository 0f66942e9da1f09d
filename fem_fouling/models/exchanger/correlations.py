"""Nusselt numbers of the two sides, for whole columns, each with its range."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import ht
import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.physics.friction import LAMINAR_LIMIT, TURBULENT_LIMIT, turbulent_darcy_factor

# ht annotates these for floats, but they are plain arithmetic.
_dittus_boelter = cast(Callable[..., Floats], ht.turbulent_Dittus_Boelter)
_gnielinski = cast(Callable[..., Floats], ht.turbulent_Gnielinski)
_hausen = cast(Callable[..., Floats], ht.laminar_entry_thermal_Hausen)


@dataclass(frozen=True)
class Correlation:
    name: str
    uncertainty: float  # relative standard deviation that the fit starts from
    low: float  # Reynolds numbers
    high: float

    def stretch(self, reynolds: Floats) -> str | None:
        """In words, how far a log leaves the range, if it does."""
        outside = float(np.mean((reynolds < self.low) | (reynolds > self.high)))
        if outside < 0.01:
            return None
        valid = (
            f"above {self.low:,.0f}" if np.isinf(self.high) else f"from {self.low:,.0f} to {self.high:,.0f}"
        )
        return (
            f"holds for Reynolds numbers {valid}, but {outside:.0%} of the rows lie outside that "
            f"(the log spans {reynolds.min():,.0f} to {reynolds.max():,.0f})"
        )


DONOHUE = Correlation("Donohue", 0.4, 3, 2e4)
DITTUS_BOELTER = Correlation("Dittus-Boelter", 0.25, 1e4, np.inf)
GNIELINSKI = Correlation("Gnielinski", 0.2, TURBULENT_LIMIT, 5e6)
HAUSEN = Correlation("Hausen, laminar", 0.4, 0, LAMINAR_LIMIT)


def donohue(reynolds: Floats, prandtl: Floats) -> Floats:
    """Across a baffled bundle, on the tubes' outer diameter. ht does not have it."""
    return 0.23 * reynolds**0.6 * np.cbrt(prandtl)


def wall_viscosity_factor(bulk: Floats, wall: Floats) -> Floats:
    """(μ / μ_w)^0.14, or 1 where the wall is beyond the fluid's range."""
    return np.nan_to_num(bulk / wall, nan=1.0) ** 0.14


def dittus_boelter(reynolds: Floats, prandtl: Floats) -> Floats:
    """As the published method has it, with Pr^0.3 whichever side is hot."""
    return _dittus_boelter(reynolds, prandtl, heating=False)


def along_duct(
    reynolds: Floats, prandtl: Floats, length: float, diameter: float
) -> tuple[Correlation, Floats]:
    """Laminar, turbulent, and a straight line between them, so that no change of flow meets a jump."""
    slow, fast = np.minimum(reynolds, LAMINAR_LIMIT), np.maximum(reynolds, TURBULENT_LIMIT)
    laminar = _hausen(slow, prandtl, length, diameter)
    turbulent = _gnielinski(fast, prandtl, turbulent_darcy_factor(fast))
    nusselt = laminar + np.interp(reynolds, [LAMINAR_LIMIT, TURBULENT_LIMIT], [0, 1]) * (turbulent - laminar)
    return HAUSEN if np.median(reynolds) < LAMINAR_LIMIT else GNIELINSKI, nusselt
