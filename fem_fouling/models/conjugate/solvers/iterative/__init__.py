"""Krylov solves with a multigrid preconditioner, for the large 3-D models."""
