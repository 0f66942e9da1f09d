"""The heat balance of each row, and the conductance UA that follows from it."""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.exchanger.file import ExchangerCase, MonitorTable
from fem_fouling.models.exchanger.mean_difference import (
    Course,
    Zones,
    correction_factor,
    find_zones,
    log_mean,
)
from fem_fouling.models.exchanger.streams import Stream

_COOLS, _WARMS = -1.0, 1.0


@dataclass(frozen=True, eq=False)
class Passage:
    """One stream's way through the unit, with what was not measured taken from the balance."""

    stream: Stream
    outlet: Floats
    outlet_enthalpy: Floats
    mass_flow: Floats | None  # None only for a condensing or boiling stream without a meter
    duty: Floats | None  # the duty by this side's instruments alone, if they suffice

    @property
    def change(self) -> Floats:
        return self.outlet - self.stream.inlet


@dataclass(frozen=True, eq=False)
class Balance:
    """The duty and the mean temperature difference of each row."""

    hot: Passage
    cold: Passage
    duty: Floats
    imbalance: Floats  # hot duty less cold duty, over their mean; NaN unless both are measured
    imbalance_deviation: Floats  # the standard deviation that the instruments' accuracy gives the imbalance
    log_mean: Floats
    correction: Floats  # F
    mean_difference: Floats
    zones: Zones | None  # None if the log mean serves

    @property
    def resistance(self) -> Floats:
        """1 / UA, in K/W."""
        return self.mean_difference / self.duty

    @property
    def drive(self) -> Floats:
        return self.hot.stream.inlet - self.cold.stream.inlet

    @property
    def effectiveness(self) -> Floats:
        """The change of the stream with the smaller capacity rate, over the difference of the inlets."""
        change: Floats = np.maximum(-self.hot.change, self.cold.change)
        return change / self.drive


def strike_balance(hot: Stream, cold: Stream, case: ExchangerCase) -> Balance:
    first = _balance(hot, cold, case, None)
    zones = None
    if case.model.method != "published":
        counter = case.exchanger.flow == "counter"
        courses = (
            Course(hot, first.hot.outlet_enthalpy, False),
            Course(cold, first.cold.outlet_enthalpy, counter),
        )
        zones = find_zones(*courses, *_end_differences(first.hot, first.cold, case))
    settled = _settled(first.hot), _settled(first.cold)
    return first if settled == (hot, cold) and zones is None else _balance(*settled, case, zones)


def instrument_effects(balance: Balance, case: ExchangerCase) -> list[Floats]:
    """Return the share that one standard deviation of each instrument's lasting error adds to 1 / UA."""
    hot, cold = balance.hot.stream, balance.cold.stream
    step = 1e-3  # standard deviations
    shifted = chain(
        (_balance(stream, cold, case, balance.zones) for stream in _shifted(hot, case.model, step)),
        (_balance(hot, stream, case, balance.zones) for stream in _shifted(cold, case.model, step)),
    )
    return [np.nan_to_num((other.resistance / balance.resistance - 1) / step) for other in shifted]


def _shifted(stream: Stream, model: MonitorTable, step: float) -> list[Stream]:
    """Return the stream with each instrument in turn off by `step` standard deviations.

    A flow meter's error only scales 1 / UA, and is left out unless the flows stand in for an outlet.
    """
    offset = step * model.temperature_accuracy
    if stream.bulk is None:  # the gauge that gives the saturation temperature
        assert stream.outlet is not None
        return [replace(stream, inlet=stream.inlet + offset, outlet=stream.outlet + offset)]
    heat = offset * stream.bulk.heat_capacity
    streams = [replace(stream, inlet=stream.inlet + offset, inlet_enthalpy=stream.inlet_enthalpy + heat)]
    if stream.outlet is not None and stream.outlet_enthalpy is not None:
        streams.append(
            replace(stream, outlet=stream.outlet + offset, outlet_enthalpy=stream.outlet_enthalpy + heat)
        )
    elif stream.mass_flow is not None:
        streams.append(
            replace(stream, mass_flow=stream.mass_flow * (1 + step * 2**0.5 * model.flow_uncertainty))
        )
    return streams


