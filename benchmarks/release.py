"""This checkout beside an earlier release, on the same jobs in turn, as whole processes.

    python benchmarks/release.py [--commit COMMIT] [--repeats N] [JOB ...]

The release is taken from git, and runs on the libraries that are installed now. All readings are simulated.
"""

import argparse
import compileall
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from long_line import simulated
from run import REFERENCE, ROOT, Bench, Job

RELEASE = "617b637"
MOST_SLOWER = 1.15
LINE = 1000.0  # m
# That release solved a survey without a mesh.
SURVEY, SURVEY_SLOWER, SURVEY_GIGABYTES = "survey-wax", 2.0, 0.7
LONG = ("w-3d", "pulse-wax", "step-scale", SURVEY)  # the others are so short that they need more repeats
INVERTED = (
    "wax-laminar",
    "twin-recirculating",
    "scale-turbulent",
    "wax-thermogram",
    "oil-downward",
    *LONG,
)


def jobs(folder: Path) -> dict[str, tuple]:
    wax, (z, exact) = REFERENCE / "wax-laminar" / "case.toml", simulated.readings(LINE, simulated.patches)
    line = simulated.write_case(folder, LINE, z, simulated.noisy(exact, 0))
    return {name: ("invert", REFERENCE / name / "case.toml") for name in INVERTED} | {
        "line": ("invert", line),
        "simulate": ("simulate", wax, "--profile", wax.with_name("truth.csv")),
        "plan": ("plan", wax),
        "identify": ("identify", REFERENCE / "clean-laminar" / "case.toml", "--unknown", "mass_flow"),
        "entropy": ("entropy", wax, "--set", "fouling.thickness=1 mm"),
        "exchanger": ("exchanger", REFERENCE / "exchanger" / "case.toml"),
    }


def checked_out(commit: str, folder: Path) -> Path:
    archive = folder / "release.tar"
    subprocess.run(["git", "archive", "-o", archive, commit, "fem_fouling"], cwd=ROOT, check=True)
    shutil.unpack_archive(archive, folder / "release", filter="data")
    return folder / "release"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help="all by default")
    parser.add_argument("--commit", default=RELEASE)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        bench, known = Bench(folder, arguments.repeats, None), jobs(folder)
        if unknown := set(arguments.jobs) - known.keys():
            parser.error(f"there is no job {unknown.pop()}: choose from {', '.join(known)}")
        packages = {"release": checked_out(arguments.commit, folder), "now": ROOT}
        for path in packages.values():  # as an installation does
            compileall.compile_dir(path / "fem_fouling", quiet=1)
        for job in arguments.jobs or known:
            words = (sys.executable, "-P", "-m", "fem_fouling", *known[job], "--no-report", "--quiet", "-o")
            bench.repeats = arguments.repeats * (1 if job in LONG else 3)
            then, now = bench.medians(
                *(
                    Job(f"{job}, {side}", ("env", f"PYTHONPATH={path}", *words, folder / f"{job}-{side}"))
                    for side, path in packages.items()
                )
            )
            most = SURVEY_SLOWER if job == SURVEY else MOST_SLOWER
            bench.target(f"{job}: now over the release", now.whole / then.whole, most=most)
            if job == SURVEY:
                bench.target(f"{job}: peak memory [GB]", now.memory / 1e3, most=SURVEY_GIGABYTES)
    return int(bench.missed)


if __name__ == "__main__":
    sys.exit(main())
