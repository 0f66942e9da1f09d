"""Warnings: what was set aside, what was assumed, and where the model is stretched."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from fem_fouling.case.exchanger.file import ExchangerCase
from fem_fouling.caution import Caution
from fem_fouling.inference.growth.series import DAY
from fem_fouling.interval import Z95
from fem_fouling.models.exchanger.films import rated_resistance
from fem_fouling.monitoring.assessment import Assessment
from fem_fouling.monitoring.deposit.baseline import rating_uncertainty
from fem_fouling.monitoring.monitor import Fouling, Monitoring
from fem_fouling.units.convert import format_quantity

_REMEDIES = {
    "bad cell": "Check that column of the log.",
    "shutdown": "If the unit ran, check the flows and temperatures, and model.shutdown_flow.",
    "out of range": "Check the unit of the temperatures, and the side's pressure and phase.",
    "frozen value": "Check that instrument.",
    "swapped temperatures": "Check which column is the inlet and which the outlet.",
    "crossed temperatures": (
        "Check the columns, exchanger.tube_passes and exchanger.shells, and whether a pressure is gauge."
    ),
    "transient": "If the unit settles sooner, shorten model.settling_time.",
    "open heat balance": (
        "Check the flows and their units. Leave out a flow you distrust, or raise model.balance_tolerance."
    ),
    "low F": "Check exchanger.shells and exchanger.tube_passes.",
}
# These decide only when a warning is given, and are judgements unless they say otherwise.
_MANY, _SOME = 0.2, 0.05  # shares of the rows
_POOR_CORRECTION = 0.75  # the least F that designers usually accept
_NOTABLE_IMBALANCE = 0.04  # twice a flow meter's default error
_NOTABLE_SCATTER = 0.02  # share of 1 / UA; twice the median of its prior
_THIN = 0.05  # share of the tubes' bore: such a layer takes a fifth of the flow area


def cautions(case: ExchangerCase, found: Monitoring, assessment: Assessment | None) -> Iterator[Caution]:
    """Yield the warnings of the analysis. Those of reading the log are the log's own."""
    yield from _flagged(found)
    if found.fouling and assessment:
        yield from _balance(case, found, found.fouling)
        yield from _reference(case, found, found.fouling)
        yield from _extrapolation(found.fouling)
        yield from _films(case, found.fouling)
        yield from _deposit(case, found.fouling, assessment)
        yield from assessment.forecast.warnings if assessment.forecast else ()


def _flagged(found: Monitoring) -> Iterator[Caution]:
    log, by_cause = found.log, found.flags.rows_by_cause()
    kinds = Counter[str]()
    for cause, rows in by_cause.items():
        kinds[cause.partition(":")[0]] += rows.size
    if kinds:
        listed = ", ".join(f"{kind} ({count:,})" for kind, count in kinds.items())
        total = kinds.total()
        yield Caution(
            "rows_flagged",
            f"{total:,} of {len(log):,} rows are flagged in history.csv and not used: {listed}.",
        )
    for cause, rows in by_cause.items():
        kind = cause.partition(":")[0]
        if rows.size > _MANY * len(log) and not (kind == "shutdown" and found.fouling):
            where = f"{rows.size / len(log):.0%} of the rows, from line {log.lines[rows].min()}"
            yield Caution(
                "many_rows_flagged", f'{where}, are flagged "{cause}". {_REMEDIES.get(kind, "")}'.strip()
            )
    if found.fouling and found.fouling.times is not None and log.seconds is not None:
        times = found.fouling.times
        silence = np.nanmax(log.seconds) - times[-1]
        if silence > max(2 * DAY, 0.05 * (times[-1] - times[0])):
            yield Caution(
                "stale_verdict",
                f"The verdict is of the last usable row, {silence / DAY:.0f} days before the log ends.",
            )


