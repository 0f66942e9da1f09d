"""The shell's solution across the pipe, for the report's section and for ParaView."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fem_fouling.arrays import Floats, Integers
from fem_fouling.errors import InstallationError
from fem_fouling.models.shell.equations import State

STATIONS, ANGLES = 121, 36
CORE = 0.97  # of the bore's radius, within which the fluid is drawn at its bulk temperature
REGIONS = (1, 1, 2, 3)  # between the radii, numbered as in the full model: fluid, deposit, wall
_COLLECTION = (
    '<?xml version="1.0"?>\n<VTKFile type="Collection" version="1.0">\n<Collection>\n'
    '<DataSet timestep="0" part="0" file="fields_0.vtu"/>\n</Collection>\n</VTKFile>\n'
)


@dataclass(frozen=True, eq=False)
class Layers:
    """By z, by theta, and by radius: the axis, the core's edge, the wetted surface, and the wall's two."""

    z: Floats
    theta: Floats
    radius: Floats
    temperature: Floats
    speed: Floats  # the mean, by z
    pressure: Floats  # by z, above that at the outlet


def layers(state: State, z: Floats, theta: Floats, thickness: Floats) -> Layers:
    terms, space = state.terms, state.space
    pipe, fluid = terms.case.pipe, terms.case.fluid
    area, bulk = (np.interp(z, space.z, each[:, 0])[:, None] for each in (state.area, state.bulk))
    surface = space.spline.design(np.repeat(z, len(theta)), np.tile(theta, len(z))) @ state.coefficients
    surface = surface.reshape(thickness.shape)
    film, deposit = terms.resistances(thickness, area)
    flux = (bulk - surface) / (film + deposit + terms.wall_resistance)
    bore = pipe.inner_radius - thickness
    radius = np.broadcast_arrays(0.0, CORE * bore, bore, pipe.inner_radius, pipe.outer_radius)
    temperature = np.broadcast_arrays(bulk, bulk, bulk - flux * film, bulk - flux * (film + deposit), surface)
    gradient, dynamic = terms.friction(area[:, 0])
    total = np.cumsum((gradient * np.gradient(z))[::-1])[::-1] - dynamic
    speed = fluid.mass_flow / (fluid.density * area[:, 0])
    return Layers(z, theta, np.stack(radius, -1), np.stack(temperature, -1), speed, total - total[-1])


def section(cut: Layers) -> tuple[Floats, Floats, Floats]:
    """z, signed radius and temperature, from layers at two opposite angles."""
    radius = np.hstack([-cut.radius[:, 0, :0:-1], cut.radius[:, 1]])
    temperature = np.hstack([cut.temperature[:, 0, :0:-1], cut.temperature[:, 1]])
    return np.repeat(cut.z[:, None], radius.shape[1], 1), radius, temperature


def write(whole: Layers, folder: Path) -> None:
    """fields.pvd. The velocity is each cross-section's mean; it and the pressure are zero in the solids."""
    z, theta, level = np.meshgrid(whole.z, whole.theta, np.arange(whole.radius.shape[2]), indexing="ij")
    points = np.stack([whole.radius * np.cos(theta), whole.radius * np.sin(theta), z], -1).reshape(-1, 3)
    node = np.arange(z.size).reshape(z.shape)
    ahead = np.roll(node, -1, axis=1)
    face = np.stack([node[..., :-1], node[..., 1:], ahead[..., 1:], ahead[..., :-1]], -1)
    cells = np.concatenate([face[:-1], face[1:]], -1).reshape(-1, 8)
    by_node = {
        "temperature": whole.temperature.ravel(),
        "velocity": np.outer(whole.speed[:, None, None] * (level < 2), [0, 0, 1]),
        "pressure": (whole.pressure[:, None, None] * (level <= 2)).ravel(),
    }
    regions = np.tile(np.array(REGIONS, dtype=np.int32), len(cells) // len(REGIONS))
    write_mesh(points, ("hexahedron", cells), by_node, regions, folder)


def write_mesh(
    points: Floats, cells: tuple[str, Integers], by_node: dict[str, Floats], regions: np.ndarray, folder: Path
) -> None:
    """fields.pvd and its one piece. `cells` begins with meshio's name for their type."""
    import meshio

    try:
        meshio.Mesh(points, [cells], by_node, {"region": [regions]}).write(folder / "fields_0.vtu")
        (folder / "fields.pvd").write_text(_COLLECTION, encoding="ascii")
    except OSError:
        raise InstallationError(f"cannot write the fields in {folder.parent}: the disk may be full") from None
