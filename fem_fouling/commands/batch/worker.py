"""A process that runs one job after another, so that the libraries load once, and a crash costs one case.

`multiprocessing` will not do: a fork of a process that has started MPI is unsafe, a spawn runs the caller's
script again, and its pools do not survive the death of a member.
"""

import os
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import TYPE_CHECKING

from fem_fouling.process import child_environment, prepare

if TYPE_CHECKING:
    from fem_fouling.commands.batch.job import Job
    from fem_fouling.results.fleet import FleetEntry

_GRACE_SECONDS = 5.0  # for a worker to remove its unfinished files


class Worker:
    """The parent's handle. The process starts with the first job, and again after it has died."""

    def __init__(self) -> None:
        self._child: tuple[subprocess.Popen[bytes], Connection] | None = None
        self._job: Job | None = None

    def submit(self, job: "Job") -> None:
        if self._child is None:
            ours, theirs = Pipe()
            with theirs:
                process = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
                    pass_fds=[theirs.fileno()],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    env=child_environment(),
                )
            self._child = process, ours
        self._job = job
        with suppress(OSError):  # it has died, as `poll` will find
            self._child[1].send(job)

    def poll(self) -> "FleetEntry | None":
        """The entry of the submitted job, once it has ended."""
        from fem_fouling.results.fleet import FleetEntry

        if not (self._job and self._child and self._child[1].poll()):
            return None
        (process, connection), job, self._job = self._child, self._job, None
        try:
            entry: FleetEntry = connection.recv()
        except (EOFError, OSError):
            self.close()
            return FleetEntry(case=job.name, verdict="failed", reason=cause_of_death(process.returncode))
        return entry

    def close(self) -> None:
        if self._child:
            (process, connection), self._child = self._child, None
            connection.close()
            try:
                process.wait(_GRACE_SECONDS + 1)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def cause_of_death(code: int) -> str:
    if code == -signal.SIGKILL:
        return "Its process was killed, perhaps for lack of memory."
    how = signal.strsignal(-code) if code < 0 else f"exit code {code}"
    return f"Its process ended without an answer ({how})."


def _listen(connection: Connection, jobs: "queue.SimpleQueue[Job]") -> None:
    """The connection closes when the parent is done or dead. Either way, nobody waits for this process."""
    with suppress(EOFError, OSError):
        while True:
            jobs.put(connection.recv())
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
    threading.Event().wait(_GRACE_SECONDS)
    os._exit(1)


def _work(connection: Connection) -> None:
    prepare()
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    with suppress(KeyboardInterrupt, BrokenPipeError):
        from fem_fouling.commands.batch.job import run

        threading.Thread(target=_listen, args=(connection, jobs), daemon=True).start()
        while True:
            connection.send(run(jobs.get()))


if __name__ == "__main__":
    _work(Connection(int(sys.argv[1])))
    os._exit(0)  # the libraries have nothing to save, and would take long to unload
