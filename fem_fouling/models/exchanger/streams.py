"""The two streams, from their logged quantities: which is hot, which changes its phase, and their states."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.case.exchanger.file import ExchangerCase, SideName
from fem_fouling.case.exchanger.streams import SideTable
from fem_fouling.case.fluids.names import substance
from fem_fouling.case.fluids.properties import FluidError, NamedFluid, Properties
from fem_fouling.errors import InputError
from fem_fouling.models.exchanger.medium import Dome, Medium, NamedMedium, StatedMedium
from fem_fouling.units.convert import ATMOSPHERE, format_quantity

type Logged = Mapping[str, Floats]

_TABLE_MARGIN = 20.0  # K tabulated beyond the logged temperatures, with half their range, to reach the wall's
_NEAR_SATURATION = 3.0  # standard deviations of a thermometer, within which it cannot tell the phase
_CONTRADICTION = 10.0  # standard deviations, beyond which it contradicts a stated change of phase
_LEAST_GLIDE = 0.2  # K, a thermometer's default accuracy; a blend with less is treated as a pure fluid


@dataclass(frozen=True, eq=False)
class Stream:
    """One side's state in each row. A single-phase stream may lack either `outlet` or `mass_flow`."""

    side: SideName
    inlet: Floats  # K
    outlet: Floats | None
    mass_flow: Floats | None
    inlet_enthalpy: Floats  # J/kg; NaN where the fluid has no such state
    outlet_enthalpy: Floats | None
    pressures: tuple[Floats, Floats]  # at the inlet and the outlet
    medium: Medium | None = None  # None: it condenses or boils at one temperature
    bulk: Properties[Floats] | None = None  # at the mean temperature; None if the phase changes
    gaseous: bool = False
    dome: Dome | None = None  # the two-phase range, if the stream crosses it

    @property
    def known(self) -> Booleans:
        """The rows in which the fluid can be in its logged state."""
        total = self.inlet + self.inlet_enthalpy
        return np.isfinite(total if self.outlet_enthalpy is None else total + self.outlet_enthalpy)

    @property
    def level(self) -> Floats:
        """The temperature at which most of its heat is on offer: saturation, or else the inlet's."""
        return self.inlet if self.dome is None else (self.dome.bubble + self.dome.dew) / 2

    def at_mean_temperature(self, outlet: Floats) -> "Stream":
        assert self.medium is not None
        mean = (self.inlet + outlet) / 2
        return replace(self, bulk=self.medium.properties(mean, self.pressures[0], gas=self.gaseous))


def usual(values: Floats) -> float:
    """Return the size of a quantity while the unit runs, even if it stands for most of the log."""
    finite = np.abs(values[np.isfinite(values)])
    return float(np.quantile(finite, 0.9)) if finite.size else 0.0


@dataclass(frozen=True, eq=False)
class _Side:
    """What the case and the log say of one side."""

    name: SideName
    table: SideTable
    logged: Logged
    pressures: tuple[Floats, Floats]  # at the inlet and the outlet
    level: Floats  # the saturation temperature if the case states a change of phase, or else the inlet's


@dataclass(frozen=True, eq=False)
class _Setting:
    """What the two sides share."""

    case: ExchangerCase
    running: Booleans  # rows that show the usual state
    span: tuple[float, float]  # the least and the greatest temperature to tabulate


def build_streams(case: ExchangerCase, logged: Mapping[SideName, Logged]) -> tuple[Stream, Stream]:
    """Return the hot stream and the cold. Raises InputError if a fluid cannot be in its usual state."""
    first, second = (_side(name, table, logged[name]) for name, table in case.sides.items())
    drive = first.level - second.level
    hot, cold = (first, second) if np.nansum(np.clip(drive, -10, 10)) >= 0 else (second, first)
    if hot.name == "cold":
        raise InputError("[cold_side] is the hotter of the two in this log: swap the tables or their columns")
    for side, wrong in ((hot, "boiling"), (cold, "condensing")):
        if side.table.phase == wrong:
            raise InputError(
                f'{side.name}_side: phase = "{wrong}", but this is the {"hot" if side is hot else "cold"} '
                "side in the log. Check the phase, and the pressure and its unit"
            )
    running = np.abs(drive) > 0.25 * usual(drive)
    temperatures = np.concatenate([hot.logged.get("inlet_temperature", hot.level), hot.level, cold.level])
    temperatures = np.append(temperatures, cold.logged.get("inlet_temperature", []))
    low, high = np.nanquantile(temperatures, [0.005, 0.995])  # the extremes may be a failed sensor's
    margin = _TABLE_MARGIN + (high - low) / 2
    span = (float(low - margin), float(high + margin))
    setting = _Setting(case, running if running.any() else ~running, span)
    return _stream(hot, setting, cools=True), _stream(cold, setting, cools=False)


