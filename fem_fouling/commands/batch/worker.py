"""Jobs shared among worker processes: those of this process, or those of every rank.

A worker runs one job after another, so that the libraries load once, and a crash costs one case.
`multiprocessing` will not do: a fork of a process that has started MPI is unsafe, a spawn runs the caller's
script again, and its pools do not survive the death of a member.
"""

import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import TYPE_CHECKING

from fem_fouling.launcher import world
from fem_fouling.parallel import distributed, size
from fem_fouling.process import child_environment, prepare

if TYPE_CHECKING:  # a worker must call `prepare` before these load NumPy
    from fem_fouling.commands.batch.job import Job
    from fem_fouling.results.fleet import FleetEntry

_POLL_SECONDS = 0.02  # short beside any case, and long enough to leave the processor to the workers

_GRACE_SECONDS = 5.0  # for a worker to remove its unfinished files


class Pool:
    """One rank's workers. Rank r of n has the slots r, r + n, r + 2n and so on."""

    def __init__(self, workers: int) -> None:
        self._comm = world()
        rank, ranks = (self._comm.rank, self._comm.size) if self._comm else (0, 1)
        self._workers = {slot: Worker() for slot in range(rank, ranks * workers, ranks)}

    def step(self, given: Mapping[int, "Job"]) -> dict[int, "FleetEntry"]:
        """Start the jobs given to each slot, and return the entries that have ended. Collective."""
        for slot in given.keys() & self._workers.keys():
            self._workers[slot].submit(given[slot])
        ended = {slot: entry for slot, worker in self._workers.items() if (entry := worker.poll())}
        parts = self._comm.allgather(ended) if self._comm else [ended]
        return {slot: entry for part in parts for slot, entry in part.items()}

    def close(self) -> None:
        for worker in self._workers.values():
            worker.close()


def run_jobs(jobs: Sequence["Job"], workers: int, receive: Callable[["FleetEntry"], None]) -> None:
    """Run the jobs on so many workers for each rank. Call it inside a collective function."""
    waiting, free = list(reversed(jobs)), list(reversed(range(size() * workers)))
    slots = len(free)
    with distributed(Pool, workers) as pool:
        while waiting or len(free) < slots:
            ended = pool.step({free.pop(): waiting.pop() for _ in range(min(len(free), len(waiting)))})
            free += ended
            for entry in ended.values():
                receive(entry)
            if not ended:
                time.sleep(_POLL_SECONDS)


class Worker:
    """The parent's handle on a worker. The process starts with the first job, and again after it has died."""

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
        """Return the entry of the submitted job once it has ended, and None until then."""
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
    """Queue the parent's jobs. End this process when the parent, done or dead, closes the connection."""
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
