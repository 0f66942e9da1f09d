"""R_p, the derivative of an equation's residual by the parameters: assembled, or as its two products."""

from dataclasses import dataclass

import numpy as np
import ufl
from dolfinx import fem
from scipy import sparse

from fem_fouling.arrays import Floats
from fem_fouling.geometry.mesh.domain import NodalSpace
from fem_fouling.models.conjugate.direct import DirectProblem
from fem_fouling.models.conjugate.solvers.equation import Equation, assemble
from fem_fouling.models.conjugate.solvers.matrices import Operator
from fem_fouling.models.conjugate.solvers.products import Products
from fem_fouling.models.conjugate.terms.coefficients import Coefficients
from fem_fouling.models.conjugate.terms.forms import Frame


@dataclass(frozen=True, eq=False)
class MatrixFreeShape:
    """This rank's rows of a shape derivative, in `it @ direction` and `weights @ it`. Collective."""

    products: Products
    outward: Floats
    shift: sparse.csr_array

    __array_ufunc__ = None  # so that NumPy leaves `weights @ it` to this class

    def __matmul__(self, direction: Floats) -> Floats:
        return self.products.times((self.outward * (self.shift @ direction)[:, None]).ravel())

    def __rmatmul__(self, weights: Floats) -> Floats:
        forces = self.products.times(weights, transpose=True).reshape(self.outward.shape)
        return np.asarray((forces * self.outward).sum(axis=1) @ self.shift)


@dataclass(frozen=True, eq=False)
class Load:
    """This rank's rows of R_p: `shape`, plus `vectors.T @ amounts` for what acts through the coefficients."""

    shape: sparse.csc_array | MatrixFreeShape
    vectors: Floats
    amounts: Floats

    def times(self, direction: Floats) -> Floats:
        return np.asarray(self.shape @ direction + (self.amounts @ direction) @ self.vectors)

    def weighted(self, weights: Floats) -> Floats:
        """This rank's part of wᵀ R_p."""
        return np.asarray(weights @ self.shape + (self.vectors @ weights) @ self.amounts)

    def columns(self, part: slice) -> Floats:
        assert isinstance(self.shape, sparse.csc_array)
        block = self.shape[:, part].toarray(order="F")
        moved = np.flatnonzero(self.amounts[:, part].any(axis=0))
        block[:, moved] += self.vectors.T @ self.amounts[:, part][:, moved]
        return np.asarray(block)


class Partials:
    """An equation's derivatives by the shape and by the coefficients."""

    def __init__(self, direct: DirectProblem, shifts: NodalSpace, equation: Equation) -> None:
        domain, shift, form = direct.domain, shifts.function(), direct.forms[equation]
        given = direct.given
        shifted = form(Frame(domain.mesh, shift), given)
        self._shape = (
            Products([equation], [shift], [shifted])
            if direct.iterative
            else Operator(domain.compile(ufl.derivative(shifted, shift)))
        )
        self._rows = len(equation.fixed)
        self._direction = fem.Constant(domain.mesh, np.zeros(len(given)))
        amount = ufl.variable(fem.Constant(domain.mesh, 0.0))
        moved = Coefficients(*(direct.constants + amount * self._direction))
        self._along = domain.compile(ufl.diff(form(Frame(domain.mesh), moved), amount))
        entries = ufl.algorithms.extract_type(equation.form, ufl.classes.Indexed)
        self._used = np.array([entry in entries for entry in given])

    def by_parameters(
        self, outward: Floats, shift: sparse.csr_array, directions: Floats, amounts: Floats
    ) -> Load:
        """When the nodes move `outward` by `shift`, and the coefficients by `directions.T @ amounts`."""
        used = np.flatnonzero(directions[:, self._used].any(axis=1))
        vectors = np.zeros((len(used), self._rows))
        for vector, direction in zip(vectors, directions[used], strict=True):
            self._direction.value = direction
            vector[:] = assemble(self._along)
        if isinstance(self._shape, Products):
            return Load(MatrixFreeShape(self._shape, outward, shift), vectors, amounts[used])
        self._shape.assemble()
        return Load(self._shape.times_along(outward, shift).tocsc(), vectors, amounts[used])

    def close(self) -> None:
        self._shape.close()
