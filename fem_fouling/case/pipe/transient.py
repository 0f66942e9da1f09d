"""What a transient case adds to a steady one: stored heat, a heater, and a logged inlet temperature."""

from collections.abc import Collection
from dataclasses import replace
from math import pi

from fem_fouling.case.faults import Faults
from fem_fouling.case.materials import MaterialConductivity
from fem_fouling.case.pipe.inputs import Heater, PipeCase
from fem_fouling.case.pipe.tables import FoulingTable, InsulationTable, PipeFile, PipeTable
from fem_fouling.case.pipe.transient_tables import HeaterTable, Logged
from fem_fouling.case.storage import WAX_SOFTENS, storage_of
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.units.conventions import remark
from fem_fouling.units.convert import format_quantity
from fem_fouling.units.quantities import Measured

type _Solid = PipeTable | FoulingTable | InsulationTable

_EXAMPLES = {
    "pipe": ("carbon steel", {"density": 7800, "heat_capacity": 450}),
    "fouling": ("wax", {"density": 900, "heat_capacity": 2500}),
    "insulation": ("mineral wool", {"density": 100, "heat_capacity": 840}),
}
# Below these a bare number was meant in the larger unit: no solid is so light, or stores so little.
_LEAST = {"density": (5.0, "g/cm3"), "heat_capacity": (15.0, "kJ/(kg K)")}
_LEAST_DENSE_SOLID = 25.0  # kg/m³, for a wall or a deposit: in g/cm³ every one lies below this
PLANNED_SPAN = (0.2, 0.8)  # shares of the length between which a heater is planned, if the case has none
_PULSE = {"heat_flux": 'heat_flux = "2 kW/m2", or power', "on": 'on = "60 s"', "off": 'off = "300 s"'}
_ROUNDING = 1e-9  # relative; a heater may pass the pipe's end by a unit's rounding


def with_logged_inlet(
    file: PipeFile, temperature: float | None, unused: Collection[str]
) -> tuple[PipeFile, Collection[str]]:
    """Put this temperature in place of a logged inlet. Without one, the fluid's keys join `unused`."""
    if not file.fluid or not isinstance(logged := file.fluid.inlet_temperature, Logged):
        return file, unused
    inlet = None if temperature is None else Measured(temperature, logged.uncertainty)
    if inlet is None:
        looked_up = ("density", "viscosity", "conductivity", "heat_capacity") if file.fluid.name else ()
        unused = {*unused, *(f"fluid.{name}" for name in ("inlet_temperature", *looked_up))}
    fluid = file.fluid.model_copy(update={"inlet_temperature": inlet})
    return file.model_copy(update={"fluid": fluid}), unused


def with_transient_inputs(
    case: PipeCase, file: PipeFile, unused: Collection[str], faults: Faults
) -> PipeCase:
    """Add the transient inputs to the case, and note their faults. A steady case stores no heat."""
    logged = file.fluid.inlet_temperature if file.fluid else None
    if not case.transient:
        if (file.heater or isinstance(logged, Logged)) and not faults.covers("model.time"):
            what = "[heater]" if file.heater else "a column for fluid.inlet_temperature"
            faults.messages.append(f'{what} needs readings in time. Under [model], add: time = "transient"')
        return case
    if case.inversion.unknown == "insulation":
        faults.messages.append(
            'inversion.unknown = "insulation" needs steady readings. Remove it, or model.time.'
        )
    _remark_on_steady_keys(file, case)
    case = _with_storage(case, "pipe", file.pipe or PipeTable(), unused, faults)
    case = _with_storage(case, "fouling", file.fouling or FoulingTable(), unused, faults)
    if file.insulation:
        case = _with_storage(case, "insulation", file.insulation, unused, faults)
    if file.fouling:
        softens = WAX_SOFTENS if _material(file.fouling) == "wax" else None
        case = case.with_values({"fouling.melting_point": file.fouling.melting_point or softens})
    if isinstance(logged, Logged):
        case = case.with_values({"fluid.inlet_column": logged.column, "fluid.inlet_unit": logged.unit})
    if file.heater or ("heater" in unused and not isinstance(logged, Logged)):
        return _with_heater(case, file.heater or HeaterTable(), "heater" in unused, faults)
    if not (
        isinstance(logged, Logged) or faults.covers("heater") or faults.covers("fluid.inlet_temperature")
    ):
        faults.messages.append(
            "nothing changes the temperatures of this transient case. Add a [heater], or name the log's "
            'column of the fluid under [fluid]: inlet_temperature = { column = "Fluid" }',
        )
    return case


def require_constant_inlet(case: PipeCase, command: str) -> None:
    if case.fluid.inlet_column is not None:
        raise InputError(
            f"{case.source}: {command} needs one value of fluid.inlet_temperature, not a column of a log. "
            'Give it as "80 degC".'
        )


