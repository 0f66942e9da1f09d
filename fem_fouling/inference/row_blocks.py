"""A matrix whose rows fall into groups that each touch few columns, as the channels of a log do."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from fem_fouling.arrays import Floats, Integers


class _Group(NamedTuple):
    rows: slice
    columns: Integers
    values: Floats


@dataclass(frozen=True, eq=False)
class RowBlocks:
    """Each group of rows is dense in the columns that it touches. One group is a plain dense matrix."""

    groups: tuple[_Group, ...]
    width: int

    __array_ufunc__ = None  # so that NumPy leaves `weights @ it` to this class

    @classmethod
    def of(cls, matrix: Floats, starts: tuple[int, ...] = ()) -> Self:
        """`starts` are the rows at which a further group begins."""
        groups = []
        for rows in (slice(*ends) for ends in pairwise((0, *starts, len(matrix)))):
            columns = np.flatnonzero(matrix[rows].any(axis=0)) if starts else np.arange(matrix.shape[1])
            groups.append(_Group(rows, columns, matrix[rows][:, columns] if starts else matrix))
        return cls(tuple(groups), matrix.shape[1])

    def beside(self, other: "RowBlocks") -> "RowBlocks":
        """Append the columns of another, which has the same groups."""
        groups = (
            _Group(
                own.rows,
                np.append(own.columns, self.width + more.columns),
                np.hstack([own.values, more.values]),
            )
            for own, more in zip(self.groups, other.groups, strict=True)
        )
        return RowBlocks(tuple(groups), self.width + other.width)

    def scaled(self, weights: Floats) -> "RowBlocks":
        """Multiply each row by its weight."""
        return RowBlocks(
            tuple(g._replace(values=weights[g.rows, None] * g.values) for g in self.groups), self.width
        )

    def gram(self) -> Floats:
        """Return JᵀJ."""
        if len(self.groups) == 1:
            return self.groups[0].values.T @ self.groups[0].values
        gram = np.zeros((self.width, self.width))
        for _, columns, values in self.groups:
            gram[np.ix_(columns, columns)] += values.T @ values
        return gram

    def __matmul__(self, right: Floats) -> Floats:
        if len(self.groups) == 1:
            return self.groups[0].values @ right
        return np.concatenate([values @ right[columns] for _, columns, values in self.groups])

    def __rmatmul__(self, weights: Floats) -> Floats:
        product = np.zeros(self.width)
        for rows, columns, values in self.groups:
            product[columns] += weights[rows] @ values
        return product
