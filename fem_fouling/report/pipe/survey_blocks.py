"""A camera survey in a report: each thermogram with its masks and the thickness on it, and its settings."""

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.readings.thermography.settings import setting_words
from fem_fouling.readings.thermography.view import MASK_WORDS, ImageView, Mask
from fem_fouling.report.core.figures import INK, PHONE_WIDTH, WIDTH, Axes, Figure, legend_above
from fem_fouling.report.core.page import Block, heading, paragraph, table
from fem_fouling.report.pipe.charts.axes import THICKNESS_COLOURS, aligned_chart, colour_bar, greatest
from fem_fouling.results.pipe.invert import InvertResult
from fem_fouling.units.display import shown
from fem_fouling.units.words import MISSING, amount, percent

_ADVICE = (
    "The outline should follow the pipe's edges, and the arrow its flow: if not, move its ends (start and "
    "end in the case). Tinted pixels were left out. Add a box to ignore for any mark that is not tinted."
)
_TALLEST = 6.0  # inches, so that the chart fits a screen


_OUTLINE = "#5ff0ff"  # this and the masks have colours that the thermogram's scale lacks
_MASK_COLOURS = {
    Mask.MARK: "#2fd05a",
    Mask.FITTING: "#3f8cff",
    Mask.SATURATED: "#ff5ad5",
    Mask.IGNORED: "#a7b0bc",
    Mask.INVALID: "#00b3a4",
}
_AROUND = 1.0  # diameters of the frame that are shown beside the pipe


def thermogram_blocks(result: InvertResult) -> list[Block]:
    charts = [_chart(view, result) for view in result.readings.views]
    return [heading("Thermogram"), *charts, paragraph(_ADVICE)] if charts else []


def camera_blocks(result: InvertResult) -> list[Block]:
    """Return the tables of the fittings, and of the camera settings that each file holds."""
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
    """Chart one view. All share a scale that reaches the band's top, so that a clean pipe looks clean."""
    peak = result.max_thickness
    top = greatest(np.array([peak.value, min(peak.upper, result.limit_m or np.inf)]))
    shape = _aspect(view) * (0.4 if _aspect(view) > 1 else 2.1)  # two pictures: side by side, or stacked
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


def _window(view: ImageView) -> tuple[Floats, Floats]:
    """Return the least and the greatest (column, row) to show."""
    margin = _AROUND * np.linalg.norm(view.outline[0] - view.outline[3])
    low, high = view.outline.min(axis=0) - margin, view.outline.max(axis=0) + margin
    return np.maximum(low, -0.5), np.minimum(high, np.array(view.temperature.shape[::-1]) - 0.5)


def _aspect(view: ImageView) -> float:
    """Return the height of what is shown, over its width."""
    (left, top), (right, bottom) = _window(view)
    return float((bottom - top) / (right - left))


def draw_survey(figure: Figure, view: ImageView, profile: Profile, top: float) -> None:
    """Draw the temperatures, and under or beside them the thickness, on a scale up to `top` [m]."""
    if _aspect(view) > 1:
        first, second = figure.subplots(1, 2, sharey=True, gridspec_kw={"wspace": 0.7})
    else:
        first, second = figure.subplots(2, sharex=True)
    _draw_thermogram(first, view)
    _draw_thickness(second, view, profile, top)
    for axes in (first, second):
        axes.label_outer()


def _draw_thermogram(axes: Axes, view: ImageView) -> None:
    """Draw the image in colours that span the pipe's own temperatures, or a deposit would not show."""
    from matplotlib.colors import to_rgba
    from matplotlib.patheffects import withStroke

    unit, used = shown("temperature"), view.temperature[view.mask == Mask.USED]
    margin = 0.1 * np.ptp(used) + 0.5
    limits = {"vmin": unit(float(used.min() - margin)), "vmax": unit(float(used.max() + margin))}
    colour_bar(axes, axes.imshow(unit(view.temperature), cmap="inferno", **limits), unit.label("Temperature"))  # type: ignore[arg-type]
    halo = [withStroke(linewidth=2.4, foreground=INK)]
    closed = np.vstack([view.outline, view.outline[0]])
    axes.plot(*closed.T, color=_OUTLINE, linewidth=1, path_effects=halo, label="Pipe")
    tint = np.zeros((*view.mask.shape, 4))
    for cause, words in MASK_WORDS.items():
        if (masked := view.mask == cause).any():
            tint[masked] = to_rgba(_MASK_COLOURS[cause], 0.7)
            axes.plot([], [], "s", color=_MASK_COLOURS[cause], label=words.capitalize())
    axes.imshow(tint)
    _frame(axes, view)
    legend_above(axes)


def _draw_thickness(axes: Axes, view: ImageView, profile: Profile, top: float) -> None:
    """Draw the thickness where the wall was seen, and the rest of the frame in grey."""
    unit, thickness = shown("thickness"), np.full(view.mask.shape, np.nan)
    seen = (view.mask == Mask.USED) | (view.mask == Mask.INVALID)
    thickness[seen] = profile.at(view.z[seen], view.theta[seen])
    low, high = np.nanquantile(view.temperature, [0.01, 0.99])
    axes.imshow(view.temperature, cmap="Greys", vmin=low - 0.3 * (high - low), vmax=high + 0.8 * (high - low))
    image = axes.imshow(
        unit(thickness), cmap=THICKNESS_COLOURS, vmin=0, vmax=unit(top), interpolation="nearest"
    )
    colour_bar(axes, image, unit.label("Thickness"))
    start, end = view.outline[0], view.outline[1]
    beside = (view.outline[0] - view.outline[3]) * 0.4 * _AROUND
    tail, tip = (tuple(start + beside + part * (end - start)) for part in (0.08, 0.22))
    axes.annotate(
        "Flow", tip, tail, ha="center", va="center", color=INK, arrowprops={"arrowstyle": "->", "color": INK}
    )
    _frame(axes, view)


def _frame(axes: Axes, view: ImageView) -> None:
    (left, top), (right, bottom) = _window(view)
    axes.set(xlim=(left, right), ylim=(bottom, top), xlabel="Column", ylabel="Row")
    axes.grid(False)
