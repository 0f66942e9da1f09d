"""`simulate` for a transient case: from a thickness to the log that its sensors would give."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fem_fouling.case.pipe.profile import Profile
from fem_fouling.driver.pipe.hierarchy import Progress
from fem_fouling.driver.pipe.validity import mesh_warnings
from fem_fouling.driver.transient.cautions import Warming, melting_warnings, model_warnings
from fem_fouling.driver.transient.hierarchy import TransientHierarchy
from fem_fouling.driver.transient.setup import Experiment, set_up_transient
from fem_fouling.driver.transient.solved import solved_fields, write_with_fields
from fem_fouling.models.conjugate.transient.setup import Instruments
from fem_fouling.results.pipe.simulate import SimulateResult

_RESOLVED = 3e-4  # error of the mesh and the steps, over the readings' greatest change


def simulate_transient(
    experiment: Experiment,
    layer: Profile,
    asked: dict[str, Any],
    output: Path | None,
    report: bool,
    progress: Progress,
) -> SimulateResult:
    """`asked` holds any profile, noise and seed. The sensors are exact, but for a stated response time."""
    case, table, log = experiment.case, experiment.table, experiment.log
    setup = set_up_transient(experiment, layer)
    lag = setup.instruments.response_time if table.response_time and table.response_time.value else None
    setup = replace(setup, instruments=Instruments(response_time=lag))
    with TransientHierarchy(setup, progress, derivatives=False) as meshes:
        meshes.prepare()
        clock, curves = time.perf_counter(), meshes[0].impose(layer).reshape(log.temperature.shape)
        for level in range(1, meshes.top + 1):
            model = meshes[level]
            below, curves = curves, model.impose(layer).reshape(curves.shape)
            error = meshes.error_share * float(np.abs(curves - below).max())
            if error <= _RESOLVED * np.ptp(curves, axis=1).max():
                break
        seconds, noise = time.perf_counter() - clock, asked.get("noise", 0.0)
        log = replace(log, temperature=np.random.default_rng(asked.get("seed")).normal(curves, noise))
        warming = Warming.of(setup, model)
        warnings = [
            *log.warnings,
            *mesh_warnings(case, error, noise or table.noise, model.padding()),
            *model_warnings(setup, layer, warming),
            *(melting_warnings(case, warming, "The test warms") if layer.thickness.any() else ()),
        ]
        if case.fouling.thickness and "profile" not in asked:
            warnings.append("fouling.thickness was not used: without --profile, the pipe is simulated clean.")
        fields = solved_fields(setup, model, layer, log, seconds)
        fields["inputs"]["simulation"] = asked
        result = SimulateResult(**fields, warnings=tuple(warnings), mesh_error_K=error)
        if output is not None:
            write_with_fields(output, result, model, report)
    return result