def _side(name: SideName, table: SideTable, logged: Logged) -> _Side:
    level = logged.get("saturation_temperature")
    inlet = logged.get("inlet_pressure", logged.get("pressure"))
    if level is not None and table.fluid:
        inlet = NamedFluid(table.fluid).dew_pressure(level)
    elif level is None and table.saturated and table.has_saturation_state:
        assert inlet is not None
        level = NamedFluid(str(table.fluid)).saturation_temperature(inlet)
        if np.isnan(level).all():
            raise InputError(
                f"{name}_side: {table.fluid} has no known boiling point at "
                f"{format_quantity(float(np.nanmedian(inlet)), 'pressure')} absolute: check the pressure and "
                'its unit ("barg" or "psig" for a gauge), or give saturation_temperature'
            )
    level = logged["inlet_temperature"] if level is None else level
    if inlet is None or not (inlet > 0).any():
        inlet = np.full_like(level, ATMOSPHERE)
    outlet = logged.get("outlet_pressure", inlet)
    return _Side(name, table, logged, (inlet, outlet), level)


def _stream(side: _Side, setting: _Setting, *, cools: bool) -> Stream:
    try:
        if not side.table.saturated:
            return _by_temperatures(side, setting, cools)
        ends = {"inlet_temperature", "outlet_temperature"} & side.logged.keys()
        if side.table.has_saturation_state and (ends or _glides(side, setting)):
            return _two_phase(side, _medium(side, setting, liquid=False), setting, cools)
        return _isothermal(side, cools)
    except FluidError as error:
        raise InputError(f"{side.name}_side: {error}") from None


def _typical(values: Floats, setting: _Setting) -> float:
    known = np.isfinite(values)
    return float(np.median(values[known & setting.running if (known & setting.running).any() else known]))


def _glides(side: _Side, setting: _Setting) -> bool:
    ends = NamedFluid(str(side.table.fluid), _typical(side.pressures[0], setting)).saturation
    return ends is not None and ends.dew - ends.bubble > _LEAST_GLIDE


def _medium(side: _Side, setting: _Setting, *, liquid: bool) -> NamedMedium:
    return NamedMedium(str(side.table.fluid), np.concatenate(side.pressures), setting.span, liquid=liquid)


def _isothermal(side: _Side, cools: bool) -> Stream:
    flow, level = side.logged.get("mass_flow"), side.level
    latent = 0 * level + 1 if flow is None else NamedFluid(str(side.table.fluid)).latent_heat(level)
    enthalpies = (latent, 0 * level) if cools else (0 * level, latent)
    return Stream(side.name, level, level, flow, *enthalpies, side.pressures)


def _two_phase(side: _Side, medium: NamedMedium, setting: _Setting, cools: bool) -> Stream:
    """Build a stream that changes its phase. An end that is unmeasured, or at boiling, is saturated."""
    tolerance = _CONTRADICTION * setting.case.model.temperature_accuracy
    domes, states = [medium.dome(pressure) for pressure in side.pressures], []
    for end, pressure, dome, gas in zip(
        ("inlet", "outlet"), side.pressures, domes, (cools, not cools), strict=True
    ):
        edge, sign = (dome.dew, -1) if gas else (dome.bubble, 1)  # the sign leads into the dome
        temperature = side.logged.get(f"{end}_temperature", edge)
        inward = sign * (temperature - edge)
        glide = dome.dew - dome.bubble
        share = np.where(glide > tolerance, np.clip(inward / glide, 0, 1), 0.0)  # of the way through the dome
        enthalpy = medium.enthalpy(np.where(inward > 0, edge, temperature), pressure, gas=gas)
        enthalpy += sign * share * (dome.vapour - dome.liquid)
        enthalpy[~(inward < glide + tolerance) | ~(dome.vapour > dome.liquid)] = np.nan
        states.append((np.where(inward > 0, edge + sign * share * glide, temperature), enthalpy))
    (inlet, entering), (outlet, leaving) = states
    flow = _mass_flow(side, medium, inlet, gas=cools)
    return Stream(side.name, inlet, outlet, flow, entering, leaving, side.pressures, medium, dome=domes[0])


