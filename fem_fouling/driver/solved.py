"""What the pipe commands take from a solved model: its figures, its warnings, its cost and its files."""

from contextlib import suppress
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.file import resolved_inputs
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.caution import Caution
from fem_fouling.driver.meshes import Meshes, Progress, open_model
from fem_fouling.driver.setup import set_up
from fem_fouling.driver.spans import span_warnings
from fem_fouling.driver.validity.liquids import solved_liquid_warnings
from fem_fouling.driver.validity.pipe import (
    case_warnings,
    deposit_warnings,
    fluid_warnings,
    friction_warnings,
    mesh_warnings,
)
from fem_fouling.errors import SolveError
from fem_fouling.instruments.base import Instrument
from fem_fouling.instruments.contact import Contact
from fem_fouling.models.setup import Balance, Setup
from fem_fouling.report.core.output import staging
from fem_fouling.report.pipe.output import write_pipe_result
from fem_fouling.results.pipe.base import CrossSections, Section
from fem_fouling.results.pipe.cost import Cost, Operation
from fem_fouling.results.pipe.invert import InvertResult
from fem_fouling.results.pipe.simulate import SimulateResult


def described(setup: Setup, model: Any, seconds: float) -> dict[str, Any]:
    """Return the fields that every `PipeResult` has, but its warnings."""
    return {
        "inputs": resolved_inputs(setup.case),
        "model": "line" if setup.is_line else "dolfinx",
        "geometry": setup.regime.geometry,
        "flow": setup.regime.flow,
        "buoyant": setup.regime.buoyant,
        "variable_viscosity": setup.regime.variable_viscosity,
        "reynolds": setup.case.reynolds,
        "unknowns": model.unknowns,
        "ranks": model.ranks,
        "solve_seconds": seconds,
        "case": setup.case,
    }


def solved_fields(
    instrument: Instrument, setup: Setup, model: Any, profile: Profile, seconds: float, cut: bool
) -> dict[str, Any]:
    """Return the fields of a `SolvedPipe` but its mesh error and warnings. `cut` asks for its section."""
    balance, section = model.balance(), None
    if cut and not (setup.is_line or setup.drives):
        theta = 0.0 if profile.theta is None else float(profile.theta[profile.thickness.max(axis=0).argmax()])
        z, r, temperature = model.section(theta)
        across = CrossSections(*model.cross_sections()) if setup.regime.coupled else None
        section = Section(theta, z, r, temperature, across)
    return described(setup, model, seconds) | {
        "pressure_drop_Pa": balance.pressure_drop,
        "heat_loss_W": balance.heat_loss,
        "outlet_temperature_K": balance.outlet_temperature,
        "energy_imbalance": balance.imbalance,
        "profile": profile,
        "section": section,
        "readings": instrument.readings,
        "log": getattr(instrument, "log", None),
    }


def model_warnings(
    setup: Setup,
    model: Any,
    profile: Profile,
    mesh_error: float | None,
    noise: float | None,
    fouled: bool = True,
) -> list[Caution]:
    """Warn of the model's last solve. A deposit can melt only if the pipe is `fouled`."""
    case, regime = setup.case, setup.regime
    warnings = [*span_warnings(setup), *mesh_warnings(case, mesh_error, noise, model.padding())]
    if setup.drives:
        from fem_fouling.driver.validity.in_time import Warming, melting_warnings, warnings_in_time

        warming = Warming.of(setup, model)
        melting = melting_warnings(case, warming, "The test warms") if fouled else []
        return [*warnings, *warnings_in_time(setup, profile, warming), *melting]
    coldest, warmest = model.temperature_range()
    return [
        *warnings,
        *(friction_warnings(case, model.balance().pressure_drop, noise) if setup.is_line else ()),
        *case_warnings(case, regime, noise),
        *deposit_warnings(case, regime, profile),
        *fluid_warnings(case, coldest, warmest),
        *solved_liquid_warnings(setup, model.least_speed_ratio(), coldest, warmest),
    ]


def write_with_fields(
    directory: Path, result: SimulateResult | InvertResult, model: Any, report: bool
) -> None:
    with staging(directory) as staged:
        model.write_fields(staged.absolute())
        write_pipe_result(directory, result, report=report, staged=staged)


def profile_cost(case: PipeCase, profile: Profile, progress: Progress = None) -> tuple[Cost, list[Caution]]:
    """Return what a profile costs against the clean pipe, and the model's warnings. Collective."""
    case = case.with_values({"inversion.unknown": "fouling", "model.time": "steady"})
    setup = set_up(Contact.at(case), profile)
    with open_model(setup, progress, derivatives=False) as model:
        model.impose(Profile.uniform(0.0, case.pipe.length))
        clean = _operation(model.balance())
        model.impose(profile)
        return _cost(clean, _operation(model.balance())), model_warnings(setup, model, profile, 0.0, None)


def estimate_cost(setup: Setup, meshes: Meshes, level: int, parameters: Floats) -> Cost | None:
    """Solve the clean pipe on the coarser mesh alone, and correct it as the finer one corrects the fouled."""
    below = meshes[level - 1]
    with suppress(SolveError):
        below.predict(parameters)
        coarse, fouled = _operation(below.balance()), _operation(meshes[level].balance())
        below.predict(parameters * (np.arange(setup.size) >= setup.spline.size))
        triples = zip(astuple(_operation(below.balance())), astuple(coarse), astuple(fouled), strict=True)
        return _cost(Operation(*(own * new / old if old else own for own, old, new in triples)), fouled)
    return None


def _operation(balance: Balance) -> Operation:
    return Operation(
        heat_loss_W=balance.heat_loss,
        pressure_drop_Pa=balance.pressure_drop,
        pumping_power_W=balance.pumping_power,
        convection_W_per_K=balance.fluid_entropy,
        friction_W_per_K=balance.friction_entropy,
        deposit_W_per_K=balance.deposit_entropy,
    )


def _cost(clean: Operation, fouled: Operation) -> Cost:
    def entropy(of: Operation) -> float:
        return of.convection_W_per_K + of.friction_W_per_K + of.deposit_W_per_K

    clean = replace(clean, deposit_W_per_K=0.0)  # what the layer that stands for none makes
    return Cost(clean, fouled, entropy(fouled) / entropy(clean) - 1)
