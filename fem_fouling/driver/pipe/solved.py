"""What `simulate` and `invert` both take from a solved model, and how they write it."""

from pathlib import Path
from typing import TYPE_CHECKING

from fem_fouling.case.pipe.profile import Profile
from fem_fouling.driver.line.friction import friction_warnings
from fem_fouling.driver.pipe.liquid_warnings import solved_liquid_warnings
from fem_fouling.driver.pipe.setup import PipeFields, described
from fem_fouling.driver.pipe.spans import span_warnings
from fem_fouling.driver.pipe.validity import case_warnings, deposit_warnings, fluid_warnings, mesh_warnings
from fem_fouling.models.line.spline import LineSpline
from fem_fouling.models.setup import Setup
from fem_fouling.report.core.output import staging
from fem_fouling.report.pipe.output import write_pipe_result
from fem_fouling.results.pipe.base import CrossSections, Section
from fem_fouling.results.pipe.invert import InvertResult
from fem_fouling.results.pipe.simulate import SimulateResult

if TYPE_CHECKING:
    from fem_fouling.models.conjugate.model import PipeModel


class SolvedFields(PipeFields):
    """Those of a `SolvedPipe` that come from the model."""

    pressure_drop_Pa: float
    heat_loss_W: float
    outlet_temperature_K: float
    energy_imbalance: float
    profile: Profile
    section: Section | None


def solved_fields(
    setup: Setup, model: "PipeModel", profile: Profile, seconds: float, cut: bool
) -> SolvedFields:
    """`cut` asks for the report's section."""
    balance, cut = model.balance(), cut and not isinstance(setup.spline, LineSpline)
    theta = 0.0 if profile.theta is None else float(profile.theta[profile.thickness.max(axis=0).argmax()])
    across = CrossSections(*model.cross_sections()) if cut and setup.regime.coupled else None
    return {
        **described(setup, model, seconds),
        "pressure_drop_Pa": balance.pressure_drop,
        "heat_loss_W": balance.heat_loss,
        "outlet_temperature_K": balance.outlet_temperature,
        "energy_imbalance": balance.imbalance,
        "profile": profile,
        "section": Section(theta, *model.section(theta), across) if cut else None,
    }


def model_warnings(
    setup: Setup, model: "PipeModel", profile: Profile, mesh_error: float | None, noise: float | None
) -> list[str]:
    case, regime = setup.case, setup.regime
    coldest, warmest = model.temperature_range()
    long = isinstance(setup.spline, LineSpline)
    return [
        *span_warnings(setup),
        *(friction_warnings(case, model.balance().pressure_drop, noise) if long else ()),
        *mesh_warnings(case, mesh_error, noise, model.padding()),
        *case_warnings(case, regime, noise),
        *deposit_warnings(case, regime, profile),
        *fluid_warnings(case, coldest, warmest),
        *solved_liquid_warnings(setup, model.least_speed_ratio(), coldest, warmest),
    ]


def write_with_fields(
    directory: Path, result: SimulateResult | InvertResult, model: "PipeModel", report: bool
) -> None:
    with staging(directory) as staged:
        model.write_fields(staged.absolute())
        write_pipe_result(directory, result, report=report, staged=staged)
