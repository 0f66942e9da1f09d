"""The commands and their options. Each option's name is that of the Python function's parameter."""

import argparse
import difflib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from fem_fouling.errors import InputError
from fem_fouling.version import __version__

_PACKAGE = Path(__file__).parents[1]
_DESCRIPTION = "Deposit thickness inside a pipe, with its uncertainty, from temperatures measured outside."
_EPILOG = """\
Start with `fem-fouling demo`. `fem-fouling COMMAND --help` gives a command's options.
Every command also runs under `mpirun -n N`.

exit codes:
  0  done
  2  bad input or installation
  3  a solve failed, or the model cannot explain the readings
  4  with --alarm: the deposit is over its limit"""


class _Parser(argparse.ArgumentParser):
    """A parser that raises bad usage as an InputError, so that it is printed once under MPI."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="fem-fouling",
        description=_DESCRIPTION,
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"fem-fouling {__version__}")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")

    def add(name: str, job: str) -> argparse.ArgumentParser:
        description = f"{job[0].upper()}{job[1:]}."
        return commands.add_parser(name, help=job, description=description, allow_abbrev=False)

    _pipe_commands(add)
    _other_commands(add)
    if argv and not argv[0].startswith("-") and argv[0] not in commands.choices:
        nearest = difflib.get_close_matches(argv[0], commands.choices, n=1)
        parser.error(f"there is no command '{argv[0]}'" + (f"; try '{nearest[0]}'" if nearest else ""))
    arguments, unknown = parser.parse_known_args(argv or ["--help"])
    if unknown or not arguments.command:
        commands.choices.get(arguments.command, parser).error(f"unexpected: {' '.join(unknown or argv)}")
    return arguments


def _pipe_commands(add: Callable[[str, str], argparse.ArgumentParser]) -> None:
    demo = add("demo", "run a bundled example")
    examples = f"{_bundled('examples/*/')}; default: %(default)s"
    demo.add_argument("name", nargs="?", default="wax-laminar", metavar="NAME", help=examples)
    _results(demo, alarm=True)
    _overrides(demo)

    init = add("init", "write a commented case file to start from")
    templates = f"{_bundled('templates/*.toml')}; default: %(default)s"
    init.add_argument("template", nargs="?", default="pipe", metavar="TEMPLATE", help=templates)
    init.add_argument(
        "--example",
        action="store_true",
        help=f"copy the example of this name instead, with its data: {_bundled('examples/*/')}",
    )
    init.add_argument(
        "-o", "--output", default="case.toml", metavar="FILE", help="or a folder; default: case.toml"
    )
    _quiet(init)

    invert = _with_case(add("invert", "wall temperatures to deposit thickness"))
    _readings(invert)
    invert.add_argument(
        "--resume", action="store_true", help="go on from the checkpoint in the output folder"
    )
    _results(invert, alarm=True)

    simulate = _with_case(add("simulate", "thickness to temperatures at the case's sensors"))
    _profile(simulate, "a clean pipe")
    simulate.add_argument(
        "--noise", type=_quantity, metavar="X", help="add noise of this standard deviation: 0.05, or '50 mK'"
    )
    simulate.add_argument("--seed", type=_at_least(0), metavar="N", help="make the noise repeatable")
    _results(simulate)

    mesh = _with_case(add("mesh", "write the mesh of fluid, deposit and wall"))
    _profile(mesh, "the case's first guess")
    mesh.add_argument(
        "-o", "--output", required=True, metavar="FILE", help=".msh, or any format that meshio writes"
    )
    mesh.add_argument("--no-report", dest="ignored", action="store_true", help=argparse.SUPPRESS)
    mesh.add_argument("--units", dest="ignored", choices=("si", "us"), help=argparse.SUPPRESS)
    _quiet(mesh)

    _results(_with_case(add("check", "Taylor test, adjoint identity and mesh error for a case")))

    plan = _with_case(add("plan", "what can be detected, and where sensors should go"))
    plan.add_argument("--sensors", type=_at_least(1), metavar="N", help="how many to place")
    _results(plan)


def _other_commands(add: Callable[[str, str], argparse.ArgumentParser]) -> None:
    trend = add("trend", "growth across dated inversions, and when the limit is reached")
    trend.add_argument("directories", nargs="+", metavar="DIR", help="output folders of invert")
    trend.add_argument(
        "--cleaned", action="append", default=[], metavar="DATE", help="when the pipe was cleaned; repeatable"
    )
    _results(trend, alarm=True)

    identify = _with_case(add("identify", "flow rate or inlet temperature from wall temperatures"))
    identify.add_argument(
        "--unknown",
        required=True,
        action="extend",
        type=lambda names: [name.strip() for name in names.split(",")],
        metavar="NAME[,NAME]",
        help="mass_flow, inlet_temperature or both; the case's values are the first guess",
    )
    _readings(identify)
    _results(identify)

    entropy = _with_case(add("entropy", "what the deposit costs by the second law"))
    _profile(entropy, "a uniform fouling.thickness")
    _results(entropy)

    exchanger = _with_case(add("exchanger", "operating log to fouling history, its cost, and when to clean"))
    exchanger.add_argument("--log", metavar="FILE", help="use this log instead of the case's")
    _results(exchanger, alarm=True)

    calibrate = add("calibrate", "deposit conductivity from weighed deposits")
    calibrate.add_argument("file", metavar="FILE", help="a table of fouling_resistance and thickness")
    _results(calibrate)

    fleet = add("fleet", "invert many pipes and exchangers, and rank them")
    fleet.add_argument("cases", nargs="+", metavar="CASE", help="case files, or folders that hold case.toml")
    fleet.add_argument(
        "-j",
        "--jobs",
        type=_at_least(1),
        metavar="N",
        help="worker processes; default: one for each processor, or under mpirun one for each rank",
    )
    _overrides(fleet)
    _results(fleet, alarm=True)

    serve = add("serve", "a local web page for the cases in a folder")
    serve.add_argument(
        "directory", nargs="?", type=_named, default=".", metavar="DIR", help="default: this folder"
    )
    serve.add_argument(
        "--port",
        type=_at_least(0),
        metavar="N",
        help="on 127.0.0.1; default: 8765, or another if it is taken",
    )

    inspect = add("inspect", "show how a data file is understood")
    inspect.add_argument("file", metavar="FILE", help="a table, logger file or thermogram")
    inspect.add_argument("--json", action="store_true", help="print JSON, for scripts")

    add("doctor", "check the installation: MPI, DOLFINx, Gmsh, compiler, cache")


def _with_case(command: argparse.ArgumentParser) -> argparse.ArgumentParser:
    command.add_argument("case", metavar="CASE", help="the case file; `fem-fouling init` writes one")
    _overrides(command)
    return command


def _overrides(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--set",
        dest="overrides",
        action="append",
        type=_setting,
        metavar="KEY=VALUE",
        help="change the case for this run, as in fouling.limit=2mm; repeatable",
    )


def _results(command: argparse.ArgumentParser, *, alarm: bool = False) -> None:
    default = str(Path("results", command.prog.split()[-1]))
    command.add_argument(
        "-o", "--output", type=_named, default=default, metavar="DIR", help="default: %(default)s"
    )
    command.add_argument("--no-report", dest="report", action="store_false", help="write no report.html")
    command.add_argument(
        "--units",
        type=str.lower,
        choices=("si", "us"),
        default=argparse.SUPPRESS,
        help="of the summary and the report; default: site.units, or si. Files stay in SI",
    )
    _quiet(command)
    if alarm:
        command.add_argument("--alarm", action="store_true", help="exit with 4 if the verdict is over_limit")


def _quiet(command: argparse.ArgumentParser) -> None:
    command.add_argument("-q", "--quiet", action="store_true", help="print nothing but errors")


def _readings(command: argparse.ArgumentParser) -> None:
    command.add_argument("--readings", metavar="FILE", help="use these readings instead of the case's")


def _profile(command: argparse.ArgumentParser, default: str) -> None:
    command.add_argument("--profile", metavar="FILE", help=f"the deposit's thickness; default: {default}")


def _bundled(pattern: str) -> str:
    return ", ".join(sorted(path.stem for path in _PACKAGE.glob(pattern)))


def _named(text: str) -> str:
    if not text.strip():  # as from a shell variable that was never set
        raise argparse.ArgumentTypeError("the name is empty; write . for this folder")
    return text


def _setting(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise argparse.ArgumentTypeError(f"write table.key=VALUE, not '{text}'")
    return key.strip(), value.strip()


def _quantity(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _at_least(least: int) -> Callable[[str], Any]:
    def whole_number(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"must be a whole number of {least} or more, not '{text}'")
        return int(text)

    return whole_number
