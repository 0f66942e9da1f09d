"""A turbulent line as a thin wall between two films, on cubic splines. It needs no DOLFINx."""
