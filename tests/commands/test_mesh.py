"""The `mesh` command."""

import shutil

import meshio
import numpy as np
import pytest
from drawn import INNER, LENGTH, OUTER
from pipes import LAGGING, W3D, WAX, truth_of, write_table
from support import contents, run_cli, run_python

import fem_fouling
from fem_fouling import InputError
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.driver.setup import set_up
from fem_fouling.geometry.files.mesh_files import read_mesh
from fem_fouling.instruments.contact import Contact
from fem_fouling.models.conjugate.direct import mesh_of
from fem_fouling.readings.pipe_readings import load_layout
from fem_fouling.toolchain.gmsh_session import gmsh_session

TRUTH = WAX.with_name("truth.csv")


def sizes_by_gmsh(path):
    """The area or volume of each physical group, and the least Jacobian of any cell."""
    with gmsh_session() as gmsh:
        gmsh.merge(str(path))
        sizes, least = {}, np.inf
        for dimension, tag in gmsh.model.getPhysicalGroups():
            (entity,) = gmsh.model.getEntitiesForPhysicalGroup(dimension, tag)
            (kind,), *_ = gmsh.model.mesh.getElements(dimension, entity)
            points, weights = gmsh.model.mesh.getIntegrationPoints(kind, "Gauss4")
            jacobians = gmsh.model.mesh.getJacobians(kind, points, entity)[1].reshape(-1, len(weights))
            sizes[gmsh.model.getPhysicalName(dimension, tag)] = (jacobians @ weights).sum()
            least = min(least, jacobians.min())
    return sizes, least


def test_gmsh_finds_three_regions_with_the_volumes_of_the_first_guess(tmp_path):
    result = fem_fouling.mesh(
        W3D, output=tmp_path / "pipe.msh", overrides={"fouling.initial_thickness": 1e-3}
    )
    sizes, least = sizes_by_gmsh(result.path)
    rings = np.pi * LENGTH * np.diff(np.array([0, INNER - 1e-3, INNER, OUTER]) ** 2)
    assert sizes == pytest.approx(dict(zip(result.cells, rings, strict=True)), rel=1e-3)
    assert list(sizes) == ["fluid", "deposit", "wall"] and least > 0


def test_the_deposit_has_the_area_of_the_profile(tmp_path):
    fem_fouling.mesh(WAX, output=tmp_path / "pipe.msh", profile=TRUTH)
    truth = truth_of(WAX)
    area = np.trapezoid(truth.thickness[:, 0], truth.z)
    assert sizes_by_gmsh(tmp_path / "pipe.msh")[0]["deposit"] == pytest.approx(area, rel=1e-3)


@pytest.mark.parametrize("ending", [".msh", ".vtu", ".vtk", ".xdmf", ".med", ".mesh", ".INP", ".avs"])
@pytest.mark.parametrize("case", [WAX, W3D], ids=["2-D", "3-D"])
def test_a_written_mesh_reads_back_as_the_standard_one(tmp_path, case, ending):
    pipe, table = load_pipe_case(case, coarse := {"model.refinement": 0.6})
    result = fem_fouling.mesh(case, output=tmp_path / f"pipe{ending}", overrides=coarse)
    standard, data = mesh_of(set_up(Contact(pipe, load_layout(pipe, table)))), read_mesh(result.path, pipe)
    assert data.nodes[data.cells] == pytest.approx(standard.nodes[standard.cells], abs=1e-12)
    assert np.array_equal(data.regions, standard.regions)
    assert list(contents(tmp_path)) == [result.path.name]


@pytest.mark.parametrize(
    "overrides", [{}, LAGGING | {"inversion.unknown": "insulation"}], ids=["deposit", "lagging"]
)
def test_a_mesh_moved_to_a_profile_gives_the_temperatures_of_the_standard_one(tmp_path, overrides):
    z = np.linspace(0, LENGTH, 61)
    bump = 2e-3 * np.maximum(np.sin(40 * z), 0) ** 2 + 5e-3 * bool(overrides)
    profile = write_table(tmp_path / "profile.csv", "z [m],thickness [m]", z, bump)
    overrides = overrides | {"model.refinement": 1.01}  # and so not refined unasked
    fem_fouling.mesh(WAX, output=tmp_path / "pipe.msh", profile=profile, overrides=overrides)
    own, standard = (
        fem_fouling.simulate(WAX, profile=TRUTH, overrides=overrides | more).readings.temperature
        for more in ({"model.mesh": str(tmp_path / "pipe.msh")}, {})
    )
    assert own == pytest.approx(standard, abs=1e-6)


