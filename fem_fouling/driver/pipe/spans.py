"""The limit on the spans of a profile that is no long line's, and what is said when the readings pass it."""

from fem_fouling.driver.line.setup import line_obstacle
from fem_fouling.errors import InputError
from fem_fouling.models.conjugate.resolution import MOST_SPANS, wanted_spans
from fem_fouling.models.line.spline import LineSpline
from fem_fouling.models.setup import Setup
from fem_fouling.units.words import amount

_FARTHEST = 4  # times the limit, beyond which a span would hold eight readings and most detail be lost


def span_shortfall(setup: Setup) -> tuple[str, str] | None:
    """A phrase that names the limit, and a sentence on what to do; None if the readings keep within it."""
    wanted, most, length = _wanted(setup), MOST_SPANS[setup.regime.dimension], setup.spline.length
    if wanted <= max(most, setup.spline.along):
        return None
    why = " (only `invert` and `simulate` solve it as a long line, and not from thermograms)"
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


def span_warnings(setup: Setup) -> list[str]:
    if not (shortfall := span_shortfall(setup)):
        return []
    shortest = amount(2 * setup.spline.length / setup.spline.along, "length", 2)
    return [f"Detail shorter than {shortest} is lost: {shortfall[0]}. {shortfall[1]}"]


def _wanted(setup: Setup) -> int:
    return (
        0 if isinstance(setup.spline, LineSpline) else wanted_spans(setup.case, setup.regime, setup.sensors)
    )
