"""A long turbulent line: a wall between two films, in one dimension. It needs no DOLFINx."""
