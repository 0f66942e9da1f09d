"""What a quantity measures."""

from typing import Literal

type Kind = Literal[
    "length",
    "area",
    "volume",
    "angle",
    "temperature",
    "temperature_difference",
    "pressure",
    "pressure_difference",
    "mass",
    "mass_flow",
    "volume_flow",
    "speed",
    "power",
    "conductance",
    "conductivity",
    "film_coefficient",
    "heat_flux",
    "resistance",
    "density",
    "viscosity",
    "kinematic_viscosity",
    "heat_capacity",
    "specific_energy",
    "expansion",
    "time",
    "fraction",
]
