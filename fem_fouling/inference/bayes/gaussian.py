"""The algebra of a linear model with Gaussian noise and a Gaussian prior."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from fem_fouling.arrays import Floats
from fem_fouling.inference.row_blocks import RowBlocks


@dataclass(frozen=True, eq=False)
class Misfit:
    """|r − J Δ|² for a step Δ, with whitened r and J. Nothing in it grows with the number of readings."""

    gram: Floats  # JᵀJ
    descent: Floats  # Jᵀr
    square: float  # rᵀr

    @classmethod
    def of(cls, jacobian: RowBlocks, residual: Floats) -> "Misfit":
        return cls(jacobian.gram(), residual @ jacobian, float(residual @ residual))

    def __call__(self, step: Floats) -> float:
        return float(self.square - step @ (2 * self.descent - self.gram @ step))

    def after(self, step: Floats) -> "Misfit":
        return Misfit(self.gram, self.descent - self.gram @ step, self(step))

    def with_noise(self, factor: float) -> "Misfit":
        return Misfit(self.gram / factor**2, self.descent / factor**2, self.square / factor**2)


def shrinkage(gram: Floats) -> Floats:
    """An upper triangular root of (I + gram)⁻¹: the posterior covariance under a unit normal prior."""
    if not len(gram):
        return gram
    precision = gram.copy()
    precision.flat[:: len(gram) + 1] += 1
    return np.asarray(linalg.lapack.dtrtri(_upper_factor(precision), overwrite_c=True)[0])


def posterior_root(gram: Floats, prior_root: Floats) -> Floats:
    """S, with S Sᵀ = (gram + C⁻¹)⁻¹ for the prior covariance C = L Lᵀ."""
    return prior_root @ shrinkage(prior_root.T @ gram @ prior_root)


def joint_root(field_covariance: Floats, deviations: Floats) -> Floats:
    """The lower triangular root of a field's covariance beside that of independent unknowns."""
    count = len(field_covariance)
    root = np.diag(np.append(np.zeros(count), deviations))
    root[:count, :count] = _upper_factor(field_covariance.copy()).T
    return root


def _upper_factor(symmetric: Floats) -> Floats:
    """Factor by Cholesky's method, in place. On a small matrix SciPy's checks take longer than LAPACK."""
    factor, failed = linalg.lapack.dpotrf(symmetric.T, overwrite_a=True)
    if failed:
        raise linalg.LinAlgError("a covariance or a precision is not positive definite")
    return np.asarray(factor)
