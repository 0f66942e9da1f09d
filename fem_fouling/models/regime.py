"""Which equations a case is solved with."""

from dataclasses import dataclass
from typing import Literal

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.errors import InputError
from fem_fouling.physics.friction import LAMINAR_LIMIT, TURBULENT_LIMIT

type Flow = Literal["navier-stokes", "developed laminar", "developed turbulent", "mixed convection"]

_RUN_ON = 3.0  # bore diameters. From two to four, the last readings on a level oil line change by 0.01 K


@dataclass(frozen=True)
class Regime:
    dimension: int
    flow: Flow
    buoyant: bool = False  # whether Boussinesq's force is solved for
    variable_viscosity: bool = False  # in the stress of a solved flow, or in the film of a turbulent one

    @property
    def geometry(self) -> str:
        return "3d" if self.dimension == 3 else "axisymmetric"

    @property
    def solves_flow(self) -> bool:
        return self.flow == "navier-stokes"

    @property
    def coupled(self) -> bool:
        """Whether the flow depends on the temperature."""
        return self.solves_flow and (self.buoyant or self.variable_viscosity)

    @property
    def turbulent(self) -> bool:
        return self.flow == "developed turbulent"


def choose_regime(case: PipeCase, several_angles: bool) -> Regime:
    """Resolve the "auto" settings of the case."""
    geometry, flow = case.model.geometry, case.model.flow
    dimension = 3 if geometry == "3d" or (geometry == "auto" and several_angles) else 2
    laminar = case.reynolds <= LAMINAR_LIMIT
    if flow == "navier-stokes" and case.reynolds > TURBULENT_LIMIT:
        raise InputError(
            f'{case.source.name}: model.flow = "navier-stokes" is laminar, but the Reynolds number is '
            f'{case.reynolds:,.0f}. Use "developed", or check fluid.mass_flow and fluid.viscosity'
        )
    pipe, fluid, curve = case.pipe, case.fluid, case.fluid.viscosity_curve
    buoyant = pipe.orientation is not None and bool(fluid.expansion)
    if flow == "navier-stokes" or (flow == "auto" and laminar):
        if buoyant and geometry == "auto" and not pipe.vertical and not case.model.mesh:
            dimension = 3
        variable = curve is not None and (curve.stated or pipe.orientation is not None)
        return Regime(dimension, "navier-stokes", buoyant, variable)
    if laminar:
        return Regime(dimension, "mixed convection" if buoyant else "developed laminar")
    thins = curve is not None and curve.points[0][1] > curve.points[-1][1]  # as a liquid does, and no gas
    return Regime(dimension, "developed turbulent", variable_viscosity=thins)


def run_on_length(case: PipeCase, regime: Regime) -> float:
    """How far the model goes on past `pipe.length`, to keep the outlet's influence from the readings."""
    return _RUN_ON * 2 * case.pipe.inner_radius if regime.coupled else 0.0
