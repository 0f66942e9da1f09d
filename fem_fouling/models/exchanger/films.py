"""The resistance of each film by the textbook, for the usable rows of a log."""

from dataclasses import dataclass, replace
from typing import Any

import ht
import numpy as np

from fem_fouling.arrays import Floats, Integers
from fem_fouling.case.exchanger.file import ExchangerCase, SideName
from fem_fouling.case.exchanger.unit import Bundle
from fem_fouling.models.exchanger.balance import Balance, Passage
from fem_fouling.physics.friction import LAMINAR_LIMIT, TURBULENT_LIMIT
from fem_fouling.physics.inner_film import turbulent_nusselt

# ht annotates these for floats, but they are plain arithmetic.
_dittus_boelter: Any = ht.turbulent_Dittus_Boelter
_hausen: Any = ht.laminar_entry_thermal_Hausen  # the mean over a tube's length; physics has the local value

# Starting points for the fit, where there is no correlation to go by. All are judgements.
# A typical film coefficient [W/(m² K)], and the standard deviation of its exponent in the heat flux, which is
# −1/3 in Nusselt's theory of a condensing film, and of the other sign where the vapour shears it:
_SATURATED_FILM = {"condensing": (8000.0, 1 / 3), "boiling": (4000.0, 0.4)}
_SENSIBLE_SHARE, _SATURATED_SHARE = 0.45, 0.2  # a film's share of 1 / UA
_FLOW_EXPONENT: dict[SideName | None, float] = {"tube": 0.8, "shell": 0.6}  # as Dittus-Boelter and Donohue
_PLATE_EXPONENT = 0.7  # ht's Nu_plate_Kumar has 0.66 to 0.73; also midway for a side of unknown kind
_GIVEN_UNCERTAINTY, _GUESSED_UNCERTAINTY = 0.2, 0.6  # relative standard deviations of a film's size
_REYNOLDS_UNCERTAINTY, _PRANDTL_UNCERTAINTY = 0.1, 0.07  # standard deviations of the exponents
_LAMINAR_UNCERTAINTY = 0.3  # laminar exponents run from 0 to beyond 1/3, with entry length and buoyancy
_UNKNOWN_REGIME_UNCERTAINTY = 0.2  # without a Reynolds number the exponent may be 1/3 or 0.8


@dataclass(frozen=True)
class Correlation:
    """A law for the Nusselt number, with the range of Reynolds numbers in which it holds."""

    name: str
    uncertainty: float  # relative standard deviation that the fit starts from
    low: float
    high: float

    def stretch(self, reynolds: Floats) -> str | None:
        """Say how far a log leaves the range, if it does."""
        outside = float(np.mean((reynolds < self.low) | (reynolds > self.high)))
        if outside < 0.01:
            return None
        valid = (
            f"above {self.low:,.0f}" if np.isinf(self.high) else f"from {self.low:,.0f} to {self.high:,.0f}"
        )
        return (
            f"holds for Reynolds numbers {valid}, but {outside:.0%} of the rows lie outside that "
            f"(the log spans {reynolds.min():,.0f} to {reynolds.max():,.0f})"
        )


DONOHUE = Correlation("Donohue", 0.4, 3, 2e4)
DITTUS_BOELTER = Correlation("Dittus-Boelter", 0.25, 1e4, np.inf)
GNIELINSKI = Correlation("Gnielinski", 0.2, TURBULENT_LIMIT, 5e6)
HAUSEN = Correlation("Hausen, laminar", 0.4, 0, LAMINAR_LIMIT)


@dataclass(frozen=True, eq=False)
class Film:
    """One side's film in each usable row, as the fit's starting point."""

    side: SideName
    source: str
    resistance: Floats  # K/W
    uncertainty: float  # relative standard deviation of the resistance, before any fit
    # Quantities of which the resistance is a power, each with the standard deviation of that exponent.
    groups: tuple[tuple[Floats, float], ...] = ()
    reynolds: Floats | None = None
    out_of_range: str | None = None  # how the correlation is stretched, in words
    flow: tuple[float, float] | None = None  # the median mass flow, and the film coefficient's exponent in it

    def with_design_point(self, design_flow: float | None) -> "Film":
        """Return the film with one more row: the median one, moved to the design flow if that is known."""
        flow, exponent = self.flow or (1.0, 0.0)
        ratio = design_flow / flow if design_flow and self.flow else 1.0
        groups = tuple(
            (np.append(group, np.median(group) * (1.0 if index else ratio)), uncertainty)
            for index, (group, uncertainty) in enumerate(self.groups)
        )
        resistance = np.append(self.resistance, np.median(self.resistance) / ratio**exponent)
        return replace(self, resistance=resistance, groups=groups)


