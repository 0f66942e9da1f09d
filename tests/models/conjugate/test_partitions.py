"""The same model on one, two and three ranks, and on a partition that leaves a rank without fluid."""

import json

import numpy as np
import pytest
from support import ROOT, run_python

SCRIPT = """
import json, sys
from mpi4py import MPI
import dolfinx, numpy as np
from pipes import WAX, setup_of
from fem_fouling.models.conjugate.resolution import choose_grid
from fem_fouling.models.conjugate import direct
from fem_fouling.models.conjugate.model import PipeModel
from fem_fouling.models.conjugate.solvers import block
from fem_fouling.models.conjugate.solvers import shared

shared.MOST_COPIES = 2  # so that a third rank holds no factors
block.MOST_SHARED = 3000  # and that the 3-D flow is too large to share
comm, answers = MPI.COMM_WORLD, {}
for geometry in ("axisymmetric", "3d"):
    setup = setup_of(WAX, {"model.geometry": geometry, "model.refinement": 0.5}, [np.nan, 0.0125, 0.006, 0.0],
                     reads_pressure_drop=True)
    setup.sensors.z[:] = np.resize(choose_grid(setup).z[::-1], 12)  # on the faces between cells
    regions = direct.mesh_of(setup).regions

    def by_region(*_):
        ranks = np.minimum(regions - 1, comm.size - 1) if comm.rank == 0 else regions[:0]
        return dolfinx.graph.adjacencylist(ranks.astype(np.int32)[:, None])._cpp_object

    for name, partitioner in (("graph", None), ("regions", by_region)):
        model = PipeModel(setup, exact=True, partitioner=partitioner)
        parameters = np.linspace(1e-3, 2e-3, setup.size)
        answers[f"{geometry} {name}"] = {
            "outputs": model.predict(parameters).tolist(),
            "gradient": model.adjoint(parameters, np.arange(13.0)).tolist(),
            "jacobian": model.jacobian(parameters)[:, 5].tolist(),
            "carried": [float(each.values.sum()) for each in model.solution()],
            "loss": model.balance().heat_loss,
            "cells": comm.allgather(len(model._direct.domain.cells)),
            "fluid": comm.allgather(len(model._direct.domain.fluid_cells)),
        }
        model.close()
if comm.rank == 0:
    json.dump(answers, sys.stdout)
"""


def answers_on(ranks):
    done = run_python(SCRIPT, ranks=ranks, env={"PYTHONPATH": ROOT / "tests"})
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def serial():
    return answers_on(1)


@pytest.mark.parametrize("ranks", [2, 3])
def test_any_partition_gives_the_serial_answer(serial, ranks):
    for name, answer in answers_on(ranks).items():
        for key in ("outputs", "gradient", "jacobian", "carried", "loss"):
            scale = np.abs(serial[name][key]).max()
            assert answer[key] == pytest.approx(serial[name][key], abs=1e-7 * scale), (name, key)
        assert sum(answer["cells"]) == serial[name]["cells"][0]
        if name.endswith("regions"):
            assert answer["fluid"][1] == 0
        else:
            assert max(answer["cells"]) < 1.2 * sum(answer["cells"]) / ranks
