"""The parts of an inversion's report that belong to a camera survey."""

import numpy as np

from fem_fouling.readings.thermography.settings import setting_words
from fem_fouling.readings.thermography.view import ImageView
from fem_fouling.report.core.figures import PHONE_WIDTH, WIDTH
from fem_fouling.report.core.page import Block, heading, paragraph, table
from fem_fouling.report.pipe.charts.axes import aligned_chart, greatest
from fem_fouling.report.pipe.charts.thermogram import draw_survey, is_upright, window
from fem_fouling.results.pipe.invert import InvertResult
from fem_fouling.units.words import MISSING, amount, percent

_ADVICE = (
    "The outline should follow the pipe's edges, and the arrow its flow: if not, move its ends (start and "
    "end in the case). Tinted pixels were left out. Add a box to ignore for any mark that is not tinted."
)
_TALLEST = 6.0  # inches


def thermogram_blocks(result: InvertResult) -> list[Block]:
    views = result.readings.views
    return (
        [heading("Thermogram"), *(_chart(view, result) for view in views), paragraph(_ADVICE)]
        if views
        else []
    )


def camera_blocks(result: InvertResult) -> list[Block]:
    """The fittings, and the settings that each file holds."""
    blocks = []
    if fittings := result.readings.fittings:
        rows = [
            (
                each.kind.capitalize(),
                amount(each.start, "length"),
                amount(each.end, "length"),
                "the case" if each.listed else "the image",
            )
            for each in fittings
        ]
        caption = "Each draws an unknown heat from the pipe, so the verdict leaves out the wall beside it."
        blocks += [
            heading("Fittings"),
            table(("Fitting", "From z", "To z", "Known from"), rows, caption=caption),
        ]
    settings = []
    for view in result.readings.views:
        stored, used = setting_words(view.stored), setting_words(view.replaced.over(view.stored))
        settings += [
            (view.name, name.capitalize(), stored.get(key, (name, MISSING))[1], value, key)
            for key, (name, value) in used.items()
        ]
    if settings:
        caption = "A setting that was wrong in the camera is replaced by its key in [readings.image]."
        header = ("File", "Setting", "In the camera", "Used", "Key")
        blocks += [heading("Camera settings"), table(header, settings, caption=caption)]
    return blocks


def _chart(view: ImageView, result: InvertResult) -> Block:
    """One scale serves all views, and reaches the band's top, so that a clean pipe looks clean."""
    top = greatest(
        np.array([result.max_thickness.value, min(result.max_thickness.upper, result.limit_m or np.inf)])
    )
    width, height = np.subtract(*window(view)[::-1])
    shape = height / width * (0.4 if is_upright(view) else 2.1)
    rows, columns = view.temperature.shape
    masked = ", ".join(f"{cause} {percent(share)}" for cause, share in view.masked.items() if share >= 0.001)
    return aligned_chart(
        "The thermogram, with the pipe's outline and the masks, and the thickness on the pipe",
        lambda figure: draw_survey(figure, view, result.profile, top),
        height=min(0.8 + 0.8 * WIDTH * shape, _TALLEST),
        phone_height=min(max(1.1 + 0.65 * PHONE_WIDTH * shape, 3.2), _TALLEST),
        caption=f"{view.name}, {columns} × {rows} pixels."
        + (f" Left out: {masked}." if masked else "")
        + ("" if result.converged else " The thickness is not reliable."),
    )