def film(passage: Passage, balance: Balance, rows: Integers, case: ExchangerCase) -> Film:
    """Return one side's film. With no geometry it is a power of the flow, and a usual share of 1 / UA."""
    stream, bundle = passage.stream, case.exchanger.bundle
    side, area = stream.side, surface_area(case, stream.side)
    place = case.passage(side)
    whole = rated_resistance(case) or float(np.quantile(balance.resistance[rows], 0.1))
    stated = case.sides[side].film_coefficient
    given = 1 / (stated * area) if stated and area else None
    doubt = _GIVEN_UNCERTAINTY if given else _GUESSED_UNCERTAINTY

    if stream.bulk is None or stream.medium is None or passage.mass_flow is None:
        phase = "condensing" if passage is balance.hot else "boiling"
        coefficient, flux_uncertainty = _SATURATED_FILM[phase]
        typical = min(1 / (coefficient * area), whole / 2) if area else _SATURATED_SHARE * whole
        source, resistance = "given" if given else f"typical of {phase}", np.full(rows.size, given or typical)
        return Film(side, source, resistance, doubt, ((balance.duty[rows], flux_uncertainty),))

    flow, bulk = passage.mass_flow[rows], stream.bulk
    viscosity, conductivity = bulk.viscosity[rows], bulk.conductivity[rows]
    prandtl = viscosity * bulk.heat_capacity[rows] / conductivity
    groups = ((flow / viscosity, _REYNOLDS_UNCERTAINTY), (prandtl, _PRANDTL_UNCERTAINTY))
    exponent, usual_flow = _FLOW_EXPONENT.get(place, _PLATE_EXPONENT), float(np.median(flow))
    duct = _duct(bundle, place)
    if given or not (bundle and duct and area):
        shape = 1 / (conductivity * (flow / viscosity) ** exponent * np.cbrt(prandtl))
        groups = ((flow / viscosity, _UNKNOWN_REGIME_UNCERTAINTY), groups[1])
        source = "given" if given else "power of the flow"
        resistance = (given or _SENSIBLE_SHARE * whole) * shape / np.median(shape)
        return Film(side, source, resistance, doubt, groups, flow=(usual_flow, exponent))

    flow_area, diameter = duct
    reynolds = flow * diameter / (flow_area * viscosity)
    if place == "shell" and bundle.baffle_spacing:
        correlation, nusselt = DONOHUE, 0.23 * reynolds**0.6 * np.cbrt(prandtl)  # ht does not have it
        rise = balance.duty[rows] * diameter / (nusselt * conductivity * area)
        surface = ((stream.inlet + passage.outlet) / 2)[rows] + np.copysign(rise, passage.change[rows])
        at_wall = stream.medium.properties(surface, stream.pressures[0][rows], gas=stream.gaseous)
        nusselt *= np.nan_to_num(viscosity / at_wall.viscosity, nan=1.0) ** 0.14  # NaN: beyond the fluid
    elif case.model.method == "published":  # it has Pr^0.3, whichever side is hot
        correlation, nusselt = DITTUS_BOELTER, _dittus_boelter(reynolds, prandtl, heating=False)
    else:
        correlation, nusselt = _along_duct(reynolds, prandtl, bundle.length, diameter)
    if correlation is HAUSEN:
        exponent = 1 / 3
        groups = ((reynolds, _LAMINAR_UNCERTAINTY), (prandtl, _LAMINAR_UNCERTAINTY))
    doubt = correlation.uncertainty if place == "tube" else max(correlation.uncertainty, DONOHUE.uncertainty)
    resistance, stretch = diameter / (nusselt * conductivity * area), correlation.stretch(reynolds)
    return Film(side, correlation.name, resistance, doubt, groups, reynolds, stretch, (usual_flow, exponent))


def _along_duct(reynolds: Floats, prandtl: Floats, length: float, bore: float) -> tuple[Correlation, Floats]:
    """Return the Nusselt number, linear between laminar and turbulent flow so that it has no jump."""
    laminar = _hausen(np.minimum(reynolds, LAMINAR_LIMIT), prandtl, length, bore)
    turbulent = turbulent_nusselt(np.maximum(reynolds, TURBULENT_LIMIT), prandtl)
    nusselt = laminar + np.interp(reynolds, [LAMINAR_LIMIT, TURBULENT_LIMIT], [0, 1]) * (turbulent - laminar)
    return HAUSEN if np.median(reynolds) < LAMINAR_LIMIT else GNIELINSKI, nusselt


def surface_area(case: ExchangerCase, side: SideName | None) -> float | None:
    """Return the area of one side's surface. Without the tubes' diameters, the wall is taken as flat."""
    area, bundle = case.exchanger.outer_area, case.exchanger.bundle
    if area and bundle and case.passage(side) == "tube":
        return area * bundle.inner_diameter / bundle.outer_diameter
    return area


def rated_resistance(case: ExchangerCase) -> float | None:
    """Return 1 / UA [K/W] by the data sheet's clean U."""
    unit = case.exchanger
    return 1 / (unit.clean_U.value * unit.outer_area) if unit.clean_U and unit.outer_area else None


def wall_resistance(case: ExchangerCase) -> float:
    area, bundle = case.exchanger.outer_area, case.exchanger.bundle
    if not (area and bundle):
        return 0.0
    if case.model.method == "published":
        return bundle.wall / (bundle.conductivity * area)
    length = area / (np.pi * bundle.outer_diameter)
    return float(ht.R_cylinder(bundle.inner_diameter, bundle.outer_diameter, bundle.conductivity, length))


def _duct(bundle: Bundle | None, side: SideName | None) -> tuple[float, float] | None:
    """Return a side's flow area and the length in its Reynolds number, if the case gives them."""
    if bundle is None or side is None:
        return None
    return (bundle.tube_flow_area, bundle.inner_diameter) if side == "tube" else bundle.shell_passage()
