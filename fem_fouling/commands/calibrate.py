"""`calibrate`: the conductivity of a deposit, from weighed deposits."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.caution import Caution
from fem_fouling.commands.api.command import command
from fem_fouling.commands.api.sources import DataSource, data_path
from fem_fouling.errors import InputError
from fem_fouling.monitoring.calibration import fit_conductivity, left_out_estimates
from fem_fouling.paths import StrPath
from fem_fouling.readings.deposits import load_deposits
from fem_fouling.report.core.output import write_outputs
from fem_fouling.report.exchanger.calibrate_page import calibrate_page
from fem_fouling.results.calibrate import CalibrateResult
from fem_fouling.units.conventions import Units, with_units
from fem_fouling.units.words import amount

_USUAL = (0.03, 10.0)  # W/(m K), from dry soot to dense oxide
_POOR_FIT = 0.3  # twice the worst relative error among the weighed deposits of the method's source


@command
@with_units
def calibrate(
    file: DataSource, *, output: StrPath | None = None, report: bool = True, units: Units | None = None
) -> CalibrateResult:
    """Fit the conductivity λ of δ = λ R to weighed deposits.

    Args:
        file: A table with the columns fouling_resistance and thickness: a path, a DataFrame, or a mapping
            from headings to arrays.
        output: The folder for result.json, the tables and the report. By default nothing is written.
        report: False leaves out report.html.
        units: "si" or "us", for the summary, the report and `plot`. The numbers of the result stay in SI
            units.

    Returns:
        The conductivity with its uncertainty.

    Raises:
        InputError: If the table cannot be used.
    """
    file = data_path(file, "file")
    resistance, thickness, warnings = load_deposits(file)
    if not resistance @ thickness > 0:
        raise InputError(
            f"{file}: the thickness does not rise with the fouling resistance, so no conductivity fits. "
            "Give at least one deposit for which both are above zero."
        )
    value, uncertainty, ends = fit_conductivity(resistance, thickness)
    worst = _worst_error(value * resistance, thickness)
    left_out = _worst_error(left_out_estimates(resistance, thickness), thickness)
    result = CalibrateResult(
        conductivity=value,
        uncertainty=uncertainty,
        conductivity_range=ends,
        deposits=resistance.size,
        worst_error=worst if ends else None,
        worst_left_out_error=left_out if ends else None,
        resistance=resistance,
        thickness=thickness,
        warnings=(*warnings, *_cautions(value, resistance.size, worst)),
        inputs={"file": file},
    )
    if output is not None:
        write_outputs(Path(output), result, page=(lambda: calibrate_page(result)) if report else None)
    return result


def _worst_error(estimates: Floats, thickness: Floats) -> float:
    """Return the largest relative error. A deposit that has no estimate counts as wholly missed."""
    weighed = thickness > 0
    return float(np.abs(np.nan_to_num(estimates[weighed]) / thickness[weighed] - 1).max())


def _cautions(conductivity: float, deposits: int, worst_error: float) -> Iterator[Caution]:
    if deposits == 1:
        yield Caution("single_deposit", "One deposit gives a conductivity but no range for it.")
    if not _USUAL[0] <= conductivity <= _USUAL[1]:
        least, most = (amount(end, "conductivity", 2) for end in _USUAL)
        yield Caution(
            "unusual_conductivity",
            f"Deposits usually conduct {least.split()[0]} to {most}: check both units.",
        )
    if worst_error > _POOR_FIT:
        yield Caution(
            "deposits_differ",
            f"One conductivity misses a thickness by {worst_error:.0%}: are the deposits of one kind?",
        )
