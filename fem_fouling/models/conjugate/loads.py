"""R_p, the derivative of an equation's residual by the parameters: assembled, or as its two products."""

from dataclasses import dataclass

import numpy as np
import ufl
from dolfinx import fem
from scipy import sparse

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.uncertain import varied
from fem_fouling.geometry.mesh.domain import INLET, OUTLET, WETTED, NodalSpace
from fem_fouling.geometry.pipe import DEPOSIT
from fem_fouling.models.conjugate.direct import DirectProblem, State
from fem_fouling.models.conjugate.solvers.equation import Equation, assemble
from fem_fouling.models.conjugate.solvers.matrices import Operator
from fem_fouling.models.conjugate.solvers.products import Products
from fem_fouling.models.conjugate.terms.film import FilmFlow
from fem_fouling.models.conjugate.terms.forms import Frame
from fem_fouling.physics.maths import numbers_of, with_numbers

_STEP = 1e-4  # of central differences of closed formulas, which they get to nine digits
_SIZES = ("pipe.inner_radius", "pipe.outer_radius", "insulation.thickness")


@dataclass(frozen=True, eq=False)
class Variation:
    """The derivatives by the parameters of all that closed formulas give. Each has a column for each."""

    shift: sparse.csr_array  # of each node's radius
    area: sparse.csr_array  # of the bore, at its stations
    radii: Floats  # of the interfaces, by the inputs alone
    directions: Floats  # the coefficients move by `directions.T @ amounts`
    amounts: Floats
    inlet_temperature: Floats
    pressure_drop: Floats  # with the fields held

    def along(self, direction: Floats) -> "Variation":
        """Return the derivatives along one direction, as a single column."""
        column = sparse.csr_array(direction[:, None])
        shift, area, amounts = (each @ column for each in (self.shift, self.area, self.amounts))
        inlet, drop = (np.array([each @ direction]) for each in (self.inlet_temperature, self.pressure_drop))
        return Variation(shift, area, self.radii, self.directions, amounts, inlet, drop)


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
        """Return this rank's part of R_pᵀ w. If R_p is assembled, w may be a block of columns."""
        return np.asarray((weights.T @ self.shape).T + self.amounts.T @ (self.vectors @ weights))

    def columns(self, part: slice) -> Floats:
        assert isinstance(self.shape, sparse.csc_array)
        block = self.shape[:, part].toarray(order="F")
        moved = np.flatnonzero(self.amounts[:, part].any(axis=0))
        block[:, moved] += self.vectors.T @ self.amounts[:, part][:, moved]
        return np.asarray(block)


class ChainRule:
    """R_p of every equation, by way of the mesh, the bore's area and the coefficients. Collective."""

    def __init__(self, direct: DirectProblem) -> None:
        self._direct, domain = direct, direct.domain
        shifts = domain.vectors(domain.dimension - 1)
        self._nodes = shifts.node[: shifts.owned : domain.dimension - 1]
        self._outward = direct.motion.outward[self._nodes]
        self._along_bore = direct.along_bore[domain.scalars.node[: domain.scalars.owned]]
        self._partials = {equation: _Partials(direct, shifts, equation) for equation in direct.forms}

    def variation(self, state: State, inputs: Floats) -> Variation:
        """Differentiate the closed formulas, at the state that the mesh was last moved to."""
        direct, size = self._direct, self._direct.setup.spline.size
        numbers, radii, areas, inlet, drop = self._by_inputs(state, inputs)
        area = direct.bore.area_derivative(state.layering, state.thickness.bore) @ direct.design.bore
        at_inlet, change = np.eye(1, area.shape[0])[0] @ area, _STEP * state.area[0]
        wider, narrower = (
            numbers_of(direct.coefficients(state.case, state.area[0] + s * change)) for s in (1, -1)
        )
        if direct.flow.equation:  # the pressure is stored over ρU², and U falls as the inlet opens
            by_thickness = -2 * direct.pressure_drop(state) / state.area[0] * at_inlet
        else:
            by_thickness = direct.bore.drop_derivative(state.case, state.area) @ area
        return Variation(
            shift=direct.motion.derivative(state.layering, direct.design.nodes, radii)[self._nodes],
            area=sparse.hstack([area, sparse.csr_array(areas)], format="csr"),
            radii=radii,
            directions=np.vstack([(wider - narrower) / (2 * change), numbers.T]),
            amounts=np.vstack(
                [np.append(at_inlet, 0 * inputs), np.eye(len(inputs), size + len(inputs), size)]
            ),
            inlet_temperature=np.append(np.zeros(size), inlet),
            pressure_drop=np.append(by_thickness, drop),
        )

    def loads(self, variation: Variation) -> dict[Equation, Load]:
        """Return R_p at the present fields."""
        area = self._along_bore @ variation.area if isinstance(self._direct.flow, FilmFlow) else None
        return {
            each: partials.load(self._outward, variation, area) for each, partials in self._partials.items()
        }

    def close(self) -> None:
        for partials in self._partials.values():
            partials.close()

    def _by_inputs(self, state: State, inputs: Floats) -> list[Floats]:
        """Differentiate the coefficients, the radii, the areas, T_inlet and the drop by each input."""
        direct, setup = self._direct, self._direct.setup

        def formulas(at: State) -> list[Floats | list[float]]:
            inlet, drop = at.case.fluid.inlet_temperature, direct.pressure_drop(at)
            return [numbers_of(at.given), at.layering.fixed, at.area, [inlet], [drop]]

        ends = np.cumsum([len(part) for part in formulas(state)])
        slopes = np.zeros((ends[-1], len(inputs)))
        for column, step in zip(slopes.T, _STEP * np.eye(len(inputs)), strict=True):
            cases = (varied(setup.case, setup.inputs, inputs + side * step) for side in (1, -1))
            more, less = (np.concatenate(formulas(direct.state(case, state.thickness))) for case in cases)
            column[:] = (more - less) / (2 * _STEP)
        return np.split(slopes, ends[:-1])


