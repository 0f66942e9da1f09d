"""What the form asks, in the plant's words: for a pipe, and for an exchanger."""

from typing import Any

from fem_fouling.case.materials import MATERIALS, Role
from fem_fouling.web.data import Data
from fem_fouling.web.form.fields import Choice, Column, Field, Flow, Period, Section, Tables, choices, get

_SMALL: dict[str, Any] = {"kind": "length", "units": ("mm", "in")}
_LONG: dict[str, Any] = {"kind": "length", "units": ("m", "ft")}
_TEMPERATURE: dict[str, Any] = {"kind": "temperature", "units": ("°C", "°F")}
_DEGREES: dict[str, Any] = {"kind": "temperature_difference", "units": ("K", "°F")}
_CONDUCTIVITY: dict[str, Any] = {"kind": "conductivity", "units": ("W/(m K)", "Btu/(h ft °F)")}
_FILM: dict[str, Any] = {"kind": "film_coefficient", "units": ("W/(m² K)", "Btu/(h ft² °F)")}
_FLOW: dict[str, Any] = {"kind": "volume_flow", "units": ("m³/h", "gpm")}
_PRESSURE: dict[str, Any] = {"kind": "pressure", "units": ("barg", "psig")}

_SIZES = choices(*(f"NPS {size}" for size in (1, 1.5, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24)))
_SIZES += choices(*(f"DN {size}" for size in (25, 40, 50, 80, 100, 150, 200, 250, 300, 400, 500, 600)))
_FLUIDS = choices("water", "crude oil", "steam", "natural gas", "seawater", "air", "30% ethylene glycol")
_SLOPES = [
    ("", "Not known"),
    ("horizontal", "Horizontal"),
    ("upward", "Flows up"),
    ("downward", "Flows down"),
]
_SCALES = [("", "Choose…"), ("degC", "°C"), ("degF", "°F"), ("K", "K")]
_TAG = Field("site.tag", "Tag", hint="Shown on the report")
_SIDES = {"hot": "Hot side", "cold": "Cold side", "tube": "Tube side", "shell": "Shell side"}


def pipe_sections(data: Data | None, tables: Tables) -> list[Section]:
    """Return the form of a pipe. Rarer keys get a field if the saved case's `tables` have them."""
    pictured = bool(data and data.search)
    radii = [end for end in ("outer", "inner") if get(tables, ["pipe", f"{end}_radius"])]
    between = "Between the marked ends; if empty, from the picture"
    return [
        Section(
            "Pipe",
            [
                _TAG,
                Field(
                    "pipe.size",
                    "Size",
                    choices=_SIZES,
                    **_needed("pipe.outer_diameter", "pipe.outer_radius"),
                    hint="Such as NPS 6 or DN 150",
                ),
                Field(
                    "pipe.schedule",
                    "Schedule",
                    choices=choices("10", "40", "80", "160", "STD", "XS"),
                    **_needed("pipe.inner_diameter", "pipe.inner_radius"),
                ),
                Field(
                    "pipe.material",
                    "Wall material",
                    choices=_materials("wall"),
                    **_needed("pipe.conductivity"),
                ),
                Field("pipe.length", "Length", **_LONG, required=not pictured, hint=between * pictured),
                Field("pipe.orientation", "Orientation", control="select", choices=_SLOPES),
            ],
            [
                Field("pipe.outer_diameter", "Outer diameter", **_SMALL),
                Field("pipe.inner_diameter", "Inner diameter", **_SMALL, hint="Of the clean bore"),
                *(Field(f"pipe.{end}_radius", f"{end.capitalize()} radius", **_SMALL) for end in radii),
                Field("pipe.conductivity", "Wall conductivity", **_CONDUCTIVITY),
                Field("insulation.thickness", "Insulation thickness", **_SMALL),
                Field("insulation.material", "Insulation material", choices=_materials("insulation")),
            ],
            "Other sizes and materials; insulation",
        ),
        Section(
            "Fluid",
            [
                Field("fluid.name", "Fluid", choices=_FLUIDS, **_needed("fluid.density")),
                Flow("fluid.flow", "Flow", **_FLOW, required=True, hint="Or with a unit: 60 t/h ± 10 %"),
                Field(
                    "fluid.inlet_temperature",
                    "Fluid temperature",
                    **_TEMPERATURE,
                    **_needed("fluid.pressure"),
                ),
                Field("fluid.pressure", "Pressure", **_PRESSURE),
            ],
            [Field("fluid.api_gravity", "API gravity", control="number"), *_properties("fluid")],
            "Properties, for crude oil or a fluid without a name",
        ),
        _deposit(**_needed("fouling.conductivity", "inversion.unknown")),
        Section(
            "Surroundings",
            [
                Field(
                    "outside.temperature", "Air temperature", **_TEMPERATURE, **_needed("outside.heat_flux")
                ),
                Field("outside.wind_speed", "Wind", "speed", ("m/s", "mph"), hint="Empty for still air"),
                Field(
                    "outside.emissivity", "Emissivity", control="number", hint="Paint or rust: 0.9 to 0.95"
                ),
            ],
            [Field("outside.film_coefficient", "Outer film coefficient", **_FILM)],
        ),
        _readings(data, tables),
    ]


