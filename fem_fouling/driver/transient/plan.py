"""`plan` for a transient case: the pulse to apply, and what it would show."""

import time
from dataclasses import dataclass, replace
from math import pi
from pathlib import Path

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.file import resolved_inputs
from fem_fouling.case.pipe.inputs import Heater, PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.case.pipe.transient import PLANNED_SPAN
from fem_fouling.driver.detection import Detection, detect
from fem_fouling.driver.pipe.hierarchy import Progress
from fem_fouling.driver.pipe.setup import PipeFields, described
from fem_fouling.driver.problem import PipeProblem
from fem_fouling.driver.transient import cautions
from fem_fouling.driver.transient.hierarchy import transient_model
from fem_fouling.driver.transient.problem import transient_problem
from fem_fouling.driver.transient.setup import (
    USUAL_POWER_ERROR,
    Experiment,
    inner_resistance,
    pulse_times,
    set_up_transient,
    wall_storage,
)
from fem_fouling.inference.bayes.gaussian import posterior_root
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.interval import Z95
from fem_fouling.models.conjugate.transient.coefficients import capacity
from fem_fouling.readings.sensors import Sensors
from fem_fouling.readings.transient.log import Log
from fem_fouling.report.core.output import check_writable
from fem_fouling.report.pipe.output import write_pipe_result
from fem_fouling.results.pipe.plan import PlanResult, Pulse
from fem_fouling.units.words import degrees_apart, thickness_text

# Judgements, whose reasons docs/pulse-test.md gives.
_USUAL_NOISE = 0.1  # K
_USUAL_COUNT = {2: 12, 3: 48}  # sensors, by dimension
_STAND_IN_LIMIT = 0.1  # of the bore radius
_PULSE, _LEAD = 0.5, 0.25  # of the time constant, and of the pulse
_SHORTEST_PULSE = 20.0  # s, so that the sensors' own response time is a small part of it
_RISE, _HEADROOM = 10.0, 0.8  # K, or this share of the way to the melting point
_TRIAL_FLUX = 1000.0  # W/m²


@dataclass(frozen=True, eq=False)
class _Outlook:
    """What one experiment would show."""

    posed: PipeProblem
    detection: Detection  # on a clean pipe
    half_width: Floats  # of the band on the grid, with a deposit at the limit
    warming: cautions.Warming  # of that deposit
    warnings: list[str]
    described: PipeFields


def plan_transient(
    stated: Experiment, count: int | None, output: Path | None, report: bool, progress: Progress
) -> PlanResult:
    """`stated` may lack its sensors and its pulse. `count` is how many sensors to propose."""
    case, table, clock = stated.case, stated.table, time.perf_counter()
    limit, noise = case.fouling.limit or _STAND_IN_LIMIT * case.pipe.inner_radius, table.noise or _USUAL_NOISE
    if output is not None:
        check_writable(output, outputs=["sensors.csv"], inputs=[table.file] if table.file else [])
    proposal = _proposal(stated, limit, count)
    setup = set_up_transient(proposal)
    with transient_model(setup, progress, derivatives=False) as model:
        model.impose(Profile.uniform(limit, case.pipe.length))
        trial, before = cautions.Warming.of(setup, model), float(model.extremes(np.zeros(1))[0, -1])
    melting = cautions.melting_point(case, trial.warmest_before)
    rise = _RISE if melting is None else min(_RISE, _HEADROOM * (melting - before))
    proposal = _with_flux(proposal, _rounded(_TRIAL_FLUX * rise / (trial.on_wall - before)))

    proposed = present = _outlook(proposal, limit, noise)
    warnings = list(stated.log.warnings)
    driven = stated.log.inlet or (stated.log.pulse and "heater.heat_flux" not in case.stand_ins)
    if driven:
        log = stated.log if len(stated.log.sensors) else _unread(stated.log, proposal.log.sensors)
        log = (
            log if stated.log.pulse and "heater.heat_flux" not in case.stand_ins else replace(log, pulse=None)
        )
        present = _outlook(replace(stated, log=log), limit, noise)
        warnings += cautions.melting_warnings(
            case, present.warming, "At the limit, the case's own test would warm"
        )
    if rise < _RISE:
        warnings.append(
            f"The proposed power is held down, so that the wall rises by only {degrees_apart(rise)} and wax "
            "does not melt. Give fouling.melting_point if the deposit stands more."
        )
    if not table.noise:
        warnings.append(f"readings.noise is not given, so {degrees_apart(noise)} was assumed.")
    if not case.fouling.limit:
        warnings.append(f"fouling.limit is not given, so the pulse is planned for {thickness_text(limit)}.")
    if present.detection.limit > limit:
        warnings.append(
            f"A deposit of {thickness_text(limit)} could go unseen by these sensors. More of them under the "
            "heater, a larger change or a higher flow would help."
        )
    grid, scope = proposed.posed.grid, proposed.posed.scope
    band = Profile(grid.z, grid.theta, grid.shaped(proposed.half_width))
    half_width = float(np.mean(proposed.half_width if scope is None else proposed.half_width[scope]))
    detection = present.detection
    inputs = resolved_inputs(case) | {"readings": table.model_dump(exclude_defaults=True)}
    fields = present.described | {
        "case": case,
        "inputs": inputs,
        "solve_seconds": time.perf_counter() - clock,
    }
    result = PlanResult(
        **fields,
        warnings=tuple(dict.fromkeys([*warnings, *present.warnings])),
        noise_K=noise,
        detection_limit_m=_finite(detection.limit),
        uniform_detection_limit_m=_finite(detection.uniform_limit),
        proposed_detection_limit_m=_finite(proposed.detection.limit),
        band_half_width_m=half_width,
        even_band_half_width_m=half_width,
        pulse=_pulse(proposal, limit, proposed.warming, before),
        proposed=proposal.log.sensors,
        detectable=Profile(
            detection.z, None if present.posed.grid.theta is None else detection.theta, detection.patch_limits
        ),
        band=band,
        even_band=band,
    )
    if output is not None:
        write_pipe_result(output, result, report=report)
    return result


