"""Deposit thickness inside a pipe, from temperatures measured outside.

Each command of `fem-fouling` is a function of the same name here. Names load on first use, so importing
the package costs nothing and a method without a mesh never loads DOLFINx or Gmsh.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from fem_fouling.errors import FoulingError, InputError, InstallationError, SolveError
from fem_fouling.results import views as _views
from fem_fouling.version import __version__ as __version__

if TYPE_CHECKING:
    from fem_fouling.commands.calibrate import calibrate
    from fem_fouling.commands.check import check
    from fem_fouling.commands.demo import demo
    from fem_fouling.commands.doctor import doctor
    from fem_fouling.commands.entropy import entropy
    from fem_fouling.commands.exchanger import exchanger
    from fem_fouling.commands.fleet import fleet
    from fem_fouling.commands.identify import identify
    from fem_fouling.commands.init import init
    from fem_fouling.commands.inspect import inspect
    from fem_fouling.commands.invert import invert
    from fem_fouling.commands.mesh import mesh
    from fem_fouling.commands.plan import plan
    from fem_fouling.commands.simulate import simulate
    from fem_fouling.commands.trend import trend
    from fem_fouling.interval import Interval
    from fem_fouling.results.base import Result
    from fem_fouling.results.calibrate import CalibrateResult
    from fem_fouling.results.doctor import DoctorResult
    from fem_fouling.results.exchanger import ExchangerResult
    from fem_fouling.results.fleet import FleetResult
    from fem_fouling.results.inspect import InspectResult
    from fem_fouling.results.pipe.check import CheckResult
    from fem_fouling.results.pipe.entropy import EntropyResult
    from fem_fouling.results.pipe.identify import IdentifyResult
    from fem_fouling.results.pipe.invert import InvertResult
    from fem_fouling.results.pipe.mesh import MeshResult
    from fem_fouling.results.pipe.plan import PlanResult
    from fem_fouling.results.pipe.simulate import SimulateResult
    from fem_fouling.results.serve import ServeResult
    from fem_fouling.results.trend import TrendResult
    from fem_fouling.web.server import serve

__all__ = [
    "CalibrateResult",
    "CheckResult",
    "DoctorResult",
    "EntropyResult",
    "ExchangerResult",
    "FleetResult",
    "FoulingError",
    "IdentifyResult",
    "InputError",
    "InspectResult",
    "InstallationError",
    "Interval",
    "InvertResult",
    "MeshResult",
    "PlanResult",
    "Result",
    "ServeResult",
    "SimulateResult",
    "SolveError",
    "TrendResult",
    "calibrate",
    "check",
    "demo",
    "doctor",
    "entropy",
    "exchanger",
    "fleet",
    "identify",
    "init",
    "inspect",
    "invert",
    "mesh",
    "plan",
    "serve",
    "simulate",
    "trend",
]

_views.provide(lambda: import_module("fem_fouling.report.views"))


def _home(name: str) -> str:
    """The module that defines a public name."""
    if name == "serve":
        return "web.server"
    if name.islower():
        return f"commands.{name}"
    if name in ("Interval", "Result"):
        return "interval" if name == "Interval" else "results.base"
    command = name.removesuffix("Result").lower()
    if command in ("check", "entropy", "identify", "invert", "mesh", "plan", "simulate"):
        return f"results.pipe.{command}"
    return f"results.{command}"


if not TYPE_CHECKING:  # or a type checker would accept any misspelt name

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_home(name)}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
