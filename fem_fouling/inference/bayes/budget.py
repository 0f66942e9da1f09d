"""What makes the field uncertain: each source's share of its mean variance."""

import numpy as np

from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.bayes.sampling import unconstrained_covariance


def variance_shares(laplace: Laplace) -> tuple[float, float, dict[str, float]]:
    """Return the shares of the noise, of what the sensors cannot resolve, and of each block.

    The block whose exact value would remove most variance is charged with that, then the next, and so on.
    """
    problem, u = laplace.problem, laplace.problem.u
    root = laplace.conditional(laplace.hyperparameters, unconstrained_covariance(laplace)).root
    design = problem.field.judged
    metric, chain = design.T @ design, problem.coefficients(laplace.mode)[:, None] * problem.rescaling
    chain[:, : problem.z.stop] += problem.chain(laplace.mode)[u]
    shares, unknown = {}, dict(problem.rows)
    while unknown:
        field = chain @ root
        directions = {name: np.linalg.qr(root[rows].T)[0] for name, rows in unknown.items()}
        effects = {name: field @ each for name, each in directions.items()}
        removed = {name: float(np.vdot(each, metric @ each)) for name, each in effects.items()}
        worst = max(removed, key=removed.__getitem__)
        shares[worst], root = removed[worst], root - root @ directions[worst] @ directions[worst].T
        del unknown[worst]
    covariance = root[u] @ root[u].T
    weighted = problem.scale(laplace.mode) ** 2 * (metric @ covariance)
    rest, noise = float(np.trace(weighted)), float(np.vdot(weighted, covariance @ laplace.misfit.gram[u, u]))
    total, noise = rest + sum(shares.values()), min(noise, rest)
    return noise / total, (rest - noise) / total, {name: share / total for name, share in shares.items()}
