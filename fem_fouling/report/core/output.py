"""The output folder. Files are made in a hidden folder inside it, and renamed into place once all exist."""

import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from fem_fouling.environment import DISK_FULL, sweep_abandoned
from fem_fouling.errors import InputError, InstallationError
from fem_fouling.report.core.csv_text import csv_text
from fem_fouling.report.core.json_text import json_text
from fem_fouling.results.base import Result

__all__ = ["check_writable", "csv_text", "staging", "write_outputs", "write_together", "write_whole"]

RESULT, REPORT = "result.json", "report.html"
_STAGING_PREFIX = ".fem-fouling-"
# Tables are not among these: one run's table is often the next one's input.
_REMOVED_WHEN_STALE = (".html", ".pvd", ".pvtu", ".vtu", ".xdmf", ".h5", ".vtkhdf")


def write_outputs(
    directory: Path,
    result: Result,
    *,
    files: Mapping[str, str | bytes] = {},
    page: Callable[[], str] | None = None,
    staged: Path | None = None,
) -> None:
    """Write result.json, the files and report.html: all of them, or none.

    staged is a folder from `staging`, whose files are moved into place with the rest.
    """
    contents = {**files, REPORT: page()} if page else files
    with nullcontext(staged) if staged else staging(directory) as folder, _explained(directory):
        for name, data in contents.items():
            _write(folder / name, data)
        names = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
        _write(folder / RESULT, json_text(result, names))
        stale = set(_views_of_earlier_result(directory)) - set(names)
        _move(folder, directory, [*names, RESULT])
        for name in stale:
            with suppress(OSError):
                (directory / name).unlink()


def write_whole(path: Path, data: str | bytes) -> None:
    """Replace one file, such that a reader finds either the old one or all of the new one."""
    write_together(path.parent, {path.name: data})


def write_together(directory: Path, files: Mapping[str, str | bytes]) -> None:
    """Write files that belong to no result: all of them, or none."""
    with staging(directory) as folder, _explained(directory / next(iter(files))):
        for name, data in files.items():
            _write(folder / name, data)
        _move(folder, directory, list(files))


def check_writable(directory: Path, *, outputs: Iterable[str] = (), inputs: Iterable[Path] = ()) -> None:
    """Fail before a long solve if its result could not be kept, leaving the disk as it was.

    Also refuses to let any of the outputs, given by name, replace one of the run's input files.
    """
    existing = [path for path in inputs if path.exists()]
    with staging(directory) as folder, _explained(directory):
        _write(folder / RESULT, bytes(4096))
        for target in (directory / name for name in (RESULT, *outputs)):
            _refuse_folder(target)
            if target.exists() and any(target.samefile(path) for path in existing):
                raise InputError(f"{target} is an input, and the result would replace it: choose another -o")


@contextmanager
def staging(directory: Path) -> Iterator[Path]:
    """Yield an empty folder inside the directory. It vanishes afterwards, as do parents made only for it."""
    missing = [path for path in (directory, *directory.parents) if not os.path.lexists(path)]
    folder = None
    try:
        with _explained(directory):
            directory.mkdir(parents=True, exist_ok=True)
            folder = Path(tempfile.mkdtemp(prefix=_STAGING_PREFIX, dir=directory))
        sweep_abandoned(directory, _STAGING_PREFIX + "????????")
        yield folder
    finally:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
        for path in missing:
            with suppress(OSError):  # it holds a result now
                path.rmdir()


def _write(path: Path, data: str | bytes) -> None:
    with path.open("wb") as file:
        file.write(data.encode(errors="replace") if isinstance(data, str) else data)
        file.flush()
        os.fsync(file.fileno())  # network file systems report a full disk only here


def _move(folder: Path, directory: Path, names: list[str]) -> None:
    """Rename the files into place. Whatever could stop a rename is looked for before the first one."""
    for name in names:
        _refuse_folder(directory / name)
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
    for name in names:
        (folder / name).replace(directory / name)


def _refuse_folder(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder, but a file of that name is to be written: choose another -o")


def _views_of_earlier_result(directory: Path) -> list[str]:
    """Return the report and the fields that the directory's present result.json names as its own."""
    try:
        names = json.loads((directory / RESULT).read_bytes())["files"]
        inside = [name for name in names if (directory / name).resolve().is_relative_to(directory.resolve())]
    except (OSError, ValueError, KeyError, TypeError):  # there is none, or it is not ours
        return []
    return [name for name in inside if name.endswith(_REMOVED_WHEN_STALE)]


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    """Turn a failure of the file system into a message with the way out."""
    try:
        yield
    except (FileExistsError, NotADirectoryError) as error:
        raise InputError(f"cannot write to {path}: a file is in the way; choose another -o") from error
    except OSError as error:
        if error.errno in DISK_FULL:
            raise InstallationError(
                f"cannot write to {path}: the disk is full or over its quota. Earlier results are "
                "untouched; free some space or choose another -o"
            ) from error
        raise InputError(
            f"cannot write to {path}: {error.strerror or error}. Choose a writable place with -o"
        ) from error
