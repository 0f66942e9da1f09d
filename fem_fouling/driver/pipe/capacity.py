"""Refusing, at once, a model that cannot fit in memory."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from fem_fouling import parallel
from fem_fouling.errors import InputError
from fem_fouling.models.conjugate.memory import footprint
from fem_fouling.models.setup import Setup

_CONTROL_GROUPS = Path("/sys/fs/cgroup")


def check_capacity(setup: Setup, footprint: Callable[[Any, int], tuple[int, float]] = footprint) -> str:
    """The model's size in words, if it fits."""
    ranks = parallel.size()
    unknowns, needed = footprint(setup, ranks)
    available = _node_memory() * _nodes(ranks)
    size = f"about {unknowns:,} unknowns and {needed / 1e9:,.1f} GB"
    if needed > available:
        ways = ["a coarser model.mesh" if setup.case.model.mesh else "a lower model.refinement"]
        if setup.regime.solves_flow:
            ways.append('model.flow = "developed"')
        if setup.regime.dimension == 3:
            ways.append('model.geometry = "axisymmetric"')
        raise InputError(
            f"{setup.case.source}: this model needs {size} of memory, and there are "
            f"{available / 1e9:,.1f} GB. "
            f"Use {', '.join(ways)}, or more nodes."
        )
    return size


def _node_memory() -> float:
    """The machine's memory, or the limit of the container or the batch job if that is lower."""
    limits = [float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))]
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            group = _CONTROL_GROUPS / controllers / name.lstrip("/")
            for folder in (group, *group.parents):
                for file in ("memory.max", "memory.limit_in_bytes"):
                    with suppress(OSError, ValueError):  # there is none, or it says "max"
                        limits.append(float((folder / file).read_text()))
    return min(limits)


def _nodes(ranks: int) -> int:
    return parallel.everywhere(_count_nodes) if ranks > 1 else 1


def _count_nodes() -> int:
    from mpi4py import MPI

    return len(set(MPI.COMM_WORLD.allgather(MPI.Get_processor_name())))
