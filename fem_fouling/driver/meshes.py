"""Opening a pipe's model on every rank, alone or on a hierarchy of meshes, if it fits in memory."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from fem_fouling import parallel
from fem_fouling.arrays import Floats
from fem_fouling.errors import InputError, SolveError
from fem_fouling.instruments.base import Instrument
from fem_fouling.models.conjugate.size import factored, footprint, is_iterative, unknowns_of
from fem_fouling.models.setup import Setup
from fem_fouling.toolchain.backend import require_dolfinx

type Progress = Callable[[str], None] | None

RATIO, _ORDER = 1.5, 4  # times the cells in each direction from level to level, and the order of the error
_LINE_RATIO, _LINE_ORDER, _LINE_HIGHEST = 2.0, 2, 3  # the same of a line, and its finest level
_HIGHEST, _MOST_UNKNOWNS = 4, 250_000  # the finest mesh that is built unasked
_CONTROL_GROUPS = Path("/sys/fs/cgroup")


@contextmanager
def open_model(
    setup: Setup, progress: Progress, instrument: Instrument | None = None, **options: Any
) -> Iterator[Any]:
    """Build the model, as the instrument sees it. The options are those of `PipeModel`."""
    if setup.is_line:
        from fem_fouling.models.line.model import LineModel

        line = LineModel(setup)
        if progress:
            progress(f"Model: a long line of {setup.spline.along:,} spans; {line.unknowns:,} unknowns.")
        yield instrument.observed(line, setup) if instrument else line
        return
    size = check_capacity(setup)
    if progress:
        progress(
            f"Model: {'transient, ' * bool(setup.drives)}{setup.regime.geometry}, {setup.regime.flow}; "
            f"{size}."
        )
    require_dolfinx()
    from fem_fouling.toolchain.jit import announce_compiling

    with announce_compiling(progress), parallel.distributed(_conjugate(setup), setup, **options) as model:
        yield instrument.observed(model, setup) if instrument else model


def error_share(factor: float, order: int = _ORDER) -> float:
    """Return a mesh's error over its distance from one `factor` times as fine (Richardson)."""
    return 1 / abs(factor**-order - 1)


class Meshes(ExitStack):
    """The case's mesh at level 1, a coarser one below it, and finer ones that are built when asked for.

    Only an axisymmetric standard mesh whose refinement the user has left alone has finer ones. Below a
    user's own mesh stands the standard one, and the user's is charged with the whole distance from it.
    Under an iterative solver, level 0 is no finer than the default mesh, and does all that needs factors.
    """

    def __init__(
        self, setup: Setup, progress: Progress, instrument: Instrument | None = None, **options: Any
    ) -> None:
        super().__init__()
        self._setup, self._progress, self._options = setup, progress, options | {"instrument": instrument}
        self._models: dict[int, Any] = {}
        self._large = not setup.is_line and is_iterative(setup)
        model, order = setup.case.model, _LINE_ORDER if setup.is_line else _ORDER
        coarser = self._at(0).case.model.refinement / model.refinement
        self.error_share = 1.0 if model.mesh else error_share(coarser, order)
        self.top = _LINE_HIGHEST if setup.is_line else 1
        if setup.regime.dimension == 2 and model.refinement == 1 and not (model.mesh or setup.is_line):
            while self.top < _HIGHEST and sum(unknowns_of(self._at(self.top + 1))[0]) < _MOST_UNKNOWNS:
                self.top += 1

    def __getitem__(self, level: int) -> Any:
        if level not in self._models:
            if level > 1 and self._progress:
                self._progress("The mesh is too coarse for this deposit: refining it.")
            model = open_model(self._at(level), self._progress if level else None, **self._options)
            self._models[level] = self.enter_context(model)
        return self._models[level]

    @cached_property
    def smallest(self) -> Any:
        """Under an iterative solver, the model that a search begins on: at most the default coarse one."""
        if not self._large:
            return None
        if self._setup.case.model.refinement <= 1:
            return self[0]
        return self.enter_context(open_model(factored(self._setup, 1 / RATIO), None, **self._options))

    def prepare(self) -> None:
        """Build the models that every run needs."""
        _ = self[1], self[0], self._options.get("derivatives", True) and self.smallest

    def lead_in(self, level: int, parameters: Floats) -> None:
        """Solve the mesh below, and start from that. Where it has no solution, this one starts alone."""
        if self.smallest not in (None, self[0]):
            with suppress(SolveError):
                self.smallest.predict(parameters)
                self[0].start_from(self.smallest.solution())
        with suppress(SolveError):
            self[level - 1].predict(parameters)
            self.start(level)

    def start(self, level: int) -> None:
        """Let this level start from the last solve on the one below, if its model needs a first guess."""
        if not (self._setup.case.model.mesh or self._setup.is_line or self._setup.drives):
            self[level].start_from(self[level - 1].solution())

    def _at(self, level: int) -> Setup:
        setup = self._setup
        if level == 1:
            return setup
        if self._large:
            return factored(setup, min(setup.case.model.refinement / RATIO, 1.0))
        ratio = _LINE_RATIO if setup.is_line else RATIO
        return setup.refined(1.0 if setup.case.model.mesh else ratio ** (level - 1))


def _conjugate(setup: Setup) -> Callable[..., Any]:
    if setup.drives:
        from fem_fouling.models.conjugate.transient.model import StepResponse

        return StepResponse
    from fem_fouling.models.conjugate.model import PipeModel

    return PipeModel


def check_capacity(setup: Setup) -> str:
    """Return the conjugate model's size in words, or refuse at once one that cannot fit."""
    ranks = parallel.size()
    unknowns, needed = footprint(setup, ranks)
    available = _node_memory() * _nodes(ranks)
    size = f"about {unknowns:,} unknowns and {needed / 1e9:,.1f} GB"
    if needed > available:
        ways = ["a coarser model.mesh" if setup.case.model.mesh else "a lower model.refinement"]
        if setup.regime.solves_flow:
            ways.append('model.flow = "developed"')
        if setup.regime.dimension == 3:
            ways.append('model.geometry = "axisymmetric"')
        raise InputError(
            f"{setup.case.source}: this model needs {size} of memory, and there are "
            f"{available / 1e9:,.1f} GB. "
            f"Use {', '.join(ways)}, or more nodes."
        )
    return size


def _node_memory() -> float:
    """The machine's memory, or the limit of the container or the batch job if that is lower."""
    limits = [float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))]
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            group = _CONTROL_GROUPS / controllers / name.lstrip("/")
            for folder in (group, *group.parents):
                for file in ("memory.max", "memory.limit_in_bytes"):
                    with suppress(OSError, ValueError):  # there is none, or it says "max"
                        limits.append(float((folder / file).read_text()))
    return min(limits)


def _nodes(ranks: int) -> int:
    return parallel.everywhere(_count_nodes) if ranks > 1 else 1


def _count_nodes() -> int:
    from mpi4py import MPI

    return len(set(MPI.COMM_WORLD.allgather(MPI.Get_processor_name())))