def test_a_mesh_moved_to_a_map_of_thickness_is_mapped_back_to_an_even_layer(tmp_path):
    pipe, table = load_pipe_case(W3D, coarse := {"model.refinement": 0.6})
    result = fem_fouling.mesh(
        W3D, output=tmp_path / "pipe.vtu", profile=W3D.with_name("truth.csv"), overrides=coarse
    )
    standard, data = mesh_of(set_up(Contact(pipe, load_layout(pipe, table)))), read_mesh(result.path, pipe)
    solid = standard.regions > 1
    assert data.nodes[data.cells[solid]] == pytest.approx(standard.nodes[standard.cells[solid]], abs=1e-9)
    assert data.nodes[data.cells] == pytest.approx(standard.nodes[standard.cells], abs=2e-4)


@pytest.mark.parametrize("case", [WAX, W3D], ids=["2-D", "3-D"])
def test_a_vtu_has_its_nodes_in_the_order_to_which_meshio_converts_the_msh(tmp_path, case):
    msh, vtu = (
        meshio.read(fem_fouling.mesh(case, output=tmp_path / name).path) for name in ("a.msh", "a.vtu")
    )
    kind = vtu.cells[0].type
    assert vtu.points[vtu.cells_dict[kind]] == pytest.approx(msh.points[msh.cells_dict[kind]], abs=1e-15)
    assert np.array_equal(vtu.cell_data["region"][0], msh.get_cell_data("gmsh:physical", kind))


def test_a_format_that_may_lose_the_regions_is_written_with_a_warning(tmp_path):
    result = fem_fouling.mesh(WAX, output=tmp_path / "pipe.obj")
    assert len(meshio.read(result.path).cells[0]) == sum(result.cells.values())
    assert result.warning_codes == ("lossy_mesh_format",)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("pipe.xyz", "ending of a mesh format"),
        ("new/pipe", "ending of a mesh format"),
        ("pipe.stl", "cannot write quadrilateral cells"),
        ("pipe.cgns", "cannot write quadrilateral cells"),
        ("folder.msh", "is a folder"),
        ("own.msh/pipe.msh", "a file is in the way"),
        ("own.msh", "is an input"),
    ],
)
def test_an_output_that_cannot_be_written_is_refused_and_changes_nothing(tmp_path, name, words):
    (tmp_path / "folder.msh").mkdir()
    own = fem_fouling.mesh(WAX, output=tmp_path / "own.msh").path
    before = contents(tmp_path)
    with pytest.raises(InputError, match=words):
        fem_fouling.mesh(WAX, output=tmp_path / name, profile=TRUTH, overrides={"model.mesh": str(own)})
    assert contents(tmp_path) == before


def test_a_full_disk_is_named_and_keeps_the_earlier_file(tmp_path):
    script = """
import resource, signal, sys
import fem_fouling
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
fem_fouling.mesh(sys.argv[1], output="pipe.msh")
size = len(open("pipe.msh").read())
for name, room in (("msh", size - 16), ("msh", 9000), ("vtu", 9000), ("vtk", 9000), ("xdmf", 9000)):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, -1))
    try:
        fem_fouling.mesh(sys.argv[1], output=f"pipe.{name}")
    except fem_fouling.InstallationError as error:
        print(error)
assert len(open("pipe.msh").read()) == size
"""
    ran = run_python(script, WAX, cwd=tmp_path)
    assert (ran.returncode, ran.stdout.count("the disk is full")) == (0, 5), ran.stderr
    assert list(contents(tmp_path)) == ["pipe.msh"]


def test_two_ranks_write_the_mesh_once_before_anything_is_measured(tmp_path):
    shutil.copy(WAX, tmp_path)
    ran = run_cli("mesh", "case.toml", "-o", "pipe.msh", ranks=2, cwd=tmp_path)
    assert (ran.returncode, ran.stdout.count("A mesh of")) == (0, 1), ran.stderr
    assert list(sizes_by_gmsh(tmp_path / "pipe.msh")[0]) == ["fluid", "deposit", "wall"]
