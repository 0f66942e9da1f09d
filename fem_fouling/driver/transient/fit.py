"""One fit of a log, and the further ones that are tried if the case as stated fits it poorly."""

import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np

from fem_fouling.driver.assessment import DenseAssessment
from fem_fouling.driver.checkpoint import Checkpoint
from fem_fouling.driver.estimate import estimate, resumed
from fem_fouling.driver.findings import Findings
from fem_fouling.driver.pipe.hierarchy import Progress
from fem_fouling.driver.problem import DISCREPANCY
from fem_fouling.driver.transient.hierarchy import TransientHierarchy
from fem_fouling.driver.transient.problem import INSTRUMENTS, USUAL_DISCREPANCY, WANDER, transient_problem
from fem_fouling.driver.transient.setup import Experiment, set_up_transient
from fem_fouling.driver.transient.start import tempered_start
from fem_fouling.inference.bayes.checks import UNLIKELY
from fem_fouling.inference.optimise.iteration import OUT_OF_ITERATIONS
from fem_fouling.models.conjugate.transient.setup import TransientSetup
from fem_fouling.readings.transient.series import span_of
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


@dataclass(frozen=True, eq=False)
class Fit:
    experiment: Experiment
    setup: TransientSetup
    meshes: TransientHierarchy
    found: Findings[DenseAssessment]
    seconds: float  # from the finished meshes to the answer
    warnings: tuple[str, ...] = ()

    @property
    def span(self) -> float:
        """The readings' greatest change [K]."""
        return max(map(span_of, self.experiment.log.temperature))

    @property
    def straying(self) -> float:
        """The smooth errors that the fit has taken up [K rms], unseen in the residual; inf if it failed."""
        if not self.found.fields["converged"]:
            return np.inf
        problem, x = self.found.stated.laplace.problem, self.found.stated.laplace.mode
        smooth = np.zeros(problem.size)
        for name in (DISCREPANCY, WANDER):
            smooth[problem.rows[name]] = x[problem.rows[name]]
        return float(np.std(problem.error_columns @ smooth[problem.z.stop :]))

    def strays(self, share: float) -> bool:
        """By more than the noise, and more than this share of the change."""
        return self.straying > max(share * self.span, self.found.fields["noise_K"])


def best_fit(
    stack: ExitStack, experiment: Experiment, checkpoint: Checkpoint | None, resume: bool, progress: Progress
) -> Fit:
    """The case as stated; or, if that fails or strays, the first remedy that at least halves the straying."""
    first = _fit(stack, experiment, checkpoint, resume, progress)
    if not first.strays(USUAL_DISCREPANCY) or first.found.fields["stop_reason"] == OUT_OF_ITERATIONS:
        return first
    for changed, warning in _remedies(first):
        if progress:
            progress("The case as stated fits the log poorly: trying a remedy.")
        with ExitStack() as trial:
            fit = _fit(trial, changed, None, False, progress)
            if fit.straying < first.straying / 2:
                stack.push(trial.pop_all())
                return replace(fit, seconds=first.seconds + fit.seconds, warnings=(warning,))
    return first


def misfit_warnings(fit: Fit) -> list[str]:
    if not fit.found.fields["converged"] or not fit.strays(_NOTABLE):
        return []
    return [
        f"The curves stray slowly from the model's, by {degrees_apart(fit.straying)} rms, or "
        f"{percent(fit.straying / fit.span)} of their change. The band allows for a changing flow or a "
        "draught, but not for an input that is further off than the case admits."
    ]


def _fit(
    stack: ExitStack, experiment: Experiment, checkpoint: Checkpoint | None, resume: bool, progress: Progress
) -> Fit:
    setup = set_up_transient(experiment)
    meshes = stack.enter_context(TransientHierarchy(setup, progress))
    meshes.prepare()  # first, as it refuses a problem that is too large
    clock, posed = time.perf_counter(), transient_problem(setup, experiment)
    start = resumed(posed, meshes, checkpoint, progress) if resume else None
    start = start or tempered_start(posed, meshes, max(map(span_of, experiment.log.temperature)))
    found = estimate(posed, meshes, checkpoint=checkpoint, start=start, progress=progress)
    return Fit(experiment, setup, meshes, found, time.perf_counter() - clock)


def _remedies(failed: Fit) -> Iterator[tuple[Experiment, str]]:
    """Each changed experiment, with the warning that owns up to it."""
    experiment = failed.experiment
    case, log = experiment.case, experiment.log
    if (odd := _odd_sensor(failed)) is not None:
        yield (
            replace(experiment, log=log.only(np.arange(len(log.sensors)) != odd)),
            f"No deposit explains {log.sensors.labels[odd]} together with the other sensors, so it was set "
            "aside. It may be loose, or not where readings.channels says.",
        )
    given = {*case.uncertainties, *case.exact}
    given |= {"outside.film_coefficient"} if not case.outside.film_coefficient else set()
    if freed := {key: share * case.value(key) for key, share in _USUAL.items() if key not in given}:
        stated = " and ".join(f"{key} = {quantity(key, case.value(key))}" for key in freed)
        yield (
            replace(experiment, case=replace(case, uncertainties={**case.uncertainties, **freed})),
            f"The log does not fit exactly {stated}, so each was estimated with the "
            "thickness. State its uncertainty in the case, or correct it.",
        )


def _odd_sensor(fit: Fit) -> int | None:
    """The one whose gain and response time lie farthest from the others', if that is unlikely by chance."""
    laplace, count = fit.found.stated.laplace, len(fit.setup.sensors)
    blocks = (laplace.problem.rows.get(INSTRUMENTS[name]) for name in ("gain", "response_time"))
    own = np.array([laplace.mode[rows][:count] for rows in blocks if rows])
    if count < _FEWEST_SENSORS or not len(own):
        return None
    distances = np.linalg.norm(own - np.median(own, axis=1, keepdims=True), axis=0)
    return int(distances.argmax()) if distances.max() > UNLIKELY else None
