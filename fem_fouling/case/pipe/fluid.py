"""From the [fluid] table to a `Fluid`: its name looked up, its flow a mass, its viscosity dynamic."""

import math
from dataclasses import replace

from fem_fouling.case.fluids.names import NAMED_UNCERTAINTIES, FluidError, substance, with_api_gravity
from fem_fouling.case.fluids.properties import NamedFluid
from fem_fouling.case.fluids.steam import condensing
from fem_fouling.case.fluids.viscosity import Kinematic, ViscosityTable, named_curve
from fem_fouling.case.pipe.inputs import Fluid
from fem_fouling.case.pipe.needed import Inputs
from fem_fouling.case.pipe.tables import FluidTable, MassFlow
from fem_fouling.caution import Caution
from fem_fouling.physics.viscosity import ViscosityCurve
from fem_fouling.units.conventions import remark
from fem_fouling.units.convert import format_quantity
from fem_fouling.units.quantities import Measured

_PROPERTIES = ("density", "viscosity", "conductivity", "heat_capacity")
_SATURATED_WITHIN = 2.0  # K of the boiling point, or two standard deviations: what plant gauges can tell
_GAUGE_ERROR = 0.02  # relative standard deviation of a pressure that stands for a temperature, by judgement


def resolve_fluid(table: FluidTable, inputs: Inputs, *, atmosphere: float, bore: float) -> Fluid:
    """Build the `Fluid`. A named one that states no pressure takes `atmosphere`; `bore` is a diameter."""
    name, named, saturated = table.name, None, False
    if not any(inputs.faults.covers(f"fluid.{key}") for key in ("name", "api_gravity", "pressure")):
        try:
            name = with_api_gravity(table.name, table.api_gravity)
            if name and substance(name).phase == "gas" and substance(name).name == "Water":
                table, saturated = _steam_state(table, name, inputs)
            named = NamedFluid(name, table.pressure or atmosphere) if name else None
        except FluidError as error:
            inputs.note("fluid.name", f"fluid.name: {error}")
    temperature = inputs.needed("fluid.inlet_temperature", table.inlet_temperature)
    if named and saturated:
        return _condensing(table, named, temperature, bore, inputs)
    if name and not (named and table.inlet_temperature):  # the properties would follow, were all well
        named = None
        if inputs.faults.messages:
            inputs.faults.unread.add("fluid.name")
    curve = named_curve(named, temperature) if named and table.viscosity is None else None
    if named:
        table = _with_properties_of(named, temperature, table, inputs)
    density = inputs.needed("fluid.density", table.density)
    viscosity = table.viscosity
    if isinstance(viscosity, ViscosityTable):
        viscosity = viscosity.dynamic(density, table.expansion.value if table.expansion else 0.0, temperature)
        curve, viscosity = ViscosityCurve(viscosity.points, temperature), viscosity.at(temperature)
    elif isinstance(viscosity, Kinematic):
        viscosity = Measured(density * viscosity.value, density * viscosity.uncertainty)
    return Fluid(
        density=density,
        viscosity=inputs.needed("fluid.viscosity", viscosity),
        conductivity=inputs.needed("fluid.conductivity", table.conductivity),
        heat_capacity=inputs.needed("fluid.heat_capacity", table.heat_capacity),
        mass_flow=inputs.needed("fluid.mass_flow", _mass_flow(table, table.density or Measured(density))),
        inlet_temperature=temperature,
        name=name,
        pressure=named.pressure if named else table.pressure,
        expansion=inputs.optional("fluid.expansion", table.expansion),
        liquid_range=named.liquid_range if named and not named.is_gas(temperature) else None,
        viscosity_curve=curve,
    )


def _mass_flow(table: FluidTable, density: Measured) -> Measured | None:
    volume = table.volume_flow
    if volume is None or isinstance(volume, MassFlow):
        return table.mass_flow or volume
    spread = math.hypot(density.value * volume.uncertainty, density.uncertainty * volume.value)
    return Measured(density.value * volume.value, spread)


