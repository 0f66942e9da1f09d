"""Symmetric banded matrices, in LAPACK's upper storage: the last row is the diagonal."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg, sparse

from fem_fouling.arrays import Floats

_LEAST_BLOCK = 12  # rows: with fewer, Python's loop over the blocks costs more than their algebra


def bands_of(matrix: sparse.csr_array, least_width: int) -> Floats:
    upper = sparse.triu(matrix, format="coo")
    width = int(np.max(upper.col - upper.row, initial=least_width))
    bands = np.zeros((width + 1, matrix.shape[0]))
    bands[width + upper.row - upper.col, upper.col] = upper.data
    return bands


@dataclass(frozen=True, eq=False)
class BandedGaussian:
    """A Gaussian of mean zero, whose precision is UᵀU for a banded upper triangular U."""

    factor: Floats

    @classmethod
    def of(cls, precision: Floats) -> Self:
        return cls(linalg.cholesky_banded(precision, check_finite=False))

    def solve(self, right: Floats) -> Floats:
        """The covariance times these columns."""
        return np.asarray(linalg.cho_solve_banded((self.factor, False), right, check_finite=False))

    def draws(self, random: np.random.Generator, count: int) -> Floats:
        """Draw so many samples, one in each column."""
        normal = random.standard_normal((count, self.factor.shape[1])).T
        return np.asarray(linalg.lapack.dtbtrs(self.factor, normal, overwrite_b=True)[0])

    def covariances(self, count: int) -> list[Floats]:
        """The covariance's first diagonals, by Takahashi's recursion on blocks: Σᵢ = Dᵢ + Wᵢ Σᵢ₊₁ Wᵢᵀ."""
        width, size = len(self.factor) - 1, self.factor.shape[1]
        block = max(width, count, _LEAST_BLOCK)
        blocks, rows = -(-size // block), np.arange(block)
        strips = np.zeros((blocks, block, 2 * block))  # a block's rows, to the end of the next block
        for offset in range(width + 1):
            diagonal = np.full(blocks * block, float(offset == 0))
            diagonal[: size - offset] = self.factor[width - offset, offset:]
            strips[:, rows, rows + offset] = diagonal.reshape(blocks, block)
        inverse = np.linalg.inv(strips[:, :, :block])
        coupling, own = inverse @ strips[:, :, block:], inverse @ inverse.transpose(0, 2, 1)
        for index in range(blocks - 2, -1, -1):
            own[index] += coupling[index] @ own[index + 1] @ coupling[index].T
        strips[:, :, :block], strips[:-1, :, block:] = own, -coupling[:-1] @ own[1:]
        return [strips[:, rows, rows + offset].ravel()[: size - offset] for offset in range(count)]
