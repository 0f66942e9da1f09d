"""Time and memory of the pipe commands, against the general-purpose peer and against each other.

    python benchmarks/run.py [--repeats N] [--peer-python PYTHON] [MEASURE ...]

Every figure is the median over whole processes that run in turn, with a warm cache and one thread on each
rank. The peer gets an environment of its own, .venv-peer, unless one is named. All readings are simulated.
"""

import argparse
import json
import os
import runpy
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
REFERENCE, PEER = ROOT / "tests" / "reference", ROOT / "benchmarks" / "peer"
CLI = (sys.executable, "-m", "fem_fouling")
MPIRUN = Path(sys.executable).with_name("mpirun")
score = runpy.run_path(str(REFERENCE / "score.py"))["score"]


@dataclass(frozen=True)
class Run:
    whole: float  # s
    solve: float  # s
    memory: float  # MB, of the largest process


@dataclass(frozen=True)
class Job:
    name: str
    command: tuple
    output: Path | None = None  # the folder of result.json; the peer prints its figures instead
    truth: Path | None = None
    profile: Path | None = None

    def run(self, **variables: str) -> Run:
        environment = os.environ | {"OMP_NUM_THREADS": "1"} | variables
        with tempfile.TemporaryFile("w+") as printed:
            start = time.perf_counter()
            process = subprocess.Popen([str(word) for word in self.command], stdout=printed, env=environment)
            _, status, usage = os.wait4(process.pid, 0)
            whole = time.perf_counter() - start
            if status:
                sys.exit(f"{self.name} failed")
            printed.seek(0)
            solve = json.load(printed)["seconds"] if self.name.startswith("peer") else whole
        if self.output:
            solve = json.loads((self.output / "result.json").read_text())["solve_seconds"]
        return Run(whole, solve, usage.ru_maxrss / 1e3)


class Bench:
    def __init__(self, folder: Path, repeats: int, peer_python: Path | None) -> None:
        self.folder, self.repeats, self.peer_python = folder, repeats, peer_python
        self.missed = False

    def ours(self, name: str, command: str, case: Path, *options: object, ranks: int = 1) -> Job:
        output = self.folder / name.replace(" ", "-")
        launcher = (MPIRUN if MPIRUN.exists() else "mpirun", "-n", ranks) if ranks > 1 else ()
        words = (
            *launcher,
            *CLI,
            command,
            case / "case.toml",
            *options,
            "-o",
            output,
            "--no-report",
            "--quiet",
        )
        truth = case / "truth.csv" if command == "invert" else None
        return Job(name, words, output, truth, output / "profile.csv")

    def medians(self, *jobs: Job) -> list[Run]:
        """The first round fills the caches, and is not counted."""
        rounds = [[job.run() for job in jobs] for _ in range(self.repeats + 1)][1:]
        medians = []
        for job, runs in zip(jobs, zip(*rounds, strict=True), strict=True):
            run = Run(*(statistics.median(vars(run)[key] for run in runs) for key in vars(runs[0])))
            error = f"{100 * score(job.profile, job.truth)['relative_l2']:5.1f} % error" if job.truth else ""
            print(
                f"  {job.name:32} whole {run.whole:6.2f} s   solve {run.solve:6.2f} s "
                f"{run.memory:7.0f} MB {error}"
            )
            medians.append(run)
        return medians

    def target(self, name: str, value: float, *, least: float = -np.inf, most: float = np.inf) -> None:
        met = least <= value <= most
        self.missed |= not met
        bound = f"at least {least:g}" if np.isfinite(least) else f"at most {most:g}"
        print(f"{name:62} {value:7.2f}   {bound:13} {'met' if met else 'MISSED'}", flush=True)

    def made_case(self, name: str, like: str, stretch: int, z: np.ndarray, angles: int) -> Path:
        """A reference case with other sensors, and its deposit repeated, or wound around the pipe."""
        folder, text = self.folder / name, (REFERENCE / like / "case.toml").read_text()
        folder.mkdir()
        stated = tomllib.loads(text)["pipe"]["length"]
        length = float(stated.split()[0]) / 1e3
        (folder / "case.toml").write_text(text.replace(stated, f"{stretch * length} m"))
        along, thickness = np.loadtxt(REFERENCE / like / "truth.csv", delimiter=",", skiprows=1).T
        stations = np.linspace(0, stretch * length, 150 * stretch + 1)
        turns = np.arange(0, 360, 10 if angles > 1 else 360)
        truth = np.outer(np.interp(stations % length, along, thickness), (3 + np.cos(np.radians(turns))) / 4)
        write_table(folder / "truth.csv", stations, turns, "thickness [m]", truth)
        write_table(folder / "readings.csv", z, np.arange(angles) * 360 / angles, "temperature [K]", 0.0)
        options = (
            "--profile",
            folder / "truth.csv",
            "--noise",
            0.05,
            "--seed",
            0,
            "--set",
            "model.refinement=1.5",
        )
        made = self.ours(f"{name} readings", "simulate", folder, *options)
        made.run()
        (made.output / "readings.csv").replace(folder / "readings.csv")
        return folder


def write_table(path: Path, z: np.ndarray, theta: np.ndarray, name: str, values: np.ndarray | float) -> None:
    columns = {"z [m]": np.repeat(z, len(theta)), "theta [deg]": np.tile(theta, len(z))}
    if len(theta) == 1:
        del columns["theta [deg]"]
    if np.ndim(values):
        columns[name] = np.ravel(values)
    np.savetxt(
        path, np.column_stack(list(columns.values())), "%.9g", ",", header=",".join(columns), comments=""
    )


