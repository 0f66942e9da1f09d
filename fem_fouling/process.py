"""Settings that belong to a whole process, which a program may choose and a library may not."""

import gc
import logging
import os
import signal
import sys
import time
from importlib import import_module
from pathlib import Path
from types import ModuleType

from fem_fouling.environment import cache_folder
from fem_fouling.launcher import default_to_one_thread
from fem_fouling.terminal import Terminated

_ECHO_SECONDS = 10.0  # a scheduler signals each rank, and the launcher then does so again
# How launchers tell a process that it is one rank of many.
_OF_LAUNCHERS = (
    "PMI_",
    "PMIX_",
    "PRTE_",
    "OMPI_",
    "HYDRA_",
    "HYDI_",
    "MV2_COMM_",
    "SLURM_STEP",
    "SLURM_PROCID",
)
_NUMPY_EXTRAS = ("f2py", "ma", "testing")

_interruptions: list[tuple[float, KeyboardInterrupt]] = []


class _ControlC(KeyboardInterrupt):
    """Ctrl-C. Once a plain KeyboardInterrupt has passed through an `exec`, Python ignores our exit code."""


class _Deferred(ModuleType):
    """A stand-in for a module, until one of its names is asked for."""

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(import_module(self.__name__), name)


def prepare() -> None:
    """Set up threads, streams, signals and libraries. Call it before NumPy, PETSc or matplotlib loads."""
    default_to_one_thread()
    gc.set_threshold(300_000)  # loading the libraries makes many objects, and next to no garbage
    for stream in ("stdout", "stderr"):
        if getattr(sys, stream) is None:  # closed, as some schedulers leave it
            setattr(sys, stream, Path(os.devnull).open("w"))  # noqa: SIM115
    # PETSc would take over SIGTERM, and answer a cluster's time limit with a crash report.
    os.environ["PETSC_OPTIONS"] = f"-no_signal_handler {os.environ.get('PETSC_OPTIONS', '')}".strip()
    # matplotlib would make a folder in ~/.config, and talk about its font cache.
    os.environ.setdefault("MPLCONFIGDIR", str(cache_folder() / "matplotlib"))
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    signal.signal(signal.SIGINT, _interrupt)
    signal.signal(signal.SIGTERM, _interrupt)


def defer_numpy_extras() -> None:
    """Keep SciPy, which touches every name in NumPy, from loading parts that cost a tenth of a small run."""
    import numpy as np

    for name in _NUMPY_EXTRAS:
        if name not in vars(np):
            setattr(np, name, _Deferred(f"numpy.{name}"))


def child_environment() -> dict[str, str]:
    """Return the environment of a Python that imports what this one does, and is no rank of its launcher."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(_OF_LAUNCHERS)}
    return kept | {"PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)}


def true_cause(error: BaseException) -> BaseException:
    """Return any interruption in place of the error: a library that is loading reports it as its own."""
    return _interruptions[0][1] if _interruptions else error


def _interrupt(number: int, _frame: object) -> None:
    now = time.monotonic()
    if _interruptions and now - _interruptions[-1][0] < _ECHO_SECONDS:
        return
    interruption = Terminated() if number == signal.SIGTERM else _ControlC()
    _interruptions.append((now, interruption))
    raise interruption
