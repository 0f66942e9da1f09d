"""Gmsh leaves the process, the home folder and a caller's own session as it found them."""

import pytest
from support import ROOT, run_python

from fem_fouling.toolchain.gmsh_session import DEBIAN_PACKAGES, gmsh_session


def test_gmsh_is_silent_leaves_ctrl_c_alone_and_neither_reads_nor_writes_settings(tmp_path):
    (tmp_path / ".gmsh-options").write_text("Mesh.ElementOrder = 3;\n")
    code = """
import os, signal, time
from fem_fouling.toolchain.gmsh_session import gmsh_session

def interrupt():
    try:
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(30)
    except KeyboardInterrupt:
        print("heard")

signal.signal(signal.SIGINT, signal.default_int_handler)
with gmsh_session() as gmsh:
    gmsh.model.occ.addDisk(0, 0, 0, 1, 1)
    gmsh.model.occ.synchronize()
    gmsh.model.mesh.generate(2)
    print("order", gmsh.option.getNumber("Mesh.ElementOrder"))
    interrupt()
interrupt()
"""
    run = run_python(code, env={"HOME": tmp_path})
    assert (run.stdout, run.stderr) == ("order 1.0\nheard\nheard\n", "")
    assert [path.name for path in tmp_path.iterdir()] == [".gmsh-options"]


def test_a_callers_session_keeps_its_model_and_options():
    with gmsh_session() as gmsh:
        gmsh.model.add("theirs")
        gmsh.model.occ.addPoint(0, 0, 0)
        gmsh.model.occ.synchronize()
        models = gmsh.model.list()
        with gmsh_session({"Mesh.ElementOrder": 2}):
            assert gmsh.model.getEntities() == []
            assert gmsh.option.getNumber("Mesh.ElementOrder") == 2
            gmsh.model.add("another of ours")
        assert (gmsh.model.list(), gmsh.model.getCurrent()) == (models, "theirs")
        assert gmsh.model.getEntities() == [(0, 1)]
        assert gmsh.option.getNumber("Mesh.ElementOrder") == 1


def test_a_session_is_closed_after_an_error():
    with pytest.raises(ZeroDivisionError), gmsh_session() as gmsh:
        raise ZeroDivisionError
    assert not gmsh.isInitialized()


def test_the_packages_named_for_gmsh_are_those_that_the_image_installs():
    assert set(DEBIAN_PACKAGES.split()) < set((ROOT / "docker" / "system-packages.txt").read_text().split())
