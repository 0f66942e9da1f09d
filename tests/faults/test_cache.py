"""The cache of compiled forms outlives kills, races and purges, and says why when it cannot be filled."""

import os
import shutil
import sys

import pytest
from support import run_python, started

from fem_fouling import InstallationError
from fem_fouling.toolchain import compiler
from fem_fouling.toolchain.backend import require_dolfinx

INTEGRATE = """
from mpi4py import MPI
import dolfinx, ufl
from fem_fouling.toolchain.jit import compile_form
line = dolfinx.mesh.create_unit_interval(MPI.COMM_WORLD, 4)
try:
    local = dolfinx.fem.assemble_scalar(compile_form(ufl.SpatialCoordinate(line)[0] * ufl.dx))
    outcome = round(MPI.COMM_WORLD.allreduce(local), 9)
except Exception as error:
    outcome = type(error).__name__
outcomes = MPI.COMM_WORLD.gather(outcome)
if outcomes:
    print(*outcomes)
"""


@pytest.fixture
def forms(tmp_path, monkeypatch):
    """The folder of an empty cache, for this process and its children."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("FEM_FOULING_CFLAGS", raising=False)
    return tmp_path / "cache" / "fem-fouling" / "forms"


@pytest.fixture
def compiler_that(tmp_path, monkeypatch):
    """Set CC to a script that does something, and then compiles."""

    def install(shell_code):
        script = tmp_path / "cc"
        script.write_text(f'#!/bin/sh\n{shell_code}\nexec {compiler.compiler_command()} "$@"\n')
        script.chmod(0o755)
        monkeypatch.setenv("CC", str(script))

    return install


def integrate(factor=1.0):
    """∫ factor x dx over 0..1, in this process, and whether it had to be compiled."""
    require_dolfinx()
    import dolfinx
    import ufl
    from mpi4py import MPI

    from fem_fouling.toolchain.jit import announce_compiling, compile_form

    line, said = dolfinx.mesh.create_unit_interval(MPI.COMM_SELF, 4), []
    with announce_compiling(said.append):
        form = compile_form(dolfinx.fem.Constant(line, factor) * ufl.SpatialCoordinate(line)[0] * ufl.dx)
    return pytest.approx(dolfinx.fem.assemble_scalar(form)), bool(said)


def test_only_the_first_run_compiles_and_later_ones_need_no_compiler(forms, monkeypatch):
    assert integrate() == (0.5, True)
    monkeypatch.setenv("CC", "no-such-compiler")
    assert integrate(factor=3.0) == (1.5, False)


def test_a_killed_compile_does_not_block_a_rerun(forms, compiler_that, monkeypatch):
    compiler_that("kill -KILL $PPID; exit 1")
    assert run_python(INTEGRATE).returncode == -9
    (abandoned,) = forms.iterdir()
    assert any(abandoned.glob("*.c"))  # FFCx's lock
    os.utime(abandoned, (0, 0))
    monkeypatch.delenv("CC")
    assert run_python(INTEGRATE).stdout == "0.5\n"
    assert not abandoned.exists()


def test_two_cold_runs_at_once_both_work(forms, compiler_that, tmp_path):
    # Neither compiler goes on until both have started.
    compiler_that(
        f'touch "{tmp_path}/in.$PPID"; for _ in $(seq 1200); do '
        f'[ $(ls "{tmp_path}" | grep -c ^in) = 2 ] && break; sleep 0.05; done'
    )
    with (
        started(sys.executable, "-c", INTEGRATE) as first,
        started(sys.executable, "-c", INTEGRATE) as second,
    ):
        assert [run.communicate(timeout=120) for run in (first, second)] == [("0.5\n", "")] * 2
    assert len(list(tmp_path.glob("in.*"))) == 2
    assert len(list(forms.iterdir())) == 1


@pytest.mark.parametrize("purged", ["*.so", "*.c", "*.cached"])
def test_a_partly_purged_entry_is_compiled_again(forms, purged):
    integrate()
    next(forms.glob(f"*/{purged}")).unlink()
    assert integrate() == (0.5, True)


def test_code_for_one_processor_is_not_run_on_another(forms, monkeypatch):
    for processor, compiles in [("old", True), ("new", True), ("old", False)]:
        monkeypatch.setattr(compiler, "_processor", lambda name=processor: name)
        assert integrate() == (0.5, compiles)


def test_portable_flags_share_one_entry_between_processors(forms, monkeypatch):
    monkeypatch.setenv("FEM_FOULING_CFLAGS", "-O1")
    for processor, compiles in [("old", True), ("new", False)]:
        monkeypatch.setattr(compiler, "_processor", lambda name=processor: name)
        assert integrate() == (0.5, compiles)


def test_a_compiler_that_does_not_know_the_fast_flags_gets_plain_ones(forms, compiler_that, capfd):
    compiler_that('case "$*" in *native*) echo "error: unknown flag" >&2; exit 1;; esac')
    assert [integrate(), integrate()] == [(0.5, True), (0.5, False)]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("complaint", "message"),
    [
        ("fatal error: Python.h: No such file or directory", r"apt-get install python3\.\d+-dev"),
        ("fatal error: error writing to x.s: No space left on device", "No space left.*XDG_CACHE_HOME"),
        ("fatal error: stdlib.h: No such file or directory", r"stdlib\.h.*libc6-dev"),
    ],
)
def test_a_failed_compile_is_one_message_with_the_fix(forms, compiler_that, capfd, complaint, message):
    compiler_that(f'echo "{complaint}" >&2; exit 1')
    with pytest.raises(InstallationError, match=message):
        integrate()
    assert capfd.readouterr() == ("", "")
    assert not any(forms.iterdir())


def test_a_missing_compiler_is_named_with_its_package(forms, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    with pytest.raises(InstallationError, match=r"no C compiler \(no-such-compiler\).*install gcc"):
        integrate()


def test_a_missing_compiler_fails_every_rank_alike(forms):
    run = run_python(INTEGRATE, ranks=2, env={"CC": "no-such-compiler"})
    assert (run.stdout, run.stderr) == ("InstallationError InstallationError\n", "")


def test_nodes_that_share_no_cache_each_compile_their_own(forms):
    own_cache = "import os; from mpi4py import MPI; os.environ['XDG_CACHE_HOME'] += str(MPI.COMM_WORLD.rank)"
    assert run_python(own_cache + INTEGRATE, ranks=2).stdout == "0.5 0.5\n"


def test_a_cache_that_cannot_be_made_is_named_with_the_way_out(forms, tmp_path):
    shutil.copy(__file__, tmp_path / "cache")  # a file in the way stops root too
    with pytest.raises(InstallationError, match=r"cache/fem-fouling \(Not a directory\).*XDG_CACHE_HOME"):
        integrate()
