"""Is the band that of the posterior? Laplace's approximation against Markov chain Monte Carlo.

The case is small and far from linear: 20 sensors with a noise of 0.3 K on the wax deposit, simulated by
OpenFOAM. The chain samples the posterior of docs/theory.md as it is written, with a finite-element solve at
every step, the bounds, the outliers' likelihood and all hyperparameters. The linearised model only makes its
proposals, which the Metropolis-Hastings rule corrects.
"""

import numpy as np
from _pipes import LAMINAR, REFERENCE, read_table, write_case, write_readings
from _verify import Demo
from scipy.linalg import solve_triangular

from fem_fouling.driver.build import build
from fem_fouling.driver.estimate import estimate
from fem_fouling.driver.meshes import Meshes
from fem_fouling.inference.bayes.gaussian import joint_root
from fem_fouling.inference.bayes.likelihood import OUTLIER_PRIOR
from fem_fouling.inference.bayes.ranges import DenseRanges
from fem_fouling.inference.bayes.sampling import Samples, unconstrained_covariance
from fem_fouling.inference.problem import Forward
from fem_fouling.instruments.read import measured
from fem_fouling.parallel import collective

STEPS, BURN_IN, NOISE = 10_000, 500, 0.3
demo = Demo(__file__, __doc__)


def log_normal(root, x):
    standard = solve_triangular(root, x, lower=True)
    return -standard @ standard / 2 - np.log(np.diag(root)).sum()


def chain(forward, laplace, random):
    """A random walk in the hyperparameters, each with a new x from its linearised posterior."""
    problem, added = laplace.problem, unconstrained_covariance(laplace)
    median, spread, lowest, highest = np.array([list(vars(each).values()) for each in problem.hyperpriors]).T

    def proposal(logarithms):
        """x, and the logarithm of its posterior density over its proposal's."""
        values = np.exp(logarithms)
        if (values < lowest).any() or (values > highest).any():
            return None, -np.inf
        gaussian, draw = laplace.conditional(values, added), random.standard_normal(problem.size)
        x = gaussian.mean + gaussian.root @ draw
        if not np.array_equal(x, problem.within_bounds(x)):
            return None, -np.inf
        error = (problem.values - forward.predict(x)) / (values[0] * problem.noise)
        density = OUTLIER_PRIOR * np.exp(-(error**2) / 2) / np.sqrt(2 * np.pi) + 1 / (np.pi * (1 + error**2))
        of_field, others = problem.split(values)
        posterior = (
            np.log(density / values[0]).sum()
            + log_normal(joint_root(problem.field.prior.covariance(of_field) + added, others), x)
            - np.sum(((logarithms - np.log(median)) / spread) ** 2) / 2
        )
        return x, posterior + draw @ draw / 2 + np.linalg.slogdet(gaussian.root)[1]

    logarithms, x, ratio, states = np.log(laplace.hyperparameters), laplace.mode, -np.inf, []
    for _ in range(STEPS):
        moved = logarithms + 0.3 * np.minimum(spread, 1) * random.standard_normal(len(spread))
        trial, trial_ratio = proposal(moved)
        if trial is not None and np.log(random.random()) < trial_ratio - ratio:
            logarithms, x, ratio = moved, trial, trial_ratio
        states.append(x)
    return np.array(states[BURN_IN:]).T


@collective
def bands(case):
    pipe = build(measured(case, None, case.with_name("readings.csv")))
    with Meshes(pipe.setup, None) as meshes:
        found = estimate(pipe, meshes)
        laplace, level = found.posterior.laplace, found.posterior.fit.iterate.level
        x = chain(Forward(meshes[level], laplace.problem), laplace, np.random.default_rng(0))
    every, mode = np.ones(x.shape[1], dtype=bool), laplace.problem.coefficients(laplace.mode)
    ranges = DenseRanges(laplace.problem, mode, Samples(x, every, every), found.posterior.sharpening)
    moves = np.count_nonzero(np.diff(x[0]))
    return found.profile, found.fields["max_thickness"], ranges.band(), ranges.peak(), moves


with demo.scratch() as folder:
    z, exact = read_table(REFERENCE / "wax-laminar" / "exact.csv")[1::3].T
    write_readings(folder, z, np.random.default_rng(1).normal(exact, NOISE))
    profile, peak, sampled, sampled_peak, moves = bands(
        write_case(folder, LAMINAR | {"readings.noise": NOISE, "model.refinement": 0.7}, sensors=z)
    )

widths, sampled_widths = 1e3 * (profile.upper - profile.lower)[:, 0], 1e3 * (sampled.upper - sampled.lower)
demo.at_least("Moves of the chain", limit=1000, ours=moves)
demo.within(
    "Mean width of the band", reference=sampled_widths.mean(), ours=widths.mean(), relative=0.15, unit="mm"
)
demo.at_most(
    "Difference in width, point by point, as a root mean square",
    limit=15,
    ours=100 * np.sqrt(np.mean((widths / sampled_widths - 1) ** 2)),
    unit="%",
)
demo.within(
    "Width of the peak's range",
    reference=1e3 * (sampled_peak.upper - sampled_peak.lower),
    ours=1e3 * (peak.upper - peak.lower),
    relative=0.15,
    unit="mm",
)
with demo.figure("bands", "The two bands, as distances from the estimate.") as figure:
    axes, thickness = figure.subplots(), profile.thickness[:, 0]
    lower, upper = (1e3 * (edge[:, 0] - thickness) for edge in (profile.lower, profile.upper))
    axes.fill_between(1e3 * profile.z, lower, upper, alpha=0.25, label="Laplace")
    for edge, label in ((sampled.lower, "Markov chain"), (sampled.upper, None)):
        axes.plot(1e3 * profile.z, 1e3 * (edge - thickness), "k", linewidth=1, label=label)
    axes.set(xlabel="z [mm]", ylabel="distance [mm]")
    axes.legend()
demo.finish()
