"""The columns of an exchanger's history.csv: one entry for each row of the log, in the file's order."""

import io
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from fem_fouling.arrays import Column, Floats
from fem_fouling.case.exchanger.file import ExchangerCase
from fem_fouling.monitoring.assessment import Assessment, gauged
from fem_fouling.monitoring.monitor import Monitoring
from fem_fouling.monitoring.pressure import pressure_drop, pressure_ratio
from fem_fouling.report.core.csv_text import csv_text

_ROWS_AT_A_TIME = 50_000  # about 15 MB of text
_DIGITS = 7  # more than any instrument resolves
_SI_UNITS = {"thickness": "m", "fouling resistance": "m2 K/W", "resistance": "K/W"}


def history_columns(
    case: ExchangerCase, found: Monitoring, assessment: Assessment | None
) -> dict[str, Column]:
    """Return the columns. A flagged row has no U, but keeps the duties and differences that show why."""
    log, balance, fouling, usable = found.log, found.balance, found.fouling, found.flags.usable
    blank, area = np.full(len(log), np.nan), case.exchanger.outer_area or np.nan

    def of_usable(values: Floats) -> Floats:
        column = blank.copy()
        column[usable] = values
        return column

    with np.errstate(all="ignore"):
        conductance = np.where(usable, 1 / balance.resistance, np.nan)
        effectiveness = np.where(usable, balance.effectiveness, np.nan)
    numbers = {"U [W/m2/K]": conductance / area, "fouling_resistance [m2 K/W]": blank, "thickness [m]": blank}
    if fouling and assessment:
        for gauge in reversed(assessment.gauges):
            name = f"{gauge.name.replace(' ', '_')} [{_SI_UNITS[gauge.name]}]"
            numbers[name] = of_usable(gauge.factor * fouling.excess)
        gauge = assessment.gauges[-1]
        for name, values in zip(("smoothed", "lower", "upper"), gauged(fouling, gauge), strict=True):
            numbers[f"{name} [{_SI_UNITS[gauge.name]}]"] = of_usable(values)
    numbers |= {
        "UA [W/K]": conductance,
        "clean_UA [W/K]": of_usable(1 / fouling.baseline.clean) if fouling else blank,
        "duty [W]": balance.duty,
        "hot_duty [W]": blank if balance.hot.duty is None else balance.hot.duty,
        "cold_duty [W]": blank if balance.cold.duty is None else balance.cold.duty,
        "imbalance": balance.imbalance,
        "log_mean_difference [K]": balance.log_mean,
        "F": balance.correction,
        "mean_difference [K]": balance.mean_difference,
        "effectiveness": effectiveness,
        "lost_duty [W]": of_usable(assessment.economics.lost_duty) if assessment else blank,
    }
    for passage in (balance.hot, balance.cold):
        side = passage.stream.side
        if (drop := pressure_drop(log.sides[side])) is not None:
            numbers[f"{side}_pressure_drop [Pa]"] = drop
            if fouling and passage.mass_flow is not None:
                ratio = pressure_ratio(drop[usable], passage.mass_flow[usable], fouling.reference)
                numbers[f"{side}_pressure_drop_over_clean"] = of_usable(ratio)

    in_file = np.argsort(log.rows)
    ordered = [(name, values[in_file]) for name, values in numbers.items()]
    return {
        "time": log.clock.iso() if log.clock else [""] * len(log),
        **dict(ordered[:3]),
        "flag": [found.flags.causes[code] for code in found.flags.codes[in_file].tolist()],
        **dict(ordered[3:]),
        "line": log.lines[in_file],
    }


def history_file(columns: Mapping[str, Column]) -> bytes:
    """Write the CSV in parts, so that a year of minute rows is in memory only once as text."""
    rows, file = len(columns["line"]), io.BytesIO()
    for first, last in pairwise(np.linspace(0, rows, rows // _ROWS_AT_A_TIME + 2).round().astype(int)):
        text = csv_text({name: column[first:last] for name, column in columns.items()}, digits=_DIGITS)
        file.write((text.partition("\n")[2] if first else text).encode(errors="replace"))
    return file.getvalue()
