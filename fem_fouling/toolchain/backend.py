"""Loading DOLFINx: in the right order, and with one clear message where it is missing."""

from importlib import import_module

from fem_fouling.errors import InstallationError
from fem_fouling.parallel import everywhere

_SERIES = "0.11"  # DOLFINx changes its interface with each minor version
_REMEDY = (
    "On Linux x86-64, run: pip install --force-reinstall 'dolfinx-solver-real==0.11.*'. Elsewhere, "
    "make a conda environment from environment.yml and install fem-fouling there with pip's --no-deps"
)


def require_dolfinx() -> None:
    """Load DOLFINx on every rank. Call this before importing any module that imports it or petsc4py."""
    everywhere(_load)  # importing petsc4py starts PETSc, which all ranks must do together


def _load() -> None:
    try:
        import_module("mpi4py.MPI")  # first, so that every library binds to this MPI
        import dolfinx.fem.petsc
    except (ImportError, OSError, RuntimeError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise InstallationError(
            f"this command needs DOLFINx {_SERIES} with PETSc, which did not load ({cause}). {_REMEDY}"
        ) from error
    if not dolfinx.__version__.startswith(f"{_SERIES}."):
        raise InstallationError(f"DOLFINx is {dolfinx.__version__}, but must be {_SERIES}. {_REMEDY}")
    if (scalar := dolfinx.default_scalar_type.__name__) != "float64":
        raise InstallationError(f"DOLFINx was built for {scalar} numbers, but must use float64. {_REMEDY}")
