"""The whole analysis of a log: balance, flags, clean baseline, cleanings and history."""

from dataclasses import dataclass, replace
from math import hypot
from typing import Literal

import numpy as np

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.case.exchanger.file import ExchangerCase
from fem_fouling.case.exchanger.streams import SideTable
from fem_fouling.case.fluids.names import NAMED_UNCERTAINTIES, substance
from fem_fouling.errors import InputError
from fem_fouling.inference.growth.series import block_means
from fem_fouling.models.exchanger.balance import Balance, instrument_effects, strike_balance
from fem_fouling.models.exchanger.films import Film, film
from fem_fouling.models.exchanger.streams import build_streams
from fem_fouling.monitoring.deposit.baseline import Baseline, clean_model
from fem_fouling.monitoring.deposit.blocks import Breaks, Record
from fem_fouling.monitoring.deposit.cleanings import find_breaks
from fem_fouling.monitoring.deposit.covariance import Covariances, Term
from fem_fouling.monitoring.deposit.history import History, trace_history
from fem_fouling.monitoring.deposit.loads import Loads, find_loads
from fem_fouling.monitoring.deposit.reference import (
    declared_cleanings,
    declared_reference,
    opening,
    stops,
)
from fem_fouling.monitoring.deposit.smoother import Fit, Posterior, fit, fit_points
from fem_fouling.monitoring.flags import Flags, flag_rows, spikes
from fem_fouling.readings.exchanger_log import ExchangerLog

# What the deposit is measured against. With "start", it is only the change since the start of a run.
type Basis = Literal["clean period", "data sheet", "textbook", "start"]

_DRIFT_BLOCKS = 10  # the imbalance's slope is fitted to so many means, which average out the load


@dataclass(frozen=True, eq=False)
class Fouling:
    """What the usable rows say. Resistances are of the whole unit, in K/W."""

    rows: Integers  # the indices of the usable rows in the log
    times: Floats | None
    films: tuple[Film, ...]
    reference: Booleans  # the rows taken as clean
    basis: Basis
    loads: Loads
    baseline: Baseline
    excess: Floats
    cleanings: tuple[float, ...]  # s
    history: History
    scale_uncertainty: float  # relative standard deviation of any resistance, from instruments and films


@dataclass(frozen=True, eq=False)
class Monitoring:
    """All that was found in a log."""

    log: ExchangerLog
    balance: Balance
    flags: Flags
    fouling: Fouling | None  # None if no row is usable


@dataclass(frozen=True, eq=False)
class _Rows:
    """The usable rows, made ready for a fit."""

    indices: Integers
    films: tuple[Film, ...]
    reference: Booleans
    basis: Basis
    record: Record


def monitor(case: ExchangerCase, log: ExchangerLog) -> Monitoring:
    """Analyse a log. Raises InputError, naming the key but not the file, if the case does not suit it."""
    with np.errstate(all="ignore"):  # stopped and faulty rows divide by zero, and are then flagged
        balance = strike_balance(*build_streams(case, log.sides), case)
        found = Monitoring(log, balance, flag_rows(log, balance, case.model), None)
        if not found.flags.usable.any():
            return found
        effects = instrument_effects(balance, case)
        rows = _prepare(case, found, effects)
        if log.seconds is None:
            return replace(found, fouling=_of_points(case, rows))
        first = _first_fit(case, log, rows)
        excess = rows.record.measured - first.clean(first.posterior(integrated=False))
        outliers = np.zeros(len(log), dtype=bool)
        outliers[rows.indices] = spikes(excess, rows.record.model.size)
        if outliers.any():
            del rows, first  # a long log's arrays are large
            found = replace(found, flags=found.flags.marked(outliers, "outlier: far from the rows around it"))
            rows = _prepare(case, found, effects)
            first = _first_fit(case, log, rows)
        return replace(found, fouling=_in_time(case, found, rows, first))


def _prepare(case: ExchangerCase, found: Monitoring, effects: list[Floats]) -> _Rows:
    log, balance, rows = found.log, found.balance, np.flatnonzero(found.flags.usable)
    loads = find_loads(balance, rows, timed=log.seconds is not None)
    films = tuple(film(passage, balance, rows, case) for passage in (balance.hot, balance.cold))
    times = np.arange(rows.size, dtype=float) if log.seconds is None else log.seconds[rows]
    declared = declared_reference(log, case.log, found.flags)
    basis = _basis(case, declared, timed=log.seconds is not None)
    reference = np.zeros(rows.size, dtype=bool) if declared is None else declared
    clean = reference
    if basis == "start" and log.seconds is None:
        clean = reference = np.arange(rows.size) == 0
    elif basis == "start":
        reference = opening(times, slice(0, rows.size))
    measured, instruments = balance.resistance[rows], np.column_stack([effect[rows] for effect in effects])
    record = Record(
        times=times,
        measured=measured,
        model=clean_model(case, measured, films, instruments, loads, reference),
        loads=loads,
        instruments=instruments,
        clean=clean,
        stops=rows[:0] if log.seconds is None else stops(log.seconds, found.flags),
        departure=None if log.seconds is None else loads.departure(reference),
        anchor=0 if basis == "start" else None,
    )
    return _Rows(rows, films, reference, basis, record)


