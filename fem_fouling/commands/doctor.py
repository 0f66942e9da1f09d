"""Check the installation by using each part of it."""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from fem_fouling.environment import cache_folder, unusable_cache
from fem_fouling.errors import InstallationError
from fem_fouling.launcher import THREAD_SETTINGS, load_mpi, mpi_library
from fem_fouling.parallel import collective, size
from fem_fouling.results.doctor import DoctorResult, Finding
from fem_fouling.toolchain.backend import require_dolfinx
from fem_fouling.toolchain.gmsh_session import gmsh_session
from fem_fouling.version import __version__

_LAUNCH_SECONDS = 60  # a launcher that is silent for so long is taken to hang
_COUNT_RANKS = "from mpi4py import MPI; print('ranks', MPI.COMM_WORLD.size)"


@collective
def doctor() -> DoctorResult:
    """Check MPI, DOLFINx, Gmsh, the compiler and the cache.

    Returns:
        A finding for each. A fault is reported there, not raised.
    """
    findings = [
        _examine("Python", _python),
        _examine("MPI", _mpi),
        dolfinx := _examine("DOLFINx", _dolfinx),
        _examine("Gmsh", _gmsh),
        cache := _examine("cache", _cache),
    ]
    if dolfinx.ok and cache.ok:
        findings.append(_examine("compiler", _compiler))
    return DoctorResult(tuple(findings))


def _examine(part: str, check: Callable[[], str]) -> Finding:
    try:
        return Finding(part, True, check())
    except InstallationError as error:
        return Finding(part, False, str(error))


def _python() -> str:
    return f"{platform.python_version()} on {platform.machine()}, fem-fouling {__version__}"


def _mpi() -> str:
    load_mpi()
    threads = next(filter(None, map(os.environ.get, THREAD_SETTINGS)), "1")
    if size() > 1:
        return f"{mpi_library()} on {size()} ranks; BLAS threads per rank: {threads}"
    on_path = shutil.which("mpirun")
    launcher = shutil.which("mpirun", path=Path(sys.executable).parent) or on_path
    if not launcher:
        return f"{mpi_library()}; there is no mpirun, so use one rank or the cluster's launcher"
    if not _starts_two_ranks(launcher):
        # One rank works all the same, and a cluster's login node may forbid more.
        return f"{mpi_library()}; but {launcher} did not start two ranks, so use one rank or another launcher"
    other = on_path and not Path(on_path).samefile(launcher)
    return f"{mpi_library()}; {launcher} starts two ranks" + (f". Do not use {on_path}" if other else "")


def _starts_two_ranks(launcher: str) -> bool:
    command = [launcher, "-n", "2", sys.executable, "-c", _COUNT_RANKS]
    try:
        trial = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_LAUNCH_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired):
        return False
    return trial.returncode == 0 and b"ranks 1" not in trial.stdout


def _dolfinx() -> str:
    require_dolfinx()
    from fem_fouling.toolchain.self_test import check_libraries

    return check_libraries()


def _gmsh() -> str:
    with gmsh_session() as gmsh:
        return str(gmsh.__version__)


def _cache() -> str:
    folder = cache_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as trial:
            trial.write(bytes(1 << 20))
    except OSError as error:
        raise unusable_cache(error) from error
    return f"{folder}, with {shutil.disk_usage(folder).free / 1e9:.1f} GB free"


def _compiler() -> str:
    from fem_fouling.toolchain.self_test import check_compiler

    return check_compiler()
