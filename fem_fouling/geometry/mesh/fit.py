"""Fitting a drawn mesh to the pipe of a case: checked, turned onto its axis, and with even layers."""

import numpy as np

from fem_fouling.arrays import Floats, Integers
from fem_fouling.geometry.files.mesh_formats import Drawing, MeshFault
from fem_fouling.geometry.mesh.data import GMSH_OPTIONS, INSULATION, REGIONS, MeshData, from_gmsh, into_gmsh
from fem_fouling.geometry.mesh.grid import CORE, REFERENCE_BORE
from fem_fouling.geometry.mesh.shapes import Shape
from fem_fouling.geometry.pipe import DEPOSIT, FLUID, angle_of, radius_of
from fem_fouling.toolchain.gmsh_session import gmsh_session

_FIT = 2e-3  # relative: how well the mesh must agree with the case
_EXACT = 1e-6  # relative: what single precision leaves of a plane
_UNITS = {"millimetres": 1e-3, "centimetres": 1e-2, "inches": 0.0254, "feet": 0.3048}
_MOST_EXCESS = {2: 1e-4, 3: 0.01}  # of a region's volume, by dimension: quadratics only come near a circle


def fitted(drawing: Drawing, ends: tuple[float, float], radii: tuple[float, ...]) -> MeshData:
    """The reference mesh of a pipe between two values of z, with these outer radii of its solids."""
    shape, cells = drawing.shape, drawing.cells
    regions = _regions(drawing, len(radii) + 1)
    vertices = _on_axis(drawing.vertices, shape.dimension, ends)
    corners = cells[:, shape.gmsh_order[: shape.corners]]
    faces = _faces(shape, vertices, corners, regions)
    wanted = np.array([0, REFERENCE_BORE * radii[0], *radii])
    vertices = _evened(vertices, faces, wanted)
    # Hexahedra may be thin next to the deposit, and must then bend with it.
    round_from = wanted[FLUID] * (1 if shape.simplex else CORE)
    with gmsh_session(GMSH_OPTIONS) as gmsh:
        tags = into_gmsh(gmsh, shape.gmsh_types[0], vertices, cells, regions)
        data = from_gmsh(gmsh, shape.name, {tag: [tag] for tag in tags}, round_from)
    if shape.name == "tetrahedron":
        _straighten_chords(shape, data, wanted)
    _check_cells(shape, data, wanted)
    return data


def _on_axis(points: Floats, dimension: int, ends: tuple[float, float]) -> Floats:
    """Return the points as (r, z) or (x, y, z), whichever coordinate the pipe was drawn along."""
    extent, length = np.ptp(points, axis=0), ends[1] - ends[0]
    if dimension == 2:
        if extent.min() > _EXACT * extent.max():
            raise MeshFault("it has only surfaces. Put the volumes in physical groups, and mesh in 3-D")
        points = np.delete(points, extent.argmin(), axis=1)
    misses = np.abs(np.array([points.min(axis=0), points.max(axis=0)]).T - ends).max(axis=1) / length
    if not (along := np.flatnonzero(misses < _FIT)).size:
        drawn = points[:, np.ptp(points, axis=0).argmax()]
        remedy = "Draw this case's pipe, in metres"
        for unit, size in _UNITS.items():
            if np.isclose(extent * size, length, rtol=_FIT, atol=0).any():
                remedy = f"It seems to be in {unit}: save it in metres, with Mesh.ScalingFactor = {size}"
        raise MeshFault(
            f"its length runs from {drawn.min():z.6g} to {drawn.max():.6g}, but the case's from "
            f"{ends[0]:z.6g} to {ends[1]:.6g} m (pipe.length, after any pipe.upstream_length). {remedy}"
        )
    points = np.roll(points, -1 - along[-1], axis=1)
    z, margin = points[:, -1], _EXACT * length
    points[:, -1] = np.interp(z, [z.min(), z.max()], ends)
    for end in ends:
        points[np.abs(z - end) < margin, -1] = end
    if dimension == 2:
        r, width = points[:, 0], np.ptp(points[:, 0])
        if min(abs(r.min()), abs(r.max())) > _EXACT * width:
            raise MeshFault("an axisymmetric mesh must reach the axis r = 0 and lie on one side of it")
        points[:, 0] = np.abs(r) * (np.abs(r) > _EXACT * width)
    return points


