"""The steps of `invert`, `simulate`, `check` and `plan` for readings in time."""
