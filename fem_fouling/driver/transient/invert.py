"""`invert` for a transient case: from a log to the thickness of the deposit."""

import zlib
from contextlib import ExitStack
from dataclasses import astuple
from pathlib import Path

import numpy as np

from fem_fouling.driver.checkpoint import Checkpoint
from fem_fouling.driver.pipe.hierarchy import Progress
from fem_fouling.driver.pipe.spans import check_spans, span_warnings
from fem_fouling.driver.pipe.validity import mesh_warnings
from fem_fouling.driver.transient import cautions
from fem_fouling.driver.transient.fit import best_fit, misfit_warnings
from fem_fouling.driver.transient.setup import Experiment, set_up_transient
from fem_fouling.driver.transient.solved import flattened, solved_fields, write_with_fields
from fem_fouling.report.core.output import check_writable
from fem_fouling.results.pipe.invert import InvertResult


def invert_transient(
    experiment: Experiment,
    file: Path | None,
    resume: bool,
    output: Path | None,
    report: bool,
    progress: Progress,
) -> InvertResult:
    """`file` is the log, if it took the place of the case's."""
    table, checkpoint = experiment.table, None
    stated = set_up_transient(experiment)
    check_spans(stated)
    if output is not None:
        inputs = [path for path in (file or table.file,) if path]
        check_writable(output, outputs=["profile.csv", "fit.csv"], inputs=inputs)
        checkpoint = Checkpoint(output, stated, flattened(experiment.log), _in_time(experiment))
    with ExitStack() as stack:
        fit = best_fit(stack, experiment, checkpoint, resume, progress)
        setup, found, log = fit.setup, fit.found, fit.experiment.log
        case, model = setup.case, fit.meshes[found.level]
        model.predict(found.parameters)
        warming, fouled = cautions.Warming.of(setup, model), found.fields["max_thickness"].lower > 0
        warnings = [
            *fit.warnings,
            *found.warnings,
            *log.warnings,
            *span_warnings(setup),
            *cautions.start_warnings(log),
            *misfit_warnings(fit),
            *mesh_warnings(case, found.fields["mesh_error_K"], found.fields["noise_K"], model.padding()),
            *cautions.model_warnings(setup, found.profile, warming),
            *(cautions.melting_warnings(case, warming, "The test warmed") if fouled else ()),
        ]
        fields = solved_fields(setup, model, found.profile, log, fit.seconds)
        fields["inputs"]["readings"] = table.model_dump(exclude_defaults=True, serialize_as_any=True) | (
            {"file": file} if file else {}
        )
        result = InvertResult(
            **fields,
            **found.fields,
            warnings=tuple(dict.fromkeys(warnings)),
            measured_at=log.measured_at,
            cost=None,
        )
        if output is not None:
            write_with_fields(output, result, model, report)
    return result


def _in_time(experiment: Experiment) -> dict[str, object]:
    """What else a checkpoint must share with the case that resumes it."""
    table, log = experiment.table, experiment.log
    drives = [log.times, *([log.inlet.times, log.inlet.temperature] if log.inlet else [])]
    return {
        "readings.offset": table.offset,
        "readings.gain": table.gain,
        "readings.response_time": table.response_time and astuple(table.response_time),
        "the log's times or fluid": zlib.crc32(np.concatenate(drives).round(6).tobytes()),
    }
