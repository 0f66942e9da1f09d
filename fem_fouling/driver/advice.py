"""Why an answer is unexplained or unsettled, in the plant's words, and what to measure next."""

from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np

from fem_fouling.driver.build import PipeProblem
from fem_fouling.inference.bayes.checks import Conflicts
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.multilevel import MESH_ERROR
from fem_fouling.inference.optimise.iteration import OUT_OF_ITERATIONS
from fem_fouling.inference.verdict import Verdict
from fem_fouling.instruments.base import BIAS, FLUID_TEMPERATURE
from fem_fouling.readings.inversions import NOISE_SOURCE, RESOLUTION_SOURCE
from fem_fouling.units.words import counted, degrees_apart, quantity

_COMPARE = (
    "Read a length of this line that is known to be clean with the same thermometer, to fix its offset "
    "from the fluid's gauge."
)
_STRIP = "Take the lagging off a short length, and read the bare wall there."
_HEAT_FLUX = "Measure the heat lost from the surface with a heat-flux sensor."
_WATCH = "Read the pipe again with a contact thermometer, clear of supports, fittings and draughts."
_CLAMP = "Clamp each sensor to the bare wall with thermal paste, and give a longer pulse or a sharper step."
_REPEAT = (
    "Check the sensors and the times of the pulse against the curves in the report, and repeat the test."
)
_STRONGER = "Repeat the test with the pulse that `plan` proposes, at a higher flow if you can."
_IN_TIME = (
    "a wrong time or power of the heater, a loose or misplaced sensor, a change of flow during the log, or a "
    "wrong thickness or heat capacity of the wall"
)
# For the first pattern that a source of uncertainty fits: what it is, and the measurement that removes it.
_SOURCES: Mapping[str, tuple[str, str]] = {
    NOISE_SOURCE: (
        "the noise of the readings",
        "Repeat the readings with a finer thermometer, or average several.",
    ),
    RESOLUTION_SOURCE: ("the gaps between the sensors", "Take readings where the band is widest."),
    FLUID_TEMPERATURE: ("the fluid's temperature", _COMPARE),
    BIAS: ("the thermometer's offset", _COMPARE),
    "fouling.conductivity": (
        "the deposit's conductivity",
        "Measure the pressure drop over this length, or test a sample of the deposit.",
    ),
    "fluid.mass_flow": ("the flow rate", "Meter the flow."),
    "insulation.*": ("the lagging", _STRIP),
    "outside.temperature": ("the air's temperature", "Measure the air's temperature beside the pipe."),
    "outside.*": ("the cooling by the air", _HEAT_FLUX),
    "closure.outer_film": ("the cooling by the air", _HEAT_FLUX),
    "closure.*": (
        "the heat transfer inside the pipe",
        "Read a length of this line that is known to be clean, at the same flow.",
    ),
    "the sensors' *": ("{}", _CLAMP),
    "heater.heat_flux": ("the heater's power", "Meter the heater's power, and lag the heater well."),
    "pipe.heat_capacity": (
        "the heat that the wall stores",
        "Measure the wall's thickness, and look up its grade.",
    ),
    "the air's flow *": (
        "the air's flow around the pipe",
        "Survey in calm air, or give pipe.orientation and outside.wind_from.",
    ),
    "the camera's *": ("{}", "Add a contact reading in each view, as [[readings.contact]]."),
    "the paint seen at a slant": ("{}", "Take another view that faces the place where the band is widest."),
    "the fittings": ("{}", "Examine the pipe beside the fittings by ultrasound or radiography."),
    "the pipe beyond the survey": ("{}", "Survey a longer length, with the doubtful place in its middle."),
    MESH_ERROR: ("the mesh", "Run again with a higher model.refinement."),
    "*.*": ("{}", "Find a better value for {}."),
    "*": ("{}", _WATCH),
}


@dataclass(frozen=True)
class Failure:
    reason: str  # a phrase: why the profile cannot be trusted, and the likeliest causes
    next_step: str


MORE_ITERATIONS = Failure(OUT_OF_ITERATIONS, "Raise inversion.max_iterations, and run again with --resume.")


