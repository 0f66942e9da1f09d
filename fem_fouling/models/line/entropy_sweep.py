"""The entropy cost of one deposit over a range of Reynolds numbers and of heat loads."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.models.line.entropy import BelowAbsoluteZero, clean_and_fouled, per_heat, relative_increase
from fem_fouling.models.series import open_radius
from fem_fouling.physics.friction import LAMINAR_LIMIT

TURBULENT_RANGE = (1e4, 1e6)  # of the Reynolds number, in which both of the source's correlations hold

_LOADS = (0.2, 0.5, 1.0, 2.0)  # times the case's own
_POINTS = 81  # enough for a smooth curve in a figure


@dataclass(frozen=True, eq=False)
class Sweep:
    """The cost against the clean bore's Reynolds number, at one load; NaN where no such state can exist."""

    load: float  # the heat flux or, without one, the outside temperature less the inlet's
    is_own: bool  # the load is the case's
    reynolds: Floats
    clean: Floats  # N_s = S / (G c_p)
    fouled: Floats  # the same in three columns: convection, friction, deposit
    increase: Floats  # η, per unit of heat

    @property
    def peak_reynolds(self) -> float | None:
        """Where η is greatest, by a parabola through three points; None if that is at an end of the range."""
        at = int(np.nan_to_num(self.increase, nan=-np.inf).argmax())
        if not 0 < at < len(self.increase) - 1:
            return None
        before, top, after = self.increase[at - 1 : at + 2]
        if not (bend := 2 * top - before - after) > 0:
            return None
        return float(
            self.reynolds[at] * (self.reynolds[1] / self.reynolds[0]) ** ((after - before) / bend / 2)
        )


def sweeps(case: PipeCase) -> tuple[Sweep, ...]:
    """Sweep the regime that the case is in, at its own load and at some others."""
    own = load_of(case)
    if case.reynolds < LAMINAR_LIMIT:
        last = 0.999 * LAMINAR_LIMIT * open_radius(case) / case.pipe.inner_radius  # laminar when fouled too
        ends = min(last / 100, case.reynolds / 2), last
    else:
        ends = min(TURBULENT_RANGE[0], case.reynolds), max(TURBULENT_RANGE[1], case.reynolds)
    return tuple(
        sweep(case, own * times, np.geomspace(*ends, _POINTS)) for times in (_LOADS if own else (1,))
    )


def load_of(case: PipeCase) -> float:
    flux = case.outside.heat_flux
    return case.outside.temperature - case.fluid.inlet_temperature if flux is None else flux


def sweep(case: PipeCase, load: float, reynolds: Floats) -> Sweep:
    """The mass flow is what varies. The Reynolds numbers are spaced by a constant ratio."""
    by_flux = case.outside.heat_flux is not None
    loaded = (
        {"outside.heat_flux": load}
        if by_flux
        else {"outside.temperature": case.fluid.inlet_temperature + load}
    )
    rows = np.full((len(reynolds), 5), np.nan)
    for row, number in zip(rows, reynolds.tolist(), strict=True):
        flow = case.fluid.mass_flow * number / case.reynolds
        there = case.with_values(loaded | {"fluid.mass_flow": flow})
        with suppress(BelowAbsoluteZero):
            clean, fouled = clean_and_fouled(there)
            row[:4] = clean.total, fouled.convection, fouled.friction, fouled.deposit
            row[:4] /= flow * case.fluid.heat_capacity
            row[4] = per_heat(relative_increase(clean, fouled), clean.heat, fouled.heat)
    return Sweep(load, load == load_of(case), reynolds, rows[:, 0], rows[:, 1:4], rows[:, 4])
