"""The coarse matrix PᵀAP, from products that each rank makes alone.

PETSc's parallel product took as long on two ranks as on one.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from fem_fouling.arrays import Integers
from fem_fouling.models.conjugate.solvers.matrices import local_copy, owning, product


def galerkin(matrix: Any, interpolation: Any) -> Any:
    """Collective."""
    comm, (fine, coarse) = matrix.comm.tompi4py(), interpolation.size
    own, square = np.arange(*matrix.getOwnershipRange()), matrix.getDiagonalBlock()
    share = _projected(square, interpolation, own, own)
    if comm.size > 1:
        border, foreign = own[_border(matrix, square)], np.delete(np.arange(fine), own)
        with owning(local_copy(matrix, border, foreign)) as rest:
            share += _projected(rest, interpolation, border, foreign)
        ranges = pairwise(interpolation.getOwnershipRangesColumn())
        share, *others = comm.alltoall([share[start:stop] for start, stop in ranges])
        share = sum(others, share)
    indices = (each.astype(PETSc.IntType, copy=False) for each in (share.indptr, share.indices))
    return PETSc.Mat().createAIJ(((share.shape[0], coarse),) * 2, csr=(*indices, share.data), comm=comm)


def _projected(part: Any, interpolation: Any, rows: Integers, columns: Integers) -> sparse.csr_array:
    """What these rows and columns of A add to PᵀAP."""
    coarse = np.arange(interpolation.size[1])
    with (
        owning(local_copy(interpolation, rows, coarse)) as left,
        owning(local_copy(interpolation, columns, coarse)) as right,
        owning(left.transpose(PETSc.Mat())) as restriction,
        owning(part.matMult(right)) as half,
        owning(restriction.matMult(half)) as whole,
    ):
        return sparse.csr_array(whole.getValuesCSR()[::-1], shape=whole.size)


def _border(matrix: Any, square: Any) -> Integers:
    """This rank's rows that reach another's columns: those whose product differs from its own square's."""
    values = np.random.default_rng(matrix.comm.rank).random(square.size[1])
    return np.flatnonzero(product(matrix, values) != product(square, values))
