"""`demo`: run a bundled example."""

from collections.abc import Callable, Mapping
from typing import Any

import fem_fouling
from fem_fouling.commands.api.command import command
from fem_fouling.commands.init import example_folder
from fem_fouling.errors import InputError
from fem_fouling.paths import StrPath
from fem_fouling.results.base import Result
from fem_fouling.units.conventions import Units, with_units


@command
@with_units
def demo(
    name: str = "wax-laminar",
    *,
    output: StrPath | None = None,
    report: bool = True,
    units: Units | None = None,
    overrides: Mapping[str, object] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Run a bundled example: the command that it is named after, or else an inversion of simulated readings.

    Args:
        name: The example. `fem-fouling demo --help` lists them.
        output: The folder for result.json, the tables and the report. By default nothing is written.
        report: False leaves out report.html.
        units: "si" or "us", for the summary, the report and `plot`. By default the case's `site.units`, or
            "si". The numbers of the result stay in SI units.
        overrides: Changes to the case for this call, as a mapping from "table.key" to a value. None removes
            a key.
        progress: Called with each line of progress. By default nothing is printed.

    Returns:
        The result of the command that it runs.

    Raises:
        InputError: If there is no such example, or an override cannot be used.
    """
    case = example_folder(name) / "case.toml"
    common: dict[str, Any] = {"output": output, "report": report, "overrides": overrides}
    match name:
        case "calibrate":
            if overrides:
                raise InputError("the example calibrate has no case, so --set has nothing to change.")
            return fem_fouling.calibrate(case.with_name("deposits.csv"), output=output, report=report)
        case "exchanger":
            return fem_fouling.exchanger(case, **common)
        case "identify":
            return fem_fouling.identify(case, unknown="mass_flow", **common)
        case "entropy":
            return fem_fouling.entropy(case, progress=progress, **common)
    return fem_fouling.invert(case, progress=progress, **common)
