"""The conductivity of a deposit from pairs of fouling resistance and measured thickness: δ = λ R."""

from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Floats


@dataclass(frozen=True)
class Calibration:
    conductivity: float
    uncertainty: float  # one standard deviation; NaN for a single pair
    half_width: float  # of the 95 % range, by Student's t


def fit_conductivity(resistance: Floats, thickness: Floats) -> Calibration:
    """Least squares of the thickness, through the origin."""
    from scipy.special import stdtrit

    leverage = float(resistance @ resistance)
    conductivity = float(resistance @ thickness) / leverage
    freedom = resistance.size - 1
    if freedom == 0:
        return Calibration(conductivity, np.nan, np.nan)
    misfit = thickness - conductivity * resistance
    uncertainty = float(np.sqrt(misfit @ misfit / freedom / leverage))
    return Calibration(conductivity, uncertainty, float(stdtrit(freedom, 0.975)) * uncertainty)


def left_out_estimates(resistance: Floats, thickness: Floats) -> Floats:
    """Each thickness as the other pairs alone would estimate it: what to expect of a new deposit."""
    products, squares = resistance * thickness, resistance**2
    with np.errstate(invalid="ignore", divide="ignore"):
        return resistance * (products.sum() - products) / (squares.sum() - squares)
