"""What is read from the solved fields: balances, files for ParaView, and cuts for the report. Collective."""

from pathlib import Path

from mpi4py import MPI

# isort: split
import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.errors import InstallationError
from fem_fouling.geometry.files import vtk_files
from fem_fouling.geometry.mesh.data import MeshData, in_space
from fem_fouling.geometry.mesh.probes import locate
from fem_fouling.geometry.mesh.shapes import SHAPES
from fem_fouling.geometry.pipe import FLUID, radius_of
from fem_fouling.models.conjugate.direct import DirectProblem, State
from fem_fouling.models.conjugate.terms.film import FilmFlow
from fem_fouling.models.setup import Balance

_CUT_STATIONS, _CUT_FLUID = 121, 14  # points of the report's section, which only a figure uses
_CROSS_STATIONS, _CROSS_ANGLES, _CROSS_RADII = (0.2, 0.55, 0.9), 48, 21  # the first as shares of the length


def balance(direct: DirectProblem, state: State) -> Balance:
    fluid, integrals = state.case.fluid, direct.heat.integrals()
    capacity = fluid.mass_flow * fluid.heat_capacity
    outlet = fluid.inlet_temperature + (integrals.outflow + integrals.run_on_loss) / capacity
    stress = fluid.viscosity * state.given.speed**2
    # By the balance of mechanical energy, the total pressure lost is the viscous dissipation.
    power, friction = stress * integrals.dissipation, stress * integrals.friction_entropy
    if not direct.flow.equation:
        power = direct.bore.friction_drop(state.case, state.area) * fluid.mass_flow / fluid.density
        friction = power / (outlet + integrals.loss / (2 * capacity))
    missing = integrals.whole_loss + integrals.outflow - direct.heat.inlet_conduction()
    return Balance(
        pressure_drop=direct.pressure_drop(state),
        heat_loss=integrals.loss,
        outlet_temperature=outlet,
        imbalance=abs(missing) / max(abs(integrals.whole_loss), 1e-6),
        pumping_power=power,
        fluid_entropy=integrals.fluid_entropy,
        friction_entropy=friction,
        deposit_entropy=integrals.deposit_entropy,
    )


def temperature_by_node(direct: DirectProblem, state: State) -> Floats:
    """Return the absolute temperature at this rank's nodes. Under a film the fluid's is its bulk's."""
    domain, excess = direct.domain, np.zeros(len(direct.domain.z))
    excess[domain.scalars.node] = direct.heat.unknown.x.array
    if isinstance(direct.flow, FilmFlow):
        bulk, blend = np.zeros(len(excess)), SHAPES[domain.cell_type].blend
        bulk[domain.linear.node] = direct.flow.bulk.x.array
        bulk[domain.cells] = bulk[domain.cells[:, : blend.shape[1]]] @ blend.T
        excess = np.where(domain.in_fluid & ~domain.at_radius(domain.radii[FLUID]), bulk, excess)
    return excess + state.case.fluid.inlet_temperature


def write(direct: DirectProblem, state: State, folder: Path) -> None:
    """Write fields.pvd, with one piece for each rank. Velocity and pressure are zero in the solids."""
    domain, comm = direct.domain, direct.domain.comm
    temperature = temperature_by_node(direct, state)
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
    """Return z, signed radius and temperature on a grid through the axis that follows the interfaces."""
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
        [
            radius_of(domain.mesh.geometry.x[nodes, : domain.dimension]),
            temperature_by_node(direct, state)[nodes],
        ]
    )
    radius, temperature = domain.comm.allreduce(reading @ nodal).T.reshape(2, *z.shape)
    return z, np.sign(signed) * radius, temperature


def cross_sections(direct: DirectProblem, state: State) -> tuple[Floats, ...]:
    """Cut across the fluid: z, theta, then radius, temperature, axial speed and the other components."""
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
            temperature_by_node(direct, state)[nodes],
            _flow_by_node(direct, state)[0][nodes],
        ]
    )
    values = domain.comm.allreduce(reading @ nodal).reshape(*z.shape, -1)
    return stations, angles, values[..., 0], values[..., 1], values[..., -1], values[..., 2:-1]


def fluid_extremes(direct: DirectProblem, state: State) -> tuple[float, float]:
    domain, inlet = direct.domain, state.case.fluid.inlet_temperature
    in_section = domain.in_fluid & (domain.z <= state.case.pipe.length * (1 + 1e-9))
    temperature = temperature_by_node(direct, state)[in_section]
    return (
        domain.comm.allreduce(float(temperature.min(initial=inlet)), MPI.MIN),
        domain.comm.allreduce(float(temperature.max(initial=inlet)), MPI.MAX),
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
