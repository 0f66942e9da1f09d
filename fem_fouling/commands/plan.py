"""`plan`: before anything is measured, what could be detected and where the sensors should go."""

import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from fem_fouling.arrays import Floats, Integers
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.commands.api.command import command
from fem_fouling.commands.api.sources import CaseSource, case_path
from fem_fouling.driver.detection import Detection, detect
from fem_fouling.driver.pipe.hierarchy import Progress, pipe_model
from fem_fouling.driver.pipe.large import factored
from fem_fouling.driver.pipe.setup import described, first_guess, set_up
from fem_fouling.driver.pipe.spans import span_warnings
from fem_fouling.driver.pipe.validity import case_warnings, fluid_warnings
from fem_fouling.driver.problem import PipeProblem, steady_problem
from fem_fouling.driver.transient.plan import plan_transient
from fem_fouling.driver.transient.setup import unmeasured
from fem_fouling.errors import InputError
from fem_fouling.geometry.profile_grid import ProfileGrid
from fem_fouling.inference.bayes.gaussian import posterior_root
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.design.placement import best_places
from fem_fouling.interval import Z95
from fem_fouling.paths import StrPath
from fem_fouling.readings.pipe_readings import USUAL_PRESSURE_ERROR, sensors_so_far
from fem_fouling.readings.sensors import Readings, Sensors
from fem_fouling.report.core.output import check_writable
from fem_fouling.report.pipe.output import write_pipe_result
from fem_fouling.results.pipe.plan import PlanResult
from fem_fouling.units.conventions import Units, with_units
from fem_fouling.units.words import degrees_apart, thickness_text

_USUAL_NOISE = 0.1  # K
_USUAL_COUNT = {2: 20, 3: 96}  # sensors, by dimension
_MOST_SENSORS = 2000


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
    pipe, table = load_pipe_case(case_path(case), overrides, unused=("heater",))
    if sensors is not None and not 1 <= sensors <= _MOST_SENSORS:
        raise InputError(f"--sensors ({sensors}) must be from 1 to {_MOST_SENSORS}.")
    if pipe.transient:
        stated = unmeasured(pipe, table, overrides, ("heater",))
        return plan_transient(stated, sensors, None if output is None else Path(output), report, progress)
    own, warnings = sensors_so_far(pipe, table)
    dimension = set_up(pipe, own or _grid(pipe, 2, 1)).regime.dimension
    count = sensors or (min(len(own), _MOST_SENSORS) if own else _USUAL_COUNT[dimension])
    even = _even(pipe, count, dimension)
    spare = _grid(pipe, max(120, 2 * count), 1) if dimension == 2 else _grid(pipe, 40, 24)
    places = _joined(own, even, spare)
    if output is not None:
        check_writable(Path(output), outputs=["sensors.csv"], inputs=[table.file] if table.file else [])

    drop = table.pressure_drop
    setup = set_up(pipe, own if own and len(own) > count else even, reads_pressure_drop=drop is not None)
    setup, noise = replace(setup, sensors=places), table.noise or _USUAL_NOISE
    layer = first_guess(pipe) if pipe.inversion.unknown == "insulation" else 0.0
    with pipe_model(factored(setup, 1.0) if setup.iterative else setup, progress) as model:
        start = time.perf_counter()
        predicted = model.predict(np.append(np.full(setup.spline.size, layer), np.zeros(len(setup.inputs))))
        share = drop and (drop.uncertainty or USUAL_PRESSURE_ERROR * drop.value) / drop.value
        expected = Readings(
            places,
            predicted[: len(places)],
            np.full(len(places), np.hypot(noise, table.offset or 0.0)),
            bias=table.bias,
            pressure_drop=(predicted[-1], share * predicted[-1]) if share else None,
        )
        posed = steady_problem(setup, expected)
        problem, x = posed.problem, posed.problem.unknowns(layer)
        jacobian = problem.jacobian(x, model.jacobian(problem.parameters(x)))
        reference, no_sensors = (
            np.append(1.0, problem.field.prior.reference),
            np.arange(len(predicted)) >= len(places),
        )
        unread = Laplace(problem, x, predicted, jacobian, reference, no_sensors.astype(float))
        fields = described(setup, model, time.perf_counter() - start)
        warnings += span_warnings(setup)
        warnings += [*case_warnings(pipe, setup.regime), *fluid_warnings(pipe, *model.temperature_range())]

    grid, offered = posed.grid, len(even) + len(spare)
    even_rows, best_rows = np.arange(count), _propose(unread, grid, offered, count)
    even_band, best_band = (_half_width(_reading(unread, rows), grid) for rows in (even_rows, best_rows))
    # The search lowers the variance, which is not quite the width.
    if grid.mean(best_band) > grid.mean(even_band):
        best_rows, best_band = even_rows, even_band
    proposed = _detection(posed, _reading(unread, best_rows))
    present = _detection(posed, _reading(unread, np.arange(offered, len(places)))) if own else proposed
    if not table.noise:
        warnings.append(f"readings.noise is not given, so {degrees_apart(_USUAL_NOISE)} was assumed.")
    if pipe.inversion.unknown == "fouling" and pipe.fouling.limit and present.limit > pipe.fouling.limit:
        warnings.append(
            f"A deposit at the limit of {thickness_text(pipe.fouling.limit)} could go unseen by these "
            "sensors. A bare, strongly cooled section and well-known inputs help more than further sensors."
        )
    best_rows = best_rows[np.lexsort((places.angles[best_rows], places.z[best_rows]))]
    fields["inputs"]["readings"] = table.model_dump(exclude_defaults=True)
    result = PlanResult(
        **fields,
        warnings=tuple(warnings),
        noise_K=noise,
        detection_limit_m=_finite(present.limit),
        uniform_detection_limit_m=_finite(present.uniform_limit),
        proposed_detection_limit_m=_finite(proposed.limit),
        band_half_width_m=float(grid.mean(best_band)),
        even_band_half_width_m=float(grid.mean(even_band)),
        proposed=Sensors(
            places.z[best_rows], places.angles[best_rows] if dimension == 3 else None, places.radii[best_rows]
        ),
        detectable=Profile(present.z, present.theta if dimension == 3 else None, present.patch_limits),
        band=Profile(grid.z, grid.theta, grid.shaped(best_band)),
        even_band=Profile(grid.z, grid.theta, grid.shaped(even_band)),
    )
    if output is not None:
        write_pipe_result(Path(output), result, report=report)
    return result


