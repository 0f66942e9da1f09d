"""Meshes of the reference pipe, drawn in Gmsh as a user would draw them."""

import numpy as np
from support import ROOT

from fem_fouling.toolchain.gmsh_session import gmsh_session

LENGTH, INNER, OUTER = 0.15, 0.0125, 0.0145
NAMES = ("fluid", "deposit", "wall")


def from_geo(path, name, **numbers):
    """Mesh a file of meshes/."""
    with gmsh_session() as gmsh:
        for key, value in numbers.items():
            gmsh.parser.setNumber(key, [value])
        gmsh.merge(str(ROOT / "meshes" / f"{name}.geo"))
        gmsh.model.mesh.generate(3)
        gmsh.write(str(path))
        gmsh.parser.clear()
        gmsh.onelab.clear()
    return path


def drawn(
    path,
    size=2e-3,
    dimension=2,
    names=NAMES,
    radii=(INNER - 1e-3, INNER, OUTER),
    length=LENGTH,
    joined=True,
    change=None,
    **options,
):
    """Rectangles or cylinders in physical groups. A name of None leaves its region out of them.

    `change` is called before meshing, and the options are those of Gmsh's Mesh.
    """
    settings = {f"Mesh.{key}": value for key, value in ({"MeshSizeMax": size} | options).items()}
    with gmsh_session(settings) as gmsh:
        occ = gmsh.model.occ
        for inner, outer in zip((0, *radii), radii, strict=False):
            if dimension == 2:
                occ.addRectangle(inner, 0, 0, outer - inner, length)
            else:
                occ.addCylinder(0, 0, 0, 0, 0, length, outer)
        if joined:
            occ.fragment(occ.getEntities(dimension), [])
        occ.synchronize()
        if change:
            change(gmsh)
        for (_, tag), name in zip(gmsh.model.getEntities(dimension), names, strict=True):
            if name is not None:
                gmsh.model.addPhysicalGroup(dimension, [tag], name=name)
        gmsh.model.mesh.generate(dimension)
        gmsh.write(str(path))
    return path


def turned(axis, angle=np.pi / 2):
    """A change that turns the drawing about an axis through the origin."""

    def change(gmsh):
        occ = gmsh.model.occ
        occ.rotate(occ.getEntities(gmsh.model.getDimension()), 0, 0, 0, *axis, angle)
        occ.fragment(occ.getEntities(gmsh.model.getDimension()), [])
        occ.synchronize()

    return change
