"""The steps of `identify`: the 1-D pipe fitted to wall readings."""
