"""From an instrument on a pipe to the model to solve: its kind, resolution and uncertain inputs."""

from dataclasses import replace

import numpy as np

from fem_fouling.case.fluids import steam
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.case.pipe.uncertain import UncertainInput
from fem_fouling.driver.meshes import open_model
from fem_fouling.driver.spans import as_line
from fem_fouling.driver.validity.omissions import with_film_errors
from fem_fouling.errors import InputError, NoSteadyFlowError, SolveError
from fem_fouling.instruments.base import Instrument
from fem_fouling.models.conjugate.resolution import choose_spline
from fem_fouling.models.conjugate.size import factored, is_iterative
from fem_fouling.models.setup import Regime, Setup, choose_regime, own_mesh
from fem_fouling.physics.friction import FRICTION_UNCERTAINTY
from fem_fouling.physics.inner_film import film_uncertainty
from fem_fouling.readings.sensors import rows_inside

_FIRST_GUESS = 0.04  # of the bore radius: thin, but clear of the bound at zero
_DEVELOPED_FILM = 0.1  # relative standard deviation, where a laminar velocity is only taken as developed
_COARSE = 2 / 3  # cells in each direction, for a first trial in 3-D


def set_up(instrument: Instrument, profile: Profile | None = None, *, may_be_line: bool = False) -> Setup:
    """Return the `nominal_setup`, or mixed convection if that has no steady flow, with its film's errors.

    Call it inside a collective function: a buoyant flow is tried under the profile, or the first guess.
    """
    case, setup = instrument.case, nominal_setup(instrument, profile)
    if case.transient:
        return setup
    layer = profile or Profile.uniform(first_guess(case), case.pipe.length)
    if setup.regime.buoyant and case.model.flow == "auto" and not _has_steady_flow(setup, layer):
        setup = nominal_setup(
            replace(instrument, case=case.with_values({"model.flow": "developed"})), profile
        )
    if may_be_line and not instrument.readings.views:
        setup = as_line(setup)
    deviations = with_film_errors({item.key: item.deviation for item in setup.inputs}, case, setup.regime)
    return replace(setup, case=case, inputs=_as_inputs(case, deviations))


def nominal_setup(instrument: Instrument, profile: Profile | None = None) -> Setup:
    """Settle geometry, flow model and resolution. A profile that varies around the pipe asks for 3-D."""
    case, sensors, mesh = instrument.case, instrument.sensors, own_mesh(instrument.case)
    uneven = profile is not None and bool(np.ptp(profile.thickness, axis=1).any())
    several_angles = uneven or len(np.unique(np.round(sensors.angles, 6))) > 1
    in_bore = rows_inside(sensors, case.pipe.inner_radius)
    film_will_do = instrument.film_will_do and not (len(in_bore) or case.model.solver == "iterative")
    regime = choose_regime(case, mesh.nodes.shape[1] == 3 if mesh else several_angles, film_will_do)
    if mesh and mesh.nodes.shape[1] != regime.dimension:
        raise InputError(
            f"{case.model.mesh}: the mesh is {mesh.nodes.shape[1]}-D, but model.geometry is "
            f'"{regime.geometry}".'
        )
    if uneven and regime.dimension == 2:
        raise InputError(
            f"{case.source}: the profile varies with theta, but the model is axisymmetric. "
            'Set model.geometry = "3d", or give a profile of z alone.'
        )
    if regime.film and len(in_bore) and not case.transient:
        raise InputError(
            f'{case.source}: {sensors.labels[in_bore[0]]} lies inside the bore, where model.flow = "film" '
            'has only a bulk temperature. Use "developed".'
        )
    inputs = _uncertain_inputs(case, regime, instrument.reads_pressure_drop)
    spline = choose_spline(case, regime, sensors)
    return instrument.suited(Setup(case, regime, spline, sensors, inputs, instrument.reads_pressure_drop))


def first_guess(case: PipeCase) -> float:
    """Return the even thickness of the unknown layer that an inversion starts from."""
    if case.insulation and case.inversion.unknown == "insulation":
        return case.insulation.thickness
    given = case.fouling.initial_thickness
    return _FIRST_GUESS * case.pipe.inner_radius if given is None else given


def without_deposit(case: PipeCase) -> float:
    """Return the thickness of the unknown layer on a pipe that is as it was built."""
    return first_guess(case) if case.inversion.unknown == "insulation" else 0.0


def _has_steady_flow(setup: Setup, layer: Profile) -> bool:
    """Whether the buoyant model can be solved under this layer. Call it inside a collective function.

    In 3-D a coarse mesh decides, unless it succeeds only by continuation. Under a large model the two
    meshes are those of the default refinement.
    """
    setup = factored(setup) if is_iterative(setup) else setup
    for trial in (setup.refined(_COARSE), setup) if setup.regime.dimension == 3 else (setup,):
        with open_model(trial, None, derivatives=False) as model:
            try:
                model.impose(layer)
            except NoSteadyFlowError:
                return False
            except SolveError:  # the mesh cannot follow the layer, which the command will report
                break
            if not model.used_continuation():
                break
    return True


def _uncertain_inputs(
    case: PipeCase, regime: Regime, reads_pressure_drop: bool
) -> tuple[UncertainInput, ...]:
    """Return the inputs that the case gives an uncertainty, and the closures in use."""
    deviations = dict(case.uncertainties)
    if case.inversion.unknown == "fouling":
        deviations.pop("fouling.thickness", None)
    if case.fluid.condensing_film_coefficient:
        deviations["closure.inner_film"] = steam.FILM_UNCERTAINTY
    elif regime.turbulent or regime.film:
        deviations["closure.inner_film"] = film_uncertainty(case.reynolds)
    elif not regime.solves_flow and (regime.dimension == 3 or case.transient):
        deviations["closure.inner_film"] = _DEVELOPED_FILM
    if case.surface.uncertainty:
        deviations["closure.outer_film"] = case.surface.uncertainty
    if reads_pressure_drop and not regime.solves_flow:
        deviations["closure.friction"] = FRICTION_UNCERTAINTY
    return _as_inputs(case, deviations)


def _as_inputs(case: PipeCase, deviations: dict[str, float]) -> tuple[UncertainInput, ...]:
    return tuple(UncertainInput(key, case.value(key), deviation) for key, deviation in deviations.items())
