"""What a deposit costs against the clean pipe."""

import math
from dataclasses import dataclass

from fem_fouling.results.pipe.base import heat_flow
from fem_fouling.units.words import percent


@dataclass(frozen=True)
class Operation:
    """What the pipe does over 0..length, for one deposit."""

    heat_loss_W: float
    """The heat lost through the wall [W]."""
    pressure_drop_Pa: float
    """The fall of the static pressure [Pa]."""
    pumping_power_W: float
    """The power that the flow dissipates [W]."""
    convection_W_per_K: float
    """The entropy made by heat conduction in the fluid [W/K]."""
    friction_W_per_K: float
    """The entropy made by friction [W/K]."""
    deposit_W_per_K: float
    """The entropy made by heat conduction in the deposit [W/K]."""


@dataclass(frozen=True)
class Cost:
    """The fouled pipe against the clean one, at the same mass flow."""

    clean: Operation
    """The pipe without its deposit."""
    fouled: Operation
    """The pipe with its deposit."""
    relative_increase: float
    """The relative increase of the entropy made, from the clean pipe to the fouled one."""


def change(clean: float, fouled: float) -> str:
    return percent(fouled / clean - 1 if clean else math.nan, signed=True)


def cost_sentence(cost: Cost) -> str:
    clean, fouled = cost.clean, cost.fouled
    return (
        f"Against the clean pipe: {heat_flow(clean.heat_loss_W)[0]} "
        f"{change(clean.heat_loss_W, fouled.heat_loss_W)}, "
        f"pumping power {change(clean.pumping_power_W, fouled.pumping_power_W)}, "
        f"entropy made {percent(cost.relative_increase, signed=True)}."
    )
