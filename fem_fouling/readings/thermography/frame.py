"""From a camera's file to the temperatures of the surface, with the case's settings in place of its own."""

from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.survey.image_table import ImageTable
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.plausible import overruled_unit
from fem_fouling.readings.thermography.image import Image, saturated_pixels
from fem_fouling.readings.thermography.radiometry import LONG_WAVE, Settings, uncorrected
from fem_fouling.readings.thermography.settings import implausible_settings
from fem_fouling.units.convert import UnitError, format_quantity, to_si


@dataclass(frozen=True, eq=False)
class Frame:
    path: Path
    key: str  # of its table in the case
    shown: Floats  # K, with the camera's own settings
    unit: str  # of the file
    kelvin: Floats  # with the case's
    saturated: Booleans
    uncalibrated: Booleans  # beyond the range for which the camera's accuracy is stated
    stored: Settings
    replaced: Settings
    warnings: tuple[Caution, ...]


def read_frame(image: Image, view: ImageTable, key: str, case: PipeCase, unit: str | None) -> Frame:
    """Give an image the case's settings. `unit` serves if the file names none."""
    if view.count_step and image.counts is not None:
        values = (view.count_zero or 0.0) + view.count_step * image.counts
        image, unit = replace(image, values=values, unit="K", content=None, warnings=()), None
    image.require_temperatures()
    shown, used_unit = _in_kelvin(image, unit)
    replaced = Settings(**{field.name: getattr(view, field.name) for field in fields(Settings)})
    warnings = [*image.warnings, *overruled_unit(used_unit, unit, image.path)]
    warnings += [
        Caution(
            "camera_setting",
            f"{image.path.name}: {fault} If that is wrong, so is every temperature: give the true value as "
            f"{key}.{name}.",
        )
        for name, fault in implausible_settings(image.settings, case).items()
        if name not in replaced.known
    ]
    saturated, uncalibrated = saturated_pixels(image), np.zeros(shown.shape, dtype=bool)
    if camera := image.radiometric:
        apparent = camera.calibration.temperature(camera.signal)
        uncalibrated = (apparent < camera.calibrated[0]) | (apparent > camera.calibrated[1])
        kelvin = camera.calibration.surface_temperature(camera.signal, replaced.over(image.settings))
    elif replaced.known:
        assumed = _assumed(image, view, key, case, warnings)
        kelvin = LONG_WAVE.surface_temperature(LONG_WAVE.signal(shown, assumed), replaced.over(assumed))
    else:
        kelvin = shown
    kelvin = np.where(kelvin > 0, kelvin, np.nan)
    if np.isnan(kelvin).all():
        raise InputError(
            f"{image.path}: no pixel has a possible temperature. Check its unit, and the camera's settings "
            f"(`fem-fouling inspect` shows them), which {key} can replace."
        )
    return Frame(
        image.path,
        key,
        shown,
        used_unit,
        kelvin,
        saturated,
        uncalibrated,
        image.settings,
        replaced,
        tuple(warnings),
    )


def _in_kelvin(image: Image, given: str | None) -> tuple[Floats, str]:
    for unit in filter(None, (image.unit, given)):
        try:
            return to_si(image.values, unit, "temperature"), unit
        except UnitError:
            continue
    cause = f'its unit, "{image.unit}", is not known' if image.unit else "the image names no unit"
    raise InputError(f'{image.path}: {cause}. Set readings.unit = "degC", "degF" or "K".')


def _assumed(image: Image, view: ImageTable, key: str, case: PipeCase, warnings: list[Caution]) -> Settings:
    """What the camera assumed for a file of temperatures. Where nothing says, it allowed for nothing."""
    known = Settings(view.camera_emissivity, view.camera_reflected_temperature).over(image.settings)
    if view.emissivity or view.reflected_temperature:
        if known.emissivity is None:
            raise InputError(
                f"{image.path}: the file does not say which emissivity the camera assumed. "
                f"Set {key}.camera_emissivity; 1 means apparent temperatures."
            )
        if known.reflected_temperature is None and known.emissivity < 1:
            warnings.append(
                Caution(
                    "camera_setting",
                    f"{image.path.name} does not say which reflected temperature the camera assumed, so "
                    f"outside.temperature was taken. Set {key}.camera_reflected_temperature.",
                )
            )
    if view.air_path and known.air_path is None:
        warnings.append(
            Caution(
                "camera_setting",
                f"{image.path.name} does not say which distance the camera assumed, so it was taken to have "
                f"allowed for none of the {format_quantity(view.air_path, 'length')} of air.",
            )
        )
    return known.over(uncorrected(case.outside.temperature))