def _by_temperatures(side: _Side, setting: _Setting, cools: bool) -> Stream:
    """Build a stream of which the case does not say that it changes its phase."""
    table, inlet, outlet = side.table, side.level, side.logged.get("outlet_temperature")
    given = (table.density, table.viscosity, table.conductivity, table.heat_capacity, None)
    if table.fluid is None:
        return _single_phase(side, StatedMedium(given), gas=False)
    fluid, typical = NamedFluid(table.fluid, _typical(side.pressures[0], setting)), _typical(inlet, setting)
    stated = {"pressure", "inlet_pressure"} & side.logged.keys()
    phase = table.phase or substance(table.fluid).phase
    margin = _NEAR_SATURATION * setting.case.model.temperature_accuracy
    ends = fluid.saturation
    if not (ends and ends.bubble - margin < typical < ends.dew + margin):
        fluid.check(typical)
    gas = phase == "gas" if phase else bool(fluid.is_gas(typical))
    if phase == "liquid" or substance(table.fluid).backend in ("INCOMP", "OIL"):
        # A liquid's pressure hardly matters, so the typical one stands in for a bad cell.
        inlet_pressure, outlet_pressure = (np.where(p > 0, p, _typical(p, setting)) for p in side.pressures)
        side = replace(side, pressures=(inlet_pressure, outlet_pressure))
    named = _medium(side, setting, liquid=phase == "liquid")
    last = typical if outlet is None else _typical(outlet, setting)
    if ends and phase != "liquid" and min(typical, last) < ends.dew + margin:
        touches = max(typical, last) > ends.bubble - margin
        if touches and not (table.phase or table.heat_capacity or (phase == "gas" and not cools)):
            unclear = any(abs(end - ends.dew) < margin > ends.dew - ends.bubble for end in (typical, last))
            if not stated or outlet is None or (unclear and phase is None):
                raise FluidError(_phase_question(fluid, ends.dew, bool(stated), cools))
            return _two_phase(side, named, setting, cools)
    _require_transport(side, setting.case, fluid.properties(typical), given)
    # Without a stated pressure the boiling point is only a guess, and rules nothing out.
    dome = named.dome(side.pressures[1]) if ends and stated else None
    return _single_phase(side, StatedMedium(given, named), gas=gas, dome=dome, margin=margin)


def _phase_question(fluid: NamedFluid, dew: float, pressure_stated: bool, cools: bool) -> str:
    where = f"{format_quantity(dew, 'temperature')} under {format_quantity(fluid.pressure, 'pressure')}"
    if not pressure_stated:
        return f"{fluid.name} changes its phase at {where} absolute, within this log: give its pressure"
    return (
        f"{fluid.name} enters or leaves at its boiling point, {where} absolute, where a temperature cannot "
        f'tell liquid from vapour. Set phase = "{"condensing" if cools else "boiling"}", "liquid" or "gas"'
    )


def _require_transport(
    side: _Side, case: ExchangerCase, known: Properties[float], given: tuple[float | None, ...]
) -> None:
    if case.exchanger.bundle and case.passage(side.name) and not side.table.film_coefficient:
        for key, named, value in zip(Properties._fields[:4], known, given, strict=False):
            if value is None and np.isnan(named):
                raise FluidError(f"the {key} of {side.table.fluid} is not known: give {key} as well")


def _single_phase(
    side: _Side, medium: StatedMedium, *, gas: bool, dome: Dome | None = None, margin: float = 0.0
) -> Stream:
    def enthalpy(temperature: Floats, pressure: Floats) -> Floats:
        found = medium.enthalpy(temperature, pressure, gas=gas)
        if dome is not None:
            beyond = dome.dew - temperature if gas else temperature - dome.bubble
            found[(beyond > margin) & (dome.vapour > dome.liquid)] = np.nan
        return found

    inlet, outlet = side.level, side.logged.get("outlet_temperature")
    stream = Stream(
        side=side.name,
        inlet=inlet,
        outlet=outlet,
        mass_flow=_mass_flow(side, medium, inlet, gas=gas),
        inlet_enthalpy=enthalpy(inlet, side.pressures[0]),
        outlet_enthalpy=None if outlet is None else enthalpy(outlet, side.pressures[1]),
        pressures=side.pressures,
        medium=medium,
        gaseous=gas,
    )
    return stream.at_mean_temperature(inlet if outlet is None else outlet)


def _mass_flow(side: _Side, medium: StatedMedium | NamedMedium, inlet: Floats, *, gas: bool) -> Floats | None:
    """Return the mass flow, if it is logged. A volume is metered at the inlet."""
    if "volume_flow" in side.logged:
        return side.logged["volume_flow"] * medium.properties(inlet, side.pressures[0], gas=gas).density
    return side.logged.get("mass_flow")
