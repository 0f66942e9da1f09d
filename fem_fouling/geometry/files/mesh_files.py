"""A user's own mesh: read from its file once, however often a run asks for it."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.errors import InputError
from fem_fouling.geometry.files.mesh_formats import MeshFault, read_drawing
from fem_fouling.geometry.mesh.data import MeshData
from fem_fouling.geometry.mesh.fit import fitted
from fem_fouling.geometry.pipe import PipeShape


def read_mesh(path: Path, case: PipeCase, run_on: float = 0.0) -> MeshData:
    """Return the reference mesh that the file's vertices give for this case.

    It may end at the pipe's length, or `run_on` metres past it, as a standard mesh does.
    """
    pipe = PipeShape.of(case)
    ends, radii = (pipe.centreline.start, pipe.centreline.length), tuple(pipe.outer_radii.tolist())
    try:
        return _read(path, hash(path.read_bytes()), ends, radii, run_on)
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}). Check model.mesh.") from error
    except MeshFault as fault:
        raise InputError(f"{path}: {fault}.") from fault


@lru_cache(maxsize=1)
def _read(
    path: Path, _content: int, ends: tuple[float, float], radii: tuple[float, ...], run_on: float
) -> MeshData:
    drawing, (start, end) = read_drawing(path), ends
    longer = np.abs(np.ptp(drawing.vertices, axis=0) - (end + run_on - start)).min() < run_on / 2
    return fitted(drawing, (start, end + run_on * longer), radii)
