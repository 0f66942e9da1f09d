"""The user's PETSc options: laid over one solver's defaults, with a warning of any that nothing reads."""

import shlex
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

from mpi4py import MPI  # noqa: F401 (MPI must start before PETSc)

# isort: split
from petsc4py import PETSc

from fem_fouling.caution import Caution
from fem_fouling.units.conventions import remark

_FACTORISATIONS = ("lu", "cholesky", "qr", "svd", "redundant")
# Any other preconditioner solves nothing by itself, so unless the user names an iteration it gets this one.
_ITERATION = {"ksp_type": "gmres", "ksp_rtol": 1e-10, "ksp_gmres_restart": 100, "ksp_max_it": 1000}


@contextmanager
def options_in_force(prefix: str, defaults: Mapping[str, object], options: str) -> Iterator[set[str]]:
    """Our defaults, under PETSC_OPTIONS, under the case's options. Gives the user's keys with this prefix.

    The database is left as it was.
    """
    database = PETSc.Options()
    before = database.getAll()
    try:
        database.insertString(options)
        given = {key: value for key, value in database.getAll().items() if key.lower().startswith(prefix)}
        if given.get(f"{prefix}pc_type", "lu") not in _FACTORISATIONS:
            defaults = {**defaults, **_ITERATION, "pc_factor_mat_solver_type": "petsc"}
        for key, value in defaults.items():
            if prefix + key not in map(str.lower, given):
                database[prefix + key] = value
        yield set(given)
    finally:
        for key in database.getAll():
            database.delValue(key)
        for key, value in before.items():
            database[key] = value


def are_given(name: str, options: str) -> bool:
    """Whether the case has any options, or PETSC_OPTIONS has some for the solver of this name."""
    return bool(options) or any(key.lower().startswith(f"{name}_") for key in PETSc.Options().getAll())


def warn_of_unused(keys: Collection[str]) -> None:
    """Warn of options that nothing read. Call it inside `options_in_force`, once the solver is set up."""
    for key in sorted(keys):
        if not PETSc.Options().used(key):
            remark(
                Caution(
                    "unused_key",
                    f"The PETSc option -{key} had no effect: check its spelling, and that the solver has it.",
                )
            )


def warn_of_other_prefixes(options: str, blocks: Collection[str]) -> None:
    """Warn of the case's options that address none of this model's blocks of equations."""
    prefixes = tuple(f"-{name}_" for name in blocks)
    try:
        words = shlex.split(options)
    except ValueError:
        words = options.split()
    keys = [word for word in words if word[:1] == "-" and word[1:2].isalpha()]
    if others := [key for key in keys if not key.lower().startswith((*prefixes, "-options_file"))]:
        own = f"this case's solvers take {' and '.join(prefixes)}"
        remark(Caution("unused_key", f"model.petsc_options: {', '.join(others)} had no effect, as {own}."))
    elif words and not keys:
        remark(
            Caution(
                "unused_key",
                "model.petsc_options had no effect: each option starts with a dash, as in -heat_pc_type lu.",
            )
        )
