"""Compiled forms, and the linear and nonlinear solvers."""
