"""When a pipe is solved as a long line, how many spans it may have, and that model's meshes."""

from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from fem_fouling.driver.pipe.hierarchy import MeshHierarchy, Progress
from fem_fouling.errors import InputError
from fem_fouling.models.line.spline import LineSpline
from fem_fouling.models.setup import Setup
from fem_fouling.physics.friction import TURBULENT_LIMIT
from fem_fouling.units.words import amount

if TYPE_CHECKING:
    from fem_fouling.models.conjugate.model import PipeModel
    from fem_fouling.models.line.model import LineModel

MOST_SPANS = 200_000
_FEWEST_BORES = 100  # of length, so that the thermal entrance, of about ten, is a small part
# Places with readings, beyond which the dense inference costs more than its finite elements are worth; and
# the same on ten times that length, where they are worth less. Both are judgements.
_FEWEST_STATIONS = (300, 100)
_COARSEST, _FINER = 2.0, 2.0  # cells in a span at level 0, and their ratio from one level to the next


def line_obstacle(setup: Setup) -> str:
    """What keeps this pipe from being solved as a long line; empty if nothing does."""
    case, sensors = setup.case, setup.sensors
    bores = case.pipe.length / (2 * case.pipe.inner_radius)
    fewest = _FEWEST_STATIONS[bores >= 10 * _FEWEST_BORES]
    obstacles = {
        "the case is transient": case.transient,
        "the flow is not fully turbulent": case.reynolds <= TURBULENT_LIMIT,
        "the model is 3-D": setup.regime.dimension == 3,
        "the case has its own model.mesh": bool(case.model.mesh),
        "the insulation is the unknown": case.inversion.unknown == "insulation",
        "some sensors lie inside the wall": bool(np.any(sensors.radii < 0.999 * case.pipe.outer_radius)),
        f"the pipe is shorter than {_FEWEST_BORES} bores": bores < _FEWEST_BORES,
        f"the readings lie at no more than {fewest} places": len(np.unique(sensors.z)) <= fewest,
    }
    return next((words for words, holds in obstacles.items() if holds), "")


def as_line(setup: Setup) -> Setup | None:
    """With a span for each reading; None if the pipe is no long line."""
    if line_obstacle(setup):
        return None
    spline = LineSpline.under(setup.sensors, setup.case)
    if spline.along > MOST_SPANS + 1:  # one may lie partly before the inlet
        raise InputError(
            f"{setup.case.source}: readings every {amount(spline.step, 'length')} along "
            f"{amount(spline.length, 'length')} of pipe call for {spline.along:,} spans of the profile, and "
            f"the limit for a long line is {MOST_SPANS:,}. Take the line in lengths of up to "
            f"{amount(MOST_SPANS * spline.step, 'length')}, or average neighbouring readings."
        )
    return replace(setup, spline=spline)


class LineHierarchy(MeshHierarchy):
    """Its error falls as the square of the cell."""

    def __init__(self, setup: Setup, progress: Progress) -> None:
        super().__init__(setup.refined(2.0), progress)  # which spares the search for finite-element meshes
        self._setup, self.top, self.error_share = setup, 3, 1 / (_FINER**2 - 1)
        self._lines: dict[int, LineModel] = {}

    def line(self, level: int) -> "LineModel":
        from fem_fouling.models.line.model import LineModel

        if level not in self._lines:
            setup = self._setup
            self._lines[level] = LineModel(setup, setup.case.model.refinement * _COARSEST * _FINER**level)
            if level == 1 and self._progress:
                self._progress(
                    f"Model: a long line of {setup.spline.along:,} spans, as a wall between two films; "
                    f"{self._lines[level].unknowns:,} unknowns."
                )
        return self._lines[level]

    def __getitem__(self, level: int) -> "PipeModel":
        return cast("PipeModel", self.line(level))