def _balance(case: ExchangerCase, found: Monitoring, fouling: Fouling) -> Iterator[Caution]:
    balance, rows = found.balance, fouling.rows
    imbalance = balance.imbalance[rows]
    for name, side in case.sides.items():
        stream = (balance.hot if balance.hot.stream.side == name else balance.cold).stream
        if stream.gaseous and side.pressure is None and side.inlet_pressure is None:
            yield Caution(
                "pressure_assumed",
                f"The {name} side has no pressure, so its {side.fluid} is taken as a gas at one atmosphere. "
                "If it is under pressure, or condenses, the duty is wrong: give its pressure.",
            )
        if stream.dome is not None and not side.saturated:
            change = "condenses" if stream is balance.hot.stream else "boils"
            yield Caution(
                "phase_change_inferred",
                f"By its pressure and temperatures, the {name}-side {side.fluid} {change} in the unit.",
            )
        elif not side.gives_duty and not side.saturated:
            missing = "outlet temperature" if side.has_flow else "flow"
            yield Caution(
                "balance_unchecked",
                f"The {name}-side {missing} is taken from the heat balance, which therefore checks nothing.",
            )
    if np.isfinite(imbalance).all():
        typical = float(np.median(imbalance))
        if abs(typical) > _NOTABLE_IMBALANCE:
            yield Caution(
                "heat_imbalance",
                f"The hot side's duty is typically {abs(typical):.0%} {'above' if typical > 0 else 'below'} "
                "the cold side's: check the flow meters and thermometers, and heat lost to the air.",
            )
        tenth = rows.size // 10
        drift = np.median(imbalance[-tenth:]) - np.median(imbalance[:tenth]) if tenth >= 3 else 0.0
        if abs(drift) > _NOTABLE_IMBALANCE:
            yield Caution(
                "balance_drift",
                f"The heat balance moves by {abs(drift):.0%} from the start of the log to its end. "
                "An instrument may be drifting, and part of that reads as a change of the deposit.",
            )
    if (poor := float(np.mean(balance.correction[rows] < _POOR_CORRECTION))) > _SOME:
        yield Caution(
            "low_correction_factor",
            f"F is below {_POOR_CORRECTION} in {poor:.0%} of the usable rows, "
            "where a small error of temperature makes a large one of U.",
        )
    if case.model.method == "published" and case.exchanger.tube_passes > 1:
        yield Caution(
            "approximate_correction_factor",
            "The published method has no multi-pass correction, so U is too low for this unit.",
        )
    if case.exchanger.tube_passes > 1 and case.exchanger.tube_passes % 2:
        yield Caution(
            "approximate_correction_factor",
            "F is that of an even number of tube passes, which is near enough only if F is above 0.8.",
        )


def _reference(case: ExchangerCase, found: Monitoring, fouling: Fouling) -> Iterator[Caution]:
    log, key = found.log, "log.clean_rows" if fouling.times is None else "log.clean"
    if fouling.times is None:
        yield Caution(
            "no_times",
            "The log has no times, so each row stands alone: there is no smoothing, cleaning or forecast.",
        )
    rated = rated_resistance(case)
    if fouling.basis == "data sheet":
        flows = (
            "design_mass_flow"
            if any(s.design_mass_flow for s in case.sides.values())
            else "the log's usual flows"
        )
        yield Caution(
            "data_sheet_reference",
            f"The deposit is measured against exchanger.clean_U, taken to hold at {flows} within "
            f"{rating_uncertainty(case):.0%} (one standard deviation). "
            f"A clean period in {key} is more exact.",
        )
    elif rated:
        ratio = rated / np.median(fouling.baseline.clean[fouling.reference])
        if abs(ratio - 1) > Z95 * rating_uncertainty(case):
            yield Caution(
                "clean_u_mismatch",
                f"U in the clean period is {ratio:.0%} of exchanger.clean_U. The clean period is used: check "
                "that the unit was clean then, and at its design flows.",
            )
    if fouling.basis == "textbook":
        yield Caution(
            "textbook_reference",
            "With no clean period, the deposit is measured against the textbook's film coefficients, whose "
            f"own error may be most of it. If the unit is known to have been clean, say when in {key}.",
        )
    elif fouling.basis == "start":
        line = log.lines[fouling.rows[fouling.reference][0]]
        yield Caution(
            "no_clean_reference",
            f"No clean period is given, so only the change since line {line} of the log is measured. "
            f"A deposit that was there by then is not counted: set {key} or exchanger.clean_U.",
        )
    if fouling.baseline.lasting_error > _NOTABLE_SCATTER:
        yield Caution(
            "unexplained_scatter",
            f"From one load to the next, U strays by {fouling.baseline.lasting_error:.0%} for reasons "
            "that the log does not show. The band allows for that: trust it, not a single row.",
        )


