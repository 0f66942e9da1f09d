"""Pipe results made up for the tests of the outputs. No model stands behind their numbers."""

from dataclasses import replace

import numpy as np

from fem_fouling.case.pipe.inputs import Fluid, Fouling, Outside, Pipe, PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.interval import Interval
from fem_fouling.readings.sensors import Readings, Sensors
from fem_fouling.results.pipe.base import Section
from fem_fouling.results.pipe.check import CheckResult
from fem_fouling.results.pipe.cost import Cost, Operation
from fem_fouling.results.pipe.invert import InvertResult, Iteration
from fem_fouling.results.pipe.plan import PlanResult
from fem_fouling.results.pipe.simulate import SimulateResult

CASE = PipeCase(
    Pipe(0.15, 0.0125, 0.0145, 16),
    Fouling(0.2, limit=2e-3),
    Fluid(983, 4.67e-4, 0.65, 4185, 1.4e-3, 353.15),
    Outside(293.15, film_coefficient=100),
    uncertainties={"outside.film_coefficient": 20},
)
COMMON = {
    "warnings": (),
    "inputs": {
        "pipe": {"length": 0.15, "inner_radius": 0.0125},
        "fluid": {"inlet_temperature": 353.15, "mass_flow": 1.4e-3, "name": None},
        "outside": {"film_coefficient": {"value": 100, "uncertainty": 20}},
    },
    "geometry": "axisymmetric",
    "flow": "navier-stokes",
    "reynolds": 150.0,
    "unknowns": 12345,
    "ranks": 1,
    "solve_seconds": 0.4,
    "case": CASE,
}


def bump(z, theta):
    """2.4 mm at z = 90 mm and θ = 0."""
    return 2.4e-3 * np.exp(-(((z - 0.09) / 0.025) ** 2)) * (0.6 + 0.4 * np.cos(theta))


def profile(around):
    z, theta = np.linspace(0, 0.15, 101), np.radians(np.arange(0, 360, 10.0) if around else np.zeros(1))
    thickness = bump(z[:, None], theta)
    return Profile(z, theta if around else None, thickness, 0.9 * thickness, 1.1 * thickness + 5e-5)


def sensors(around):
    z, theta = np.meshgrid(np.linspace(0.005, 0.145, 15), np.radians([0, 90, 180, 270] if around else [0]))
    names = tuple(f"line {index + 2}" for index in range(z.size))
    return Sensors(z.ravel(), theta.ravel() if around else None, None, names)


def solved(around):
    placed = sensors(around)
    z, r = np.meshgrid(np.linspace(0, 0.15, 40), np.linspace(-0.0145, 0.0145, 31), indexing="ij")
    return COMMON | {
        "geometry": "3d" if around else "axisymmetric",
        "pressure_drop_Pa": 0.0153,
        "heat_loss_W": 52.0,
        "outlet_temperature_K": 344.1,
        "energy_imbalance": 1e-6,
        "mesh_error_K": 0.002,
        "profile": profile(around),
        "readings": Readings(placed, 335 - 5e3 * bump(placed.z, placed.angles)),
        "section": Section(0.0, z, r, 353.15 - 1e5 * r**2 * (0.3 + 5 * z)),
    }


def simulated(around=False, **changes):
    fields = solved(around)
    fields["profile"] = replace(fields["profile"], lower=None, upper=None)
    return SimulateResult(**fields | changes)


def inverted(around=False, **changes):
    fields = solved(around)
    measured = fields["readings"].temperature
    fields |= {
        "converged": True,
        "stop_reason": "the step became negligible",
        "iterations": 2,
        "residual_rms_K": 0.048,
        "noise_K": 0.05,
        "noise_estimated": False,
        "max_thickness_m": 2.4e-3,
        "max_thickness": Interval(2.4e-3, 2.16e-3, 2.69e-3),
        "mean_thickness_m": 7e-4,
        "mean_thickness": Interval(7e-4, 6e-4, 8e-4),
        "limit_m": 2e-3,
        "detection_limit_m": 1.2e-5,
        "verdict": "over_limit",
        "verdict_reason": "The estimate passes the limit of 2 mm.",
        "parameters": {"outside.film_coefficient": Interval(104.0, 95.0, 113.0)},
        "error_budget": {"sensor noise": 0.3, "outside.film_coefficient": 0.7},
        "set_aside": (),
        "unseen_fraction": 0.0,
        "measured_at": None,
        "cost": Cost(
            Operation(65.0, 0.0102, 1.4e-8, 5e-3, 4e-11, 0.0),
            Operation(52.0, 0.0153, 2.1e-8, 4e-3, 6e-11, 2e-3),
            0.2,
        ),
        "history": (
            Iteration(0, 4.0, 5e-4, "coarse"),
            Iteration(1, 0.3, 2.1e-3, "coarse"),
            Iteration(2, 0.048, 2.4e-3, "fine"),
        ),
        "predicted": measured + np.random.default_rng(0).normal(0, 0.05, len(measured)),
        "used": np.ones(len(measured), bool),
        "seen": np.ones(fields["profile"].thickness.shape, bool),
    }
    return InvertResult(**fields | changes)


def checked(**changes):
    fields = {
        "converged": True,
        "taylor_rates": (2.0, 2.0),
        "taylor_steps": (1.0, 0.5, 0.25),
        "taylor_remainders_K": (1.6e-3, 4e-4, 1e-4),
        "adjoint_identity_error": 3e-14,
        "mesh_error_K": 0.002,
        "energy_imbalance": 1e-6,
    }
    return CheckResult(**COMMON | fields | changes)


def planned(around=False, **changes):
    shape = profile(around)
    band = Profile(shape.z, shape.theta, 2e-5 + 0.01 * shape.thickness)
    fields = {
        "noise_K": 0.05,
        "detection_limit_m": 4.4e-5,
        "uniform_detection_limit_m": 4e-6,
        "proposed_detection_limit_m": 3e-5,
        "band_half_width_m": 2.7e-5,
        "even_band_half_width_m": 3.2e-5,
        "proposed": sensors(around),
        "detectable": band,
        "band": band,
        "even_band": replace(band, thickness=1.2 * band.thickness),
    }
    return PlanResult(**COMMON | fields | changes)
