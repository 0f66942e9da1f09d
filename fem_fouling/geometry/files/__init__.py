"""Meshes and fields in files."""
