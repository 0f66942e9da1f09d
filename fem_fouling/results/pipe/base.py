"""What the results of the finite-element pipe share."""

import math
from dataclasses import dataclass

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.readings.sensors import Readings
from fem_fouling.readings.transient.log import Log
from fem_fouling.results.base import Result, detail
from fem_fouling.units.words import prefixed, quantity, temperature_text


@dataclass(frozen=True, eq=False)
class CrossSections:
    """The fluid on planes across the pipe, as polar grids of one shape (station, angle, radial)."""

    z: Floats
    """The position of each plane [m]."""
    theta: Floats
    """The angles [rad]: one alone when the model is axisymmetric."""
    r: Floats
    """Each point's distance from the axis [m], out to the deposit."""
    temperature: Floats
    """Its temperature [K]."""
    along: Floats
    """Its speed along the pipe [m/s]."""
    across: Floats
    """Its velocity across the pipe [m/s], with a last axis of (x, y), or of r alone when axisymmetric."""


@dataclass(frozen=True, eq=False)
class Section:
    """Temperature [K] on a plane through the axis, as curved grids of one shape (axial, radial).

    r is signed: positive at the angle theta [rad], negative opposite it.
    """

    theta: float
    """The angle of the plane's upper half [rad]."""
    z: Floats
    """The axial position of each point [m]."""
    r: Floats
    """Its signed distance from the axis [m]."""
    temperature: Floats
    """Its temperature [K]."""
    cross_sections: CrossSections | None = None
    """The flow across the pipe, if it depends on the temperature."""


@dataclass(frozen=True, kw_only=True, eq=False)
class PipeResult(Result):
    """What every result of the finite-element pipe says about its model."""

    model: str = "dolfinx"
    """"dolfinx" for the conjugate model on Gmsh's mesh, or "line" for the 1-D line."""
    geometry: str
    """"axisymmetric" or "3d"."""
    flow: str
    """The model of the flow, such as "navier-stokes", "developed turbulent" or "film"."""
    buoyant: bool = False
    """Whether buoyancy was solved for."""
    variable_viscosity: bool = False
    """Whether the viscosity followed the temperature."""
    reynolds: float
    """The Reynolds number of the clean bore."""
    unknowns: int
    """The size of the finite-element problem."""
    ranks: int
    """The number of MPI ranks that shared the solve."""
    solve_seconds: float
    """The time from the finished mesh and compiled forms to the finished answer [s]."""
    case: PipeCase = detail()
    """The validated case, for the report."""


@dataclass(frozen=True, kw_only=True, eq=False)
class SolvedPipe(PipeResult):
    """A pipe whose flow and temperatures were solved for one profile."""

    pressure_drop_Pa: float
    """The pressure drop over 0..length [Pa]."""
    heat_loss_W: float
    """The heat lost over 0..length; negative when the pipe gains heat [W]."""
    outlet_temperature_K: float
    """The fluid's mixed temperature at z = length [K]."""
    energy_imbalance: float
    """The error of the energy balance, relative to the heat loss."""
    mesh_error_K: float | None
    """The estimated error that the mesh causes at the sensors [K]."""
    profile: Profile = detail()
    """The thickness of the deposit, or of the insulation when that is the unknown."""
    readings: Readings = detail()
    """The measured temperatures for `invert`, and the simulated ones for `simulate`."""
    section: Section | None = detail()
    """The temperature on a plane through the thickest point; None unless a report was written."""
    log: Log | None = detail(default=None)
    """The readings in time of a transient case; `readings` then lists them one by one."""


def layer_name(case: PipeCase) -> str:
    """What the profile is the thickness of."""
    return "insulation" if case.inversion.unknown == "insulation" else "deposit"


def thickest(profile: Profile, seen: Booleans | None = None) -> tuple[int, int]:
    """The station and the angle, as indices, at which the layer is thickest, of the places that are seen."""
    thickness = np.where(True if seen is None else seen, np.nan_to_num(profile.thickness), -1.0)
    row, column = np.unravel_index(thickness.argmax(), thickness.shape)
    return int(row), int(column)


def place(z: float, theta: float | None) -> str:
    around = "" if theta is None else f", θ = {round(math.degrees(theta)) % 360}°"
    digits = max(3, math.floor(math.log10(max(abs(z), 1.0))) + 2)  # to a decimetre, on however long a line
    return f"z = {quantity('length', z, digits=digits)}{around}"


def thickest_place(profile: Profile) -> str:
    row, column = thickest(profile)
    return place(profile.z[row], None if profile.theta is None else profile.theta[column])


def heat_flow(heat_loss: float) -> tuple[str, float]:
    """What to call the heat through the wall, and the sign that makes it positive."""
    return ("heat loss", 1.0) if heat_loss >= 0 else ("heat gain", -1.0)


def operation(result: SolvedPipe) -> list[tuple[str, str]]:
    name, sign = heat_flow(result.heat_loss_W)
    return [
        (name.capitalize(), prefixed(sign * result.heat_loss_W, "W")),
        ("Pressure drop", prefixed(result.pressure_drop_Pa, "Pa")),
        ("Outlet temperature", temperature_text(result.outlet_temperature_K)),
    ]
