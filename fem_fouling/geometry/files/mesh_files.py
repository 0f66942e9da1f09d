"""A user's own mesh: read from its file once, however often a run asks for it."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.errors import InputError
from fem_fouling.geometry.files.mesh_formats import MeshFault, read_drawing
from fem_fouling.geometry.mesh.data import MeshData
from fem_fouling.geometry.mesh.fit import fitted
from fem_fouling.models.regime import choose_regime, run_on_length


def read_mesh(path: Path, case: PipeCase, keep: bool = True) -> MeshData:
    """The reference mesh that the file's vertices give for this case.

    Where the flow depends on the temperature, it may run on past the pipe as the standard mesh does.
    It is remembered for the next call, until one says not to `keep` it.
    """
    pipe = case.pipe
    radii = (pipe.inner_radius, pipe.outer_radius, case.outermost_radius)[: 3 if case.insulation else 2]
    run_on = run_on_length(case, choose_regime(case, several_angles=False))
    try:
        return _read(path, hash(path.read_bytes()), (-pipe.upstream_length, pipe.length), radii, run_on)
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}). Check model.mesh.") from error
    except MeshFault as fault:
        raise InputError(f"{path}: {fault}.") from fault
    finally:
        if not keep:
            _read.cache_clear()


@lru_cache(maxsize=1)
def _read(
    path: Path, _content: int, ends: tuple[float, float], radii: tuple[float, ...], run_on: float
) -> MeshData:
    drawing, (start, end) = read_drawing(path), ends
    longer = np.abs(np.ptp(drawing.vertices, axis=0) - (end + run_on - start)).min() < run_on / 2
    return fitted(drawing, (start, end + run_on * longer), radii)
