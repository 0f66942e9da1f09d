"""The public names, and the files that describe the package to installers."""

import inspect
import re
import tomllib

import pytest
from support import ROOT, run_python

import fem_fouling

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
COMMANDS = [name for name in fem_fouling.__all__ if name.islower()]


def names(requirements):
    return {re.match(r"[\w.-]+", line)[0].lower().replace("_", "-") for line in requirements}


@pytest.mark.parametrize("name", fem_fouling.__all__)
def test_every_public_name_loads_and_is_documented(name):
    member = getattr(fem_fouling, name)
    assert member.__name__ == name
    assert member.__doc__
    assert re.search(rf"`{name}\b", (ROOT / "docs" / "python-api.md").read_text())


@pytest.mark.parametrize("name", COMMANDS)
def test_options_are_keyword_only_so_that_more_can_be_added(name):
    _, *options = [*inspect.signature(getattr(fem_fouling, name)).parameters.values()] or [None]
    assert all(option.kind is option.KEYWORD_ONLY for option in options)


def test_a_misspelt_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="invret"):
        fem_fouling.invret  # noqa: B018


def test_every_dependency_is_pinned_by_name_and_version_alone():
    pins = (ROOT / "constraints.txt").read_text().split()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", pin) for pin in pins)
    extras = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
    assert names([*PROJECT["dependencies"], *extras]) - names(pins) == {"fem-fouling"}


def test_the_conda_environment_has_every_dependency_with_upstreams_dolfinx():
    listed = names(re.findall(r"^ *- (\S+)", (ROOT / "environment.yml").read_text(), re.MULTILINE))
    assert names(PROJECT["dependencies"]) - listed == {"dolfinx-solver-real", "gmsh", "matplotlib"}
    assert {"fenics-dolfinx", "petsc4py", "mpi4py", "python-gmsh", "matplotlib-base"} <= listed


def test_the_citation_names_this_version():
    assert f"\nversion: {fem_fouling.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_examples_of_the_python_api_run_as_written(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "python-api.md").read_text()
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, {})
    assert (tmp_path / "wax" / "report.html").exists()
    assert "pipe.outer_radius" in capsys.readouterr().out.splitlines()[-1]


def test_the_manual_lists_the_system_packages_that_the_image_installs():
    packages = " ".join((ROOT / "docker" / "system-packages.txt").read_text().split())
    assert f"apt-get install {packages}\n" in (ROOT / "docs" / "install.md").read_text()


def test_the_parts_of_numpy_that_the_program_defers_load_when_they_are_used():
    script = """
import sys
from fem_fouling.process import defer_numpy_extras
defer_numpy_extras()
import numpy as np, scipy.sparse
print("numpy.f2py" in sys.modules)
np.testing.assert_equal(np.ma.masked_invalid([1.0, np.nan]).sum(), 1.0)
from numpy.ma import MaskedArray
print(np.ma.MaskedArray is MaskedArray)
"""
    assert run_python(script).stdout.split() == ["False", "True"]
