"""Buoyancy and a varying viscosity: the fallback for an unsteady flow, and the error of leaving them out."""

from dataclasses import dataclass
from math import cos, expm1, hypot, log, sqrt

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.driver.pipe.hierarchy import pipe_model
from fem_fouling.driver.pipe.large import factored
from fem_fouling.errors import NoSteadyFlowError, SolveError
from fem_fouling.models.line.mixed_convection import inner_film, is_gas
from fem_fouling.models.regime import Regime
from fem_fouling.models.setup import Setup

# Of ln k, for the correlation's mean and for each way in which the film varies. A judgement: see
# docs/verification/liquids.md for its distance from solved flows.
CORRELATION_DEVIATION = 0.5
_SMALLEST_SHIFT = 0.01  # K; below the noise of any field instrument
_COARSE = 2 / 3  # cells in each direction, for a first trial in 3-D


def has_steady_flow(setup: Setup, layer: Profile) -> bool:
    """Whether the buoyant model can be solved under this layer. Call it inside a collective function.

    In 3-D a coarse mesh decides, unless it succeeds only by continuation. Under a large model the two
    meshes are those of the default refinement.
    """
    setup = factored(setup, 1.0) if setup.iterative else setup
    for trial in (setup.refined(_COARSE), setup) if setup.regime.dimension == 3 else (setup,):
        with pipe_model(trial, None, derivatives=False) as model:
            try:
                model.impose(layer)
            except NoSteadyFlowError:
                return False
            except SolveError:  # the mesh cannot follow the layer, which the command will report
                break
            if not model.used_continuation():
                break
    return True


@dataclass(frozen=True)
class Omission:
    """An effect that the model leaves out, sized by correlations."""

    shift: float = 0.0  # K, of the wetted surface
    log_factor: float = 0.0  # on the fluid's conductivity, which would shift it as much
    stated: bool = False  # whether the case says that the fluid has this effect


def omitted_buoyancy(case: PipeCase, regime: Regime) -> Omission:
    slope, expansion = case.pipe.orientation, case.fluid.expansion
    if regime.flow == "mixed convection":
        return Omission()
    if regime.buoyant:
        if regime.dimension == 3 or case.pipe.vertical:
            return Omission()
        across = (expansion or 0.0) * cos(slope or 0.0)  # an axisymmetric model has the axial part alone
        case = case.with_values({"pipe.orientation": 0.0, "fluid.expansion": across})
    return _omission(case, slope is not None or expansion is not None, buoyant=True, variable_viscosity=False)


def omitted_viscosity(case: PipeCase, regime: Regime) -> Omission:
    curve = case.fluid.viscosity_curve
    if regime.variable_viscosity or is_gas(case.fluid) or (curve and regime.flow == "mixed convection"):
        return Omission()
    return _omission(case, curve is not None, buoyant=False, variable_viscosity=True)


def band_includes_omissions(case: PipeCase, regime: Regime) -> bool:
    """A laminar fluid that is given by constants alone is taken as ideal, as in a textbook's example."""
    omissions = omitted_buoyancy(case, regime), omitted_viscosity(case, regime)
    return (
        regime.turbulent
        or regime.flow == "mixed convection"
        or any(each.stated and each.shift > _SMALLEST_SHIFT for each in omissions)
    )


def with_film_errors(deviations: dict[str, float], case: PipeCase, regime: Regime) -> dict[str, float]:
    """The standard deviations of the uncertain inputs, with those of the inner film widened.

    Each omitted effect counts as one standard deviation. In laminar flow the error also varies along the
    pipe, as the thermal layer grows, and buoyancy makes it vary around the pipe.
    """
    if case.fluid.condensing_film_coefficient or not band_includes_omissions(case, regime):
        return deviations
    buoyancy = omitted_buoyancy(case, regime).log_factor
    if regime.flow == "mixed convection":
        buoyancy = CORRELATION_DEVIATION
    error = hypot(buoyancy, omitted_viscosity(case, regime).log_factor)
    errors = {"inner_film": error}
    if not regime.turbulent:
        errors["inner_film_along"] = error
        if regime.dimension == 3 and not case.pipe.vertical:
            errors["inner_film_upward"] = buoyancy
            errors["inner_film_sideways"] = buoyancy * (case.pipe.orientation is None)
    return deviations | {
        f"closure.{name}": hypot(deviations.get(f"closure.{name}", 0.0), sqrt(expm1(spread**2)))
        for name, spread in errors.items()
        if spread
    }


def _omission(case: PipeCase, stated: bool, *, buoyant: bool, variable_viscosity: bool) -> Omission:
    without = inner_film(case, buoyant=False, variable_viscosity=False)
    film = inner_film(case, buoyant=buoyant, variable_viscosity=variable_viscosity)
    return Omission(abs(film.difference - without.difference), abs(log(film.conductivity_factor)), stated)
