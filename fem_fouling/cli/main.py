"""Run one command: call its Python function, say what came of it, and choose the exit code."""

import gc
import io
import os
import sys
import time
from argparse import Namespace
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any

import fem_fouling
from fem_fouling.cli.arguments import parse
from fem_fouling.errors import InstallationError, SolveError
from fem_fouling.launcher import launched, world
from fem_fouling.parallel import abort, collective, is_root
from fem_fouling.process import defer_numpy_extras, prepare, true_cause
from fem_fouling.terminal import describe, show

_OVER_LIMIT = 4  # the exit code that --alarm promises
_OWN_OPTIONS = ("command", "quiet", "alarm", "json", "ignored")  # the rest go to the command's function
_WITH_PROGRESS = ("check", "demo", "entropy", "fleet", "invert", "plan", "simulate")
_LINGER_SECONDS = 1.0  # long enough for rank 0 to print its message


def main() -> int:
    """Run the program `fem-fouling`, and return its exit code."""
    prepare()
    try:
        return run(sys.argv[1:])
    finally:
        gc.freeze()  # or the interpreter would search all that the libraries loaded for cycles, as it ends


def run(argv: Sequence[str]) -> int:
    """Run a command line and return its exit code, which is the same on every rank."""
    try:
        world()
    except InstallationError as error:
        if is_root():
            return _fail(error)
        with suppress(KeyboardInterrupt):
            time.sleep(_LINGER_SECONDS)  # at the first exit the launcher ends all, even the one to speak
        return error.exit_code
    except KeyboardInterrupt as interruption:
        return describe(interruption)[1]
    try:
        return _run(argv)
    except (Exception, KeyboardInterrupt) as error:
        return _fail(error)


def _fail(error: BaseException) -> int:
    error = true_cause(error)
    if isinstance(error, KeyboardInterrupt) and launched()[1] > 1:
        abort(error)
    message, code = describe(error)
    if is_root():
        show(message, sys.stderr)
    return code


@collective
def _run(argv: Sequence[str]) -> int:
    try:
        with redirect_stdout(io.StringIO()) as answer:
            arguments = parse(argv)
    except SystemExit:  # --help or --version
        show(answer.getvalue().rstrip(), sys.stdout)
        return 0
    defer_numpy_extras()
    quiet = getattr(arguments, "quiet", False)
    output = getattr(arguments, "output", None)
    before = _files(output)
    result = getattr(fem_fouling, arguments.command)(**_parameters(arguments, quiet))
    if not quiet:
        written = [name for name, stamp in _files(output).items() if before.get(name) != stamp]
        show(_account(arguments, result, written), sys.stdout)
    converged = getattr(result, "converged", True)
    alarmed = getattr(arguments, "alarm", False) and getattr(result, "verdict", None) == "over_limit"
    if alarmed and (converged or arguments.command == "fleet"):  # a failed case hides no other's alarm
        return _OVER_LIMIT
    if not converged:
        if quiet:
            show(
                f"error: the answer is not to be trusted; see {Path(output or '', 'result.json')}", sys.stderr
            )
        return SolveError.exit_code
    return 0 if getattr(result, "healthy", True) else InstallationError.exit_code


def _parameters(arguments: Namespace, quiet: bool) -> dict[str, Any]:
    parameters = {name: value for name, value in vars(arguments).items() if name not in _OWN_OPTIONS}
    if parameters.get("overrides"):
        parameters["overrides"] = dict(parameters["overrides"])
    if arguments.command in _WITH_PROGRESS and not quiet:
        parameters["progress"] = lambda line: show(line, sys.stderr)
    return parameters


def _account(arguments: Namespace, result: Any, written: Sequence[str]) -> str:
    """Say what the command found, what is doubtful about it, and where its files went."""
    if arguments.command == "init":
        if arguments.example:
            return f"Copied the example {arguments.template}. Start from {result}."
        return f"Wrote {result}. Edit it to describe your case."
    if getattr(arguments, "json", False):
        import json

        return json.dumps(result.as_json(), indent=2)
    summary = result.summary().rstrip()
    if tag := getattr(result, "tag", None):
        summary = f"{tag}\n{summary}"
    warnings = [f"Warning: {text}" for text in getattr(result, "warnings", ()) if text not in summary]
    files = [f"Wrote {', '.join(written)} in {arguments.output}"] if written else []
    if arguments.command == "mesh":
        files = [f"Wrote {result.path}"]
    return "\n\n".join(filter(None, (summary, "\n".join(warnings), *files)))


def _files(folder: str | None) -> dict[str, tuple[int, int]]:
    """Return each name in the folder, with a stamp that changes when the file is written again."""
    if folder:
        with suppress(OSError, ValueError), os.scandir(folder) as entries:
            stamps = {entry.name: (entry.inode(), entry.stat().st_mtime_ns) for entry in entries}
            return dict(sorted(stamps.items()))
    return {}
