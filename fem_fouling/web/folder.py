"""The one folder that the page works in: what lies inside it, and how files come into it."""

import itertools
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

from fem_fouling.environment import sweep_abandoned
from fem_fouling.errors import InputError
from fem_fouling.readings.limits import check_limit

_UPLOADS = ".fem-fouling-uploads-"
_LONGEST_NAME = 200  # bytes; file systems allow 255
_DEEPEST, _MOST_FOLDERS = 5, 5000  # bounds on the search, as the page may be started in a home folder
_CHUNK = 1 << 20  # bytes of an upload that are in memory at a time


class Folder:
    """The page's folder. The browser names files from its root, and each name passes through `inside`."""

    def __init__(self, root: Path) -> None:
        try:
            root.mkdir(parents=True, exist_ok=True)
        except FileExistsError:
            raise InputError(f"{root} is a file. Name the folder that holds the cases.") from None
        except OSError as error:
            raise InputError(f"cannot make the folder {root}: {error.strerror}.") from None
        self.root = root.resolve()
        self._uploads: list[Path] = []
        sweep_abandoned(self.root, f"{_UPLOADS}*", days=7)  # a form may stay open over a weekend

    def inside(self, name: str | Path) -> Path:
        """Return the full path. Refuse it if it, or a link on its way, leads out of the folder."""
        with suppress(OSError, ValueError, RuntimeError):
            if (path := (self.root / name).resolve()).is_relative_to(self.root):
                return path
        raise InputError(
            f"{Path(name).name} lies outside {self.root}, the only folder that this page may use. "
            "Copy it in, or use the command line."
        )

    def name(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def receive(self, name: str, stream: IO[bytes], size: int) -> Path:
        """Keep an upload in a hidden folder of its own, until a case is saved or the server ends."""
        name = file_name(name, "The file's name")
        check_limit(Path(name), size, "bytes")
        self._uploads.append(Path(tempfile.mkdtemp(prefix=_UPLOADS, dir=self.root)))
        path = self._uploads[-1] / name
        try:
            with path.open("wb") as file:
                while chunk := stream.read(_CHUNK):
                    check_limit(Path(name), file.tell() + len(chunk), "bytes")
                    file.write(chunk)
        except BaseException:
            self.discard(path)
            raise
        return path

    def is_upload(self, path: Path) -> bool:
        return path.parent in self._uploads

    def discard(self, upload: Path) -> None:
        shutil.rmtree(upload.parent, ignore_errors=True)

    def files(self) -> Iterator[Path]:
        """Yield the visible files, without following links."""
        for folder, folders, names in itertools.islice(self.root.walk(), _MOST_FOLDERS):
            deepest = len(folder.relative_to(self.root).parts) >= _DEEPEST
            folders[:] = [] if deepest else sorted(name for name in folders if not name.startswith("."))
            paths = (folder / name for name in sorted(names) if not name.startswith("."))
            yield from (path for path in paths if path.is_file() and not path.is_symlink())

    def without_paths(self, message: str) -> str:
        """Return a message with files named from the root, and with nothing of the hidden folders."""
        return re.sub(rf"{re.escape(f'{self.root}{os.sep}')}({re.escape(_UPLOADS)}\w+/)?", "", message)

    def close(self) -> None:
        for folder in self._uploads:
            shutil.rmtree(folder, ignore_errors=True)


def file_name(text: str, what: str) -> str:
    """Return the text as the name of one visible file, changed only where it could not be one."""
    name = "".join(c if c.isprintable() and c not in "/\\" else "_" for c in text).strip().lstrip(".~- ")
    if not name:
        raise InputError(f"{what} is empty.")
    if len(name.encode()) > _LONGEST_NAME:
        raise InputError(f"{what} is too long: shorten it to {_LONGEST_NAME // 2} characters or so.")
    return name