def time_constant(case: PipeCase, thickness: float) -> float:
    """Of the wall's cooling through an even deposit [s], which adds a third of its own heat capacity."""
    return inner_resistance(case, thickness) * (wall_storage(case) + capacity(case.fouling) * thickness / 3)


def _proposal(stated: Experiment, limit: float, count: int | None) -> Experiment:
    """Even sensors on the wall under the heater, a steady fluid, and the pulse at a trial flux."""
    case, own = stated.case, stated.log.sensors
    duration = _rounded(max(_PULSE * time_constant(case, limit), _SHORTEST_PULSE))
    on = _rounded(_LEAD * duration)
    ends = (
        (case.heater.start, case.heater.end)
        if case.heater
        else (PLANNED_SPAN[0] * case.pipe.length, PLANNED_SPAN[1] * case.pipe.length)
    )
    around = case.model.geometry == "3d" or (case.model.geometry == "auto" and len(np.unique(own.angles)) > 1)
    count = count or len(own) or _USUAL_COUNT[2 + around]
    sensors = Sensors(
        ends[0] + (ends[1] - ends[0]) * (np.arange(count) + 0.5) / count,
        np.arange(count) * pi * (3 - 5**0.5) % (2 * pi)
        if around
        else None,  # the golden angle suits any count
        np.full(count, case.pipe.outer_radius) if case.insulation else None,
    )
    times = pulse_times(on, on + duration)
    log = _unread(Log(sensors, (), times, np.zeros(0), np.zeros(0), (on, on + duration)), sensors)
    known = case.heater and "heater.heat_flux" in case.uncertainties
    share = (
        case.uncertainties["heater.heat_flux"] / case.value("heater.heat_flux")
        if known
        else USUAL_POWER_ERROR
    )
    uncertainties = {**case.uncertainties, "heater.heat_flux": share * _TRIAL_FLUX}
    heater = Heater(*ends, _TRIAL_FLUX, on, on + duration)
    return replace(stated, case=replace(case, heater=heater, uncertainties=uncertainties), log=log)


def _unread(log: Log, sensors: Sensors) -> Log:
    empty = np.full((len(sensors), len(log.times)), np.nan)
    return replace(log, sensors=sensors, channels=sensors.labels, temperature=empty, noise=empty[:, 0])


def _with_flux(experiment: Experiment, flux: float) -> Experiment:
    case, key = experiment.case, "heater.heat_flux"
    uncertainties = {**case.uncertainties, key: case.uncertainties[key] * flux / case.value(key)}
    return replace(experiment, case=replace(case.with_values({key: flux}), uncertainties=uncertainties))


def _outlook(experiment: Experiment, limit: float, noise: float) -> _Outlook:
    setup, log, posteriors = set_up_transient(experiment), experiment.log, []
    with transient_model(setup, None) as model:
        for thickness in (0.0, limit):
            parameters = np.where(np.arange(setup.size) < setup.spline.size, thickness, 0.0)
            predicted = model.predict(parameters)
            curves = predicted.reshape(log.temperature.shape)
            expected = replace(log, temperature=curves, noise=np.full(len(curves), noise))
            posed = transient_problem(setup, replace(experiment, log=expected))
            problem = posed.problem
            x, usual = problem.unknowns(thickness), np.array([each.median for each in problem.hyperpriors])
            jacobian = problem.jacobian(x, model.jacobian(parameters))
            posteriors.append(Laplace(problem, x, predicted, jacobian, usual, np.ones(len(predicted))))
        warming, fields = cautions.Warming.of(setup, model), described(setup, model, 0.0)
    clean, fouled = posteriors
    root = posterior_root(fouled.misfit.gram, fouled.reference_root())
    spread = posed.grid.design @ (problem.chain(x)[problem.u] @ root[: problem.z.stop])
    warnings = cautions.model_warnings(setup, Profile.uniform(limit, setup.case.pipe.length), warming)
    return _Outlook(
        posed, detect(posed, clean), Z95 * np.linalg.norm(spread, axis=1), warming, warnings, fields
    )


def _pulse(proposal: Experiment, limit: float, warming: cautions.Warming, before: float) -> Pulse:
    case, log = proposal.case, proposal.log
    assert case.heater and log.pulse
    heater, (on, off) = case.heater, log.pulse
    return Pulse(
        thickness_m=limit,
        start_m=heater.start,
        end_m=heater.end,
        power_W=heater.heat_flux * 2 * pi * case.pipe.outer_radius * (heater.end - heater.start),
        heat_flux_W_per_m2=heater.heat_flux,
        on_s=on,
        duration_s=off - on,
        log_duration_s=float(log.times[-1]),
        interval_s=float(log.times[1]),
        rise_K=warming.on_wall - before,
        wall_temperature_K=warming.on_wall,
        far_side_temperature_K=warming.wetted,
    )


def _rounded(value: float) -> float:
    """Down to two digits."""
    unit = 10 ** (np.floor(np.log10(value)) - 1)
    return float(np.floor(value / unit + 1e-9) * unit)


def _finite(value: float) -> float | None:
    return value if np.isfinite(value) else None
