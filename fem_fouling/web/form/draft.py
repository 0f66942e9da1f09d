"""A case as the browser holds it, and what is drawn on its thermograms, to and from the case's tables.

Files are named from the root of the page's folder.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from fem_fouling.case.memory import hold, holding
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.errors import InputError
from fem_fouling.readings.thermography.scene.locate import Candidate
from fem_fouling.units.conventions import Units
from fem_fouling.units.quantities import read_quantity
from fem_fouling.web.form.fields import Tables, as_text, get, put

type Pixel = tuple[float, float]  # column and row

_FOOT = 0.3048  # m, by definition


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class View(_Part):
    """One thermogram, with what is drawn on it."""

    file: str
    start: Pixel | None = None  # None until the pipe is placed
    end: Pixel | None = None
    width: float | None = None  # the width in pixels of the pipe that was found
    facing: str = ""  # empty for an upright picture from the side
    ignore: tuple[tuple[float, float, float, float], ...] = ()
    span: tuple[float, float] = (0.0, 1.0)  # where the two ends lie, as shares of the pipe's length


class Fitting(_Part):
    """A fitting drawn on a thermogram. Its ends are shares of the pipe's length."""

    kind: str
    start: float
    end: float


class Draft(_Part):
    kind: Literal["pipe", "exchanger"]
    case: str | None = None  # the case's file, once it has been saved
    name: str = ""  # the name of a new case's folder
    units: Units = "si"
    values: dict[str, str] = {}  # what is typed in the form, by the name of the field
    table: str | None = None
    views: tuple[View, ...] = ()
    fittings: tuple[Fitting, ...] = ()


@dataclass(frozen=True)
class Scale:
    """The pipe's length and outermost diameter [m]. Each is None until the form says enough."""

    length: float | None = None
    diameter: float | None = None


def scale_of(tables: Tables, views: tuple[View, ...]) -> Scale:
    """Return the pipe's size. Without a stated length, its width in the first picture gives one."""
    length = diameter = None
    with suppress(ValueError):
        length = read_quantity(get(tables, ["pipe", "length"]), "length")
    sizes = {key: value for key, value in tables.get("pipe", {}).items() if key != "length"}
    if {"size", "outer_diameter", "outer_radius"} & set(sizes):
        known = {"pipe": sizes} | {name: tables[name] for name in ("insulation",) if name in tables}
        unused = ("pipe", "fouling", "fluid", "outside", "insulation.conductivity")
        with suppress(InputError), holding():
            diameter = 2 * load_pipe_case(hold("case", known), unused=unused)[0].outermost_radius
    if not length and diameter and views and (view := views[0]).start and view.end and view.width:
        length = math.dist(view.start, view.end) * diameter / view.width
    return Scale(length, diameter)


def length_text(length: float, units: Units) -> str:
    return f"{round(length / _FOOT, 3):g} ft" if units == "us" else f"{round(length, 4):g} m"


def listed(value: object) -> list[Tables]:
    """Return a table that may be given once or several times as a list."""
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, dict)]


def read_view(image: Tables, file: str, found: Candidate | None, scale: Scale) -> View:
    """Return the view of an image table. Ends that it leaves out are put where the command will find them."""
    length = scale.length or 1.0
    span = [
        read_quantity(image.get(key, z), "length", "any") / length
        for key, z in (("start_z", 0), ("end_z", length))
    ]
    start, end = image.get("start"), image.get("end")
    if not (start and end) and found and scale.diameter:
        share = (
            (span[1] - span[0]) * length * found.width / scale.diameter / math.dist(found.start, found.end)
        )
        start, end = found.start, [a + share * (b - a) for a, b in zip(found.start, found.end, strict=True)]
    boxes: Any = image.get("ignore") or []
    if boxes and not isinstance(boxes[0], list):
        boxes = [boxes]
    facing = as_text(image.get("facing", "0 deg"), "angle")
    return View(file=file, start=start, end=end, facing=facing, ignore=boxes, span=(span[0], span[1]))


def read_fittings(tables: Tables, scale: Scale) -> tuple[Fitting, ...]:
    def share(raw: object) -> float:
        return read_quantity(raw, "length", "any") / (scale.length or 1.0)

    return tuple(
        Fitting(
            kind=str(table.get("kind", "other")), start=share(table.get("start")), end=share(table.get("end"))
        )
        for table in listed(tables.get("fittings"))
    )


def write_pictures(tables: Tables, draft: Draft, saved: Draft | None, place: Callable[[str], str]) -> None:
    """Write the views and fittings that differ from the saved case. `place` gives a file's path from it."""
    scale = scale_of(tables, draft.views)
    for view in draft.views:
        if not (view.start and view.end):
            raise InputError(f"Mark the two ends of the pipe in {view.file.rpartition('/')[2]}.")
    if get(tables, ["pipe", "length"]) is None and scale.length:
        put(tables, ["pipe", "length"], length_text(scale.length, draft.units))
    if not saved or draft.views != saved.views:
        before = listed(get(tables, ["readings", "image"]))
        own = dict(zip((view.file for view in saved.views), before, strict=False)) if saved else {}
        if not all("file" in image for image in before):  # then readings.file named the one picture
            put(tables, ["readings", "file"], None)
        images = (own.get(view.file, {}) | _image(view, place) for view in draft.views)
        put(tables, ["readings", "image"], [{k: v for k, v in each.items() if v != []} for each in images])
    same_length = saved and saved.values.get("pipe.length") == draft.values.get("pipe.length")
    if (length := scale.length) and not (saved and same_length and draft.fittings == saved.fittings):
        fittings = []
        for fitting in draft.fittings:
            start, end = (
                length_text(share * length, draft.units) for share in sorted((fitting.start, fitting.end))
            )
            fittings.append({"kind": fitting.kind, "start": start, "end": end})
        put(tables, ["fittings"], fittings)


def _image(view: View, place: Callable[[str], str]) -> dict[str, Any]:
    assert view.start and view.end
    # θ is zero at the top and right-handed about the flow, so 90° faces whoever sees the flow run right.
    side = "90 deg" if view.end[0] >= view.start[0] else "270 deg"
    boxes = [
        [round(value) for value in (min(a, c), min(b, d), max(a, c), max(b, d))] for a, b, c, d in view.ignore
    ]
    return {
        "file": place(view.file),
        "start": [round(value, 2) for value in view.start],
        "end": [round(value, 2) for value in view.end],
        "facing": view.facing or side,
        "ignore": boxes,
    }
