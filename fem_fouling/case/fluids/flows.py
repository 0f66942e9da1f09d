"""A flow that is stated as a volume at reference conditions, as a mass flow."""

import math

from fem_fouling.case.fluids.names import FluidError, substance
from fem_fouling.case.fluids.properties import NamedFluid
from fem_fouling.case.fluids.states import State
from fem_fouling.caution import Caution
from fem_fouling.units.conventions import remark
from fem_fouling.units.convert import format_quantity
from fem_fouling.units.quantities import Measured, read_measured, with_unit, written_unit
from fem_fouling.units.standard import NEEDS_NAME, standard_flow
from fem_fouling.units.symbols import tidy

_GAS_CONSTANT = 8.314462618  # J/(mol K), as the SI defines it


def is_standard(unit: str | None) -> bool:
    return bool(unit and standard_flow(tidy(unit)))


def mass_flow_of_one(unit: str, name: str | None) -> float:
    """Return the kg/s in one Nm3/h, scfm or the like of a named fluid. Raises FluidError without a name."""
    flow = standard_flow(tidy(unit))
    assert flow is not None
    if name is None:
        raise FluidError(f'"{unit}" {NEEDS_NAME}')
    temperature, words, pressure = flow.reference
    fluid, kind = NamedFluid(name, pressure), substance(name)
    density = fluid.properties(temperature).density
    if kind.backend == "HEOS" and kind.phase != "liquid" and not fluid.is_gas(temperature):
        # A vapour that would condense there is counted by its moles.
        density = pressure * State(kind).molar_mass() / (_GAS_CONSTANT * temperature)
    if not math.isfinite(density):
        raise FluidError(f"{name} has no known density at {words}: give the mass flow")
    remark(
        Caution(
            "standard_flow",
            f"{unit} was taken at {words}, where {name} has {format_quantity(density, 'density')}. "
            "If your meter has another reference, give the mass flow.",
        )
    )
    return float(flow.size * density)


def read_standard_flow(raw: object, name: str | None) -> Measured | None:
    """Read a flow in standard volumes as kg/s, with its uncertainty. Return None for any other unit."""
    if not is_standard(unit := written_unit(raw)):
        return None
    size = mass_flow_of_one(unit, name)
    count = read_measured(with_unit(raw, unit, "kg/s"), "mass_flow")
    return Measured(size * count.value, size * count.uncertainty)
