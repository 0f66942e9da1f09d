"""The step of a bounded quadratic problem."""

import numpy as np

from fem_fouling.arrays import Floats


def bounded_step(free: Floats, root: Floats, lowest: Floats, highest: Floats) -> Floats:
    """The point within the bounds that is nearest `free`, in the metric whose inverse is root rootᵀ.

    It is Lawson and Hanson's least-distance problem, solved on the bounds that have been crossed so far.
    """
    rows, shortfall = np.vstack([root, -root]), np.append(lowest - free, free - highest)
    lengths = np.linalg.norm(rows, axis=1)
    shortfall, crossed, shift = shortfall / lengths, np.zeros(len(rows), dtype=bool), np.zeros(root.shape[1])
    while (more := (shortfall > rows @ shift / lengths) & ~crossed).any():
        from scipy.optimize import nnls  # slow to load, and many runs never touch a bound

        crossed |= more
        scale = shortfall[crossed].max()
        system = np.vstack([rows[crossed].T / lengths[crossed], shortfall[crossed] / scale])
        target = np.append(np.zeros(len(shift)), 1.0)
        left = system @ nnls(system, target, maxiter=50 * len(rows))[0] - target
        shift = -scale * left[:-1] / min(left[-1], -1e-300)
    return np.clip(free + root @ shift, lowest, highest)