def _with_properties_of(
    fluid: NamedFluid, temperature: float, table: FluidTable, inputs: Inputs
) -> FluidTable:
    """The table, with the properties that it leaves out taken from the fluid at the inlet."""
    try:
        fluid.check(temperature)
    except FluidError as error:
        inputs.note("fluid.name", f"fluid.inlet_temperature and fluid.pressure: {error}")
        return table
    backend = substance(fluid.name).backend
    shares, found = NAMED_UNCERTAINTIES.get(backend, {}), {}
    for name, value in fluid.properties(temperature)._asdict().items():
        if getattr(table, name) is None and math.isfinite(value):
            found[name] = Measured(value, shares.get(name, 0.0) * value)
        elif getattr(table, name) is None and name in _PROPERTIES:
            message = f"CoolProp has no {name} for {fluid.name} in this state: give fluid.{name}."
            inputs.note(f"fluid.{name}", message)
    if backend == "OIL" and "viscosity" in found:
        remark(
            Caution(
                "assumed_value",
                "fluid.viscosity is not given, so "
                f"{format_quantity(found['viscosity'].value, 'viscosity', 2)} was estimated from the API "
                "gravity. That can be far off: give a measured one.",
            )
        )
    return table.model_copy(update=found)


def _steam_state(table: FluidTable, name: str, inputs: Inputs) -> tuple[FluidTable, bool]:
    """Complete steam's table, and say if it is saturated: pressure and temperature then give each other."""
    steam, inlet, pressure = NamedFluid(name), table.inlet_temperature, table.pressure
    declared = substance(name).saturated
    if pressure is None:
        if inlet and declared:
            pressure = steam.dew_pressure(inlet.value)
        else:
            if inlet:
                remark(
                    Caution(
                        "assumed_value",
                        "fluid.pressure is not given, so the steam was taken at the pressure of the air. "
                        'Give its pressure, or write name = "saturated steam".',
                    )
                )
            return table, False
    boiling = steam.saturation_temperature(pressure)
    if math.isnan(boiling):
        if declared:
            raise FluidError("steam is not saturated beyond its critical point: check its state")
        return table, False
    if inlet is None:
        if "fluid.inlet_temperature" in inputs.unused and not declared:
            return table, False
        spread = boiling - steam.saturation_temperature((1 - _GAUGE_ERROR) * pressure)
        return table.model_copy(update={"inlet_temperature": Measured(boiling, spread)}), True
    gap = abs(inlet.value - boiling)
    if gap > max(_SATURATED_WITHIN, 2 * inlet.uncertainty):
        if declared:
            at, under = format_quantity(boiling, "temperature"), format_quantity(pressure, "pressure")
            raise FluidError(
                f"{name} is at {at} under {under} absolute: check the temperature and the pressure"
            )
        return table, False
    if gap > 1e-3:  # the two gauges disagree by so much
        inlet = replace(inlet, uncertainty=math.hypot(inlet.uncertainty, gap))
    return table.model_copy(update={"inlet_temperature": inlet, "pressure": pressure}), True


def _condensing(
    table: FluidTable, steam: NamedFluid, temperature: float, bore: float, inputs: Inputs
) -> Fluid:
    vapour = steam.properties(steam.saturation_temperature(steam.pressure) + 0.01)
    flow = inputs.needed("fluid.mass_flow", _mass_flow(table, Measured(vapour.density)))
    for key in _PROPERTIES:
        if getattr(table, key) is not None:
            inputs.note(f"fluid.{key}", f"fluid.{key}: saturated steam brings its own properties: remove it.")
    fluid = Fluid(*vapour[:4], flow, temperature, steam.name, steam.pressure)
    if {"fluid.mass_flow", "pipe.inner_radius"} & inputs.stand_ins:
        return fluid
    try:
        found = condensing(steam, flow, bore)
    except FluidError as error:
        inputs.note("fluid.mass_flow", f"fluid.mass_flow: {error}")
        return fluid
    remark(
        Caution(
            "condensing_steam",
            "The steam was taken as saturated, and as condensing with a film coefficient of "
            f"{format_quantity(found.film_coefficient, 'film_coefficient', 2)}. Condensate in the pipe, "
            "or air in the steam, would read as a deposit.",
        )
    )
    return replace(
        fluid,
        conductivity=found.conductivity,
        heat_capacity=found.heat_capacity,
        condensing_film_coefficient=found.film_coefficient,
    )
