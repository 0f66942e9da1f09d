"""One integral of the weak form as a matrix on the moving mesh, with its derivative by the shape."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import ufl
from dolfinx import fem
from scipy import sparse

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.geometry.mesh.domain import Domain
from fem_fouling.geometry.mesh.shapes import QUADRATURE_DEGREE, SHAPES
from fem_fouling.models.conjugate.solvers.matrices import Operator
from fem_fouling.models.conjugate.terms.forms import Expr, Frame

type Integrand = Callable[[Frame, Expr, Expr], Expr]  # of the frame, the temperature and the test function


class Spaces:
    """What the integrals on one mesh share. The mesh is whole on this rank."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self.shifts = domain.vectors(domain.dimension - 1)
        self.shift, self.temperature = self.shifts.function(), domain.scalars.function()

    def cells(self, region: int) -> ufl.Measure:
        return self._measure("dx", np.flatnonzero(self.domain.regions == region))

    def faces(self, region: int, where: Booleans) -> ufl.Measure:
        """The sides of a region's cells that have all their nodes among the marked ones."""
        domain = self.domain
        marked = where[domain.cells[:, SHAPES[domain.cell_type].facets]].all(axis=-1)
        return self._measure("ds", np.argwhere(marked & (domain.regions == region)[:, None]).ravel())

    def _measure(self, kind: str, entities: np.ndarray) -> ufl.Measure:
        """Every measure has the same tag, so that one compiled form serves all regions."""
        data = [(1, entities.astype(np.int32))]
        metadata = {"quadrature_degree": QUADRATURE_DEGREE}
        return ufl.Measure(kind, self.domain.mesh, 1, metadata, data)


class Fixed:
    """A matrix on the unknowns that no motion changes."""

    moves = False

    def __init__(self, matrix: sparse.csr_array) -> None:
        self.matrix = matrix


@dataclass(frozen=True, eq=False)
class Follower:
    """A function in an integrand that is a linear map of the nodes' positions across the axis."""

    function: fem.Function
    of_positions: sparse.csr_array


class Integral:
    """`matrix` is Vᵀ A V, where A is the integral's matrix and V takes the unknowns to the nodes."""

    def __init__(
        self,
        spaces: Spaces,
        integrand: Integrand,
        measure: ufl.Measure,
        view: sparse.csr_array,
        moves: bool,
        follower: Follower | None = None,
    ) -> None:
        self._follower = follower
        self._spaces, self._integrand, self._measure = spaces, integrand, measure
        self._view, self._back, self.moves = view, sparse.csr_array(view.T), moves
        domain = spaces.domain
        form = self._form(Frame(domain.mesh), ufl.TrialFunction(domain.scalars.space))
        self._operators = [Operator(domain.compile(form))]
        self.matrix: sparse.csr_array

    def assemble(self) -> None:
        """On the mesh as it stands."""
        if follower := self._follower:
            shifts = self._spaces.shifts
            positions = self._spaces.domain.mesh.geometry.x[shifts.node, shifts.component]
            follower.function.x.array[:] = follower.of_positions @ positions
        self.matrix = self._back @ _assembled(self._operators[0]) @ self._view

    def prepare(self) -> None:
        """Compile the derivative now rather than at its first use."""
        _ = self._derivatives

    def by_shape(self, values: Floats, shifts: sparse.csr_array) -> sparse.csr_array:
        """The derivative of `matrix @ values`, with a column for each field of nodal displacements."""
        self._spaces.temperature.x.array[:] = self._view @ values
        nodal = _assembled(self._derivatives[0]) @ shifts
        if self._follower:
            nodal += _assembled(self._derivatives[1]) @ (self._follower.of_positions @ shifts)
        return sparse.csr_array(self._back @ nodal)

    def close(self) -> None:
        for operator in self._operators:
            operator.close()

    @cached_property
    def _derivatives(self) -> list[Operator]:
        """By the shift of the nodes, and by any follower."""
        spaces = self._spaces
        form = self._form(Frame(spaces.domain.mesh, spaces.shift), spaces.temperature)
        for variable in (spaces.shift, *([self._follower.function] if self._follower else [])):
            self._operators.append(Operator(spaces.domain.compile(ufl.derivative(form, variable))))
        return self._operators[1:]

    def _form(self, frame: Frame, temperature: Expr) -> ufl.Form:
        weight = frame.volume if self._measure.integral_type() == "cell" else frame.area
        test = ufl.TestFunction(self._spaces.domain.scalars.space)
        return self._integrand(frame, temperature, test) * weight * self._measure


def _assembled(operator: Operator) -> sparse.csr_array:
    operator.assemble()
    starts, columns, entries = operator.matrix.getValuesCSR()
    return sparse.csr_array((entries, columns, starts), shape=operator.matrix.getSize())
