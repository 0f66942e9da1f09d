"""Transient inversions, each as a whole process with its report, on one core.

The targets: the two reference cases in 30 s each; a 3-D pulse with 50 sensors and 300 samples in 3 min and 3
GB; ten times the samples in at most twelve times the time; four times the channels in at most five times the
time, and an answer from ten times as many. Name any of `reference`, `samples`, `channels` and `3d` to run
only those. The logs are simulated, by finite volumes.
"""

import json
import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = ROOT / "tests" / "reference"
sys.path.insert(0, str(ROOT / "demos"))
score = runpy.run_path(str(REFERENCE / "score.py"))["score"]


def deposit(z, theta):
    """Wax that lies thickest on one side."""
    return 1e-3 + 4e-3 * np.exp(-(((z - 0.5) / 0.2) ** 2)) * (1 + np.cos(theta - 2.0)) / 2


def write_case(folder: Path, sensors: int, samples: int, around: bool) -> None:
    """The case of pulse-wax, with other sensors and another deposit."""
    from _transient import Line, Solid, finite_volumes, log_table

    line = Line(deposit=Solid(0.19, 900, 2200), outer_film=3.0, heater=(0.1, 0.8, 1760.0, 60.0, 300.0))
    z, times = np.linspace(0.12, 0.78, sensors), np.linspace(0, 1200, samples + 1)[:-1]
    theta = np.arange(sensors) * 2.39996 % (2 * np.pi) if around else None
    cells = (90, 24, 6, 2) if around else (180, 1, 10, 4)
    random = np.random.default_rng(0)
    exact = finite_volumes(line, deposit, z, times, theta, cells=cells, step=2.0 if around else 0.5)
    columns = log_table(times, random.normal(exact + random.normal(0, 0.3, (sensors, 1)), 0.02))
    folder.mkdir()
    np.savetxt(
        folder / "log.csv",
        np.transpose(list(columns.values())),
        "%.3f",
        ",",
        header=",".join(columns),
        comments="",
    )
    text = (REFERENCE / "pulse-wax" / "case.toml").read_text().partition('"TC1"')[0]
    for index, station in enumerate(z):
        text += f"TC{index + 1} = {{ z = {station}" + (f", theta = {theta[index]} }}\n" if around else " }\n")
    (folder / "case.toml").write_text(text)
    grid = [
        each.ravel()
        for each in np.meshgrid(np.linspace(0.12, 0.78, 34), np.arange(0, 360 if around else 1, 10))
    ]
    truth = np.column_stack([*grid, deposit(grid[0], np.radians(grid[1]))])
    np.savetxt(
        folder / "truth.csv", truth, "%.6g", ",", header="z [m],theta [deg],thickness [m]", comments=""
    )


def made(*arguments) -> Path:
    """In a process of its own, because a child inherits its parent's peak memory."""
    process = multiprocessing.Process(target=write_case, args=arguments)
    process.start()
    process.join()
    return arguments[0]


def measure(name: str, case: Path, out: Path) -> tuple[float, float, float]:
    """Wall seconds, those of the solve alone, and peak gigabytes."""
    command = [sys.executable, "-m", "fem_fouling", "invert", case / "case.toml", "-o", out, "--quiet"]
    start = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(command, env=os.environ | {"OMP_NUM_THREADS": "1"}).pid, 0)
    seconds, gigabytes = time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9
    if status:
        sys.exit(f"{name}: the run failed")
    result, found = (
        json.loads((out / "result.json").read_text()),
        score(out / "profile.csv", case / "truth.csv"),
    )
    print(
        f"{name}: {seconds:.1f} s ({usage.ru_utime + usage.ru_stime:.1f} s of processor), {gigabytes:.2f} "
        f"GB, {result['iterations']} iterations; error {found['relative_l2']:.1%}, coverage "
        f"{found['coverage']:.0%}, half-width {found['half_width_mm']:.2f} mm",
        flush=True,
    )
    return seconds, result["solve_seconds"], gigabytes


def main() -> int:
    chosen, missed = sys.argv[1:] or ["reference", "samples", "channels", "3d"], []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for case in ("pulse-wax", "step-scale") if "reference" in chosen else ():
            missed += [case] * (measure(case, REFERENCE / case, folder / case)[0] > 30)
        if "samples" in chosen:  # the longer log is thinned to 15,000 readings, as it would be for a user
            few, many = (
                measure(
                    f"{count} samples", made(folder / f"log-{count}", 12, count, False), folder / str(count)
                )[1]
                for count in (240, 2400)
            )
            print(f"Ten times the samples take {many / few:.1f} times as long to solve (target 12)")
            missed += ["samples"] * (many > 12 * few)
        if "channels" in chosen:
            few, many, _ = (
                measure(
                    f"{count} channels", made(folder / f"row-{count}", count, 300, False), folder / "row"
                )[0]
                for count in (12, 48, 120)
            )
            print(f"Four times the channels take {many / few:.1f} times as long (target 5)")
            missed += ["channels"] * (many > 5 * few)
        if "3d" in chosen:
            seconds, _, gigabytes = measure(
                "3-D pulse", made(folder / "log-3d", 50, 300, True), folder / "3d"
            )
            missed += ["3d"] * (seconds > 180 or gigabytes > 3)
    print(f"Missed: {', '.join(missed)}" if missed else "Every target is met.")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
