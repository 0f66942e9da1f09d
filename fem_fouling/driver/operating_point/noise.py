"""Whether the 1-D pipe explains the readings, and what noise the ranges are then to be built on."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.driver.operating_point.fit import WallModel
from fem_fouling.driver.operating_point.uncertainty import Uncertainty, uncertain_inputs
from fem_fouling.inference.optimise.levenberg_marquardt import Fit
from fem_fouling.physics.inner_film import laminar_share
from fem_fouling.readings.sensors import Readings

type NoiseSource = Literal["stated", "estimated", "assumed", "raised"]

ASSUMED_NOISE = 0.5  # K, of a plain thermocouple, when too few readings are left over to estimate it

_LEAST_NOISE = 1e-6  # K; exact readings still need a weight
_FEWEST_SPARE = 3  # readings beyond the unknowns, to estimate the noise
_FEWEST_NEIGHBOURS = 8  # readings, to tell scatter from a pattern
_FALSE_ALARM = 1e-4  # the share of sound fits that are refused
# Of the largest temperature difference in the problem:
_SHAPE_ERROR = 0.005  # what a 1-D model may miss by, however fine the sensors; twice that if laminar
_GREATEST_NOISE = 0.05  # what can still be called noise


@dataclass(frozen=True, eq=False)
class Judgement:
    explained: bool
    noise: Floats  # K, one standard deviation of each reading
    source: NoiseSource  # "raised": to the misfit, which is small but more than the stated noise
    deviations: float  # that a 95 % range spans on each side; Student's t where the noise is estimated


def weights(readings: Readings) -> Floats:
    """The noise to weight the fit with, before anything is known of the residuals."""
    stated = np.full(len(readings.temperature), ASSUMED_NOISE) if readings.noise is None else readings.noise
    return np.maximum(stated, _LEAST_NOISE)


def judge(model: WallModel, readings: Readings, fit: Fit) -> Judgement:
    from scipy.special import chdtri, ndtri, stdtrit

    noise = weights(readings)
    residuals, spare = fit.residuals * noise, len(noise) - len(fit.point)
    state = model.solve(model.case_at(fit.point))
    around = state.surface if model.case.outside.heat_flux is not None else model.case.outside.temperature
    span = float(max(np.abs(state.fluid - around).max(), np.ptp(state.fluid)))
    inputs = uncertain_inputs(model, fit.point)

    def explained_by(level: Floats) -> bool:
        """Test the fit, with inputs, correlations and unknowns free to be off as far as is plausible."""
        response = Uncertainty(model, fit.point, level, inputs, readings.bias).response(fit.point)
        freedoms = np.column_stack([response.to_errors, response.to_unknowns[:, ~fit.at_bound]])
        return bool(_unexplained(residuals / level, freedoms) <= chdtri(max(spare, 1), _FALSE_ALARM))

    normal = float(ndtri(0.975))
    if readings.noise is not None and explained_by(noise):
        return Judgement(True, noise, "stated", normal)
    source: NoiseSource = "raised" if readings.noise is not None else "assumed"
    credible = noise
    scale = np.sqrt(fit.sum_of_squares / max(spare, 1))
    if readings.noise is None and spare >= _FEWEST_SPARE:
        source = "estimated"
        credible = np.full(len(noise), _scatter(residuals[np.argsort(model.z, kind="stable")], span))
    else:
        scale = max(scale, 1.0)
    # An unknown that ran to its bound was asked for more than the physics gives: that is no error of shape.
    shape_error = 0.0 if fit.at_bound.any() else _SHAPE_ERROR * span * (1 + laminar_share(state.reynolds[0]))
    explained = explained_by(np.hypot(credible, shape_error))
    deviations = float(stdtrit(spare, 0.975)) if source == "estimated" else normal
    return Judgement(explained, np.maximum(scale * noise, _LEAST_NOISE), source, deviations)


def _scatter(residuals: Floats, span: float) -> float:
    """The most noise that residuals in order of z can be credited with. A pattern in them does not count."""
    most = max(ASSUMED_NOISE, _GREATEST_NOISE * span)
    if len(residuals) < _FEWEST_NEIGHBOURS:
        return float(np.clip(np.std(residuals, ddof=1), ASSUMED_NOISE, most))
    return float(np.clip(np.sqrt(np.mean(np.diff(residuals) ** 2) / 2), _LEAST_NOISE, most))


def _unexplained(residuals: Floats, to_errors: Floats) -> float:
    """The χ² that remains when errors of unit deviation explain what they can: min |r − B s|² + |s|²."""
    count = to_errors.shape[1]
    system, target = np.vstack([to_errors, np.eye(count)]), np.append(residuals, np.zeros(count))
    left = target - system @ np.linalg.lstsq(system, target)[0]
    return float(left @ left)
