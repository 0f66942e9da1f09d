"""Where the closed form for entropy does not hold."""

from collections.abc import Iterator

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.caution import Caution
from fem_fouling.models.line.entropy import Balance
from fem_fouling.models.line.entropy_sweep import TURBULENT_RANGE
from fem_fouling.physics.friction import LAMINAR_LIMIT
from fem_fouling.physics.inner_film import THERMAL_ENTRY
from fem_fouling.units.convert import format_quantity

_PRANDTL_RANGE, _FEWEST_DIAMETERS = (0.6, 160.0), 10  # of Dittus and Boelter, as the notes of ht give them
_ENTRY_LENGTHS = 15  # in a pipe this long, the entry changes the convection term by under 2 %
_SHORTEST_REACH = 12  # entry lengths; under it, the heat that passes in the entry can move η by 2 %
_WIDEST_SPAN = 0.1  # of the inlet's absolute temperature, over which properties may pass for constant


def closed_form_warnings(case: PipeCase, clean: Balance, fouled: Balance) -> list[Caution]:
    return [
        *(
            _laminar_warnings(case, clean)
            if clean.reynolds < LAMINAR_LIMIT
            else _turbulent_warnings(case, fouled)
        ),
        *_change_warnings(case, clean, fouled),
        *_liquid_warnings(case, clean),
        *case.surface.cautions(case.outermost_radius, clean.outermost),
    ]


def _laminar_warnings(case: PipeCase, clean: Balance) -> Iterator[Caution]:
    entry = THERMAL_ENTRY * 2 * case.pipe.inner_radius * case.reynolds * case.fluid.prandtl
    active = min(case.pipe.length, clean.reach / 2)  # the length over which most of the entropy is made
    entry_counts = case.pipe.upstream_length < entry and active < _ENTRY_LENGTHS * entry
    if entry_counts or clean.reach < _SHORTEST_REACH * entry:
        yield Caution(
            "undeveloped_flow",
            "The closed form takes the temperature profile as developed, but in this laminar flow that "
            f"takes {format_quantity(entry, 'length', 2)}. Give the deposit with --profile to have the "
            "entry solved for.",
        )


def _liquid_warnings(case: PipeCase, clean: Balance) -> Iterator[Caution]:
    curve = case.fluid.viscosity_curve
    unused = []
    if case.pipe.orientation is not None and case.fluid.expansion and clean.reynolds < LAMINAR_LIMIT:
        unused.append("buoyancy")
    if curve and curve.stated:
        unused.append("the viscosity's change with temperature")
    if unused:
        yield Caution(
            "omitted_effect",
            f"The closed form leaves out {' and '.join(unused)}. Give the deposit with --profile to "
            "have the full model.",
        )


def _turbulent_warnings(case: PipeCase, fouled: Balance) -> Iterator[Caution]:
    if case.reynolds < 0.999 * TURBULENT_RANGE[0] or fouled.reynolds > TURBULENT_RANGE[1]:
        yield Caution(
            "inner_film_range",
            f"The Reynolds number, {case.reynolds:,.0f} when clean and {fouled.reynolds:,.0f} when "
            f"fouled, is outside the {TURBULENT_RANGE[0]:,.0f} to {TURBULENT_RANGE[1]:,.0f} of the "
            "turbulent correlations.",
        )
    if not _PRANDTL_RANGE[0] <= case.fluid.prandtl <= _PRANDTL_RANGE[1]:
        yield Caution(
            "inner_film_range",
            f"The Prandtl number, {case.fluid.prandtl:.3g}, is outside the {_PRANDTL_RANGE[0]:g} to "
            f"{_PRANDTL_RANGE[1]:g} of the Dittus-Boelter correlation.",
        )
    if case.pipe.upstream_length + case.pipe.length < _FEWEST_DIAMETERS * 2 * case.pipe.inner_radius:
        yield Caution(
            "undeveloped_flow",
            f"The pipe is shorter than {_FEWEST_DIAMETERS} diameters, so its flow is not developed.",
        )


def _change_warnings(case: PipeCase, clean: Balance, fouled: Balance) -> Iterator[Caution]:
    if clean.reynolds < LAMINAR_LIMIT <= fouled.reynolds:
        yield Caution(
            "transitional_flow",
            f"The deposit raises the Reynolds number from {clean.reynolds:,.0f} to "
            f"{fouled.reynolds:,.0f}, so a laminar pipe is compared with a turbulent one. No "
            "correlation is reliable there.",
        )
    inlet, liquid = case.fluid.inlet_temperature, case.fluid.liquid_range
    touched = (*clean.fluid, *clean.surface, *fouled.fluid, *fouled.surface)
    farthest = max(touched, key=lambda temperature: abs(temperature - inlet))
    reached = f"The fluid or the surface it touches reaches {format_quantity(farthest, 'temperature')}"
    if liquid and not liquid[0] <= farthest <= liquid[1]:
        change = "freezes" if farthest < inlet else "boils"
        yield Caution(
            "phase_change",
            f"{reached}, where {case.fluid.name} {change}. The closed form has no change of phase.",
        )
    elif abs(farthest - inlet) > _WIDEST_SPAN * inlet:
        yield Caution("omitted_effect", f"{reached}, but the closed form keeps the properties of the inlet.")
