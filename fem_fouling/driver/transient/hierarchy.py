"""The transient model on every rank, alone or on a hierarchy of meshes and time steps."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, cast

from fem_fouling import parallel
from fem_fouling.driver.pipe.capacity import check_capacity
from fem_fouling.driver.pipe.hierarchy import MeshHierarchy, Progress
from fem_fouling.models.conjugate.transient.memory import footprint
from fem_fouling.models.conjugate.transient.setup import TransientSetup
from fem_fouling.models.setup import Setup
from fem_fouling.toolchain.backend import require_dolfinx

if TYPE_CHECKING:
    from fem_fouling.models.conjugate.transient.model import TransientModel


@contextmanager
def transient_model(
    setup: TransientSetup, progress: Progress, derivatives: bool = True
) -> Iterator["TransientModel"]:
    size = check_capacity(setup, footprint)
    if progress:
        progress(f"Model: transient, {setup.regime.geometry}, {setup.regime.flow}; {size}.")
    require_dolfinx()
    from fem_fouling.models.conjugate.transient.model import TransientModel
    from fem_fouling.toolchain.jit import announce_compiling

    with announce_compiling(progress), parallel.distributed(TransientModel, setup, derivatives) as model:
        yield model


class TransientHierarchy(MeshHierarchy):
    """Each level has more time steps too."""

    def __getitem__(self, level: int) -> "TransientModel":  # type: ignore[override]
        return cast("TransientModel", super().__getitem__(level))

    def _build(self, setup: Setup, progress: Progress) -> AbstractContextManager["TransientModel"]:
        assert isinstance(setup, TransientSetup)
        return transient_model(setup, progress, **self._options)