def _basis(case: ExchangerCase, declared: Booleans | None, *, timed: bool) -> Basis:
    if declared is not None and declared.any():
        return "clean period"
    if case.exchanger.clean_U:
        return "data sheet"
    has_films = case.exchanger.bundle is not None and all(map(case.passage, case.sides))
    if declared is not None and not has_films:
        raise InputError(
            "with no clean period the films must come from the geometry: give either, or exchanger.clean_U"
        )
    return "textbook" if has_films and (declared is not None or not timed) else "start"


def _first_fit(case: ExchangerCase, log: ExchangerLog, rows: _Rows) -> Fit:
    known = declared_cleanings(log, case.log.cleanings or (), rows.record.times)
    return fit(Covariances(rows.record), Breaks(frozenset(known)))


def _of_points(case: ExchangerCase, rows: _Rows) -> Fouling:
    fitted, posterior, deviation = fit_points(rows.record)
    excess = rows.record.measured - _clean(case, fitted, posterior)
    _, response = rows.record.model.about(excess, rows.record.loads)
    history = History(excess, deviation, (slice(0, excess.size),), None)
    return _fouling(case, rows, fitted, posterior, history, response)


def _in_time(case: ExchangerCase, found: Monitoring, rows: _Rows, first: Fit) -> Fouling:
    fitted, posterior = find_breaks(first, cleanings_known=case.log.cleanings is not None)
    times, starts = rows.record.times, sorted(fitted.breaks.cleanings)
    if rows.basis == "start":  # the log may have begun fouled
        anchor = min([0, *starts], key=lambda row: posterior.deposit[fitted.blocks.at(row)])
        if anchor:
            rows = _anchored(case, rows, slice(anchor, min([times.size, *(s for s in starts if s > anchor)])))
            fitted = fit(Covariances(rows.record), fitted.breaks, fitted)
            posterior = fitted.posterior(integrated=True)
    # One step of Gauss-Newton: the clean model's terms depend on the deposit, which is now roughly known.
    rough = trace_history(fitted, posterior, rows.record.measured - _clean(case, fitted, posterior))
    model, response = rows.record.model.about(rough.level, rows.record.loads)
    fitted = fit(Covariances(replace(rows.record, model=model)), fitted.breaks, fitted)
    posterior = fitted.posterior(integrated=True)
    history = trace_history(fitted, posterior, rows.record.measured - _clean(case, fitted, posterior))
    drift = _imbalance_drift(found.balance.imbalance[rows.indices], times, rows.reference)
    history = replace(history, deviation=np.hypot(history.deviation, drift * rows.record.model.size))
    # A cleaning is dated midway between the rows on either side, unless the case gives its time.
    known = declared_cleanings(found.log, case.log.cleanings or (), times)
    moments = tuple(known.get(row, float(np.round(times[row - 1 : row + 1].mean()))) for row in starts)
    return replace(_fouling(case, rows, fitted, posterior, history, response), times=times, cleanings=moments)


def _anchored(case: ExchangerCase, rows: _Rows, run: slice) -> _Rows:
    """Take the start of another run as the reference."""
    record, reference = rows.record, opening(rows.record.times, run)
    model = clean_model(case, record.measured, rows.films, record.instruments, record.loads, reference)
    record = replace(record, model=model, anchor=run.start, departure=record.loads.departure(reference))
    return replace(rows, reference=reference, record=record)


def _imbalance_drift(imbalance: Floats, times: Floats, reference: Booleans) -> Floats:
    """Return half of the two duties' drift apart since the reference, as nothing says which is right."""
    if not (reference.any() and np.isfinite(imbalance).all() and np.ptp(times) > 0):
        return np.zeros_like(times)
    ages, means = block_means(np.column_stack([times - times[0], imbalance]), _DRIFT_BLOCKS)[0].T
    slope = np.cov(ages, means)[0, 1] / np.var(ages, ddof=1)
    drift: Floats = slope * (times - times[reference].mean()) / 2
    return drift


def _clean(case: ExchangerCase, fitted: Fit, posterior: Posterior) -> Floats:
    return (
        fitted.covariances.record.model.mean if case.model.method == "published" else fitted.clean(posterior)
    )


def _heat_capacity_uncertainty(case: ExchangerCase) -> float:
    """Return the duty's relative error from names, such as crude oil, that stand for a range of fluids."""

    def of_side(side: SideTable) -> float:
        named = NAMED_UNCERTAINTIES.get(substance(side.fluid).backend, {}) if side.fluid else {}
        return 0.0 if side.heat_capacity else named.get("heat_capacity", 0.0)

    shares = [of_side(side) for side in case.sides.values() if side.gives_duty]
    return float(np.linalg.norm(shares)) / len(shares)


def _fouling(
    case: ExchangerCase, rows: _Rows, fitted: Fit, posterior: Posterior, apparent: History, response: Floats
) -> Fouling:
    """Bring the apparent deposit to its true scale, and gather the findings that need no times."""
    record = rows.record
    factor, uncertainty = fitted.scale(posterior, response)
    clean = _clean(case, fitted, posterior) + (1 - factor) * apparent.level
    lasting = float(np.sqrt(fitted.best.variances[[Term.SPELL, Term.PASSING]].sum()))
    return Fouling(
        rows=rows.indices,
        times=None,
        films=rows.films,
        reference=rows.reference,
        basis=rows.basis,
        loads=record.loads,
        baseline=Baseline(clean, record.model.film_factors(posterior.coefficients), lasting),
        excess=record.measured - clean,
        cleanings=(),
        history=apparent.scaled(factor),
        scale_uncertainty=hypot(uncertainty, case.model.flow_uncertainty, _heat_capacity_uncertainty(case)),
    )
