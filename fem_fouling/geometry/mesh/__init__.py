"""Building, distributing and moving the mesh."""
