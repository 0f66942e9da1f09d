"""Thermograms as readings: the pipe is placed, its marks and fittings are masked, the rest averaged.

Contact readings may stand beside them. They share none of the camera's errors, so they pin its bias.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.readings_table import ReadingsTable
from fem_fouling.case.survey.image_table import ImageTable
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.physics.surfaces.base import Place
from fem_fouling.readings.plausible import check_scale
from fem_fouling.readings.positions import inside_pipe, one_turn
from fem_fouling.readings.sensors import Readings, Sensors
from fem_fouling.readings.thermography.frame import read_frame
from fem_fouling.readings.thermography.image import Image
from fem_fouling.readings.thermography.masks import Scene, examine, fitting_margin, mask_of, merged
from fem_fouling.readings.thermography.patches import LEAST_PIXELS, view_readings
from fem_fouling.readings.thermography.placement import place, project, too_narrow, usable_half_width
from fem_fouling.readings.thermography.radiometry import relative_emissivity, seen_squarely
from fem_fouling.readings.thermography.view import Mask
from fem_fouling.units.convert import format_difference

# By judgement, these shares of the strip get a warning: saturated or uncalibrated, and masked as marks.
_WORTH_A_WARNING = 0.01
_MUCH_MARKED = 0.3

_USUAL_ERROR = 0.3  # K: a judgement, for a calibrated probe that is pressed on with paste


def thermogram_readings(images: list[Image], case: PipeCase, table: ReadingsTable) -> Readings:
    """Return the patches of all views as readings, one view after another."""
    keys = [f"readings.image[{i}]" for i in range(len(images))] if len(images) > 1 else ["readings.image"]
    scenes, warnings = [], list[Caution]()
    for each in zip(images, table.views, keys, strict=True):
        scenes.append(_scene(*each, case, table.unit, warnings))
    findings = [examine(scene, case) for scene in scenes]
    tolerance = max(fitting_margin(scene.placed, case) for scene in scenes)
    fittings = merged(case.fittings, [each for found in findings for each in found.fittings], tolerance)
    warnings += [
        Caution(
            "unlisted_fitting",
            f"The image shows what looks like a {fitting}, which the case does not list. It was treated as a "
            "fitting: add it to [[fittings]], or correct the one that is meant.",
        )
        for fitting in fittings
        if not fitting.listed
    ]
    parts = []
    for scene, found in zip(scenes, findings, strict=True):
        parts.append(view_readings(scene, mask_of(scene, found.marked, fittings, case), case, table.noise))
        warnings += _mask_warnings(scene, parts[-1])
    whole = _joined(parts)
    return replace(whole, fittings=fittings, warnings=(*warnings, *whole.warnings))


def _joined(parts: Sequence[Readings]) -> Readings:
    """Concatenate sets of readings, each of which must have its noise."""
    sensors = [part.sensors for part in parts]
    has_radii = any(each.r is not None for each in sensors)
    return Readings(
        Sensors(
            np.concatenate([each.z for each in sensors]),
            None if sensors[0].theta is None else np.concatenate([each.angles for each in sensors]),
            np.concatenate([each.radii for each in sensors]) if has_radii else None,
            tuple(name for each in sensors for name in each.labels),
        ),
        np.concatenate([part.temperature for part in parts]),
        np.concatenate([part.noise for part in parts if part.noise is not None]),
        views=tuple(view for part in parts for view in part.views),
        fittings=parts[0].fittings,
        warnings=tuple(warning for part in parts for warning in part.warnings),
    )


def _scene(
    image: Image, view: ImageTable, key: str, case: PipeCase, unit: str | None, warnings: list[Caution]
) -> Scene:
    frame = read_frame(image, view, key, case, unit)
    try:
        placed = place(frame, view, case)
        pixels = project(frame.kelvin.shape, view, placed)
        if usable_half_width(placed, view) < 1 or len(pixels.z) < LEAST_PIXELS:
            too_narrow(frame, 2 * placed.radius)
        at = pixels.rows, pixels.columns
        warnings += (*frame.warnings, *placed.warnings)
        warnings += check_scale(frame.kelvin[at], frame.unit, str(frame.path), case)
        theta = view.facing + pixels.angle
        outermost = Place(case.outermost_radius, pixels.z, np.cos(theta), np.sin(theta))
        reflected = view.reflected_temperature or case.surface.reflected_temperature(outermost)
        kelvin = seen_squarely(frame.kelvin[at], relative_emissivity(pixels.incidence), reflected)
        if np.isfinite(kelvin).sum() < LEAST_PIXELS:
            raise InputError(
                f"{frame.path}: too few valid pixels lie on the pipe. Check {key}.start and end."
            )
    except InputError as error:  # a wrong setting or scale may be its cause
        raise InputError("\n".join([str(error), *frame.warnings])) from None
    return Scene(frame, view, placed, pixels, kelvin)


def _mask_warnings(scene: Scene, readings: Readings) -> list[Caution]:
    name, mask, warnings = scene.frame.path.name, readings.views[0].mask, []
    strip = mask[mask != Mask.OFF_PIPE]
    if (share := np.mean(strip == Mask.SATURATED)) > _WORTH_A_WARNING:
        warnings.append(
            Caution(
                "saturated_pixels",
                f"{name}: {100 * share:.0f} % of the pipe is saturated, at an end of the camera's range, "
                "and was left out. Choose a wider range in the camera.",
            )
        )
    if (share := np.mean(scene.frame.uncalibrated[mask == Mask.USED])) > _WORTH_A_WARNING:
        warnings.append(
            Caution(
                "uncalibrated_pixels",
                f"{name}: {100 * share:.0f} % of the pixels used lie beyond the range for which the camera "
                "is calibrated, near saturation. Choose another range in the camera, or raise "
                "readings.bias.",
            )
        )
    if (share := np.mean(strip == Mask.MARK)) > _MUCH_MARKED:
        warnings.append(
            Caution(
                "surface_marks",
                f"{name}: {100 * share:.0f} % of the pipe was masked as surface marks. Check in the report "
                "that what is left is the evenly painted pipe.",
            )
        )
    return warnings


def with_contacts(
    images: Readings, listed: Readings | None, case: PipeCase, table: ReadingsTable
) -> Readings:
    """Append the readings `listed` in a file, then those of `[[readings.contact]]`, to the images'."""
    parts, facing = [listed] if listed else [], table.views[0].facing
    for index, contact in enumerate(table.contacts):
        key, kelvin = f"readings.contact[{index}]", np.array([contact.temperature.value])
        sensor = Sensors(
            np.array([contact.z]), None if contact.theta is None else np.array([contact.theta]), names=(key,)
        )
        noise = np.array([contact.temperature.uncertainty]) if contact.temperature.uncertainty else None
        place = f"{case.source}: {key}"
        sensor = inside_pipe(sensor, case, lambda _, place=place: place)  # type: ignore[misc]
        parts.append(Readings(sensor, kelvin, noise, warnings=check_scale(kelvin, "K", place, case)))
    if not parts:
        return images
    warnings = []
    if any(part.noise is None for part in parts):
        warnings.append(
            Caution(
                "assumed_value",
                "A contact reading has no uncertainty, so "
                f"{format_difference(_USUAL_ERROR)} was assumed. Give it as "
                '"53.2 degC +/- 0.2 K", or in a noise column.',
            )
        )
    for index, part in enumerate(parts):
        count, theta = len(part.sensors), part.sensors.theta
        sensors = replace(part.sensors, theta=one_turn(np.full(count, facing) if theta is None else theta))
        noise = np.full(count, _USUAL_ERROR) if part.noise is None else part.noise
        parts[index] = replace(part, sensors=sensors, noise=noise)
    whole = _joined([images, *parts])
    return replace(whole, warnings=(*whole.warnings, *warnings))
