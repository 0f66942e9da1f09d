"""A user's own mesh: what is accepted, what is refused, and that nothing depends on how it was saved."""

import meshio
import numpy as np
import pytest
from drawn import INNER, LENGTH, OUTER, drawn, from_geo, turned
from pipes import LAGGING, WAX

from fem_fouling import InputError
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.geometry.files import mesh_files
from fem_fouling.geometry.mesh.shapes import SHAPES

CASE = load_pipe_case(WAX)[0]
RADII = np.array([0, 0.92 * INNER, INNER, OUTER])


def read(path, case=CASE):
    return mesh_files.read_mesh(path, case)


def assert_fills(data, radii=RADII, length=LENGTH):
    """Each region has the area or volume of its ring, in right-handed cells."""
    shape = SHAPES[data.cell_type]
    volumes = shape.volumes(data.nodes[data.cells]).sum(axis=1)
    assert volumes.min() > 0
    sections = np.diff(radii if shape.dimension == 2 else np.pi * radii**2)
    assert np.bincount(data.regions, volumes)[1:] == pytest.approx(sections * length, rel=1e-3)
    assert data.radii == pytest.approx(radii, rel=1e-12)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return drawn(tmp_path_factory.mktemp("plain") / "pipe.msh")


@pytest.mark.parametrize(
    ("name", "cell_type"),
    [
        ("axisymmetric", "quadrilateral"),
        ("triangles", "triangle"),
        ("o-grid", "hexahedron"),
        ("tetrahedra", "tetrahedron"),
    ],
)
def test_each_geometry_gives_a_mesh_of_the_pipe_that_its_numbers_describe(tmp_path, name, cell_type):
    numbers = {"length": 0.04, "inner_radius": 0.02, "outer_radius": 0.025, "upstream_length": 0.01}
    case = load_pipe_case(WAX, LAGGING | {f"pipe.{key}": value for key, value in numbers.items()})[0]
    data = read(from_geo(tmp_path / "pipe.msh", name, insulation=0.01, **numbers), case)
    assert data.cell_type == cell_type
    assert_fills(data, np.array([0, 0.0184, 0.02, 0.025, 0.035]), 0.05)
    assert_fills(read(from_geo(tmp_path / "default.msh", name)))


@pytest.mark.parametrize(
    "options",
    [
        {"MshFileVersion": 2.2},
        {"MshFileVersion": 2.2, "Binary": 1},
        {"Binary": 1},
        {"SaveAll": 1},
        {"ElementOrder": 2},
        {"ElementOrder": 3},
        {"names": ("FLUID", "Fouling", "Pipe wall")},
        {"names": ("", "", "")},
    ],
    ids=str,
)
def test_the_way_a_mesh_is_saved_does_not_change_it(tmp_path, plain, options):
    expected, data = read(plain), read(drawn(tmp_path / "pipe.msh", **options))
    assert data.nodes[data.cells] == pytest.approx(expected.nodes[expected.cells], abs=1e-12)
    assert np.array_equal(data.regions, expected.regions)


@pytest.mark.parametrize("version", [2.2, 4.1])
def test_groups_of_boundaries_and_of_the_whole_are_ignored(tmp_path, plain, version):
    def more_groups(gmsh):
        gmsh.model.addPhysicalGroup(0, [1], name="corner")
        gmsh.model.addPhysicalGroup(1, [1], name="inlet")
        gmsh.model.addPhysicalGroup(1, [2], name="wall")
        gmsh.model.addPhysicalGroup(2, [1, 2, 3], name="everything")

    data = read(drawn(tmp_path / "pipe.msh", change=more_groups, MshFileVersion=version))
    assert len(data.cells) == len(read(plain).cells)
    assert_fills(data)


