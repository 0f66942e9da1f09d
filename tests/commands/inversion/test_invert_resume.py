import shutil
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from pipes import TWIN, WAX, resumed_after, with_readings
from support import CLI, contents, run_cli, started

import fem_fouling
from fem_fouling.readings.inversions import load_inversion

STORED = Path(__file__).parents[2] / "stored"
DOUBTED = {"outside.film_coefficient": "115 ± 20 %"}


def stopped_after(iteration, case, folder):
    fem_fouling.invert(case, output=folder, report=False, overrides={"inversion.max_iterations": iteration})


@pytest.mark.parametrize(
    ("case", "overrides", "iteration"),
    [
        pytest.param(WAX, {}, 1, id="at once"),
        pytest.param(WAX, {}, 4, id="at the end"),
        pytest.param(WAX, {"inversion.method": "classic"}, 6, id="classic"),
        pytest.param(TWIN, {}, 4, id="before a second start"),
        pytest.param(TWIN, {}, 5, id="after a second start"),
        pytest.param(WAX, DOUBTED, 3, id="with an uncertain input"),
        pytest.param(WAX, DOUBTED, 4, id="with one, on the fine mesh"),
    ],
)
def test_a_resumed_run_goes_on_to_the_same_answer(tmp_path, case, overrides, iteration):
    whole = fem_fouling.invert(case, overrides=overrides)
    resumed = resumed_after(iteration, case, tmp_path, overrides)
    assert resumed.iterations == whole.iterations
    assert resumed.profile.thickness == pytest.approx(whole.profile.thickness, abs=1e-6)
    assert resumed.profile.upper == pytest.approx(whole.profile.upper, abs=1e-6)


@pytest.mark.parametrize(("number", "ranks"), [(signal.SIGINT, 1), (signal.SIGTERM, 1), (signal.SIGKILL, 2)])
def test_a_killed_run_resumes_on_any_number_of_ranks(tmp_path, number, ranks):
    words = ("invert", TWIN, "-o", tmp_path, "--no-report", "--set", "model.refinement=1.4")
    with started(*CLI, *words) as process:
        while not (tmp_path / "checkpoint.npz").exists() and process.poll() is None:
            time.sleep(0.005)
        process.send_signal(number)
        assert process.wait(60) != 0
    assert not (tmp_path / "result.json").exists()
    done = run_cli(*words, "--resume", ranks=ranks)
    assert "Resuming after iteration" in done.stderr
    whole = fem_fouling.invert(TWIN, overrides={"model.refinement": 1.4})
    thickness = np.loadtxt(tmp_path / "profile.csv", delimiter=",", skiprows=1)[:, 1]
    assert thickness == pytest.approx(whole.profile.thickness[:, 0], abs=1e-6)


def test_a_run_that_ran_out_of_iterations_goes_on_with_more(tmp_path):
    options = {"output": tmp_path, "report": False}
    assert not fem_fouling.invert(WAX, overrides={"inversion.max_iterations": 1}, **options).converged
    lines = []
    assert fem_fouling.invert(WAX, resume=True, progress=lines.append, **options).converged
    assert not any(line.startswith("Iteration 1:") for line in lines)


def test_the_checkpoint_of_another_case_is_refused_and_kept(tmp_path):
    out = tmp_path / "out"
    stopped_after(1, WAX, out)
    before = contents(out)
    with pytest.raises(fem_fouling.InputError, match=r"another case: fouling\.conductivity differs"):
        fem_fouling.invert(WAX, output=out, resume=True, overrides={"fouling.conductivity": 0.3})
    with pytest.raises(fem_fouling.InputError, match="the readings differ"):
        with_readings(tmp_path, WAX, lambda rows: rows + np.array([0, 0.01]), output=out, resume=True)
    assert contents(out) == before


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda arrays: arrays | {"format": 3}, "has format 3"),
        (lambda arrays: arrays | {"x": np.array([print], dtype=object)}, "damaged"),
        (lambda arrays: arrays | {"x": arrays["x"][:-3]}, "damaged"),
        (lambda arrays: arrays | {"x": arrays["x"] * np.nan}, "damaged"),
        (lambda arrays: arrays | {"level": 40}, "damaged"),
        (lambda arrays: {"format": 1}, "damaged"),
    ],
    ids=["newer", "pickled", "short", "nan", "no such mesh", "empty"],
)
def test_a_checkpoint_that_cannot_be_read_is_refused(tmp_path, change, words):
    stopped_after(1, WAX, tmp_path)
    with np.load(tmp_path / "checkpoint.npz", allow_pickle=False) as file:
        arrays = dict(file)
    np.savez(tmp_path / "checkpoint.npz", **change(arrays))
    with pytest.raises(fem_fouling.InputError, match=words):
        fem_fouling.invert(WAX, output=tmp_path, resume=True)


def test_a_checkpoint_of_format_1_serves_its_pipe_though_a_value_has_been_revised(tmp_path):
    folder = Path(shutil.copytree(STORED / "format-1", tmp_path / "stored"))
    options = {"output": folder / "interrupted", "resume": True, "report": False}
    with pytest.raises(fem_fouling.InputError, match=r"pipe\.length differs"):
        fem_fouling.invert(folder / "case.toml", overrides={"pipe.length": 0.16}, **options)
    assert fem_fouling.invert(folder / "case.toml", overrides={"pipe.conductivity": 15}, **options).converged


@pytest.mark.parametrize("name", ["format-1", "format-2"])
def test_stored_files_still_open(tmp_path, name):
    folder = Path(shutil.copytree(STORED / name, tmp_path / "stored"))
    lines = []
    resumed = fem_fouling.invert(
        folder / "case.toml", output=folder / "interrupted", resume=True, report=False, progress=lines.append
    )
    assert lines[0].startswith("Resuming after") and not any("Iteration 1:" in line for line in lines)
    assert resumed.max_thickness_m == pytest.approx(2.27e-3, abs=2e-5)
    assert (
        fem_fouling.simulate(folder / "case.toml", profile=folder / "finished" / "profile.csv").heat_loss_W
        > 37
    )
    assert load_inversion(folder / "finished").greatest[0] == pytest.approx(2.27e-3, abs=2e-5)
