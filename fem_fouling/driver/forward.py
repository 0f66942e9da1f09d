"""The direct problem for a given thickness, on a mesh that is fine enough."""

import time
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.driver.meshes import Meshes
from fem_fouling.errors import SolveError
from fem_fouling.instruments.base import Instrument

_RESOLVED = 3e-4  # mesh error over the size of the signal: about the model's distance from other solvers


class Resolved(NamedTuple):
    level: int
    outputs: Floats
    mesh_error: float | None  # K; None if no coarser mesh could be solved
    seconds: float


def resolve(meshes: Meshes, instrument: Instrument, layer: Profile) -> Resolved:
    """Solve on ever finer meshes, until the mesh error is small or there is no finer one."""
    below, level, start = None, 0, time.perf_counter()
    with suppress(SolveError):
        below = meshes[0].impose(layer)
    seconds = time.perf_counter() - start  # which counts, as the next mesh starts from this solution
    while True:
        model, start = meshes[level := level + 1], time.perf_counter()
        if below is not None:
            meshes.start(level)
        try:
            temperatures = model.impose(layer)
        except SolveError:
            if level == meshes.top:
                raise
            below = None
            continue
        seconds += time.perf_counter() - start
        error = None if below is None else meshes.error_share * float(np.abs(temperatures - below).max())
        if level == meshes.top or (
            error is not None and error < _RESOLVED * instrument.simulated(temperatures).span
        ):
            return Resolved(level, temperatures, error, seconds)
        below = temperatures
