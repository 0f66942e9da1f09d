"""The meshes under a model that is solved iteratively. Small ones do all that needs factors."""

from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

from fem_fouling.arrays import Floats
from fem_fouling.driver.pipe.hierarchy import RATIO, NestedHierarchy, Progress, error_share, pipe_model
from fem_fouling.errors import SolveError
from fem_fouling.models.setup import Setup

if TYPE_CHECKING:
    from fem_fouling.models.conjugate.model import PipeModel


def factored(setup: Setup, refinement: float) -> Setup:
    """The same problem under the direct solver, at this refinement if its own is higher."""
    values = {"model.solver": "direct", "model.refinement": min(refinement, setup.case.model.refinement)}
    return setup.with_values(values)


class LargeHierarchy(NestedHierarchy):
    """Level 0 is no finer than the default mesh, however fine level 1 is. It gives J and the mesh error.

    The search for the mode begins on `smallest`, which is no finer than a default run's coarse mesh.
    """

    def __init__(self, setup: Setup, progress: Progress, **options: Any) -> None:
        super().__init__(setup, progress, **options)
        self._coarser = setup.case.model.refinement / RATIO
        self.error_share = error_share(self._at(0).case.model.refinement / setup.case.model.refinement)

    @cached_property
    def smallest(self) -> "PipeModel":
        if self._coarser <= 1 / RATIO:
            return self[0]
        return self.enter_context(pipe_model(factored(self._setup, 1 / RATIO), None, **self._options))

    def prepare(self) -> None:
        super().prepare()
        if self._options.get("derivatives", True):
            _ = self.smallest

    def lead_in(self, level: int, parameters: Floats) -> None:
        if self.smallest is not self[0]:
            with suppress(SolveError):
                self.smallest.predict(parameters)
                self[0].start_from(self.smallest.solution())
        super().lead_in(level, parameters)

    def _at(self, level: int) -> Setup:
        return self._setup if level else factored(self._setup, min(self._coarser, 1.0))


def hierarchy_of(setup: Setup) -> type[NestedHierarchy]:
    return LargeHierarchy if setup.iterative else NestedHierarchy
