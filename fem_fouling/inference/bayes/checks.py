"""Whether the model explains the readings: each term of the posterior against its own prior."""

from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.bayes.likelihood import OUTLIER_PRIOR

SIGNIFICANCE, UNLIKELY = 1e-3, 3.09  # of every check; and the same in standard deviations


@dataclass(frozen=True)
class Conflicts:
    bounds: bool  # the field would have to leave them
    noise: bool  # the readings scatter more than the noise's prior allows
    outliers: bool  # there are too many
    blocks: tuple[str, ...]  # these lie too far from their stated values

    def __bool__(self) -> bool:
        return bool(self.bounds or self.noise or self.outliers or self.blocks)


def conflicts(laplace: Laplace) -> Conflicts:
    problem, gaussian, noise = laplace.problem, laplace.gaussian, laplace.problem.noise_factor
    standard = laplace.mode[problem.u.stop :] / problem.split(laplace.hyperparameters)[1]
    standard = np.append(np.zeros(problem.u.stop), standard)
    outliers = np.count_nonzero(laplace.inliers < SIGNIFICANCE)
    return Conflicts(
        bounds=is_unlikely(laplace.squared_length(laplace.mode - gaussian.mean), resolved(laplace)),
        noise=bool(np.log(laplace.noise_factor / noise.median) > UNLIKELY * noise.spread),
        outliers=bool(outliers > 1 and (1 - outliers / problem.readings) ** OUTLIER_PRIOR < SIGNIFICANCE),
        blocks=tuple(
            name
            for name, rows in problem.rows.items()
            if is_unlikely(float(np.sum(standard[rows] ** 2)), rows.stop - rows.start)
        ),
    )


def resolved(laplace: Laplace) -> float:
    """The effective number of parameters: how many of the readings' degrees of freedom the fit takes."""
    root = laplace.gaussian.root
    return float(np.vdot(root, laplace.misfit.gram @ root))


def is_unlikely(chi_square: float, freedom: float) -> bool:
    """Test a chi-square by Wilson and Hilferty's rule: its cube root is nearly normal."""
    freedom = max(freedom, 1.0)
    variance = 2 / (9 * freedom)
    return bool(np.cbrt(chi_square / freedom) > 1 - variance + UNLIKELY * variance**0.5)


def is_patterned(residuals: Floats) -> bool:
    """Whether each of these neighbouring residuals is more like the last than chance allows."""
    return bool(residuals[1:] @ residuals[:-1] * len(residuals) ** 0.5 > UNLIKELY * (residuals @ residuals))
