"""One discrete equation R(x, ...) = 0: its weak form, its unknown, and the unknown's fixed values."""

from typing import Any

import numpy as np
import ufl
from dolfinx import fem, la

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.geometry.mesh.domain import Domain


def assemble(form: fem.Form[Any]) -> Floats:
    """This rank's own rows of a linear form."""
    vector = fem.assemble_vector(form)
    vector.scatter_reverse(la.InsertMode.add)
    return np.asarray(vector.array[: vector.index_map.size_local * vector.block_size])


def fill(function: fem.Function, own: Floats) -> None:
    """Set this rank's own values of a function, and the other ranks' copies of them. Collective."""
    function.x.array[: len(own)] = own
    function.x.scatter_forward()


class Equation:
    """Collective. The fixed unknowns keep the values they were given.

    `weights` are those of the unknowns in the norm of a Newton step: zero for one that does not count.
    """

    def __init__(
        self,
        domain: Domain,
        name: str,
        form: ufl.Form,
        unknown: fem.Function,
        fixed: Booleans,
        weights: Floats | float = 1.0,
    ) -> None:
        self.domain, self.name, self.form, self.unknown, self.fixed = domain, name, form, unknown, fixed
        self.weights: Floats = np.where(fixed, 0.0, weights)
        self._compiled = domain.compile(form)

    @property
    def values(self) -> Floats:
        """The values of the unknowns that this rank owns."""
        return np.array(self.unknown.x.array[: len(self.fixed)])

    @values.setter
    def values(self, values: Floats) -> None:
        fill(self.unknown, values)

    def residual(self) -> Floats:
        return assemble(self._compiled)

    def depends_on(self, other: "Equation") -> bool:
        """Whether the other equation's unknown occurs in this one."""
        return any(each is other.unknown for each in self.form.coefficients())

    def derivative(self, by: "Equation") -> fem.Form[Any]:
        """The bilinear form of ∂R/∂x, for the unknown x of an equation."""
        return self.domain.compile(ufl.derivative(self.form, by.unknown))
