"""Running an inversion on its meshes, afresh or from a checkpoint."""

import time
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from fem_fouling.driver.build import PipeProblem
from fem_fouling.driver.checkpoint import Checkpoint
from fem_fouling.driver.estimate import Findings, estimate
from fem_fouling.driver.meshes import Meshes, Progress
from fem_fouling.errors import InputError


@dataclass(frozen=True, eq=False)
class Solution:
    pipe: PipeProblem
    meshes: Meshes
    found: Findings
    seconds: float  # from the finished meshes to the answer

    @property
    def level(self) -> int:
        """The level of the mesh that the answer is on."""
        return self.found.posterior.fit.iterate.level

    def model(self) -> Any:
        """Return that mesh's model, solved at the answer."""
        self.meshes[self.level].predict(self.found.posterior.fit.parameters)
        return self.meshes[self.level]


def solve(
    stack: ExitStack,
    pipe: PipeProblem,
    progress: Progress,
    checkpoint: Checkpoint | None = None,
    resume: bool = False,
) -> Solution:
    """Invert, on meshes that stay open until the `stack` closes."""
    meshes, start = stack.enter_context(Meshes(pipe.setup, progress, pipe.instrument)), None
    if resume:
        if not checkpoint:
            raise InputError("resume needs the output folder that holds the checkpoint.")
        start = checkpoint.load(pipe.problem, meshes.top)
        if progress:
            progress(
                f"Resuming after iteration {start.number}."
                if start
                else "There is no checkpoint: starting afresh."
            )
    meshes.prepare()
    clock = time.perf_counter()
    found = estimate(pipe, meshes, checkpoint, start, progress)
    return Solution(pipe, meshes, found, time.perf_counter() - clock)
