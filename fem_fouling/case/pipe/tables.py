"""The tables of a pipe case as they are written. `needed.py` says which keys are needed."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import AfterValidator, PlainValidator, ValidationInfo

from fem_fouling.case.fluids.flows import is_standard, read_standard_flow
from fem_fouling.case.fluids.names import FluidError, substance, with_api_gravity
from fem_fouling.case.fluids.viscosity import ViscosityTable, read_viscosity
from fem_fouling.case.materials import conductivity_of
from fem_fouling.case.pipe.inputs import Inversion, Model
from fem_fouling.case.pipe.plant_words import NominalSize, read_orientation, read_schedule, read_size
from fem_fouling.case.pipe.readings_table import ReadingsTable
from fem_fouling.case.pipe.transient_tables import HeaterTable, SolidTable, read_logged
from fem_fouling.case.schema import ANY_CASE, CaseFile, CasePath, Table
from fem_fouling.case.survey.fittings import FittingTable
from fem_fouling.units.quantities import (
    Angle,
    Count,
    Length,
    Measured,
    MeasuredConductivity,
    MeasuredLength,
    MeasuredTemperature,
    NonNegativeLength,
    PositiveNumber,
    Pressure,
    Temperature,
    measured,
    read_api_gravity,
    read_measured,
    written_unit,
)

_MOST_EXPANSION = 0.05  # 1/K: that of an ideal gas at 20 K


_STILL_AIR = re.compile(
    r"(?:natural|free)(?:[ _-]convection)?|(?:still|calm)(?:[ _-]air)?|no wind", re.IGNORECASE
)


@dataclass(frozen=True)
class MassFlow(Measured):
    """A mass flow [kg/s] that was given as a volume at standard conditions."""


def _read_flow(raw: object, info: ValidationInfo) -> Measured:
    if is_standard(written_unit(raw)):
        try:
            name = with_api_gravity(info.data["name"], info.data["api_gravity"])
            if name:
                substance(name)
        except (KeyError, FluidError):  # the name's fault is reported, and this flow waits for it
            return MassFlow(1.0)
        if found := read_standard_flow(raw, name):
            return MassFlow(found.value, found.uncertainty)
    return read_measured(raw, "mass_flow" if info.field_name == "mass_flow" else "volume_flow")


def _read_film_coefficient(raw: object) -> Measured | Literal["natural"]:
    if not (isinstance(raw, str) and raw.strip()[:1].isalpha()):
        return read_measured(raw, "film_coefficient", "non-negative")
    if not _STILL_AIR.fullmatch(raw.strip()):
        raise ValueError(
            f'must be a number, or "natural" for still air, not "{raw}". For a wind, give wind_speed instead.'
        )
    return "natural"


def _read_inlet_temperature(raw: object, info: ValidationInfo) -> Measured:
    # A named fluid's own range tells a cryogen from a slip of the unit.
    return read_logged(raw) or read_measured(
        raw, "temperature", "any" if info.data.get("name") else "positive"
    )


def _at_most_one(emissivity: Measured) -> Measured:
    if max(emissivity.value, emissivity.uncertainty) > 1:
        raise ValueError('lies between 0 and 1, and so does its uncertainty: write 0.95 or "95 %"')
    return emissivity


def _likely_expansion(expansion: Measured) -> Measured:
    if abs(expansion.value) > _MOST_EXPANSION:
        raise ValueError(f"{expansion.value:g} 1/K is more than any fluid expands. An oil has about 7.5e-4")
    return expansion


WallConductivity = Annotated[Measured, conductivity_of("wall")]
DepositConductivity = Annotated[Measured, conductivity_of("deposit")]
InsulationConductivity = Annotated[Measured, conductivity_of("insulation")]
FilmCoefficient = Annotated[Measured | Literal["natural"], PlainValidator(_read_film_coefficient)]
Emissivity = Annotated[Measured, measured("fraction", "non-negative"), AfterValidator(_at_most_one)]


class PipeTable(SolidTable):
    alternatives = (
        ("inner_radius", "inner_diameter", "size"),
        ("outer_radius", "outer_diameter", "size"),
        ("inner_radius", "inner_diameter", "schedule"),
        ("conductivity", "material"),
    )

    length: Length | None = None
    size: Annotated[NominalSize, PlainValidator(read_size)] | None = None
    schedule: Annotated[str, PlainValidator(read_schedule)] | None = None
    inner_radius: MeasuredLength | None = None
    inner_diameter: MeasuredLength | None = None
    outer_radius: MeasuredLength | None = None
    outer_diameter: MeasuredLength | None = None
    conductivity: WallConductivity | None = None
    material: WallConductivity | None = None
    upstream_length: NonNegativeLength = 0.0
    orientation: Annotated[float, PlainValidator(read_orientation)] | None = None


class FoulingTable(SolidTable):
    alternatives = (("conductivity", "material"),)

    conductivity: DepositConductivity | None = None
    material: DepositConductivity | None = None
    limit: Length | None = None
    initial_thickness: NonNegativeLength | None = None
    thickness: Annotated[Measured, measured("length", "non-negative")] | None = None
    melting_point: Temperature | None = None


class FluidTable(Table):
    alternatives = (("mass_flow", "volume_flow"),)

    name: str | None = None
    api_gravity: Annotated[float, PlainValidator(read_api_gravity)] | None = None
    pressure: Pressure | None = None
    density: Annotated[Measured, measured("density")] | None = None
    viscosity: Annotated[Measured | ViscosityTable, PlainValidator(read_viscosity)] | None = None
    conductivity: MeasuredConductivity | None = None
    heat_capacity: Annotated[Measured, measured("heat_capacity")] | None = None
    expansion: Annotated[Measured, measured("expansion", "any"), AfterValidator(_likely_expansion)] | None = (
        None
    )
    mass_flow: Annotated[Measured, PlainValidator(_read_flow)] | None = None
    volume_flow: Annotated[Measured, PlainValidator(_read_flow)] | None = None
    inlet_temperature: Annotated[Measured, PlainValidator(_read_inlet_temperature)] | None = None


class OutsideTable(Table):
    alternatives = (("film_coefficient", "wind_speed", "heat_flux"), ("heat_flux", "emissivity"))

    temperature: MeasuredTemperature | None = None
    film_coefficient: FilmCoefficient | None = None
    wind_speed: Annotated[Measured, measured("speed", "non-negative")] | None = None
    wind_from: Angle | None = None
    heat_flux: Annotated[Measured, measured("heat_flux", "any")] | None = None
    emissivity: Emissivity | None = None


class InsulationTable(SolidTable):
    alternatives = (("conductivity", "material"),)

    thickness: MeasuredLength | None = None
    conductivity: InsulationConductivity | None = None
    material: InsulationConductivity | None = None


class ModelTable(Table):
    geometry: Annotated[Literal["auto", "axisymmetric", "3d"], ANY_CASE] = Model.geometry
    flow: Annotated[Literal["auto", "navier-stokes", "developed", "film"], ANY_CASE] = Model.flow
    inlet: Annotated[Literal["flux", "fixed"], ANY_CASE] = Model.inlet
    refinement: PositiveNumber = Model.refinement
    mesh: CasePath | None = None
    solver: Annotated[Literal["auto", "direct", "iterative"], ANY_CASE] = Model.solver
    petsc_options: str = Model.petsc_options
    time: Annotated[Literal["steady", "transient"], ANY_CASE] = Model.time


class InversionTable(Table):
    method: Annotated[Literal["auto", "gauss-newton", "cgm", "classic"], ANY_CASE] = Inversion.method
    unknown: Annotated[Literal["fouling", "insulation"], ANY_CASE] = Inversion.unknown
    max_iterations: Count = Inversion.max_iterations


class PipeFile(CaseFile):
    pipe: PipeTable | None = None
    fouling: FoulingTable | None = None
    fluid: FluidTable | None = None
    outside: OutsideTable | None = None
    insulation: InsulationTable | None = None
    heater: HeaterTable | None = None
    fittings: FittingTable | tuple[FittingTable, ...] | None = None
    readings: ReadingsTable | None = None
    model: ModelTable | None = None
    inversion: InversionTable | None = None
