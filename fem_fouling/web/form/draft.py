"""A case as the browser holds it while it is edited. Files are named from the root of the page's folder."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from fem_fouling.units.conventions import Units

type Pixel = tuple[float, float]  # column and row


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class View(_Part):
    """One thermogram."""

    file: str
    start: Pixel | None = None  # None until the pipe is placed
    end: Pixel | None = None
    width: float | None = None  # of the pipe that was found, in pixels
    facing: str = ""  # empty for an upright picture from the side
    ignore: tuple[tuple[float, float, float, float], ...] = ()
    span: tuple[float, float] = (0.0, 1.0)  # of the pipe's length, at the two ends


class Fitting(_Part):
    """Its ends are shares of the pipe's length."""

    kind: str
    start: float
    end: float


class Draft(_Part):
    kind: Literal["pipe", "exchanger"]
    case: str | None = None  # once it has been saved
    name: str = ""  # of a new case's folder
    units: Units = "si"
    values: dict[str, str] = {}  # what is typed in the form, by the name of the field
    table: str | None = None
    views: tuple[View, ...] = ()
    fittings: tuple[Fitting, ...] = ()