def _regions(drawing: Drawing, count: int) -> Integers:
    """Return the region of each cell. Regions without names are taken from the axis outward."""
    regions, needed = drawing.labels, ", ".join(REGIONS[:count])
    labels, index = np.unique(regions, return_inverse=True)
    if not drawing.names and len(labels) == count:
        corners = np.abs(drawing.vertices[drawing.cells])
        reach = [corners[regions == label].max(axis=(0, 1)).sum() for label in labels]
        regions = FLUID + np.argsort(np.argsort(reach))[index]
    found = ", ".join(f'"{name}"' for name in drawing.names) or "no named groups of cells"
    if missing := [f'"{name}"' for number, name in enumerate(REGIONS[:count], 1) if number not in regions]:
        raise MeshFault(
            f"the region {' and the region '.join(missing)} {'are' if missing[1:] else 'is'} missing. It has "
            f"{found}. Put the cells of each region in a physical group of that name"
        )
    if count < INSULATION and INSULATION in regions:
        raise MeshFault('it has the region "insulation", but the case has no [insulation]. Add that table')
    if stray := np.count_nonzero((regions < FLUID) | (regions > count)):
        raise MeshFault(f"{stray:,} cells are in none of the regions {needed}. It has {found}")
    return regions


def _sides(sides: Integers, regions: Integers) -> tuple[Integers, Integers, Integers]:
    """List every side of the cells once, with the regions inside it and outside it, or 0 for none."""
    owners = np.repeat(regions, sides.shape[1])
    sides = np.sort(sides.reshape(len(owners), -1))
    order = np.lexsort((owners, *sides.T))
    sides, owners = sides[order], owners[order]
    first = np.flatnonzero(np.append(True, np.diff(sides, axis=0).any(axis=1)))
    count = np.diff(first, append=len(sides))
    if count.max() > 2:
        raise MeshFault("some of its cells overlap. In Gmsh, join the regions with BooleanFragments")
    return sides[first], owners[first], owners[first + count - 1] * (count == 2)


def _faces(shape: Shape, vertices: Floats, corners: Integers, regions: Integers) -> list[Integers]:
    """The vertices on the outer face of each region, which must be the inner face of the next."""
    local = shape.facets[shape.facets < shape.corners].reshape(len(shape.facets), -1)
    sides, inside, outside = _sides(corners[:, local], regions)
    radius, z, last = radius_of(vertices)[sides], vertices[sides, -1], regions.max()
    free = (outside == 0) & radius.any(axis=1) & (z > z.min()).any(axis=1) & (z < z.max()).any(axis=1)
    if (skipping := outside > inside + 1).any():
        inner, outer = inside[skipping][0], outside[skipping][0]
        raise MeshFault(
            f"its {REGIONS[inner - 1]} touches its {REGIONS[outer - 1]}. The {REGIONS[inner]} must lie "
            "between them all along the pipe: draw it as an even layer"
        )
    if (gap := np.flatnonzero(free & (inside < last))).size:
        raise MeshFault(
            f"its {REGIONS[inside[gap[0]] - 1]} ends at r = {radius[gap[0]].mean():.4g}, z = "
            f"{z[gap[0]].mean():.4g} m without sharing nodes with a neighbour. The regions must conform "
            "and fill the whole pipe: in Gmsh, join them with BooleanFragments before meshing"
        )
    between = [(inside == region) & (outside == region + 1) for region in range(FLUID, last)]
    return [np.unique(sides[chosen]) for chosen in (*between, free)]


