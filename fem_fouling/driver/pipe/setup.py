"""From a case to the finite-element problem that a pipe command solves."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np

from fem_fouling import parallel
from fem_fouling.case.fluids import steam
from fem_fouling.case.pipe.file import resolved_inputs
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.case.pipe.uncertain import UncertainInput
from fem_fouling.driver.pipe.liquids import has_steady_flow, with_film_errors
from fem_fouling.errors import InputError
from fem_fouling.models.conjugate.resolution import choose_spline
from fem_fouling.models.line.surface import CORRELATION_UNCERTAINTY, is_correlated
from fem_fouling.models.regime import Regime, choose_regime
from fem_fouling.models.setup import Setup
from fem_fouling.physics.friction import TURBULENT_LIMIT
from fem_fouling.readings.sensors import Sensors
from fem_fouling.toolchain.backend import require_dolfinx

if TYPE_CHECKING:
    from fem_fouling.models.conjugate.model import PipeModel
    from fem_fouling.models.conjugate.transient.model import TransientModel

_USUAL_SENSORS = 60
_FIRST_GUESS = 0.04  # of the bore radius
# The relative standard deviation of each closure. docs/theory.md gives the reasons.
_TURBULENT_FILM, _TRANSITIONAL_FILM, _UNEVEN_LAMINAR_FILM, _FRICTION = 0.15, 0.4, 0.1, 0.1


def set_up(
    case: PipeCase, sensors: Sensors, *, profile: Profile | None = None, reads_pressure_drop: bool = False
) -> Setup:
    """The `nominal_setup`, or mixed convection if it has no steady flow; with the errors of its inner film.

    Call it inside a collective function: a buoyant flow is tried under the profile, or the first guess.
    """
    setup = nominal_setup(case, sensors, profile=profile, reads_pressure_drop=reads_pressure_drop)
    layer = profile or Profile.uniform(first_guess(case), case.pipe.length)
    if setup.regime.buoyant and case.model.flow == "auto" and not has_steady_flow(setup, layer):
        developed = case.with_values({"model.flow": "developed"})
        setup = nominal_setup(developed, sensors, profile=profile, reads_pressure_drop=reads_pressure_drop)
    deviations = with_film_errors({item.key: item.deviation for item in setup.inputs}, case, setup.regime)
    return replace(setup, case=case, inputs=_as_inputs(case, deviations))


def nominal_setup(
    case: PipeCase, sensors: Sensors, *, profile: Profile | None = None, reads_pressure_drop: bool = False
) -> Setup:
    """Settle geometry, flow model and resolution. A profile that varies around the pipe asks for 3-D."""
    uneven = profile is not None and bool(np.ptp(profile.thickness, axis=1).any())
    several_angles = uneven or len(np.unique(np.round(sensors.angles, 6))) > 1
    dimension = _mesh_dimension(case)
    regime = choose_regime(case, several_angles if dimension is None else dimension == 3)
    if dimension not in (None, regime.dimension):
        raise InputError(
            f'{case.model.mesh}: the mesh is {dimension}-D, but model.geometry is "{regime.geometry}".'
        )
    if uneven and regime.dimension == 2:
        raise InputError(
            f"{case.source}: the profile varies with theta, but the model is axisymmetric. "
            'Set model.geometry = "3d", or give a profile of z alone.'
        )
    inputs = _uncertain_inputs(case, regime, reads_pressure_drop)
    return Setup(case, regime, choose_spline(case, regime, sensors), sensors, inputs, reads_pressure_drop)


def usual_sensors(case: PipeCase) -> Sensors:
    """An even row, which sets the resolution for a command that is given no sensors."""
    return Sensors((np.arange(_USUAL_SENSORS) + 0.5) / _USUAL_SENSORS * case.pipe.length)


def first_guess(case: PipeCase) -> float:
    """The uniform thickness of the unknown layer that an inversion starts from."""
    if case.insulation and case.inversion.unknown == "insulation":
        return case.insulation.thickness
    given = case.fouling.initial_thickness
    return _FIRST_GUESS * case.pipe.inner_radius if given is None else given


class PipeFields(TypedDict):
    """Those that every `PipeResult` has, but its warnings."""

    inputs: dict[str, Any]
    geometry: str
    flow: str
    buoyant: bool
    variable_viscosity: bool
    reynolds: float
    unknowns: int
    ranks: int
    solve_seconds: float
    case: PipeCase


def described(setup: Setup, model: "PipeModel | TransientModel", seconds: float) -> PipeFields:
    return {
        "inputs": resolved_inputs(setup.case),
        "geometry": setup.regime.geometry,
        "flow": setup.regime.flow,
        "buoyant": setup.regime.buoyant,
        "variable_viscosity": setup.regime.variable_viscosity,
        "reynolds": setup.case.reynolds,
        "unknowns": model.unknowns,
        "ranks": parallel.size(),
        "solve_seconds": seconds,
        "case": setup.case,
    }


def _mesh_dimension(case: PipeCase) -> int | None:
    if not case.model.mesh:
        return None
    require_dolfinx()
    from fem_fouling.geometry.files.mesh_files import read_mesh

    return int(read_mesh(case.model.mesh, case).nodes.shape[1])


def _uncertain_inputs(
    case: PipeCase, regime: Regime, reads_pressure_drop: bool
) -> tuple[UncertainInput, ...]:
    """Those that the case gives an uncertainty, and the closures."""
    deviations = dict(case.uncertainties)
    if case.inversion.unknown == "fouling":
        deviations.pop("fouling.thickness", None)
    if case.fluid.condensing_film_coefficient:
        deviations["closure.inner_film"] = steam.FILM_UNCERTAINTY
    elif regime.turbulent:
        deviations["closure.inner_film"] = (
            _TURBULENT_FILM if case.reynolds > TURBULENT_LIMIT else _TRANSITIONAL_FILM
        )
    elif not regime.solves_flow and regime.dimension == 3:
        deviations["closure.inner_film"] = _UNEVEN_LAMINAR_FILM
    if is_correlated(case.outside):
        deviations["closure.outer_film"] = CORRELATION_UNCERTAINTY
    if reads_pressure_drop and not regime.solves_flow:
        deviations["closure.friction"] = _FRICTION
    return _as_inputs(case, deviations)


def _as_inputs(case: PipeCase, deviations: dict[str, float]) -> tuple[UncertainInput, ...]:
    return tuple(UncertainInput(key, case.value(key), deviation) for key, deviation in deviations.items())
