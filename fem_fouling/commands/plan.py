"""`plan`: before anything is measured, what could be detected and where the sensors should go."""

from collections.abc import Mapping
from pathlib import Path

from fem_fouling.caution import Caution
from fem_fouling.commands.api.command import command
from fem_fouling.commands.api.sources import CaseSource, case_path
from fem_fouling.driver.meshes import Progress
from fem_fouling.driver.placement import MOST_SENSORS, plan_sensors
from fem_fouling.driver.pulse import plan_pulse
from fem_fouling.errors import InputError
from fem_fouling.instruments import read
from fem_fouling.instruments.base import USUAL_NOISE
from fem_fouling.instruments.logger.logger import Logger
from fem_fouling.paths import StrPath
from fem_fouling.report.core.output import check_writable
from fem_fouling.report.pipe.output import write_pipe_result
from fem_fouling.results.pipe.plan import PlanResult
from fem_fouling.units.conventions import Units, with_units
from fem_fouling.units.words import degrees_apart


@command
@with_units
def plan(
    case: CaseSource,
    *,
    sensors: int | None = None,
    output: StrPath | None = None,
    report: bool = True,
    units: Units | None = None,
    overrides: Mapping[str, object] | None = None,
    progress: Progress = None,
) -> PlanResult:
    """Find the thinnest deposit that the case's sensors would show, and the best places for sensors.

    Args:
        case: The path of a case file, or a mapping of its tables. Its readings need no temperatures.
        sensors: How many to place. By default, as many as the case has.
        output: The folder for result.json, the tables and the report. By default nothing is written.
        report: False leaves out report.html.
        units: "si" or "us", for the summary and the report. By default the case's `site.units`, or "si".
        overrides: Changes to the case for this call, as a mapping from "table.key" to a value.
        progress: Called with each line of progress.

    Returns:
        The detection limits, the proposed sensors, and the band that they would give.

    Raises:
        InputError: The case or an argument cannot be used.
        SolveError: The model could not be solved.
    """
    if sensors is not None and not 1 <= sensors <= MOST_SENSORS:
        raise InputError(f"--sensors ({sensors}) must be from 1 to {MOST_SENSORS}.")
    instrument, is_own, notes = read.placed_so_far(case_path(case), overrides, ("heater",))
    table = instrument.table
    if output is not None:
        check_writable(Path(output), outputs=["sensors.csv"], inputs=filter(None, [table.file]))
    if isinstance(instrument, Logger):
        fields, warnings = plan_pulse(instrument, sensors, progress)
    else:
        fields, warnings = plan_sensors(instrument, is_own, sensors, progress)
    if not table.noise:
        warnings.append(
            Caution(
                "assumed_value", f"readings.noise is not given, so {degrees_apart(USUAL_NOISE)} was assumed."
            )
        )
    fields["inputs"]["readings"] = table.model_dump(exclude_defaults=True, serialize_as_any=True)
    result = PlanResult(**fields, warnings=(*notes, *warnings), noise_K=table.noise or USUAL_NOISE)
    if output is not None:
        write_pipe_result(Path(output), result, report=report)
    return result
