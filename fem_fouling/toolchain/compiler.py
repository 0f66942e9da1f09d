"""The C compiler behind the forms: which flags it gets, and why it failed."""

import functools
import itertools
import os
import shlex
import shutil
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

_FLAGS_VARIABLE = "FEM_FOULING_CFLAGS"
_PORTABLE = ("-O2",)
# Letting the compiler reorder sums halves the time of the shape derivatives' kernels.
# NaN and infinity keep their meaning.
_REORDERING = ("-fassociative-math", "-fno-signed-zeros", "-fno-trapping-math", "-ffp-contract=fast")
_NATIVE = ("-O2", "-ftree-vectorize", "-march=native", "-fno-math-errno", "-fno-wrapv", *_REORDERING)
_PROCESSOR_FIELDS = ("vendor_id", "cpu family", "model", "flags", "CPU implementer", "CPU part", "Features")


class Target(NamedTuple):
    """Compiler flags, and the kind of processor that their code is bound to ("" for any)."""

    flags: tuple[str, ...]
    processor: str


def targets() -> list[Target]:
    """Return the targets to compile for, best first."""
    if chosen := tuple(shlex.split(os.environ.get(_FLAGS_VARIABLE, ""))):
        return [Target(chosen, _processor() if any("native" in flag for flag in chosen) else "")]
    portable = Target(_PORTABLE, "")
    return [Target(_NATIVE, _processor()), portable] if _processor() else [portable]


def compiler_command() -> str:
    return (os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc").split()[0]


def explain_failure(output: str) -> str:
    """Return the cause of a failed compilation and its fix, given what the compiler printed."""
    if not shutil.which(compiler_command()):
        return (
            f"the equations are compiled on first use, but there is no C compiler ({compiler_command()}). "
            "On Debian or Ubuntu, run: sudo apt-get install gcc libc6-dev. Or name a compiler in CC"
        )
    if "Python.h" in output or "pyconfig.h" in output:
        return (
            "the equations are compiled on first use, but Python's C headers are missing. On Debian or "
            f"Ubuntu, run: sudo apt-get install python{sys.version_info.major}.{sys.version_info.minor}-dev"
        )
    lines = output.strip().splitlines() or ["no message"]
    cause = next((line for line in lines if "error" in line.lower()), lines[-1])
    return (
        f"the C compiler {compiler_command()} failed on the equations ({cause.strip()[-300:]}). Check CC and "
        f"{_FLAGS_VARIABLE}, or on Debian or Ubuntu run: sudo apt-get install gcc libc6-dev"
    )


@functools.cache
def _processor() -> str:
    """Return the lines of /proc/cpuinfo that decide whether native code runs here, or "" without them."""
    try:
        with Path("/proc/cpuinfo").open() as lines:
            first = list(itertools.takewhile(str.strip, lines))
    except OSError:
        return ""
    return "".join(line for line in first if line.partition(":")[0].strip() in _PROCESSOR_FIELDS)
