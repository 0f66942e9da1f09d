"""Implicit Euler runs after a unit step of each load, and their exact derivatives by the discrete adjoint.

With s the inverse step and A = K + s M, a run solves A T_m = load + s M T_(m−1) from T_0 = 0. If ∂R_m is the
derivative of that step's residual by a parameter, the sensors C read

    ∂(C T_m) = −Σ_(k ≤ m) ψ_(m−k)ᵀ ∂R_k,   where   Aᵀ ψ_0 = Cᵀ   and   Aᵀ ψ_j = s M ψ_(j−1).

All steps of a run share one factorisation, and all loads share the adjoint fields ψ.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Floats
from fem_fouling.models.conjugate.transient.coefficients import Coefficients
from fem_fouling.models.conjugate.transient.factors import factorise
from fem_fouling.models.conjugate.transient.integrals import Integral
from fem_fouling.models.conjugate.transient.terms import Role, Term

_BLOCK = 2**23  # entries of the adjoint fields that are held at once, about


class System:
    """The terms, summed with their coefficients, on the mesh as it stands."""

    def __init__(self, terms: Sequence[Term], given: Coefficients) -> None:
        self.terms, self.given = terms, given
        self.stiffness, self.storage = self._sum(Role.STIFFNESS), self._sum(Role.STORAGE)

    def load(self, role: Role) -> Floats:
        return np.asarray(self._sum(role).sum(axis=1))

    def _sum(self, role: Role) -> sparse.csr_array:
        first, *others = (
            getattr(self.given, term.coefficient) * term.integral.matrix
            for term in self.terms
            if term.role == role
        )
        return sum(others, first)


class Run:
    """`fields[load, m]` holds the unknowns after step m + 1."""

    def __init__(
        self, system: System, inverse_step: float, count: int, loads: Sequence[Role], dimension: int
    ) -> None:
        self._system, self._inverse_step, self._loads = system, inverse_step, loads
        self._factors = factors = factorise(system.stiffness + inverse_step * system.storage, dimension)
        sources = np.column_stack([system.load(role) for role in loads])
        fields = [np.zeros_like(sources)]
        for _ in range(count):
            fields.append(factors.solve(sources + inverse_step * (system.storage @ fields[-1])))
        self.fields: Floats = np.ascontiguousarray(np.transpose(fields[1:], (2, 0, 1)))

    def derivatives(self, sensors: sparse.csr_array, shifts: sparse.csr_array) -> Floats:
        """Of the sensors' readings, by each of the `shifts` of the nodes and then by each coefficient.

        The axes are sensor, load, step and parameter.
        """
        loads, count, size = self.fields.shape
        residuals = [self._residuals(index, shifts) for index in range(loads)]
        result = np.zeros((sensors.shape[0], loads, count, shifts.shape[1] + len(Coefficients._fields)))
        width = max(1, _BLOCK // (count * size))
        for start in range(0, sensors.shape[0], width):
            block = slice(start, start + width)
            source = sensors[block].T.toarray()
            for lag in range(count):
                adjoint = np.ascontiguousarray(self._factors.solve(source, transpose=True))
                for load, (by_shape, by_coefficient) in enumerate(residuals):
                    steps = count - lag
                    shape = np.array([each @ adjoint for each in by_shape[:steps]])
                    both = np.concatenate([shape, by_coefficient[:steps] @ adjoint], axis=1)
                    result[block, load, lag:] -= both.transpose(2, 0, 1)
                source = self._inverse_step * (self._system.storage @ adjoint)
        return result

    def tangents(self, sensors: sparse.csr_array, shifts: sparse.csr_array) -> Floats:
        """The same as `derivatives`, by the linearised steps: the cheaper way for few `shifts`."""
        result = []
        for load in range(len(self.fields)):
            change, readings = 0.0, []
            for by_shape, by_coefficient in zip(*self._residuals(load, shifts), strict=True):
                residual = np.hstack([by_shape.T.toarray(), by_coefficient.T])
                solution = self._factors.solve(change - residual)
                change = self._inverse_step * (self._system.storage @ solution)
                readings.append(sensors @ solution)
            result.append(readings)
        return np.transpose(result, (2, 0, 1, 3))

    def close(self) -> None:
        self._factors.close()

    def _residuals(self, load: int, shifts: sparse.csr_array) -> tuple[list[sparse.csc_array], Floats]:
        """∂R of each step, transposed: by the shifts, and by the coefficients."""
        fields, given = self.fields[load], self._system.given
        count, size = fields.shape
        acted_on = {
            Role.STIFFNESS: fields,
            Role.STORAGE: self._inverse_step * np.diff(fields, axis=0, prepend=0),
            self._loads[load]: -np.ones_like(fields),
        }
        by_shape = [sparse.csr_array((size, shifts.shape[1]))] * count
        by_coefficient = np.zeros((count, len(given), size))
        for term in self._system.terms:
            if (values := acted_on.get(term.role)) is None:
                continue
            index, integral = Coefficients._fields.index(term.coefficient), term.integral
            by_coefficient[:, index] += (integral.matrix @ values.T).T
            if isinstance(integral, Integral) and integral.moves:
                for step, each in enumerate(values):
                    by_shape[step] = by_shape[step] + integral.by_shape(given[index] * each, shifts)
        return [each.T for each in by_shape], by_coefficient
