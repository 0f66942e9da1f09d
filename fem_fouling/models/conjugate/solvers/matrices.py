"""PETSc's matrices behind NumPy arrays of this rank's own rows. Everything here is collective."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from mpi4py import MPI

# isort: split
import numpy as np
from dolfinx import fem
from dolfinx.fem import petsc
from petsc4py import PETSc
from scipy import sparse

from fem_fouling.arrays import Floats, Integers


@contextmanager
def owning(item: Any) -> Iterator[Any]:
    """Destroy a PETSc object on all ranks at once; garbage collection cannot."""
    try:
        yield item
    finally:
        item.destroy()


def dense(comm: Any, rows: Floats) -> Any:
    size = (rows.shape[0], PETSc.DETERMINE), (PETSc.DECIDE, rows.shape[1])
    return owning(PETSc.Mat().createDense(size, array=np.asfortranarray(rows), comm=comm))


def index_set(indices: Integers) -> Any:
    """Return an index set that lives on this rank alone."""
    return PETSc.IS().createGeneral(indices.astype(PETSc.IntType), comm=MPI.COMM_SELF)


def local_copy(matrix: Any, rows: Integers, columns: Integers, earlier: Any = None) -> Any:
    """Copy any rows and columns to a matrix on this rank alone. It refills an `earlier` copy of the same."""
    with owning(index_set(rows)) as row_set, owning(index_set(columns)) as column_set:
        return matrix.createSubMatrices([row_set], [column_set], earlier and [earlier])[0]


def product(matrix: Any, values: Floats, transpose: bool = False) -> Floats:
    """Multiply a PETSc matrix with a vector."""
    right, left = matrix.createVecs()
    with owning(left if transpose else right) as source, owning(right if transpose else left) as target:
        source.array[:] = values
        (matrix.multTranspose if transpose else matrix.mult)(source, target)
        return np.array(target.array_r)


class Operator:
    """The matrix of a bilinear form, or of rows of them: a rank then owns its rows of each block in turn."""

    def __init__(self, form: fem.Form[Any] | Sequence[Sequence[fem.Form[Any]]]) -> None:
        self._form = form[0][0] if isinstance(form, Sequence) and len(form) == 1 else form
        self.matrix = petsc.create_matrix(self._form)

    def assemble(self) -> None:
        self.matrix.zeroEntries()
        petsc.assemble_matrix(self.matrix, self._form)
        self.matrix.assemble()

    def times(self, values: Floats, transpose: bool = False) -> Floats:
        """The product with a vector, or, untransposed, with a block of columns."""
        if values.ndim == 2:
            rows, parts = self._local_product(values)
            return np.asarray(rows @ (np.concatenate(parts) if parts[1:] else values))
        return product(self.matrix, values, transpose)

    def whole(self) -> sparse.csr_array:
        """Assemble the matrix of a mesh that one rank holds whole, and return a copy."""
        self.assemble()
        return sparse.csr_array(self.matrix.getValuesCSR()[::-1], shape=self.matrix.getSize())

    def times_along(self, directions: Floats, amounts: sparse.csr_array) -> sparse.csr_array:
        """The product with fields that are amounts of one direction at each node. It spoils the matrix."""
        with owning(self.matrix.createVecRight()) as scale:
            scale.array[:] = directions.ravel()
            self.matrix.diagonalScale(R=scale)
        return self.times_sparse(amounts, directions.shape[1])

    def times_sparse(self, amounts: sparse.csr_array, merged: int = 1) -> sparse.csr_array:
        rows, parts = self._local_product(amounts, merged)
        return rows @ (sparse.vstack(parts, format="csr") if parts[1:] else amounts)

    def _local_product(self, factor: Any, merged: int = 1) -> tuple[sparse.csr_array, list[Any]]:
        """This rank's rows of the matrix, and the rows of the factor that they touch, in pieces.

        Each run of `merged` columns is summed to one.
        PETSc's own products are slower, and crash on a rank that owns no row of a dense factor.
        """
        starts, columns, entries = self.matrix.getValuesCSR()
        if merged > 1:
            starts, columns = starts // merged, columns[::merged] // merged
            entries = entries.reshape(-1, merged) @ np.ones(merged)
        comm, ranges = self.matrix.comm.tompi4py(), self.matrix.getOwnershipRangesColumn() // merged
        if comm.size == 1:
            return sparse.csr_array((entries, columns, starts), shape=(len(starts) - 1, ranges[1])), [factor]
        first, last = ranges[comm.rank : comm.rank + 2]
        own = (first <= columns) & (columns < last)
        foreign, place = np.unique(columns[~own], return_inverse=True)
        columns -= first
        columns[~own] = last - first + place
        asked = comm.alltoall(np.split(foreign, np.searchsorted(foreign, ranges[1:-1])))
        parts = [factor, *comm.alltoall([factor[rows - first] for rows in asked])]
        shape = len(starts) - 1, last - first + len(foreign)
        return sparse.csr_array((entries, columns, starts), shape=shape), parts

    def close(self) -> None:
        self.matrix.destroy()
