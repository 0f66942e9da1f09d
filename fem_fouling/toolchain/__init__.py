"""Loading DOLFINx and Gmsh, and compiling forms."""
