"""Compiled forms, in a cache that needs no locks.

FFCx locks its cache with a file that a killed process leaves behind. Here each form is compiled in a
private folder, which one rename then publishes. So an entry is whole or absent, and any number of runs,
on like or unlike nodes, can share the cache.
"""

import functools
import hashlib
import logging
import os
import shutil
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, cast

from mpi4py import MPI

# isort: split
import basix
import dolfinx
import ffcx
import ufl
from ffcx.options import get_options

from fem_fouling.environment import DISK_FULL, cache_folder, sweep_abandoned, unusable_cache, variable
from fem_fouling.errors import InstallationError
from fem_fouling.toolchain.compiler import Target, explain_failure, targets

_listeners: list[Callable[[str], None]] = []


def compile_form(
    form: ufl.Form, *, entity_maps: Sequence[dolfinx.mesh.EntityMap] | None = None
) -> dolfinx.fem.Form[Any]:
    """Call `dolfinx.fem.form` through the cache. Collective: all ranks succeed, or raise the same error."""
    comm = next(iter(form.subdomain_data())).ufl_cargo().comm
    options: dict[str, Any] = {}
    # Rank 0 goes first. The others then compile only if their node has another cache or processor.
    for my_turn in (comm.rank == 0, comm.rank > 0):
        problem = None
        if my_turn:
            try:
                options = _cached(form) or _compiled(form)
            except InstallationError as error:
                problem = str(error)
        if problem := next(filter(None, comm.allgather(problem)), None):
            raise InstallationError(problem)
    compiled = dolfinx.fem.form(form, jit_options=options, jit_comm=MPI.COMM_SELF, entity_maps=entity_maps)
    return cast("dolfinx.fem.Form[Any]", compiled)


@contextmanager
def announce_compiling(progress: Callable[[str], None] | None) -> Iterator[None]:
    """Within this block, tell `progress` once if a form has to be compiled."""
    _listeners[:] = [progress] if progress else []
    try:
        yield
    finally:
        _listeners.clear()


def _cached(form: ufl.Form) -> dict[str, Any] | None:
    """Return the JIT options that load the form from the cache, if it is there and sound."""
    for target in targets():
        entry = _entry(form, target)
        if not os.path.isdir(entry):  # noqa: PTH112  (Path.is_dir raises where it may not look)
            continue
        # A purge of old files, as clusters run, can leave part of an entry.
        if any(entry.glob("*.c")) and any(entry.glob("*.c.cached")):
            with suppress(ImportError, OSError):
                return _load(form, entry, target)
        shutil.rmtree(entry, ignore_errors=True)
    return None


def _compiled(form: ufl.Form) -> dict[str, Any]:
    while _listeners:
        _listeners.pop()("Compiling the equations for this machine. Later runs skip this step.")
    output = ""
    try:
        for target in targets():
            entry = _entry(form, target)
            with _workshop(entry.parent) as folder:
                output = _build(form, folder, target)
                if not output:
                    _publish(folder, entry)
                    return _load(form, entry, target)
            for code in DISK_FULL:
                if os.strerror(code) in output:
                    raise OSError(code, os.strerror(code))
    except (OSError, ImportError) as error:
        raise unusable_cache(error) from error
    raise InstallationError(explain_failure(output))


def _entry(form: ufl.Form, target: Target) -> Path:
    """Return the form's folder, named by everything that shapes its machine code."""
    key = (form.signature(), target, *_toolchain())
    return cache_folder() / "forms" / hashlib.sha256(repr(key).encode()).hexdigest()[:32]


@functools.cache
def _toolchain() -> tuple[object, ...]:
    return ffcx.__version__, basix.__version__, get_options(), sysconfig.get_config_vars("SOABI", "CFLAGS")


def _load(form: ufl.Form, folder: Path, target: Target) -> dict[str, Any]:
    """Have FFCx load the form from the folder, or compile it there. Returns the options that did so."""
    options = {"cache_dir": folder, "cffi_extra_compile_args": [*target.flags, "-g0"], "cffi_debug": False}
    dolfinx.jit.ffcx_jit(MPI.COMM_SELF, form, {"scalar_type": dolfinx.default_scalar_type}, options)
    return options


def _build(form: ufl.Form, folder: Path, target: Target) -> str:
    """Compile the form in the folder. Returns the compiler's complaint, or "" on success."""
    from cffi import VerificationError

    with tempfile.TemporaryFile("w+", dir=folder, errors="replace") as log:
        try:
            with _confined(folder, log):
                _load(form, folder, target)
        except VerificationError as error:
            log.write("." * 4096)  # on a full disk the complaint was lost, and this raises instead
            log.seek(0)
            return f"{log.read().rstrip('.')}\n{error}"
    return ""


def _publish(folder: Path, entry: Path) -> None:
    for leftover in folder.rglob("*.o"):
        leftover.unlink()
    for source in folder.glob("*.c"):
        source.write_text("")  # megabytes, and FFCx asks only whether it exists
    try:
        folder.rename(entry)
    except OSError:
        if not entry.is_dir():  # otherwise another run was quicker, with the same code
            raise


@contextmanager
def _workshop(forms: Path) -> Iterator[Path]:
    """Yield a private folder beside the entries, after sweeping away those that killed runs left."""
    forms.mkdir(parents=True, exist_ok=True)
    sweep_abandoned(forms, "building-*")
    folder = forms / f"building-{os.urandom(8).hex()}"
    folder.mkdir()  # unlike mkdtemp, readable by the others who share this cache
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _confined(folder: Path, log: IO[str]) -> Iterator[None]:
    """Keep the compiler's scratch files in the folder and its words in the log."""
    handlers = logging.root.handlers.copy()
    sys.stderr.flush()
    terminal = os.dup(2)
    try:
        os.dup2(log.fileno(), 2)
        with variable("TMPDIR", str(folder)):
            yield
    finally:
        os.dup2(terminal, 2)
        os.close(terminal)
        logging.root.handlers = handlers  # FFCx restores them only after a success
