"""How far a fitted flow or inlet temperature may be off, through noise, inputs and correlations."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.uncertain import UncertainInput, varied
from fem_fouling.driver.operating_point.fit import WallModel
from fem_fouling.inference.optimise.levenberg_marquardt import jacobian, levenberg_marquardt
from fem_fouling.physics.inner_film import film_uncertainty

NOISE, BIAS = "sensor noise", "error common to all sensors"

_INPUT_STEP = 0.01  # standard deviations of an input
_VAGUE = 1e3  # prior standard deviation of an unknown's logarithm; keeps a singular pair finite
_FIRST_STRIDES = (1e-9, 0.5)  # least and most, in an unknown's logarithm
_MOST_REFIT_STEPS = 20  # a guard: a refit starts beside its minimum


def uncertain_inputs(model: WallModel, point: Floats) -> tuple[UncertainInput, ...]:
    """The correlations in use at this point, and the inputs that the case gives an uncertainty."""
    case = model.case_at(point)
    deviations = {"closure.inner_film": film_uncertainty(float(np.median(model.solve(case).reynolds)))}
    if case.surface.uncertainty:
        deviations["closure.outer_film"] = case.surface.uncertainty
    for key, deviation in case.uncertainties.items():
        if key not in model.unknowns:  # whose value is only a first guess
            stated = model.case.value(key)
            deviations[key] = deviation * (case.value(key) / stated if stated else 1.0)
    return tuple(UncertainInput(key, case.value(key), deviation) for key, deviation in deviations.items())


@dataclass(frozen=True, eq=False)
class Response:
    """The readings at a point and their slopes, all in units of each reading's noise."""

    readings: Floats
    to_unknowns: Floats
    to_errors: Floats  # a column for one standard deviation of each uncertain input, then the bias

    @property
    def estimator(self) -> Floats:
        """How the fitted point moves with each reading."""
        return np.linalg.pinv(self._with_vague_prior)[:, : len(self.readings)]

    @property
    def noise_covariance(self) -> Floats:
        inverse = np.linalg.pinv(self._with_vague_prior)
        return inverse @ inverse.T

    @property
    def variances(self) -> Floats:
        """The variance of each unknown (rows), from each column of `to_errors` and last from the noise."""
        return np.column_stack([(self.estimator @ self.to_errors) ** 2, np.diag(self.noise_covariance)])

    @property
    def _with_vague_prior(self) -> Floats:
        return np.vstack([self.to_unknowns, np.eye(self.to_unknowns.shape[1]) / _VAGUE])


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """A fitted point with its sources of error."""

    model: WallModel
    point: Floats
    noise: Floats
    inputs: tuple[UncertainInput, ...]
    bias: float

    def noise_only(self) -> Self:
        return replace(self, inputs=(), bias=0.0)

    def response(self, point: Floats) -> Response:
        model, case = self.model, self.model.case_at(point)
        readings = model.read(case)
        # A flow given by volume moves with the point.
        inputs = [replace(item, value=case.value(item.key)) for item in self.inputs]
        to_inputs = jacobian(
            lambda standardised: model.read(varied(case, inputs, standardised)),
            np.zeros(len(inputs)),
            readings,
            _INPUT_STEP,
        )
        to_errors = np.column_stack([to_inputs, np.full(len(readings), self.bias)])
        noise = self.noise[:, None]
        return Response(
            readings / self.noise, jacobian(model.predict, point, readings) / noise, to_errors / noise
        )

    def budgets(self) -> list[dict[str, float]]:
        """For each unknown, every source's share of its variance, the largest first."""
        names = [*(item.key for item in self.inputs), BIAS, NOISE]
        return [
            {names[at]: float(row[at] / row.sum()) for at in np.argsort(-row) if row[at] > 0}
            for row in self.response(self.point).variances
        ]

    def ends(self, index: int, deviations: float) -> tuple[float, float]:
        """The range of one unknown: all values from which the fitted point lies within so many deviations.

        Each value is judged by its own slopes, since a wall stops responding to a flow that is fast enough.
        The range is then lopsided, or runs to the bound of the search.
        """
        from scipy.optimize import brentq

        fitted = self.response(self.point)

        @cache  # the root finder asks again for the ends of its bracket
        def excess(value: float) -> float:
            there = self.response(self._refitted(index, value, fitted))
            step = there.estimator[index] @ (fitted.readings - there.readings)
            return float(abs(step) / np.sqrt(there.variances[index].sum()) - deviations)

        def end(bound: float) -> float:
            inside = centre = float(self.point[index])
            stride = np.clip(1.2 * deviations * np.sqrt(fitted.variances[index].sum()), *_FIRST_STRIDES)
            while inside != bound:
                trial = centre + np.sign(bound - centre) * stride if stride < abs(bound - centre) else bound
                if excess(trial) > 0:
                    return float(brentq(excess, inside, trial, xtol=1e-3 * abs(trial - centre)))
                inside, stride = trial, 2 * stride
            return bound

        lower, upper = self.model.bounds[:, index]
        return end(float(lower)), end(float(upper))

    def _refitted(self, index: int, value: float, fitted: Response) -> Floats:
        """The point that best gives the fitted readings with one unknown held at a value."""
        if len(self.point) == 1:
            return np.array([value])
        fit = levenberg_marquardt(
            lambda others: self.model.predict(np.insert(others, index, value)) / self.noise - fitted.readings,
            np.delete(self.point, index),
            np.delete(self.model.bounds, index, axis=1),
            most_steps=_MOST_REFIT_STEPS,
        )
        return np.insert(fit.point, index, value)
