"""From a case file to a `PipeCase`: alternatives settled, names looked up, uncertainties gathered."""

import math
import os
from collections.abc import Collection, Mapping
from dataclasses import asdict, replace
from typing import Any

from fem_fouling.case.pipe.checks import pipe_faults
from fem_fouling.case.pipe.fluid import resolve_fluid
from fem_fouling.case.pipe.inputs import Fouling, Insulation, Inversion, Model, Outside, Pipe, PipeCase
from fem_fouling.case.pipe.laws import chosen_law, pipe_schema
from fem_fouling.case.pipe.needed import ROOM_TEMPERATURE, Inputs
from fem_fouling.case.pipe.plant_words import diameters
from fem_fouling.case.pipe.readings_table import ReadingsTable
from fem_fouling.case.pipe.tables import FluidTable, FoulingTable, OutsideTable, PipeFile, PipeTable
from fem_fouling.case.pipe.transient import with_logged_inlet, with_transient_inputs
from fem_fouling.case.schema import load_partly
from fem_fouling.case.survey.fittings import fittings_of
from fem_fouling.physics.surfaces.base import keys_of
from fem_fouling.units.quantities import Measured

_OPEN_AIR_EMISSIVITY = Measured(0.9, 0.05)  # paint, rust or plastic; bare metal is far lower


def load_pipe_case(
    path: str | os.PathLike[str],
    overrides: Mapping[str, object] | None = None,
    *,
    unused: Collection[str] = (),
    logged_inlet: float | None = None,
) -> tuple[PipeCase, ReadingsTable]:
    """Read, resolve and check a pipe case.

    `unused` names tables ("outside") or keys ("pipe.conductivity") that the command does not use. If absent,
    they get stand-ins, which `PipeCase.stand_ins` lists. Where the inlet temperature is a column of the log,
    `logged_inlet` is the value [K] at which the fluid's properties are taken; without it, it has a stand-in.
    """
    written, faults = load_partly(path, pipe_schema(), overrides)
    file, unused = with_logged_inlet(written, logged_inlet, unused)
    inversion = Inversion(**dict(file.inversion or {}))
    seeks_insulation = inversion.unknown == "insulation"
    fouling = file.fouling or FoulingTable()
    if fouling.thickness and fouling.thickness.value:
        unused = set(unused) - {"fouling"}  # a known deposit must not conduct like a stand-in
    elif seeks_insulation:
        unused = {*unused, "fouling"}

    inputs = Inputs(faults, unused)
    if seeks_insulation and file.insulation is None and not faults.covers("insulation"):
        inputs.note(
            "insulation",
            'inversion.unknown = "insulation" needs [insulation], with a first guess of its thickness.',
        )
    pipe, law = _pipe(file.pipe or PipeTable(), inputs), chosen_law(file, inputs)
    case = PipeCase(
        pipe=pipe,
        fouling=_fouling(fouling, inputs),
        fluid=resolve_fluid(
            file.fluid or FluidTable(), inputs, atmosphere=file.site.atmosphere, bore=2 * pipe.inner_radius
        ),
        outside=_outside(file.outside or OutsideTable(), inputs, in_air=law is None),
        insulation=_insulation(file, inputs),
        model=Model(**dict(file.model or {})),
        inversion=inversion,
        source=faults.source,
        fittings=fittings_of(file.fittings),
        law=law,
    )
    if seeks_insulation:
        inputs.uncertainties.pop("insulation.thickness", None)  # only a first guess
    if file.readings and "bias" in file.readings.model_fields_set and not file.readings.bias:
        inputs.exact.add("readings.bias")
    case = replace(
        case,
        uncertainties=inputs.uncertainties,
        stand_ins=frozenset(inputs.stand_ins),
        exact=frozenset(inputs.exact),
    )
    case = with_transient_inputs(case, written, unused, faults)
    faults.messages += pipe_faults(case, file.pipe or PipeTable())
    faults.check()
    return case, file.readings or ReadingsTable()


