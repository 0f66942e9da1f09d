"""The look of every chart, and its way into a page. matplotlib loads when the first one is drawn.

Text is never read as mathematics, so a name such as "$5 probe$" stays as it is: write ² and η as such.
"""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from fem_fouling.report.core.page import Block, figure

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

# An alias is evaluated only when asked for, so annotations can name these without loading matplotlib.
type Axes = matplotlib.axes.Axes
type Figure = matplotlib.figure.Figure

# Told apart with any common colour blindness.
BLUE, ORANGE, GREEN, PURPLE, RED = "#1f66a8", "#d9822b", "#14866d", "#8a5fb0", "#c0272d"
INK, GREY, PALE = "#1d2733", "#6b7684", "#e3e7ec"
BAND_ALPHA = 0.22  # light enough for the grid and the curves to show through a band
WIDTH = 9.0  # inches, drawn across the page
PHONE_WIDTH = 4.3  # inches: on a screen of 360 pixels, the labels are then 10 pixels high
_LETTER, _HANDLE = 0.072, 0.45  # inches that a legend takes for a letter, and for an entry's sample and gaps

_STYLE: dict[Any, Any] = {
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "text.parse_math": False,
    "text.color": INK,
    "axes.prop_cycle": f"cycler(color={[BLUE, ORANGE, GREEN, PURPLE, RED, GREY]})",
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": PALE,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.7,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.columnspacing": 1.2,
    "legend.handlelength": 1.7,
    "legend.handletextpad": 0.6,
    "legend.labelspacing": 0.3,
    "date.converter": "concise",
    "hatch.linewidth": 0.6,
    "svg.fonttype": "none",  # the browser sets the text, and has glyphs for every script
    "svg.hashsalt": "fem-fouling",
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def chart(
    description: str,
    draw: Callable[[Figure], object],
    *,
    height: float = 3.2,
    phone_height: float | None = None,
    caption: str = "",
) -> Block:
    """Return a figure block. `draw` fills an empty matplotlib Figure, whose height is in inches.

    It is drawn twice: across the page, and for a phone, which `is_narrow` tells.
    Give `rasterized=True` to an artist of more than a few thousand points.
    """
    pictures = []
    for size in ((height, WIDTH), (phone_height or height, PHONE_WIDTH)):
        with styled_figure(*size) as canvas:
            draw(canvas)
            pictures.append(svg_text(canvas))
    return figure(pictures[0], description, narrow=pictures[1], caption=caption)


def is_narrow(canvas: Figure) -> bool:
    return canvas.bbox.width / canvas.dpi < (WIDTH + PHONE_WIDTH) / 2


@contextmanager
def house_style() -> Iterator[None]:
    """Give what is drawn inside the block the house style, whatever the caller's matplotlib settings are."""
    import matplotlib

    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(defaults | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


@contextmanager
def styled_figure(height: float, width: float = WIDTH) -> Iterator[Figure]:
    """Yield an empty figure in the house style."""
    import matplotlib.figure
    from matplotlib.backends.backend_svg import FigureCanvasSVG

    with house_style():
        canvas = matplotlib.figure.Figure(figsize=(width, height), dpi=150, layout="constrained")
        FigureCanvasSVG(canvas)
        yield canvas


def legend_above(axes: Axes) -> None:
    """Put a legend over the axes, where it hides no data, in as few rows as fit."""
    room = (1 - axes.get_position().x0) * axes.figure.bbox.width / axes.figure.dpi
    columns = legend_columns(axes.get_legend_handles_labels()[1], room - 0.2)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderaxespad=0.2, borderpad=0)


def legend_columns(labels: Sequence[str], inches: float) -> int:
    """Return how many columns of a legend fit, judged by the letters: measuring would take a drawing."""
    lengths = np.array([len(label) for label in labels])
    for columns in range(len(labels), 1, -1):
        if sum(_HANDLE + _LETTER * column.max() for column in np.array_split(lengths, columns)) <= inches:
            return columns
    return 1


def svg_text(canvas: Figure) -> str:
    """Return the figure as SVG. Call it inside `styled_figure`, whose style it needs."""
    plain_logarithms(canvas)
    if is_narrow(canvas):
        _fewer_dates(canvas)
    text = io.StringIO()
    canvas.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return _NOT_IN_XML.sub("\ufffd", text.getvalue())


def plain_logarithms(canvas: Figure) -> None:
    """Label the logarithmic axes without mathematical text, which the house style does not parse."""
    from matplotlib.ticker import LogFormatter

    for axis in (axis for axes in canvas.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_formatter(), LogFormatter):
            axis.set_major_formatter(_power_label)
            low, high = sorted(axis.get_view_interval())
            axis.set_minor_formatter(_minor_label(high / low if low > 0 else float("inf")))


def _fewer_dates(canvas: Figure) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    for axis in (axes.xaxis for axes in canvas.axes):
        if isinstance(axis.get_major_locator(), AutoDateLocator):
            locator = AutoDateLocator(minticks=2, maxticks=6)  # type: ignore[no-untyped-call]
            axis.set_major_locator(locator)
            axis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def _power_label(value: float, _position: object = None) -> str:
    if value == 0 or 1e-3 <= abs(value) < 1e4:
        return f"{value:g}"
    mantissa, exponent = f"{value:.1e}".split("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if mantissa == "1.0" else f"{float(mantissa):g}×{power}"


def _minor_label(span: float) -> Callable[[float, object], str]:
    """Return a formatter for the ticks between decades. The shorter the axis, the more are labelled."""
    labelled = "123456789" if span < 4 else "25" if span < 50 else ""
    return lambda value, _position: _power_label(value) if f"{value:e}"[0] in labelled else ""