class _Partials:
    """One equation's derivatives by the shape, by the bore's area and by the coefficients."""

    def __init__(self, direct: DirectProblem, shifts: NodalSpace, equation: Equation) -> None:
        domain, shift, form = direct.domain, shifts.function(), direct.forms[equation]
        shifted = _moving_part(form(Frame(domain.mesh, shift), direct.given), direct)
        self._shape = (
            Products([equation], [shift], [shifted])
            if direct.iterative
            else Operator(domain.compile(ufl.derivative(shifted, shift)))
        )
        self._area = None
        if isinstance(direct.flow, FilmFlow):
            self._area = Operator(domain.compile(ufl.derivative(equation.form, direct.flow.area)))
        self._rows = len(equation.fixed)
        self._direction = fem.Constant(domain.mesh, np.zeros(direct.constants.value.shape))
        amount = ufl.variable(fem.Constant(domain.mesh, 0.0))
        moved = with_numbers(direct.nominal, direct.constants + amount * self._direction)
        self._along = domain.compile(ufl.diff(form(Frame(domain.mesh), moved), amount))
        entries = ufl.algorithms.extract_type(equation.form, ufl.classes.Indexed)
        self._used = np.array([entry in entries for entry in direct.constants])

    def load(self, outward: Floats, variation: Variation, area: sparse.csr_array | None) -> Load:
        count = variation.directions.shape[1]
        used = np.flatnonzero(variation.directions[:, self._used[:count]].any(axis=1))
        vectors = np.zeros((len(used), self._rows))
        for vector, direction in zip(vectors, variation.directions[used], strict=True):
            self._direction.value[:count] = direction
            vector[:] = assemble(self._along)
        if isinstance(self._shape, Products):
            return Load(
                MatrixFreeShape(self._shape, outward, variation.shift), vectors, variation.amounts[used]
            )
        self._shape.assemble()
        shape = self._shape.times_along(outward, variation.shift)
        if self._area and area is not None:
            self._area.assemble()
            shape += self._area.times_sparse(area)
        return Load(shape.tocsc(), vectors, variation.amounts[used])

    def close(self) -> None:
        self._shape.close()
        if self._area:
            self._area.close()


def _moving_part(form: ufl.Form, direct: DirectProblem) -> ufl.Form:
    """Leave out the layers beyond the deposit, unless one of them is sought or has an uncertain size."""
    setup = direct.setup
    if setup.case.inversion.unknown != "fouling" or any(item.key in _SIZES for item in setup.inputs):
        return form
    moving = {"cell": range(DEPOSIT + 1), "exterior_facet": (INLET, OUTLET, WETTED)}
    return ufl.Form(
        [each for each in form.integrals() if each.subdomain_id() in moving[each.integral_type()]]
    )
