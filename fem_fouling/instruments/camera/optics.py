"""The errors that a camera's readings share. Each has columns in kelvin, at one standard deviation.

The sizes are judgements of an ordinary uncooled camera and of paint; docs/survey-theory.md says why.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import linalg

from fem_fouling.arrays import Floats
from fem_fouling.readings.thermography.view import ImageView

NON_UNIFORMITY = 0.3  # K, unless the case gives it
_COMMON = 0.5  # of the bias's variance, which all views share; the rest drifts between them
_RIPPLES = 5  # the shortest wave across the frame has so many half periods
_FALLOFF, _FALLOFF_SHAPE = 0.4, 0.5  # of paint's fall of emissivity: its size, and its growth toward the limb
_LOPSIDED = 0.15  # of the same, between the limbs: from an axis that is a third of a pixel off, or the sky
_MIRRORED = 0.15  # K at the limb: 5 % of the 5 K by which sky or ground may differ from the surroundings


def common_bias(views: Sequence[ImageView], bias: float) -> Floats:
    share = _COMMON if len(views) > 1 else 1.0
    return np.full((sum(len(view.patches.row) for view in views), 1), bias * share**0.5)


def own_biases(views: Sequence[ImageView], bias: float) -> Floats:
    return _by_view(
        views, lambda view: np.full((len(view.patches.row), int(len(views) > 1)), bias * (1 - _COMMON) ** 0.5)
    )


def non_uniformity(views: Sequence[ImageView], usual: float) -> Floats:
    """Vignetting, a tilt across the frame, and ripples. `usual` serves for a view that states none."""

    def columns(view: ImageView) -> Floats:
        size, patches = np.array(view.temperature.shape[::-1]) - 1, view.patches
        x, y = (np.column_stack([patches.column, patches.row]) - size / 2).T / np.hypot(*size / 2)
        orders = np.arange(2, _RIPPLES + 1)
        ripples = [np.cos(np.pi * np.outer((each + 1) / 2, orders)) / (2 * orders**1.5) for each in (x, y)]
        shapes = np.column_stack([1.5 * (x**2 + y**2), x / 2, y / 2, *ripples])
        return (usual if view.non_uniformity is None else view.non_uniformity) * shapes

    return _by_view(views, columns)


def limb_errors(views: Sequence[ImageView], planar: bool) -> Floats:
    """What is left of emissivity's fall with angle after paint's has been undone. All views see one paint."""
    falloff, incidence = (
        np.concatenate([getattr(view.patches, name) for view in views]) for name in ("falloff", "incidence")
    )
    if planar:
        return np.asarray(_FALLOFF * falloff[:, None])
    paint = falloff[:, None] * np.column_stack(
        [np.full(len(falloff), _FALLOFF), _FALLOFF_SHAPE * np.cos(2 * incidence)]
    )

    def lopsided(view: ImageView) -> Floats:
        patches = view.patches
        along = max((patches.column, patches.row), key=np.ptp)
        shift = _LOPSIDED * patches.falloff * np.sign(patches.incidence)
        tilt = shift * (along - along.mean()) / (np.ptp(along) / 2 + 1)
        return np.column_stack([shift, tilt, _MIRRORED * np.sin(patches.incidence)])

    return np.asarray(np.hstack([paint, _by_view(views, lopsided)]))


def _by_view(views: Sequence[ImageView], columns: Callable[[ImageView], Floats]) -> Floats:
    return np.asarray(linalg.block_diag(*map(columns, views)))
