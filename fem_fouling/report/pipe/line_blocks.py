"""The profile of a line that is too long to draw point by point: an outline, a close view, and a list."""

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.report.core.figures import BLUE, Figure, legend_above
from fem_fouling.report.core.page import Block, table
from fem_fouling.report.pipe.charts.axes import Along, aligned_chart
from fem_fouling.report.pipe.charts.profile import deposit_limit, draw_profile
from fem_fouling.results.pipe.base import SolvedPipe, layer_name, place
from fem_fouling.units.display import shown
from fem_fouling.units.words import amount, counted, thickness_text

_MOST_POINTS = 1201  # a profile of more points, about two to a pixel, is not drawn whole
_FEWEST_BORES = 100  # a shorter pipe is drawn whole, as its deposit has no detail that a pixel would hide
_STRETCHES, _CLOSE_POINTS = 300, 400  # in the outline and in the close view: two or three pixels for each
_LISTED = 10  # places over the limit that the table lists; its caption counts them all


def is_too_long(result: SolvedPipe) -> bool:
    profile, pipe = result.profile, result.case.pipe
    long = pipe.length >= _FEWEST_BORES * 2 * pipe.inner_radius
    return long and profile.theta is None and len(profile.z) > _MOST_POINTS


def line_blocks(result: SolvedPipe, seen: Booleans | None, caption: str) -> list[Block]:
    profile, layer = result.profile, layer_name(result.case)
    seen = np.ones(profile.thickness.shape, dtype=bool) if seen is None else seen
    stretch = amount(float(np.ptp(profile.z)) / _STRETCHES, "length", 2)
    outline = f"The greatest and the mean thickness in each {stretch}."
    if profile.upper is not None:
        outline += " The band runs from its lowest to its highest edge there."
    return [
        aligned_chart(
            f"Thickness of the {layer} along the whole line",
            lambda figure: _draw_outline(figure, result, seen),
            caption=outline,
        ),
        aligned_chart(
            f"Thickness of the {layer} around its thickest place",
            lambda figure: _draw_close(figure, result, seen),
            height=2.6,
            caption=f"Around the thickest place. {caption}",
        ),
        *_over_the_limit(result, seen),
    ]


def _draw_outline(figure: Figure, result: SolvedPipe, seen: Booleans) -> None:
    profile, axes = result.profile, figure.subplots()
    edges = np.linspace(profile.z[0], profile.z[-1], _STRETCHES + 1)
    starts = np.unique(np.searchsorted(profile.z, edges[:-1]))
    z = np.append(profile.z[starts], profile.z[-1]).repeat(2)[1:-1]

    def steps(reduction: np.ufunc, values: Floats) -> Floats:
        return np.asarray(reduction.reduceat(values, starts).repeat(2, axis=0))

    lower = None if profile.lower is None else steps(np.minimum, profile.lower)
    upper = None if profile.upper is None else steps(np.maximum, profile.upper)
    outline = Profile(z, None, steps(np.maximum, profile.thickness), lower, upper)
    counts = steps(np.add, np.ones(seen.shape))
    draw_profile(axes, result.case, outline, steps(np.add, seen.astype(float)) > counts / 2)
    axes.lines[0].set(label="Greatest", linewidth=1.2)
    mean = shown("thickness")(steps(np.add, profile.thickness) / counts)
    axes.plot(Along(result.case.pipe.length)(z), mean, ":", color=BLUE, linewidth=1.2, label="Mean")
    legend_above(axes)


def _draw_close(figure: Figure, result: SolvedPipe, seen: Booleans) -> None:
    profile, axes = result.profile, figure.subplots()
    peak = np.where(seen, profile.thickness, -1.0).argmax()
    first = int(np.clip(peak - _CLOSE_POINTS // 2, 0, len(profile.z) - _CLOSE_POINTS))
    rows = slice(first, first + _CLOSE_POINTS)
    lower, upper = (None if edge is None else edge[rows] for edge in (profile.lower, profile.upper))
    close = Profile(profile.z[rows], None, profile.thickness[rows], lower, upper)
    draw_profile(axes, result.case, close, seen[rows])
    axes.set_xlim(*Along(result.case.pipe.length)(close.z[[0, -1]]))


def _over_the_limit(result: SolvedPipe, seen: Booleans) -> list[Block]:
    profile, limit = result.profile, deposit_limit(result.case)
    if limit is None:
        return []
    thickness = profile.thickness[:, 0]
    over = (thickness > limit) & seen[:, 0]
    runs = np.flatnonzero(np.diff(over, prepend=False, append=False)).reshape(-1, 2)
    if not len(runs):
        return []
    crests = np.array([start + thickness[start:end].argmax() for start, end in runs])
    lengths = np.gradient(profile.z)
    rows = [
        (
            place(profile.z[crests[index]], None),
            thickness_text(thickness[crests[index]]),
            amount(float(lengths[slice(*runs[index])].sum()), "length", 2),
        )
        for index in np.argsort(-thickness[crests])[:_LISTED]
    ]
    caption = f"The limit is passed at {counted(len(runs), 'place')}, over "
    caption += f"{amount(float(lengths[over].sum()), 'length', 2)} in all."
    if len(runs) > _LISTED:
        caption += f" These are the {_LISTED} thickest."
    return [table(("Over the limit at", "Thickest", "Length"), rows, caption=caption)]
