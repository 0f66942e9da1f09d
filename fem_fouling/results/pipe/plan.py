"""The result of `plan`, and its sentences."""

import math
from dataclasses import dataclass

from fem_fouling.case.pipe.profile import Profile
from fem_fouling.readings.sensors import Sensors
from fem_fouling.results.base import detail
from fem_fouling.results.pipe.base import PipeResult, layer_name
from fem_fouling.units.words import amount, counted, degrees_apart, temperature_text, thickness_text


@dataclass(frozen=True)
class Pulse:
    """The heat pulse that `plan` proposes for a transient case."""

    thickness_m: float
    """The thickness of the even deposit that the pulse is planned for, which is the limit [m]."""
    start_m: float
    """Where the heater begins [m]."""
    end_m: float
    """Where the heater ends [m]."""
    power_W: float
    """The heater's power into the wall [W]."""
    heat_flux_W_per_m2: float
    """The heater's power per area of the wall's outer surface under it [W/m²]."""
    on_s: float
    """How long to log before the pulse [s]."""
    duration_s: float
    """The pulse's length [s]."""
    log_duration_s: float
    """The whole log's length [s]."""
    interval_s: float
    """The time between samples [s]."""
    rise_K: float
    """The greatest rise in temperature where the deposit meets the wall [K]."""
    wall_temperature_K: float
    """The highest temperature where the deposit meets the wall [K]."""
    far_side_temperature_K: float
    """The highest temperature where the deposit meets the fluid [K]."""


@dataclass(frozen=True, kw_only=True, eq=False)
class PlanResult(PipeResult):
    """What a set-up could detect, and where its sensors should go."""

    noise_K: float
    """The standard deviation of a reading that the plan assumes [K]."""
    detection_limit_m: float | None
    """The thinnest patch that would show anywhere, with the case's sensors or, if it has none, the proposed
    ones [m]. None if any could be missed."""
    uniform_detection_limit_m: float | None
    """The thinnest even layer that would show [m]. None if none would."""
    proposed_detection_limit_m: float | None
    """The thinnest patch that would show anywhere with the proposed sensors [m]."""
    band_half_width_m: float
    """The expected mean half-width of the 95 % band, with the proposed sensors [m]."""
    even_band_half_width_m: float
    """The expected mean half-width of the 95 % band, with as many evenly spaced sensors [m]."""
    proposed: Sensors = detail()
    """Where the sensors should go."""
    detectable: Profile = detail()
    """The thinnest patch that would show, by position; infinite where none would."""
    band: Profile = detail()
    """The expected half-width of the band with the proposed sensors, by position."""
    even_band: Profile = detail()
    """The expected half-width of the band with evenly spaced sensors, by position."""
    pulse: Pulse | None = None
    """The proposed heat pulse, for a transient case."""

    def summary(self) -> str:
        pulse = [pulse_sentence(self.pulse)] if self.pulse else []
        return "\n".join(
            [plan_headline(self) + ".", even_layer_sentence(self), *pulse, placement_sentence(self)]
        )


def detectable(thickness: float | None) -> str:
    return "unbounded" if thickness is None or not math.isfinite(thickness) else thickness_text(thickness)


def plan_headline(result: PlanResult) -> str:
    if result.detection_limit_m is None:
        return "This set-up could miss a patch of any thickness"
    least = thickness_text(result.detection_limit_m)
    if layer_name(result.case) == "insulation":
        return f"This set-up would detect any change of {least} in the insulation"
    return f"This set-up would detect any patch {least} thick"


def even_layer_sentence(result: PlanResult) -> str:
    noise = f"With a noise of {degrees_apart(result.noise_K)}"
    even = "an even change" if layer_name(result.case) == "insulation" else "an even layer"
    if result.uniform_detection_limit_m is None:
        return f"{noise}, {even} would not show."
    return f"{noise}, {even} would show from {thickness_text(result.uniform_detection_limit_m)}."


def pulse_sentence(pulse: Pulse) -> str:
    return (
        f"For a deposit of {thickness_text(pulse.thickness_m)}, heat from z = "
        f"{amount(pulse.start_m, 'length')} to {amount(pulse.end_m, 'length')} with "
        f"{amount(pulse.power_W, 'power')} for {seconds(pulse.duration_s)}. Log every "
        f"{seconds(pulse.interval_s)}, from {seconds(pulse.on_s)} before the pulse, for "
        f"{seconds(pulse.log_duration_s)} in all. The deposit would reach "
        f"{temperature_text(pulse.wall_temperature_K)} at the wall, and "
        f"{temperature_text(pulse.far_side_temperature_K)} on its far side."
    )


def seconds(value: float) -> str:
    return f"{value:,.6g} s"


def placement_sentence(result: PlanResult) -> str:
    if result.pulse:
        return (
            f"With the proposed pulse, {counted(len(result.proposed), 'sensor')} spaced evenly under the "
            f"heater would give that deposit a 95 % band of ± {thickness_text(result.band_half_width_m)} on "
            "average."
        )
    return (
        f"{counted(len(result.proposed), 'sensor')} placed as proposed would give a 95 % band of "
        f"± {thickness_text(result.band_half_width_m)} on average; evenly spaced, "
        f"± {thickness_text(result.even_band_half_width_m)}."
    )
