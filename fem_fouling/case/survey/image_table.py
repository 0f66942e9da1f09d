"""`[readings.image]` and `[[readings.contact]]`: a thermogram, and a thermometer's reading beside it."""

import math
from typing import Annotated, Self

from pydantic import AfterValidator, Field, PlainValidator, ValidationInfo, field_validator, model_validator
from pydantic_core import PydanticKnownError

from fem_fouling.case.schema import CasePath, Table
from fem_fouling.units.quantities import (
    Angle,
    Count,
    Fraction,
    Length,
    MeasuredTemperature,
    NonNegativeLength,
    Temperature,
    TemperatureDifference,
    quantity,
)

type Box = tuple[float, float, float, float]  # least column and row, then greatest


def _at_most_one(value: float) -> float:
    if value > 1:
        raise ValueError(f"must lie between 0 and 1, not {value:g}")
    return value


def _are_numbers(raw: object, count: int) -> bool:
    return (
        isinstance(raw, list | tuple)
        and len(raw) == count
        and all(type(each) in (int, float) and abs(each) < 1e9 for each in raw)
    )


def _read_pixel(raw: list[float]) -> tuple[float, float]:
    if not _are_numbers(raw, 2):
        raise ValueError(f"must be a pixel's [column, row], counted from 0, such as [20, 60], not {raw}")
    return float(raw[0]), float(raw[1])


def _read_boxes(raw: object) -> tuple[Box, ...]:
    boxes = [raw] if _are_numbers(raw, 4) else raw
    if not (isinstance(boxes, list | tuple) and all(_are_numbers(box, 4) for box in boxes)):
        raise ValueError(
            "must be boxes of pixels, each the column and row of two opposite corners, "
            f"such as [[40, 60, 75, 90]], not {raw}"
        )
    return tuple((min(a, c), min(b, d), max(a, c), max(b, d)) for a, b, c, d in boxes)


Share = Annotated[float, quantity("fraction"), AfterValidator(_at_most_one)]
Pixel = Annotated[tuple[float, float], PlainValidator(_read_pixel)]


class ImageTable(Table):
    """Where the pipe lies in one thermogram, and what the camera saw it through."""

    start: Pixel | None = None  # without both, the pipe is looked for
    end: Pixel | None = Field(None, validate_default=True)
    facing: Angle = 0.0
    file: CasePath | None = None
    start_z: NonNegativeLength = 0.0
    end_z: Length | None = None  # None is the pipe's length
    distance: Length | None = None  # from the camera to the axis; None is far away
    max_angle: Angle = math.radians(60)  # pixels seen at more of a slant are not used
    bins: Count | None = None  # the number of patches along the whole pipe
    ignore: Annotated[tuple[Box, ...], PlainValidator(_read_boxes)] = ()
    non_uniformity: Annotated[float, quantity("temperature_difference", "non-negative")] | None = None

    # The true values, which replace those that the camera stored.
    emissivity: Share | None = None
    reflected_temperature: Temperature | None = None
    air_path: NonNegativeLength | None = None
    air_temperature: Temperature | None = None
    humidity: Annotated[Fraction, AfterValidator(_at_most_one)] | None = None
    window_transmission: Share | None = None
    window_temperature: Temperature | None = None

    # What the camera assumed, for a file that does not say.
    camera_emissivity: Share | None = None
    camera_reflected_temperature: Temperature | None = None
    count_step: TemperatureDifference | None = None  # the size of one count in a 16-bit TIFF
    count_zero: Annotated[float, quantity("temperature", "any")] | None = None  # None is absolute zero

    @field_validator("end")
    @classmethod
    def _with_start(cls, end: Pixel | None, info: ValidationInfo) -> Pixel | None:
        if end is None and info.data.get("start"):
            raise PydanticKnownError("missing")
        return end

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end and not self.start:
            raise ValueError("start is missing: give both start and end, or neither to have the pipe found")
        if self.start and self.start == self.end:
            raise ValueError("start and end are the same pixel: give the two ends of the pipe's axis")
        if not 0 < self.max_angle < math.pi / 2:
            raise ValueError('max_angle must lie between 0 and 90 degrees, as in "60 deg"')
        if self.count_zero and not self.count_step:
            raise ValueError('count_zero needs count_step, the size of one count, such as "0.1 K"')
        return self


class ContactTable(Table):
    """A contact thermometer's reading of the outermost surface, which shares none of the camera's errors."""

    z: NonNegativeLength
    theta: Angle | None = None  # None is the angle that the first view faces
    temperature: MeasuredTemperature