@pytest.mark.parametrize(
    "options",
    [
        {"change": turned((0, 0, 1), -np.pi / 2)},  # along x, with r negative
        {"change": turned((1, 1, 0), np.pi)},  # along x, with r along y
        {"change": turned((1, 0, 0))},  # in the plane y = 0
        {"RecombineAll": 1, "ElementOrder": 2, "SecondOrderIncomplete": 1},
        {"change": lambda gmsh: gmsh.model.mesh.setRecombine(2, 3)},
        {"radii": (0.008, INNER, OUTER)},
        {"dimension": 3, "size": 5e-3, "ElementOrder": 2},
        {"dimension": 3, "size": 5e-3, "change": turned((0, 1, 0))},
    ],
)
def test_any_orientation_cell_and_even_layer_gives_the_same_pipe(tmp_path, options):
    assert_fills(read(drawn(tmp_path / "pipe.msh", **options)))


@pytest.mark.parametrize("ending", [".vtu", ".vtk", ".xdmf", ".mesh", ".avs"])
def test_regions_with_only_numbers_are_taken_from_the_axis_outward(tmp_path, plain, ending):
    source = meshio.read(plain)
    numbers = np.array([0, 30, 10, 20])[source.get_cell_data("gmsh:physical", "triangle")]
    cells = [("triangle", source.get_cells_type("triangle"))]
    path = tmp_path / f"pipe{ending}"
    meshio.Mesh(source.points.astype(np.float32), cells, cell_data={"name_to_read": [numbers]}).write(path)
    assert_fills(read(path))


@pytest.mark.parametrize(
    ("ending", "options"),
    [
        (".vtk", {"Binary": 1}),
        (".vtk", {"Binary": 1, "ElementOrder": 2}),
        *(
            (ending, {"ElementOrder": 2} | options)
            for ending in (".inp", ".mesh")
            for options in (
                {},
                {"RecombineAll": 1},
                {"RecombineAll": 1, "RecombinationAlgorithm": 0},  # leaves triangles among them
                {"RecombineAll": 1, "SecondOrderIncomplete": 1},
                {"dimension": 3, "size": 5e-3},
            )
        ),
    ],
    ids=str,
)
def test_gmshs_binary_and_second_order_exports_are_read(tmp_path, ending, options):
    assert_fills(read(drawn(tmp_path / f"pipe{ending}", **options)))


@pytest.mark.parametrize(("element", "line_end"), [("CAX3", "\n"), ("DCAX3", "\r\n"), ("cax3t", "\r\n")])
def test_an_axisymmetric_part_as_abaqus_writes_it_is_read(tmp_path, plain, element, line_end):
    source = meshio.read(plain)
    lines = ["*Heading", "** Job name: pipe", "*Part, name=Pipe", "*Node"]
    lines += [f"{number:7}, {x!r}, {y!r}" for number, (x, y, _) in enumerate(source.points.tolist(), 1)]
    lines.append(f"*Element, type={element}")
    lines += [f"{n}, {a}, {b}, {c}" for n, (a, b, c) in enumerate(source.get_cells_type("triangle") + 1, 1)]
    ends = np.cumsum([0, *map(len, source.cells)])
    for index, name in enumerate(("Fluid", "Deposit", "Wall")):
        lines += [f"*Elset, elset=Set-{index}, generate", f"{ends[index] + 1}, {ends[index + 1]}, 1"]
        lines += [f"*Solid Section, elset=Set-{index}, material={name}", ","]
    (tmp_path / "pipe.inp").write_bytes(line_end.join([*lines, "*End Part", ""]).encode())
    assert_fills(read(tmp_path / "pipe.inp"))


