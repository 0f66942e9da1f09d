"""Radiometric TIFF: temperatures as floats, or as 16-bit counts that are linear in temperature."""

import io
import logging
import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.limits import check_limit
from fem_fouling.readings.thermography.image import Image, missing_pixels

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# Kelvin per count. The manuals of FLIR's Duo and Duo Pro R give all but 0.1. They lie further apart than the
# ends of the usual scene, so at most one fits.
_STEPS = (0.01, 0.04, 0.1, 0.4)
_USUAL_SCENE = (230.0, 480.0)  # K; a frame's median is expected within this range
_POSSIBLE = (-460.0, 5000.0)  # on any scale; mapping programs write -9999 or 3e38 for no data
_EXPORT = "Export one frame as a radiometric TIFF (32-bit float or 16-bit) or as CSV."


def read_tiff(path: Path, data: bytes) -> Image:
    pixels = _pixels(path, data)
    name = f"TIFF of {8 * pixels.itemsize}-bit {'floats' if pixels.dtype.kind == 'f' else 'counts'}"
    with np.errstate(invalid="ignore"):
        values = pixels.astype(float)
    if pixels.dtype.kind == "f":
        values[~((values > _POSSIBLE[0]) & (values < _POSSIBLE[1]))] = np.nan
        return Image(path, values, None, name, warnings=missing_pixels(path, values))
    fitting = [step for step in _STEPS if _USUAL_SCENE[0] < step * np.median(values) < _USUAL_SCENE[1]]
    if not fitting:
        return Image(path, values, "counts", name, counts=values, content="counts on an unknown scale")
    warning = Caution(
        "assumed_unit",
        f"{path.name} holds counts and no scale. They were taken as steps of {fitting[0]:g} K from absolute "
        "zero. If the camera's manual says otherwise, set count_step and count_zero in [readings.image].",
    )
    return Image(path, fitting[0] * values - 273.15, "°C", name, counts=values, warnings=(warning,))


def _pixels(path: Path, data: bytes) -> NDArray[Any]:
    import tifffile

    logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # it logs the damage that is reported below
    try:
        with tifffile.TiffFile(io.BytesIO(data)) as file:
            page = file.pages.first
            shape = tuple(side for side in page.shape if side != 1)
            check_limit(path, math.prod(shape), "pixels")
            if not math.prod(shape):
                raise ValueError("no pixels")
            if len(shape) != 2 or page.bitspersample <= 8:
                raise InputError(
                    f"{path}: this TIFF is a picture, whose shades are not temperatures. {_EXPORT}"
                )
            if len(file.pages) > 1 and file.pages[1].shape == page.shape:
                raise InputError(f"{path}: this TIFF holds {len(file.pages)} frames. {_EXPORT}")
            try:
                return np.asarray(page.asarray()).reshape(shape)
            except (ValueError, ImportError):
                if page.compression == tifffile.COMPRESSION.NONE:
                    raise
                from PIL import Image as Picture  # it decodes LZW, for which tifffile needs another package

                return np.asarray(Picture.open(io.BytesIO(data), formats=["TIFF"])).reshape(shape)
    except InputError:
        raise
    except Exception:  # the decoders pass on whatever a damaged file causes
        raise InputError(f"{path}: this TIFF is damaged or cut short. {_EXPORT}") from None
