"""The pipe's shape: its centreline and layers, the basis of the thickness, and the moving mesh."""
