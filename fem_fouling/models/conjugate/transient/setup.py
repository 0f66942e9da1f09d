"""What defines one transient model of a pipe. It needs no DOLFINx, and travels between ranks."""

from dataclasses import dataclass, field

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.case.pipe.uncertain import UncertainInput
from fem_fouling.models.conjugate.resolution import Grid
from fem_fouling.models.conjugate.transient.grid import transient_grid
from fem_fouling.models.conjugate.transient.schedule import Schedule
from fem_fouling.models.conjugate.transient.signals import Signal
from fem_fouling.models.setup import Setup

_STEPS, _LEAST_STEPS, _MOST_STEPS = 9, 2, 20  # in a run: at refinement 1, and at any
_SHORTEST, _LEAST_SHORTEST = 0.5, 1e-5  # resolved time: of the sampling interval, and of the log's length


@dataclass(frozen=True, eq=False)
class Instruments:
    """How the sensors may err. Each error is a standardised parameter of the model."""

    gain: float = 0.0  # standard deviation of each sensor's scale
    response_time: UncertainInput | None = None  # of each sensor [s]
    timing: float = 0.0  # standard deviation [s] of a shift in time between the drives and all sensors
    switching: float = 0.0  # standard deviation [s] of the time at which the heater went on, and off
    unrecorded: tuple[
        Signal, ...
    ] = ()  # what the inlet may have done in its gaps, on its knots, at one deviation

    def blocks(self, sensors: int) -> dict[str, int]:
        """The number of parameters of each kind, in their order."""
        lags = self.response_time is not None and self.response_time.deviation > 0
        return {
            "gain": (sensors + 1) * (self.gain > 0),
            "response_time": (sensors + 1) * lags,
            "timing": int(self.timing > 0),
            "switching": 2 * (self.switching > 0),
            "unrecorded": len(self.unrecorded),
        }


def mixing(sensors: int) -> Floats:
    """From a block of parameters to each sensor's standardised error.

    Sensors of one kind, fixed in one way, err alike. So half of the variance is common to all, and many
    sensors do not average it away.
    """
    return np.asarray(np.column_stack([np.eye(sensors), np.ones(sensors)]) / np.sqrt(2))


@dataclass(frozen=True, eq=False, kw_only=True)
class TransientSetup(Setup):
    """The parameters are those of a `Setup`, then those of the `instruments`.

    The outputs are the temperatures [K] of the first sensor at each of the `times`, then of the second, and
    so on. The pipe is steady before the drives change.
    """

    times: Floats  # s, increasing
    heating: Signal | None  # 1 while the heater is on
    inlet: Signal | None  # K above fluid.inlet_temperature
    swing: float  # K: a typical change of the wall's temperature, over which the outer loss is linearised
    recorded: Booleans | None = None  # by sensor and time: the outputs that are wanted, if not all
    instruments: Instruments = field(default_factory=Instruments)

    @property
    def size(self) -> int:
        return super().size + sum(self.instruments.blocks(len(self.sensors)).values())

    @property
    def duration(self) -> float:
        starts = [signal.times[0] for signal in (self.heating, self.inlet) if signal]
        return float(self.times[-1] - min(starts))

    @property
    def grid(self) -> Grid:
        return transient_grid(self.case, self.regime, self.spline, self.duration)

    @property
    def schedule(self) -> Schedule:
        """`model.refinement` multiplies the steps as it does the cells."""
        interval = float(np.quantile(np.diff(self.times), 0.25))
        count = int(np.clip(round(_STEPS * self.case.model.refinement), _LEAST_STEPS, _MOST_STEPS))
        return Schedule(max(_SHORTEST * interval, _LEAST_SHORTEST * self.duration), self.duration, count)
