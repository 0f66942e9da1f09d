"""The further fits of a log that are tried if the case as stated fits it poorly."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from fem_fouling.caution import Caution
from fem_fouling.driver.build import build
from fem_fouling.driver.meshes import Progress
from fem_fouling.driver.posteriors.dense import DensePosterior
from fem_fouling.driver.solve import Solution, solve
from fem_fouling.driver.validity.in_time import start_warnings
from fem_fouling.inference.bayes.checks import UNLIKELY
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.optimise.iteration import OUT_OF_ITERATIONS
from fem_fouling.instruments.base import DISCREPANCY
from fem_fouling.instruments.logger.errors import USUAL_DISCREPANCY, WANDER
from fem_fouling.instruments.logger.logger import Logger
from fem_fouling.instruments.logger.operator import GAINS, RESPONSE_TIMES
from fem_fouling.units.words import degrees_apart, percent, quantity

# Relative standard deviations, for inputs that the case gives none and that the log then contradicts.
# They are those of the least certain named materials, and of a film coefficient from a handbook.
_USUAL = {
    "fouling.conductivity": 0.5,
    "fouling.heat_capacity": 0.25,
    "pipe.heat_capacity": 0.07,
    "outside.film_coefficient": 0.3,
}
_FEWEST_SENSORS = 4  # among which one can be outvoted
_NOTABLE = 0.01  # of the readings' greatest change: several times the model's error on ideal pipes


def remedied(stack: ExitStack, first: Solution, progress: Progress) -> tuple[Solution, list[Caution]]:
    """Keep the first fit, unless it fails or strays and a remedy at least halves the straying."""
    assert isinstance(first.pipe.instrument, Logger)
    warnings = start_warnings(first.pipe.instrument.log)
    if _strays(first, USUAL_DISCREPANCY) and first.found.fields["stop_reason"] != OUT_OF_ITERATIONS:
        for changed, warning in _remedies(first):
            if progress:
                progress("The case as stated fits the log poorly: trying a remedy.")
            with ExitStack() as trial:
                fit = solve(trial, build(changed), progress)
                if _straying(fit) < _straying(first) / 2:
                    stack.push(trial.pop_all())
                    return replace(fit, seconds=first.seconds + fit.seconds), [
                        warning,
                        *warnings,
                        *_misfit_warnings(fit),
                    ]
    return first, [*warnings, *_misfit_warnings(first)]


def _laplace(fit: Solution) -> Laplace:
    assert isinstance(fit.found.posterior, DensePosterior)
    return fit.found.posterior.laplace


def _straying(fit: Solution) -> float:
    """Return the smooth errors [K rms] that the fit has hidden from its residual; inf if it failed."""
    if not fit.found.fields["converged"]:
        return np.inf
    problem, x = _laplace(fit).problem, _laplace(fit).mode
    smooth = np.zeros(problem.size)
    for name in (DISCREPANCY, WANDER):
        smooth[problem.rows[name]] = x[problem.rows[name]]
    return float(np.std(problem.error_columns @ smooth[problem.z.stop :]))


def _strays(fit: Solution, share: float) -> bool:
    """Tell whether the fit strays by more than the noise, and more than this share of the change."""
    return bool(_straying(fit) > max(share * fit.pipe.instrument.span, fit.found.fields["noise_K"]))


def _misfit_warnings(fit: Solution) -> list[Caution]:
    if not fit.found.fields["converged"] or not _strays(fit, _NOTABLE):
        return []
    return [
        Caution(
            "slow_drift",
            f"The curves stray slowly from the model's, by {degrees_apart(_straying(fit))} rms, or "
            f"{percent(_straying(fit) / fit.pipe.instrument.span)} of their change. The band allows for a "
            "changing flow or a draught, but not for an input that is further off than the case admits.",
        )
    ]


def _remedies(failed: Solution) -> Iterator[tuple[Logger, Caution]]:
    """Yield each changed experiment, with the warning that owns up to it."""
    experiment = failed.pipe.instrument
    assert isinstance(experiment, Logger)
    case, log = experiment.case, experiment.log
    if (odd := _odd_sensor(failed)) is not None:
        yield (
            replace(experiment, log=log.only(np.arange(len(log.sensors)) != odd)),
            Caution(
                "outliers",
                f"No deposit explains {log.sensors.labels[odd]} together with the other sensors, so it was "
                "set aside. It may be loose, or not where readings.channels says.",
            ),
        )
    given = {*case.uncertainties, *case.exact}
    given |= {"outside.film_coefficient"} if not case.outside.film_coefficient else set()
    if freed := {key: share * case.value(key) for key, share in _USUAL.items() if key not in given}:
        stated = " and ".join(f"{key} = {quantity(key, case.value(key))}" for key in freed)
        yield (
            replace(experiment, case=replace(case, uncertainties={**case.uncertainties, **freed})),
            Caution(
                "inputs_estimated",
                f"The log does not fit exactly {stated}, so each was estimated with the "
                "thickness. State its uncertainty in the case, or correct it.",
            ),
        )


def _odd_sensor(fit: Solution) -> int | None:
    """Find the sensor whose gain and response time lie farthest from the others', if too far for chance."""
    laplace, count = _laplace(fit), len(fit.pipe.setup.sensors)
    blocks = (laplace.problem.rows.get(name) for name in (GAINS, RESPONSE_TIMES))
    own = np.array([laplace.mode[rows][:count] for rows in blocks if rows])
    if count < _FEWEST_SENSORS or not len(own):
        return None
    distances = np.linalg.norm(own - np.median(own, axis=1, keepdims=True), axis=0)
    return int(distances.argmax()) if distances.max() > UNLIKELY else None
