"""Quantities with units, as people and instruments write them."""
