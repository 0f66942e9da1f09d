"""The checkpoint of an inversion: plain arrays in one .npz, which hold nothing of the mesh or the ranks."""

import io
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.file import resolved_inputs
from fem_fouling.driver.build import PipeProblem
from fem_fouling.errors import InputError
from fem_fouling.inference.bayes.sampling import Mode
from fem_fouling.inference.optimise.iteration import Entry, Iterate
from fem_fouling.inference.problem import Problem
from fem_fouling.report.core.output import write_whole

NAME, FORMAT = "checkpoint.npz", 2
# These may change between a run and its resumption, as they do not change the answer.
_FREE = {
    "inversion.max_iterations",
    "model.solver",
    "model.petsc_options",
    "fouling.limit",
    "fouling.initial_thickness",
}
_PIPE_KEYS = {"pipe.length", "pipe.inner_radius", "pipe.outer_radius", "inversion.unknown"}
_OPTIONAL = ("hyperparameters", "mesh_difference", "jacobian", "correction", "direction")


class Checkpoint:
    def __init__(self, directory: Path, pipe: PipeProblem) -> None:
        self.path, setup, readings = directory / NAME, pipe.setup, pipe.instrument.readings
        # A survey's patches and patterns of error follow from estimates that a later release may improve.
        self._is_survey = bool(readings.views or readings.fittings)
        inputs = {
            f"{table}.{key}": value.name if isinstance(value, Path) else value
            for table, values in resolved_inputs(setup.case).items()
            for key, value in (values.items() if isinstance(values, dict) else enumerate(values))
            if f"{table}.{key}" not in _FREE
        }
        inputs["inversion.method"] = _family(setup.case.inversion.method)
        inputs |= {"readings.bias": readings.bias, "readings.pressure_drop": readings.pressure_drop}
        self._inputs = json.dumps({**inputs, **pipe.instrument.fingerprint()}, default=str)
        noise = np.zeros(len(readings.sensors)) if readings.noise is None else readings.noise
        sensors = readings.sensors
        self._readings = np.column_stack(
            [sensors.z, sensors.angles, sensors.radii, readings.temperature, noise]
        )
        self._layout = np.array([setup.spline.along, setup.spline.around, len(setup.inputs)])

    def save(self, problem: Problem, iterate: Iterate) -> None:
        optional = {name: array for name in _OPTIONAL if (array := getattr(iterate, name)) is not None}
        buffer = io.BytesIO()
        np.savez(
            buffer,
            allow_pickle=False,
            format=FORMAT,
            inputs=self._inputs,
            readings=self._readings,
            layout=self._layout,
            x=iterate.x,
            parameters=problem.parameters(iterate.x),  # in the model's own terms, for any later format
            level=iterate.level,
            final=iterate.final,
            history=iterate.history,
            mode_offsets=np.reshape([mode.offset for mode in iterate.modes], (-1, problem.u.stop)),
            mode_odds=[mode.odds for mode in iterate.modes],
            gradient_square=iterate.gradient_square,
            **optional,
        )
        write_whole(self.path, buffer.getvalue())

    def load(self, problem: Problem, top_level: int) -> Iterate | None:
        """Return the saved state, or None if there is no checkpoint."""
        if not self.path.exists():
            return None
        try:
            with np.load(self.path, allow_pickle=False) as file:
                arrays = dict(file)
            self._check(arrays)
            if arrays["format"] == 1:
                arrays = _as_first_guess(arrays, _format_1_thickness(arrays, problem), problem)
            elif self._is_survey and not (
                self._has_same_readings(arrays) and _sound(arrays, problem, top_level)
            ):
                along, around, _ = arrays["layout"]
                arrays = _as_first_guess(arrays, arrays["parameters"][: (along + 3) * around], problem)
            if not _sound(arrays, problem, top_level):
                raise ValueError("its arrays do not fit together")
            return Iterate(
                x=arrays["x"],
                level=int(arrays["level"]),
                final=bool(arrays["final"]),
                history=tuple(
                    Entry(float(rms), float(peak), int(level)) for rms, peak, level in arrays["history"]
                ),
                modes=tuple(map(Mode, arrays["mode_offsets"], map(float, arrays["mode_odds"]))),
                gradient_square=float(arrays["gradient_square"]),
                **{name: arrays[name] for name in _OPTIONAL if name in arrays},
            )
        except (OSError, ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile) as error:
            raise self._refusal("is damaged, or is no checkpoint") from error

    def _check(self, arrays: dict[str, Any]) -> None:
        if arrays["format"] not in range(1, FORMAT + 1):
            raise self._refusal(
                f"has format {arrays['format']}, and this release reads formats up to {FORMAT}"
            )
        then, now = json.loads(str(arrays["inputs"])), json.loads(self._inputs)
        then["inversion.method"] = _family(then["inversion.method"])
        # Format 1 gives only a first guess, so it need only be of this pipe. Its release may have had other
        # values for a material's name, or made other readings of a thermogram.
        current = arrays["format"] == FORMAT
        keys = then.keys() | now.keys() if current else _PIPE_KEYS
        if changed := sorted(key for key in keys if not _same(then.get(key), now.get(key))):
            raise self._refusal(f"belongs to another case: {changed[0]} differs")
        if current and not (self._is_survey or self._has_same_readings(arrays)):
            raise self._refusal("belongs to another case: the readings differ")

    def _has_same_readings(self, arrays: dict[str, Any]) -> bool:
        return _same(arrays["layout"], self._layout) and _same(arrays["readings"], self._readings)

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{self.path} {cause}. Choose another -o, or leave out --resume to start afresh.")