def resolved_inputs(case: PipeCase) -> dict[str, Any]:
    """The inputs in SI units: a dict for each table, and "uncertainties" by "table.key"."""
    inputs: dict[str, Any] = {}
    for table in ("pipe", "fouling", "fluid", "outside", "insulation", "heater", "model", "inversion"):
        values = asdict(part) if (part := getattr(case, table)) else {}
        if (curve := values.pop("viscosity_curve", None)) and curve["stated"]:
            values["viscosity_table"] = curve["points"]
        if values.get("condensing_film_coefficient"):  # which the apparent properties stand for
            del values["conductivity"], values["heat_capacity"]
        if values.get("time") == "steady":  # as in results and checkpoints from before there was a choice
            del values["time"]
        if values.get("solver") == "auto":  # likewise
            del values["solver"]
        stated = {
            name: value
            for name, value in values.items()
            if value not in (None, "") and not {table, f"{table}.{name}"} & case.stand_ins
        }
        if stated:
            inputs[table] = stated
    if law := case.law:
        inputs[law.table] = {key: getattr(law, key) for key in keys_of(type(law))}
    if case.fittings:
        inputs["fittings"] = [
            {"kind": each.kind, "start": each.start, "end": each.end} for each in case.fittings
        ]
    return inputs | ({"uncertainties": dict(case.uncertainties)} if case.uncertainties else {})


def _pipe(table: PipeTable, inputs: Inputs) -> Pipe:
    def half(diameter: Measured | None) -> Measured | None:
        return diameter and Measured(diameter.value / 2, diameter.uncertainty / 2)

    if table.size and not inputs.faults.covers("pipe.schedule"):
        try:
            bore, outside = map(Measured, diameters(table.size, table.schedule))
            table = table.model_copy(update={"inner_diameter": bore, "outer_diameter": outside})
        except ValueError as error:
            inputs.note("pipe.size", f"pipe.size: {error}.")
    elif table.schedule and not table.size and not inputs.faults.covers("pipe.size"):
        inputs.note("pipe.size", 'pipe.schedule needs the size: add a line such as size = "NPS 4".')
    length = inputs.needed("pipe.length", Measured(table.length) if table.length else None)
    inner = inputs.needed("pipe.inner_radius", table.inner_radius or half(table.inner_diameter))
    outer = inputs.needed("pipe.outer_radius", table.outer_radius or half(table.outer_diameter))
    return Pipe(
        length=length,
        inner_radius=inner,
        outer_radius=1.1 * inner if math.isnan(outer) else outer,
        conductivity=inputs.needed("pipe.conductivity", table.conductivity or table.material),
        upstream_length=table.upstream_length,
        orientation=table.orientation,
    )


def _fouling(table: FoulingTable, inputs: Inputs) -> Fouling:
    return Fouling(
        conductivity=inputs.needed("fouling.conductivity", table.conductivity or table.material),
        limit=table.limit,
        initial_thickness=table.initial_thickness,
        thickness=inputs.optional("fouling.thickness", table.thickness),
    )


def _outside(table: OutsideTable, inputs: Inputs, in_air: bool) -> Outside:
    if not in_air:
        temperature = inputs.needed("outside.temperature", table.temperature)
        return Outside(temperature, emissivity=inputs.optional("outside.emissivity", table.emissivity) or 0.0)
    film, wind, flux = table.film_coefficient, table.wind_speed, table.heat_flux
    # A zero may stand beside the key that counts.
    if flux and (flux.value or not (film or wind)):
        temperature = table.temperature.value if table.temperature else ROOM_TEMPERATURE
        return Outside(temperature, heat_flux=inputs.needed("outside.heat_flux", flux))
    temperature = inputs.needed("outside.temperature", table.temperature)
    windy = wind is not None and wind.value > 0
    if table.wind_from is not None and wind is None and not inputs.faults.covers("outside.wind_speed"):
        inputs.note(
            "outside.wind_speed", 'outside.wind_from needs the wind: add a line such as wind_speed = "3 m/s".'
        )
    if windy or film == "natural" or (film is None and (wind or table.emissivity)):
        return Outside(
            temperature,
            wind_speed=inputs.optional("outside.wind_speed", wind if windy else None),
            wind_from=table.wind_from if windy else None,
            emissivity=inputs.needed("outside.emissivity", table.emissivity or _OPEN_AIR_EMISSIVITY),
        )
    coefficient = inputs.needed("outside.film_coefficient", film)
    if film is None and table.temperature is None:
        inputs.stand_ins.add("outside")
    emissivity = inputs.optional("outside.emissivity", table.emissivity)
    return Outside(temperature, film_coefficient=coefficient, emissivity=emissivity or 0.0)


def _insulation(file: PipeFile, inputs: Inputs) -> Insulation | None:
    if (table := file.insulation) is None:
        return None
    return Insulation(
        thickness=inputs.needed("insulation.thickness", table.thickness),
        conductivity=inputs.needed("insulation.conductivity", table.conductivity or table.material),
    )
