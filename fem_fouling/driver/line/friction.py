"""The heat of friction, which no model of the pipe has, and which only a long line can show."""

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.models.line.mixed_convection import is_gas
from fem_fouling.units.words import degrees_apart

_USUAL_NOISE = 0.05  # K, for a simulation without any


def friction_warnings(case: PipeCase, pressure_drop: float, noise: float | None) -> list[str]:
    warming = pressure_drop / (case.fluid.density * case.fluid.heat_capacity)
    if is_gas(case.fluid) or warming < (noise or _USUAL_NOISE):
        return []
    return [
        f"Friction would warm the liquid by up to {degrees_apart(warming)} by the outlet. The model and the "
        "band leave that out, and in a real hot line it hides some of the deposit downstream."
    ]
