"""The inverse problem of a survey: the steady one, with the errors of a plant and of a camera."""

from dataclasses import replace

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.driver.problem import BIAS, ORDINARY_ERROR, PipeProblem, steady_problem
from fem_fouling.driver.survey import camera
from fem_fouling.driver.survey.air import film_errors
from fem_fouling.driver.survey.detail import unresolved
from fem_fouling.driver.survey.envelope import enveloped
from fem_fouling.driver.survey.fittings import end_errors, fitting_errors, hidden_deposit
from fem_fouling.driver.survey.scope import scope_sentence, survey_scope
from fem_fouling.driver.survey.wall import WallResponse
from fem_fouling.inference.bayes.checks import UNLIKELY
from fem_fouling.inference.bayes.priors import Block
from fem_fouling.models.line.surface import is_correlated
from fem_fouling.models.setup import Setup
from fem_fouling.readings.sensors import Readings

FILM, FILM_FACTOR = "the air's flow around the pipe", "the air's flow over the deposit"
FITTINGS, ENDS = "the fittings", "the pipe beyond the survey"
DRIFT, NON_UNIFORMITY, LIMB = "the camera's drift", "the camera's unevenness", "the paint seen at a slant"
_USUAL_AROUND = 16  # spans; `shell_setup` takes more where a feature is narrow, as a bed of silt is
_TEXTURE = 1e-3  # of the contrast: how paint's emissivity varies from patch to patch, a judgement
_LIMB_SCATTER = 0.03  # of the correction for the angle of view, from where the pixels fall in a patch
_ROUGHEST = 6.0  # times the patches' noise, which paint and unresolved detail pass once in 1,000
_NEGLIGIBLE = 0.1  # of the noise: the size below which a pattern of errors is left out
_SLIGHT = 0.01  # the same, as a root mean square, for a factor on the thickness


def survey_problem(setup: Setup, readings: Readings, shell: bool) -> PipeProblem:
    """That of `steady_problem`, if the readings have neither views nor fittings."""
    case, views = setup.case, readings.views
    if not (views or readings.fittings):
        return steady_problem(setup, readings)
    pipe = steady_problem(setup, _with_texture(setup, readings, shell))
    problem, planar = pipe.problem, setup.spline.around == 1
    wall = WallResponse.of(case, readings, planar)
    hidden = hidden_deposit(readings.fittings, wall, setup.spline)
    narrow = shell and setup.spline.around > _USUAL_AROUND and case.outside.heat_flux is None
    prior = enveloped(case, readings, wall, setup.spline) if narrow else problem.field.prior
    problem = replace(problem, field=replace(problem.field, prior=prior, hidden=hidden))
    errors = {FITTINGS: fitting_errors(readings.fittings, wall, not setup.regime.turbulent)}
    if views and is_correlated(case.outside):
        errors[FILM], rescaling = film_errors(case, wall, setup.spline)
        rescaling = _principal(rescaling, _SLIGHT * len(rescaling) ** 0.5)
        problem = problem.with_errors(
            Block(FILM_FACTOR, rescaling.shape[1], 0 * rescaling[:1], rescaling=rescaling)
        )
    if shell:
        errors[ENDS] = end_errors(case.pipe.length, wall)
    if views:
        in_plant = bool(readings.bias) or (is_correlated(case.outside) and "readings.bias" not in case.exact)
        errors[LIMB] = camera.limb_errors(views, planar)
        errors[DRIFT] = camera.own_biases(views, readings.bias)
        errors[NON_UNIFORMITY] = camera.non_uniformity(views, camera.NON_UNIFORMITY * in_plant)
        if readings.bias:
            problem = problem.with_errors(
                Block.error(BIAS, camera.common_bias(views, readings.bias), cut=True)
            )
        spread = max(problem.noise_factor.spread, np.log(_ROUGHEST) / UNLIKELY)
        problem = replace(problem, noise_factor=replace(problem.noise_factor, spread=spread))
        assumed = (
            _ordinary_camera(readings, in_plant) if each.name == BIAS else each
            for each in pipe.assumed_errors
        )
        pipe = replace(pipe, assumed_errors=tuple(assumed))
    floor = _NEGLIGIBLE * float(np.median(problem.noise[: problem.readings]))
    blocks = (
        Block.error(name, kept)
        for name, columns in errors.items()
        if (kept := _principal(columns, floor)).size
    )
    pipe, scope = (
        replace(pipe, problem=problem.with_errors(*blocks)),
        survey_scope(case, readings, wall, pipe.grid),
    )
    if scope.all():
        return pipe
    return replace(pipe, scope=scope.ravel(), scope_sentence=scope_sentence(scope, pipe.grid, readings))


def _with_texture(setup: Setup, readings: Readings, shell: bool) -> Readings:
    """Averaging pixels leaves little noise, but the paint's unevenness and unresolved detail stay."""
    if not readings.views or readings.noise is None:
        return readings
    falloff = np.concatenate([view.patches.falloff for view in readings.views])
    contrast = readings.temperature[: len(falloff)] - setup.case.outside.temperature
    added = np.hypot(_TEXTURE * contrast, _LIMB_SCATTER * falloff)
    if shell or setup.spline.around > 1:  # the full model's axisymmetric spline is fine enough for any corner
        added = np.hypot(added, unresolved(readings, setup.spline))
    added = np.pad(added, (0, len(readings.noise) - len(added)))
    return replace(readings, noise=np.hypot(readings.noise, added))


def _ordinary_camera(readings: Readings, in_plant: bool) -> Block:
    """What the verdict must survive where the case states no bias, less what the figures allow for."""
    views = [
        replace(view, non_uniformity=0.0) if view.non_uniformity or in_plant else view
        for view in readings.views
    ]
    columns = camera.common_bias(views, ORDINARY_ERROR), camera.own_biases(views, ORDINARY_ERROR)
    return Block.error(
        BIAS, np.hstack([*columns, camera.non_uniformity(views, camera.NON_UNIFORMITY)]), cut=True
    )


def _principal(columns: Floats, floor: float) -> Floats:
    """Fewer columns with the same covariance, but for patterns whose whole length is below `floor`."""
    if not columns.size:
        return columns
    patterns, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    patterns *= np.sign(
        np.cos(np.arange(len(patterns))) @ patterns
    )  # the same on any machine, for a checkpoint
    return np.asarray((patterns * sizes)[:, sizes > floor])
