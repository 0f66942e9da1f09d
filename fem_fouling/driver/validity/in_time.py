"""Warnings for where the transient model does not hold."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.case.storage import WAX_SOFTENS
from fem_fouling.caution import Caution
from fem_fouling.driver.validity.pipe import case_warnings, deposit_warnings, fluid_warnings
from fem_fouling.geometry.pipe import PipeShape
from fem_fouling.instruments.logger.errors import starts_unsteady
from fem_fouling.instruments.logger.operator import LoggedModel
from fem_fouling.models.series import inner_resistance
from fem_fouling.models.setup import Setup
from fem_fouling.readings.transient.log import Log
from fem_fouling.readings.transient.series import USABLE, span_of
from fem_fouling.units.words import amount, degrees_apart, temperature_text

_WAX_CONDUCTIVITY, _WAX_DENSITY = 0.45, 1200.0  # an unnamed deposit below both is taken for wax
_SOLID_MARGIN = 2.0  # K: a deposit that exists is taken to stay solid so far above its steady temperature
_MOMENTS = 8  # at which the deposit's temperature is looked at, through a log or after a pulse
_VISCOSITY_RANGE = 2.0  # over the log. The film goes with about its 0.45th power, so it strays by 17 %


@dataclass(frozen=True)
class Warming:
    """The deposit's extremes [K] before the test and during it."""

    warmest_before: float
    on_wall: float  # the warmest of its face on the wall
    wetted: float  # the warmest of its far face, in the fluid
    coldest_wetted: float

    @classmethod
    def of(cls, setup: Setup, model: LoggedModel) -> "Warming":
        """Take the extremes of the model's last solve."""
        drives = setup.drives
        assert drives
        first, last = drives.times[[0, -1]]
        times = [np.linspace(first, last, _MOMENTS)]
        if drives.heating:
            off = min(drives.heating.times[-1], last)
            times.append(off + (last - off) * np.linspace(0, 1, _MOMENTS) ** 3)
        if inlet := drives.inlet:
            times.append(inlet.times[[inlet.values.argmin(), inlet.values.argmax()]])
        coldest, wetted, _, on_wall = model.extremes(np.concatenate(times)).T
        return cls(
            float(max(wetted[0], on_wall[0])), float(on_wall.max()), float(wetted.max()), float(coldest.min())
        )


def melting_point(case: PipeCase, warmest_before: float) -> float | None:
    """Return the temperature from which the deposit may melt, if it is known to."""
    fouling, stated = case.fouling, case.fouling.melting_point
    waxy = fouling.conductivity < _WAX_CONDUCTIVITY and (fouling.density or 0.0) < _WAX_DENSITY
    if stated is None and (not waxy or "fouling.conductivity" in case.stand_ins):
        return None
    return max(stated or WAX_SOFTENS, warmest_before + _SOLID_MARGIN)


def melting_warnings(case: PipeCase, warming: Warming, cause: str) -> list[Caution]:
    """`cause` begins the sentence, as in "The pulse would warm"."""
    point = melting_point(case, warming.warmest_before)
    if point is None or max(warming.on_wall, warming.wetted) <= point:
        return []
    through = "right through" if warming.wetted > point else "at the wall"
    return [
        Caution(
            "melting",
            f"{cause} the deposit to {temperature_text(warming.on_wall)} at the wall and to "
            f"{temperature_text(warming.wetted)} on its far side. Wax may melt from "
            f"{temperature_text(point)}, so it could melt {through} and come loose, which the model cannot "
            "follow. Use less heat, or give fouling.melting_point if it is higher.",
        )
    ]


def warnings_in_time(setup: Setup, profile: Profile, warming: Warming) -> list[Caution]:
    case, regime = setup.case, setup.regime
    warnings = [*case_warnings(case, regime), *fluid_warnings(case, warming.coldest_wetted, warming.wetted)]
    warnings += deposit_warnings(case, regime, profile)
    if not regime.turbulent:
        warnings.append(
            Caution(
                "laminar_flow",
                "The flow is laminar. A transient case takes it as developed, with one viscosity and no "
                "buoyancy. A slow fluid also insulates as a deposit does: test at a higher flow if you can.",
            )
        )
    elif setup.drives and (inlet := setup.drives.inlet):
        ends = case.fluid.inlet_temperature + np.array([inlet.values.min(), inlet.values.max()])
        if (ratio := case.fluid.viscosity_at(ends[0]) / case.fluid.viscosity_at(ends[1])) > _VISCOSITY_RANGE:
            warnings.append(
                Caution(
                    "viscosity_change",
                    f"The fluid's viscosity changes {ratio:.1f}-fold during the log, and the model takes its "
                    f"value at {temperature_text(case.fluid.inlet_temperature)}. A smaller step is safer.",
                )
            )
    return warnings + _end_warnings(setup, float(profile.thickness.mean()))


def start_warnings(log: Log) -> list[Caution]:
    """Warn unless the log bears out that the pipe began steady."""
    if log.pulse and not log.inlet:
        before = log.temperature[:, log.times <= log.pulse[0]]
        drift = float(np.median([span_of(channel) for channel in before])) if before.size else 0.0
        if drift > USABLE * float(np.median(log.noise)):
            return [
                Caution(
                    "unsteady_start",
                    f"The sensors move by {degrees_apart(drift)} before heater.on, but the model starts "
                    "from a steady pipe. Check heater.on against the log, or log the fluid too.",
                )
            ]
    if starts_unsteady(log):
        return [
            Caution(
                "unsteady_start",
                "The fluid's temperature is already changing as the log begins. The band allows for what "
                "went before, but a log that begins on a steady line says more.",
            )
        ]
    return []


def _end_warnings(setup: Setup, thickness: float) -> list[Caution]:
    """The model's ends are insulated. Heat spreads a fin's length, or as far as time allows."""
    case, heater = setup.case, setup.case.heater
    if not (heater and setup.drives):
        return []
    pipe = case.pipe
    fin = sqrt(
        pipe.conductivity * (pipe.outer_radius - pipe.inner_radius) * inner_resistance(case, thickness)
    )
    reach = min(
        fin, sqrt(pipe.conductivity / PipeShape.of(case).layer("wall").capacity * setup.drives.duration)
    )
    # The error at a sensor is that of the heater's mirror image in the end, which fades in two reaches.
    z, beyond = setup.sensors.z, pipe.length - heater.end
    paths = heater.start + 2 * pipe.upstream_length + z.min(), beyond + pipe.length - z.max()
    if min(paths) > 2 * reach:
        return []
    return [
        Caution(
            "short_model",
            f"Heat spreads about {amount(reach, 'length')} along the wall, and would pass the ends of the "
            "model, which are insulated. If the real pipe goes on, lengthen pipe.length so that it runs "
            "that far beyond the heater at each end.",
        )
    ]