def peer_environment() -> Path:
    folder = ROOT / ".venv-peer"
    python = folder / "bin" / "python"
    if not (folder / "ready").exists():
        install = [python, "-m", "pip", "install", "--quiet"]
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run(
            [*install, "dolfinx-solver-real==0.11.*", "scipy", "packaging", "h5py", "pyadjoint-ad>=2026.9.0"],
            check=True,
        )
        subprocess.run([*install, "--no-deps", "dolfinx-adjoint==0.4.0", "fenicsx-compat>=0.4.0"], check=True)
        (folder / "ready").touch()
    return python


def peer(bench: Bench) -> None:
    python = bench.peer_python or peer_environment()
    for name in ("wax-laminar", "twin-recirculating"):
        case, profile = REFERENCE / name, bench.folder / f"peer-{name}.csv"
        words = (
            python,
            PEER / "peer_inversion.py",
            PEER / f"{name}.json",
            case / "readings.csv",
            0.05,
            profile,
        )
        job = Job(f"peer {name}", words, None, case / "truth.csv", profile)
        theirs, ours = bench.medians(job, bench.ours(name, "invert", case))
        bench.target(f"{name}: the peer's loop over our solve", theirs.solve / ours.solve, least=10)
        bench.target(f"{name}: the same as whole processes", theirs.whole / ours.whole, least=3)


def solid(bench: Bench) -> None:
    case = REFERENCE / "w-3d"
    turbulent = bench.made_case("turbulent", "scale-turbulent", 1, (np.arange(25) + 0.5) / 25, 20)
    one, two, forward, developed = bench.medians(
        bench.ours("w-3d", "invert", case),
        bench.ours("w-3d on two ranks", "invert", case, ranks=2),
        bench.ours("w-3d simulate", "simulate", case, "--profile", case / "truth.csv"),
        bench.ours("turbulent 3-D", "invert", turbulent),
    )
    bench.target("w-3d: whole process [s]", one.whole, most=60)
    bench.target("w-3d: invert over simulate", one.solve / forward.solve, most=3.5)
    bench.target("w-3d: one rank over two", one.solve / two.solve, least=1.5)
    bench.target("w-3d: peak memory [GB]", one.memory / 1e3, most=1.5)
    bench.target("turbulent 3-D with 500 sensors, over w-3d", developed.solve / one.solve, most=0.5)


def long(bench: Bench) -> None:
    case = bench.made_case("long", "wax-laminar", 10, (np.arange(600) + 0.5) * 0.0025, 1)
    short, long = bench.medians(
        bench.ours("wax-laminar", "invert", REFERENCE / "wax-laminar"),
        bench.ours("ten times as long", "invert", case),
    )
    bench.target("wax-laminar: whole process [s]", short.whole, most=10)
    bench.target("wax-laminar: peak memory [GB]", short.memory / 1e3, most=1)
    bench.target("ten times the pipe and the sensors: time", long.solve / short.solve, most=20)
    bench.target("ten times the pipe and the sensors: memory", long.memory / short.memory, most=10)


def frame(bench: Bench) -> None:
    """The reference thermogram with each pixel doubled both ways, and more background below it."""
    source, folder = REFERENCE / "wax-thermogram", bench.folder / "frame"
    shutil.copytree(source, folder)
    rows = (source / "thermogram.csv").read_text(encoding="cp1252").replace(",", ".").splitlines()[6:]
    pixels = np.kron(np.loadtxt(rows, delimiter=";"), np.ones((2, 2)))
    background = np.random.default_rng(0).normal(20, 0.1, (480 - len(pixels), 640))
    np.savetxt(folder / "thermogram.csv", np.vstack([pixels, background]), "%.2f", ",")
    ends = "--set", "readings.image.start=[40.5, 104.5]", "--set", "readings.image.end=[600.5, 136.5]"
    sensors, image = bench.medians(
        bench.ours("60 sensors", "invert", REFERENCE / "wax-laminar"),
        bench.ours("640 × 480 pixels", "invert", folder, *ends),
    )
    bench.target("a frame over 60 sensors, as whole processes", image.whole / sensors.whole, most=2)


def start(bench: Bench) -> None:
    demo = Job("first demo", (*CLI, "demo", "-o", bench.folder / "demo", "--quiet"))
    cold = [demo.run(XDG_CACHE_HOME=str(bench.folder / f"cache-{n}")).whole for n in range(bench.repeats)]
    bench.target("demo with an empty cache [s]", statistics.median(cold), most=15)
    bench.target("--help [s]", bench.medians(Job("help", (*CLI, "--help")))[0].whole, most=0.3)


def main() -> int:
    measures = {measure.__name__: measure for measure in (peer, solid, long, frame, start)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "measures", nargs="*", metavar="MEASURE", help=f"of {', '.join(measures)}; all by default"
    )
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--peer-python", type=Path, help="a Python that has dolfinx-adjoint")
    arguments = parser.parse_args()
    if unknown := set(arguments.measures) - measures.keys():
        parser.error(f"there is no measure {unknown.pop()}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), arguments.repeats, arguments.peer_python)
        for name in arguments.measures or measures:
            measures[name](bench)
    return int(bench.missed)


if __name__ == "__main__":
    sys.exit(main())
