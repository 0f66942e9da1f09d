"""Why a line's readings go unexplained, and what its answer leaves in doubt."""

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.driver.advice import Failure
from fem_fouling.driver.line.posterior import LinePosterior
from fem_fouling.driver.line.screening import too_many
from fem_fouling.driver.problem import PipeProblem
from fem_fouling.inference.bayes.checks import UNLIKELY, is_unlikely
from fem_fouling.inference.optimise.iteration import CONVERGED, OUT_OF_ITERATIONS
from fem_fouling.results.pipe.base import place
from fem_fouling.units.words import amount, counted, degrees_apart, percent, thickness_text

_USUAL_FILM_ERROR = 0.1  # of an outer film that is given as exact: a judgement, for the warning's figure
_SPENT = 0.1  # of the fluid's difference from the air at the inlet: a judgement, for a warning
_WALK = "Walk the line there, and compare the fibre with a contact thermometer."


def failure(pipe: PipeProblem, posterior: LinePosterior, x: Floats, reason: str) -> Failure | None:
    """`reason` is why the search ended at x."""
    if reason == OUT_OF_ITERATIONS:
        return Failure(reason, "Raise inversion.max_iterations, and run again with --resume.")
    if conflict := _conflict(pipe, posterior, x):
        finding, causes, step = conflict
        return Failure(
            f"no deposit explains the readings: {finding}. The likeliest causes are {causes}", step
        )
    if reason != CONVERGED:
        return Failure(
            "the fit stalled before it converged", "Run again with another fouling.initial_thickness."
        )
    return None


def _conflict(pipe: PipeProblem, posterior: LinePosterior, x: Floats) -> tuple[str, str, str] | None:
    problem, screening, prior = posterior.problem, posterior.screening, posterior.problem.noise_factor
    inputs = "an offset between the thermometer and the fluid's gauge, a wrong flow or outside film"
    if any(is_unlikely(float(x[rows] @ x[rows]), rows.stop - rows.start) for rows in problem.rows.values()):
        if (offsets := posterior.clearances[0]).min() >= 0:
            causes = "a wrong pressure drop, fittings or a rough bore, or a wrong fouling.conductivity"
            return "the pressure drop does not fit them", causes, "Check the pressure gauges, and the bore."
        where = place(float((posterior.stretches @ pipe.setup.spline.stations)[offsets.argmin()]), None)
        finding = (
            f"they are nearer the fluid's temperature than a clean wall would be, most of all at {where}"
        )
        return finding, f"{inputs}, sun or shelter, or the heat of friction", _WALK
    least = problem.scale(x) * (posterior.mode[problem.u] - UNLIKELY * posterior.deviations)
    thickness = np.where(screening.seen, pipe.grid.design @ least, 0.0)
    if thickness.max() > problem.field.largest:
        where = place(pipe.grid.z[thickness.argmax()], None)
        finding = f"at {where} they are further from the fluid's temperature than a deposit could make them"
        return finding, f"a fibre that has left the pipe, a fitting, or {inputs}", _WALK
    if too_many(screening.outliers):
        count = int(screening.outliers.sum())
        finding = f"{counted(count, 'reading')} of {problem.readings:,} disagree with the rest"
        return finding, "fittings, or faulty sensors", _WALK
    if np.log(posterior.smoother.noise_factor / prior.median) > UNLIKELY * prior.spread:
        finding = f"they scatter {posterior.smoother.noise_factor:.1f} times as much as readings.noise says"
        causes = (
            "an understated noise, uneven contact, or a deposit that changes from one reading to the next"
        )
        return finding, causes, "Take the noise from two traces of the same steady line."
    return None


def scope_sentences(pipe: PipeProblem, posterior: LinePosterior, hidden: float | None) -> list[str]:
    """What the verdict does not cover. `hidden` is a patch that passes the limit and could go unnoticed."""
    stations, screening = pipe.setup.spline.stations, posterior.screening
    shortest = 2 * max(float(stations[1] - stations[0]), 2 * pipe.places.spread)
    sentences = [f"A patch shorter than {amount(shortest, 'length', 2)} may be thicker than found."]
    if hidden:
        sentences.append(f"The noise could also hide one of up to {thickness_text(hidden)}.")
    if not screening.used.all() or screening.unseen.any():
        sentences.append("Places without a usable reading are not judged.")
    return sentences


def line_warnings(pipe: PipeProblem, posterior: LinePosterior, noise: float) -> list[str]:
    case, warnings = pipe.setup.case, []
    if count := int(posterior.screening.at_fittings.sum()):
        warnings.append(f"The fit leaves out {counted(count, 'reading')} on or beside the case's fittings.")
    if case.inversion.method not in ("auto", "gauss-newton"):
        warnings.append(f'A long line is inverted by "gauss-newton", not by "{case.inversion.method}".')
    bulk = posterior.model.state.bulk
    excess = np.abs(bulk - case.outside.temperature)
    if case.outside.heat_flux is None and (spent := excess < _SPENT * excess[0]).any():
        warnings.append(
            f"From {place(posterior.model.state.z[spent.argmax()], None)} on, the fluid is so near the air's "
            "temperature that a small error passes for a thick deposit. Invert the length before it alone."
        )
    fall = abs(float(bulk[-1] - bulk[0]))
    doubted = any(
        item.key.startswith(("outside.", "closure.outer", "insulation.")) for item in pipe.setup.inputs
    )
    if _USUAL_FILM_ERROR * fall > noise and not doubted:
        warnings.append(
            f"The fluid's temperature changes by {degrees_apart(fall)} along the line, and the case takes "
            f"the heat loss as exact. An error of {percent(_USUAL_FILM_ERROR)} in it would pass for a "
            "deposit that changes slowly with distance. Give the outside film or the lagging an uncertainty."
        )
    return warnings