def test_the_regions_of_one_gmsh_entity_are_told_apart(tmp_path, plain):
    source = meshio.read(plain)
    source.cell_data["gmsh:geometrical"] = [0 * tags for tags in source.cell_data["gmsh:geometrical"]]
    source.point_data, source.cell_sets = {}, {}
    source.write(tmp_path / "pipe.msh", "gmsh22")
    assert_fills(read(tmp_path / "pipe.msh"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"names": ("fluid", None, "wall")}, 'the region "deposit" is missing'),
        ({"names": ("fluid", None, "wall"), "SaveAll": 1}, 'the region "deposit" is missing'),
        ({"names": ("fluid", "deposit", "steel")}, 'region "wall" is missing. It has .* "steel"'),
        ({"names": (None, "deposit", "wall"), "MshFileVersion": 2.2}, 'the region "fluid" is missing'),
        ({"names": (None, None, None)}, '"fluid" and the region "deposit" and the region "wall" are missing'),
        ({"names": ("deposit", "fluid", "wall")}, "fluid touches its wall"),
        ({"ScalingFactor": 1000}, "millimetres.*ScalingFactor = 0.001"),
        ({"ScalingFactor": 1000, "dimension": 3, "size": 5e-3}, "millimetres"),
        ({"joined": False}, "without sharing nodes.*BooleanFragments"),
        ({"joined": False, "dimension": 3, "size": 8e-3}, "BooleanFragments"),
        ({"length": 0.2}, "runs from 0 to 0.2, but the case's from 0 to 0.15 m"),
        ({"radii": (0.011, 0.012, OUTER)}, "r = 0.012 m, but the case's pipe.inner_radius is 0.0125"),
        ({"radii": (0.011, INNER, 0.015)}, "r = 0.015 m, but the case's pipe.outer_radius is 0.0145"),
        (
            {"radii": (0.011, INNER, OUTER, 0.02), "names": ("fluid", "deposit", "wall", "insulation")},
            r"the case has no \[insulation\]",
        ),
        (
            {"radii": (0.011, INNER, OUTER, 0.02), "names": ("fluid", "deposit", "wall", "air")},
            'in none of the regions.*"air"',
        ),
    ],
)
def test_a_mesh_that_is_not_the_pipe_is_refused_with_the_cause(tmp_path, options, words):
    with pytest.raises(InputError, match=f"pipe.msh: .*{words}"):
        read(drawn(tmp_path / "pipe.msh", **options))


def test_a_case_with_insulation_needs_that_region(plain):
    with pytest.raises(InputError, match='the region "insulation" is missing'):
        read(plain, load_pipe_case(WAX, LAGGING)[0])


@pytest.mark.parametrize(
    ("fault", "words"),
    [("hole", "without sharing nodes"), ("tangle", "tangled"), ("nan", "damaged"), ("prisms", "wedge cells")],
)
def test_broken_cells_are_refused(tmp_path, plain, fault, words):
    source = meshio.read(plain)
    points, cells, kind = source.points, source.get_cells_type("triangle"), "triangle"
    regions = source.get_cell_data("gmsh:physical", kind)
    middle = np.linalg.norm(points - (0.005, 0.07, 0), axis=1).argmin()
    if fault == "hole":
        cells, regions = (values[(cells != middle).all(axis=1)] for values in (cells, regions))
    elif fault == "prisms":
        cells, kind = np.tile(cells, 2), "wedge"
    else:
        points[middle, 1] += 0.005 if fault == "tangle" else np.nan
    meshio.Mesh(points, [(kind, cells)], cell_data={"region": [regions]}).write(tmp_path / "pipe.vtu")
    with pytest.raises(InputError, match=words):
        read(tmp_path / "pipe.vtu")


@pytest.mark.parametrize("options", [{}, {"Binary": 1}, {"MshFileVersion": 2.2}])
def test_a_file_that_was_cut_short_is_refused_in_silence(tmp_path, capfd, options):
    path = drawn(tmp_path / "pipe.msh", size=5e-3, **options)
    whole = path.read_bytes()
    for share in np.linspace(0, 0.99, 12):
        path.write_bytes(whole[: int(share * len(whole))])
        with pytest.raises(InputError, match=r"pipe\.msh"):
            read(path)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "words"),
    [("pipe.geo", "not yet a mesh"), ("pipe.stl", "one of .msh"), ("pipe.msh", "not a mesh")],
)
def test_a_script_is_never_run_for_a_mesh(tmp_path, name, words):
    (tmp_path / name).write_text(f'Printf("ran") > "{tmp_path / "ran.txt"}";\n')
    with pytest.raises(InputError, match=words):
        read(tmp_path / name)
    assert not (tmp_path / "ran.txt").exists()


def test_a_file_is_read_again_only_when_it_has_changed(tmp_path):
    path = drawn(tmp_path / "pipe.msh")
    first = read(path)
    assert read(path) is first
    assert len(read(drawn(path, size=5e-3)).cells) < len(first.cells)