def exchanger_sections(data: Data | None, tables: Tables) -> list[Section]:
    sides = [side for side in _SIDES if f"{side}_side" in tables] or ["hot", "cold"]
    kinds = [("", "Shell and tube"), ("plate", "Plate")]
    in_tubes = [("", "Not known"), ("hot", "The hot stream"), ("cold", "The cold stream")]
    grows = [("", "Not known"), ("tube", "In the tubes"), ("shell", "In the shell")]
    times = [(c.name, c.name) for c in (data.about.columns if data else ())]
    orders = [("", "Automatic"), ("day-first", "Day first"), ("month-first", "Month first")]
    return [
        *(_side(side, data) for side in sides),
        Section(
            "Exchanger",
            [
                _TAG,
                Field("exchanger.type", "Type", control="select", choices=kinds),
                Field("exchanger.area", "Area", "area", ("m²", "ft²"), hint="Needed for a thickness"),
                Period("log.clean", "Clean period", control="period", hint="Days on which it ran clean"),
                Field(
                    "exchanger.clean_U", "Clean U", **_FILM, hint="From the data sheet, if it never ran clean"
                ),
            ],
            [
                Field("exchanger.tubes", "Number of tubes", control="number"),
                Field("exchanger.tube_outer_diameter", "Tube diameter", **_SMALL),
                Field("exchanger.tube_wall", "Tube wall", **_SMALL, hint="Or a gauge: 16 BWG"),
                Field("exchanger.tube_length", "Tube length", **_LONG),
                Field(
                    "exchanger.tube_conductivity",
                    "Tube material",
                    **_CONDUCTIVITY,
                    choices=_materials("wall"),
                ),
                Field("exchanger.tube_passes", "Tube passes", control="number"),
                Field("exchanger.tube_pitch", "Tube pitch", **_SMALL),
                Field("exchanger.shell_diameter", "Shell diameter", **_SMALL),
                Field("exchanger.baffle_spacing", "Baffle spacing", **_SMALL),
                *[Field("exchanger.in_tubes", "In the tubes", control="select", choices=in_tubes)]
                * ("hot" in sides),
                Field("fouling.side", "The deposit grows", control="select", choices=grows),
            ],
            "Tubes and shell, in place of the area",
        ),
        _deposit(
            Field(
                "fouling.ua_loss_limit",
                "Limit on the lost UA",
                "fraction",
                ("%", "%"),
                hint="In place of a thickness",
            )
        ),
        Section(
            "Log",
            [
                Field("log.time", "Time", control="select", choices=[("", "Automatic"), *times]),
                Field("log.date_order", "Dates", control="select", choices=orders),
            ],
            [
                Field("costs.currency", "Currency"),
                Field("costs.energy_per_MWh", "Price of a lost MWh", control="number"),
                Field("costs.cleaning", "Cost of a cleaning", control="number"),
            ],
            "Costs, for the best date to clean",
        ),
    ]


