"""Warnings for where a model or a fit does not hold."""
