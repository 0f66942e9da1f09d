"""`plan` for a transient case: the pulse to apply, and what it would show."""

import time
from dataclasses import dataclass, replace
from math import pi
from typing import Any

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.file import resolved_inputs
from fem_fouling.case.pipe.inputs import Heater, PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.case.pipe.transient import PLANNED_SPAN
from fem_fouling.caution import Caution
from fem_fouling.driver.assess import what_matters
from fem_fouling.driver.build import PipeProblem, foresee
from fem_fouling.driver.meshes import Progress, open_model
from fem_fouling.driver.placement import detection_fields, evenly, half_width
from fem_fouling.driver.posteriors.base import Detection
from fem_fouling.driver.posteriors.detection import detect_unread
from fem_fouling.driver.setup import set_up
from fem_fouling.driver.solved import described
from fem_fouling.driver.validity.in_time import Warming, melting_point, melting_warnings, warnings_in_time
from fem_fouling.geometry.pipe import PipeShape
from fem_fouling.instruments.logger.logger import USUAL_POWER_ERROR, Logger, wall_storage
from fem_fouling.instruments.logger.source import pulse_times
from fem_fouling.models.series import inner_resistance
from fem_fouling.readings.sensors import Sensors
from fem_fouling.readings.transient.log import Log
from fem_fouling.results.pipe.plan import Pulse
from fem_fouling.units.words import degrees_apart, thickness_text

# Judgements, whose reasons docs/pulse-test.md gives.
_USUAL_COUNT = {2: 12, 3: 48}  # sensors, by dimension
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
    warming: Warming  # of that deposit
    warnings: list[Caution]
    described: dict[str, Any]


def plan_pulse(stated: Logger, count: int | None, progress: Progress) -> tuple[dict[str, Any], list[Caution]]:
    """Return the fields of a `PlanResult`, and its warnings. `stated` may lack its sensors and its pulse."""
    case, limit, clock = stated.case, what_matters(stated.case), time.perf_counter()
    proposal, warnings = _proposal(stated, limit, count), []
    setup = set_up(proposal)
    with open_model(setup, progress, proposal, derivatives=False) as model:
        model.impose(Profile.uniform(limit, case.pipe.length))
        trial, before = Warming.of(setup, model), float(model.extremes(np.zeros(1))[0, -1])
    melting = melting_point(case, trial.warmest_before)
    rise = _RISE if melting is None else min(_RISE, _HEADROOM * (melting - before))
    proposal = _with_flux(proposal, _rounded(_TRIAL_FLUX * rise / (trial.on_wall - before)))
    proposed = present = _outlook(proposal, limit)
    heated = stated.log.pulse and "heater.heat_flux" not in case.stand_ins
    if heated or stated.log.inlet:
        log = stated.log if len(stated.log.sensors) else _unread(stated.log, proposal.log.sensors)
        present = _outlook(replace(stated, log=log if heated else replace(log, pulse=None)), limit)
        warnings += melting_warnings(case, present.warming, "At the limit, the case's own test would warm")
    if rise < _RISE:
        warnings.append(
            Caution(
                "power_reduced",
                f"The proposed power is held down, so that the wall rises by only {degrees_apart(rise)} and "
                "wax does not melt. Give fouling.melting_point if the deposit stands more.",
            )
        )
    if not case.fouling.limit:
        warnings.append(
            Caution(
                "assumed_value",
                f"fouling.limit is not given, so the pulse is planned for {thickness_text(limit)}.",
            )
        )
    if present.detection.limit > limit:
        warnings.append(
            Caution(
                "limit_undetectable",
                f"A deposit of {thickness_text(limit)} could go unseen by these sensors. More of them under "
                "the heater, a larger change or a higher flow would help.",
            )
        )
    grid, scope = proposed.posed.grid, proposed.posed.likelihood.scope
    band = Profile(grid.z, grid.theta, grid.shaped(proposed.half_width))
    mean = float(np.mean(proposed.half_width if scope is None else proposed.half_width[scope]))
    around = present.posed.grid.theta is not None
    fields = (
        present.described
        | detection_fields(present.detection, proposed.detection, around)
        | {
            "case": case,
            "inputs": resolved_inputs(case),
            "solve_seconds": time.perf_counter() - clock,
            "band_half_width_m": mean,
            "even_band_half_width_m": mean,
            "pulse": _pulse(proposal, limit, proposed.warming, before),
            "proposed": proposal.log.sensors,
            "band": band,
            "even_band": band,
        }
    )
    return fields, [*warnings, *present.warnings]


def time_constant(case: PipeCase, thickness: float) -> float:
    """Return the time [s] in which the wall cools through an even deposit, with a third of its heat."""
    return inner_resistance(case, thickness) * (
        wall_storage(case) + PipeShape.of(case).layer("deposit").capacity * thickness / 3
    )


def _proposal(stated: Logger, limit: float, count: int | None) -> Logger:
    """Propose even sensors on the wall under the heater, a steady fluid, and the pulse at a trial flux."""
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
    sensors = replace(
        evenly(*ends, count, around), r=np.full(count, case.pipe.outer_radius) if case.insulation else None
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


def _with_flux(experiment: Logger, flux: float) -> Logger:
    case, key = experiment.case, "heater.heat_flux"
    uncertainties = {**case.uncertainties, key: case.uncertainties[key] * flux / case.value(key)}
    return replace(experiment, case=replace(case.with_values({key: flux}), uncertainties=uncertainties))


def _outlook(experiment: Logger, limit: float) -> _Outlook:
    setup = set_up(experiment)
    with open_model(setup, None, experiment) as model:
        clean, fouled = (foresee(experiment, setup, model, thickness) for thickness in (0.0, limit))
        warming, fields = Warming.of(setup, model), described(setup, model, 0.0)
    warnings = warnings_in_time(setup, Profile.uniform(limit, setup.case.pipe.length), warming)
    return _Outlook(fouled[0], detect_unread(*clean), half_width(*fouled), warming, warnings, fields)


def _pulse(proposal: Logger, limit: float, warming: Warming, before: float) -> Pulse:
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
    """Round down to two digits."""
    unit = 10 ** (np.floor(np.log10(value)) - 1)
    return float(np.floor(value / unit + 1e-9) * unit)
