"""All that the inference asks of a forward model."""

from typing import Protocol

from fem_fouling.arrays import Floats


class Model(Protocol):
    """Outputs from parameters, and the derivative J. A failed solve raises SolveError."""

    def predict(self, parameters: Floats) -> Floats: ...

    def jacobian(self, parameters: Floats) -> Floats:
        """All of J. It may be a few per cent off, as the adjoint problem corrects the gradient."""

    def sensitivity(self, parameters: Floats, direction: Floats) -> Floats:
        """J v"""

    def adjoint(self, parameters: Floats, weights: Floats) -> Floats:
        """Jᵀ w"""


class Hierarchy(Protocol):
    """One model on ever finer meshes. Level 1 is the one asked for; level 0 is coarser."""

    top: int
    error_share: float  # a mesh's error, over its distance from the one below

    def __getitem__(self, level: int) -> Model: ...

    def lead_in(self, level: int, parameters: Floats) -> None:
        """Ready this level for its first solve, which will be at these parameters."""
