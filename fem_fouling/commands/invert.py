"""`invert`: from temperatures on a pipe to the thickness of its deposit, or of its insulation."""

import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.commands.api.command import command
from fem_fouling.commands.api.sources import CaseSource, DataSource, case_path, data_path
from fem_fouling.driver.checkpoint import Checkpoint
from fem_fouling.driver.estimate import estimate, resumed
from fem_fouling.driver.findings import Findings
from fem_fouling.driver.line.setup import LineHierarchy, as_line
from fem_fouling.driver.pipe.cost import cost, operation, rescaled
from fem_fouling.driver.pipe.hierarchy import MeshHierarchy, Progress
from fem_fouling.driver.pipe.large import LargeHierarchy, hierarchy_of
from fem_fouling.driver.pipe.setup import set_up
from fem_fouling.driver.pipe.solved import model_warnings, solved_fields, write_with_fields
from fem_fouling.driver.pipe.spans import check_spans
from fem_fouling.driver.problem import PipeProblem
from fem_fouling.driver.starts import separated_starts
from fem_fouling.driver.survey.problem import survey_problem
from fem_fouling.driver.survey.shell import ShellHierarchy, shell_setup, uses_shell
from fem_fouling.errors import SolveError
from fem_fouling.inference.optimise.iteration import Iterate
from fem_fouling.models.setup import Setup
from fem_fouling.paths import StrPath
from fem_fouling.readings.pipe_readings import load_readings
from fem_fouling.readings.sensors import Readings
from fem_fouling.report.core.output import check_writable
from fem_fouling.results.pipe.cost import Cost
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
    pipe, table = load_pipe_case(case, overrides)
    if pipe.transient:  # each kind of case loads its own modules, so that a small run starts sooner
        from fem_fouling.driver.transient.invert import invert_transient
        from fem_fouling.driver.transient.setup import measured as logged

        experiment = logged(pipe, table, overrides, readings)
        return invert_transient(
            experiment, readings, resume, None if output is None else Path(output), report, progress
        )
    measured = load_readings(pipe, table, readings)
    problem, hierarchy = _problem_and_meshes(pipe, measured)
    setup = problem.setup
    checkpoint = None
    if output is not None:
        inputs = [Path(path) for path in (readings or table.file,) if path]
        check_writable(Path(output), outputs=["profile.csv", "fit.csv"], inputs=inputs)
        checkpoint = Checkpoint(Path(output), setup, measured)
    with hierarchy(setup, progress) as meshes:
        start = resumed(problem, meshes, checkpoint, progress) if resume else None
        meshes.prepare()
        clock = time.perf_counter()
        found = _estimated(problem, meshes, checkpoint, start, progress)
        seconds, model = time.perf_counter() - clock, meshes[found.level]
        model.predict(found.parameters)
        warnings = model_warnings(
            setup, model, found.profile, found.fields["mesh_error_K"], found.fields["noise_K"]
        )
        trusted = found.fields["converged"] and pipe.inversion.unknown == "fouling"
        fields = solved_fields(setup, model, found.profile, seconds, cut=report and output is not None)
        fields["inputs"]["readings"] = table.model_dump(exclude_defaults=True, serialize_as_any=True) | (
            {"file": readings} if readings else {}
        )
        result = InvertResult(
            **fields,
            **found.fields,
            warnings=tuple(dict.fromkeys([*found.warnings, *measured.warnings, *warnings])),
            readings=measured,
            measured_at=measured.measured_at,
            cost=_cost(setup, meshes, found.level, found.parameters) if trusted else None,
        )
        if output is not None:
            write_with_fields(Path(output), result, model, report)
    return result


def _problem_and_meshes(case: PipeCase, readings: Readings) -> tuple[PipeProblem, type[MeshHierarchy]]:
    """A long line and a turbulent camera survey each have a lighter model than the full one."""
    setup = set_up(case, readings.sensors, reads_pressure_drop=readings.pressure_drop is not None)
    line = None if readings.views else as_line(setup)
    shell = uses_shell(setup, readings)
    setup = shell_setup(setup, readings) if shell else line or setup
    check_spans(setup)
    if line:
        from fem_fouling.driver.line.estimate import line_problem

        return line_problem(setup, readings), LineHierarchy
    return survey_problem(setup, readings, shell), ShellHierarchy if shell else hierarchy_of(setup)


def _estimated(
    problem: PipeProblem,
    meshes: MeshHierarchy,
    checkpoint: Checkpoint | None,
    start: Iterate | None,
    progress: Progress,
) -> Findings[Any]:
    if isinstance(meshes, LineHierarchy):
        from fem_fouling.driver.line.estimate import estimate_line

        return estimate_line(problem, meshes, checkpoint, start, progress)
    setup, smallest = problem.setup, meshes.smallest if isinstance(meshes, LargeHierarchy) else None

    def other_starts(parameters: Floats) -> Iterable[Floats]:
        return (
            separated_starts(smallest or meshes[0], setup.spline, parameters)
            if setup.regime.solves_flow
            else ()
        )

    return estimate(
        problem,
        meshes,
        checkpoint=checkpoint,
        start=start,
        progress=progress,
        other_starts=other_starts,
        smallest=smallest,
    )


def _cost(setup: Setup, meshes: MeshHierarchy, level: int, parameters: Floats) -> Cost | None:
    """The clean pipe is solved on the coarse mesh alone, and corrected as the fouled one is."""
    below = meshes[level - 1]
    with suppress(SolveError):
        below.predict(parameters)
        coarse, fouled = operation(below), operation(meshes[level])
        below.predict(parameters * (np.arange(setup.size) >= setup.spline.size))
        return cost(rescaled(operation(below), coarse, fouled), fouled)
    return None
