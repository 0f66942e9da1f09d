"""Reference pipes for the tests of the finite-element model, and readings changed to order."""

import re
from dataclasses import replace

import numpy as np
import pytest
from support import REFERENCE

import fem_fouling
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.driver.setup import set_up
from fem_fouling.instruments.contact import Contact
from fem_fouling.readings.profile_file import load_profile
from fem_fouling.readings.sensors import Sensors

WAX, TWIN, CLEAN, SCALE, W3D = (
    REFERENCE / name / "case.toml"
    for name in ("wax-laminar", "twin-recirculating", "clean-laminar", "scale-turbulent", "w-3d")
)
LAGGING = {"insulation.thickness": "10 mm", "insulation.conductivity": 0.05}


def table(case, name="readings.csv"):
    return np.loadtxt(case.with_name(name), delimiter=",", skiprows=1)


def write_table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), "%.12g", ",", header=header, comments="")
    return path


def with_readings(folder, case, change, **options):
    """Invert a case's readings after `change` has made new rows of them."""
    header = case.with_name("readings.csv").read_text().splitlines()[0]
    path = write_table(folder / "changed.csv", header, change(table(case)))
    return fem_fouling.invert(case, readings=path, **options)


def truth_of(case):
    return load_profile(case.with_name("truth.csv"), load_pipe_case(case)[0])


def on_grid(truth, profile):
    theta = np.zeros(1) if profile.theta is None else profile.theta
    z, theta = np.meshgrid(profile.z, theta, indexing="ij")
    return truth.at(z.ravel(), theta.ravel()).reshape(z.shape)


def error(result, truth):
    exact = on_grid(truth, result.profile)
    return np.linalg.norm(result.profile.thickness - exact) / np.linalg.norm(exact)


def coverage(result, truth):
    exact = on_grid(truth, result.profile)
    return np.mean((result.profile.lower <= exact) & (exact <= result.profile.upper))


def warning(result, code):
    """The words of the one warning that has this code, for a test of what it names."""
    (words,) = (each for each in result.warnings if each.code == code)
    return words


def resumed_after(iteration, case, folder, overrides=None, **options):
    """Interrupt an inversion and resume it, which must not repeat an iteration."""

    def stop(line):
        if line.startswith(f"Iteration {iteration}:"):
            raise KeyboardInterrupt

    lines, options = [], options | {"output": folder, "overrides": overrides, "report": False}
    with pytest.raises(KeyboardInterrupt):
        fem_fouling.invert(case, progress=stop, **options)
    result = fem_fouling.invert(case, resume=True, progress=lines.append, **options)
    assert lines[0] == f"Resuming after iteration {iteration}."
    assert all(int(number) > iteration for number in re.findall(r"Iteration (\d+):", " ".join(lines)))
    return result


def contact(case, sensors, reads_pressure_drop=False):
    drop = (1.0, 0.1) if reads_pressure_drop else None
    return Contact(case, replace(Contact.at(case, sensors).readings, pressure_drop=drop))


def setup_of(case, overrides=None, radii=None, reads_pressure_drop=False):
    """With twelve sensors on a spiral, at these radii in turn."""
    pipe, _ = load_pipe_case(case, overrides)
    count = np.arange(12)
    theta = 1.0 * count if pipe.model.geometry == "3d" else None
    r = None if radii is None else np.resize(radii, 12)
    return set_up(
        contact(pipe, Sensors((count + 0.4) / 12 * pipe.pipe.length, theta, r), reads_pressure_drop)
    )
