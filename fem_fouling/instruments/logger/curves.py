"""From the snapshots at the sensors to what a logger records: delayed, lagged and scaled."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.models.schedule import Schedule
from fem_fouling.models.signals import Lags, Signal

_STEP = 1e-4  # relative, of a central difference of a closed formula


class Weights(NamedTuple):
    """The snapshots' weights, with a row for each time; and their derivatives, if they were asked for."""

    value: Floats
    by_delay: Floats | None = None
    by_response_time: Floats | None = None


@dataclass(frozen=True, eq=False)
class Curves:
    """The weights with which one drive's snapshots give each sensor's change since the start."""

    schedule: Schedule
    signal: Signal
    lags: Lags

    @classmethod
    def of(cls, schedule: Schedule, signal: Signal) -> "Curves":
        return cls(schedule, signal, Lags(signal, schedule.rates))

    def weights(
        self, times: Floats, delays: Floats, response_times: Floats | None = None, derivatives: bool = False
    ) -> Iterator[Weights]:
        """Yield the weights of each sensor, given its delay and its response time τ [s].

        If a mode of rate λ is e behind the signal u, and the sensor alone would be e_τ behind it, then the
        sensor reads the mode as u − e_τ − (e − e_τ) / (1 − τλ).
        """
        rates, fit = self.schedule.rates, self.schedule.weights
        if response_times is not None:
            varied = np.outer(response_times, [1, 1 + _STEP, 1 - _STEP]).ravel()
            sensors = Lags(self.signal, 1 / varied)
        for index, delay in enumerate(delays):
            if index == 0 or delay != delays[index - 1]:
                change, behind = self.lags.at(times - delay)
            if response_times is None:
                yield Weights(fit(change - behind), fit(-rates * behind) if derivatives else None)
                continue
            tau = response_times[index]
            own, slower, faster = sensors.at(times - delay, slice(3 * index, 3 * index + 3))[1].T[..., None]
            share = 1 / (1 - tau * rates)
            apart = (behind - own) * share
            value = fit(change - own - apart)
            if not derivatives:
                yield Weights(value)
                continue
            by_tau = (slower - faster) / (2 * _STEP * tau) * (share - 1) - rates * share * apart
            yield Weights(value, fit(-rates * apart), fit(by_tau))
