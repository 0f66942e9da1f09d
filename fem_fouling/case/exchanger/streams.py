"""The table of one side of an exchanger: [tube_side], [shell_side], [hot_side] or [cold_side]."""

from collections.abc import Mapping
from math import isfinite
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, ValidationInfo, field_validator, model_validator

from fem_fouling.case.fluids.flows import is_standard, mass_flow_of_one
from fem_fouling.case.fluids.names import substance, with_api_gravity
from fem_fouling.case.fluids.properties import NamedFluid
from fem_fouling.case.schema import ANY_CASE, Table
from fem_fouling.units.convert import Kind, kind_of
from fem_fouling.units.quantities import (
    Conductivity,
    Sign,
    quantity,
    read_api_gravity,
    read_quantity,
    with_unit,
    written_unit,
)

_GRADING = 313.15  # K; oils are graded by their kinematic viscosity at 40 °C


class LogColumn(Table):
    column: str | int  # a name, or a number from 1
    unit: str | None = None


type Source = float | LogColumn


def _logged(kind: Kind, sign: Sign = "positive") -> PlainValidator:
    """Return the reader of a measured quantity, which is a constant or a column of the log."""

    def read(raw: object, info: ValidationInfo) -> Source:
        if isinstance(raw, Mapping) and "value" not in raw:
            return LogColumn.model_validate(raw)
        if isinstance(raw, str) and raw.strip()[:1].isalpha():
            raise ValueError(f'is no quantity. For a column of the log, write {{ column = "{raw}" }}')
        if kind == "mass_flow" and is_standard(unit := written_unit(raw)):
            if "fluid" not in info.data:
                return 1.0  # the name's fault is reported, and this flow waits for it
            size = mass_flow_of_one(unit, info.data["fluid"])
            return size * read_quantity(with_unit(raw, unit, "kg/s"), kind, sign)
        return read_quantity(raw, kind, sign)

    return PlainValidator(read)


def _read_viscosity(raw: object, info: ValidationInfo) -> float:
    """Read a viscosity. A kinematic one is multiplied by the stated density, or by the liquid's at 40 °C."""
    if kind_of(written_unit(raw)) != "kinematic_viscosity":
        return read_quantity(raw, "viscosity")
    density = info.data.get("density")
    if density is None and (name := info.data.get("fluid")) and not NamedFluid(name).is_gas(_GRADING):
        density = NamedFluid(name).properties(_GRADING).density
    if density is None or not isfinite(density):
        raise ValueError("a kinematic viscosity needs the density: give it, or name the liquid")
    return float(density * read_quantity(raw, "kinematic_viscosity"))


class SideTable(Table):
    alternatives = (
        ("mass_flow", "volume_flow"),
        ("pressure_drop", "inlet_pressure"),
        ("pressure_drop", "outlet_pressure"),
    )

    api_gravity: Annotated[float, PlainValidator(read_api_gravity)] | None = None
    fluid: str | None = None
    density: Annotated[float, quantity("density")] | None = None
    viscosity: Annotated[float, PlainValidator(_read_viscosity)] | None = None
    conductivity: Conductivity | None = None
    heat_capacity: Annotated[float, quantity("heat_capacity")] | None = None
    film_coefficient: Annotated[float, quantity("film_coefficient")] | None = None
    phase: Annotated[Literal["condensing", "boiling", "liquid", "gas"], ANY_CASE] | None = None
    design_mass_flow: Annotated[float, quantity("mass_flow")] | None = None  # at which clean_U holds

    pressure: Annotated[Source | None, _logged("pressure")] = None
    saturation_temperature: Annotated[Source | None, _logged("temperature")] = None
    inlet_temperature: Annotated[Source | None, _logged("temperature")] = None
    outlet_temperature: Annotated[Source | None, _logged("temperature")] = None
    mass_flow: Annotated[Source | None, _logged("mass_flow")] = None
    volume_flow: Annotated[Source | None, _logged("volume_flow")] = None
    pressure_drop: Annotated[Source | None, _logged("pressure_difference")] = None
    inlet_pressure: Annotated[Source | None, _logged("pressure")] = None
    outlet_pressure: Annotated[Source | None, _logged("pressure")] = None

    @property
    def saturated(self) -> bool:
        """Whether the case says that the stream condenses or boils."""
        if self.phase in ("condensing", "boiling") or self.saturation_temperature is not None:
            return True
        if self.inlet_temperature is None:
            named = None if self.fluid is None else substance(self.fluid)
            return named is not None and (named.name, named.phase) == ("Water", "gas")
        return self.inlet_temperature == self.outlet_temperature and not self.has_flow

    @property
    def has_saturation_state(self) -> bool:
        """Whether the fluid's dew and bubble points follow without its inlet temperature."""
        sources = (self.saturation_temperature, self.pressure, self.inlet_pressure)
        return self.fluid is not None and any(source is not None for source in sources)

    @property
    def has_flow(self) -> bool:
        return self.mass_flow is not None or self.volume_flow is not None

    @property
    def gives_duty(self) -> bool:
        """Whether this side's instruments alone tell how much heat passes."""
        return self.has_flow and (self.saturated or self.outlet_temperature is not None)

    @model_validator(mode="before")
    @classmethod
    def _standard_volume_is_a_mass(cls, data: Any) -> Any:
        """Make a standard volume flow a mass flow. In place, so that a fault is found under that key."""
        is_open = isinstance(data, dict) and "mass_flow" not in data
        if is_open and is_standard(written_unit(data.get("volume_flow"))):
            data["mass_flow"] = data.pop("volume_flow")
        return data

    @field_validator("fluid")
    @classmethod
    def _is_known(cls, name: str, info: ValidationInfo) -> str:
        name = with_api_gravity(name, info.data.get("api_gravity")) or name
        substance(name)
        return name

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.api_gravity and self.fluid is None:
            raise ValueError('api_gravity goes with fluid = "crude oil": add that')
        if self.inlet_pressure is None and self.outlet_pressure is not None:
            raise ValueError("give both inlet_pressure and outlet_pressure, or pressure and pressure_drop")
        if self.saturated:
            self._check_saturated()
        else:
            self._check_single_phase()
        return self

    def _check_saturated(self) -> None:
        if not self.has_saturation_state:
            if self.saturation_temperature is None and self.inlet_temperature is None:
                raise ValueError(
                    "a condensing or boiling side needs saturation_temperature, or fluid and pressure"
                )
            temperatures = {self.saturation_temperature, self.inlet_temperature, self.outlet_temperature}
            if len(temperatures - {None}) > 1:
                raise ValueError(
                    "superheat and subcooling need the fluid's name, and its pressure or "
                    "saturation_temperature. Add them, or give saturation_temperature alone"
                )
        if self.volume_flow is not None or (self.mass_flow is not None and self.fluid is None):
            raise ValueError(
                "the flow of a condensing or boiling side is optional. To use it, give mass_flow and fluid"
            )

    def _check_single_phase(self) -> None:
        if self.inlet_temperature is None:
            raise ValueError('inlet_temperature is missing. Add it, or set phase = "condensing" or "boiling"')
        if self.outlet_temperature is None and not self.has_flow:
            raise ValueError(
                "the heat balance can stand in for a flow or for an outlet temperature, not for both: "
                'add one, or set phase = "condensing" or "boiling"'
            )
        if self.fluid is None and self.heat_capacity is None:
            raise ValueError('name the fluid, as in fluid = "water", or give its heat_capacity')
        if self.fluid is None and self.volume_flow is not None and self.density is None:
            raise ValueError("volume_flow needs a density: give it, or name the fluid")
