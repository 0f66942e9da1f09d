"""The banded posterior of a long line, why its readings may go unexplained, and what it leaves in doubt."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.caution import Caution
from fem_fouling.driver.advice import MORE_ITERATIONS, Failure
from fem_fouling.driver.build import PipeProblem
from fem_fouling.driver.meshes import Meshes
from fem_fouling.driver.posteriors.base import Detection, Fit, Posterior
from fem_fouling.driver.posteriors.detection import detect_on_line
from fem_fouling.driver.posteriors.screening import screen, too_many
from fem_fouling.driver.setup import first_guess
from fem_fouling.inference.bayes.checks import UNLIKELY, is_unlikely
from fem_fouling.inference.bayes.priors import Block
from fem_fouling.inference.markov.posterior import LinePosterior
from fem_fouling.inference.markov.ranges import LineRanges
from fem_fouling.inference.markov.search import LineOutcome, search
from fem_fouling.inference.optimise.iteration import CONVERGED, OUT_OF_ITERATIONS, Iterate, Observer
from fem_fouling.results.pipe.base import place
from fem_fouling.units.words import amount, counted, degrees_apart, percent, thickness_text

# Times the stated noise, from which a warning says so. Among thousands of readings any excess is significant.
_NOISIER = 1.1
_USUAL_FILM_ERROR = 0.1  # of an outer film that is given as exact: a judgement, for the warning's figure
_SPENT = 0.1  # of the fluid's difference from the air at the inlet: a judgement, for a warning
_WALK = "Walk the line there, and compare the fibre with a contact thermometer."


@dataclass(frozen=True, eq=False)
class BandedPosterior(Posterior):
    pipe: PipeProblem
    meshes: Meshes
    outcome: LineOutcome
    linear: LinePosterior
    x: Floats  # the estimate

    @classmethod
    def find(cls, pipe: PipeProblem, meshes: Meshes, start: Iterate | None, observe: Observer) -> Self:
        """Search from the first guess, or from a `start` that a checkpoint held."""
        case, problem = pipe.setup.case, pipe.problem
        iterate = start or Iterate(problem.unknowns(first_guess(case)))
        outcome = search(
            problem, screen(pipe, meshes[0]), meshes, iterate, case.inversion.max_iterations, observe
        )
        return cls(pipe, meshes, outcome, outcome.posterior, outcome.iterate.x)

    def with_errors(self, blocks: tuple[Block, ...]) -> Self:
        wider = self.linear.with_problem(self.linear.problem.with_errors(*blocks))
        return replace(self, linear=wider, x=wider.mode)

    def refitted(self) -> Self:
        linear, most = self.linear, self.pipe.setup.case.inversion.max_iterations
        iterate = replace(self.outcome.iterate, x=linear.x)
        outcome = search(linear.problem, linear.screening, self.meshes, iterate, most, lambda _: None, linear)
        return replace(self, outcome=outcome, linear=outcome.posterior, x=outcome.iterate.x)

    @cached_property
    def ranges(self) -> LineRanges:
        return LineRanges(self.linear, self.x, self.pipe.setup.case.pipe.inner_radius)

    @cached_property
    def detection(self) -> Detection:
        return detect_on_line(self.pipe, self.linear, self.meshes[1])

    @cached_property
    def fit(self) -> Fit:
        linear, iterate, problem = self.linear, self.outcome.iterate, self.linear.problem
        screening, factor, parameters = (
            linear.screening,
            linear.smoother.noise_factor,
            problem.parameters(self.x),
        )
        predicted = self.meshes[iterate.level].predict(parameters)
        if not self.failure:
            predicted += problem.error_columns @ self.x[problem.z.stop :]
        return Fit(
            problem=problem,
            iterate=iterate,
            reason=self.reason,
            parameters=parameters,
            predicted=predicted[: problem.readings],
            used=screening.used,
            outliers=screening.outliers,
            noise_factor=factor,
            noisier=factor > _NOISIER,
            inputs=(self.x[linear.shared], linear.shared_gaussian[1]),
            seen=screening.seen,
        )

    @property
    def reason(self) -> str:
        return self.outcome.reason

    @property
    def strained(self) -> bool:
        return bool(self.failure)

    @cached_property
    def failure(self) -> Failure | None:
        if self.reason == OUT_OF_ITERATIONS:
            return MORE_ITERATIONS
        if conflict := _conflict(self.pipe, self.linear, self.x):
            finding, causes, step = conflict
            return Failure(
                f"no deposit explains the readings: {finding}. The likeliest causes are {causes}", step
            )
        if self.reason != CONVERGED:
            return Failure(
                "the fit stalled before it converged", "Run again with another fouling.initial_thickness."
            )
        return None

    @cached_property
    def hidden_peak(self) -> float:
        """A patch too faint to detect is smoothed away, and may stand on whatever is found there."""
        beneath = np.interp(self.detection.z, self.pipe.grid.z, self.ranges.thickness)
        return min(
            float(np.median(beneath + self.detection.patch_limits[:, 0])), self.linear.problem.field.largest
        )

    def variances(self) -> tuple[float, float, dict[str, float]]:
        return self.ranges.shares()

    def scope_sentences(self, fouled: bool) -> list[str]:
        stations, screening, limit = (
            self.pipe.setup.spline.stations,
            self.linear.screening,
            self.pipe.setup.case.fouling.limit,
        )
        shortest = 2 * max(float(stations[1] - stations[0]), 2 * self.pipe.places.spread)
        sentences = [f"A patch shorter than {amount(shortest, 'length', 2)} may be thicker than found."]
        if fouled and limit and self.hidden_peak > limit:
            sentences.append(f"The noise could also hide one of up to {thickness_text(self.hidden_peak)}.")
        if not screening.used.all() or screening.unseen.any():
            sentences.append("Places without a usable reading are not judged.")
        return sentences

    def warnings(self, noise: float) -> list[Caution]:
        pipe, state = self.pipe, self.meshes[self.outcome.iterate.level].state
        case, warnings = pipe.setup.case, []
        if count := int(self.linear.screening.at_fittings.sum()):
            warnings.append(
                Caution(
                    "near_fittings",
                    f"The fit leaves out {counted(count, 'reading')} on or beside the case's fittings.",
                )
            )
        if case.inversion.method not in ("auto", "gauss-newton"):
            warnings.append(
                Caution(
                    "unused_key",
                    f'A long line is inverted by "gauss-newton", not by "{case.inversion.method}".',
                )
            )
        bulk = state.fluid
        excess = np.abs(bulk - case.outside.temperature)
        if case.outside.heat_flux is None and (spent := excess < _SPENT * excess[0]).any():
            warnings.append(
                Caution(
                    "weak_signal",
                    f"From {place(state.z[spent.argmax()], None)} on, the fluid is so near the air's "
                    "temperature that a small error passes for a thick deposit. Invert the length before "
                    "it alone.",
                )
            )
        fall = abs(float(bulk[-1] - bulk[0]))
        outward = ("outside.", "closure.outer", "insulation.", f"{case.surface.table}.")
        doubted = any(item.key.startswith(outward) for item in pipe.setup.inputs)
        if _USUAL_FILM_ERROR * fall > noise and not doubted:
            warnings.append(
                Caution(
                    "exact_heat_loss",
                    f"The fluid's temperature changes by {degrees_apart(fall)} along the line, and the case "
                    f"takes the heat loss as exact. An error of {percent(_USUAL_FILM_ERROR)} in it would "
                    "pass for a deposit that changes slowly with distance. Give the outside film or the "
                    "lagging an uncertainty.",
                )
            )
        return warnings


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
