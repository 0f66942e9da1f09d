"""The 1-D line, for long lines and `identify`, and the closed form of its entropy. It needs no DOLFINx."""
