"""`plan` for steady readings: what the case's instrument could detect, and where sensors should go."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from fem_fouling.arrays import Floats, Integers
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.caution import Caution
from fem_fouling.driver.assess import what_matters
from fem_fouling.driver.build import PipeProblem, build, even_layer
from fem_fouling.driver.meshes import RATIO, Progress, open_model
from fem_fouling.driver.posteriors.base import Detection
from fem_fouling.driver.posteriors.detection import detect_on_line, detect_unread
from fem_fouling.driver.posteriors.screening import screen
from fem_fouling.driver.setup import set_up, without_deposit
from fem_fouling.driver.solved import described
from fem_fouling.driver.spans import as_line, span_warnings
from fem_fouling.driver.validity.pipe import case_warnings, fluid_warnings
from fem_fouling.inference.bayes.gaussian import posterior_root
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.bayes.sampling import unconstrained_covariance
from fem_fouling.inference.design.placement import best_places
from fem_fouling.inference.markov.posterior import LinePosterior
from fem_fouling.instruments.base import Instrument
from fem_fouling.instruments.contact import Contact
from fem_fouling.interval import Z95
from fem_fouling.models.conjugate.size import factored, is_iterative
from fem_fouling.models.setup import Setup
from fem_fouling.readings.sensors import Sensors
from fem_fouling.units.words import thickness_text

MOST_SENSORS = 2000  # beyond which the exchange of places takes minutes
_THICKEST = 0.5  # of the bore radius: the layer under which a band is foreseen, if the limit is greater
_USUAL_COUNT = {2: 20, 3: 96}  # sensors, by dimension: about what a logger has, and eight rings of twelve


def plan_sensors(
    instrument: Instrument, is_own: bool, count: int | None, progress: Progress
) -> tuple[dict[str, Any], list[Caution]]:
    """Return the fields of a `PlanResult`, and its warnings. `count` is how many sensors to propose."""
    case, own, setup = instrument.case, instrument.sensors if is_own else None, set_up(instrument)
    dimension, clean = setup.regime.dimension, without_deposit(case)
    fouled = clean or min(what_matters(case), _THICKEST * case.pipe.inner_radius)
    count = count or (min(len(own), MOST_SENSORS) if own else _USUAL_COUNT[dimension])
    even = evenly(0.0, case.pipe.length, count, dimension == 3)
    places = _at_usual_depth(
        own, even, _grid(case, max(120, 2 * count), 1) if dimension == 2 else _grid(case, 40, 24)
    )
    offered = replace(Contact.at(case, places), table=instrument.table)
    line = as_line(setup) if own and not instrument.readings.views else setup
    if not (own and (len(own) > count or instrument.readings.views)):
        setup = set_up(replace(Contact.at(case, even), table=instrument.table))
    # One model gives J at the places on offer, then at the case's own, then of any pressure drop.
    joint = replace(setup, sensors=_joined(places, own) if own and not line.is_line else places)
    joint = (factored(joint) if is_iterative(joint) else joint).refined(1 / RATIO)
    with open_model(joint, progress) as model:
        start, linearised = time.perf_counter(), {}
        for thickness in dict.fromkeys((fouled, clean)):
            parameters = even_layer(offered, joint, thickness)
            linearised[thickness] = model.predict(parameters), model.jacobian(parameters)
        fields = described(joint, model, time.perf_counter() - start)
        warnings = [
            *span_warnings(line if own else setup),
            *case_warnings(case, setup.regime),
            *fluid_warnings(case, *model.temperature_range()),
        ]

    def foreseen(reader: Instrument, rows: Integers, thickness: float) -> tuple[PipeProblem, Laplace]:
        outputs, jacobian = linearised[thickness]
        rows = np.append(rows, np.arange(len(joint.sensors), len(outputs)))
        pipe = build(reader.showing(outputs[rows]), replace(setup, sensors=reader.sensors))
        return pipe, pipe.unread(thickness, outputs[rows], jacobian[rows])

    pipe, everywhere = foreseen(offered, np.arange(len(places)), fouled)
    grid, even_rows = pipe.grid, np.arange(count)
    best_rows = _propose(pipe, everywhere, even_rows)
    even_band, best_band = (half_width(pipe, _reading(everywhere, rows)) for rows in (even_rows, best_rows))
    # The search holds the prior, which in truth follows the layout, and lowers the variance, not the width.
    if grid.mean(best_band) > grid.mean(even_band):
        best_rows, best_band = even_rows, even_band
    pipe, everywhere = foreseen(offered, np.arange(len(places)), clean)
    proposed = present = detect_unread(pipe, _reading(everywhere, best_rows))
    if line.is_line:
        present = _line_detection(instrument, line)
    elif own:
        present = detect_unread(*foreseen(instrument, np.arange(len(places), len(joint.sensors)), clean))
    if case.inversion.unknown == "fouling" and case.fouling.limit and present.limit > case.fouling.limit:
        warnings.append(
            Caution(
                "limit_undetectable",
                f"A deposit at the limit of {thickness_text(case.fouling.limit)} could go unseen by these "
                "sensors. A bare, strongly cooled section and well-known inputs help more than further "
                "sensors.",
            )
        )
    rows = best_rows[np.lexsort((places.angles[best_rows], places.z[best_rows]))]
    fields |= detection_fields(present, proposed, dimension == 3) | {
        "band_half_width_m": grid.mean(best_band),
        "even_band_half_width_m": grid.mean(even_band),
        "proposed": Sensors(
            places.z[rows], places.angles[rows] if dimension == 3 else None, places.radii[rows]
        ),
        "band": Profile(grid.z, grid.theta, grid.shaped(best_band)),
        "even_band": Profile(grid.z, grid.theta, grid.shaped(even_band)),
    }
    return fields, warnings


def detection_fields(present: Detection, proposed: Detection, around: bool) -> dict[str, Any]:
    limits = {
        "detection_limit_m": present.limit,
        "uniform_detection_limit_m": present.uniform_limit,
        "proposed_detection_limit_m": proposed.limit,
    }
    detectable = Profile(present.z, present.theta if around else None, present.patch_limits)
    return {name: limit if np.isfinite(limit) else None for name, limit in limits.items()} | {
        "detectable": detectable
    }


def half_width(pipe: PipeProblem, laplace: Laplace) -> Floats:
    """Return the band's expected half-width at each point of the grid."""
    root = posterior_root(laplace.misfit.gram, _prior_root(laplace))
    return np.asarray(Z95 * np.linalg.norm(_on_grid(pipe, laplace, root), axis=1))