def _family(method: str) -> str:
    """All methods but `classic` seek the same answer, so one may resume another."""
    return method if method == "classic" else "auto"


def _format_1_thickness(arrays: dict[str, Any], problem: Problem) -> Floats:
    along, around, _ = arrays["layout"]
    u, nuisance = np.split(arrays["x"], [(along + 3) * around])
    return np.asarray(problem.field.unit * u * np.exp(arrays.get("exponents", 0 * nuisance) @ nuisance))


def _as_first_guess(arrays: dict[str, Any], coefficients: Floats, problem: Problem) -> dict[str, Any]:
    """Carry over only the thickness and the history, so that the search resumes at level 0."""
    fits = len(coefficients) == problem.u.stop  # or else the readings now call for another spline
    return {
        "x": problem.unknowns(coefficients if fits else float(np.median(coefficients))),
        "level": 0,
        "final": False,
        "gradient_square": 0.0,
        "history": arrays["history"],
        "mode_offsets": np.zeros((0, problem.u.stop)),
        "mode_odds": np.zeros(0),
    }


def _sound(arrays: dict[str, Any], problem: Problem, top_level: int) -> bool:
    outputs, modes = len(problem.values), len(arrays["mode_odds"])
    shapes: dict[str, tuple[int, ...]] = {
        "hyperparameters": (len(problem.hyperpriors),),
        "jacobian": (outputs, problem.z.stop),
        "mesh_difference": (outputs,),
        "mode_offsets": (modes, problem.u.stop),
        "mode_odds": (modes,),
    }
    shapes |= dict.fromkeys(("x", "direction", "correction"), (problem.size,))
    fitting = all(
        arrays[name].shape == shape and np.isfinite(arrays[name]).all()
        for name, shape in shapes.items()
        if name in arrays
    )
    return fitting and bool(arrays["final"] <= arrays["level"] <= top_level - (not arrays["final"]))


def _same(first: Any, second: Any) -> bool:
    """Compare to rounding, which may differ from one machine to the next."""
    try:
        return np.shape(first) == np.shape(second) and np.allclose(
            first, second, rtol=1e-9, atol=0, equal_nan=True
        )
    except (TypeError, ValueError):  # not numbers
        return bool(first == second)
