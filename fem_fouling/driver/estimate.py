"""One inversion, from its problem and its meshes to what it says: profile, verdict and warnings."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.caution import Caution
from fem_fouling.driver import advice
from fem_fouling.driver.assess import Assessment, assess
from fem_fouling.driver.build import PipeProblem
from fem_fouling.driver.checkpoint import Checkpoint
from fem_fouling.driver.meshes import Meshes, Progress
from fem_fouling.driver.posteriors.base import Fit, Posterior
from fem_fouling.driver.validity.fit import noisier_warning, outlier_warnings
from fem_fouling.inference.optimise.iteration import OUT_OF_ITERATIONS, Iterate, Observer
from fem_fouling.instruments.base import BIAS, ORDINARY_ERROR
from fem_fouling.interval import Z95, Interval
from fem_fouling.results.pipe.invert import Iteration
from fem_fouling.units.words import degrees_apart, thickness_text

_CLOSURES = {
    "closure.inner_film": "the inner film, by the flow model",
    "closure.outer_film": "the outer film, by its correlation",
    "closure.friction": "the friction factor",
}


@dataclass(frozen=True, eq=False)
class Findings:
    profile: Profile
    fields: dict[str, Any]  # of an `InvertResult`, as far as the inference gives them
    warnings: list[Caution]
    posterior: Posterior  # that the figures come from
    judged: Posterior  # that the verdict comes from

    def detection_limit(self) -> float | None:
        """It may solve the clean pipe, which is free just after `estimate_cost` has done so."""
        limit = self.judged.detection_limit if self.fields["converged"] else np.inf
        return limit if np.isfinite(limit) else None


def estimate(
    pipe: PipeProblem,
    meshes: Meshes,
    checkpoint: Checkpoint | None = None,
    start: Iterate | None = None,
    progress: Progress = None,
) -> Findings:
    """Find the posterior, and assess it. `start` takes the place of the first guess.

    The figures are those of the case as stated, and the verdict is judged with the assumed errors too.
    Where those errors change the verdict, or alone explain the readings, the figures include them.
    """
    posterior = _find(pipe, meshes, start, _observer(pipe, checkpoint, progress))
    stated = cautious = assess(posterior)
    if pipe.likelihood.assumed_errors and posterior.reason != OUT_OF_ITERATIONS:
        cautious = assess(posterior.with_errors(pipe.likelihood.assumed_errors))
        differs = posterior.strained or stated.verdict != cautious.verdict
        if differs and not (posterior.conflicted and cautious.posterior.conflicted):
            stated = cautious = assess(cautious.posterior.refitted())
    return _findings(stated, cautious, meshes.error_share)


def _find(pipe: PipeProblem, meshes: Meshes, start: Iterate | None, observe: Observer) -> Posterior:
    if pipe.setup.is_line:
        from fem_fouling.driver.posteriors.banded import BandedPosterior

        return BandedPosterior.find(pipe, meshes, start, observe)
    from fem_fouling.driver.posteriors.dense import DensePosterior

    return DensePosterior.find(pipe, meshes, start, observe)


def _observer(pipe: PipeProblem, checkpoint: Checkpoint | None, progress: Progress) -> Observer:
    def observe(iterate: Iterate) -> None:
        if checkpoint:
            checkpoint.save(pipe.problem, iterate)
        if progress:
            residual, peak, level = iterate.history[-1]
            progress(
                f"Iteration {iterate.number}: residual {degrees_apart(residual, 3)}, "
                f"up to {thickness_text(peak)} thick" + ("" if level else " (coarse mesh)")
            )

    return observe


def _findings(stated: Assessment, cautious: Assessment, error_share: float) -> Findings:
    """The figures are those of `stated`, and the verdict is that of `cautious`."""
    posterior, pipe, fit = stated.posterior, stated.posterior.pipe, stated.posterior.fit
    failure = posterior.failure and (cautious.posterior.failure or posterior.failure)
    case, grid, iterate, count = pipe.setup.case, pipe.grid, fit.iterate, fit.problem.readings
    noise_stated = pipe.likelihood.noise_stated
    noisier = noise_stated and fit.noisier and not failure
    residual, noise = fit.problem.values[:count] - fit.predicted, _root_mean_square(fit.problem.noise[:count])
    if noisier or not noise_stated:
        noise *= fit.noise_factor
    band, peak, mean = stated.ranges(trusted=not failure)
    warnings = outlier_warnings(pipe, residual, ~fit.outliers)
    if failure:
        reason, step = f"There is no answer to trust: {failure.reason}.", failure.next_step
        warnings.insert(0, Caution("unexplained", f"Do not use this profile: {failure.reason}."))
    else:
        reason = _reason(stated, cautious)
        step = advice.next_step(pipe, cautious.verdict, cautious.settled, cautious.posterior.shares)
        warnings += [noisier_warning(fit.noise_factor)] * noisier + posterior.warnings(noise)
    difference, labels, scope = iterate.mesh_difference, pipe.places.labels, posterior.ranges.field.scope
    fields = {
        "converged": not failure,
        "stop_reason": failure.reason if failure else fit.reason,
        "iterations": iterate.number,
        "residual_rms_K": _root_mean_square(residual[fit.used]),
        "noise_K": noise,
        "noise_estimated": not noise_stated,
        "max_thickness_m": peak.value,
        "max_thickness": peak,
        "mean_thickness_m": mean.value,
        "mean_thickness": mean,
        "limit_m": case.fouling.limit if case.inversion.unknown == "fouling" else None,
        "probability_over_limit": None if failure else cautious.probability_over_limit,
        "verdict": "undetermined" if failure else cautious.verdict,
        "verdict_reason": reason,
        "next_step": step,
        "parameters": _estimated_inputs(pipe, fit),
        "error_budget": {_CLOSURES.get(name, name): share for name, share in posterior.shares.items()},
        "set_aside": tuple(dict.fromkeys(labels[i] for i in np.flatnonzero(fit.outliers))),
        "unseen_fraction": grid.mean(np.where(fit.seen, 0.0, 1.0)),
        "mesh_error_K": None if difference is None else error_share * float(np.abs(difference[:count]).max()),
        "history": tuple(
            Iteration(index, entry.residual, entry.peak, "fine" if entry.level else "coarse")
            for index, entry in enumerate(iterate.history)
        ),
        "predicted": fit.predicted,
        "used": fit.used,
        "seen": grid.shaped(fit.seen),
        "scope": None if scope is None or (pipe.setup.is_line and scope.all()) else grid.shaped(scope),
    }
    profile = Profile(grid.z, grid.theta, *map(grid.shaped, (band.thickness, band.lower, band.upper)))
    return Findings(profile, fields, warnings, posterior, cautious.posterior)


def _root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _reason(stated: Assessment, cautious: Assessment) -> str:
    """Give the verdict's reason, with what it covers, what it assumes, and what leaves it in doubt."""
    pipe = stated.posterior.pipe
    if pipe.setup.case.inversion.unknown == "insulation":
        return cautious.reason
    sentences = [cautious.reason, *stated.posterior.scope_sentences(cautious.verdict == "fouled")]
    if assumed := pipe.likelihood.assumed_errors:
        names = ("the thermometer" if each.name == BIAS else "the fluid's temperature" for each in assumed)
        sentences.append(
            f"The verdict {'and the ranges allow' if stated is cautious else 'allows'} for an error "
            f"of {degrees_apart(ORDINARY_ERROR)} in {' and in '.join(names)}, as the case states none."
        )
    if not cautious.settled:
        sentences.append(advice.main_causes(cautious.posterior.shares))
    return " ".join(filter(None, sentences))


def _estimated_inputs(pipe: PipeProblem, fit: Fit) -> dict[str, Interval]:
    parameters = {}
    for item, mode, root in zip(pipe.setup.inputs, *fit.inputs, strict=False):
        values = np.array([item.at(mode + side * Z95 * float(np.linalg.norm(root))) for side in (0, -1, 1)])
        parameters[item.key] = Interval(
            *(values.clip(0, 1) if item.key == "outside.emissivity" else values).tolist()
        )
    return parameters
