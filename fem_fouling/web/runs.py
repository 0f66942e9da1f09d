"""Solves, each in a process of its own: the very command that a user would type."""

import itertools
import os
import shutil
import subprocess
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Literal

from fem_fouling.commands.batch.worker import cause_of_death
from fem_fouling.errors import InputError
from fem_fouling.process import child_environment
from fem_fouling.report.core.output import RESULT

type State = Literal["running", "done", "failed", "cancelled"]

_GRACE_SECONDS = 3.0  # between asking a solve to end and killing it
_LINES_KEPT = 100  # the last lines that a solve printed: enough to hold its error message


class Run:
    """One solve. It writes to a new folder beside the case, which is removed if no result comes of it."""

    def __init__(self, command: str, case: Path) -> None:
        self.case, self.output = case, _new_folder(case)
        self.state: State = "running"
        self.error = ""
        self.lines: deque[str] = deque(maxlen=_LINES_KEPT)
        self._cancelled, self._start = False, time.monotonic()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "fem_fouling", command, f"./{case.name}", f"--output={self.output}"],
            cwd=case.parent,
            env=child_environment() | {"PYTHONIOENCODING": "utf-8"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        )
        self._follower = threading.Thread(target=self._follow, daemon=True)
        self._follower.start()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start

    def cancel(self) -> None:
        """End the solve, and return when its process has gone."""
        self._cancelled = True
        self._process.terminate()
        self._follower.join(_GRACE_SECONDS)
        self._process.kill()
        self._follower.join(_GRACE_SECONDS)

    def _follow(self) -> None:
        with self._process:
            for line in self._process.stderr or ():
                self.lines.append(line.rstrip())
        if (self.output / RESULT).exists():
            self.state = "done"
            return
        shutil.rmtree(self.output, ignore_errors=True)
        _, said, message = "\n".join(["", *self.lines]).partition("\nerror: ")
        self.error = message if said else cause_of_death(self._process.returncode)
        self.state = "cancelled" if self._cancelled else "failed"


class Runs:
    def __init__(self) -> None:
        self._runs: list[Run] = []
        self._lock = threading.Lock()

    def start(self, command: str, case: Path) -> int:
        """Start a run and return its number; or that of the earlier one, if the case is running already."""
        with self._lock:
            running = self.running()
            if case not in running:
                if len(running) >= max(os.cpu_count() or 1, 2):
                    raise InputError("Every processor is busy with another case. Wait for one, or cancel it.")
                self._runs.append(Run(command, case))
            return running.get(case, len(self._runs) - 1)

    def running(self) -> dict[Path, int]:
        return {run.case: number for number, run in enumerate(self._runs) if run.state == "running"}

    def get(self, number: int) -> Run:
        if number >= len(self._runs):
            raise InputError("This run is not known: the page has been restarted since. Run the case again.")
        return self._runs[number]

    @property
    def results(self) -> tuple[Path, ...]:
        return tuple(run.output for run in self._runs if run.state == "done")

    def close(self) -> None:
        for number in self.running().values():
            self._runs[number].cancel()


def result_prefix(case: Path) -> str:
    """Return what the names of a case's output folders start with."""
    return "result-" if case.stem == "case" else f"{case.stem}-result-"


def _new_folder(case: Path) -> Path:
    for number in itertools.count(1):
        with suppress(FileExistsError):
            (folder := case.with_name(f"{result_prefix(case)}{number}")).mkdir()
            return folder
    raise AssertionError
