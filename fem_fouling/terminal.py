"""What reaches the terminal: text that cannot command it, and one message for any failure."""

import os
import re
import sys
from typing import TextIO

from fem_fouling.errors import FoulingError, InstallationError

_DEBUG_VARIABLE = "FEM_FOULING_DEBUG"
# Control codes but tab and line feed, line separators, and the marks that reorder text.
_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


class Terminated(KeyboardInterrupt):
    """SIGTERM, which is how a cluster ends a job at its time limit. It unwinds as Ctrl-C does."""


def show(text: str, stream: TextIO) -> None:
    """Print text that may quote a user's file. A reader that has gone away stops nothing."""
    safe = _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(safe.encode(encoding, "backslashreplace").decode(encoding) + "\n")
        stream.flush()
    except OSError as error:
        mute(stream)
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise InstallationError(f"cannot write to standard output: {error.strerror}") from error


def mute(stream: TextIO) -> None:
    """Discard all later output to the stream, that of C libraries included."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def describe(error: BaseException) -> tuple[str, int]:
    """Return the message and the exit code for whatever ended a command."""
    message, code = _diagnose(error)
    if os.environ.get(_DEBUG_VARIABLE):
        import traceback

        message = "".join(traceback.format_exception(error)) + message
    return message, code


def _diagnose(error: BaseException) -> tuple[str, int]:
    match error:
        case Terminated():
            return "terminated", 143
        case KeyboardInterrupt():
            return "interrupted", 130
        case FoulingError():
            return f"error: {error}", error.exit_code
        case MemoryError():
            return "error: out of memory. Lower model.refinement, or use a machine with more", 2
        case OSError(strerror=str(reason), filename=name):
            return f"error: {name}: {reason}" if name else f"error: {reason}", 2
        case ModuleNotFoundError(name=str(name)):
            return f"error: the Python package {name} is missing. Reinstall fem-fouling with pip", 2
    return (
        f"error: unexpected {type(error).__name__}: {error}. This is a fault of fem-fouling; "
        f"run again with {_DEBUG_VARIABLE}=1 to see where",
        1,
    )
