"""Readings in time: a composite wall against its closed form, and exact derivatives

Wax, steel and lagging, with a film on each side, answer a pulse of the heater and a step of the fluid. The
closed form is a sum of Bessel functions in the Laplace domain.

The model combines runs of implicit Euler steps with weights that are exact for every rate of decay, to the
accuracy of a rational approximation. Its error should therefore fall faster than that of any second-order
scheme as the steps in each run grow in number, until the mesh's own error is reached.

`check` then makes the Taylor test and the adjoint identity on one case for each kind of term.
"""

from dataclasses import dataclass, replace

import numpy as np
from _transient import ZERO, Line, Solid, composite_wall, log_table
from _verify import Demo

import fem_fouling
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.commands.api.command import command
from fem_fouling.commands.api.sources import case_path
from fem_fouling.driver.meshes import open_model
from fem_fouling.driver.setup import set_up
from fem_fouling.instruments.logger.source import unmeasured
from fem_fouling.models.schedule import Schedule
from fem_fouling.models.setup import Drives
from fem_fouling.models.signals import Signal

THICKNESS, LAGGING = 0.004, (0.02, Solid(0.04, 100, 840))
# So short and so fast that the fluid's temperature is the same all along, as the closed form takes it.
LINE = Line(length=0.02, mass_flow=100, heater=(0, 0.02, 2000, 60, 300))
TIMES, COUNTS = np.arange(0, 1201.0, 2), np.array([2, 3, 4, 6, 8, 12])
demo = Demo(__file__, __doc__)


@dataclass(frozen=True, eq=False, kw_only=True)
class Stepped(Drives):
    """With the steps chosen apart from the mesh."""

    count: int

    def schedule(self, refinement):
        return Schedule(1.0, self.duration, self.count)


def lagged_case():
    tables = LINE.case([0.0])
    tables["insulation"] = {"thickness": LAGGING[0], **vars(LAGGING[1])}
    tables["readings"]["channels"]["TC1"]["r"] = LINE.outer_radius
    return tables


@command
def rise(count, refinement, **drive):
    case, table = load_pipe_case(case_path(lagged_case()), {"model.refinement": refinement})
    logger = unmeasured(case, table, None).ideal()
    setup = set_up(logger)
    setup = replace(setup, drives=Stepped(**vars(setup.drives) | {"times": TIMES, "count": count} | drive))
    with open_model(setup, None, logger, derivatives=False) as model:
        return model.impose(Profile.uniform(THICKNESS, LINE.length)) - ZERO - LINE.inlet


pulse = 2000 * (
    composite_wall(LINE, THICKNESS, TIMES - 60, LAGGING)
    - composite_wall(LINE, THICKNESS, TIMES - 300, LAGGING)
)
step = 10 * composite_wall(LINE, THICKNESS, TIMES - 60, LAGGING, "fluid")
DRIVES = {
    "Heater": (pulse, {}),
    "Fluid": (step, {"heating": None, "inlet": Signal(np.array([60.0, 60.0]), np.array([0.0, 10.0]))}),
}
errors, curves = {}, {}
for name, (exact, drive) in DRIVES.items():
    errors[name] = np.array([np.abs(rise(count, 4, **drive) - exact).max() for count in COUNTS]) / exact.max()
    curves[name] = rise(9, 1, **drive)
    order = -np.polyfit(np.log(COUNTS), np.log(errors[name]), 1)[0]
    demo.at_least(f"{name}: order in time, from 2 to 12 steps a run", limit=2, ours=order)
    demo.at_most(
        f"{name}: error with 12 steps a run, on a fine mesh",
        limit=0.01,
        ours=100 * errors[name][-1],
        unit="%",
    )
    error = 100 * np.abs(curves[name] - exact).max() / exact.max()
    demo.at_most(f"{name}: error with the default steps and mesh", limit=0.1, ours=error, unit="%")

UNCERTAIN = {
    "fouling.conductivity": "0.2 ± 30 %",
    "fouling.heat_capacity": "2200 ± 10 %",
    "pipe.density": "7850 ± 2 %",
    "pipe.outer_radius": "57.15 mm ± 0.5 %",
    "fluid.mass_flow": "10 kg/s ± 10 %",
    "readings.gain": "5 %",
    "readings.response_time": "3 s",
}
OPEN_AIR = {"outside.film_coefficient": "natural", "outside.temperature": "5 degC ± 2 K"}
LAGGED = {"insulation.thickness": "20 mm ± 10 %", "insulation.material": "mineral wool"}
LAMINAR = {"fluid.mass_flow": "0.2 kg/s ± 10 %"}
z = np.linspace(0.15, 0.75, 8)
gappy = np.r_[0:100:2, 160:600:2].astype(float)
logged = {"readings.file": log_table(gappy, [], np.interp(gappy, [80, 200], [15, 25]))}
CHECKS = {
    "heater, open air": (Line(), None, OPEN_AIR),
    "heater, lagged": (Line(), None, LAGGED),
    "fluid step with a gap": (Line(heater=None), None, logged),
    "heater and fluid": (Line(), None, logged | {"fluid.inlet_temperature": {"column": "Fluid"}}),
    "laminar, heater": (Line(), None, LAMINAR),
    "laminar, fluid step": (Line(heater=None), None, LAMINAR | logged),
    "3-D, heater": (Line(), 2.4 * np.arange(8) % 6.28, {"model.refinement": 0.7}),
    "3-D, laminar": (Line(), 2.4 * np.arange(8) % 6.28, LAMINAR | {"model.refinement": 0.4}),
}
for name, (line, theta, changes) in CHECKS.items():
    with demo.scratch() as folder:
        if columns := changes.get("readings.file"):
            rows = np.column_stack(list(columns.values()))
            np.savetxt(folder / "log.csv", rows, delimiter=",", header=",".join(columns), comments="")
            changes = changes | {"readings.file": folder / "log.csv"}
        result = fem_fouling.check(line.case(z, theta), overrides=UNCERTAIN | changes)
    demo.at_least(f"{name}: least Taylor rate", limit=1.9, ours=min(result.taylor_rates))
    demo.at_most(f"{name}: adjoint identity", limit=1e-9, ours=result.adjoint_identity_error)

with demo.figure(
    "wall", "Left: the wall's rise, exact (lines) and modelled (dots). Right: the error in time."
) as figure:
    left, right = figure.subplots(1, 2)
    for colour, (name, (exact, _)) in enumerate(DRIVES.items()):
        left.plot(TIMES, exact, color=f"C{colour}", label=name)
        left.plot(TIMES[::20], curves[name][::20], "o", color=f"C{colour}")
        right.loglog(COUNTS, errors[name], "o-", label=name)
    right.loglog(COUNTS, errors["Heater"][0] * (COUNTS / 2.0) ** -2, ":", color="grey", label="Second order")
    left.set(xlabel="time [s]", ylabel="rise [K]")
    right.set(xlabel="steps in each run", ylabel="greatest error, over the rise")
    left.legend()
    right.legend()
demo.finish()
