"""How many spans a profile may have: when a pipe becomes a long line, and what is said past the limits."""

from dataclasses import replace

import numpy as np

from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.geometry.spline import LineSpline
from fem_fouling.models.conjugate.resolution import MOST_SPANS, wanted_spans
from fem_fouling.models.setup import Setup
from fem_fouling.physics.friction import TURBULENT_LIMIT
from fem_fouling.units.words import amount

MOST_LINE_SPANS = 200_000  # which take a few gigabytes
_FEWEST_BORES = 100  # of length, so that the thermal entrance, of about ten, is a small part
# Places with readings, beyond which the dense inference costs more than its finite elements are worth; and
# the same on ten times that length, where they are worth less. Both are judgements.
_FEWEST_STATIONS = (300, 100)
_FARTHEST = 4  # times the limit, beyond which a span would hold eight readings and most detail be lost


def line_obstacle(setup: Setup) -> str:
    """Say what keeps this pipe from being solved as a long line; empty if nothing does."""
    case, sensors = setup.case, setup.sensors
    bores = case.pipe.length / (2 * case.pipe.inner_radius)
    fewest = _FEWEST_STATIONS[bores >= 10 * _FEWEST_BORES]
    obstacles = {
        "the case is transient": case.transient,
        "the flow is not fully turbulent": case.reynolds <= TURBULENT_LIMIT,
        "the model is 3-D": setup.regime.dimension == 3,
        "the case has its own model.mesh": bool(case.model.mesh),
        "the insulation is the unknown": case.inversion.unknown == "insulation",
        "some sensors lie inside the wall": bool(np.any(sensors.radii < 0.999 * case.pipe.outer_radius)),
        f"the pipe is shorter than {_FEWEST_BORES} bores": bores < _FEWEST_BORES,
        f"the readings lie at no more than {fewest} places": len(np.unique(sensors.z)) <= fewest,
    }
    return next((words for words, holds in obstacles.items() if holds), "")


def as_line(setup: Setup) -> Setup:
    """Give a long line a span for each reading, and a film. Any other setup is returned as it is."""
    if line_obstacle(setup):
        return setup
    spline = LineSpline.under(setup.sensors, setup.case)
    if spline.along > MOST_LINE_SPANS + 1:  # one may lie partly before the inlet
        raise InputError(
            f"{setup.case.source}: readings every {amount(spline.step, 'length')} along "
            f"{amount(spline.length, 'length')} of pipe call for {spline.along:,} spans of the profile, and "
            f"the limit for a long line is {MOST_LINE_SPANS:,}. Take the line in lengths of up to "
            f"{amount(MOST_LINE_SPANS * spline.step, 'length')}, or average neighbouring readings."
        )
    return replace(setup, spline=spline, regime=replace(setup.regime, flow="film"))


def span_shortfall(setup: Setup) -> tuple[str, str] | None:
    """Return a phrase that names the limit and a sentence on what to do, if the readings pass it."""
    wanted, most, length = _wanted(setup), MOST_SPANS[setup.regime.dimension], setup.spline.length
    if wanted <= max(most, setup.spline.along):
        return None
    why = " (only `invert`, `simulate` and `plan` solve it as a long line, and not from thermograms)"
    if obstacle := line_obstacle(setup):
        why = f" ({obstacle}, so it is not solved as a long line)"
    even = ' If the deposit is the same all round, set model.geometry = "axisymmetric".'
    return (
        f"the readings call for {wanted:,} spans of the profile along the pipe, and the limit for this model "
        f"is {most}{why}",
        f"Take the pipe in lengths of up to {amount(length * most / wanted, 'length', 2)}, or average "
        f"neighbouring readings.{even if setup.regime.dimension == 3 and not setup.regime.buoyant else ''}",
    )


def check_spans(setup: Setup) -> None:
    """Refuse an inversion that is far past the limit."""
    far = _wanted(setup) > _FARTHEST * MOST_SPANS[setup.regime.dimension]
    if far and (shortfall := span_shortfall(setup)):
        raise InputError(f"{setup.case.source}: {shortfall[0]}. {shortfall[1]}")


def span_warnings(setup: Setup) -> list[Caution]:
    if not (shortfall := span_shortfall(setup)):
        return []
    shortest = amount(2 * setup.spline.length / setup.spline.along, "length", 2)
    return [Caution("detail_lost", f"Detail shorter than {shortest} is lost: {shortfall[0]}. {shortfall[1]}")]


def _wanted(setup: Setup) -> int:
    return 0 if setup.is_line else wanted_spans(setup.case, setup.regime, setup.sensors)
