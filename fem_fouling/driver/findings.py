"""From the end of a search to what it says: the profile and its band, the verdict, and the warnings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol, TypedDict

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.driver import advice, cautions
from fem_fouling.driver.problem import BIAS, ORDINARY_ERROR, PipeProblem
from fem_fouling.driver.ranges import Band
from fem_fouling.driver.verdict import Judgement
from fem_fouling.inference.optimise.iteration import Iterate
from fem_fouling.inference.problem import Problem
from fem_fouling.inference.verdict import Verdict
from fem_fouling.interval import Z95, Interval
from fem_fouling.results.pipe.invert import Iteration
from fem_fouling.units.words import degrees_apart

_CLOSURES = {
    "closure.inner_film": "the inner film, by the flow model",
    "closure.outer_film": "the outer film, by its correlation",
    "closure.friction": "the friction factor",
}


class EstimateFields(TypedDict):
    """Those of an `InvertResult` that the inference gives."""

    converged: bool
    stop_reason: str
    iterations: int
    residual_rms_K: float
    noise_K: float
    noise_estimated: bool
    max_thickness_m: float
    max_thickness: Interval
    mean_thickness_m: float
    mean_thickness: Interval
    limit_m: float | None
    probability_over_limit: float | None
    detection_limit_m: float | None
    verdict: Verdict
    verdict_reason: str
    next_step: str
    parameters: Mapping[str, Interval]
    error_budget: Mapping[str, float]
    set_aside: tuple[str, ...]
    unseen_fraction: float
    mesh_error_K: float | None
    history: tuple[Iteration, ...]
    predicted: Floats
    used: Booleans
    seen: Booleans
    scope: Booleans | None


@dataclass(frozen=True, eq=False)
class Figures:
    """What one posterior gives, before any doubt of the fit widens it."""

    problem: Problem
    iterate: Iterate
    reason: str  # why the search ended
    parameters: Floats  # of the model, at its last solve
    predicted: Floats
    used: Booleans
    outliers: Booleans
    noise_factor: float
    noisier: bool  # whether that factor is clearly above one
    band: Band
    peak: Interval
    mean: Interval
    inputs: dict[str, Interval]
    seen: Booleans
    scope: Booleans | None


class Assessment(Protocol):
    """One posterior about the end of a search: a dense one, or a long line's."""

    @property
    def pipe(self) -> PipeProblem: ...

    @property
    def failure(self) -> advice.Failure | None: ...

    @property
    def judgement(self) -> Judgement: ...

    @property
    def shares(self) -> Mapping[str, float]:
        """Of the thickness's variance, the largest first."""

    def figures(self) -> Figures: ...

    def scope_sentences(self, judgement: Judgement) -> list[str]:
        """What that verdict does not cover."""

    def warnings(self, noise: float) -> list[str]:
        """About a profile that does explain the readings."""


@dataclass(frozen=True, eq=False)
class Findings[A: Assessment]:
    profile: Profile
    fields: EstimateFields
    warnings: list[str]
    level: int  # of the mesh that the answer is on
    parameters: Floats  # of the model, at its last solve there
    stated: A


