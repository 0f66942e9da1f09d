"""Pressure drop against the clean unit's at the same flow: a second witness, which needs no conductivity."""

from collections.abc import Mapping

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.inference.growth.series import block_means

_EXPONENT, _EXPONENT_UNCERTAINTY = 1.8, 0.3  # the flow's exponent; laminar friction has 1, and form drag 2
_SCATTER = 0.02  # relative scatter of the drop about that law, taken as a flow meter's accuracy


def pressure_drop(logged: Mapping[str, Floats]) -> Floats | None:
    if "outlet_pressure" in logged:
        return logged["inlet_pressure"] - logged["outlet_pressure"]
    return logged.get("pressure_drop")


def pressure_ratio(drop: Floats, flow: Floats, reference: Booleans) -> Floats:
    """Divide by the clean drop: a power of the flow, fitted to the reference rows. NaN if they have none."""
    known = reference & (drop > 0)
    if not known.any():
        return np.full_like(drop, np.nan)
    blocks = block_means(np.log(np.column_stack([flow[known], drop[known]])), 30)[0]
    centre = blocks.mean(axis=0)
    log_flow, log_drop = (blocks - centre).T
    prior = (_SCATTER / _EXPONENT_UNCERTAINTY) ** 2
    exponent = (log_flow @ log_drop + prior * _EXPONENT) / (log_flow @ log_flow + prior)
    clean: Floats = np.exp(centre[1] + exponent * (np.log(flow) - centre[0]))
    return drop / clean
