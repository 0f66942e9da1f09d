"""The conductivity of a deposit from pairs of fouling resistance and measured thickness: δ = λ R."""

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.interval import TAIL, Interval


def fit_conductivity(resistance: Floats, thickness: Floats) -> tuple[float, float | None, Interval | None]:
    """Fit the thickness by least squares, through the origin.

    Returns the conductivity and, from two pairs on, its standard deviation and its range by Student's t.
    """
    from scipy.special import stdtrit

    leverage, freedom = float(resistance @ resistance), resistance.size - 1
    value = float(resistance @ thickness) / leverage
    if freedom == 0:
        return value, None, None
    misfit = thickness - value * resistance
    uncertainty = float(np.sqrt(misfit @ misfit / freedom / leverage))
    half_width = float(stdtrit(freedom, 1 - TAIL)) * uncertainty
    return value, uncertainty, Interval(value, max(value - half_width, 0.0), value + half_width)


def left_out_estimates(resistance: Floats, thickness: Floats) -> Floats:
    """Estimate each thickness from the other pairs alone, which shows what to expect of a new deposit."""
    products, squares = resistance * thickness, resistance**2
    with np.errstate(invalid="ignore", divide="ignore"):
        return resistance * (products.sum() - products) / (squares.sum() - squares)
