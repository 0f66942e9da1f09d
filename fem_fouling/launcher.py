"""How this process was started: alone or as one rank of many, and with how many threads."""

import functools
import os
import sys
import warnings
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, cast

from fem_fouling.errors import InstallationError

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_LAUNCHERS = {  # what each calls the number of ranks, and the rank
    "OMPI_COMM_WORLD_SIZE": "OMPI_COMM_WORLD_RANK",
    "PMI_SIZE": "PMI_RANK",
    "MV2_COMM_WORLD_SIZE": "MV2_COMM_WORLD_RANK",
    "SLURM_STEP_NUM_TASKS": "SLURM_PROCID",
}
THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS")


def launched() -> tuple[int, int]:
    """Return the rank and the number of ranks according to the launcher, without loading MPI."""
    name = _size_variable()
    if not name:
        return 0, 1
    rank = os.environ.get(_LAUNCHERS[name], "")
    return int(rank) if rank.isdecimal() else 0, int(os.environ[name])


@functools.cache
def world() -> "Intracomm | None":
    """Return the communicator of all ranks, or None if alone. MPI is loaded only if there may be several."""
    expected = launched()[1]
    if expected == 1 and "mpi4py.MPI" not in sys.modules and "PMIX_NAMESPACE" not in os.environ:
        return None
    comm = load_mpi()
    if comm.size == 1 and expected > 1:
        raise InstallationError(
            f"the launcher started {expected} processes, but each believes it is alone: it belongs to "
            f"another MPI than mpi4py's ({mpi_library()}). Use the mpirun that came with that MPI, which pip "
            f"puts beside fem-fouling. If the runs are meant to be separate, unset {_size_variable()}"
        )
    return comm if comm.size > 1 else None


def load_mpi() -> "Intracomm":
    """Start MPI, and return the communicator of all ranks."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "suspicious MPI")  # world() refuses it, and only once
            if "PMIX_NAMESPACE" in os.environ and "mpi4py.MPI" not in sys.modules:
                _start_under_pmix()
            from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        cause = str(error).partition("\n")[0]
        raise InstallationError(f"mpi4py did not load ({cause}). Run: pip install mpi4py mpich") from error
    return MPI.COMM_WORLD


def mpi_library() -> str:
    """Return the name and version of the MPI that mpi4py uses."""
    from mpi4py import MPI

    name, version = MPI.get_vendor()
    return f"{name} {'.'.join(map(str, version))}"


def default_to_one_thread() -> None:
    """Give one thread to each BLAS library loaded from now on, unless the user has chosen a number."""
    if not _threads_chosen():
        os.environ.update(dict.fromkeys(THREAD_SETTINGS, "1"))


def one_thread() -> AbstractContextManager[object]:
    """Limit the BLAS libraries already loaded to one thread until the block ends, unless the user chose."""
    if _threads_chosen():
        return nullcontext()
    from threadpoolctl import threadpool_limits

    return cast(AbstractContextManager[object], threadpool_limits(1))


def _start_under_pmix() -> None:
    """Start MPI. An MPICH built without PMIx starts alone, as Open MPI's launcher and srun would crash it."""
    import mpi4py

    mpi4py.rc(initialize=False, finalize=True)
    from mpi4py import MPI

    build = MPI.Get_library_version().lower()
    if "mpich configure:" in build and "pmix" not in build:
        for name in [name for name in os.environ if name.startswith(("PMIX_", "PRTE_"))]:
            del os.environ[name]
    MPI.Init_thread()


def _threads_chosen() -> bool:
    return any(os.environ.get(name) for name in THREAD_SETTINGS)


def _size_variable() -> str | None:
    return next((name for name in _LAUNCHERS if os.environ.get(name, "").isdecimal()), None)