def _grid(case: PipeCase, stations: int, angles: int) -> Sensors:
    z, theta = np.meshgrid((np.arange(stations) + 0.5) / stations, np.arange(angles) / angles, indexing="ij")
    return Sensors(case.pipe.length * z.ravel(), 2 * np.pi * theta.ravel())


def _even(case: PipeCase, count: int, dimension: int) -> Sensors:
    """Equal steps along the pipe; in 3-D each turns by the golden angle, which suits any count."""
    line = _grid(case, count, 1)
    return (
        replace(line, theta=np.arange(count) * np.pi * (3 - 5**0.5) % (2 * np.pi)) if dimension == 3 else line
    )


def _joined(own: Sensors | None, *offered: Sensors) -> Sensors:
    """The places on offer, at the depth that most of the case's own sensors have; then those."""
    radius = np.nan
    if own:
        radii, counts = np.unique(own.radii, return_counts=True)
        radius = radii[counts.argmax()]
    groups = [*(replace(group, r=np.full(len(group), radius)) for group in offered), *([own] if own else [])]
    return Sensors(*np.concatenate([[group.z, group.angles, group.radii] for group in groups], axis=1))


def _reading(unread: Laplace, rows: Integers) -> Laplace:
    """What would be known with sensors at these places."""
    used = unread.inliers.copy()
    used[rows] = 1
    return replace(unread, inliers=used)


def _detection(posed: PipeProblem, laplace: Laplace) -> Detection:
    """With the errors that a verdict assumes."""
    return detect(posed, laplace.with_problem(laplace.problem.with_errors(*posed.assumed_errors)))


def _root(laplace: Laplace) -> Floats:
    return posterior_root(laplace.misfit.gram, laplace.reference_root())


def _spread(laplace: Laplace, grid: ProfileGrid) -> Floats:
    return np.asarray(laplace.problem.field.unit * (grid.design @ _root(laplace)[laplace.problem.u]))


def _half_width(laplace: Laplace, grid: ProfileGrid) -> Floats:
    return np.asarray(Z95 * np.linalg.norm(_spread(laplace, grid), axis=1))


def _propose(unread: Laplace, grid: ProfileGrid, offered: int, count: int) -> Integers:
    """Starting from the even places, which are the first ones."""
    responses = unread.jacobian[:offered] / unread.problem.noise[:offered, None] @ _root(unread)
    spread = _spread(unread, grid)
    return best_places(responses, spread.T @ spread, np.arange(count))


def _finite(value: float) -> float | None:
    return value if np.isfinite(value) else None