def _extrapolation(fouling: Fouling) -> Iterator[Caution]:
    """Warn of a controller, and of loads that the reference did not see, in the latest row or in many."""
    loads = fouling.loads
    if loads.controlled:
        yield Caution(
            "controlled_load",
            f"The {loads.controlled.name} seems to be moved by a controller, and so to follow the deposit. "
            "Its effect on the clean U is known only as far as the load varied; the band allows for that.",
        )
    seen = np.logical_or.reduceat(fouling.reference, loads.edges[:-1])
    if not seen.any():
        return
    period = "clean period" if fouling.basis == "clean period" else "start of the run"
    beyond = loads.outside(fouling.reference).T
    for coordinate, points, outside in zip(loads.coordinates, loads.points.T, beyond, strict=True):
        low, high = points[seen].min(), points[seen].max()
        share = float(np.diff(loads.edges) @ outside / loads.edges[-1])
        if outside[-1] or share > _MANY:
            least, most = (
                format_quantity(coordinate.unscaled(end), coordinate.kind, 3) for end in (low, high)
            )
            yield Caution(
                "load_extrapolated",
                f"The {coordinate.name} is outside that of the {period} "
                f"({least if least == most else f'{least} to {most}'}) in {share:.0%} of the usable rows"
                f"{', the latest among them' if outside[-1] else ''}. The clean U is extrapolated there, "
                "and the band is wider for it.",
            )


def _films(case: ExchangerCase, fouling: Fouling) -> Iterator[Caution]:
    for film in fouling.films:
        if film.out_of_range:
            yield Caution(
                "correlation_range", f"The {film.side}-side correlation ({film.source}) {film.out_of_range}."
            )
        factor = fouling.baseline.film_factors.get(film.side, 1.0)
        if film.reynolds is not None and not 1 / 3 < factor < 3:
            yield Caution(
                "film_mismatch",
                f"The fitted {film.side}-side film coefficient is {factor:.2g} times the textbook's. "
                "Check the geometry: a wrong area scales the thickness.",
            )
    if case.exchanger.bundle and not all(map(case.passage, case.sides)):
        yield Caution(
            "tube_side_unknown",
            'The tubes give only the area. For their film, set exchanger.in_tubes = "hot" or "cold".',
        )
    if not case.exchanger.outer_area:
        yield Caution(
            "no_area",
            "The case gives no geometry, so there is no U or thickness: only UA and the resistance in K/W.",
        )


def _deposit(case: ExchangerCase, fouling: Fouling, assessment: Assessment) -> Iterator[Caution]:
    history, bundle = fouling.history, case.exchanger.bundle
    if (case.fouling.limit or case.fouling.resistance_limit) and assessment.limit is None:
        yield Caution(
            "limit_needs_area",
            "The limit cannot be judged without an area: give exchanger.area, or fouling.ua_loss_limit.",
        )
    if (negative := float(np.mean(history.level < -Z95 * history.deviation))) > _SOME:
        yield Caution(
            "negative_fouling",
            f"The fouling resistance is negative beyond its band in {negative:.0%} of the usable rows. "
            "The unit may not have been clean in the reference, or an instrument has shifted.",
        )
    thickness = assessment.gauge("thickness")
    if thickness and bundle and history.level.max() * thickness.factor > _THIN * bundle.inner_diameter:
        yield Caution(
            "thick_deposit",
            f"The thickness passes {_THIN:.0%} of the tubes' bore. It is that of a flat layer, and leaves "
            "out that so thick a deposit also narrows the flow and changes the surface.",
        )
