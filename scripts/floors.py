"""Test the oldest version of each library that pyproject.toml admits.

    python scripts/floors.py [PYTEST ARGUMENTS]

They are installed in build/floors, which then stands before the environment on Python's path: DOLFINx and the
test tools stay as they are. Without arguments, the tests that lean hardest on the libraries are run.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "build" / "floors"
TESTS = [
    "tests/case",
    "tests/readings/tables",
    "tests/readings/test_fibre.py",
    "tests/readings/thermography",
    "tests/report/core",
    "tests/geometry",
    "tests/units",
    "tests/commands/test_plant_inputs.py",
]


def floors() -> list[str]:
    """Each dependency pinned to its floor. DOLFINx has one minor version, and is left out."""
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    found = {each: re.match(r"([\w.-]+)>=([\w.]+)", each) for each in listed if "dolfinx" not in each}
    if bare := [each for each, floor in found.items() if floor is None]:
        sys.exit(f"pyproject.toml gives no floor for {', '.join(bare)}")
    return [f"{floor[1]}=={floor[2]}" for floor in found.values() if floor]


def main() -> int:
    wanted, stamp = floors(), FOLDER / "floors.txt"
    if not stamp.exists() or stamp.read_text().split() != wanted:
        shutil.rmtree(FOLDER, ignore_errors=True)
        install = ["install", "--quiet", "--no-compile", "--only-binary=:all:", "--no-warn-script-location"]
        apart = ["--ignore-installed", "--prefix", str(FOLDER)]  # --target would lose Gmsh's shared library
        subprocess.run([sys.executable, "-m", "pip", *install, *apart, *wanted], check=True)
        stamp.write_text("\n".join(wanted))
    path = os.pathsep.join(
        filter(None, [*map(str, FOLDER.glob("lib*/python*/site-packages")), os.environ.get("PYTHONPATH")])
    )
    environment = os.environ | {"PYTHONPATH": path}
    command = [sys.executable, "-m", "pytest", *(sys.argv[1:] or TESTS)]
    return subprocess.run(command, cwd=ROOT, env=environment, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