def _settled(passage: Passage) -> Stream:
    """Return the stream with its properties at the mean temperature, now that its outlet is known."""
    stream = passage.stream
    return stream.at_mean_temperature(passage.outlet) if stream.outlet is None else stream


def _balance(hot: Stream, cold: Stream, case: ExchangerCase, zones: Zones | None) -> Balance:
    unit, published = case.exchanger, case.model.method == "published"
    hot_own, cold_own = _own_duty(hot, _COOLS, case.model), _own_duty(cold, _WARMS, case.model)
    imbalance = deviation = np.full_like(hot.inlet, np.nan)
    if hot_own and cold_own:
        (hot_duty, hot_variance), (cold_duty, cold_variance) = hot_own, cold_own
        variance, mean = hot_variance + cold_variance, (hot_duty + cold_duty) / 2
        # Reconciled by least squares: the better-measured duty counts for more.
        duty = cold_duty if published else (hot_duty * cold_variance + cold_duty * hot_variance) / variance
        imbalance, deviation = (hot_duty - cold_duty) / mean, np.sqrt(variance) / np.abs(mean)
    else:
        duty = next(own[0] for own in (hot_own, cold_own) if own)
    cooled = _passage(hot, _COOLS, duty, hot_own[0] if hot_own else None)
    warmed = _passage(cold, _WARMS, duty, cold_own[0] if cold_own else None)

    ends = _end_differences(cooled, warmed, case)
    mean_of_ends, correction = log_mean(*ends), np.ones_like(duty)
    # Against a condensing or boiling stream, the direction of the passes hardly matters.
    if unit.tube_passes > 1 and not published and hot.bulk is not None and cold.bulk is not None:
        correction = correction_factor(hot.inlet, cooled.outlet, cold.inlet, warmed.outlet, unit.shells)
    mean_difference = correction * (zones.mean_difference(*ends) if zones else mean_of_ends)
    return Balance(
        cooled, warmed, duty, imbalance, deviation, mean_of_ends, correction, mean_difference, zones
    )


def _end_differences(hot: Passage, cold: Passage, case: ExchangerCase) -> tuple[Floats, Floats]:
    """Return the temperature differences at the hot inlet and at the hot outlet."""
    if case.exchanger.flow == "parallel":
        return hot.stream.inlet - cold.stream.inlet, hot.outlet - cold.outlet
    return hot.stream.inlet - cold.outlet, hot.outlet - cold.stream.inlet


def _own_duty(stream: Stream, sign: float, model: MonitorTable) -> tuple[Floats, Floats] | None:
    """Return the duty by one side's instruments, and its variance."""
    if stream.mass_flow is None or stream.outlet_enthalpy is None:
        return None
    duty = sign * stream.mass_flow * (stream.outlet_enthalpy - stream.inlet_enthalpy)
    if stream.bulk is None:  # wetness and unmeasured subcooling add to the meter's error
        return duty, (2 * model.flow_uncertainty * duty) ** 2
    capacity = stream.mass_flow * stream.bulk.heat_capacity
    return duty, (model.flow_uncertainty * duty) ** 2 + 2 * (model.temperature_accuracy * capacity) ** 2


def _passage(stream: Stream, sign: float, duty: Floats, own_duty: Floats | None) -> Passage:
    outlet, enthalpy, flow = stream.outlet, stream.outlet_enthalpy, stream.mass_flow
    if outlet is None or enthalpy is None:
        assert flow is not None and stream.medium is not None
        enthalpy = stream.inlet_enthalpy + sign * duty / flow
        outlet = stream.medium.temperature(enthalpy, stream.pressures[1])
    elif flow is None and stream.bulk is not None:
        flow = sign * duty / (enthalpy - stream.inlet_enthalpy)
    return Passage(stream, outlet, enthalpy, flow, own_duty)
