"""The Krylov solver against the direct one, on meshes far smaller than those that it is meant for."""

import json

import numpy as np
import pytest
from pipes import SCALE, W3D, WAX, error, setup_of, truth_of, write_table
from support import REFERENCE, ROOT, run_python

import fem_fouling
from fem_fouling.driver.meshes import Meshes, open_model
from fem_fouling.errors import InputError, SolveError
from fem_fouling.models.conjugate.resolution import choose_grid
from fem_fouling.models.conjugate.size import is_iterative
from fem_fouling.readings.profile_file import load_profile

SOLID = {"model.geometry": "3d", "model.refinement": 0.5}
ITERATIVE = {"model.solver": "iterative"}
SCRIPT = """
import json, sys
from mpi4py import MPI
import numpy as np
from pipes import WAX, setup_of
from fem_fouling.models.conjugate.model import PipeModel
from fem_fouling.models.conjugate.solvers.iterative import multigrid

multigrid._COARSEST = 1500  # so that the flow has three levels
keys = {"model.geometry": "3d", "model.refinement": 0.5, "model.solver": "iterative"}
model = PipeModel(setup_of(WAX, keys))
parameters = np.linspace(1e-3, 2e-3, model._setup.size)
answer = [*model.predict(parameters), *model.adjoint(parameters, np.arange(12.0)), model.krylov_iterations()]
model.close()
if MPI.COMM_WORLD.rank == 0:
    json.dump(answer, sys.stdout)
"""


def answers(setup):
    random = np.random.default_rng(0)
    parameters = np.zeros(setup.size)
    parameters[: setup.spline.size] = random.uniform(0, 1e-3, setup.spline.size)
    with open_model(setup, None, exact=True) as model:
        outputs = model.predict(parameters)
        gradient = model.adjoint(parameters, random.normal(size=len(outputs)))
        return outputs, gradient, model.sensitivity(parameters, 1e-3 * random.normal(size=setup.size))


def test_outputs_and_derivatives_are_those_of_the_direct_solver():
    keys = SOLID | {"fluid.conductivity": "0.6 ± 10 %"}
    direct, iterative = (
        answers(setup_of(WAX, keys | solver, reads_pressure_drop=True)) for solver in ({}, ITERATIVE)
    )
    for expected, found in zip(direct, iterative, strict=True):
        assert found == pytest.approx(expected, abs=1e-8 * np.abs(expected).max())


def test_a_buoyant_oil_takes_few_iterations_for_the_direct_solvers_answer():
    keys, found = {"model.geometry": "3d", "model.refinement": 0.5}, []
    for solver in ({}, ITERATIVE):
        setup = setup_of(REFERENCE / "oil-horizontal" / "case.toml", keys | solver)
        parameters = np.where(np.arange(setup.size) < setup.spline.size, 1e-3, 0.0)
        with open_model(setup, None) as model:
            if found:
                model.start_from(found[0][2])
            readings, before = model.predict(parameters), model.krylov_iterations()
            found.append((readings, model.adjoint(parameters, np.arange(12.0)), model.solution()))
            iterations = model.krylov_iterations() - before
    assert is_iterative(setup.with_values({"model.solver": "auto", "model.refinement": 1.5}))
    assert found[1][0] == pytest.approx(found[0][0], abs=1e-3)
    assert found[1][1] == pytest.approx(found[0][1], abs=2e-3 * np.abs(found[0][1]).max())
    assert 0 < iterations <= 16  # for four digits


def test_the_ranks_change_neither_the_answer_nor_the_iterations():
    runs = [run_python(SCRIPT, ranks=ranks, env={"PYTHONPATH": ROOT / "tests"}) for ranks in (1, 3)]
    assert [run.returncode for run in runs] == [0, 0], runs[0].stderr + runs[1].stderr
    one, three = (json.loads(run.stdout) for run in runs)
    assert three[:-1] == pytest.approx(one[:-1], rel=1e-4, abs=1e-3)
    assert three[-1] == pytest.approx(one[-1], abs=1)


