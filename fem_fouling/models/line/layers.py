"""Radial conduction through a uniform deposit, the wall and the insulation."""

from math import pi

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase


def open_radius(case: PipeCase) -> float:
    """Of the bore that the case's uniform deposit leaves."""
    return case.pipe.inner_radius - (case.fouling.thickness or 0.0)


def resistance_to(case: PipeCase, radius: float | Floats) -> Floats:
    """Of a metre of pipe [K m/W], from the wetted surface out to a radius, or to the outermost surface."""
    radii = [open_radius(case), case.pipe.inner_radius, case.pipe.outer_radius]
    conductivities = [case.fouling.conductivity, case.pipe.conductivity]
    if case.insulation:
        radii.append(case.outermost_radius)
        conductivities.append(case.insulation.conductivity)
    layers = np.diff(np.log(radii)) / (2 * pi * np.array(conductivities))
    return np.asarray(np.interp(np.log(radius), np.log(radii), np.append(0.0, np.cumsum(layers))))


def reynolds_number[T: (float, Floats)](case: PipeCase, viscosity: T) -> T:
    """In the open bore."""
    return 2 * case.fluid.mass_flow / (pi * open_radius(case) * viscosity)
