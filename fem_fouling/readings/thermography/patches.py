"""One view's usable pixels as readings: one for each patch of the pipe that the model can resolve.

The mean of a curved profile over a patch is not its value at the centre, and the difference exceeds the small
noise of a mean. So a quadratic is fitted to each patch, and read at the mean position of its pixels.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.positions import one_turn
from fem_fouling.readings.sensors import Readings, Sensors
from fem_fouling.readings.thermography.masks import Scene
from fem_fouling.readings.thermography.placement import corners, usable_half_width
from fem_fouling.readings.thermography.view import ImageView, Mask, Patches, masked_shares
from fem_fouling.units.convert import format_difference

# These sizes and thresholds are judgements.
_STATIONS, _STATIONS_IN_3D = 60, 40  # patches along the whole pipe
_SECTOR = 2 * math.pi / 24  # the angle that one patch spans
_LEAST_SIDE, LEAST_PIXELS = 4, 8  # a patch has at least so many pixels along a side, and in all
_SHARED_NOISE = 0.15  # the share of a pixel's noise that is a fixed pattern, which no averaging removes
_LEAST_NOISE = 0.01  # K; no pixel is taken to be quieter
_OUTLIER = 6.0  # standard deviations from its patch's fit, beyond which a pixel is dropped
_MOST_SCATTER = 3.0  # times the noise, before a warning
_LEAST_USED = 0.1  # the share of the strip that must be left unmasked
_MOST_FALLOFF = 1.5  # the fall of emissivity toward the limb is at most so many times that of paint

_RIDGE = 1e-6  # holds the terms that a bin's pixels cannot tell apart
_MOST_GAIN = 3.0  # a fit's noise over a plain mean's, above which it is made linear; a whole bin has under 2


@dataclass(frozen=True, eq=False)
class _Bins:
    count: Integers
    centres: list[Floats]  # each coordinate's mean in each bin
    value: Floats
    gain: Floats  # the noise of a bin's value over that of a pixel
    residual: Floats  # each pixel's misfit, scaled so that its deviation is the pixel's noise


def _fit_bins(label: Integers, coordinates: Sequence[Floats], values: Floats) -> _Bins:
    """Fit a quadratic to each bin of pixels that share a label. Bins come in the order of their labels."""
    index = (np.cumsum(np.bincount(label) > 0) - 1)[label]
    count = np.bincount(index)

    def mean(of: Floats) -> Floats:
        return np.bincount(index, of) / count

    centres = [mean(coordinate) for coordinate in coordinates]
    offsets = [coordinate - centre[index] for coordinate, centre in zip(coordinates, centres, strict=True)]
    linear = [offset / (np.sqrt(mean(offset**2)) + 1e-9)[index] for offset in offsets]
    terms = [np.ones(len(values)), *linear, *(a * b for a, b in combinations_with_replacement(linear, 2))]
    normal = np.empty((len(count), len(terms), len(terms)))
    for i, j in combinations_with_replacement(range(len(terms)), 2):
        normal[:, i, j] = normal[:, j, i] = mean(terms[i] * terms[j]) + _RIDGE * (i == j > 0)
    # What a mask leaves of a bin may be too thin, or too hollow, to show a curvature.
    flat = np.linalg.inv(normal)[:, 0, 0] > _MOST_GAIN**2
    normal[flat] += np.diag(np.arange(len(terms)) > len(linear)) / _RIDGE
    inverse = np.linalg.inv(normal)
    coefficients = np.einsum("bij,jb->ib", inverse, [mean(term * values) for term in terms])
    residual = values - sum(term * each[index] for term, each in zip(terms, coefficients, strict=True))
    freedom = np.maximum(count - len(terms), 1) / count
    return _Bins(
        count, centres, coefficients[0], np.sqrt(inverse[:, 0, 0] / count), residual / np.sqrt(freedom)[index]
    )


def view_readings(scene: Scene, mask: Integers, case: PipeCase, stated_noise: float | None) -> Readings:
    name, key, view = scene.frame.path.name, scene.frame.key, scene.view
    axisymmetric = case.model.geometry == "axisymmetric"
    station, sector = _labels(scene, case.pipe.length, _STATIONS if axisymmetric else _STATIONS_IN_3D)
    patch = station * (sector.max() + 1) + sector
    label, used = station if axisymmetric else patch, _enough(scene, mask)
    pixels = scene.pixels.only(used)
    residual = _fit_bins(patch[used], (pixels.z, pixels.angle), scene.kelvin[used]).residual
    scatter = max(_deviation(residual), _LEAST_NOISE)
    noise, warnings = stated_noise or scatter, []
    good = np.abs(residual) <= _OUTLIER * max(noise, scatter)
    if (~good).mean() > 0.02 or scatter > _MOST_SCATTER * noise:
        warnings.append(
            Caution(
                "pixel_scatter",
                f"{name}: the pixels scatter by {format_difference(residual.std())}, against a noise of "
                f"{format_difference(noise)}. Something may cover the pipe, or {key}.start and end may be "
                "off: see the report's outline.",
            )
        )
    mask = mask.copy()
    mask[np.flatnonzero(used)[~good]] = Mask.INVALID
    used = _enough(scene, mask, np.bincount(label, mask == Mask.USED)[label] >= LEAST_PIXELS)
    pixels, label = scene.pixels.only(used), label[used]
    shown = scene.frame.kelvin[pixels.rows, pixels.columns]
    falloff = scene.kelvin[used] - shown
    place = (pixels.z,) if axisymmetric else (pixels.z, pixels.angle)
    if axisymmetric:
        falloff *= _measured_falloff(label, pixels.z, shown, falloff)
    bins = _fit_bins(label, place, shown + falloff)
    if axisymmetric and (around := _rms(bins.residual)) > _MOST_SCATTER * max(noise, scatter):
        warnings.append(
            Caution(
                "varies_around_pipe",
                f"{name}: the temperature varies around the pipe by {format_difference(around)}, against a "
                f"noise of {format_difference(noise)}, and was averaged. If the pipe's outline in the "
                'report is right, set model.geometry = "3d".',
            )
        )
    z, theta = bins.centres[0], None if axisymmetric else one_turn(view.facing + bins.centres[1])
    index = np.unique(label, return_inverse=True)[1]
    column, row, incidence = (
        np.bincount(index, each) / bins.count for each in (pixels.columns, pixels.rows, pixels.incidence)
    )
    names = tuple(f"{name}, pixel [{x:.0f}, {y:.0f}]" for x, y in zip(column, row, strict=True))
    length = float(np.ptp(scene.pixels.z) / (station.max() + 1))
    patches = Patches(column, row, incidence, _fit_bins(label, place, falloff).value, length)
    return Readings(
        Sensors(z, theta, names=names),
        bins.value,
        noise * np.hypot(bins.gain, _SHARED_NOISE),
        views=(_image_view(scene, mask, patches),),
        warnings=tuple(warnings),
    )


def _image_view(scene: Scene, mask: Integers, patches: Patches) -> ImageView:
    frame, placed, pixels = scene.frame, scene.placed, scene.pixels
    whole = np.full(frame.kelvin.shape, Mask.OFF_PIPE, dtype=np.int8)
    z, theta = np.full((2, *whole.shape), np.nan)
    at = pixels.rows, pixels.columns
    whole[at], z[at], theta[at] = mask, pixels.z, one_turn(scene.view.facing + pixels.angle)
    outline, strip = (
        corners(placed, each) for each in (placed.radius, usable_half_width(placed, scene.view))
    )
    return ImageView(
        frame.path.name, frame.kelvin, outline, strip, whole, z, theta, patches,
        scene.view.non_uniformity, frame.stored, frame.replaced,
    )  # fmt: skip


def _enough(scene: Scene, mask: Integers, allowed: Booleans | bool = True) -> Booleans:
    """Return the pixels to use. Raises InputError if they are too few."""
    used = (mask == Mask.USED) & allowed
    if used.sum() < max(LEAST_PIXELS, _LEAST_USED * len(mask)):
        shares = sorted(masked_shares(mask).items(), key=lambda share: -share[1])
        causes = ", ".join(f"{cause} {100 * share:.0f} %" for cause, share in shares if share >= 0.005)
        fix = "Choose a wider range in the camera" if np.mean(mask == Mask.SATURATED) > 0.5 else (
            f"Check {scene.frame.key}.ignore and [[fittings]], or take a stretch of bare, evenly painted pipe"
        )  # fmt: skip
        raise InputError(
            f"{scene.frame.path}: nearly all of the pipe is masked ({causes or 'it is too small'}), so too "
            f"few valid pixels are left. {fix}."
        )
    return np.asarray(used)


def _measured_falloff(station: Integers, z: Floats, shown: Floats, falloff: Floats) -> float:
    """The share of paint's fall of emissivity that best evens out the temperature around the pipe."""
    uneven, cause = (_fit_bins(station, (z,), each).residual for each in (shown, falloff))
    return float(np.clip(-(uneven @ cause) / (cause @ cause + 1e-12), 0, _MOST_FALLOFF))


