"""Solving on a user's own mesh, against another solver's temperatures, and the fields that come out."""

import json
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from drawn import INNER, LENGTH, OUTER, drawn, from_geo
from pipes import CLEAN, W3D, WAX, coverage, error, table, truth_of, write_table
from support import run_cli

import fem_fouling
from fem_fouling.case.pipe.file import load_pipe_case


@pytest.fixture(scope="module")
def triangles(tmp_path_factory):
    return {"model.mesh": str(from_geo(tmp_path_factory.mktemp("triangles") / "pipe.msh", "triangles"))}


def simulated(case, overrides, **options):
    """The result, and its distance from the other solver's temperatures."""
    result = fem_fouling.simulate(case, profile=case.with_name("truth.csv"), overrides=overrides, **options)
    return result, np.abs(result.readings.temperature - table(case, "exact.csv")[:, -1]).max()


def pieces(folder):
    """As ParaView finds them."""
    index = ElementTree.parse(folder / "fields.pvd").find(".//DataSet").get("file")
    return [
        meshio.read(folder / piece.get("Source")) for piece in ElementTree.parse(folder / index).iter("Piece")
    ]


@pytest.mark.parametrize("case", [WAX, CLEAN], ids=["wax", "clean"])
def test_triangles_give_the_temperatures_of_another_solver(triangles, case):
    result, distance = simulated(case, triangles)
    assert distance < 0.03
    expected = json.loads(case.with_name("expected.json").read_text())
    assert result.pressure_drop_Pa == pytest.approx(expected["pressure_drop_Pa"], rel=0.01)
    assert "mesh_error" not in result.warning_codes


def test_triangles_recover_the_wax_and_find_the_clean_pipe_clean(triangles):
    wax, clean = (fem_fouling.invert(case, overrides=triangles) for case in (WAX, CLEAN))
    assert error(wax, truth_of(WAX)) < 0.02 and coverage(wax, truth_of(WAX)) > 0.85
    assert clean.verdict == "clean" and clean.max_thickness_m < 1e-5


def test_a_film_on_triangles_gives_the_temperatures_of_the_standard_mesh(triangles):
    own, standard = (simulated(WAX, mesh | {"model.flow": "film"})[0] for mesh in (triangles, {}))
    assert own.readings.temperature == pytest.approx(standard.readings.temperature, abs=0.05)


def test_derivatives_on_triangles_are_exact(triangles):
    result = fem_fouling.check(WAX, overrides=triangles)
    assert min(result.taylor_rates) > 1.9 and result.adjoint_identity_error < 1e-9


def test_layers_of_triangles_follow_a_deposit_that_rises_steeply_from_nothing(tmp_path):
    thickness = np.array([0, 0, 4, 4, 0, 0]) * 1e-3
    steep = write_table(
        tmp_path / "steep.csv", "z [m],thickness [m]", [0, 0.04, 0.05, 0.08, 0.09, 0.15], thickness
    )
    layered = drawn(tmp_path / "pipe.msh", size=1e-3, radii=(0.0095, INNER, OUTER))
    own, fine = (
        fem_fouling.simulate(WAX, profile=steep, overrides=overrides).readings.temperature
        for overrides in ({"model.mesh": str(layered)}, {"model.refinement": 3})
    )
    assert own == pytest.approx(fine, abs=0.1)


def test_coarse_tetrahedra_say_how_far_off_they_are(tmp_path):
    mesh = drawn(tmp_path / "pipe.msh", size=5e-3, dimension=3)
    result, distance = simulated(W3D, {"model.mesh": str(mesh)})
    assert distance < 1.5  # of 60 K, with cells thicker than the thermal layer at the inlet
    assert result.mesh_error_K == pytest.approx(distance, abs=0.05)
    assert "mesh_error" in result.warning_codes


def test_two_ranks_give_the_answer_and_the_fields_of_one(tmp_path, triangles):
    alone = fem_fouling.invert(WAX, overrides=triangles, output=tmp_path / "1", report=False)
    own = f"model.mesh={triangles['model.mesh']}"
    ran = run_cli("invert", WAX, "--set", own, "-o", tmp_path / "2", "--no-report", ranks=2)
    assert ran.returncode == 0, ran.stderr
    assert table(tmp_path / "2" / "profile.csv", "profile.csv")[:, 1] == pytest.approx(
        alone.profile.thickness[:, 0], abs=1e-6
    )
    (whole,), parts = pieces(tmp_path / "1"), pieces(tmp_path / "2")
    assert len(parts) == 2 and sum(len(part.cells[0]) for part in parts) == len(whole.cells[0])
    for name in ("temperature", "velocity", "pressure"):
        summed = sum(part.point_data[name][part.cells[0].data].sum() for part in parts)
        assert summed == pytest.approx(whole.point_data[name][whole.cells[0].data].sum(), rel=1e-5)


def test_two_ranks_name_a_missing_region_once_and_write_nothing(tmp_path):
    mesh = drawn(tmp_path / "pipe.msh", names=("fluid", None, "wall"))
    ran = run_cli("simulate", WAX, "--set", f"model.mesh={mesh}", "-o", tmp_path / "out", ranks=2)
    assert (ran.returncode, ran.stderr.count('"deposit" is missing')) == (2, 1)
    assert "Traceback" not in ran.stderr and not (tmp_path / "out").exists()


@pytest.mark.parametrize("geometry", ["axisymmetric", "3d"])
@pytest.mark.parametrize("flow", ["navier-stokes", "developed"])
def test_the_fields_show_poiseuille_flow_in_the_narrowed_bore(tmp_path, geometry, flow):
    even = write_table(tmp_path / "even.csv", "z [m],thickness [m]", [0, LENGTH], [2e-3, 2e-3])
    overrides = {"model.geometry": geometry, "model.flow": flow, "model.refinement": 0.6}
    result = fem_fouling.simulate(WAX, profile=even, overrides=overrides, output=tmp_path, report=False)
    (mesh,), fluid, bore = pieces(tmp_path), load_pipe_case(WAX)[0].fluid, INNER - 2e-3
    axis = 1 if geometry == "axisymmetric" else 2
    radius, z = np.linalg.norm(mesh.points[:, :axis], axis=1), mesh.points[:, axis]
    reach = [radius[mesh.cells[0].data[mesh.cell_data["region"][0] == region]].max() for region in (1, 2, 3)]
    assert reach == pytest.approx([bore, INNER, OUTER], rel=1e-5)
    mean = fluid.mass_flow / (fluid.density * np.pi * bore**2)
    parabola = 2 * mean * np.maximum(1 - (radius / bore) ** 2, 0)
    assert mesh.point_data["velocity"] == pytest.approx(np.outer(parabola, np.eye(3)[axis]), abs=0.02 * mean)
    gradient = 8 * fluid.viscosity * mean / bore**2
    falling = gradient * (LENGTH - z) * (radius < bore)
    assert mesh.point_data["pressure"] == pytest.approx(falling, abs=0.03 * gradient * LENGTH)
    ray = np.flatnonzero(mesh.points[:, 0] > OUTER * (1 - 1e-9))
    ray = ray[z[ray].argsort()]
    along = np.interp(result.readings.sensors.z, z[ray], mesh.point_data["temperature"][ray])
    assert along == pytest.approx(result.readings.temperature, abs=0.1)