def findings[A: Assessment](stated: A, cautious: A, error_share: float) -> Findings[A]:
    """The figures are those of `stated`, and the verdict is that of `cautious`."""
    pipe, figures, judgement = stated.pipe, stated.figures(), cautious.judgement
    failure = stated.failure and (cautious.failure or stated.failure)
    case, grid, problem, iterate = pipe.setup.case, pipe.grid, figures.problem, figures.iterate
    count, noisier = problem.readings, pipe.noise_stated and figures.noisier and not failure
    residual, noise = problem.values[:count] - figures.predicted, _root_mean_square(problem.noise[:count])
    if noisier or not pipe.noise_stated:
        noise *= figures.noise_factor

    band, peak, mean = figures.band, figures.peak, figures.mean
    if failure or not stated.judgement.detection.found:
        top = problem.field.largest if failure else 0.0
        band = band.widened(0.0, top)
        peak, mean = (Interval(each.value, 0.0, max(each.upper, top)) for each in (peak, mean))

    warnings = cautions.outlier_warnings(pipe, residual, ~figures.outliers)
    if failure:
        reason, step = f"There is no answer to trust: {failure.reason}.", failure.next_step
        warnings.insert(0, f"Do not use this profile: {failure.reason}.")
    else:
        reason, step = _reason(stated, cautious), advice.next_step(pipe, judgement, cautious.shares)
        warnings += [cautions.noisier_warning(figures.noise_factor)] * noisier + stated.warnings(noise)
    difference, labels, limit = iterate.mesh_difference, pipe.places.labels, judgement.detection.limit
    fields = EstimateFields(
        converged=not failure,
        stop_reason=failure.reason if failure else figures.reason,
        iterations=iterate.number,
        residual_rms_K=_root_mean_square(residual[figures.used]),
        noise_K=noise,
        noise_estimated=not pipe.noise_stated,
        max_thickness_m=peak.value,
        max_thickness=peak,
        mean_thickness_m=mean.value,
        mean_thickness=mean,
        limit_m=case.fouling.limit if case.inversion.unknown == "fouling" else None,
        probability_over_limit=None if failure else judgement.probability_over_limit,
        detection_limit_m=limit if np.isfinite(limit) and not failure else None,
        verdict="undetermined" if failure else judgement.verdict,
        verdict_reason=reason,
        next_step=step,
        parameters=figures.inputs,
        error_budget={_CLOSURES.get(name, name): share for name, share in stated.shares.items()},
        set_aside=tuple(dict.fromkeys(labels[i] for i in np.flatnonzero(figures.outliers))),
        unseen_fraction=grid.mean(np.where(figures.seen, 0.0, 1.0)),
        mesh_error_K=None if difference is None else error_share * float(np.abs(difference[:count]).max()),
        history=tuple(
            Iteration(index, entry.residual, entry.peak, "fine" if entry.level else "coarse")
            for index, entry in enumerate(iterate.history)
        ),
        predicted=figures.predicted,
        used=figures.used,
        seen=grid.shaped(figures.seen),
        scope=None if figures.scope is None else grid.shaped(figures.scope),
    )
    profile = Profile(grid.z, grid.theta, *map(grid.shaped, (band.thickness, band.lower, band.upper)))
    return Findings(profile, fields, warnings, iterate.level, figures.parameters, stated)


def _root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _reason(stated: Assessment, cautious: Assessment) -> str:
    """The verdict's reason, with what it covers, what it assumes, and what leaves it in doubt."""
    pipe, judgement = stated.pipe, cautious.judgement
    if pipe.setup.case.inversion.unknown == "insulation":
        return judgement.reason
    sentences = [judgement.reason, *stated.scope_sentences(judgement), _assumption(pipe, stated is cautious)]
    if not judgement.settled:
        sentences.append(advice.main_causes(cautious.shares))
    return " ".join(filter(None, sentences))


def _assumption(pipe: PipeProblem, in_ranges: bool) -> str:
    """On the errors that the case does not state; empty if there are none."""
    if not pipe.assumed_errors:
        return ""
    names = (
        "the thermometer" if each.name == BIAS else "the fluid's temperature" for each in pipe.assumed_errors
    )
    return (
        f"The verdict {'and the ranges allow' if in_ranges else 'allows'} for an error "
        f"of {degrees_apart(ORDINARY_ERROR)} in {' and in '.join(names)}, as the case states none."
    )


def estimated_inputs(pipe: PipeProblem, mode: Floats, root: Floats) -> dict[str, Interval]:
    """From the mode and the root of the covariance of unknowns that begin with the standardised inputs."""
    parameters = {}
    for row, item in enumerate(pipe.setup.inputs):
        deviation = np.linalg.norm(root[row])
        values = np.array([item.at(mode[row] + side * Z95 * deviation) for side in (0, -1, 1)])
        parameters[item.key] = Interval(
            *map(float, values.clip(0, 1) if item.key == "outside.emissivity" else values)
        )
    return parameters
