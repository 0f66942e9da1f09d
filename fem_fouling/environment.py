"""The process's surroundings: its cache and scratch folders, and its environment variables."""

import errno
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fem_fouling.errors import InstallationError

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def cache_folder() -> Path:
    """Return $XDG_CACHE_HOME/fem-fouling, the one folder written to besides the output. It may not exist."""
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111  (never raises)
    return Path(base, "fem-fouling").absolute()


def unusable_cache(cause: Exception) -> InstallationError:
    reason = getattr(cause, "strerror", None) or cause
    return InstallationError(
        f"cannot keep the compiled equations in the cache folder {cache_folder()} ({reason}). "
        "Set XDG_CACHE_HOME to a folder that has free space, and where you may write and run programs"
    )


def sweep_abandoned(folder: Path, pattern: str, days: float = 1) -> None:
    """Remove the scratch folders that killed runs left behind: those untouched for so many days."""
    for left in folder.glob(pattern):
        with suppress(OSError):
            if time.time() - left.stat().st_mtime > days * 24 * 3600:
                shutil.rmtree(left)


@contextmanager
def variable(name: str, value: str) -> Iterator[None]:
    """Set an environment variable within a block."""
    before = os.environ.get(name)
    os.environ[name] = value
    try:
        yield
    finally:
        if before is None:
            del os.environ[name]
        else:
            os.environ[name] = before
