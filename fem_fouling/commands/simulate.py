"""`simulate`: from a thickness to the temperatures at the case's sensors."""

from collections.abc import Mapping
from math import isfinite
from pathlib import Path

import numpy as np

from fem_fouling.case.pipe.profile import Profile
from fem_fouling.caution import Caution
from fem_fouling.commands.api.command import command
from fem_fouling.commands.api.sources import CaseSource, DataSource, case_path, data_path
from fem_fouling.driver.forward import resolve
from fem_fouling.driver.meshes import Meshes, Progress
from fem_fouling.driver.setup import set_up, without_deposit
from fem_fouling.driver.solved import model_warnings, solved_fields, write_with_fields
from fem_fouling.errors import InputError
from fem_fouling.instruments import read
from fem_fouling.paths import StrPath
from fem_fouling.readings.profile_file import load_profile
from fem_fouling.report.core.output import check_writable
from fem_fouling.results.pipe.simulate import SimulateResult
from fem_fouling.units.conventions import Units, with_units
from fem_fouling.units.convert import UnitError, parse_quantity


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
    instrument = read.placed(case, overrides, () if profile else ("fouling",)).ideal()
    pipe, table, deviation = instrument.case, instrument.table, _deviation(noise, seed)
    layer = (
        load_profile(profile, pipe) if profile else Profile.uniform(without_deposit(pipe), pipe.pipe.length)
    )
    if output is not None:
        check_writable(Path(output), outputs=["readings.csv"], inputs=filter(None, [table.file, profile]))
    setup = set_up(instrument, layer, may_be_line=True)
    with Meshes(setup, progress, instrument, derivatives=False) as meshes:
        meshes.prepare()
        level, exact, mesh_error, seconds = resolve(meshes, instrument, layer)
        model, simulated = (
            meshes[level],
            instrument.simulated(np.random.default_rng(seed).normal(exact, deviation)),
        )
        warnings = list(simulated.readings.warnings)
        warnings += model_warnings(
            setup, model, layer, mesh_error, deviation or table.noise, bool(layer.thickness.any())
        )
        if not profile and pipe.fouling.thickness and pipe.inversion.unknown == "fouling":
            warnings.append(
                Caution(
                    "unused_key",
                    "fouling.thickness was not used: without --profile, the pipe is simulated clean.",
                )
            )
        fields = solved_fields(simulated, setup, model, layer, seconds, cut=report and output is not None)
        asked = {"profile": profile, "noise": deviation or None, "seed": seed}
        fields["inputs"]["simulation"] = {key: value for key, value in asked.items() if value is not None}
        result = SimulateResult(**fields, warnings=tuple(warnings), mesh_error_K=mesh_error)
        if output is not None:
            write_with_fields(Path(output), result, model, report)
    return result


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
