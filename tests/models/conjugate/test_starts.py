"""Where a solve starts: from another mesh's solution, and not from a probe for an eddy."""

import numpy as np
import pytest
from pipes import TWIN, WAX, setup_of

from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.driver.meshes import Meshes, open_model
from fem_fouling.driver.setup import set_up
from fem_fouling.instruments.contact import Contact
from fem_fouling.readings.pipe_readings import load_layout


def twin(overrides):
    pipe, table = load_pipe_case(TWIN, overrides)
    return set_up(Contact(pipe, load_layout(pipe, table)))


def bump(setup, height, width):
    along = np.exp(-(((setup.spline.stations / setup.spline.length - 0.4) / width) ** 2))
    return height * along.repeat(setup.spline.around)


@pytest.mark.parametrize("geometry", ["axisymmetric", "3d"])
def test_a_field_is_carried_to_a_mesh_that_shares_no_inner_node(geometry):
    setup = setup_of(WAX, {"model.geometry": geometry, "model.refinement": 0.9})
    with Meshes(setup, None, derivatives=False) as meshes:
        coarse, fine = (meshes[level]._direct for level in (0, 1))
        from fem_fouling.geometry.mesh.transfer import LatticeField

        def field(domain):
            """Linear along the pipe for the pressure, and quadratic for the velocity."""
            space = domain.flow
            z, x = (domain.z / domain.end)[space.node], (domain.reference[:, 0] / domain.radii[1])[space.node]
            return np.where(space.component == domain.dimension, z, (1 + space.component) * z**2 + x)

        gathered = LatticeField.gathered(coarse._lattice, coarse.domain.flow, field(coarse.domain))
        found = gathered.on(fine._lattice, fine.domain.flow)
    # In 3-D the two cross-sections place their nodes a little differently.
    assert found == pytest.approx(field(fine.domain), abs=1e-9 if geometry == "axisymmetric" else 0.05)


def test_the_coarse_solution_saves_factorisations_and_changes_no_reading():
    setup = twin({})
    parameters, readings, factorisations = bump(setup, 7e-3, 0.05), [], []
    for led in (False, True):
        with Meshes(setup, None, derivatives=False) as meshes:
            if led:
                meshes.lead_in(1, parameters)
            readings.append(meshes[1].predict(parameters))
            factorisations.append(meshes[1]._direct.system.blocks[0].factorisations)
    assert readings[1] == pytest.approx(readings[0], abs=1e-3)
    assert factorisations[0] > factorisations[1] == 1


def test_a_probe_finds_an_eddy_and_leaves_the_readings_and_their_derivatives_alone():
    setup = twin({"model.refinement": 0.67})
    gentle, steep = bump(setup, 1e-3, 0.2), bump(setup, 8e-3, 0.03)
    with open_model(setup, None) as model:
        readings, jacobian = model.predict(gentle), model.jacobian(gentle, exact=True)
        assert not model.separates(gentle) and model.separates(steep)
        assert model.predict(gentle) == pytest.approx(readings, abs=1e-4)
        assert model.jacobian(gentle) == pytest.approx(jacobian, abs=1e-3 * np.abs(jacobian).max())
