"""`invert`: from temperatures on a pipe to the thickness of its deposit, or of its insulation."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from fem_fouling.caution import Caution
from fem_fouling.commands.api.command import command
from fem_fouling.commands.api.sources import CaseSource, DataSource, case_path, data_path
from fem_fouling.driver.build import build
from fem_fouling.driver.checkpoint import Checkpoint
from fem_fouling.driver.meshes import Progress
from fem_fouling.driver.solve import solve
from fem_fouling.driver.solved import estimate_cost, model_warnings, solved_fields, write_with_fields
from fem_fouling.instruments import read
from fem_fouling.paths import StrPath
from fem_fouling.report.core.output import check_writable
from fem_fouling.results.pipe.invert import InvertResult
from fem_fouling.units.conventions import Units, with_units


@command
@with_units
def invert(
    case: CaseSource,
    *,
    readings: DataSource | None = None,
    resume: bool = False,
    output: StrPath | None = None,
    report: bool = True,
    units: Units | None = None,
    overrides: Mapping[str, object] | None = None,
    progress: Progress = None,
) -> InvertResult:
    """Estimate the thickness with its 95 % band, and give the verdict.

    Readings that cannot be explained raise nothing: the result then has `converged == False`.

    Args:
        case: The case file, or its tables as a mapping.
        readings: Takes the place of the case's `readings.file`: a file, a DataFrame, or a mapping from
            headings to arrays.
        resume: Go on from the checkpoint in `output`.
        output: The folder for the result's files. By default nothing is written.
        report: Whether `report.html` is among them.
        units: "si" or "us", for the summary and the report. By default, the case's `site.units`.
        overrides: Values that replace the case's, by "table.key".
        progress: Called with each line of progress.

    Returns:
        The profile and its band, the ranges of the peak and the mean, the verdict, and the fit.

    Raises:
        InputError: The case, the readings or the checkpoint cannot be used.
        SolveError: The model could not be solved even at the first guess.
    """
    case, readings = case_path(case), data_path(readings, "readings")
    pipe = build(read.measured(case, overrides, readings))
    table, checkpoint = pipe.instrument.table, None
    if output is not None:
        check_writable(
            Path(output), outputs=["profile.csv", "fit.csv"], inputs=filter(None, [readings or table.file])
        )
        checkpoint = Checkpoint(Path(output), pipe)
    with ExitStack() as stack:
        solution, warnings = solve(stack, pipe, progress, checkpoint, resume), list[Caution]()
        if pipe.setup.drives:  # only then are its modules loaded, so that a small run starts sooner
            from fem_fouling.driver.remedies import remedied

            solution, warnings = remedied(stack, solution, progress)
        instrument, setup, model = solution.pipe.instrument, solution.pipe.setup, solution.model()
        profile, found = solution.found.profile, solution.found.fields
        warnings = [*solution.found.warnings, *warnings, *instrument.readings.warnings]
        warnings += model_warnings(
            setup, model, profile, found["mesh_error_K"], found["noise_K"], found["max_thickness"].lower > 0
        )
        fields = solved_fields(
            instrument, setup, model, profile, solution.seconds, report and output is not None
        )
        stated = table.model_dump(exclude_defaults=True, serialize_as_any=True)
        fields["inputs"]["readings"] = stated | ({"file": readings} if readings else {})
        cost = None
        if found["converged"] and setup.case.inversion.unknown == "fouling" and not setup.drives:
            cost = estimate_cost(
                setup, solution.meshes, solution.level, solution.found.posterior.fit.parameters
            )
        result = InvertResult(
            **fields,
            **found,
            warnings=tuple(warnings),
            measured_at=instrument.readings.measured_at,
            cost=cost,
            detection_limit_m=solution.found.detection_limit(),
        )
        if output is not None:
            write_with_fields(Path(output), result, model, report)
    return result