def _needed(*unless: str) -> dict[str, Any]:
    return {"required": True, "unless": unless}


def _materials(role: Role) -> list[Choice]:
    return choices(*(material.name for material in MATERIALS[role]))


def _properties(table: str) -> list[Field]:
    return [
        Field(f"{table}.density", "Density", "density", ("kg/m³", "lb/ft³")),
        Field(f"{table}.viscosity", "Viscosity", "viscosity", ("cP", "cP")),
        Field(f"{table}.conductivity", "Fluid conductivity", **_CONDUCTIVITY),
        Field(f"{table}.heat_capacity", "Heat capacity", "heat_capacity", ("kJ/(kg K)", "Btu/(lb °F)")),
    ]


def _deposit(*more: Field, **need: Any) -> Section:
    return Section(
        "Deposit",
        [
            Field("fouling.material", "Deposit", choices=_materials("deposit"), **need),
            Field(
                "fouling.conductivity",
                "Deposit conductivity",
                **_CONDUCTIVITY,
                hint="If measured, in place of its name",
            ),
            Field("fouling.limit", "Cleaning limit", **_SMALL, hint="The thickness at which to clean"),
            *more,
        ],
    )


def _column(name: str, label: str, none: str, data: Data | None, **options: Any) -> Column:
    columns = [column for column in (data.about.columns if data else ()) if column.first is None]
    listed = [(c.name, f"{c.name} [{c.unit}]" if c.unit else c.name) for c in columns]
    units = {column.name: column.unit for column in columns}
    return Column(name, label, control="column", choices=[("", none), *listed], known_units=units, **options)


def _side(side: str, data: Data | None) -> Section:
    table, none = f"{side}_side", "No column"
    boiling = [f"{table}.{key}" for key in ("pressure", "inlet_pressure", "saturation_temperature")]
    return Section(
        _SIDES[side],
        [
            _column(
                f"{table}.inlet_temperature",
                "Inlet temperature",
                none,
                data,
                **_TEMPERATURE,
                **_needed(*boiling),
            ),
            _column(f"{table}.outlet_temperature", "Outlet temperature", none, data, **_TEMPERATURE),
            _column(f"{table}.flow", "Flow", none, data, **_FLOW),
            _column(f"{table}.pressure", "Pressure", none, data, **_PRESSURE),
            Field(f"{table}.fluid", "Fluid", choices=[fluid for fluid in _FLUIDS if fluid[0] != "crude oil"]),
        ],
        _properties(table),
        "Properties, for a fluid without a name",
    )


def _readings(data: Data | None, tables: Tables) -> Section:
    fields, note = [Field("readings.date", "Date measured", control="date")], ""
    if data and data.search:
        if not data.about.unit:
            unit = Field(
                "readings.unit", "The picture is in", control="select", choices=_SCALES, required=True
            )
            fields.insert(0, unit)
    elif data and (data.timed or get(tables, ["readings", "channels"])):
        note = "Give the position along the pipe of each channel that is to be used."
        names = [column.name for column in data.about.columns if column.first is None]
        fields += [Field("readings.unit", "Unit, if the file names none", control="select", choices=_SCALES)]
        fields += [Field(f"readings.channels.{name}", name, **_LONG) for name in names]
    else:
        labels = {"z": "Position along the pipe", "temperature": "Temperature", "theta": "Angle from the top"}
        found = "By its heading"
        fields[:0] = [_column(f"readings.columns.{key}", label, found, data) for key, label in labels.items()]
    more = [
        Field("readings.noise", "Noise", **_DEGREES, hint="Estimated from the readings if empty"),
        Field("readings.bias", "Accuracy", **_DEGREES, hint="An error that all readings may share"),
    ]
    return Section("Readings", fields, more, "The instrument", note)
