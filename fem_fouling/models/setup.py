"""What defines one model of a pipe, and what every model says of it. It travels between ranks."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import nan
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.uncertain import UncertainInput
from fem_fouling.errors import InputError
from fem_fouling.geometry.spline import LineSpline, Spline
from fem_fouling.models.schedule import Schedule
from fem_fouling.models.signals import Signal
from fem_fouling.physics.friction import LAMINAR_LIMIT, TURBULENT_LIMIT
from fem_fouling.readings.sensors import Sensors

if TYPE_CHECKING:
    from fem_fouling.geometry.mesh.data import MeshData

type Flow = Literal["navier-stokes", "developed laminar", "developed turbulent", "mixed convection", "film"]

_RUN_ON = 3.0  # bore diameters. From two to four, the last readings on a level oil line change by 0.01 K
_STEPS, _LEAST_STEPS, _MOST_STEPS = 9, 2, 20  # in a run of time steps: at refinement 1, and at any
_SHORTEST, _LEAST_SHORTEST = 0.5, 1e-5  # resolved time: of the sampling interval, and of the log's length


@dataclass(frozen=True)
class Regime:
    """Which equations a case is solved with."""

    dimension: int
    flow: Flow
    turbulent: bool = False
    buoyant: bool = False  # whether Boussinesq's force is solved for
    variable_viscosity: bool = False  # in the stress of a solved flow, or in the film of a turbulent one

    @property
    def geometry(self) -> str:
        return "3d" if self.dimension == 3 else "axisymmetric"

    @property
    def solves_flow(self) -> bool:
        return self.flow == "navier-stokes"

    @property
    def film(self) -> bool:
        """Whether the fluid is only a bulk temperature, which meets the wall through a film."""
        return self.flow == "film"

    @property
    def coupled(self) -> bool:
        """Whether the flow depends on the temperature."""
        return self.solves_flow and (self.buoyant or self.variable_viscosity)


@dataclass(frozen=True, eq=False)
class Drives:
    """What changes the temperatures of a pipe that starts from its steady state."""

    times: Floats  # s, increasing, at which it is read
    heating: Signal | None  # 1 while the heater is on
    inlet: Signal | None  # K above fluid.inlet_temperature
    swing: float  # K: a typical change of the wall's temperature, over which the outer loss is linearised

    @property
    def signals(self) -> list[Signal]:
        return [signal for signal in (self.inlet, self.heating) if signal]

    @property
    def duration(self) -> float:
        return float(self.times[-1] - min(signal.times[0] for signal in self.signals))

    def schedule(self, refinement: float) -> Schedule:
        """Choose the time steps, which the refinement multiplies as it does the cells."""
        interval = float(np.quantile(np.diff(self.times), 0.25))
        count = int(np.clip(round(_STEPS * refinement), _LEAST_STEPS, _MOST_STEPS))
        return Schedule(max(_SHORTEST * interval, _LEAST_SHORTEST * self.duration), self.duration, count)


@dataclass(frozen=True, eq=False)
class Setup:
    """The model's parameters are the spline's coefficients [m], then the standardised inputs.

    Its outputs are the sensors' temperatures [K], then, if asked for, the pressure drop [Pa].
    """

    case: PipeCase
    regime: Regime
    spline: Spline
    sensors: Sensors
    inputs: tuple[UncertainInput, ...] = ()
    reads_pressure_drop: bool = False
    drives: Drives | None = None  # of readings in time

    @property
    def size(self) -> int:
        return self.spline.size + len(self.inputs)

    @property
    def is_line(self) -> bool:
        """Whether the 1-D line solves it, and not the conjugate model."""
        return isinstance(self.spline, LineSpline)

    def refined(self, factor: float) -> Self:
        """Return the same problem on the standard mesh, with `factor` times the cells in each direction."""
        return self.with_values({"model.refinement": self.case.model.refinement * factor, "model.mesh": None})

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """Return the setup with these values in its case, by "table.key"."""
        return replace(self, case=self.case.with_values(values))


@dataclass(frozen=True)
class Balance:
    """A solved pipe's flows of energy and entropy, in SI units, over 0..length."""

    pressure_drop: float
    heat_loss: float
    outlet_temperature: float
    imbalance: float  # of energy, relative to the heat lost
    pumping_power: float = nan  # the flux of total pressure that friction destroys
    fluid_entropy: float = nan
    friction_entropy: float = nan
    deposit_entropy: float = nan


def choose_regime(case: PipeCase, several_angles: bool, film_will_do: bool = False) -> Regime:
    """Resolve the "auto" settings. A fully turbulent flow becomes a film if the instrument allows that."""
    geometry, flow = case.model.geometry, case.model.flow
    dimension = 3 if geometry == "3d" or (geometry == "auto" and several_angles) else 2
    laminar = case.reynolds <= LAMINAR_LIMIT
    if flow == "navier-stokes" and case.reynolds > TURBULENT_LIMIT and not case.transient:
        raise InputError(
            f'{case.source.name}: model.flow = "navier-stokes" is laminar, but the Reynolds number is '
            f'{case.reynolds:,.0f}. Use "developed", or check fluid.mass_flow and fluid.viscosity'
        )
    if case.transient:  # whose equations must be linear, and whose fluid is resolved only if it is slow
        return Regime(dimension, "developed laminar" if laminar and flow != "film" else "film", not laminar)
    pipe, fluid, curve = case.pipe, case.fluid, case.fluid.viscosity_curve
    buoyant = pipe.orientation is not None and bool(fluid.expansion)
    if flow == "navier-stokes" or (flow == "auto" and laminar):
        if buoyant and geometry == "auto" and not pipe.vertical and not case.model.mesh:
            dimension = 3
        variable = curve is not None and (curve.stated or pipe.orientation is not None)
        return Regime(dimension, "navier-stokes", False, buoyant, variable)
    if laminar:
        return Regime(
            dimension, "film" if flow == "film" else "mixed convection" if buoyant else "developed laminar"
        )
    film = flow == "film" or (flow == "auto" and film_will_do and case.reynolds > TURBULENT_LIMIT)
    thins = curve is not None and curve.thins
    return Regime(dimension, "film" if film else "developed turbulent", True, variable_viscosity=thins)


def run_on_length(case: PipeCase, regime: Regime) -> float:
    """Return how far the model goes on past `pipe.length`, so that no reading feels the outlet."""
    return _RUN_ON * 2 * case.pipe.inner_radius if regime.coupled else 0.0


def own_mesh(case: PipeCase) -> "MeshData | None":
    """Read `model.mesh`, if the case has one. That loads DOLFINx, so call it inside a collective function."""
    if not case.model.mesh:
        return None
    from fem_fouling.toolchain.backend import require_dolfinx

    require_dolfinx()
    from fem_fouling.geometry.files.mesh_files import read_mesh

    return read_mesh(case.model.mesh, case, run_on_length(case, choose_regime(case, several_angles=False)))
