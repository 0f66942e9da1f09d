"""Bad input exits 2 with one message, and an earlier result stays as it was."""

import shutil

import pytest
from support import REFERENCE, contents, run_cli

from fem_fouling.cli.main import run

HEADER = "z [m],temperature [K]\n"
INVERT = ("invert", "case.toml", "-o", "out")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name in ("case.toml", "readings.csv"):
        shutil.copy(REFERENCE / "wax-laminar" / name, tmp_path)
    (tmp_path / "outside.csv").write_text(HEADER + "0.05,331\n0.1,330\n0.4,329\n")
    (tmp_path / "nan.csv").write_text(HEADER + "0.05,nan\n0.1,nan\n")
    (tmp_path / "header.csv").write_text(HEADER)
    (tmp_path / "empty.csv").write_text("")
    (tmp_path / "broken.toml").write_text("[pipe]\nlength = 150 mm\n")
    (tmp_path / "out").mkdir()
    for name in ("result.json", "profile.csv", "report.html", "checkpoint.npz"):
        (tmp_path / "out" / name).write_text("earlier")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ((*INVERT, "--set", "pipe.outer_radius=12 mm"), "pipe.outer_radius"),
        ((*INVERT, "--set", "pipe.length=3 kg"), "pipe.length"),
        ((*INVERT, "--set", "pipe.lenght=1"), "length"),
        ((*INVERT, "--set", "fluid.mass_flow=nan"), "fluid.mass_flow"),
        ((*INVERT, "--readings", "missing.csv"), "missing.csv"),
        ((*INVERT, "--readings", "outside.csv"), "outside.csv"),
        ((*INVERT, "--readings", "nan.csv"), "nan.csv"),
        ((*INVERT, "--readings", "header.csv"), "header.csv"),
        ((*INVERT, "--readings", "empty.csv"), "empty.csv"),
        ((*INVERT, "--readings", "out"), "error: out: "),
        (("invert", "case.toml", "-o", "readings.csv"), "readings.csv"),
        (("simulate", "case.toml", "-o", "."), "readings.csv"),
        (("simulate", "case.toml", "--noise", "-1", "-o", "out"), "noise"),
        (("simulate", "case.toml", "--noise", "nan", "-o", "out"), "noise"),
        (("simulate", "case.toml", "--profile", "empty.csv", "-o", "out"), "empty.csv"),
        (("mesh", "case.toml", "-o", "pipe.nonsense"), "nonsense"),
        (("identify", "case.toml", "--unknown", "colour", "-o", "out"), "colour"),
        (("trend", "missing", "absent", "-o", "out"), "missing"),
        (("calibrate", "empty.csv", "-o", "out"), "empty.csv"),
        (("inspect", "missing.csv"), "missing.csv"),
        (("demo", "nonsense", "-o", "out"), "wax-laminar"),
        (("init",), "case.toml"),
        *(
            ((command, case, "-o", "out"), case)
            for command in ("invert", "simulate", "check", "plan", "entropy", "exchanger")
            for case in ("missing.toml", "broken.toml")
        ),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, tuple) else "",
)
def test_bad_input_is_one_message_and_changes_nothing(folder, capfd, arguments, named):
    before = contents(folder)
    assert run(arguments) == 2
    out, err = capfd.readouterr()
    assert (out, err[:7], err.count("error:")) == ("", "error: ", 1)
    assert named in err
    assert contents(folder) == before


@pytest.mark.parametrize("option", [("--set", "pipe.outer_radius=12 mm"), ("--readings", "outside.csv")])
def test_under_mpirun_bad_input_gives_the_same_one_message(folder, capsys, option):
    before = contents(folder)
    run([*INVERT, *option])
    parallel = run_cli(*INVERT, *option, ranks=3, cwd=folder, timeout=60)
    assert (parallel.returncode, parallel.stdout, parallel.stderr) == (2, "", capsys.readouterr().err)
    assert contents(folder) == before
