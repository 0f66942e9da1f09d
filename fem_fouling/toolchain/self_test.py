"""The smallest problem that needs the compiler, DOLFINx, PETSc and MUMPS."""

import math
import tempfile

from mpi4py import MPI

# isort: split
import dolfinx
import ufl
from petsc4py import PETSc

from fem_fouling.environment import cache_folder, variable
from fem_fouling.errors import InstallationError
from fem_fouling.toolchain.compiler import compiler_command
from fem_fouling.toolchain.jit import compile_form


def check_libraries() -> str:
    if not PETSc.Sys.hasExternalPackage("mumps"):
        raise InstallationError(
            "PETSc was built without MUMPS. Install one that has it, such as conda-forge's"
        )
    return f"{dolfinx.__version__}, with PETSc {'.'.join(map(str, PETSc.Sys.getVersion()))} and MUMPS"


def check_compiler() -> str:
    """Compile ∫ x dx in an empty cache, on this rank alone."""
    line = dolfinx.mesh.create_unit_interval(MPI.COMM_SELF, 2)
    with tempfile.TemporaryDirectory(dir=cache_folder()) as empty, variable("XDG_CACHE_HOME", empty):
        integral = dolfinx.fem.assemble_scalar(compile_form(ufl.SpatialCoordinate(line)[0] * ufl.dx))
    if not math.isclose(abs(integral), 0.5):
        raise InstallationError(f"compiled code gives {integral} for 1/2. Name another compiler in CC")
    return f"{compiler_command()} compiled a form, and its answer is right"
