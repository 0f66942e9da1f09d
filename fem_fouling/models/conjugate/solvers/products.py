"""A derivative of a residual without its matrix, which in 3-D costs as much as fifty products to assemble."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import ufl
from dolfinx import fem

from fem_fouling.arrays import Floats
from fem_fouling.models.conjugate.solvers.equation import Equation, assemble, fill


class Products:
    """The derivative of some equations by some functions, at their present values. Collective.

    It can stand for an `Operator`. `forms` take the place of the equations' own.
    """

    def __init__(
        self, rows: Sequence[Equation], by: Sequence[fem.Function], forms: Sequence[ufl.Form] = ()
    ) -> None:
        self._compile, self._by = rows[0].domain.compile, by
        self._forms = forms or [row.form for row in rows]
        self._weights = [row.unknown.copy() for row in rows]
        weighted = sum(map(ufl.action, self._forms, self._weights))
        self._backward = [self._compile(ufl.derivative(weighted, each)) for each in by]

    def times(self, values: Floats, transpose: bool = False) -> Floats:
        functions, forms = (self._weights, self._backward) if transpose else self._forward
        starts = np.cumsum([each.x.index_map.size_local * each.x.block_size for each in functions])[:-1]
        for function, part in zip(functions, np.split(values, starts), strict=True):
            fill(function, part)
        return np.concatenate([assemble(form) for form in forms])

    def assemble(self) -> None:
        """There is no matrix to bring up to date."""

    def close(self) -> None:
        """Nor one to free."""

    @cached_property
    def _forward(self) -> tuple[list[fem.Function], list[fem.Form[Any]]]:
        directions = [each.copy() for each in self._by]
        moves = list(zip(self._by, directions, strict=True))
        changes = [sum(ufl.derivative(form, *move) for move in moves) for form in self._forms]
        return directions, [self._compile(change) for change in changes]
