"""Each physical law once, as a function of numbers, arrays or UFL expressions in SI units."""
