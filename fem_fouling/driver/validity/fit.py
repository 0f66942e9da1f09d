"""Warnings about an inversion. Each kind is said once, however often it applies."""

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.caution import Caution
from fem_fouling.driver.build import PipeProblem
from fem_fouling.inference.bayes.checks import UNLIKELY, is_patterned, resolved
from fem_fouling.inference.bayes.laplace import Laplace
from fem_fouling.inference.bayes.sampling import Mode
from fem_fouling.interval import TAIL, Z95
from fem_fouling.results.pipe.base import place
from fem_fouling.units.words import amount, counted, degrees_apart, percent

_NAMED = 5  # outliers, in the warning
_NOISY = 0.02  # of the difference between fluid and surroundings: what a sizeable deposit moves a reading by


def is_noisier_than_stated(laplace: Laplace) -> bool:
    """Test the noise factor. A variance from n degrees of freedom has a relative error of √(2 / n)."""
    freedom = max(laplace.inliers.sum() - resolved(laplace), 1.0)
    return bool(np.log(laplace.noise_factor) > Z95 / np.sqrt(2 * freedom))


def is_model_error(pipe: PipeProblem, residual: Floats, used: Booleans) -> bool:
    """Whether what passed for noise is large, and follows a pattern as noise does not."""
    large = float(residual[used].std()) > _NOISY * _span(pipe.setup.case)
    return large and _follows_a_pattern(pipe, residual, used)


def outlier_warnings(pipe: PipeProblem, residual: Floats, used: Booleans) -> list[Caution]:
    rows = np.flatnonzero(~used)
    if not len(rows):
        return []
    labels = pipe.places.labels
    worst = {labels[i]: i for i in rows[np.argsort(np.abs(residual[rows]))]}  # a log repeats its sensors
    named = [
        f"{labels[i]} at {place(pipe.places.z[i], None)} is {degrees_apart(abs(residual[i]))} too "
        + ("high" if residual[i] > 0 else "low")
        for i in sorted(list(worst.values())[-_NAMED:])
    ]
    more = f"; and {len(worst) - _NAMED} more" if len(worst) > _NAMED else ""
    return [
        Caution(
            "outliers",
            f"The fit sets aside {counted(len(rows), 'reading')} that the others contradict: "
            f"{'; '.join(named)}{more}. Look there for a faulty sensor, a fitting or a mark; a deposit too "
            "narrow to resolve could also cause it.",
        )
    ]


def fit_warnings(pipe: PipeProblem, residual: Floats, used: Booleans, noise: float) -> list[Caution]:
    case, warnings = pipe.setup.case, []
    if noise > _NOISY * (span := _span(case)):
        warnings.append(
            Caution(
                "weak_signal",
                f"The noise, {degrees_apart(noise)}, is large beside the {degrees_apart(span)} between the "
                "fluid and its surroundings, so the readings say little.",
            )
        )
    if _follows_a_pattern(pipe, residual, used) and residual[used].std() > noise / 2:
        warnings.append(
            Caution(
                "residual_pattern",
                "The residuals follow a pattern, as noise does not. The model misses something, such as a "
                "support, a draught or a reflection, and the band may be too narrow.",
            )
        )
    if case.inversion.method == "classic" and pipe.setup.inputs:
        warnings.append(
            Caution(
                "inputs_held",
                'The method "classic" holds uncertain inputs at their stated values; only the band allows '
                "for them.",
            )
        )
    return warnings


def noisier_warning(factor: float) -> Caution:
    return Caution(
        "noise_understated",
        f"The readings scatter {factor:.1f} times as much as readings.noise says. The band allows for that.",
    )


def unseen_warnings(unseen: float) -> list[Caution]:
    if not unseen:
        return []
    return [
        Caution(
            "unseen_surface",
            f"{percent(unseen)} of the surface is not seen by the sensors. The band there is wide, and only "
            "a guess.",
        )
    ]


def mode_warnings(pipe: PipeProblem, laplace: Laplace, modes: tuple[Mode, ...]) -> list[Caution]:
    """Warn where another mode that reaches into the band lies clear of the estimate."""
    grid, root = pipe.grid, laplace.gaussian.own[laplace.problem.u]
    offsets = [mode.offset for mode in modes if mode.odds > TAIL]
    if not offsets:
        return []
    apart = np.abs(grid.design @ np.column_stack(offsets)).max(axis=1)
    z = grid.z[grid.shaped(apart > UNLIKELY * np.linalg.norm(grid.design @ root, axis=1)).any(axis=1)]
    if not len(z):
        return []
    return [
        Caution(
            "two_shapes",
            f"Two shapes explain the readings from z = {amount(z[0], 'length')} to "
            f"{amount(z[-1], 'length')}, since an eddy behind a deposit looks like more deposit. The band "
            "holds both. Readings at a lower flow would tell them apart.",
        )
    ]


def _follows_a_pattern(pipe: PipeProblem, residual: Floats, used: Booleans) -> bool:
    order = np.lexsort((pipe.places.z, pipe.places.angles, np.nan_to_num(pipe.places.radii)))
    return is_patterned(residual[order][used[order]])


def _span(case: PipeCase) -> float:
    """What drives a steady heat flow, in kelvin; infinite where something else does."""
    if case.transient or case.outside.heat_flux is not None:
        return np.inf
    return abs(case.fluid.inlet_temperature - case.outside.temperature)
