"""The steps of `invert`: the inverse problem of a pipe, and what its solution says."""
