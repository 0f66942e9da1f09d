"""Buoyancy and a varying viscosity where a model leaves them out: how large they are, and their errors."""

from dataclasses import dataclass
from math import cos, expm1, hypot, log, sqrt

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.models.mixed_convection import mixed_film
from fem_fouling.models.setup import Regime

# Of ln k, for the correlation's mean and for each way in which the film varies. A judgement: see
# docs/verification/liquids.md for its distance from solved flows.
CORRELATION_DEVIATION = 0.5
_SMALLEST_SHIFT = 0.01  # K; below the noise of any field instrument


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
    if regime.variable_viscosity or case.fluid.is_gas or (curve and regime.flow == "mixed convection"):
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
    """Widen the inner film's standard deviations among those of the uncertain inputs.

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
    without = mixed_film(case, buoyant=False, variable_viscosity=False)
    film = mixed_film(case, buoyant=buoyant, variable_viscosity=variable_viscosity)
    return Omission(abs(film.difference - without.difference), abs(log(film.conductivity_factor)), stated)
