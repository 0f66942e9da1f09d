"""`entropy`: what a deposit costs by the second law."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from fem_fouling.case.pipe.file import load_pipe_case, resolved_inputs
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.case.pipe.transient import require_constant_inlet
from fem_fouling.case.pipe.uncertain import UncertainInput
from fem_fouling.commands.api.command import command
from fem_fouling.commands.api.sources import CaseSource, DataSource, case_path, data_path
from fem_fouling.errors import InputError
from fem_fouling.interval import Z95, Interval
from fem_fouling.models.line.entropy import (
    Balance,
    BelowAbsoluteZero,
    clean_and_fouled,
    per_heat,
    relative_increase,
)
from fem_fouling.models.line.entropy_sweep import sweeps
from fem_fouling.models.line.entropy_validity import closed_form_warnings
from fem_fouling.paths import StrPath
from fem_fouling.report.core.output import check_writable, write_outputs
from fem_fouling.report.pipe import entropy_page
from fem_fouling.results.pipe.cost import Operation
from fem_fouling.results.pipe.entropy import EntropyResult
from fem_fouling.units.conventions import Units, with_units
from fem_fouling.units.words import quantity, temperature_text

_SWEEPS = "sweep.csv"
_WALL, _WALL_CONDUCTIVITY, _FILM = "pipe.outer_radius", "pipe.conductivity", "outside.film_coefficient"


@command
@with_units
def entropy(
    case: CaseSource,
    *,
    output: StrPath | None = None,
    report: bool = True,
    units: Units | None = None,
    overrides: Mapping[str, object] | None = None,
    profile: DataSource | None = None,
    progress: Callable[[str], None] | None = None,
) -> EntropyResult:
    """Entropy, heat and pumping power with a deposit, against the clean pipe at the same mass flow.

    Args:
        case: The path of a case file, or a mapping of its tables.
        output: The folder for result.json, the tables and the report. By default nothing is written.
        report: False leaves out report.html.
        units: "si" or "us", for the summary, the report and `plot`. By default the case's `site.units`, or
            "si". The numbers of the result stay in SI units.
        overrides: Changes to the case for this call, as a mapping from "table.key" to a value. None removes
            a key.
        profile: The deposit: a path, a DataFrame, or a mapping from headings to arrays; or the `profile` of
            a result. Both pipes are then solved by finite elements. By default the deposit is the case's
            uniform `fouling.thickness`, and the closed form is used.
        progress: Called with each line of progress. By default nothing is printed.

    Returns:
        The terms of the clean and the fouled pipe, and the relative increase.

    Raises:
        InputError: If the case, a data file or an argument cannot be used.
        InstallationError: If DOLFINx, Gmsh, the compiler, memory or disk space is lacking.
        SolveError: If the pipe cannot be solved.
    """
    case, profile = case_path(case), data_path(profile, "profile")
    pipe_case = _closed_form_case(case, overrides) if profile is None else load_pipe_case(case, overrides)[0]
    require_constant_inlet(pipe_case, "entropy")
    if pipe_case.inversion.unknown == "insulation" and profile is not None:
        raise InputError(
            f'{case}: entropy takes the profile of a deposit. Set inversion.unknown = "fouling".'
        )
    if output is not None:
        given = [Path(path) for path in (case, profile) if path is not None]
        check_writable(Path(output), outputs=[_SWEEPS] if profile is None else [], inputs=given)
    result = _in_closed_form(pipe_case) if profile is None else _from_fields(pipe_case, profile, progress)
    if output is not None:
        files = {_SWEEPS: entropy_page.sweep_table(result)} if result.sweeps else {}
        write_outputs(
            Path(output), result, files=files, page=partial(entropy_page.render, result) if report else None
        )
    return result


def _closed_form_case(path: StrPath, overrides: Mapping[str, object] | None) -> PipeCase:
    """The source's pipe has no wall and no outer film, so a case may omit them; but not half of a wall."""
    unused = {_WALL, _WALL_CONDUCTIVITY, _FILM}
    case, _ = load_pipe_case(path, overrides, unused=unused)
    if case.fouling.thickness is None:
        raise InputError(
            f"{path}: fouling.thickness is missing. Under [fouling], add a line such as: "
            'thickness = "0.35 mm"; or give a profile with --profile.'
        )
    if case.insulation:
        unused.remove(_WALL)
    if _WALL not in case.stand_ins and case.outside.heat_flux is None:
        unused.remove(_WALL_CONDUCTIVITY)
    return load_pipe_case(path, overrides, unused=unused)[0]