def test_the_coarse_level_holds_a_quadratic_and_keeps_the_interfaces():
    with open_model(setup := setup_of(WAX, SOLID | ITERATIVE), None, derivatives=False) as model:
        from fem_fouling.geometry.mesh.lattice import Lattice
        from fem_fouling.models.conjugate.solvers.iterative.krylov import finest_level
        from fem_fouling.models.conjugate.solvers.matrices import product

        direct = model._direct
        fine = finest_level([direct.heat.equation], Lattice.of(direct.domain, choose_grid(setup)))
        coarse, interpolation = fine.coarsened()
        z, nodes = coarse.axes[0].nodes[coarse.labels[:, 0]], direct.domain.scalars.node
        assert product(interpolation, z**2) == pytest.approx(direct.domain.z[nodes] ** 2, abs=1e-12)
        interpolation.destroy()
    assert len(np.unique(fine.labels, axis=0)) == len(fine.labels) > 2 * len(coarse.labels)
    assert {layer[-1] for layer in choose_grid(setup).layers} <= set(coarse.axes[1].edges)


def test_a_solve_that_does_not_converge_says_so(monkeypatch):
    setup = setup_of(WAX, SOLID | ITERATIVE | {"model.flow": "developed"})
    with open_model(setup, None, derivatives=False) as model:
        monkeypatch.setattr("fem_fouling.models.conjugate.solvers.iterative.krylov._ROUGH", 1e-30)
        monkeypatch.setattr("fem_fouling.models.conjugate.solvers.iterative.krylov._MOST_PER_DIGIT", 0.1)
        with pytest.raises(SolveError, match=r'heat equations did not converge.*model\.solver = "direct"'):
            model.predict(np.full(setup.size, 1e-3))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"model.refinement": 1}, False),
        ({}, True),
        ({"model.solver": "direct"}, False),
        ({"inversion.method": "gauss-newton"}, False),
        ({"model.petsc_options": "-flow_pc_type lu"}, False),
        ({"model.geometry": "axisymmetric", "model.refinement": 9}, False),
    ],
)
def test_a_large_model_is_iterative_unless_the_case_needs_factors(keys, expected):
    assert is_iterative(setup_of(W3D, {"model.geometry": "3d", "model.refinement": 2} | keys)) == expected


def test_the_iterative_solver_is_refused_where_it_cannot_work():
    with pytest.raises(InputError, match="cannot be used with an axisymmetric model"):
        fem_fouling.invert(WAX, overrides=ITERATIVE)


def test_the_mesh_below_a_large_one_is_the_default_one():
    meshes = Meshes(setup_of(W3D, {"model.geometry": "3d", "model.refinement": 3}), None)
    assert (meshes._at(0).case.model.refinement, is_iterative(meshes._at(0))) == (1, False)


@pytest.mark.parametrize("case", [WAX, SCALE])
def test_the_error_charged_to_a_mesh_is_near_its_distance_from_a_far_finer_one(case):
    setup, truth = setup_of(case), truth_of(case)
    with Meshes(setup, None, derivatives=False) as meshes:
        coarse, usual = (meshes[level].impose(truth) for level in (0, 1))
    with open_model(setup.refined(3), None, derivatives=False) as model:
        distance = np.linalg.norm(model.impose(truth) - usual)
    assert (
        0.5 < meshes.error_share * np.linalg.norm(usual - coarse) / distance < 5
    )  # it errs on the safe side


def test_a_large_inversion_starts_small_and_finds_the_deposit(tmp_path):
    z, degrees = (each.ravel() for each in np.meshgrid(np.linspace(0.05, 0.95, 12), np.arange(0, 360, 60)))
    keys = ITERATIVE | {"model.refinement": 1.1}
    truth = write_table(tmp_path / "truth.csv", "z [m],thickness [m]", [0, 0.5, 1], [2e-4, 1e-3, 2e-4])
    sensors = write_table(tmp_path / "sensors.csv", "z [m],theta [deg]", z, degrees)
    flat = {"model.geometry": "axisymmetric", "readings.file": str(sensors)}
    made = fem_fouling.simulate(SCALE, profile=truth, noise=0.05, seed=0, overrides=flat).readings.temperature
    readings = {"z [m]": z, "theta [deg]": degrees, "temperature [K]": made}
    result = fem_fouling.invert(SCALE, readings=readings, overrides=keys)
    assert result.converged
    assert error(result, load_profile(truth, result.case)) < 0.1
