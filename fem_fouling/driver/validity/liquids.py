"""Warnings about buoyancy and a viscosity that follows the temperature."""

from collections.abc import Iterator

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.caution import Caution
from fem_fouling.driver.validity.omissions import band_includes_omissions, omitted_buoyancy, omitted_viscosity
from fem_fouling.models.setup import Regime, Setup, own_mesh
from fem_fouling.physics.turbulence import PRANDTL_RANGE
from fem_fouling.units.words import degrees_apart, number, percent

LEAST_NOTABLE = 0.05  # K, of a good contact sensor: what an effect is compared with when no noise is known
_LARGEST_EXPANSION = 0.1  # β ΔT, up to which Boussinesq's approximation is trusted, by judgement
_VISCOSITY_RATIOS = (0.2, 5.0)  # of wall to bulk, over which the turbulent correction is tested


def liquid_warnings(case: PipeCase, regime: Regime, noise: float | None = None) -> list[Caution]:
    """Return the warnings that need no solve."""
    if case.fluid.condensing_film_coefficient:
        return []
    return [
        *_fallback(case, regime),
        *_omissions(case, regime, noise or LEAST_NOTABLE),
        *(_turbulent_range(case) if regime.turbulent else ()),
    ]


def solved_liquid_warnings(
    setup: Setup, least_speed_ratio: float, coldest: float, warmest: float
) -> Iterator[Caution]:
    """Warn of the last solve, given its least speed over the developed flow's, and the fluid's extremes."""
    case, regime = setup.case, setup.regime
    if regime.coupled and case.model.mesh and not _runs_on(case):
        yield Caution(
            "short_model",
            "model.mesh ends at pipe.length, so its outlet disturbs the last readings of this flow. "
            "`fem-fouling mesh` writes one that runs on for three diameters.",
        )
    if regime.turbulent and regime.variable_viscosity and (curve := case.fluid.viscosity_curve):
        yield from _wall_viscosity_range([curve.ratio(coldest), curve.ratio(warmest)])
    if not regime.buoyant:
        return
    if regime.dimension == 3 and not case.pipe.vertical and setup.sensors.theta is None:
        yield Caution(
            "assumed_value",
            "The readings give no angle around the pipe, and were taken as on its top. Buoyancy makes "
            "the top and the bottom differ: if they lie elsewhere, add a column theta.",
        )
    if least_speed_ratio < 0:
        yield Caution(
            "reversed_flow",
            "The flow runs backward in places. With buoyancy such a flow is often unsteady in a real "
            "pipe, so the thickness there is doubtful. Measure at a higher flow if you can.",
        )
    if (change := abs(case.fluid.expansion or 0.0) * (warmest - coldest)) > _LARGEST_EXPANSION:
        yield Caution(
            "boussinesq_range",
            f"The fluid's density changes by {percent(change)} in the pipe. The model keeps that change "
            f"in the buoyancy alone, which is trusted up to {percent(_LARGEST_EXPANSION)}.",
        )


def _fallback(case: PipeCase, regime: Regime) -> Iterator[Caution]:
    if regime.flow != "mixed convection":
        return
    cause = "No steady laminar flow was found: buoyancy is strong enough to make it unsteady."
    if case.model.flow == "developed":
        cause = 'With model.flow = "developed", buoyancy is not solved for.'
    yield Caution(
        "mixed_convection",
        f"{cause} The inner film comes from a mixed-convection correlation instead. It may be off by a "
        "factor of two, and the band allows for that. Measure at a higher flow if you can.",
    )


def _omissions(case: PipeCase, regime: Regime, noise: float) -> Iterator[Caution]:
    """Give one warning for both effects."""
    buoyancy, viscosity = omitted_buoyancy(case, regime), omitted_viscosity(case, regime)
    if buoyancy.shift + viscosity.shift <= noise:
        return
    effects, remedies = [], []
    if buoyancy.shift > noise / 2:
        usual = ", for a usual thermal expansion" if case.fluid.expansion is None else ""
        effects.append(f"buoyancy (about {degrees_apart(buoyancy.shift, 1)}{usual})")
        remedies.append(_buoyancy_remedy(case, regime))
    if viscosity.shift > noise / 2:
        usual = "" if viscosity.stated else ", for a usual liquid"
        effects.append(
            f"the viscosity's change with temperature (about {degrees_apart(viscosity.shift, 1)}{usual})"
        )
        remedies.append(_viscosity_remedy(case, regime))
    band = "The band is wider for it."
    if not band_includes_omissions(case, regime):
        band = "The band does not allow for it, as the case gives the fluid only constant properties."
    remedy = ", and ".join(dict.fromkeys(remedies))
    yield Caution(
        "omitted_effect",
        f"The model leaves out {' and '.join(effects)}, which would move the wall's temperature by more "
        f"than the noise of {degrees_apart(noise)}. {band} {remedy[0].upper()}{remedy[1:]}.",
    )


def _buoyancy_remedy(case: PipeCase, regime: Regime) -> str:
    if regime.turbulent:
        return "measure at a higher flow if you can"
    if regime.buoyant:
        return "give model.mesh in 3-D" if case.model.mesh else 'set model.geometry = "3d"'
    keys = {"pipe.orientation": case.pipe.orientation, "fluid.expansion": case.fluid.expansion}
    return "add " + " and ".join(key for key, value in keys.items() if value is None)


def _viscosity_remedy(case: PipeCase, regime: Regime) -> str:
    if case.fluid.viscosity_curve is None:
        return "give fluid.viscosity as a table of two or more temperatures"
    return "add pipe.orientation" if regime.solves_flow else 'set model.flow = "navier-stokes"'


def _turbulent_range(case: PipeCase) -> Iterator[Caution]:
    fluid, (low, high) = case.fluid, PRANDTL_RANGE
    if not low <= fluid.prandtl <= high:
        yield Caution(
            "inner_film_range",
            f"The Prandtl number is {number(fluid.prandtl)}, and the turbulent film was checked from "
            f"{low:g} to {high:,g} only.",
        )


def _wall_viscosity_range(ratios: list[float]) -> Iterator[Caution]:
    low, high = _VISCOSITY_RATIOS
    for ratio in (ratio for ratio in ratios if not low <= ratio <= high):
        yield Caution(
            "inner_film_range",
            f"The viscosity at the wall reaches {number(ratio, 2)} times that at the inlet, and the "
            f"turbulent film's correction for it was checked from {low:g} to {high:g} only.",
        )


def _runs_on(case: PipeCase) -> bool:
    mesh = own_mesh(case)
    return bool(mesh and mesh.nodes[:, -1].max() > case.pipe.length + case.pipe.inner_radius)
