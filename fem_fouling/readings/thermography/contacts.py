"""Contact readings beside thermograms. They share none of the camera's errors, so they pin its bias."""

from dataclasses import replace

import numpy as np

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.readings_table import ReadingsTable
from fem_fouling.caution import Caution
from fem_fouling.readings.plausible import check_scale
from fem_fouling.readings.positions import inside_pipe, one_turn
from fem_fouling.readings.sensors import Readings, Sensors
from fem_fouling.readings.thermography.thermogram import joined
from fem_fouling.units.convert import format_quantity

_USUAL_ERROR = 0.3  # K: a judgement, for a calibrated probe that is pressed on with paste


def with_contacts(
    images: Readings, listed: Readings | None, case: PipeCase, table: ReadingsTable
) -> Readings:
    """The images' readings, then those `listed` in a file, then those of `[[readings.contact]]`."""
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
                f"{format_quantity(_USUAL_ERROR, 'temperature_difference', 2)} was assumed. Give it as "
                '"53.2 degC +/- 0.2 K", or in a noise column.',
            )
        )
    for index, part in enumerate(parts):
        count, theta = len(part.sensors), part.sensors.theta
        sensors = replace(part.sensors, theta=one_turn(np.full(count, facing) if theta is None else theta))
        noise = np.full(count, _USUAL_ERROR) if part.noise is None else part.noise
        parts[index] = replace(part, sensors=sensors, noise=noise)
    whole = joined([images, *parts])
    return replace(whole, warnings=(*whole.warnings, *warnings))
