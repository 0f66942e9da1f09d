"""The finite-element pipe: mesh, motion, flow, heat, sensors and their derivatives."""
