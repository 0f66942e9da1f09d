"""The structured mesh of a pipe, by Gmsh: a cross-section, extruded along the axis."""

from itertools import pairwise
from typing import Any

import numpy as np

from fem_fouling.geometry.mesh.data import GMSH_OPTIONS, MeshData, from_gmsh
from fem_fouling.geometry.mesh.grid import Grid
from fem_fouling.geometry.pipe import FLUID
from fem_fouling.toolchain.gmsh_session import gmsh_session

type Pieces = list[tuple[int, int]]  # region, and Gmsh's tag


def standard_mesh(grid: Grid) -> MeshData:
    """Quadrilaterals in (r, z), or an O-grid of hexahedra."""
    planar = grid.around == 1
    dimension = 2 if planar else 3
    with gmsh_session({**GMSH_OPTIONS, "Geometry.AutoCoherence": 1, "Geometry.Tolerance": 1e-12}) as gmsh:
        geo = gmsh.model.geo
        pieces = _radial_line(geo, grid) if planar else _cross_section(geo, grid)
        length = grid.z[-1] - grid.z[0]
        extruded = geo.extrude(
            [(dimension - 1, tag) for _, tag in pieces],
            *((0, length, 0) if planar else (0, 0, length)),
            numElements=[1] * (len(grid.z) - 1),
            heights=(grid.z[1:] - grid.z[0]) / length,
            recombine=True,
        )
        geo.synchronize()
        gmsh.model.mesh.generate(dimension)
        entities: dict[int, list[int]] = {}
        for (region, _), tag in zip(pieces, (tag for dim, tag in extruded if dim == dimension), strict=True):
            entities.setdefault(region, []).append(tag)
        return from_gmsh(gmsh, "quadrilateral" if planar else "hexahedron", entities, grid.layers[0][0])


def _rings(grid: Grid) -> tuple[list[float], list[int]]:
    """All radii, and the region between each and the next."""
    radii = [grid.layers[0][0], *(radius for layer in grid.layers for radius in layer[1:])]
    return radii, [region for region, layer in enumerate(grid.layers, FLUID) for _ in layer[1:]]


def _line(geo: Any, start: int, end: int, cells: int = 1) -> int:
    line = geo.addLine(start, end)
    geo.mesh.setTransfiniteCurve(line, cells + 1)
    return int(line)


def _radial_line(geo: Any, grid: Grid) -> Pieces:
    radii, regions = _rings(grid)
    points = [geo.addPoint(radius, grid.z[0], 0) for radius in radii]
    return [(region, _line(geo, *ends)) for region, ends in zip(regions, pairwise(points), strict=True)]


def _cross_section(geo: Any, grid: Grid) -> Pieces:
    """A central block, and four sectors in each ring around it."""
    radii, regions = _rings(grid)
    angles = np.pi / 2 * np.arange(4)
    points = [[geo.addPoint(r * np.cos(a), r * np.sin(a), grid.z[0]) for a in angles] for r in radii]
    # The block's sides are flatter than a circle, so that its corners are not straight angles. The rings
    # become round halfway to the deposit: were the first one round, no refinement would shrink its cells.
    offsets = np.interp(radii, [radii[0], (radii[0] + grid.layers[0][-1]) / 2], [-radii[0], 0])
    arcs = [
        [
            geo.addCircleArc(
                ring[i], geo.addPoint(offset * np.cos(a), offset * np.sin(a), grid.z[0]), ring[(i + 1) % 4]
            )
            for i, a in enumerate(angles + np.pi / 4)
        ]
        for offset, ring in zip(offsets, points, strict=True)
    ]
    for arc in np.ravel(arcs):
        geo.mesh.setTransfiniteCurve(arc, grid.around // 4 + 1)
    pieces = [(FLUID, _patch(geo, arcs[0]))]
    for level, region in enumerate(regions):
        rays = [_line(geo, *ends) for ends in zip(points[level], points[level + 1], strict=True)]
        for i in range(4):
            sides = [rays[i], arcs[level + 1][i], -rays[(i + 1) % 4], -arcs[level][i]]
            pieces.append((region, _patch(geo, sides)))
    return pieces


def _patch(geo: Any, sides: list[int]) -> int:
    surface = geo.addPlaneSurface([geo.addCurveLoop(sides)])
    geo.mesh.setTransfiniteSurface(surface)
    geo.mesh.setRecombine(2, surface)
    return int(surface)
