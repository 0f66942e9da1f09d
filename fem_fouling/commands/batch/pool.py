"""Jobs shared among workers: those of this process, or those of every rank. Each takes the next when free."""

import time
from collections.abc import Callable, Mapping, Sequence

from fem_fouling.commands.batch.job import Job
from fem_fouling.commands.batch.worker import Worker
from fem_fouling.launcher import world
from fem_fouling.parallel import distributed, size
from fem_fouling.results.fleet import FleetEntry

_POLL_SECONDS = 0.02


class Pool:
    """One rank's workers. Rank r of n has the slots r, r + n, r + 2n and so on."""

    def __init__(self, workers: int) -> None:
        self._comm = world()
        rank, ranks = (self._comm.rank, self._comm.size) if self._comm else (0, 1)
        self._workers = {slot: Worker() for slot in range(rank, ranks * workers, ranks)}

    def step(self, given: Mapping[int, Job]) -> dict[int, FleetEntry]:
        """Start the jobs given to each slot, and return the entries that have ended. Collective."""
        for slot in given.keys() & self._workers.keys():
            self._workers[slot].submit(given[slot])
        ended = {slot: entry for slot, worker in self._workers.items() if (entry := worker.poll())}
        parts = self._comm.allgather(ended) if self._comm else [ended]
        return {slot: entry for part in parts for slot, entry in part.items()}

    def close(self) -> None:
        for worker in self._workers.values():
            worker.close()


def run_jobs(jobs: Sequence[Job], workers: int, receive: Callable[[FleetEntry], None]) -> None:
    """With so many workers on each rank. Call it inside a collective function."""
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
