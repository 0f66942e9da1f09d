"""A machine that lacks a library, a writable home or disk space gets one message, and loses nothing."""

import os
import shlex

import pytest
from support import CLI, REFERENCE, ROOT, run, run_cli, run_python

import fem_fouling
from fem_fouling.environment import cache_folder
from fem_fouling.toolchain.gmsh_session import DEBIAN_PACKAGES

CASE = REFERENCE / "wax-laminar" / "case.toml"
DEFAULT_FOLDERS = dict.fromkeys(["XDG_CACHE_HOME", "XDG_CONFIG_HOME", "MPLCONFIGDIR"])
NO_GLU = "OSError('libGLU.so.1: cannot open shared object file: No such file or directory')"


def breaking(folder, module, error):
    """The environment in which importing the module raises the error."""
    (folder / f"{module}.py").write_text(f"raise {error}")
    return {"PYTHONPATH": f"{folder}{os.pathsep}{ROOT}"}


def on_small_disk(folder, script, env=None):
    """Run a shell script in which the folder is a disk of 1 MB, and fem_fouling is the program."""
    private = ("unshare", "--map-root-user", "--mount", "sh", "-c")
    mount = f"mount -t tmpfs -o size=1m disk {shlex.quote(str(folder))}"
    if run("env", *private, mount).returncode:
        pytest.skip("this system lets no user mount a private disk")
    program = f'fem_fouling() {{ {shlex.join(CLI)} "$@"; }}'
    return run(*private, f"{program}; {mount} && {script}", env={"DISK": folder, "CASE": CASE, **(env or {})})


def test_doctor_finds_this_installation_sound():
    result = fem_fouling.doctor()
    findings = {finding.part: finding for finding in result.findings}
    assert result.healthy
    assert set(findings) == {"Python", "MPI", "DOLFINx", "Gmsh", "cache", "compiler"}
    assert "starts two ranks" in findings["MPI"].detail


def test_doctor_names_every_fault_at_once(tmp_path):
    doctor = run_cli("doctor", ranks=2, env=breaking(tmp_path, "gmsh", NO_GLU) | {"CC": "no-such-compiler"})
    gmsh, compiler = (line for line in doctor.stdout.splitlines() if line.startswith("FAILED"))
    assert (doctor.returncode, doctor.stderr) == (2, "")
    assert f"apt-get install {DEBIAN_PACKAGES}" in gmsh
    assert "apt-get install gcc" in compiler


@pytest.mark.parametrize(
    ("module", "error", "ranks", "remedy"),
    [
        ("gmsh", NO_GLU, 1, "libglu1-mesa"),
        ("dolfinx", "ModuleNotFoundError('No module named dolfinx')", 1, "dolfinx-solver-real"),
        ("dolfinx", "ModuleNotFoundError('No module named dolfinx')", 2, "environment.yml"),
    ],
)
def test_a_missing_library_is_one_message_with_the_remedy(tmp_path, module, error, ranks, remedy):
    invert = run_cli(
        "invert", CASE, "--quiet", ranks=ranks, cwd=tmp_path, env=breaking(tmp_path, module, error)
    )
    assert (invert.returncode, invert.stderr.count("\n")) == (2, 1)
    assert remedy in invert.stderr
    assert not (tmp_path / "results").exists()


def test_commands_without_a_mesh_load_neither_gmsh_nor_dolfinx_nor_mpi(tmp_path):
    code = """
import sys
from fem_fouling.cli.main import run
examples = ("exchanger", "calibrate", "identify", "entropy")
codes = [run(["demo", name, "--quiet", "--no-report"]) for name in examples]
codes += [run(["init"]), run(["inspect", sys.argv[1]])]
print(codes, {"gmsh", "dolfinx", "petsc4py", "mpi4py"} & set(sys.modules))
"""
    loaded = run_python(code, CASE.with_name("readings.csv"), cwd=tmp_path)
    assert loaded.stdout.splitlines()[-1] == "[0, 0, 0, 0, 0, 0] set()"


def test_nothing_is_written_outside_the_output_and_cache_folders(tmp_path):
    places = {name: tmp_path / name for name in ("HOME", "TMPDIR", "work")}
    for place in places.values():
        place.mkdir()
    env = DEFAULT_FOLDERS | places | {"XDG_CACHE_HOME": cache_folder().parent}
    assert run_cli("simulate", CASE, "-o", tmp_path / "out", cwd=places["work"], env=env).returncode == 0
    assert [path for place in places.values() for path in place.iterdir()] == []


def test_a_read_only_home_is_one_message_with_the_way_out(tmp_path):
    script = 'mount -o remount,ro "$DISK" && HOME="$DISK" fem_fouling simulate "$CASE" --quiet -o "$OUT"'
    (tmp_path / "home").mkdir()
    simulate = on_small_disk(tmp_path / "home", script, DEFAULT_FOLDERS | {"OUT": tmp_path / "out"})
    assert (simulate.returncode, simulate.stderr.count("\n")) == (2, 1)
    assert "Read-only file system" in simulate.stderr
    assert "XDG_CACHE_HOME" in simulate.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("free_kilobytes", [0, 24])
def test_a_full_cache_is_one_message_with_the_way_out(tmp_path, free_kilobytes):
    script = f"""head -c {1024 - free_kilobytes}K /dev/zero >"$DISK/filler"
    XDG_CACHE_HOME="$DISK" fem_fouling simulate "$CASE" --quiet -o "$OUT" """
    (tmp_path / "cache").mkdir()
    simulate = on_small_disk(tmp_path / "cache", script, {"OUT": tmp_path / "out"})
    assert (simulate.returncode, simulate.stderr.count("\n")) == (2, 1)
    assert "No space left on device). Set XDG_CACHE_HOME" in simulate.stderr


def test_a_disk_that_fills_while_results_are_written_keeps_the_earlier_ones(tmp_path):
    script = """cd "$DISK" && mkdir out && echo earlier >out/result.json && head -c 1000K /dev/zero >filler
    fem_fouling simulate "$CASE" --quiet --no-report -o out; echo $?; ls -A out; cat out/result.json"""
    simulate = on_small_disk(tmp_path, script)
    assert simulate.stdout == "2\nresult.json\nearlier\n"
    assert simulate.stderr.count("\n") == 1
    assert "the disk is full" in simulate.stderr
