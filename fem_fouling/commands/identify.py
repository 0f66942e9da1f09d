"""`identify`: mass flow, inlet temperature or both from wall temperatures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.file import load_pipe_case, resolved_inputs
from fem_fouling.case.pipe.laws import pipe_schema
from fem_fouling.case.schema import load
from fem_fouling.commands.api.command import command
from fem_fouling.commands.api.sources import CaseSource, DataSource, case_path, data_path
from fem_fouling.driver.operating_point.fit import INLET_TEMPERATURE, MASS_FLOW, WallModel
from fem_fouling.driver.operating_point.identification import Identification, identify_operating_point
from fem_fouling.errors import InputError
from fem_fouling.interval import Interval
from fem_fouling.paths import StrPath
from fem_fouling.readings.pipe_readings import load_readings
from fem_fouling.report.core.output import check_writable, write_outputs
from fem_fouling.report.pipe import identify_page
from fem_fouling.results.pipe.identify import IdentifyResult
from fem_fouling.spelling import look_up, suggestion
from fem_fouling.units.conventions import Units, with_units

_FIT = "fit.csv"
_UNKNOWNS = {"mass_flow": MASS_FLOW, "inlet_temperature": INLET_TEMPERATURE}


@command
@with_units
def identify(
    case: CaseSource,
    *,
    unknown: str | Sequence[str],
    readings: DataSource | None = None,
    output: StrPath | None = None,
    report: bool = True,
    units: Units | None = None,
    overrides: Mapping[str, object] | None = None,
) -> IdentifyResult:
    """Fit the mass flow, the inlet temperature or both to wall readings, with the 1-D model of the pipe.

    Args:
        case: The path of a case file, or a mapping of its tables.
        unknown: "mass_flow", "inlet_temperature", or a list of both. The case's values are the first guess.
        readings: In place of the case's readings file: a path, a DataFrame, or a mapping from headings to
            arrays.
        output: The folder for result.json, the tables and the report. By default nothing is written.
        report: False leaves out report.html.
        units: "si" or "us", for the summary, the report and `plot`. By default the case's `site.units`, or
            "si". The numbers of the result stay in SI units.
        overrides: Changes to the case for this call, as a mapping from "table.key" to a value. None removes
            a key.

    Returns:
        The estimates as `parameters`. Readings that cannot be explained raise nothing: `converged` is then
        False.

    Raises:
        InputError: If the case, a data file or an argument cannot be used.
    """
    case, file = case_path(case), data_path(readings, "readings")
    unknowns = _keys(unknown)
    pipe_case, table = load_pipe_case(
        case, overrides, unused={"fouling"} | {MASS_FLOW}.intersection(unknowns)
    )
    # The readings are not to be judged implausible by what is only a first guess.
    if pipe_case.transient:
        raise InputError(
            f'{pipe_case.source}: identify needs steady readings, but model.time is "transient".'
        )
    measured = load_readings(replace(pipe_case, stand_ins=pipe_case.stand_ins.union(unknowns)), table, file)
    if output is not None:
        check_writable(Path(output), outputs=[_FIT], inputs=filter(None, [case, file or table.file]))
    # The resolved case no longer tells a volume flow from a mass flow.
    fluid = load(case, pipe_schema(), overrides).fluid
    model = WallModel.of(pipe_case, measured.sensors, unknowns, by_volume=bool(fluid and fluid.volume_flow))
    result = _result(identify_operating_point(model, measured))
    if output is not None:
        page = partial(identify_page.render, result) if report else None
        write_outputs(Path(output), result, files={_FIT: identify_page.fit_table(result)}, page=page)
    return result


def _keys(unknown: str | Sequence[str]) -> list[str]:
    text = unknown if isinstance(unknown, str) else ",".join(unknown)
    keys = set()
    for name in filter(None, map(str.strip, text.split(","))):
        if not (key := look_up(name.removeprefix("fluid."), _UNKNOWNS)):
            raise InputError(f'--unknown: "{name}" cannot be identified. {suggestion(name, _UNKNOWNS)}')
        keys.add(key)
    if not keys:
        raise InputError("--unknown is empty: name mass_flow, inlet_temperature or both.")
    return [key for key in _UNKNOWNS.values() if key in keys]


def _result(found: Identification) -> IdentifyResult:
    model, state, readings = found.model, found.state, found.readings

    def intervals(ranges: Floats) -> dict[str, Interval]:
        rows = np.exp(np.column_stack([found.fit.point, ranges])).tolist()
        return {key: Interval(*row) for key, row in zip(model.unknowns, rows, strict=True)}

    section = state.z >= 0
    return IdentifyResult(
        converged=found.failure is None,
        determined=found.determined,
        stop_reason=found.failure or "the misfit is at its minimum",
        iterations=found.fit.iterations,
        parameters=intervals(found.ranges),
        noise_only=intervals(found.noise_ranges),
        error_budget=dict(zip(model.unknowns, found.budgets, strict=True)),
        separable=found.separable,
        correlation=found.correlation,
        residual_rms_K=float(np.sqrt(np.mean((readings.temperature - found.predicted) ** 2))),
        noise_K=float(np.sqrt(np.mean(found.judgement.noise**2))),
        noise_source=found.judgement.source,
        reynolds=float(state.reynolds[0]),
        heat_loss_W=-float(np.trapezoid(state.heat[section], state.z[section])),
        outlet_temperature_K=float(state.fluid[-1]),
        case=state.case,
        readings=readings,
        predicted=found.predicted,
        march=state,
        warnings=(*found.warnings, *readings.warnings),
        inputs={name: table for name, table in resolved_inputs(model.case).items() if name != "model"},
    )