def unexplained(pipe: PipeProblem, laplace: Laplace, found: Conflicts) -> Failure:
    """Tell why no layer explains the readings, with each conflict in its own figures."""
    case, problem, count = pipe.setup.case, laplace.problem, laplace.problem.readings
    left = (problem.values - laplace.predicted - laplace.jacobian @ (laplace.mode - laplace.x))[:count]
    scatter, noise = (float(np.sqrt(np.mean(each**2))) for each in (left, problem.noise[:count]))
    if found.bounds or found.blocks:
        finding, causes, step = _out_of_reach(pipe, laplace)
        if needs := [_needed(pipe, laplace, name) for name in found.blocks]:
            finding += f" (the best fit needs {' and '.join(needs)})"
        elif scatter > 2 * noise:
            finding += f" (the best fit misses them by {degrees_apart(scatter)})"
    elif found.outliers:
        finding = (
            f"{counted(int(np.sum(laplace.inliers < 0.5)), 'reading')} of {count:,} disagree with the rest"
        )
        causes, step = "a fitting, marks on the surface, or faulty sensors", _WATCH
    else:
        expected = (
            "readings.noise is" if pipe.likelihood.noise_stated else "neighbouring readings differ by only"
        )
        finding = f"the best fit misses them by {degrees_apart(scatter)}"
        finding += f", though {expected} {degrees_apart(noise)}"
        causes = "a support, a draught or marks on the surface"
        causes, step = causes + (", or an understated noise" if pipe.likelihood.noise_stated else ""), _WATCH
    if case.transient:
        causes, step = _IN_TIME, _REPEAT
    layer = "insulation" if case.inversion.unknown == "insulation" else "deposit"
    return Failure(f"no {layer} explains the readings: {finding}. The likeliest causes are {causes}", step)


def main_causes(shares: Mapping[str, float]) -> str:
    """Name the sources that make up most of the uncertainty. `shares` has the largest first."""
    enough = int(np.searchsorted(np.cumsum(list(shares.values())), 0.75)) + 1
    *first, last = dict.fromkeys(_source(name)[0] for name in list(shares)[: min(enough, 3)])
    return f"The uncertainty comes mostly from {', '.join(first)}{' and ' if first else ''}{last}."


def next_step(pipe: PipeProblem, verdict: Verdict, settled: bool, shares: Mapping[str, float]) -> str:
    case = pipe.setup.case
    if case.inversion.unknown == "insulation":
        return "Inspect the lagging where it reads thinnest."
    if not settled:
        if case.transient:
            step = _source(next(iter(shares)))[1]
            return step if next(iter(shares)).startswith(("heater.", "pipe.", "the sensors'")) else _STRONGER
        hidden = case.insulation and verdict == "undetermined"
        return _STRIP if hidden else _source(next(iter(shares)))[1]
    if verdict == "over_limit":
        return "Plan a cleaning, and confirm the thickest place by radiography or ultrasound."
    if verdict == "fouled":
        return "Read the same places again later: `trend` then gives the growth, and the date of any limit."
    return "None now. Keep these readings as the clean reference for this line."


def _source(name: str) -> tuple[str, str]:
    what, step = next(words for pattern, words in _SOURCES.items() if fnmatchcase(name, pattern))
    return what.format(name), step.format(name)


def _out_of_reach(pipe: PipeProblem, laplace: Laplace) -> tuple[str, str, str]:
    """The finding, its causes and the next step, for readings that need a layer beyond its bounds."""
    case, problem, free = pipe.setup.case, laplace.problem, laplace.gaussian.mean
    beyond = pipe.grid.design @ (free - problem.within_bounds(free))[problem.u]
    too_thin = beyond.sum() < 0
    if case.transient:
        fast = too_thin and laplace.mode[problem.u].min() <= 0
        return (
            f"the wall responds {'faster than a clean one' if fast else 'unlike any fouled one'} would",
            _IN_TIME,
            _REPEAT,
        )
    outside = case.insulation and np.mean(~(pipe.places.radii < case.outermost_radius * 0.999)) > 0.5
    if too_thin and outside:
        finding = "more heat passes than a clean pipe with this lagging would let through"
        return finding, "wet or damaged lagging, or a wrong emissivity", _STRIP
    causes = "an offset between the thermometer and the fluid's gauge, or a wrong flow or outside film"
    if case.insulation:
        causes += ", or wet lagging"
    if too_thin:
        return "they are nearer the fluid's temperature than a clean wall would be", causes, _COMPARE
    return "they are further from the fluid's temperature than a deposit could make them", causes, _COMPARE


def _needed(pipe: PipeProblem, laplace: Laplace, name: str) -> str:
    problem = laplace.problem
    deviations = np.append(np.ones(problem.u.stop), problem.split(laplace.hyperparameters)[1])
    standardised = (laplace.mode / deviations)[problem.rows[name]]
    for item in pipe.setup.inputs:
        if item.key == name and not name.startswith("closure."):
            return f"{name} = {quantity(name, item.at(standardised[0]), digits=3)}"
    size = float(np.sqrt(np.mean(standardised**2)))
    return f"{_source(name)[0]} to be {size:.1f} standard deviations off"
