"""`check`: whether the derivatives and the mesh can be trusted for a case."""

import time
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.caution import Caution
from fem_fouling.commands.api.command import command
from fem_fouling.commands.api.sources import CaseSource, case_path
from fem_fouling.driver.meshes import Progress, error_share, open_model
from fem_fouling.driver.setup import first_guess, set_up
from fem_fouling.driver.solved import described
from fem_fouling.driver.spans import span_warnings
from fem_fouling.driver.validity.pipe import case_warnings, mesh_warnings
from fem_fouling.inference.taylor import derivative_test
from fem_fouling.instruments import read
from fem_fouling.instruments.base import Instrument
from fem_fouling.models.setup import Setup
from fem_fouling.paths import StrPath
from fem_fouling.report.core.output import check_writable
from fem_fouling.report.pipe.output import write_pipe_result
from fem_fouling.results.pipe.check import CheckResult
from fem_fouling.units.conventions import Units, with_units
from fem_fouling.units.words import number, percent

# Exact derivatives give a rate of 2, and an identity to rounding. A sound mesh balances far better than this.
_LEAST_RATE, _MOST_ADJOINT_ERROR, _MOST_IMBALANCE = 1.9, 1e-9, 1e-3
_FINER = {2: 1.5, 3: 4 / 3}  # by dimension; the second adds one cell to each quarter of the default ring
# Standard deviations. A reading taken just as the heater switches has no second derivative by that time.
_OFF_THE_SAMPLES = 0.1
_BUMP = 0.1  # of the bore radius
_SHAPE_STEP, _SCORE_STEP = 0.01, 0.02  # of the thickness, and deviations


@command
@with_units
def check(
    case: CaseSource,
    *,
    output: StrPath | None = None,
    report: bool = True,
    units: Units | None = None,
    overrides: Mapping[str, object] | None = None,
    progress: Progress = None,
) -> CheckResult:
    """Test the derivatives, the energy balance and the mesh, for a bump on the case's first guess.

    Args:
        case: The path of a case file, or a mapping of its tables.
        output: The folder for result.json, the tables and the report. By default nothing is written.
        report: False leaves out report.html.
        units: "si" or "us", for the summary, the report and `plot`. By default the case's `site.units`, or
            "si". The numbers of the result stay in SI units.
        overrides: Changes to the case for this call, as a mapping from "table.key" to a value. None removes
            a key.
        progress: Called with each line of progress. By default nothing is printed.

    Returns:
        The Taylor rates, the error of the adjoint identity and the mesh error. A failed check raises
        nothing: `converged` is then False.

    Raises:
        InputError: If the case, a data file or an argument cannot be used.
        InstallationError: If DOLFINx, Gmsh, the compiler, memory or disk space is lacking.
        SolveError: If the pipe cannot be solved.
    """
    instrument, _, notes = read.placed_so_far(case_path(case), overrides)
    pipe, table, setup = instrument.case, instrument.table, set_up(instrument)
    if output is not None:
        check_writable(Path(output))
    parameters, random = _trial_layer(instrument, setup), np.random.default_rng(0)
    direction = random.uniform(-1, 1, len(parameters)) * np.where(
        parameters > 0, _SHAPE_STEP * parameters, _SCORE_STEP
    )
    factor = _FINER[setup.regime.dimension]
    with open_model(setup, progress, instrument, exact=True) as model:
        start = time.perf_counter()
        outputs = model.predict(parameters)
        imbalance, padding = model.balance().imbalance, model.padding()
        test = derivative_test(model, parameters, direction, random.normal(size=len(outputs)))
        fields = described(setup, model, time.perf_counter() - start)
    with open_model(setup.refined(factor), progress, instrument, derivatives=False) as finer:
        difference = np.abs(finer.predict(parameters) - outputs)[
            : -1 if setup.reads_pressure_drop else None
        ].max()
    mesh_error = float(difference * (1.0 if pipe.model.mesh else error_share(factor)))

    faults = []
    if not test.rates.min() >= _LEAST_RATE:
        faults.append(
            Caution(
                "check_failed",
                f"A Taylor rate is below {_LEAST_RATE}: the derivatives are off, or the readings "
                "ignore the layer.",
            )
        )
    if not test.adjoint_error <= _MOST_ADJOINT_ERROR:
        faults.append(
            Caution(
                "check_failed",
                f"The adjoint identity is off by {number(test.adjoint_error, 2)}. Tighten "
                "model.petsc_options.",
            )
        )
    if not imbalance <= _MOST_IMBALANCE:
        faults.append(
            Caution("check_failed", f"Energy balances only to {percent(imbalance)}. Raise model.refinement.")
        )
    result = CheckResult(
        **fields,
        warnings=(
            *faults,
            *notes,
            *span_warnings(setup),
            *mesh_warnings(pipe, mesh_error, table.noise, padding),
            *case_warnings(setup.case, setup.regime),
        ),
        converged=not faults,
        taylor_rates=tuple(map(float, test.rates)),
        taylor_steps=tuple(map(float, test.steps)),
        taylor_remainders_K=tuple(map(float, test.remainders)),
        adjoint_identity_error=test.adjoint_error,
        mesh_error_K=mesh_error,
        energy_imbalance=imbalance,
    )
    if output is not None:
        write_pipe_result(Path(output), result, report=report)
    return result


def _trial_layer(instrument: Instrument, setup: Setup) -> Floats:
    """A broad bump, thicker on one side in 3-D, with the inputs as stated."""
    case, spline = setup.case, setup.spline
    along = np.exp(-(((spline.stations / spline.length - 0.45) / 0.2) ** 2))
    bump = _BUMP * case.pipe.inner_radius * np.outer(along, (3 + np.cos(spline.angles - 1)) / 4).ravel()
    base = first_guess(case)
    if case.inversion.unknown == "fouling":
        base = float(np.clip(base, 0.1 * bump.max(), 0.5 * case.pipe.inner_radius))
    instruments = instrument.idle_parameters(setup) + _OFF_THE_SAMPLES
    return np.concatenate([base + bump, np.zeros(len(setup.inputs)), instruments])