def _evened(vertices: Floats, faces: list[Integers], wanted: Floats) -> Floats:
    """Slide the vertices along rays until each face is a cylinder of its wanted radius.

    This undoes the motion of the mesh, so a deposit or an insulation may have been drawn in any shape.
    """
    radius = radius_of(vertices)
    drawn = np.zeros((len(vertices), len(wanted)))
    for region, face in enumerate(faces, FLUID):
        low, high = radius[face].min(), radius[face].max()
        if region not in (FLUID, INSULATION) and not np.allclose([low, high], wanted[region], _FIT, 0):
            span = f"{high:.6g}" if high - low < _FIT * high else f"{low:.6g} to {high:.6g}"
            key = "pipe.inner_radius" if region == DEPOSIT else "pipe.outer_radius"
            raise MeshFault(
                f"its {REGIONS[region - 1]} ends at r = {span} m, but the case's {key} is "
                f"{wanted[region]:.6g} m. Draw this case's whole pipe, around r = 0 and without holes"
            )
        drawn[:, region] = _face_radius(vertices, face)
        drawn[face, region] = radius[face]
    thickness = np.diff(drawn)
    if not (thickness > 0).all():
        region = np.flatnonzero(~(thickness > 0).all(axis=0))[0]
        raise MeshFault(f"its {REGIONS[region]} has no thickness in places. Draw it as an even layer")
    even = np.clip((radius[:, None] - drawn[:, :-1]) / thickness, 0, 1) @ np.diff(wanted)
    return np.column_stack([vertices[:, :-1] * (even / np.maximum(radius, 1e-300))[:, None], vertices[:, -1]])


def _face_radius(vertices: Floats, face: Integers) -> Floats:
    """Return the radius of a face on the ray through each vertex."""
    radius, z = radius_of(vertices[face]), vertices[:, -1]
    if np.ptp(radius) < 1e-12 * radius.max():
        return np.full(len(z), radius.max())
    if vertices.shape[1] == 2:
        order = np.argsort(z[face])
        return np.asarray(np.interp(z, z[face][order], radius[order]))
    from scipy.interpolate import griddata

    unrolled = np.column_stack([angle_of(vertices), z / radius.max()])
    turns = np.concatenate([unrolled[face] + (2 * np.pi * turn, 0) for turn in (-1, 0, 1)])
    return np.asarray(griddata(turns, np.tile(radius, 3), unrolled))


def _straighten_chords(shape: Shape, data: MeshData, radii: Floats) -> None:
    """An edge may join two vertices of a face through the region under it. Bent, it would flatten a cell."""
    sides, inside, outside = _sides(data.cells[:, shape.facets], data.regions)
    on_face = np.isin(data.cells, sides[(inside != outside) & _level(data.nodes[sides])])
    radius, straight = radius_of(data.nodes[data.cells]), shape.blend @ data.nodes[data.cells[:, :4]]
    inner, outer = radii[data.regions - 1, None], radii[data.regions, None]
    chord = ~on_face & (radius > outer * (1 - _EXACT)) & (radius_of(straight) > inner)
    data.nodes[data.cells[chord]] = straight[chord]


def _level(points: Floats) -> np.ndarray:
    """Whether each row of points lies on one cylinder."""
    radius = radius_of(points)
    return np.asarray(np.ptp(radius, axis=1) < _EXACT * radius.max(axis=1))


def _check_cells(shape: Shape, data: MeshData, radii: Floats) -> None:
    """Cells that overlap, or that the fitting has turned inside out, fill more than their region."""
    volumes = np.abs(shape.volumes(data.nodes[data.cells])).sum(axis=1)
    sections = np.diff(radii if shape.dimension == 2 else np.pi * radii**2)
    excess = np.bincount(data.regions, volumes)[FLUID:] / (sections * np.ptp(data.nodes[:, -1])) - 1
    if (worst := np.abs(excess)).max() > _MOST_EXCESS[shape.dimension] or volumes.min() <= 0:
        region = worst.argmax() if volumes.min() > 0 else data.regions[volumes.argmin()] - 1
        raise MeshFault(
            f"the cells of its {REGIONS[region]} are flat, tangled or too large to follow the pipe. "
            "Draw the deposit as an even layer, with smaller cells"
        )