def _in_closed_form(stated: PipeCase) -> EntropyResult:
    absent = {_WALL: stated.pipe.inner_radius, _FILM: math.inf}
    left_out = {key: value for key, value in absent.items() if key in stated.stand_ins}
    case = stated.with_values(left_out)
    try:
        clean, fouled = clean_and_fouled(case)
        increase_range = _increase_range(case)
    except BelowAbsoluteZero:
        raise InputError(
            f"{case.source}: outside.heat_flux would cool the pipe below absolute zero. "
            "Check it, its uncertainty and fluid.mass_flow."
        ) from None
    curves, increase = sweeps(case), relative_increase(clean, fouled)
    return EntropyResult(
        method="closed form",
        boundary=_boundary(case),
        reynolds=case.reynolds,
        clean=_operation(case, clean),
        fouled=_operation(case, fouled),
        relative_increase=increase,
        relative_increase_per_heat=per_heat(increase, clean.heat, fouled.heat),
        increase_range=increase_range,
        peak_reynolds=next(curve.peak_reynolds for curve in curves if curve.is_own),
        case=case,
        profile=Profile.uniform(case.fouling.thickness or 0.0, case.pipe.length),
        sweeps=curves,
        warnings=tuple(closed_form_warnings(case, clean, fouled)),
        inputs=resolved_inputs(stated),
    )


def _from_fields(case: PipeCase, file: Path, progress: Callable[[str], None] | None) -> EntropyResult:
    from fem_fouling.readings.profile_file import load_profile

    profile = load_profile(file, case)
    from fem_fouling.driver.solved import profile_cost  # which the closed form need not wait for

    cost, warnings = profile_cost(case, profile, progress)
    heats = cost.clean.heat_loss_W, cost.fouled.heat_loss_W
    return EntropyResult(
        method="fields",
        boundary=_boundary(case),
        reynolds=case.reynolds,
        clean=cost.clean,
        fouled=cost.fouled,
        relative_increase=cost.relative_increase,
        relative_increase_per_heat=(
            per_heat(cost.relative_increase, *heats)
            if case.outside.heat_flux is None
            else cost.relative_increase
        ),
        increase_range=None,
        peak_reynolds=None,
        case=case,
        profile=profile,
        sweeps=(),
        warnings=tuple(warnings),
        inputs=resolved_inputs(case),
    )


def _operation(case: PipeCase, balance: Balance) -> Operation:
    return Operation(
        heat_loss_W=-balance.heat,
        pressure_drop_Pa=balance.pressure_drop,
        pumping_power_W=balance.pressure_drop * case.fluid.mass_flow / case.fluid.density,
        convection_W_per_K=balance.convection,
        friction_W_per_K=balance.friction,
        deposit_W_per_K=balance.deposit,
    )


def _increase_range(case: PipeCase) -> Interval | None:
    """Each uncertain input is moved a deviation either way, and the shifts on each side add in squares."""

    def increase(key: str, value: float) -> float:
        clean, fouled = clean_and_fouled(case.with_values({key: value}))
        return per_heat(relative_increase(clean, fouled), clean.heat, fouled.heat)

    inputs = [UncertainInput(key, case.value(key), spread) for key, spread in case.uncertainties.items()]
    if not inputs or not case.fouling.thickness:
        return None
    value = increase(inputs[0].key, inputs[0].value)
    shifts = np.array([[increase(one.key, one.at(side)) - value for side in (-1, 1)] for one in inputs])
    down, up = (np.linalg.norm(extreme(shifts, axis=1, initial=0)) for extreme in (np.min, np.max))
    return Interval(value, float(value - Z95 * down), float(value + Z95 * up))


def _boundary(case: PipeCase) -> str:
    outside, diameter = case.outside, quantity("diameter", 2 * case.outermost_radius)
    bare = _WALL in case.stand_ins
    surface = f"{'the clean bore' if bare else 'the outermost surface'} (diameter {diameter})"
    reason = ", as the case gives no outer radius." if bare else "."
    if outside.heat_flux is not None:
        return f"A heat flux of {quantity('heat_flux', outside.heat_flux)} acts on {surface}{reason}"
    if _FILM in case.stand_ins:
        return f"A temperature of {temperature_text(outside.temperature)} is held on {surface}{reason}"
    around = temperature_text(outside.temperature)
    return f"Surroundings at {around} act through the outer film on {surface}{reason}"
