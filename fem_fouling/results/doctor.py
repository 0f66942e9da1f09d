"""The result of checking the installation."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """The check of one part of the installation."""

    part: str
    """The part's name: "MPI", "DOLFINx", "Gmsh", "compiler", "cache" and so on."""
    ok: bool
    """Whether the part works."""
    detail: str
    """What was found, or what is wrong and its fix."""


@dataclass(frozen=True)
class DoctorResult:
    """What works on this machine, and how to mend what does not."""

    findings: tuple[Finding, ...]
    """A finding for each part that was checked."""

    @property
    def healthy(self) -> bool:
        """Whether every part works."""
        return all(finding.ok for finding in self.findings)

    def summary(self) -> str:
        """Return a line for each part, and whether the installation is ready."""
        width = max(len(finding.part) for finding in self.findings)
        lines = [
            f"{'ok' if finding.ok else 'FAILED':6}  {finding.part:{width}}  {finding.detail}"
            for finding in self.findings
        ]
        return "\n".join(
            [*lines, "", "Ready." if self.healthy else "Not ready: see the lines marked FAILED."]
        )
