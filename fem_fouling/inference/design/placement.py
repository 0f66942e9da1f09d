"""Where sensors should go: the candidates that leave the least mean variance of the thickness."""

import numpy as np

from fem_fouling.arrays import Floats, Integers

_SWEEPS = 4  # at most, which bounds the time for thousands of sensors


def best_places(responses: Floats, weight: Floats, start: Integers) -> Integers:
    """Improve a choice of rows by moving one sensor at a time to the best free place (Fedorov's exchange).

    The unknowns have a unit normal prior, and each row of `responses` is a whitened reading of them.
    The criterion is tr(weight Σ), for the posterior covariance Σ. It never rises.
    """
    chosen = start.copy()
    for _ in range(_SWEEPS):
        before = chosen.copy()
        covariance = np.linalg.inv(np.eye(responses.shape[1]) + responses[chosen].T @ responses[chosen])
        gains = responses @ covariance  # Σ j for every candidate j, kept current by rank-one changes
        weighted = gains @ weight
        for sensor in range(len(chosen)):
            _change(responses, gains, weighted, chosen[sensor], -1)
            benefit = np.einsum("ij,ij->i", gains, weighted) / (1 + np.einsum("ij,ij->i", gains, responses))
            benefit[np.delete(chosen, sensor)] = -np.inf
            if benefit.max() > 1.001 * benefit[chosen[sensor]]:
                chosen[sensor] = benefit.argmax()
            _change(responses, gains, weighted, chosen[sensor], 1)
        if np.array_equal(chosen, before):
            break
    return np.sort(chosen)


def _change(responses: Floats, gains: Floats, weighted: Floats, row: int, sign: int) -> None:
    """Add or remove one reading, by Sherman and Morrison."""
    factors = sign * (gains @ responses[row]) / (1 + sign * gains[row] @ responses[row])
    weighted -= np.outer(factors, weighted[row])
    gains -= np.outer(factors, gains[row])
