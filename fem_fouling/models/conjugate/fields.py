"""The solved fields in physical units: as files for ParaView, and as a cut for the report. Collective."""

from pathlib import Path

from mpi4py import MPI

# isort: split
import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.errors import InstallationError
from fem_fouling.geometry.files import vtk_files
from fem_fouling.geometry.mesh.data import FLUID, MeshData, in_space, radius_of
from fem_fouling.geometry.mesh.probes import locate
from fem_fouling.geometry.mesh.shapes import SHAPES
from fem_fouling.models.conjugate.direct import DirectProblem, State

_CUT_STATIONS, _CUT_FLUID = 121, 14
_CROSS_STATIONS, _CROSS_ANGLES, _CROSS_RADII = (0.2, 0.55, 0.9), 48, 21  # the first as shares of the length


def write(direct: DirectProblem, state: State, folder: Path) -> None:
    """fields.pvd, with one piece for each rank. Velocity and pressure are zero in the solids."""
    domain, comm = direct.domain, direct.domain.comm
    temperature = np.zeros(len(domain.z))
    temperature[domain.scalars.node] = direct.heat.unknown.x.array + state.case.fluid.inlet_temperature
    velocity, pressure = _flow_by_node(direct, state)
    by_node = {"temperature": temperature, "velocity": in_space(velocity), "pressure": pressure}
    nodes = domain.mesh.geometry.x[:, : domain.dimension]
    mesh = MeshData(domain.cell_type, nodes, domain.cells, domain.regions)
    pieces = {
        rank: f"fields_{rank}.vtu" for rank, cells in enumerate(comm.allgather(len(mesh.cells))) if cells
    }
    files = {pieces[comm.rank]: vtk_files.piece(mesh, by_node)} if comm.rank in pieces else {}
    if comm.rank == 0:
        files["fields.pvtu"] = vtk_files.index(mesh, by_node, pieces.values())
        files["fields.pvd"] = vtk_files.collection("fields.pvtu")
    written = True
    try:
        for name, text in files.items():
            (folder / name).write_text(text, encoding="ascii")
    except OSError:
        written = False
    if not all(comm.allgather(written)):
        raise InstallationError(
            f"cannot write the fields in {folder.parent}: the disk is full, or not all ranks can reach it"
        )


def section(direct: DirectProblem, state: State, theta: float) -> tuple[Floats, Floats, Floats]:
    """z, signed radius and temperature on a grid through the axis that follows the interfaces."""
    domain = direct.domain
    levels = [domain.radii[FLUID] * (1 - np.linspace(1, 0, _CUT_FLUID) ** 2)]
    levels += [np.linspace(*ends, 4)[1:] for ends in zip(domain.radii[1:-1], domain.radii[2:], strict=True)]
    regions = np.concatenate([np.full(len(level), region) for region, level in enumerate(levels, FLUID)])
    side = np.concatenate(levels)
    z, signed = np.meshgrid(
        np.linspace(0, state.case.pipe.length, _CUT_STATIONS), np.append(-side[:0:-1], side), indexing="ij"
    )
    regions = np.tile(np.append(regions[:0:-1], regions), _CUT_STATIONS)
    angle = np.where(signed < 0, theta + np.pi, theta)
    reading = locate(domain, np.abs(signed).ravel(), angle.ravel(), z.ravel(), regions).temperature()
    nodes = domain.scalars.node[: domain.scalars.owned]
    nodal = np.column_stack(
        [radius_of(domain.mesh.geometry.x[nodes, : domain.dimension]), direct.heat.equation.values]
    )
    radius, excess = domain.comm.allreduce(reading @ nodal).T.reshape(2, *z.shape)
    return z, np.sign(signed) * radius, excess + state.case.fluid.inlet_temperature


def cross_sections(direct: DirectProblem, state: State) -> tuple[Floats, ...]:
    """The fluid across the pipe: z, theta, then radius, temperature, axial speed and the other components."""
    domain = direct.domain
    stations = state.case.pipe.length * np.array(_CROSS_STATIONS)
    angles = np.linspace(0, 2 * np.pi, 1 if domain.dimension == 2 else _CROSS_ANGLES, endpoint=False)
    levels = domain.radii[FLUID] * (1 - np.linspace(1, 0, _CROSS_RADII) ** 1.5)
    z, theta, radius = np.meshgrid(stations, angles, levels, indexing="ij")
    reading = locate(domain, radius.ravel(), theta.ravel(), z.ravel(), np.full(z.size, FLUID)).temperature()
    nodes = domain.scalars.node[: domain.scalars.owned]
    nodal = np.column_stack(
        [
            radius_of(domain.mesh.geometry.x[nodes, : domain.dimension]),
            direct.heat.equation.values + state.case.fluid.inlet_temperature,
            _flow_by_node(direct, state)[0][nodes],
        ]
    )
    values = domain.comm.allreduce(reading @ nodal).reshape(*z.shape, -1)
    return stations, angles, values[..., 0], values[..., 1], values[..., -1], values[..., 2:-1]


def fluid_extremes(direct: DirectProblem, state: State) -> tuple[float, float]:
    domain, inlet = direct.domain, state.case.fluid.inlet_temperature
    in_section = domain.in_fluid & (domain.z <= state.case.pipe.length * (1 + 1e-9))
    excess = direct.heat.unknown.x.array[in_section[domain.scalars.node]]
    return (
        inlet + domain.comm.allreduce(excess.min(initial=0), MPI.MIN),
        inlet + domain.comm.allreduce(excess.max(initial=0), MPI.MAX),
    )


def _flow_by_node(direct: DirectProblem, state: State) -> tuple[Floats, Floats]:
    domain = direct.domain
    if direct.flow.equation is None:
        slope = direct.bore_at_nodes(state)[1]
        narrowing = (domain.radii[FLUID] / state.layering.radii(state.thickness.nodes)[:, FLUID]) ** 2
        along = direct.bore.pressure(state.case, state.area)
        upstream = np.minimum(domain.z, 0) * (along[1] - along[0]) / direct.bore.stations[1]
        pressure = np.interp(domain.z, direct.bore.stations, along) + upstream
        return state.given.speed * direct.flow.following(narrowing, slope), pressure * domain.in_fluid
    nodal = np.zeros((len(domain.z), domain.dimension + 1))
    nodal[domain.flow.node, domain.flow.component] = direct.flow.equation.unknown.x.array
    linear = SHAPES[domain.cell_type].blend
    cells = domain.cells[domain.fluid_cells]
    nodal[cells, -1] = nodal[cells[:, : linear.shape[1]], -1] @ linear.T
    return state.given.speed * nodal[:, :-1], state.pressure_scale * nodal[:, -1]