def evenly(start: float, end: float, count: int, around: bool) -> Sensors:
    """Space sensors evenly along the pipe. `around` turns each by the golden angle, which suits any count."""
    turns = np.arange(count) * np.pi * (3 - 5**0.5) % (2 * np.pi)
    return Sensors(start + (end - start) * (np.arange(count) + 0.5) / count, turns if around else None)


def _grid(case: PipeCase, stations: int, angles: int) -> Sensors:
    z, theta = np.meshgrid((np.arange(stations) + 0.5) / stations, np.arange(angles) / angles, indexing="ij")
    return Sensors(case.pipe.length * z.ravel(), 2 * np.pi * theta.ravel())


def _joined(*groups: Sensors) -> Sensors:
    return Sensors(*np.concatenate([[group.z, group.angles, group.radii] for group in groups], axis=1))


def _at_usual_depth(own: Sensors | None, *groups: Sensors) -> Sensors:
    """Join the groups, at the depth that most of the case's own sensors have."""
    radii, counts = np.unique(own.radii if own else [np.nan], return_counts=True)
    joined = _joined(*groups)
    return replace(joined, r=np.full(len(joined), radii[counts.argmax()]))


def _line_detection(instrument: Instrument, setup: Setup) -> Detection:
    with open_model(setup, None) as model:
        parameters = even_layer(instrument, setup, 0.0)
        pipe = build(instrument.showing(model.predict(parameters)), setup)
        problem, screening = pipe.problem.with_errors(*pipe.likelihood.assumed_errors), screen(pipe, model)
        clean = LinePosterior.at(
            problem, screening, problem.unknowns(0.0), model.linearised(parameters), None
        )
        return detect_on_line(pipe, clean, model)


def _reading(everywhere: Laplace, rows: Integers) -> Laplace:
    """Return what would be known with sensors at these places alone."""
    used = np.arange(len(everywhere.inliers)) >= everywhere.problem.readings
    used[rows] = True
    return replace(everywhere, inliers=used.astype(float))


def _prior_root(laplace: Laplace) -> Floats:
    """The prior of an inversion's band with these sensors, before it has learnt its hyperparameters."""
    return laplace.problem.prior_root(laplace.hyperparameters, unconstrained_covariance(laplace))


def _on_grid(pipe: PipeProblem, laplace: Laplace, root: Floats) -> Floats:
    problem = laplace.problem
    return np.asarray(pipe.grid.design @ (problem.chain(laplace.x)[problem.u] @ root[: problem.z.stop]))


def _propose(pipe: PipeProblem, everywhere: Laplace, start: Integers) -> Integers:
    problem, prior = everywhere.problem, _prior_root(_reading(everywhere, start))
    root = posterior_root(_reading(everywhere, start[:0]).misfit.gram, prior)  # with any pressure drop
    spread = _on_grid(pipe, everywhere, root)
    responses = (everywhere.jacobian.scaled(1 / problem.noise) @ root)[: problem.readings]
    return best_places(responses, spread.T @ spread, start)
