"""A thermal camera: its patches of pixels, and the errors of paint, optics and air that they share."""