def _labels(scene: Scene, length: float, stations: int) -> tuple[Integers, Integers]:
    """Return the index of each pixel's patch along the pipe and around it. A coarse image gets fewer."""
    pixels = scene.pixels
    pixels_along = np.ptp(pixels.z) / scene.placed.pixel_size + 1
    pixels_across = len(pixels.z) / pixels_along
    wanted = (scene.view.bins or stations) * (scene.placed.end_z - scene.placed.start_z) / length
    side = max(_LEAST_SIDE, 2 * LEAST_PIXELS / pixels_across)
    along = min(round(wanted), int(pixels_along / side))
    around = min(round(np.ptp(pixels.angle) / _SECTOR), int(pixels_across / _LEAST_SIDE))
    return _evenly(pixels.z, along), _evenly(pixels.angle, around)


def _evenly(values: Floats, count: int) -> Integers:
    return np.digitize(values, np.linspace(values.min(), values.max(), max(count, 1) + 1)[1:-1])


def _rms(residual: Floats) -> float:
    return float(np.sqrt(np.mean(residual**2)))


def _deviation(residual: Floats) -> float:
    """The standard deviation of the residuals that are no outliers."""
    return _rms(residual[np.abs(residual) <= 3 * np.quantile(np.abs(residual), 0.8)])
