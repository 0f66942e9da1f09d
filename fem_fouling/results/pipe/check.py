"""The result of `check`, and its sentences."""

from dataclasses import dataclass

from fem_fouling.results.pipe.base import PipeResult
from fem_fouling.units.words import degrees_apart, number


@dataclass(frozen=True, kw_only=True, eq=False)
class CheckResult(PipeResult):
    """Whether derivatives and mesh can be trusted for a case."""

    converged: bool
    """Whether every check passed."""
    taylor_rates: tuple[float, ...]
    """The order at which the Taylor remainder falls between steps: 2 for an exact derivative."""
    taylor_steps: tuple[float, ...]
    """The relative size of each step of the Taylor test."""
    taylor_remainders_K: tuple[float, ...]
    """The Taylor remainder at each step [K]."""
    adjoint_identity_error: float
    """The relative difference of w · Jv and Jᵀw · v."""
    mesh_error_K: float
    """The estimated error that the mesh causes at the sensors [K]."""
    energy_imbalance: float
    """The error of the energy balance, relative to the heat loss."""

    def summary(self) -> str:
        lines = [f"{name}: {found} (expected: {expected})." for name, found, expected in checks(self)]
        return "\n".join([check_headline(self) + ".", *lines])


def check_headline(result: CheckResult) -> str:
    if not result.converged:
        return "A check failed"
    return (
        "The derivatives and the balance hold; read the warnings" if result.warnings else "Every check passed"
    )


def checks(result: CheckResult) -> list[tuple[str, str, str]]:
    """Return the name of each check, what it found, and what a sound model gives."""
    return [
        ("Taylor rates", ", ".join(f"{rate:.2f}" for rate in result.taylor_rates), "2"),
        ("Adjoint identity error", number(result.adjoint_identity_error, 2), "rounding error"),
        ("Mesh error", degrees_apart(result.mesh_error_K), "less than the sensors' noise"),
        ("Energy imbalance", f"{number(100 * abs(result.energy_imbalance), 2)} %", "less than 0.1 %"),
    ]
