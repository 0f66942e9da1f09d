"""A camera survey: contact readings of patches, with the errors of a camera and of a pipe in a plant."""

from dataclasses import dataclass, replace

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.geometry.spline import ProfileGrid, Spline
from fem_fouling.inference.bayes.checks import UNLIKELY
from fem_fouling.inference.bayes.priors import Block
from fem_fouling.instruments.base import ORDINARY_ERROR, Likelihood
from fem_fouling.instruments.camera import optics
from fem_fouling.instruments.camera.air import film_errors
from fem_fouling.instruments.camera.detail import enveloped, unresolved
from fem_fouling.instruments.contact import Contact, principal
from fem_fouling.instruments.fittings import end_errors
from fem_fouling.instruments.wall import WallResponse
from fem_fouling.models.setup import Setup
from fem_fouling.physics.surfaces.air import Air

FILM, FILM_FACTOR = "the air's flow around the pipe", "the air's flow over the deposit"
ENDS = "the pipe beyond the survey"
DRIFT, NON_UNIFORMITY, LIMB = "the camera's drift", "the camera's unevenness", "the paint seen at a slant"

# Spans of the thickness along and around the pipe. Each choice has about 440 coefficients: seconds of work.
_SPANS = ((24, 16), (15, 24), (32, 12))
_CLEARLY = 0.85  # of what the first leaves unresolved, for another to be chosen; noise moves it by less
_MOST = 0.8  # the quantile of the readings that is compared, so that one sharp place does not decide
_MOST_STRETCH = 2.5  # of the spans along the pipe, where the views have more patches than usual
_PATCHES_ALONG = 40  # of a view, unless the case asks for others
_TEXTURE = 1e-3  # of the contrast: how paint's emissivity varies from patch to patch, a judgement
_LIMB_SCATTER = 0.03  # of the correction for the angle of view, from where the pixels fall in a patch
_ROUGHEST = 6.0  # times the patches' noise, which paint and unresolved detail pass once in 1,000
_SLIGHT = 0.01  # root mean square of a factor on the thickness, below which it is left out


@dataclass(frozen=True, eq=False)
class Camera(Contact):
    film_will_do = True

    def suited(self, setup: Setup) -> Setup:
        """A film is cheap enough for a finer spline: take that which resolves most of the image."""
        if not setup.regime.film or setup.spline.around == 1:
            return setup
        length, patch = setup.spline.length, min(view.patches.length for view in self.measured.views)
        stretch = float(np.clip(length / (_PATCHES_ALONG * patch), 1, _MOST_STRETCH))
        splines = [Spline(length, round(stretch * along), around) for along, around in _SPANS]
        left = np.array([np.quantile(np.abs(unresolved(self.measured, each)), _MOST) for each in splines])
        return replace(setup, spline=splines[left.argmin() if left.min() < _CLEARLY * left[0] else 0])

    def _in_plant(
        self, likelihood: Likelihood, setup: Setup, grid: ProfileGrid, wall: WallResponse
    ) -> Likelihood:
        case, spline, factor = setup.case, setup.spline, likelihood.noise_factor
        if spline.around > _SPANS[0][1] and case.outside.heat_flux is None:  # a narrow feature, such as a bed
            likelihood = replace(likelihood, prior=enveloped(case, self.measured, wall, spline))
        if isinstance(case.surface, Air):
            rescaling = film_errors(case, wall, spline)[1]
            rescaling = principal(rescaling, _SLIGHT * len(rescaling) ** 0.5)
            block = Block(FILM_FACTOR, rescaling.shape[1], 0 * rescaling[:1], rescaling=rescaling)
            likelihood = replace(likelihood, errors=(*likelihood.errors, block))
        factor = replace(factor, spread=max(factor.spread, np.log(_ROUGHEST) / UNLIKELY))
        return super()._in_plant(replace(likelihood, noise_factor=factor), setup, grid, wall)

    def _patterns(self, setup: Setup, wall: WallResponse) -> dict[str, Floats]:
        case, views, patterns = setup.case, self.measured.views, super()._patterns(setup, wall)
        if isinstance(case.surface, Air):
            patterns[FILM] = film_errors(case, wall, setup.spline)[0]
        if setup.regime.film:
            patterns[ENDS] = end_errors(case.pipe.length, wall)
        return patterns | {
            LIMB: optics.limb_errors(views, setup.spline.around == 1),
            DRIFT: optics.own_biases(views, self.measured.bias),
            NON_UNIFORMITY: optics.non_uniformity(views, optics.NON_UNIFORMITY * self._is_ordinary),
        }

    def _noise(self, setup: Setup) -> Floats:
        """Averaging pixels leaves little noise, but the paint's unevenness and unresolved detail stay."""
        readings, noise = self.measured, super()._noise(setup)
        if readings.noise is None:
            return noise
        falloff = np.concatenate([view.patches.falloff for view in readings.views])
        contrast = readings.temperature[: len(falloff)] - setup.case.outside.temperature
        added = np.hypot(_TEXTURE * contrast, _LIMB_SCATTER * falloff)
        if setup.regime.film or setup.spline.around > 1:  # any other spline is fine enough for a corner
            added = np.hypot(added, unresolved(readings, setup.spline))
        return np.hypot(noise, np.pad(added, (0, len(noise) - len(added))))

    def _shared_error(self, size: float) -> Floats:
        return optics.common_bias(self.measured.views, size)

    def _unstated_bias(self) -> Floats:
        """Return an ordinary camera's errors, less the unevenness that the figures already allow for."""
        views = [
            replace(view, non_uniformity=0.0) if view.non_uniformity or self._is_ordinary else view
            for view in self.measured.views
        ]
        drift, unevenness = (
            optics.own_biases(views, ORDINARY_ERROR),
            optics.non_uniformity(views, optics.NON_UNIFORMITY),
        )
        return np.hstack([super()._unstated_bias(), drift, unevenness])

    @property
    def _is_ordinary(self) -> bool:
        """Whether the case describes a camera in a plant, and not an ideal one on a bench."""
        in_air = isinstance(self.case.surface, Air) and "readings.bias" not in self.case.exact
        return bool(self.measured.bias) or in_air
