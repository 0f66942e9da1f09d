"""`simulate`: from a thickness to the temperatures at the case's sensors."""

import time
from collections.abc import Mapping
from contextlib import suppress
from math import isfinite
from pathlib import Path

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.commands.api.command import command
from fem_fouling.commands.api.sources import CaseSource, DataSource, case_path, data_path
from fem_fouling.driver.line.setup import LineHierarchy, as_line
from fem_fouling.driver.pipe.hierarchy import MeshHierarchy, Progress
from fem_fouling.driver.pipe.large import hierarchy_of
from fem_fouling.driver.pipe.setup import first_guess, set_up
from fem_fouling.driver.pipe.solved import model_warnings, solved_fields, write_with_fields
from fem_fouling.driver.transient.setup import unmeasured
from fem_fouling.driver.transient.simulate import simulate_transient
from fem_fouling.errors import InputError, SolveError
from fem_fouling.paths import StrPath
from fem_fouling.readings.pipe_readings import load_sensors
from fem_fouling.readings.profile_file import load_profile
from fem_fouling.readings.sensors import Readings
from fem_fouling.report.core.output import check_writable
from fem_fouling.results.pipe.simulate import SimulateResult
from fem_fouling.units.conventions import Units, with_units
from fem_fouling.units.convert import UnitError, parse_quantity

_RESOLVED = 3e-4  # mesh error, over the readings' distance from the surroundings


@command
@with_units
def simulate(
    case: CaseSource,
    *,
    profile: DataSource | None = None,
    noise: float | str | None = None,
    seed: int | None = None,
    output: StrPath | None = None,
    report: bool = True,
    units: Units | None = None,
    overrides: Mapping[str, object] | None = None,
    progress: Progress = None,
) -> SimulateResult:
    """Simulate the readings at the case's sensors, under a profile or on the clean pipe.

    Args:
        case: The path of a case file, or a mapping of its tables.
        profile: The deposit, with the columns z, thickness and perhaps theta: a path, a DataFrame, or a
            mapping from headings to arrays; or the `profile` of a result. By default the pipe is clean.
        noise: The standard deviation of Gaussian noise to add: kelvin, or text such as "50 mK".
        seed: Makes the noise repeatable.
        output: The folder for result.json, the tables and the report. By default nothing is written.
        report: False leaves out report.html.
        units: "si" or "us", for the summary, the report and `plot`. By default the case's `site.units`, or
            "si". The numbers of the result stay in SI units.
        overrides: Changes to the case for this call, as a mapping from "table.key" to a value. None removes
            a key.
        progress: Called with each line of progress. By default nothing is printed.

    Returns:
        The temperatures as `readings`, with the pressure drop and the heat loss.

    Raises:
        InputError: If the case, a data file or an argument cannot be used.
        InstallationError: If DOLFINx, Gmsh, the compiler, memory or disk space is lacking.
        SolveError: If the pipe cannot be solved.
    """
    case, profile = case_path(case), data_path(profile, "profile")
    unused = () if profile else ("fouling",)
    pipe, table = load_pipe_case(case, overrides, unused=unused)
    experiment = unmeasured(pipe, table, overrides, unused) if pipe.transient else None
    sensors, deviation = load_sensors(pipe, table), _deviation(noise, seed)
    layer = load_profile(profile, pipe) if profile else _without_deposit(pipe)
    if output is not None:
        check_writable(
            Path(output), outputs=["readings.csv"], inputs=[Path(p) for p in (table.file, profile) if p]
        )
    given = {"profile": profile, "noise": deviation or None, "seed": seed}
    asked = {key: value for key, value in given.items() if value is not None}
    if experiment:
        return simulate_transient(
            experiment, layer, asked, None if output is None else Path(output), report, progress
        )
    setup = set_up(pipe, sensors, profile=layer)
    line = as_line(setup)
    setup = line or setup
    meshes = (
        LineHierarchy(line, progress) if line else hierarchy_of(setup)(setup, progress, derivatives=False)
    )
    with meshes:
        meshes.prepare()
        level, temperatures, mesh_error, seconds = _resolved(meshes, pipe, layer)
        model = meshes[level]
        warnings = model_warnings(setup, model, layer, mesh_error, deviation or table.noise)
        if not profile and pipe.fouling.thickness and pipe.inversion.unknown == "fouling":
            warnings.append("fouling.thickness was not used: without --profile, the pipe is simulated clean.")
        fields = solved_fields(setup, model, layer, seconds, cut=report and output is not None)
        fields["inputs"]["simulation"] = asked
        result = SimulateResult(
            **fields,
            warnings=tuple(warnings),
            mesh_error_K=mesh_error,
            readings=Readings(sensors, np.random.default_rng(seed).normal(temperatures, deviation)),
        )
        if output is not None:
            write_with_fields(Path(output), result, model, report)
    return result


def _resolved(
    meshes: MeshHierarchy, case: PipeCase, layer: Profile
) -> tuple[int, Floats, float | None, float]:
    """The first level whose mesh error is small, its temperatures and that error, and the seconds it took."""
    below, level, start = None, 0, time.perf_counter()
    with suppress(SolveError):
        below = meshes[0].impose(layer)
    seconds = time.perf_counter() - start  # which counts, as the next mesh starts from this solution
    while True:
        model, start = meshes[level := level + 1], time.perf_counter()
        if below is not None:
            meshes.start(level)
        try:
            temperatures = model.impose(layer)
        except SolveError:
            if level == meshes.top:
                raise
            below = None
            continue
        seconds += time.perf_counter() - start
        error = None if below is None else meshes.error_share * float(np.abs(temperatures - below).max())
        span = np.abs(temperatures - case.outside.temperature).max() + 1.0
        if level == meshes.top or (error is not None and error < _RESOLVED * span):
            return level, temperatures, error, seconds
        below = temperatures


def _without_deposit(case: PipeCase) -> Profile:
    return Profile.uniform(
        first_guess(case) if case.inversion.unknown == "insulation" else 0.0, case.pipe.length
    )


def _deviation(noise: float | str | None, seed: int | None) -> float:
    if seed is not None and seed < 0:
        raise InputError(f"--seed ({seed}) must not be negative.")
    try:
        deviation = float(noise or 0)
    except ValueError:
        try:
            deviation = parse_quantity(str(noise), "temperature_difference")
        except UnitError as error:
            raise InputError(f"--noise: {error}") from error
    if not isfinite(deviation) or deviation < 0:
        raise InputError(f'--noise ({noise}) must be a deviation of zero or more, such as 0.05 or "50 mK".')
    return deviation
