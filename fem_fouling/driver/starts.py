"""A further start, for a deposit behind which the flow may separate.

An eddy shields the wall much as a deposit does. So a steep lee with an eddy in it has a twin whose lee is
filled in, and steps from a smooth first guess come to that twin first, and stay there.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.errors import SolveError
from fem_fouling.geometry.spline import Spline

if TYPE_CHECKING:
    from fem_fouling.models.conjugate.model import PipeModel
_STEEPER = 2.0


def separated_starts(model: "PipeModel", spline: Spline, parameters: Floats) -> Iterator[Floats]:
    """The deposit with each lee twice as steep, unless even sheer drops would not separate the flow."""
    coefficients, inputs = np.split(parameters, [spline.size])
    with suppress(SolveError):
        if not model.separates(np.append(_steepened(spline, coefficients, spline.along), inputs)):
            return
    yield _steepened(spline, coefficients, _STEEPER)


def _steepened(spline: Spline, coefficients: Floats, factor: float) -> Floats:
    """With each stretch over which the layer thins downstream pressed towards its crest."""
    coefficients = coefficients.copy()
    for line in coefficients.reshape(-1, spline.around).T:
        falling = np.concatenate([[False], np.diff(line) < 0, [False]])
        for crest, trough in np.flatnonzero(np.diff(falling)).reshape(-1, 2):
            steps = np.arange(trough - crest + 1)
            line[crest : trough + 1] = np.interp(factor * steps, steps, line[crest : trough + 1])
    return coefficients
