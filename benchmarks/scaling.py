"""How `w-3d` and `oil-horizontal` scale with the mesh and with the ranks, under the iterative solver.

    python benchmarks/scaling.py [ranks] [growth] [counts] [million] [buoyant]

`ranks` and `growth` need a quiet machine with two cores, and 8 GB. `counts` runs up to eight ranks, and reads
no clock. `million` and `buoyant` need 12 GB. Each run is one process, or one `mpirun`, with a warm cache.
"""

import argparse
import json
import os
import resource
import runpy
import statistics
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np

REFERENCE = Path(__file__).resolve().parents[1] / "tests" / "reference"
W3D, OIL = "w-3d", "oil-horizontal"
MPIRUN = Path(sys.executable).with_name("mpirun")
EVENTS = ("SheetFactor", "SheetSolve", "CoarsestFactor", "CoarsestSolve")
MOST_ERROR = 0.04  # the target of `w-3d`, and held of the oil too
ROUNDS = 3  # of the timed runs in turn, as a shared machine's speed drifts
missed = []


def inversion(case: Path, refinement: float) -> dict | None:
    """One rank's part of an inversion, with the time inside the iterative model and its events."""
    import fem_fouling
    from fem_fouling.toolchain.backend import require_dolfinx

    require_dolfinx()
    from petsc4py import PETSc

    from fem_fouling.models.conjugate.model import PipeModel

    PETSc.Log.begin()
    fine = {"seconds": 0.0, "iterations": 0}

    def timed(method):
        def call(model, *arguments):
            start, before = time.perf_counter(), fine["seconds"]
            answer = method(model, *arguments)
            if iterations := model.krylov_iterations():
                fine.update(seconds=before + time.perf_counter() - start, iterations=iterations)
            return answer

        return call

    for name in ("predict", "adjoint", "sensitivity"):
        setattr(PipeModel, name, timed(getattr(PipeModel, name)))
    with tempfile.TemporaryDirectory() as folder:
        folder = Path(PETSc.COMM_WORLD.tompi4py().bcast(folder))
        result = fem_fouling.invert(
            case, overrides={"model.refinement": refinement}, output=folder, report=False
        )
        if PETSc.COMM_WORLD.rank:
            return None
        score = runpy.run_path(str(REFERENCE / "score.py"))["score"]
        error = score(folder / "profile.csv", case.with_name("truth.csv"))["relative_l2"]
    figures = {"solve": result.solve_seconds, "unknowns": result.unknowns, "error": error} | fine
    figures |= {name: PETSc.Log.Event(name).getPerfInfo()["time"] for name in EVENTS}
    return figures | {"memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6}


def solves(case: Path, refinement: float) -> dict | None:
    """One rank's part of a direct and an adjoint solve, with PETSc's counts on the busiest rank."""
    from fem_fouling.case.pipe.file import load_pipe_case
    from fem_fouling.driver.setup import set_up
    from fem_fouling.instruments.contact import Contact
    from fem_fouling.models.conjugate.size import factored
    from fem_fouling.readings.pipe_readings import load_readings
    from fem_fouling.toolchain.backend import require_dolfinx

    require_dolfinx()
    from petsc4py import PETSc

    from fem_fouling.models.conjugate.model import PipeModel

    PETSc.Log.begin()
    pipe, table = load_pipe_case(case, {"model.refinement": refinement, "model.solver": "iterative"})
    setup = set_up(Contact.at(pipe, load_readings(pipe, table, None).sensors))
    along, around = np.linspace(0, 1, setup.spline.size // 12), np.radians(np.arange(0, 360, 30))
    parameters = 1.25e-3 * np.outer(np.exp(-(((along - 0.5) / 0.15) ** 2)), 1 + np.cos(around)).ravel()
    parameters = np.pad(parameters, (0, len(setup.inputs)))
    coarse, model = PipeModel(factored(setup, 2 / 3), derivatives=False), PipeModel(setup)
    coarse.predict(parameters)
    model.start_from(coarse.solution())
    coarse.close()
    before = {key: PETSc.Log.Event("KSPSolve").getPerfInfo()[key] for key in ("numMessages", "messageLength")}
    model.adjoint(parameters, np.random.default_rng(0).normal(size=len(setup.sensors)))
    iterations, comm = model.krylov_iterations(), PETSc.COMM_WORLD.tompi4py()
    model.close()
    gmres, sheets = (PETSc.Log.Event(name).getPerfInfo() for name in ("KSPSolve", "SheetSolve"))
    figures = {"iterations": iterations}
    figures |= {key: max(comm.allgather(gmres[key] - old)) / iterations for key, old in before.items()}
    flops = comm.allgather(sheets["flops"])
    return None if comm.rank else figures | {"share": max(flops) / sum(flops)}


@cache
def run(job: str, refinement: float, ranks: int = 1, copies: int = 1, case: str = W3D, turn: int = 0) -> dict:
    """The figures of the last of so many copies that run at once. Another `turn` runs them afresh."""
    launcher = [MPIRUN if MPIRUN.exists() else "mpirun", "-n", ranks] if ranks > 1 else []
    words = [str(word) for word in (*launcher, sys.executable, __file__, "--job", job, case, refinement)]
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    processes = [subprocess.Popen(words, stdout=subprocess.PIPE, env=environment) for _ in range(copies)]
    printed = [process.communicate()[0] for process in processes]
    if any(process.returncode for process in processes):
        sys.exit(f"{job} failed at refinement {refinement} on {ranks} ranks")
    figures = max(map(json.loads, printed), key=lambda each: each.get("solve", 0))
    listed = ", ".join(f"{key} {value:.4g}" for key, value in figures.items())
    print(f"  {case}, refinement {refinement}, {copies} × {ranks} ranks: {listed}", flush=True)
    return figures


def target(name: str, value: float, *, least: float = -np.inf, most: float = np.inf, note: str = "") -> None:
    met = least <= value <= most
    missed.append(not met)
    bound = f"at least {least:g}" if np.isfinite(least) else f"at most {most:g}"
    print(f"{name:62} {value:7.2f}   {bound:13} {'met' if met else 'MISSED'}{note}", flush=True)


def ranks() -> None:
    run("solves", 0.5)  # fills the cache
    one, two, pair = [], [], []
    for turn in range(ROUNDS):
        one.append(run("inversion", 2, turn=turn))
        two.append(run("inversion", 2, ranks=2, turn=turn))
        pair.append(run("inversion", 2, copies=2, turn=turn))
    alone, shared, beside = (statistics.median(each["solve"] for each in runs) for runs in (one, two, pair))
    limit = f"; two independent runs reach {2 * alone / beside:.2f}"
    target("refinement 2: one rank over two", alone / shared, least=1.6, note=limit)
    target("refinement 2: error [%]", 100 * max(one[0]["error"], two[0]["error"]), most=100 * MOST_ERROR)


def growth() -> None:
    run("solves", 0.5)  # fills the cache
    small, large = (run("inversion", refinement, turn=0) for refinement in (1, 2))
    target("refinement 2: peak memory on one rank [GB]", large["memory"], most=4)
    ratio = large["solve"] / small["solve"] / (large["unknowns"] / small["unknowns"])
    target("refinement 2 over 1: time over unknowns", ratio, most=1.5)


def counts() -> None:
    iterations = {count: run("solves", 1, count)["iterations"] for count in (1, 2, 4, 8)}
    target("Krylov iterations: 8 ranks over 1", iterations[8] / iterations[1], most=1.5)
    target("Krylov iterations: refinement 2 over 1", run("solves", 2)["iterations"] / iterations[1], most=1.5)


def million() -> None:
    figures = run("inversion", 3)
    target("refinement 3: peak memory on one rank [GB]", figures["memory"], most=16)
    target("refinement 3: error [%]", 100 * figures["error"], most=100 * MOST_ERROR)


def buoyant() -> None:
    one, finer, eight = (run("solves", *each, case=OIL)["iterations"] for each in ((1, 1), (1.5, 1), (1, 8)))
    target("buoyant oil, Krylov iterations: 8 ranks over 1", eight / one, most=1.5)
    target("buoyant oil, Krylov iterations: refinement 1.5 over 1", finer / one, most=1.5)
    error = run("inversion", 1.5, case=OIL)["error"]
    target("buoyant oil at refinement 1.5: error [%]", 100 * error, most=100 * MOST_ERROR)


def main() -> int:
    measures = {measure.__name__: measure for measure in (ranks, growth, counts, million, buoyant)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("measures", nargs="*", metavar="MEASURE", help="all by default")
    parser.add_argument("--job", nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.job:
        job, case, refinement = arguments.job
        if figures := {"inversion": inversion, "solves": solves}[job](
            REFERENCE / case / "case.toml", float(refinement)
        ):
            print(json.dumps(figures))
        return 0
    if unknown := set(arguments.measures) - measures.keys():
        parser.error(f"there is no measure {unknown.pop()}")
    for name in arguments.measures or measures:
        measures[name]()
    return int(any(missed))


if __name__ == "__main__":
    sys.exit(main())
