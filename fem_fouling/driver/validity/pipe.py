"""Warnings for where the pipe model does not hold."""

import numpy as np

from fem_fouling.case.fluids.properties import NamedFluid
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.caution import Caution
from fem_fouling.driver.validity.liquids import LEAST_NOTABLE, liquid_warnings
from fem_fouling.models.series import typical_surface_temperature
from fem_fouling.models.setup import Regime
from fem_fouling.physics.friction import TURBULENT_LIMIT
from fem_fouling.units.words import amount, degrees_apart, temperature_text, thickness_text

_SURELY_LAMINAR = 2000  # Reynolds number, below which no disturbance lasts
_CLOSURE_RANGE = (1e4, 1e6)  # Reynolds numbers over which the turbulent film is tested
_STEEP_TURBULENT = 0.12  # slope of a diffuser's wall, 7°
_STEEP_LAMINAR = 5.0  # slope times Reynolds number, about where a laminar diffuser separates


def case_warnings(case: PipeCase, regime: Regime, noise: float | None = None) -> list[Caution]:
    """Return the warnings that need no solve. `noise` [K] is that of the readings, if it is known."""
    warnings, reynolds = [], f"The Reynolds number is {case.reynolds:,.0f}"
    if _SURELY_LAMINAR < case.reynolds <= TURBULENT_LIMIT:
        taken = "turbulent" if regime.turbulent else "laminar"
        warnings.append(
            Caution(
                "transitional_flow",
                f"{reynolds}: the flow is transitional, and may be laminar or turbulent. It was taken "
                f"as {taken}. "
                "Measure at a higher or a lower flow if you can.",
            )
        )
    elif regime.turbulent and not _CLOSURE_RANGE[0] <= case.reynolds <= _CLOSURE_RANGE[1]:
        side = "near the transitional range" if case.reynolds < _CLOSURE_RANGE[0] else "very high"
        warnings.append(
            Caution(
                "inner_film_range",
                f"{reynolds}, {side}: the turbulence closure is meant for {_CLOSURE_RANGE[0]:,.0f} to "
                f"{_CLOSURE_RANGE[1]:,.0f}.",
            )
        )
    warnings += liquid_warnings(case, regime, noise)
    return warnings + case.surface.cautions(case.outermost_radius, typical_surface_temperature(case))


def deposit_warnings(case: PipeCase, regime: Regime, profile: Profile) -> list[Caution]:
    if case.inversion.unknown != "fouling":
        return []
    warnings = []
    narrowest = case.reynolds / (1 - profile.thickness.mean(axis=1).max() / case.pipe.inner_radius)
    if not regime.turbulent and case.reynolds <= _SURELY_LAMINAR < narrowest:
        warnings.append(
            Caution(
                "transitional_flow",
                f"The Reynolds number reaches {narrowest:,.0f} where the bore is narrowest: the flow "
                "may be transitional there.",
            )
        )
    slopes = -np.diff(profile.thickness, axis=0) / np.diff(profile.z)[:, None]
    steep = _STEEP_TURBULENT if regime.turbulent else _STEEP_LAMINAR / case.reynolds
    if not regime.solves_flow and slopes.max() > steep:
        remedy = (
            ' Use model.flow = "navier-stokes".'
            if regime.flow == "developed laminar" and not case.transient
            else ""
        )
        warnings.append(
            Caution(
                "flow_separation",
                "The deposit ends steeply near z = "
                f"{amount(profile.z[slopes.max(axis=1).argmax()], 'length')}, where the flow "
                "may separate. The developed flow model cannot see that, so the thickness behind it "
                f"is doubtful.{remedy}",
            )
        )
    return warnings


def fluid_warnings(case: PipeCase, coldest: float, warmest: float) -> list[Caution]:
    """Warn of a change of phase, given the extremes of the fluid's temperature."""
    fluid, warnings = case.fluid, []
    if fluid.condensing_film_coefficient:
        return []
    if fluid.liquid_range:
        freezing, boiling = fluid.liquid_range
        changes = [
            ("boil" if fluid.inlet_temperature < boiling else "condense", boiling),
            ("freeze", freezing),
        ]
        warnings += [
            Caution(
                "phase_change",
                f"The fluid would {change} at the wall, where it passes {temperature_text(point)}. The model "
                "has no change of phase.",
            )
            for change, point in changes
            if coldest < point < warmest
        ]
    elif fluid.name and fluid.pressure:
        dew = NamedFluid(fluid.name).saturation_temperature(fluid.pressure)
        if coldest < dew:
            warnings.append(
                Caution(
                    "phase_change",
                    f"The vapour would condense at the wall, which is below {temperature_text(dew)}. "
                    "That keeps the wall warmer than the model says, and hides a deposit. For steam, try "
                    'name = "saturated steam" without an inlet temperature.',
                )
            )
    return warnings


def mesh_warnings(case: PipeCase, error: float | None, noise: float | None, padding: float) -> list[Caution]:
    warnings = []
    if error is None:
        warnings.append(
            Caution(
                "mesh_error", "The mesh error is unknown, as a coarser mesh could not be solved. Run `check`."
            )
        )
    elif noise and error > noise:
        remedy = "Refine model.mesh" if case.model.mesh else "Raise model.refinement"
        warnings.append(
            Caution(
                "mesh_error",
                f"The mesh error, up to about {degrees_apart(error)}, is above the noise of "
                f"{degrees_apart(noise)}. {remedy}.",
            )
        )
    if padding:
        warnings.append(
            Caution(
                "mesh_padding",
                f"The cells of model.mesh would turn inside out in a thinner layer, so the model's layer is "
                f"{thickness_text(padding)} thicker than the profile says. Extrude the layer, or use "
                "smaller cells in it.",
            )
        )
    return warnings


def friction_warnings(case: PipeCase, pressure_drop: float, noise: float | None) -> list[Caution]:
    """No model of the pipe has the heat of friction, which only a long line can show."""
    warming = pressure_drop / (case.fluid.density * case.fluid.heat_capacity)
    if case.fluid.is_gas or warming < (noise or LEAST_NOTABLE):
        return []
    return [
        Caution(
            "friction_heat",
            f"Friction would warm the liquid by up to {degrees_apart(warming)} by the outlet. The model and "
            "the band leave that out, and in a real hot line it hides some of the deposit downstream.",
        )
    ]
