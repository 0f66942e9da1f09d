"""A viscosity curve as a UFL expression."""

from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from dolfinx.mesh import Mesh

from fem_fouling.case.fluids.viscosity import ViscosityCurve
from fem_fouling.models.conjugate.terms.forms import Expr

_BATCH = 8  # the breaks are padded to a multiple of this, so that few tables need forms of their own
_COLDEST, _LARGEST_LOG = 1.0, 20.0  # guards against overflow in a Newton step; no solution comes near them


class ViscosityLaw:
    """ln(μ / μ_reference) as a line in 1/T, plus a ramp for each break of the table. No curve gives zero."""

    def __init__(self, mesh: Mesh[Any], curve: ViscosityCurve | None) -> None:
        values = np.zeros((1, 2))
        if curve:
            kelvin = np.array(curve.points)[::-1, 0]
            inverse, logarithm = 1 / kelvin, np.log(curve.ratio(kelvin))
            slopes = np.diff(logarithm) / np.diff(inverse)
            breaks = np.column_stack([inverse[1:-1], np.diff(slopes)])
            line = logarithm[0] - slopes[0] * inverse[0], slopes[0]
            values = np.vstack([line, breaks, np.zeros((-len(breaks) % _BATCH, 2))])
        self._rows = len(values)
        self._values = fem.Constant(mesh, values)

    def logarithm(self, temperature: Expr) -> Expr:
        """At an absolute temperature."""
        values, inverse = self._values, 1 / ufl.max_value(temperature, _COLDEST)
        ramps = sum(values[i, 1] * ufl.max_value(inverse - values[i, 0], 0) for i in range(1, self._rows))
        return ufl.min_value(values[0, 0] + values[0, 1] * inverse + ramps, _LARGEST_LOG)
