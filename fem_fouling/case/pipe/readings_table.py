"""The `[readings]` table of a pipe case. Every key is optional."""

import datetime as dt
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from fem_fouling.case.schema import ANY_CASE, CasePath, Table
from fem_fouling.case.survey.image_table import ContactTable, ImageTable
from fem_fouling.units.convert import kind_of, parse_quantity, to_si
from fem_fouling.units.quantities import (
    Angle,
    Measured,
    MeasuredPressureDifference,
    TemperatureDifference,
    measured,
    quantity,
)

DateOrder = Annotated[Literal["day-first", "month-first", "year-first"], ANY_CASE]
type Moment = dt.datetime | dt.time | float  # a date, a time of day, or seconds since the log began


def _read_text(raw: object) -> object:
    return str(raw) if isinstance(raw, int) else raw  # --set reads a sheet named 2024 as a number


def _check_temperature_unit(unit: str) -> str:
    to_si(0.0, unit, "temperature")
    return unit


def _check_gain(value: float) -> float:
    if value >= 1:
        raise ValueError('is the standard deviation of a sensor\'s scale: write a per cent, such as "2 %"')
    return value


def _read_date(raw: object) -> str:
    text = str(raw).strip()
    try:
        return (dt.date if len(text) <= len("2025-01-31") else dt.datetime).fromisoformat(text).isoformat()
    except ValueError:
        raise ValueError(f'must be written as "2025-01-31" or "2025-01-31 14:30", not "{text}"') from None


def _read_moment(raw: object) -> Moment:
    text = str(raw).strip()
    try:
        if isinstance(raw, int | float) or kind_of(text.lstrip("0123456789., ")) == "time":
            return parse_quantity(text, "time")
        if ":" in text[:3]:
            return dt.time.fromisoformat(text.zfill(len(text) + 2 - text.index(":")))
        return dt.datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(
            f'must be written as "2025-01-31 14:30", "14:30", or "20 min" since the log began, not "{text}"'
        ) from None


def _pair(raw: object) -> object:
    if not isinstance(raw, list | tuple) or len(raw) != 2:
        raise ValueError('must be a start and an end, such as ["20 min", "30 min"]')
    return raw


def _short_for(key: str) -> BeforeValidator:
    """Lets a value stand for the table that has it under this key."""
    return BeforeValidator(lambda raw: raw if isinstance(raw, Mapping | Table) else {key: raw})


Text = Annotated[str, BeforeValidator(_read_text)]
Coordinate = Annotated[float, quantity("length", "non-negative")]
WindowEnd = Annotated[dt.datetime | dt.time | float, PlainValidator(_read_moment)]


class ColumnChoice(Table):
    """Which column holds a quantity, by name or by number from 1, and its unit if the file names none."""

    column: str | int | None = None
    unit: str | None = None


NamedColumn = Annotated[ColumnChoice, _short_for("column")]


class Columns(Table):
    z: NamedColumn = ColumnChoice.model_construct()
    theta: NamedColumn = ColumnChoice.model_construct()
    r: NamedColumn = ColumnChoice.model_construct()
    temperature: NamedColumn = ColumnChoice.model_construct()
    noise: NamedColumn = ColumnChoice.model_construct()
    time: str | int | None = None


class Channel(Table):
    """Where the sensor of a logger's channel sits."""

    z: Coordinate
    theta: Angle | None = None
    r: Coordinate | None = None


class ReadingsTable(Table):
    file: CasePath | None = None
    sheet: Text | None = None
    unit: Annotated[str, AfterValidator(_check_temperature_unit)] | None = None
    noise: TemperatureDifference | None = None
    bias: Annotated[float, quantity("temperature_difference", "non-negative")] = 0.0
    offset: Annotated[float, quantity("temperature_difference", "non-negative")] | None = None
    gain: Annotated[float, quantity("fraction", "non-negative"), AfterValidator(_check_gain)] | None = None
    response_time: Annotated[Measured, measured("time", "non-negative")] | None = None
    pressure_drop: MeasuredPressureDifference | None = None
    date: Annotated[str, PlainValidator(_read_date)] | None = None  # ISO 8601
    origin: Annotated[float, quantity("length", "any")] | None = None  # the file's position of z = 0
    against_flow: bool = False  # the file's positions fall along the flow
    resolution: Coordinate | None = None  # the length over which a fibre's step response goes 10 to 90 %
    columns: Columns = Columns.model_construct()  # which, unlike Columns(), builds no validator
    channels: dict[str, Annotated[Channel, _short_for("z")]] = Field(default_factory=dict)
    window: Annotated[tuple[WindowEnd, WindowEnd], BeforeValidator(_pair)] | None = None
    date_order: DateOrder | None = None
    time_zone: str | None = None
    image: ImageTable | tuple[ImageTable, ...] | None = None
    contact: ContactTable | tuple[ContactTable, ...] | None = None

    @property
    def views(self) -> tuple[ImageTable, ...]:
        return (self.image,) if isinstance(self.image, ImageTable) else self.image or ()

    @property
    def contacts(self) -> tuple[ContactTable, ...]:
        return (self.contact,) if isinstance(self.contact, ContactTable) else self.contact or ()

    @property
    def names_sensors(self) -> bool:
        return bool(self.file or self.channels or self.views)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.channels and self.views:
            raise ValueError("channels describe a logger's file, and image a thermogram: give only one")
        if (self.origin is not None or self.resolution) and (self.channels or self.views):
            raise ValueError("origin and resolution belong to a table of positions, such as a fibre's trace")
        if self.against_flow and self.origin is None:
            raise ValueError("against_flow needs origin, the file's position at the pipe's inlet")
        if self.contacts and not self.views:
            raise ValueError(
                "a contact reading stands beside [readings.image]: without one, list it in the file"
            )
        if self.window and not self.channels:
            raise ValueError("a window belongs to a logger's file: place its sensors in [readings.channels]")
        if len(self.views) > 1 and not all(view.file for view in self.views):
            raise ValueError("each of several [[readings.image]] needs its own file")
        return self
