"""What a solved pipe model says of its flows of energy and entropy."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Balance:
    """In SI units, over 0..length."""

    pressure_drop: float
    pumping_power: float  # the flux of total pressure that friction destroys
    heat_loss: float
    outlet_temperature: float
    imbalance: float  # of energy, relative to the heat lost
    fluid_entropy: float
    friction_entropy: float
    deposit_entropy: float
