"""The resolved pipe case: plain frozen values in SI units, named as in the case file."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import pi
from pathlib import Path
from typing import Literal, Self

from fem_fouling.case.survey.fittings import Fitting
from fem_fouling.physics.friction import reynolds_number
from fem_fouling.physics.inner_film import Stream
from fem_fouling.physics.surfaces.air import Air
from fem_fouling.physics.surfaces.base import Surface
from fem_fouling.physics.surfaces.given import GivenLoss
from fem_fouling.physics.viscosity import ViscosityCurve

_DENSEST_GAS = 100.0  # kg/m³: a denser one is near its critical point, and no liquid but hydrogen is lighter


@dataclass(frozen=True)
class Pipe:
    length: float
    inner_radius: float
    outer_radius: float
    conductivity: float
    upstream_length: float = 0.0
    orientation: float | None = None  # the flow's slope [rad] above the horizontal; theta = 0 is the top
    density: float | None = None  # with heat_capacity, in a transient case only
    heat_capacity: float | None = None

    @property
    def vertical(self) -> bool:
        return self.orientation is not None and abs(self.orientation) == pi / 2


@dataclass(frozen=True)
class Fouling:
    conductivity: float
    limit: float | None = None
    initial_thickness: float | None = None
    thickness: float | None = None  # a known uniform deposit
    density: float | None = None  # with heat_capacity, in a transient case only
    heat_capacity: float | None = None
    melting_point: float | None = None


@dataclass(frozen=True)
class Fluid:
    """Properties at the inlet state. A volume flow has been turned into a mass flow."""

    density: float
    viscosity: float
    conductivity: float
    heat_capacity: float
    mass_flow: float
    inlet_temperature: float
    name: str | None = None
    pressure: float | None = None  # absolute
    expansion: float | None = None  # 1/K
    liquid_range: tuple[float, float] | None = None  # freezing and boiling points at this pressure
    viscosity_curve: ViscosityCurve | None = None  # how `viscosity` follows the temperature
    # Of saturated steam. The conductivity and the heat capacity are then apparent ones: see fluids/steam.py.
    condensing_film_coefficient: float | None = None
    inlet_column: str | int | None = None  # of the log that holds the inlet temperature in time
    inlet_unit: str | None = None  # of that column, if its heading names none

    @property
    def stream(self) -> Stream:
        return Stream(self.mass_flow, self.viscosity, self.conductivity, self.heat_capacity)

    @property
    def prandtl(self) -> float:
        return float(self.stream.prandtl)

    @property
    def is_gas(self) -> bool:
        return self.density < _DENSEST_GAS

    def viscosity_at(self, temperature: float) -> float:
        """Return the viscosity [Pa s] at a temperature in kelvin."""
        curve = self.viscosity_curve
        return self.viscosity * (float(curve.ratio(temperature)) if curve else 1.0)


@dataclass(frozen=True)
class Outside:
    """A given film coefficient, a wind, a heat flux into the pipe, or, with none of them, still air."""

    temperature: float
    film_coefficient: float | None = None
    wind_speed: float | None = None
    heat_flux: float | None = None
    emissivity: float = 0.0
    wind_from: float | None = None  # the theta [rad] that faces the wind


@dataclass(frozen=True)
class Insulation:
    thickness: float
    conductivity: float
    density: float | None = None  # with heat_capacity, in a transient case only
    heat_capacity: float | None = None


@dataclass(frozen=True)
class Heater:
    """A band on the wall's outer surface. `on` and `off` are seconds, or times on the log's clock."""

    start: float
    end: float
    heat_flux: float
    on: dt.datetime | dt.time | float
    off: dt.datetime | dt.time | float


@dataclass(frozen=True)
class Model:
    geometry: Literal["auto", "axisymmetric", "3d"] = "auto"
    flow: Literal["auto", "navier-stokes", "developed", "film"] = "auto"
    inlet: Literal["flux", "fixed"] = "flux"
    refinement: float = 1.0
    mesh: Path | None = None
    solver: Literal["auto", "direct", "iterative"] = "auto"
    petsc_options: str = ""  # as on a PETSc command line, with the prefixes flow_ and heat_
    time: Literal["steady", "transient"] = "steady"


@dataclass(frozen=True)
class Inversion:
    method: Literal["auto", "gauss-newton", "cgm", "classic"] = "auto"
    unknown: Literal["fouling", "insulation"] = "fouling"
    max_iterations: int = 200


@dataclass(frozen=True)
class Closure:
    """Factors on what correlations predict. No case file sets them: an inversion estimates them."""

    inner_film: float = 1.0
    outer_film: float = 1.0
    friction: float = 1.0
    inner_film_along: float = 1.0
    inner_film_upward: float = 1.0
    inner_film_sideways: float = 1.0


@dataclass(frozen=True)
class PipeCase:
    pipe: Pipe
    fouling: Fouling
    fluid: Fluid
    outside: Outside
    insulation: Insulation | None = None
    model: Model = Model()
    inversion: Inversion = Inversion()
    closure: Closure = Closure()
    uncertainties: Mapping[str, float] = field(default_factory=dict)  # "fluid.mass_flow" to one SI deviation
    source: Path = Path("case.toml")
    stand_ins: frozenset[str] = frozenset()  # tables and keys that the file left out and the command ignores
    exact: frozenset[str] = frozenset()  # keys whose uncertainty the file states as zero
    heater: Heater | None = None
    fittings: tuple[Fitting, ...] = ()
    law: Surface | None = None  # of outer loss, which a table of its own has chosen in place of the air

    @property
    def transient(self) -> bool:
        return self.model.time == "transient"

    @property
    def outermost_radius(self) -> float:
        return self.pipe.outer_radius + (self.insulation.thickness if self.insulation else 0.0)

    @property
    def reynolds(self) -> float:
        """The Reynolds number of the clean bore."""
        return float(reynolds_number(self.fluid.mass_flow, 2 * self.pipe.inner_radius, self.fluid.viscosity))

    @property
    def surface(self) -> Surface:
        """The outermost surface with its surroundings, as every model and camera sees it."""
        outside = self.outside
        surface = self.law or GivenLoss(
            film_coefficient=outside.film_coefficient or 0.0, heat_flux=outside.heat_flux or 0.0
        )
        if not self.law and outside.film_coefficient is None and outside.heat_flux is None:
            wind, slope = outside.wind_speed or None, self.pipe.orientation
            surface = Air(wind_speed=wind, wind_from=outside.wind_from, orientation=slope)
        return replace(
            surface,
            ambient=outside.temperature,
            emissivity=outside.emissivity,
            factor=self.closure.outer_film,
        )

    def value(self, key: str) -> float:
        """Return the input of a key such as "fluid.mass_flow"."""
        table, name = self._field(key)
        return float(getattr(getattr(self, table), name))

    def with_values(self, values: Mapping[str, object]) -> Self:
        """Return a copy with some inputs changed, unvalidated."""
        case = self
        for key, value in values.items():
            table, name = self._field(key)
            case = replace(case, **{table: replace(getattr(case, table), **{name: value})})
        return case

    def _field(self, key: str) -> tuple[str, str]:
        table, name = key.split(".")
        return "law" if self.law and table == self.law.table else table, name