def _remark_on_steady_keys(file: PipeFile, case: PipeCase) -> None:
    model = case.model
    for key, given, reason in (
        ("model.petsc_options", model.petsc_options, "has a solver of its own"),
        ("model.flow", model.flow == "navier-stokes", "takes the flow as developed"),
        ("model.inlet", model.inlet == "fixed", "has the flux inlet"),
        ("[[fittings]]", file.fittings, "has none: keep the heater and the sensors clear of them"),
        ("readings.pressure_drop", file.readings and file.readings.pressure_drop, "reads the log alone"),
    ):
        if given:
            remark(Caution("unused_key", f"{key} had no effect: the transient model {reason}."))


def _material(table: _Solid) -> str | None:
    given = table.conductivity or table.material
    return given.material if isinstance(given, MaterialConductivity) else None


def _with_storage(
    case: PipeCase, name: str, table: _Solid, unused: Collection[str], faults: Faults
) -> PipeCase:
    material, (example, usual) = _material(table), _EXAMPLES[name]
    known = storage_of(material) if material else {}
    given = {key: getattr(table, key) or known.get(key) for key in usual}
    missing = [key for key, value in given.items() if value is None]
    unread = any(faults.covers(f"{name}.{key}") for key in (*missing, "material", "conductivity"))
    if missing and name not in unused and not unread:
        faults.messages.append(
            f"{' and '.join(f'{name}.{key}' for key in missing)} {'are' if missing[1:] else 'is'} missing: "
            f"a transient case needs the heat that each layer stores. Under [{name}], add "
            f"{' and '.join(f'{key} = {usual[key]}' for key in missing)} with your own values, or name a "
            f'material in place of the conductivity, such as material = "{example}"',
        )
    for key, value in given.items():
        least, unit = _LEAST[key]
        least = _LEAST_DENSE_SOLID if key == "density" and name != "insulation" else least
        if value and value.value < least:
            cause = f"{name}.{key} ({value.value:g} in SI units) is below that of any such solid"
            faults.messages.append(f'{cause}. Was it meant as "{value.value:g} {unit}"?')
        case = _with_measured(case, f"{name}.{key}", value or Measured(usual[key]))
    return replace(case, stand_ins=case.stand_ins | {f"{name}.{key}" for key in missing})


def _with_heater(case: PipeCase, table: HeaterTable, planned: bool, faults: Faults) -> PipeCase:
    """Add the heater to the case. One that is only `planned` may lack its pulse and its place."""
    if any(key == "pipe.length" or key.startswith("heater.") for key in faults.unread):
        return case
    length = case.pipe.length
    usual = [share * length for share in PLANNED_SPAN] if table.start is table.end is None else [0.0, length]
    start = usual[0] if table.start is None else table.start
    end = usual[1] if table.end is None else table.end
    span = f"from {format_quantity(start, 'length')} to {format_quantity(end, 'length')}"
    if (table.start is None or table.end is None) and not planned:
        key = "start" if table.start is None else "end"
        faults.messages.append(
            f'heater.{key} is missing. Under [heater], add a line such as: {key} = "0.5 m"'
        )
    if start < 0 or max(start, end) > length * (1 + _ROUNDING):
        faults.messages.append(
            f"the heater ({span}) lies outside the pipe, which runs from 0 to "
            f"{format_quantity(length, 'length')}. Correct heater.start and heater.end, or pipe.length.",
        )
    elif end <= start:
        faults.messages.append(f"the heater runs {span}: heater.end must lie beyond heater.start.")
    flux, end = table.heat_flux, min(end, length)
    if table.power and end > start:
        area = 2 * pi * case.pipe.outer_radius * (end - start)
        flux = Measured(table.power.value / area, table.power.uncertainty / area)
    pulse = {"heat_flux": flux or table.power, "on": table.on, "off": table.off}
    missing = [key for key, value in pulse.items() if value is None]
    for key in () if planned else missing:
        faults.messages.append(f"heater.{key} is missing. Under [heater], add a line such as: {_PULSE[key]}")
    on, off = 0.0 if table.on is None else table.on, 1.0 if table.off is None else table.off
    if isinstance(on, float) and isinstance(off, float) and off <= on and not missing:
        faults.messages.append(f"heater.off ({off:g} s) must come after heater.on ({on:g} s).")
    stand_ins = case.stand_ins | {f"heater.{key}" for key in missing}
    case = replace(case, heater=Heater(start, end, 0.0, on, off), stand_ins=stand_ins)
    return _with_measured(case, "heater.heat_flux", flux or Measured(1.0))


def _with_measured(case: PipeCase, key: str, given: Measured) -> PipeCase:
    uncertain = {key: given.uncertainty} if given.uncertainty else {}
    return replace(case.with_values({key: given.value}), uncertainties={**case.uncertainties, **uncertain})
