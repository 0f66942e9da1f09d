"""The distributed finite-element model of a pipe, alone or on a hierarchy of meshes."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any

from fem_fouling import parallel
from fem_fouling.arrays import Floats
from fem_fouling.driver.pipe.capacity import check_capacity
from fem_fouling.errors import SolveError
from fem_fouling.models.setup import Setup
from fem_fouling.toolchain.backend import require_dolfinx

if TYPE_CHECKING:
    from fem_fouling.models.conjugate.model import PipeModel

type Progress = Callable[[str], None] | None

RATIO = 1.5  # times the cells in each direction
_MESH_ORDER = 4  # of the temperature's error, as the cells shrink
_HIGHEST, _MOST_UNKNOWNS = 4, 250_000  # the finest mesh that is built unasked


@contextmanager
def pipe_model(setup: Setup, progress: Progress, **options: Any) -> Iterator["PipeModel"]:
    """The model on every rank. The options are those of `PipeModel`."""
    size = check_capacity(setup)
    if progress:
        progress(f"Model: {setup.regime.geometry}, {setup.regime.flow}; {size}.")
    require_dolfinx()
    from fem_fouling.models.conjugate.model import PipeModel
    from fem_fouling.toolchain.jit import announce_compiling

    with announce_compiling(progress), parallel.distributed(PipeModel, setup, **options) as model:
        yield model


def error_share(factor: float) -> float:
    """Richardson: a mesh's error over its distance from one with `factor` times the cells each way."""
    return 1 / abs(factor**-_MESH_ORDER - 1)


class MeshHierarchy(ExitStack):
    """The case's mesh at level 1, a coarser one below it, and finer ones that are built when asked for.

    Only an axisymmetric standard mesh whose refinement the user has left alone has finer ones. Below a
    user's own mesh stands the standard one, and the user's is charged with the whole distance from it.
    """

    def __init__(self, setup: Setup, progress: Progress, **options: Any) -> None:
        super().__init__()
        self._setup, self._progress, self._options = setup, progress, options
        self._models: dict[int, PipeModel] = {}
        model = setup.case.model
        self.error_share = 1.0 if model.mesh else error_share(1 / RATIO)
        self.top = 1
        if setup.regime.dimension == 2 and model.refinement == 1 and not model.mesh:
            while (
                self.top < _HIGHEST
                and sum(self._at(self.top + 1).grid.unknowns(setup.regime)) < _MOST_UNKNOWNS
            ):
                self.top += 1

    def prepare(self) -> None:
        """Build the two models that every run needs."""
        for level in (1, 0):
            self[level]

    def __getitem__(self, level: int) -> "PipeModel":
        if level not in self._models:
            if level > 1 and self._progress:
                self._progress("The mesh is too coarse for this deposit: refining it.")
            model = self._build(self._at(level), self._progress if level else None)
            self._models[level] = self.enter_context(model)
        return self._models[level]

    def lead_in(self, level: int, parameters: Floats) -> None:
        """Where the mesh below has no solution, this one starts as it would alone."""
        with suppress(SolveError):
            self[level - 1].predict(parameters)
            self.start(level)

    def start(self, level: int) -> None:
        """Let this level start from the last solve on the one below, if its model needs a first guess."""

    def _build(self, setup: Setup, progress: Progress) -> AbstractContextManager[Any]:
        return pipe_model(setup, progress, **self._options)

    def _at(self, level: int) -> Setup:
        if level == 1:
            return self._setup
        return self._setup.refined(1.0 if self._setup.case.model.mesh else RATIO ** (level - 1))


class NestedHierarchy(MeshHierarchy):
    """Of the steady finite-element model: a standard mesh starts from the solution on the one below."""

    def start(self, level: int) -> None:
        if not self._setup.case.model.mesh:
            self[level].start_from(self[level - 1].solution())
