"""When a survey is inverted on the shell model, and that model's meshes."""

from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from fem_fouling.driver.pipe.hierarchy import MeshHierarchy, Progress, error_share
from fem_fouling.driver.survey.detail import unresolved
from fem_fouling.geometry.spline import Spline
from fem_fouling.models.setup import Setup
from fem_fouling.physics.friction import TURBULENT_LIMIT
from fem_fouling.readings.sensors import Readings

if TYPE_CHECKING:
    from fem_fouling.models.conjugate.model import PipeModel

# Spans of the thickness along and around the pipe. Each choice has about 440 coefficients, which take
# seconds.
_SPANS = ((24, 16), (15, 24), (32, 12))
_CLEARLY = 0.85  # of what the first leaves unresolved, for another to be chosen; noise moves it by less
_MOST = 0.8  # the quantile of the readings that is compared, so that one sharp place does not decide
_MOST_STRETCH = 2.5  # of the spans along the pipe, where the views have more patches than usual
_PATCHES_ALONG = 40  # of a view, unless the case asks for others
_FINER = 2.0  # times the spans of the temperature, from one mesh to the next


def uses_shell(setup: Setup, readings: Readings) -> bool:
    """For the deposit in a bare, turbulent line that a camera saw, unless the case chooses a model."""
    case = setup.case
    return (
        bool(readings.views)
        and case.reynolds > TURBULENT_LIMIT
        and case.model.flow == "auto"
        and not (case.model.mesh or case.insulation)
        and not np.any(setup.sensors.radii < 0.999 * case.pipe.outer_radius)
    )


def shell_setup(setup: Setup, readings: Readings) -> Setup:
    """With the spline that leaves least of the readings unresolved."""
    inputs = tuple(item for item in setup.inputs if not item.key.startswith("closure.inner_film_"))
    if setup.spline.around == 1:
        return replace(setup, inputs=inputs)
    length, patch = setup.spline.length, min(view.patches.length for view in readings.views)
    stretch = float(np.clip(length / (_PATCHES_ALONG * patch), 1, _MOST_STRETCH))
    splines = [Spline(length, round(stretch * along), around) for along, around in _SPANS]
    left = np.array([np.quantile(np.abs(unresolved(readings, each)), _MOST) for each in splines])
    spline = splines[left.argmin() if left.min() < _CLEARLY * left[0] else 0]
    return replace(setup, spline=spline, inputs=inputs)


class ShellHierarchy(MeshHierarchy):
    """At level 0 the temperature has the spline of the thickness."""

    def __init__(self, setup: Setup, progress: Progress) -> None:
        super().__init__(setup, progress)
        self.top, self.error_share = 1, error_share(1 / _FINER)

    def __getitem__(self, level: int) -> "PipeModel":
        from fem_fouling.models.shell.model import ShellModel

        if level not in self._models:
            model = ShellModel(self._setup, self._setup.case.model.refinement * _FINER**level)
            self._models[level] = cast("PipeModel", model)
            if level and self._progress:
                self._progress(
                    f"Model: {self._setup.regime.geometry}, a wall between two films; {model.unknowns:,} "
                    "unknowns."
                )
        return self._models[level]
